import math

import numpy as np
import pytest
from support import OPTIMA, SMALL

import rfldp_core as rfldp
from rfldp_core import InputError, Link, Problem
from rfldp_core.studies.risk import strategies

INF = np.inf


def two_towns(**changes):
    """Each town is near its own site: 1 a unit from there, and 5 from the other."""
    given = {
        "demand": [100, 50],
        "site_ids": ["West", "East"],
        "reliable_cost": [400, 600],
        "level_cost": [[60, 100], [20, 30]],
        "level_capacity": [[100, 200], [60, 80]],
        "failure_probability": [0.1, 0.2],
        "primary": [[1, 5], [5, 1]],
    }
    return Problem(**given | changes)


def test_three_plans_worked_by_hand():
    study = strategies(two_towns(), gap=0, lost_demand_cost=30)
    optimal, hardened, exposed = study.all
    assert [each.plan.design.tolist() for each in study.all] == [[1, 2], [1, 0], [3, 3]]
    assert [each.cost.normal for each in study.all] == [570, 750, 280]
    assert [each.lost_demand.expected for each in study.all] == [0, 0, 20]
    assert [each.lost_demand.worst_case for each in study.all] == [0, 0, 150]
    assert [each.total.expected for each in study.all] == pytest.approx([610, 750, 880])
    assert study.break_even == pytest.approx((610 - 280) / 20)
    assert hardened.cost.worst_case == 750
    east_failed = np.isin(exposed.lost_demand.years, [50, 150])
    assert np.array_equal(optimal.cost.years > 570, east_failed)  # the same years for each plan
    assert "more than 16.50. At 30 a unit, the optimal plan costs 270 less" in " ".join(
        str(study).split()
    )


def test_in_the_link_model_only_the_shortfall_is_lost():
    problem = two_towns(
        model="link",
        capacity_loss=[0.75, 0.25],
        backup=[[3, 9], [9, 3]],
        transfer=1,
        links=[Link("rail", [[2, 9], [9, 4]], 0.5)],
    )
    exposed = strategies(problem, gap=0).ignore_failures
    assert exposed.plan.link.tolist() == [0, rfldp.NONE]
    assert (exposed.cost.normal, exposed.cost.expected) == (480, 530)
    assert (exposed.lost_demand.expected, exposed.lost_demand.worst_case) == (5, 50)


def test_the_largest_level_is_by_capacity_and_a_site_without_one_is_reliable():
    problem = two_towns(
        level_cost=[[70, 60, 90], [INF] * 3],
        level_capacity=[[120, 120, 110]] * 2,
        reliable_capacity=[INF, 1],
        direct_uses_capacity=False,
    )
    exposed = strategies(problem, gap=0).ignore_failures
    assert exposed.plan.design.tolist() == [3, 1]  # the level's capacity binds, and East's does not
    assert exposed.lost_demand.worst_case == 100


def test_reliable_sites_only_may_not_be_available():
    study = strategies(two_towns(reliable_cost=[400, INF], must_open=[False, True]), gap=0)
    assert study.reliable_only.plan is None
    assert study.optimal.cost.expected == pytest.approx(610)
    assert "not available" in str(study)
    available = [each["available"] for each in study.to_dict()["strategies"]]
    assert available[:3] == [True, False, True]


def test_without_failures_there_is_no_break_even():
    study = strategies(two_towns(failure_probability=0), gap=0)
    assert study.break_even is None
    assert "loses no demand" in str(study)


@pytest.mark.parametrize("name", [name for name in OPTIMA if "6x3" in name])
def test_awkward_instances(name):
    study = strategies(rfldp.read(SMALL / f"{name}.json"), gap=0, samples=50)
    optimal, hardened, exposed = study.all
    if OPTIMA[name] is None:
        assert optimal.plan is hardened.plan is study.break_even is None
    else:
        assert optimal.cost.expected == pytest.approx(OPTIMA[name])
        assert optimal.lost_demand.worst_case == 0
    if hardened.plan is not None:
        assert rfldp.check(study.problem, hardened.plan).objective >= OPTIMA[name] * (1 - 1e-6)
    if exposed.plan is not None:
        assert exposed.cost.normal == pytest.approx(exposed.result.objective)
        broken = {each.rule for each in rfldp.check(study.problem, exposed.plan).violations}
        assert broken <= {"backup", "shortfall", "no_reliable_site"}
    assert name in str(study)


