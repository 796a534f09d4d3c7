from math import inf, nan

import attrs
import pytest
from towns import BEST_PLAN, EAST, FACILITY, FACILITY_PLAN, LINK, LINK_PLAN, NORTH, SOUTH

from rfldp_core import NONE, InputError, Link, Plan, Problem, check, playbook

PLANS = {"facility": (FACILITY, FACILITY_PLAN), "link": (LINK, LINK_PLAN)}


def components(evaluation):
    return {name: cost for name, cost in attrs.asdict(evaluation.costs).items() if cost}


def with_cell(matrix, row, column, value):
    changed = matrix.copy()
    changed[row, column] = value
    return changed


def test_facility_costs_by_hand():
    evaluation = check(FACILITY, FACILITY_PLAN)
    assert evaluation.feasible
    assert components(evaluation) == pytest.approx(
        {
            "reliable_sites": 1000,
            "unreliable_sites": 150,
            "direct_service": 10 * 1,
            "unreliable_service": 20 * 0.9 * 2,
            "backup_service": 20 * 0.1 * 11,
            "holding": 20 * 0.5,
        }
    )
    assert evaluation.objective == pytest.approx(1228)
    assert evaluation.served.tolist() == [10, 20, 0]
    assert evaluation.reserved.tolist() == [20, 0, 0]
    assert evaluation.load.tolist() == [30, 20, 0]


def test_link_costs_by_hand():
    evaluation = check(LINK, LINK_PLAN)
    assert evaluation.feasible
    assert components(evaluation) == pytest.approx(
        {
            "reliable_sites": 1000,
            "unreliable_sites": 150,
            "direct_service": 10 * 1,
            "unreliable_service": 20 * 0.8 * 1.5,
            "backup_service": 20 * 0.2 * 3,
            "transfers": 0.1 * 4 * 2,
        }
    )
    assert evaluation.load.tolist() == [12, 20, 0]


def test_the_safe_link_costs_the_backup_lane():
    costs = check(LINK, attrs.evolve(LINK_PLAN, link=[NONE] * 3)).costs
    assert (costs.unreliable_service, costs.backup_service) == (20 * 3, 0)


BAD_PLANS = [
    ("facility", {"design": [1, 3]}, "shape", "2 entries, not 3"),
    ("facility", {"site": [0, 3, 0]}, "shape", "holds 3"),
    ("facility", {"link": [0, NONE, NONE]}, "shape", "holds 0"),
    ("facility", {"design": [1, 3, 1]}, "option", "'East' cannot be hardened"),
    ("facility", {"design": [1, 3, 3]}, "option", "'East' has no level 2"),
    ("facility", {"design": [1, 3, 9]}, "option", "'East' has no level 8"),
    ("facility", {"site": [NORTH, SOUTH, NONE]}, "unserved", "'Cork' is not served"),
    ("facility", {"site": [EAST, SOUTH, NORTH]}, "closed_site", "'Avon' uses closed site 'East'"),
    ("facility", {"backup": [NONE] * 3}, "backup", "'Bath' has no backup"),
    ("facility", {"backup": [NONE, EAST, NONE]}, "backup", "backup 'East', not reliable"),
    ("facility", {"backup": [NONE, NORTH, NORTH]}, "backup", "'Cork' needs no backup"),
    ("facility", {"design": [1, 2, 0]}, "capacity", "load of 20, above its capacity of 15"),
    ("facility", {"transfers": [(NORTH, SOUTH, 1)]}, "transfer", "has no transfers"),
    ("link", {"backup": [NONE, NORTH, NONE]}, "backup", "the link model has none"),
    ("link", {"link": [0, 0, NONE]}, "link", "'Avon' has a link"),
    ("link", {"site": [NORTH, SOUTH, SOUTH], "link": [NONE, 0, 0]}, "lane", "'South' (rail)"),
    ("link", {"transfers": [(NORTH, SOUTH, 1.999)]}, "shortfall", "cover only 19.999"),
    ("link", {"transfers": [(NORTH, SOUTH, 21)]}, "capacity", "'North' has a load of 31"),
    ("link", {"transfers": [(NORTH, SOUTH, 2), (SOUTH, NORTH, 1)]}, "transfer", "does not run"),
    ("link", {"transfers": [(NORTH, SOUTH, 2), (EAST, SOUTH, 1)]}, "transfer", "does not run"),
    ("link", {"transfers": [(NORTH, SOUTH, 3), (NORTH, SOUTH, -1)]}, "transfer", "is -1"),
    ("link", {"transfers": [(NORTH, SOUTH, 2), (NORTH, SOUTH, nan)]}, "transfer", "is nan"),
    (
        "link",
        {"design": [1, 3, 2], "transfers": [(NORTH, SOUTH, 2), (NORTH, EAST, 1)]},
        "transfer",
        "forbidden lane",
    ),
]


