"""The baseline and the scenarios, against solves of problems that are built by hand."""

import csv
import json

import numpy as np
import pytest
from python_calamine import CalamineWorkbook
from support import cli
from towns import FACILITY

from rfldp_core import RELIABLE, InputError, Link, PerDistance, Problem, read_result, solve, write
from rfldp_core.studies import scenarios, side_by_side, with_baseline

INF = np.inf
MODELS = {
    "facility": {},
    "link": {
        "transfer": PerDistance(0.5),
        "capacity_loss": 0.6,
        "links": [Link("rail", PerDistance(0.6), 0.1)],
    },
    "events": {
        "extras": {"events": [{"id": "flood", "share": 0.05, "sites": {"S1": 1, "S2": 0.5}}]}
    },
}


def network(model):
    """S1 runs today at its second level, and S2 at its first."""
    rng = np.random.default_rng(7)
    return Problem(
        model=model,
        demand=rng.integers(5, 15, 8),
        customer_coordinates=rng.uniform(0, 20, (8, 2)),
        site_coordinates=rng.uniform(0, 20, (4, 2)),
        failure_probability=[0.2, 0.1, 0.15, 0.1],
        level_cost=[[60, 90], [50, 95], [40, 70], [45, 80]],
        level_capacity=np.tile([35, 70], (4, 1)),
        reliable_cost=[200, 170, 190, 160],
        reliable_capacity=130,
        handling_cost=[1, 0.5, 0, 0.2],
        closing_cost=[10, 10, 0, 0],
        lost_demand_cost=60,
        primary=PerDistance(1),
        current_site=["S1", "S2", "S1", "S1", "S2", "S1", "S1", "S1"],
        current=[3, 2, 0, 0],
        **MODELS[model],
    )


def optimum(problem):
    return pytest.approx(solve(problem, gap=0).objective, rel=1e-6)


@pytest.mark.parametrize("model", MODELS)
def test_the_steps_of_the_saving(model):
    problem = network(model)
    found = with_baseline(solve(problem, gap=0)).baseline
    lanes = (problem.primary_cost + problem.handling_cost)[range(8), problem.current_site]
    assert found.today.normal_cost == pytest.approx(90 + 50 + problem.demand @ lanes)
    as_today = problem.replace(
        level_cost=[90, 50, INF, INF],
        level_capacity=[70, 35, 1, 1],
        capacity_loss=problem.capacity_loss[:, 0],
        reliable_cost=INF,
        must_open=[1, 1, 0, 0],
    )
    assert found.same_sites.expected_cost == optimum(as_today)
    assert found.same_sites.plan.design.tolist() == [3, 2, 0, 0]
    assert found.best.expected_cost == optimum(problem)
    assert 0 < found.saving_of(found.same_sites) < found.saving


def test_sites_that_allow_no_plan_as_they_are_get_upgraded(tmp_path):
    problem = FACILITY.replace(current_site=["South", "South", "South"])
    result = with_baseline(solve(problem, gap=0))
    step = result.baseline.same_sites
    assert (step.label, step.expected_cost) == ("Same sites, upgraded as needed", 2090)
    write(result, tmp_path / "r.json")
    assert read_result(tmp_path / "r.json", problem).same_sites == step.plan
    elsewhere = FACILITY.replace(current_site=["North"] * 3)
    assert read_result(tmp_path / "r.json", elsewhere).same_sites is None


@pytest.mark.parametrize("model", MODELS)
def test_each_scenario_is_its_own_solve(model, tmp_path):
    problem = network(model)
    (tmp_path / "t.csv").write_text(
        "name,close,harden,scale_demand,lost_demand_cost\n"
        "growth,,,1.2,\nshut,S3; S4,,,\nsafe,,S1,,20\n"
    )
    found = scenarios(problem, tmp_path / "t.csv", sites=[4], budgets=[0], gap=0)
    levels = problem.level_cost
    by_hand = {
        "base": problem,
        "growth": problem.replace(demand=problem.demand * 1.2),
        "shut": problem.replace(
            reliable_cost=[200, 170, INF, INF], level_cost=np.add(levels, [[0], [0], [INF], [INF]])
        ),
        "safe": problem.replace(
            must_open=[1, 0, 0, 0],
            level_cost=np.add(levels, [[INF], [0], [0], [0]]),
            lost_demand_cost=20,
        ),
        "4 sites": problem.replace(must_open=True),
        "budget 0": problem.replace(reliable_cost=INF),
    }
    today, *rows = found.rows()
    assert (today["scenario"], today["open_sites"]) == ("today", "S1; S2")
    assert {row["scenario"]: row["objective"] for row in rows} == {
        name: optimum(each) for name, each in by_hand.items()
    }
    assert all(row["status"] == "optimal" for row in rows)
    assert all(row["normal_cost"] <= row["objective"] * (1 + 1e-9) for row in rows)
    assert rows[4]["open_sites"] == "S1; S2; S3; S4"


