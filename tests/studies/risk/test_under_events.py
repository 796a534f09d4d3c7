import json

import numpy as np
import pytest
from risk_support import INF, result_of
from support import cli

import rfldp_core as rfldp
from rfldp_core import NONE, InputError, Plan, Problem
from rfldp_core.studies import sweep
from rfldp_core.studies.risk import frontier, strategies, stress

FLOOD = {"id": "Flood, west", "share": 0.03, "sites": {"Near": 1}, "reliable_loss": 0.5}


def town(**changes):
    """Near alone costs 20 in a normal year. Far costs 6 to open, holds 8 of 10, and charges 3."""
    given = {
        "model": "events",
        "customer_ids": ["town"],
        "demand": [10],
        "site_ids": ["Near", "Far"],
        "level_cost": [10, INF],
        "level_capacity": [10, INF],
        "reliable_cost": [INF, 6],
        "reliable_capacity": [INF, 8],
        "primary": [[1, 3]],
        "lost_demand_cost": 100,
        "extras": {"events": [FLOOD]},
    }
    return Problem(**given | changes)


def test_stress_is_exact():
    result = rfldp.solve(town(), gap=0)
    study, flood = stress(result, samples=100), 16 + 8 * 3 + 2 * 100
    assert study.exact
    assert (study.normal, study.p95, study.p99, study.worst_case) == pytest.approx(
        (26, 26, flood, flood)
    )
    assert study.mean == study.expected == pytest.approx(result.objective)
    assert study.tail_mean == pytest.approx((3 * flood + 2 * 26) / 5)
    assert np.count_nonzero(study.years > 27) == 3
    assert np.array_equal(study.years, stress(result, samples=100, seed=5).years)
    (event,) = study.events
    assert (event.lost_demand, event.full_sites) == (pytest.approx(2), ("Far",))
    assert study.lost_demand.expected == pytest.approx(0.06)
    assert "simulated" not in str(study)


def test_a_drill_is_not_the_worst_case():
    drill = {"id": "Drill", "share": 0, "sites": {"Near": 1, "Far": 1}, "reliable_loss": 1}
    study = stress(rfldp.solve(town(extras={"events": [FLOOD, drill]}), gap=0))
    assert study.worst_case == pytest.approx(240)


def test_any_sites_or_one_event_can_fail(tmp_path):
    result = rfldp.solve(town(), gap=0)
    assert stress(result, fail="Far").scenario.extra_cost == 0
    both = stress(result, fail=["Far", "Near"]).scenario
    assert (both.cost, both.lost_demand) == pytest.approx((1016, 10))
    alone = stress(result_of(town(extras={}), Plan(design=[2, 0], site=[0])), fail=["Far", "Near"])
    assert (alone.scenario.failed, alone.scenario.cost) == (("Far", "Near"), 1010)
    with pytest.raises(InputError, match="it is an event; name it alone"):
        stress(result, fail=["Far", FLOOD["id"]])
    rfldp.write(result.problem, tmp_path / "p.json")
    rfldp.write(result, tmp_path / "r.json")
    run = cli("stress", tmp_path / "p.json", tmp_path / "r.json", "--fail", FLOOD["id"])
    assert "a whole year of Flood, west, which hits Near" in run.stdout
    assert "It costs 240, " in run.stdout


def test_what_ignoring_the_events_costs():
    study = strategies(town(), gap=0)
    optimal, hardened, exposed = study.all
    assert [each.plan.design.tolist() for each in study.all] == [[2, 1], [0, 1], [2, 0]]
    assert optimal.total.expected == pytest.approx(26 + 0.03 * 214)
    assert hardened.total.expected == pytest.approx(6 + 24 + 200)
    assert exposed.total.expected == pytest.approx(20 + 0.03 * 990)
    assert exposed.lost_demand.expected == pytest.approx(0.3)
    assert study.break_even == pytest.approx((26 + 0.03 * 14 - (20 - 0.03 * 10)) / 0.24)


@pytest.mark.parametrize("price", [100, None])
def test_the_sites_of_another_model_s_plan_under_the_register(price, tmp_path):
    other = Problem(
        demand=[1, 1],
        site_ids=["Far", "Elsewhere", "Near"],
        reliable_cost=1,
        level_cost=1,
        lost_demand_cost=9,
        primary=1,
    )
    given = result_of(other, Plan(design=[0, 0, 2], site=[2, NONE]))
    problem = town(lost_demand_cost=price, reliable_capacity=INF)
    study = strategies(problem, plan=given, gap=0)
    assert study.given.plan.design.tolist() == [2, 0]
    assert study.given.cost.normal == pytest.approx(20)
    assert study.given.lost_demand.expected == pytest.approx(0.3)
    assert ("cannot always serve everyone" in str(study)) == (price is None)

    rfldp.write(problem, tmp_path / "p.json")
    rfldp.write(given, tmp_path / "r.json")
    run = cli(
        "strategies", tmp_path / "p.json", "--plan", tmp_path / "r.json", "--gap", 0, "--json"
    )
    assert json.loads(run.stdout)["strategies"][3] == json.loads(json.dumps(study.given.to_dict()))


@pytest.mark.parametrize(
    ("plan", "words"),
    [
        (Plan(design=[1, 0], site=[]), "opens 'Near' as a hardened site, which .* does not offer"),
        (Plan(design=[0, 5], site=[]), "opens 'Far' at level 4"),
        (Plan(design=[1], site=[]), "the plan has 1 sites"),
        ("plan.json", "give a Plan, or a Result"),
    ],
)
def test_a_design_that_does_not_fit_is_refused(plan, words):
    with pytest.raises(InputError, match=words):
        strategies(town(), plan=plan)


def test_the_frontier_names_the_site_that_opens():
    bare, covered = frontier(town(), gap=0).points[:2]
    assert (bare.normal_cost, bare.extra_cost) == pytest.approx((20, 29.7))
    assert (covered.normal_cost, covered.extra_cost) == pytest.approx((26, 6.42))
    assert (bare.sites, covered.site_changes) == (
        "Standard: Near.",
        "Opens: Far as a hardened site.",
    )


def test_a_sweep_of_the_register_resumes_with_its_responses(tmp_path):
    study = {"gap": 0, "output": tmp_path / "rows.csv"}
    sweep(town(), "all_failures", [1], **study)
    first, rare = sweep(town(), "all_failures", [1, 0.1], **study)
    assert (first["objective"], rare["objective"]) == pytest.approx((32.42, 22.97))
    assert (rare["start_factor"], rare["site_changes"]) == (1, "Closes: Far.")


def test_a_sweep_says_what_the_model_ignores():
    with pytest.warns(rfldp.InputWarning, match="backup_cost .* plays no part in the events model"):
        sweep(town(), "backup_cost", [1], gap=0)
