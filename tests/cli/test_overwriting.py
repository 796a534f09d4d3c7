"""No command writes over a file that it reads."""

import shlex
import shutil
from pathlib import Path

import pytest
from support import cli
from towns import FACILITY, install_plugin, plugin_source

from rfldp_core import solve, write
from rfldp_core.cli.app import COMMANDS, app

CLASHES = [
    "solve towns.json -o towns.json",
    "solve towns.json -o net/../towns.json",
    "solve towns.json -o symbolic.json",
    "solve symbolic.json -o towns.json",
    "solve towns.json -o hard.json",
    "solve towns.json --start plan.json -o plan.json",
    "solve towns.json --start plan -o plan",
    "convert towns.xlsx towns.xlsx",
    "convert net net",
    "convert towns.xlsx net --table sites=net/sites.csv",
    "convert net towns.xlsx --table sites=towns.xlsx!sites",
    "convert net towns.xlsx --table sites=towns.xlsx!sites!A1:Z4",
    "frontier net -o net/sites.csv",
    "frontier net -o net/levels.csv",
    "frontier net -o net/scenarios.csv",
    "frontier net --mapping mapping.toml -o depots.csv",
    "frontier net --mapping mapping.toml -o mapping.json",
    "frontier plans/plan-2.json --plans plans",
    "scenarios net -o net/costs.csv",
    "scenarios net -o net/scenarios.csv",
    "scenarios towns.xlsx --sites 1 -o towns.xlsx",
    "scenarios towns.json net/scenarios.csv -o net/scenarios.csv",
    "scenarios towns.json net -o net/scenarios.csv",
    "alternatives net -o net/sites.csv",
    "compare towns.json net -o net/customers.csv",
    "compare towns.json --optima optima.csv -o optima.csv",
    "compare towns.json --optima rows.spare.csv -o rows.csv",
    "sweep net --vary demand -o net/sites.csv",
    "sweep net --vary demand --table sites=depots.csv -o depots.csv",
    "report towns.json plan.json -o plan.html",
    "inspect mapping.toml --output mapping.toml --force",
]


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    install_plugin(tmp_path, "quick", plugin_source("quick", "return plan"))
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "work" / "plans").mkdir(parents=True)
    monkeypatch.chdir(tmp_path / "work")
    for name in ("towns.json", "towns.xlsx", "net", "plans/plan-2.json"):
        write(FACILITY, name)
    for name in ("plan.json", "plan"):
        write(solve(FACILITY, "quick"), name)
    shutil.copy("net/sites.csv", "depots.csv")
    Path("net/scenarios.csv").write_text("name,scale_demand\nless,0.5\n")
    Path("mapping.toml").write_text('[tables]\nsites = "depots.csv"\n')
    for name in ("optima.csv", "rows.spare.csv"):
        Path(name).write_text("instance,optimum\ntowns,1190\n")
    Path("hard.json").hardlink_to("towns.json")
    Path("symbolic.json").symlink_to("towns.json")
    Path("mapping.json").symlink_to("mapping.toml")
    Path("plan.html").symlink_to("plan.json")


def contents():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


@pytest.mark.parametrize("line", CLASHES)
def test_an_output_that_is_an_input_is_refused_and_nothing_changes(line):
    before = contents()
    outcome = cli(*shlex.split(line))
    assert "part of the input" in outcome.stderr
    assert (outcome.exit_code, contents()) == (2, before)


def test_every_command_that_reads_and_writes_is_tried():
    names = {name: {p.name for p in app.get_command(None, name).params} for name in COMMANDS}
    both = {n for n in names if "mapping" in names[n] and names[n] & {"out", "output", "outputs"}}
    assert both == {line.split()[0] for line in CLASHES}


def test_the_error_gives_the_other_name():
    assert cli("solve", "towns.json", "-o", "symbolic.json").stderr == (
        "Error: symbolic.json: is itself part of the input, as towns.json; write to another name.\n"
    )


@pytest.mark.parametrize(
    "line",
    [
        "solve net -o net/plan.json -o net/plan.xlsx",
        "frontier net --solves 3 -o net/frontier.csv --plans net",
        "compare net --figures none -o net/rows.csv",
        "scenarios net -o net/answer.csv -o net/answer.xlsx",
    ],
)
def test_an_earlier_answer_in_the_instances_folder_may_be_replaced(line):
    assert [cli(*line.split(), "--solver", "quick").exit_code for _ in range(2)] == [0, 0]


@pytest.mark.parametrize(
    "line", ["solve towns.json -o", "convert net", "template", "frontier net --plans"]
)
def test_an_empty_name_is_not_taken_for_the_current_folder(line):
    before = contents()
    outcome = cli(*line.split(), "")
    assert "the name is empty" in outcome.stderr
    assert (outcome.exit_code, contents()) == (2, before)


def test_a_study_keeps_every_file_that_it_displaces():
    for text in ("first\n", "second\n"):
        Path("mine.csv").write_text(text)
        cli("compare", "towns.json", "--solver", "quick", "--figures", "none", "-o", "mine.csv")
    kept = [Path(name).read_text() for name in ("mine.csv.bak", "mine.csv.2.bak")]
    assert kept == ["first\n", "second\n"]