def test_every_budget_at_which_the_plan_changes():
    problem = network("facility").replace(reliable_cost=[120, 100, 130, INF])
    _, base, *steps = scenarios(problem, budgets="all", gap=0).scenarios
    spends = [each.hardening_spend for each in (base, *steps)]
    assert len(steps) > 1
    assert spends == sorted(set(spends), reverse=True)
    assert (spends[-1], RELIABLE in steps[-1].plan.design) == (0, False)
    for above, step in zip(spends, steps, strict=False):
        rule = {"type": "hardening_budget", "max": above - 0.5}
        assert step.result.objective == optimum(problem.replace(rules=[rule]))


def test_the_command_reads_the_instances_own_table_and_writes_each_form(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(network("facility").replace(name="<i>net"), "net")
    (tmp_path / "net/scenarios.csv").write_text(
        "name,close,cost_per_distance,min_sites\n<b>shut,S3,,\ndear,,2,\ntoo many,,,5\n"
    )
    outputs = [word for end in ("csv", "xlsx", "html") for word in ("-o", f"out.{end}")]
    done = cli("scenarios", "net", "--set", "max_sites=3", "--scale", "demand=0.9", *outputs)
    assert done.exit_code == 0, done.stderr
    with (tmp_path / "out.csv").open() as file:
        rows = {row["scenario"]: row for row in csv.DictReader(file)}
    assert list(rows) == ["today", "base", "<b>shut", "dear", "too many"]
    assert (rows["too many"]["status"], rows["too many"]["objective"]) == ("infeasible", "")
    flags = ("--set", "max_sites=3", "--scale", "demand=0.9", "--set", "cost_per_distance=2")
    alone = json.loads(cli("solve", "net", *flags, "--json").stdout)
    assert float(rows["dear"]["objective"]) == pytest.approx(alone["objective"], rel=1e-3)
    normal = alone["baseline"]["steps"][0]["normal_cost"]
    assert float(rows["today"]["normal_cost"]) < normal
    book = CalamineWorkbook.from_path(tmp_path / "out.xlsx")
    assert book.get_sheet_by_name("side by side").to_python()[0][1:] == list(rows)
    grid = book.get_sheet_by_name("sites by scenario").to_python()
    assert [row[0] for row in grid[1:] if row[2]] in (["S1", "S2"], ["S2", "S1"])
    page = (tmp_path / "out.html").read_text()
    assert ("<b>shut" in page, "<i>net" in page, page.count("data-plan=")) == (False, False, 4)
    again = cli("scenarios", "net", "-o", "net/scenarios.csv")
    assert (again.exit_code, "part of the input" in again.stderr) == (2, True)


def test_every_faulty_scenario_is_named_before_any_is_solved():
    asked = {"a": {"close": ["Nort"]}, "base": {"open": ["East"]}, "c": {"shut": ["East"]}}
    with pytest.raises(InputError, match=r"(?s)'a'.*Did you mean 'North'.*'base'.*kept.*'shut'"):
        scenarios(FACILITY, asked)
    with pytest.raises(InputError, match="no scenarios sheet"):
        scenarios(FACILITY)


def test_solved_results_side_by_side():
    problem = FACILITY.replace(current_site=["South"] * 3)
    found = side_by_side({"mine": solve(problem), "more": solve(problem.replace(demand=15))})
    today, mine, more = found.rows()
    assert (today["status"], today["objective"], today["normal_cost"]) == (
        "breaks_rules",
        None,
        190,
    )
    assert (mine["against_today"], more["against_base"]) == (None, more["objective"] - 1190)
    assert "Today's network cannot carry this demand" in str(found)
