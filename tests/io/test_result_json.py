import json

import pytest
from support import ROOT
from towns import FACILITY, FACILITY_PLAN, LINK, LINK_PLAN, offering, run_script

from rfldp_core import InputError, InputWarning, read, read_result
from rfldp_core.io.instance_document import instance_document
from rfldp_core.io.result_json import result_document, write_result_json

VERSION_1 = ROOT / "tests" / "data" / "v1"


@pytest.fixture
def path(tmp_path):
    write_result_json(run_script(offering(FACILITY_PLAN, 1100)), tmp_path / "result.json")
    return tmp_path / "result.json"


def edit(path, **changes):
    path.write_text(json.dumps(json.loads(path.read_text()) | changes))


def test_a_result_has_the_documented_fields(path):
    document = json.loads(path.read_text())
    assert document["plan"] == {
        "sites": [
            {"id": "North", "type": "reliable"},
            {"id": "South", "type": "unreliable", "level": 2},
        ],
        "assignments": [
            {"customer": "Avon", "site": "North"},
            {"customer": "Bath", "site": "South", "backup": "North"},
            {"customer": "Cork", "site": "North"},
        ],
        "transfers": [],
    }
    head = ("format", "version", "instance", "solver", "status", "stop_reason", "seed")
    assert [document[key] for key in head] == [
        "rfldp-result",
        1,
        "towns",
        "scripted",
        "feasible",
        "finished",
        0,
    ]
    assert document["gap"] == pytest.approx(128 / 1228)
    assert sum(document["costs"].values()) == pytest.approx(document["objective"])
    assert document["trace"][0]["lower_bound"] is None


@pytest.mark.parametrize(
    ("problem", "offers"),
    [(LINK, [LINK_PLAN, 900]), (FACILITY, []), (FACILITY.replace(demand=99), [])],
)
def test_results_survive_a_round_trip(tmp_path, problem, offers):
    result = run_script(offering(*offers), problem, time_limit=None)
    write_result_json(result, tmp_path / "result.json")
    assert result_document(read_result(tmp_path / "result.json", problem)) == result_document(
        result
    )


def test_a_bound_does_not_carry_over_to_other_data(path):
    cheaper = FACILITY.replace(reliable_cost=[1000, 1, 1])
    with pytest.warns(InputWarning, match="not made for exactly this data"):
        result = read_result(path, cheaper)
    assert (result.plan, result.lower_bound, result.trace) == (FACILITY_PLAN, None, ())


def test_a_stated_cost_is_not_believed(path):
    edit(path, objective=1100, status="optimal")
    with pytest.warns(InputWarning):
        result = read_result(path, FACILITY)
    assert (result.objective, result.status) == (1228, "feasible")


def test_a_bound_above_the_plan_is_refused(path):
    edit(path, lower_bound=1300)
    with pytest.raises(InputError, match="lower_bound is 1300"):
        read_result(path, FACILITY)


@pytest.mark.parametrize(
    ("change", "words"),
    [({"demand": 25}, "not feasible"), ({"site_ids": ["Nord", "South", "East"]}, "no such site")],
)
def test_a_plan_that_does_not_fit_is_refused(path, change, words):
    with pytest.raises(InputError, match=words):
        read_result(path, FACILITY.replace(**change))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("model", ["facility", "link"])
def test_version_1_files_open_whole(model):
    """These files are a promise to users. Mend the reader, and never the files."""
    problem = read(VERSION_1 / f"{model}.json")
    stored = json.loads((VERSION_1 / f"{model}-result.json").read_text())
    reopened = result_document(read_result(VERSION_1 / f"{model}-result.json", problem))
    assert (
        instance_document(problem)["customers"]
        == json.loads((VERSION_1 / f"{model}.json").read_text())["customers"]
    )
    for key in stored.keys() - {"version"}:
        priced = key in ("objective", "lower_bound", "gap", "costs")
        assert reopened[key] == (pytest.approx(stored[key]) if priced else stored[key]), key
