import pytest
from towns import BEST_PLAN, FACILITY, FACILITY_PLAN

from rfldp_core import Result

FREE = FACILITY.replace(reliable_cost=0, primary=0)


def result(problem=FACILITY, **fields):
    return Result(problem=problem, solver="some", stop_reason="time_limit", **fields)


@pytest.mark.parametrize(
    ("problem", "plan", "bound", "status", "gap"),
    [
        (FACILITY, BEST_PLAN, 1190 * (1 - 9e-7), "optimal", 9e-7),
        (FACILITY, BEST_PLAN, 1190 * (1 - 2e-6), "feasible", 2e-6),
        (FACILITY, BEST_PLAN, 0, "feasible", 1),
        (FACILITY, BEST_PLAN, None, "feasible", None),
        (FACILITY, None, 5, "unknown", None),
        (FREE, BEST_PLAN, 0, "optimal", 0),
        (FREE, BEST_PLAN, None, "feasible", None),
    ],
)
def test_status_and_gap(problem, plan, bound, status, gap):
    found = result(problem, plan=plan, lower_bound=bound)
    assert (found.status, found.gap) == (status, pytest.approx(gap))
    assert f"Status: {status}." in str(found)


def test_the_summary_gives_sites_loads_costs_and_quality():
    text = " ".join(str(result(plan=FACILITY_PLAN, lower_bound=1200)).split())
    assert "Expected cost 1,228. It is proved within 2.3% of optimal" in text
    assert "no plan is more than 28 cheaper" in text
    assert "North hardened 1,000 2 10 20 30 100%" in text
    assert "South standard, level 2 150 1 20 - 24 83%" in text
    assert "Holding backup stock 10 <1%" in text


def test_the_summary_of_an_infeasible_problem_gives_the_reason():
    found = result(proved_infeasible=True, explanation="Too small.")
    assert found.status == "infeasible"
    assert "No plan exists.\n\nToo small." in str(found)
