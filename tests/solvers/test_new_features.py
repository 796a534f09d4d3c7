"""Handling, closing, lost and split demand, and rules, on every solver."""

import csv
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from spreading import spread
from support import ROOT

import rfldp_core as rfldp
from rfldp_core.testing import optimal_plan, problems

SMALL, CASES = ROOT / "tests" / "data" / "small_v2", ROOT / "tests" / "data" / "cases"
with (SMALL / "optima.csv").open() as _file:
    OPTIMA = {row["instance"]: row["optimum"] for row in csv.DictReader(_file)}
EXACT = [name for name, solver in rfldp.Registry().solvers.items() if solver.exact]


@spread("instance", [name for name in OPTIMA if "events" not in name])
def test_the_known_optimum_is_proved_or_approached(solver, solve, instance):
    problem = rfldp.read(SMALL / f"{instance}.json")
    result = solve(problem, time_limit=60)
    if OPTIMA[instance] == "infeasible":
        assert result.plan is None
        assert result.status == "infeasible" or not solver.exact
    elif solver.exact:
        assert result.status == "optimal"
        assert result.objective == pytest.approx(float(OPTIMA[instance]), rel=1e-6)
    else:
        assert result.objective == pytest.approx(float(OPTIMA[instance]), rel=0.05)


def test_a_lane_rule_brings_back_a_way_that_direct_service_beats(solve):
    problem = rfldp.Problem(
        demand=[10] * 4,
        reliable_cost=[10, math.inf],
        level_cost=[math.inf, 10],
        failure_probability=0.1,
        primary=[[1, 5]] * 3 + [[50, 1]],
        rules=[{"type": "min_throughput", "min": 20}],
    )
    assert solve(problem).objective == pytest.approx(145)


def test_a_bound_is_not_rounded_up_once_demand_may_be_split(exact_solver):
    problem = rfldp.Problem(
        demand=[2], reliable_cost=[1, 1], reliable_capacity=1, primary=[[0.5, 1]], split_demand=True
    )
    result = rfldp.solve(problem, exact_solver, gap=0)
    assert (result.objective, result.lower_bound) == pytest.approx((3.5, 3.5))


def test_a_split_load_does_not_lean_on_an_engines_tolerance(solve):
    problem = rfldp.Problem(
        demand=[2_000_001],
        reliable_cost=[0, 50],
        reliable_capacity=2_000_000,
        primary=[[0, 1]],
        split_demand=True,
    )
    assert solve(problem).objective == pytest.approx(51, rel=1e-4)


@pytest.mark.parametrize(("case", "optimum"), [("crash", 600), ("dear", 300)])
def test_rounded_demands_fit_for_every_solver(solve, case, optimum):
    assert solve(rfldp.read(CASES / f"rounded-capacity-{case}.json")).objective == pytest.approx(
        optimum
    )


@settings(max_examples=40)
@given(problem=problems(max_customers=6, max_sites=3), seed=st.integers(0, 2**32))
def test_exact_solvers_agree_on_capacities_rounded_at_ten_digits(problem, seed):
    rng, thirds = np.random.default_rng(seed), problem.demand * 10 / 3
    rounded = np.vectorize(lambda value: float(f"{value:.10g}"), otypes=[float])

    def sums(shape, share):
        return rounded((rng.random((*shape, len(thirds))) < share) @ thirds)

    problem = problem.replace(
        demand=rounded(thirds),
        reliable_capacity=sums((problem.n_sites,), 0.7),
        level_capacity=sums(problem.level_cost.shape, 0.5),
    )
    best = optimal_plan(problem)
    for solver in EXACT:
        result = rfldp.solve(problem, solver, gap=0)
        assert result.status == ("infeasible" if best is None else "optimal")
        assert result.objective == (best and pytest.approx(rfldp.check(problem, best).objective))


@pytest.mark.filterwarnings("ignore::rfldp_core.InputWarning")
def test_cost_that_no_plan_avoids_does_not_swallow_the_gap(exact_solver):
    problem = rfldp.read(CASES / "unreachable-customer.json")
    result = rfldp.solve(problem, exact_solver)
    unavoidable = problem.demand @ np.where(problem.primary_cost.min(axis=1) > 2e9, 2147483647, 0)
    assert result.objective - unavoidable == pytest.approx(60_258.21, rel=1e-3)
    assert result.trace[-1].objective == result.objective >= result.lower_bound


def test_a_plan_for_a_similar_problem_is_only_a_hint(solve):
    problem = rfldp.read(ROOT / "tests" / "data" / "small" / "planar-facility-30x6-1.json")
    before = solve(problem)
    closed = int(before.plan.design.argmax())
    changed = rfldp.what_if(problem, close=[problem.site_ids[closed]])
    assert solve(changed, near=before).objective == pytest.approx(
        solve(changed).objective, rel=0.05
    )
