"""A result remembers its what-ifs, and `check` gives whole costs only."""

import json
import warnings

import pytest
from support import cli
from towns import FACILITY

from rfldp_core import InputError, InputWarning, read, read_result, solve, what_if, write

FLAGS = ("--close", "North", "--scale", "demand=1.2", "--set", "max_sites=2")
ASKED = {"close": ["North"], "scale": {"demand": 1.2}, "settings": {"max_sites": 2}}


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(FACILITY, "towns.json")
    write(FACILITY, "towns.xlsx")


def checked(*arguments):
    return json.loads(cli("check", *arguments, "--json").stdout)


@pytest.mark.parametrize("instance", ["towns.json", "towns.xlsx"])
@pytest.mark.parametrize("output", ["r.json", "r.xlsx", "r"])
def test_a_result_keeps_its_what_ifs_and_its_bound(instance, output):
    assert cli("solve", instance, *FLAGS, "--gap", 0, "-o", output).exit_code == 0
    cost = 2000 + 1.2 * (10 * 5 + 20 * 2)
    for given in ({}, ASKED, {"scale": ASKED["scale"]}, {"close": "North"}):
        with warnings.catch_warnings():
            warnings.filterwarnings("error", ".*not made for")
            result = read_result(output, read(instance, **given))
        assert (result.status, result.objective) == ("optimal", pytest.approx(cost))
        assert result.problem == what_if(FACILITY, **ASKED)
    for flags in ((), FLAGS):
        assert checked(instance, output, *flags)["objective"] == pytest.approx(cost)


def test_report_and_stress_use_the_what_ifs(tmp_path):
    cli("solve", "towns.json", *FLAGS, "--gap", 0, "-o", "r.json")
    for command in (("report", "-o", "r.html"), ("stress",)):
        done = cli(command[0], "towns.json", "r.json", *command[1:])
        assert (done.exit_code, "not made for" in done.stderr) == (0, False)
    assert "North" in done.stdout or "2,108" in done.stdout
    assert "demand +20%" in (tmp_path / "r.html").read_text().lower()


def test_a_flag_that_differs_wins_and_costs_the_bound():
    write(solve(what_if(FACILITY, **ASKED), gap=0), "r.json")
    with pytest.warns(InputWarning, match="not made for"):
        result = read_result("r.json", what_if(FACILITY, scale={"demand": 1.5}))
    assert (result.objective, result.lower_bound) == (2000 + 1.5 * 90, None)


def test_data_that_already_holds_the_what_ifs_is_not_changed_again():
    problem = what_if(FACILITY, scale={"demand": 1.2})
    write(problem, "grown.json")
    write(solve(problem, gap=0), "r.json")
    assert read_result("r.json", read("grown.json")).problem.demand.tolist() == [12, 24, 0]


def test_tables_that_need_a_setting_get_it_from_the_result(tmp_path):
    (tmp_path / "bare").mkdir()
    (tmp_path / "bare/customers.csv").write_text("id,demand,x,y\na,2,3,4\n")
    (tmp_path / "bare/sites.csv").write_text("id,fixed_cost,x,y\nS,10,0,0\n")
    cli("solve", "bare", "--set", "cost_per_distance=2", "-o", "r.json")
    assert checked("bare", "r.json")["objective"] == 30
    assert checked("bare", "r.json", "--set", "Cost per distance=3")["objective"] == 40


@pytest.mark.filterwarnings("ignore:The setting holding_cost changes nothing")
def test_a_setting_that_found_no_empty_cell_changes_nothing_later_either():
    write(solve(read("towns.xlsx", settings={"holding_cost": 9}), gap=0), "r.json")
    result = read_result("r.json", read("towns.xlsx"))
    assert (result.problem, result.status) == (FACILITY, "optimal")


def test_a_setting_for_every_site_is_not_replayed_as_one_for_empty_cells():
    cli("solve", "towns.xlsx", "--capacity", 500, "--set", "max_sites=2", "-o", "r.json")
    for flags in ((), ("--capacity", 500)):
        done = cli("stress", "towns.xlsx", "r.json", *flags)
        assert (done.exit_code, done.stderr) == (0, "")


def test_warnings_are_kept_and_the_version_rises_only_for_new_features(tmp_path):
    write(solve(what_if(FACILITY.replace(warnings=["Odd."]), close="East")), "r.json")
    assert json.loads((tmp_path / "r.json").read_text())["version"] == 1
    assert read_result("r.json", FACILITY).problem.warnings == ("Odd.",)
    write(solve(what_if(FACILITY, settings={"min_sites": 2})), "r.json")
    assert json.loads((tmp_path / "r.json").read_text())["version"] == 2


@pytest.mark.parametrize(
    "what_ifs", [3, [{"shut": []}], [{"close": "North"}], [{"settings": {"capacity": []}}]]
)
def test_damaged_what_ifs_are_refused(tmp_path, what_ifs):
    write(solve(FACILITY), "r.json")
    document = json.loads((tmp_path / "r.json").read_text())
    (tmp_path / "r.json").write_text(json.dumps(document | {"what_ifs": what_ifs}))
    with pytest.raises(InputError, match="what_ifs"):
        read_result("r.json", FACILITY)


def test_check_shows_no_partial_total(tmp_path):
    write(solve(FACILITY), "r.json")
    document = json.loads((tmp_path / "r.json").read_text())
    document["plan"] = {
        "sites": [{"id": "South", "type": "unreliable", "level": 1}],
        "assignments": [{"customer": name, "site": "South"} for name in FACILITY.customer_ids],
    }
    (tmp_path / "r.json").write_text(json.dumps(document))
    found = checked("towns.json", "r.json")
    assert (found["objective"], found["normal_cost"], found["demand_at_risk"]) == (None, 190, 30)
    text = cli("check", "towns.json", "r.json").stdout
    assert "not known" in text
    assert "181" not in text
    priced = checked("towns.json", "r.json", "--set", "lost_demand_cost=10")
    assert (priced["feasible"], priced["objective"]) == (False, pytest.approx(181 + 30))
    del document["plan"]["assignments"][1]
    (tmp_path / "r.json").write_text(json.dumps(document))
    assert "no total cost" in cli("check", "towns.json", "r.json").stdout
