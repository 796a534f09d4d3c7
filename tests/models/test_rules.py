"""The built-in rules and split plans: bad input, and the words for what a plan breaks."""

import math
import pickle

import pytest
from attrs import frozen

import rfldp_core as rfldp

PROBLEM = rfldp.Problem(
    demand=[10, 30],
    site_ids=["North", "South"],
    reliable_cost=[100, 80],
    level_cost=[40, math.inf],
    primary=[[1, 5], [9, 2]],
    distances=[[10, 50], [90, 20]],
)
BOTH = rfldp.Plan(design=[1, 1], site=[0, 1])


def messages(problem, plan):
    return " ".join(each.message for each in rfldp.check(problem, plan).violations)


@pytest.mark.parametrize(
    ("rule", "words"),
    [
        (
            {"type": "site_count", "min": 1, "sites": ["Nort"]},
            "no site 'Nort'. Did you mean 'North'",
        ),
        ({"type": "site_count", "min": 1, "sites": ["North"] * 2}, "'North' is listed twice"),
        ({"type": "min_throughput", "min": 1, "sites": []}, "list of sites is empty"),
        ({"type": "site_count"}, "neither min nor max"),
        ({"type": "site_count", "min": 3, "max": 2}, "min is 3, above max, 2"),
        ({"type": "site_count", "min": 1.5}, "min is 1.5; give a whole number"),
        ({"type": "site_count", "max": 1, "kind": "hard"}, "give open or reliable"),
        ({"type": "service", "within": 5, "share": 95}, "share is 95; give a number from 0 to 1"),
        ({"type": "service", "within": 5}, "share is missing"),
        ({"type": "hardening_budget", "max": 5, "spend": {"East": 1}}, "no site 'East'"),
        ({"type": "hardening_budget", "most": 5}, "no field 'most'"),
        ({"type": "co3"}, "unknown rule 'co3'"),
    ],
)
def test_a_bad_rule_is_named_with_its_place(rule, words):
    with pytest.raises(rfldp.InputError, match=rf"rules\[0\].*{words}"):
        PROBLEM.replace(rules=[rule])


def test_a_service_rule_needs_distances():
    with pytest.raises(rfldp.InputError, match="needs distances"):
        PROBLEM.replace(distances=None, rules=[{"type": "service", "within": 5, "share": 1}])


@pytest.mark.parametrize(
    ("rule", "limit", "met", "words"),
    [
        ({"type": "hardening_budget"}, "max", 60, "Hardening costs 60"),
        ({"type": "min_throughput"}, "min", 10, "Site 'North' serves 10, below"),
        ({"type": "service", "within": 10}, "share", 0.25, "25% of demand is served within 10"),
    ],
)
def test_a_limit_has_the_one_tolerance(rule, limit, met, words):
    harder = -1 if limit == "max" else 1
    within, beyond = (
        PROBLEM.replace(rules=[rule | {limit: met * (1 + harder * step)}]) for step in (5e-10, 2e-9)
    )
    assert messages(within, BOTH) == ""
    assert words in messages(beyond, BOTH)


def test_shares_must_be_allowed_and_sum_to_one():
    def plan(last):
        return rfldp.Plan(design=[1, 1], customer=[0, 0, 1], site=[0, 1, 1], share=[0.75, last, 1])

    split = PROBLEM.replace(split_demand=True)
    assert rfldp.check(split, plan(0.25)).objective == 180 + 7.5 + 12.5 + 60
    assert "served in 2 ways, but may not be split" in messages(PROBLEM, plan(0.25))
    assert "may not be split" in messages(split.replace(split=[False, None]), plan(0.25))
    assert "shares that sum to 0.95" in messages(split, plan(0.2))


def test_handling_closing_and_lost_demand_are_components_of_their_own():
    problem = PROBLEM.replace(
        handling_cost=[2, 0], closing_cost=[0, 7], lost_demand_cost=20, failure_probability=0.1
    )
    costs = rfldp.check(problem, rfldp.Plan(design=[2, 0], site=[0, rfldp.NONE])).costs
    assert (costs.unreliable_service, costs.handling) == pytest.approx((9, 18))
    assert (costs.closing, costs.lost_demand) == pytest.approx((7, 20 + 600))


def test_a_max_distance_that_strands_a_customer_names_the_limit_and_the_nearest_site():
    result = rfldp.solve(PROBLEM.replace(primary=rfldp.PerDistance(1, max_distance=15)))
    assert "The nearest site, 'South', is 20 away, and max_distance is 15" in result.explanation


@frozen(kw_only=True, eq=False, repr=False)
class Taxed(rfldp.Problem):
    tax: float = 0.0


def test_a_subclass_keeps_its_fields():
    low, high = (Taxed(demand=[1], reliable_cost=[1], primary=1, tax=tax) for tax in (1, 2))
    assert low != high
    assert low.fingerprint != high.fingerprint
    assert pickle.loads(pickle.dumps(high)).tax == 2