@pytest.mark.parametrize(("model", "change", "rule", "words"), BAD_PLANS)
def test_a_plan_that_breaks_one_rule(model, change, rule, words):
    problem, plan = PLANS[model]
    (violation,) = check(problem, attrs.evolve(plan, **change)).violations
    assert violation.rule == rule
    assert words in violation.message


@pytest.mark.parametrize(
    ("model", "change", "rule"),
    [
        ("facility", {"must_open": [0, 0, 1]}, "must_open"),
        ("facility", {"max_sites": 1}, "max_sites"),
        ("facility", {"reliable_capacity": 29}, "capacity"),
        ("facility", {"primary": with_cell(FACILITY.primary, 2, NORTH, inf)}, "lane"),
        ("link", {"backup": with_cell(LINK.backup, 1, SOUTH, inf)}, "lane"),
        ("link", {"links": [Link("rail", 1, [[0, 0, 0], [0, inf, 0], [0, 0, 0]])]}, "lane"),
    ],
)
def test_a_problem_that_rules_the_plan_out(model, change, rule):
    problem, plan = PLANS[model]
    assert [each.rule for each in check(problem.replace(**change), plan).violations] == [rule]


@pytest.mark.parametrize("probability", [0, 1])
@pytest.mark.parametrize(("lanes", "site"), [("primary", SOUTH), ("backup", NORTH)])
def test_both_lanes_are_needed_even_when_one_is_never_used(probability, lanes, site):
    forbidden = {lanes: with_cell(getattr(FACILITY, lanes), 1, site, inf)}
    problem = FACILITY.replace(failure_probability=probability, **forbidden)
    assert [each.rule for each in check(problem, FACILITY_PLAN).violations] == ["lane"]


def test_a_backup_needs_no_primary_lane():
    problem = FACILITY.replace(primary=with_cell(FACILITY.primary, 1, NORTH, inf))
    assert check(problem, FACILITY_PLAN).feasible


def test_a_plan_needs_a_reliable_site():
    plan = Plan(design=[0, 3, 2], site=[EAST, EAST, SOUTH])
    violations = check(LINK.replace(capacity_loss=0), plan).violations
    assert [each.rule for each in violations] == ["no_reliable_site"]


def test_every_broken_rule_is_listed():
    plan = Plan(design=[0, 2, 0], site=[NORTH, SOUTH, NONE])
    rules = {each.rule for each in check(FACILITY, plan).violations}
    assert rules == {"no_reliable_site", "closed_site", "unserved", "backup", "capacity"}


def test_direct_service_can_be_left_out_of_capacity_but_backups_cannot():
    problem = FACILITY.replace(direct_uses_capacity=False, reliable_capacity=19)
    assert check(problem, BEST_PLAN).feasible
    assert not check(problem, FACILITY_PLAN).feasible


@pytest.mark.parametrize(
    ("demand", "capacity", "fits"),
    [([2_000_001], 2_000_000, False), ([0.1, 0.2], 0.3, True), ([1e-12], 0, False), ([0], 0, True)],
)
def test_capacity_allows_for_rounding_only(demand, capacity, fits):
    problem = Problem(demand=demand, reliable_cost=[1], reliable_capacity=capacity, primary=1)
    assert check(problem, Plan(design=[1], site=[0] * len(demand))).feasible == fits


@pytest.mark.parametrize("function", [check, playbook])
def test_what_is_no_plan_or_no_problem_is_refused(function):
    with pytest.raises(InputError, match="plan is None; give a Plan"):
        function(FACILITY, None)
    with pytest.raises(InputError, match="problem is 'towns'; give a Problem"):
        function("towns", FACILITY_PLAN)


@pytest.mark.parametrize(
    ("part", "remedy"),
    [
        ({"backup": [[0], [0, 1]]}, "flat arrays"),
        ({"transfers": [("North", "South", 2)]}, "by position"),
        ({"responses": [{"event": "Flood"}]}, "Response objects"),
    ],
)
def test_a_part_of_the_wrong_kind_is_refused(part, remedy):
    with pytest.raises(InputError, match=remedy):
        Plan(design=[1], site=[0], **part)