@pytest.mark.parametrize("price", [-1, math.nan, math.inf, "dear"])
def test_a_bad_price_is_refused(price):
    with pytest.raises(InputError, match="lost demand cost is"):
        strategies(two_towns(), lost_demand_cost=price)


def test_the_problem_s_own_price_of_lost_demand_counts_once():
    study = strategies(two_towns(lost_demand_cost=30), gap=0)
    assert study.lost_demand_cost == 30
    for each in study.all:
        assert each.total.expected == pytest.approx(rfldp.check(study.problem, each.plan).objective)
        lost = each.lost_demand.expected
        assert each.total.expected == pytest.approx(each.cost.expected + 30 * lost)
    assert study.ignore_failures.total.expected == pytest.approx(280 + 20 * (30 - 1))


def test_a_price_that_is_given_replaces_the_problem_s():
    study = strategies(two_towns(lost_demand_cost=30), gap=0, lost_demand_cost=2.5)
    best = rfldp.solve(two_towns(lost_demand_cost=2.5), gap=0)
    assert study.optimal.total.expected == pytest.approx(best.objective)
    assert best.objective == pytest.approx(60 + 100 * 1.15 + 20 + 50 * 1.3)


def test_a_budget_counts_the_same_spend_in_every_variant():
    """Hardening West spends 340, so a budget of 300 allows no reliable site."""
    rules = [{"type": "hardening_budget", "max": 300}]
    study = strategies(two_towns(rules=rules, lost_demand_cost=30), gap=0)
    assert study.reliable_only.plan.design.tolist() == [0, 0]
    assert study.ignore_failures.plan.design.tolist() == [3, 3]
    without_loss = strategies(two_towns(rules=[rules[0] | {"max": 340}]), gap=0)
    assert without_loss.reliable_only.plan.design.tolist() == [1, 0]


def test_ignoring_failures_keeps_the_rules_that_are_not_about_protection():
    rules = [
        {"type": "site_count", "kind": "reliable", "min": 1},
        {"type": "min_throughput", "min": 60},
    ]
    problem = two_towns(rules=rules, split_demand=True, handling_cost=[0, 1], closing_cost=[0, 900])
    study = strategies(problem, gap=0)
    exposed = study.ignore_failures
    assert exposed.plan.design.tolist() == [3, 3]
    assert exposed.cost.normal == pytest.approx(130 + 90 + 10 * 6 + 50 * 2)
    assert exposed.lost_demand.expected == pytest.approx(90 * 0.1 + 60 * 0.2)
    assert "It breaks 1 rule: 0 sites are hardened" in " ".join(str(study).split())


def test_given_sites_are_judged_even_if_they_break_a_rule():
    study = strategies(two_towns(max_sites=1), gap=0, plan=rfldp.Plan(design=[1, 2], site=[]))
    assert study.given.cost.expected == pytest.approx(610)
    assert study.optimal.cost.expected == pytest.approx(750)
    assert "2 sites are open, but at most 1 may be" in " ".join(str(study).split())


def test_given_sites_keep_their_levels_and_the_rules_on_what_they_serve():
    problem = two_towns(rules=[{"type": "min_throughput", "min": 70}], split_demand=True)
    given = strategies(problem, gap=0, plan=rfldp.Plan(design=[1, 3], site=[])).given
    assert rfldp.check(problem, given.plan).feasible
    assert given.plan.design.tolist() == [1, 3]
    assert given.cost.expected == pytest.approx(430 + 80 + 20 * (4 + 0.2) + 50 * 1.8)


def test_workers_give_the_strategies_that_this_process_does():
    problem = rfldp.studies.generate("planar", customers=6, sites=3)
    here, there = (strategies(problem, solver="exact_scip", gap=0, jobs=jobs) for jobs in (1, 2))
    assert there.to_dict() == here.to_dict()


def test_sites_that_fail_too_often_cannot_be_taken_one_at_a_time():
    study = strategies(two_towns(failure_probability=0.6), gap=0)
    assert study.mutual_cover.plan is None
    assert "add up to 1.2, which is too often" in " ".join(str(study).split())
