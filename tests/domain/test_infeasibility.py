from math import inf

import pytest
from support import OPTIMA, SMALL
from towns import FACILITY, LINK

from rfldp_core import Problem
from rfldp_core.analysis.doubts import obvious_infeasibility
from rfldp_core.io.instance_json import read_instance_json

NO_LANE = [[1, 1, 1], [1, 1, 1], [inf, inf, inf]]


@pytest.mark.parametrize(
    ("problem", "words"),
    [
        (FACILITY.replace(reliable_cost=inf), "no site can be hardened"),
        (
            FACILITY.replace(
                must_open=[0, 0, 1], level_cost=[inf, 1, inf], level_capacity=9, capacity_loss=1
            ),
            "'East' must open, but has no",
        ),
        (
            FACILITY.replace(must_open=True, max_sites=2),
            "3 sites must open, but --set max_sites is 2",
        ),
        (FACILITY.replace(must_open=[0, 0, 1], max_sites=1), "needs 1 more to have a hardened"),
        (FACILITY.replace(primary=NO_LANE), "'Cork' has no lane"),
        (LINK.replace(primary=NO_LANE, backup=NO_LANE), "'Cork' has no lane"),
        (
            FACILITY.replace(demand=[51, 0, 0]),
            "51, but the largest capacity that can serve it is 50",
        ),
        (FACILITY.replace(demand=[30, 30, 30]), "at most 80, but total demand is 90: 10 short"),
        (FACILITY.replace(demand=[20, 20, 20], max_sites=1), "at most 50 with max_sites 1"),
        (LINK.replace(demand=[40, 40, 40]), "standard capacity, is at most 100"),
    ],
)
def test_each_reason_comes_with_its_numbers(problem, words):
    assert words in obvious_infeasibility(problem)


@pytest.mark.parametrize(
    "problem",
    [
        FACILITY.replace(demand=[30, 50, 0]),
        FACILITY.replace(demand=[900, 900, 900], direct_uses_capacity=False),
        LINK.replace(primary=NO_LANE),
        Problem(demand=[0.1, 0.2], reliable_cost=[1], reliable_capacity=0.3, primary=1),
    ],
)
def test_a_tight_but_feasible_problem_is_not_refused(problem):
    assert obvious_infeasibility(problem) is None


def test_no_instance_with_a_known_optimum_is_refused():
    for name, optimum in OPTIMA.items():
        if optimum is not None:
            problem = read_instance_json((SMALL / name).with_suffix(".json"))
            assert obvious_infeasibility(problem) is None, name


def test_a_long_list_of_customers_is_cut_short():
    problem = Problem(demand=[2] * 100, reliable_cost=[1], reliable_capacity=1, primary=1)
    assert "95 more customers" in obvious_infeasibility(problem)
