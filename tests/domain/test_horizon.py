"""What a horizon means: its weights, its one-off costs, its decisions and its files."""

import json
import pickle
import re

import numpy as np
import pytest

import rfldp_core as rfldp
from rfldp_core import CLOSED, RELIABLE, InputError, Period, Plan, Problem, check

LEVEL = RELIABLE + 1
HORIZON = Problem(
    site_ids=["Old", "New"],
    demand=[10],
    primary=1,
    reliable_cost=[100, 70],
    level_cost=[[5], [7]],
    current=[LEVEL, CLOSED],
    opening_cost=[1000, 40],
    closing_cost=[20, 3000],
    change_cost=[9, 5000],
    periods=["2027", Period("2028", length=2, demand_factor=3), "2030"],
    discount_rate=0.25,
)


def plan_of(*designs):
    return Plan.of_periods(Plan(design=each, site=[each.index(RELIABLE)]) for each in designs)


MOVE = plan_of([RELIABLE, CLOSED], [CLOSED, RELIABLE], [CLOSED, RELIABLE])


def test_a_plan_is_priced_by_hand():
    found = check(HORIZON, MOVE)
    assert [each.objective for each in found.periods] == [110, 100, 80]
    assert [each.total for each in found.one_off] == [9, 60, 0]
    costs = found.costs
    assert (costs.changing, costs.opening, costs.closing) == pytest.approx((9, 32, 16))
    assert found.objective == pytest.approx(110 + 0.8 * 1.8 * 100 + 0.512 * 80 + 9 + 0.8 * 60)


@pytest.mark.parametrize("rate", [0, 1e-200, 1e-12, 0.08, 1e30])
def test_one_long_period_weighs_as_much_as_its_years(rate):
    long, years = (
        HORIZON.replace(periods=periods, discount_rate=rate).horizon.weight
        for periods in ([Period("all", length=5)], list("abcde"))
    )
    assert long.sum() == pytest.approx(years.sum(), rel=1e-12)


def test_a_broken_rule_names_its_period():
    (violation,) = check(HORIZON.replace(reliable_capacity=20), MOVE).violations
    assert violation.message.startswith("In period '2028': Site 'New' has a load of 30")


@pytest.mark.parametrize(
    ("problem", "plan"),
    [
        (HORIZON, MOVE.periods[0]),
        (HORIZON, Plan.of_periods(MOVE.periods[:2])),
        (HORIZON, Plan(design=[0] * 6, site=[], periods=MOVE.periods)),
        (HORIZON, plan_of([RELIABLE], [RELIABLE], [RELIABLE])),
        (HORIZON.in_period(0), MOVE),
    ],
)
def test_a_plan_of_another_shape_is_not_priced(problem, plan):
    assert {each.rule for each in check(problem, plan).violations} == {"shape"}


def test_a_decision_holds_until_the_next():
    decided = HORIZON.replace(decisions=[("Old", "harden", "2030"), ("Old", "close", "2028")])
    offered = [np.isfinite(each.option_cost[0]).tolist() for each in decided.horizon.periods]
    assert offered == [[True, True, True], [True, False, False], [False, True, False]]
    assert decided.fingerprint != HORIZON.fingerprint


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"decisions": [("Old", "shut", "2028")]}, "'shut', which is not known"),
        ({"decisions": ["Old"]}, "give a site, a verb and a period"),
        ({"decisions": [("Old", v, "2028") for v in ("open", "close")]}, "both close and be open"),
        ({"decisions": [("New", "open", "2027")], "from_period": [0, 1]}, "its from_period is"),
        ({"periods": list(map(str, range(41)))}, "the limit is 40"),
    ],
)
def test_a_bad_horizon_is_refused(changes, words):
    with pytest.raises(InputError, match=re.escape(words)):
        HORIZON.replace(**changes)


@pytest.mark.filterwarnings("ignore::rfldp_core.InputWarning")
def test_files_and_pickles_keep_it(tmp_path):
    problem = HORIZON.replace(decisions=[("Old", "close", "2028")], from_period=[0, 1])
    result = rfldp.Result(problem=problem, solver="hand", stop_reason="finished", plan=MOVE)
    rfldp.write(problem, tmp_path / "problem.json")
    rfldp.write(result, path := tmp_path / "result.json")
    assert rfldp.read(tmp_path / "problem.json") == problem
    assert rfldp.read_result(path, problem).plan == MOVE
    assert pickle.loads(pickle.dumps((problem, MOVE))) == (problem, MOVE)
    stored = json.loads(path.read_text())
    assert stored["objective"] == pytest.approx(
        sum(
            each["weight"] * each["running_cost"] + each["discount"] * each["one_off_cost"]
            for each in stored["periods"]
        )
    )
    for other, words in (
        (problem.in_period(0), "is for several periods"),
        (HORIZON.replace(periods=list("abc")), "a plan for each of those"),
    ):
        with pytest.raises(InputError, match=words):
            rfldp.read_result(path, other)
