import math
import re

import attrs
import numpy as np
import pytest
from support import OPTIMA, SMALL

from rfldp_core import Problem, Registry, Solver, SolverError, read, solve

INF = math.inf
PACKING = Problem(demand=[6, 6, 6], reliable_cost=[1, 1], reliable_capacity=[10, 9], primary=1)


class Denier(Solver):
    name, proves_bounds = "denier", True

    def solve(self, problem, run):
        run.tracker.offer_bound(INF)


class Engine:
    """The installed engine, with its answers changed."""

    name = "changed"

    def __init__(self, change):
        self.change = change

    def solve_milp(self, model, request):
        return self.change(Registry().engines["scip"].solve_milp(model, request))

    solve_lp = solve_milp


def raising(error):
    def change(answer):
        raise error

    return Engine(change)


@pytest.mark.parametrize("unit", [1, 1e6])
def test_the_least_extra_capacity_and_where(unit):
    scaled = PACKING.replace(demand=PACKING.demand * unit, reliable_capacity=[10 * unit, 9 * unit])
    explanation = solve(scaled, "exact_scip").explanation
    assert f"least extra capacity that allows a plan is {2 * unit:,.0f}:" in explanation
    assert explanation.endswith(f"{2 * unit:,.0f} at site 'S1' (reliable)")


def test_capacity_for_a_failure_counts_in_the_link_model():
    problem = Problem(
        model="link",
        demand=[10],
        reliable_cost=[1, INF],
        level_cost=[INF, 1],
        level_capacity=10,
        capacity_loss=0.5,
        primary=INF,
        backup=1,
        transfer=INF,
    )
    assert solve(problem, Denier()).explanation.endswith("10 at site 'S2' (unreliable, level 1)")


def test_the_customers_that_cannot_be_served():
    lanes = [[1, INF], [1, INF], [INF, 1]]
    problem = PACKING.replace(primary=lanes, reliable_capacity=99, max_sites=1)
    explanation = solve(problem, "exact_scip").explanation
    assert "at least 1 customer cannot be served, for example 'C3'" in explanation
    assert "max_sites" in explanation


@pytest.mark.parametrize("name", [name for name, optimum in OPTIMA.items() if optimum is None])
def test_the_remedy_works_and_less_does_not(name):
    problem = read(SMALL / f"{name}.json")
    explanation = solve(problem, "exact_scip").explanation
    extra = np.zeros(problem.n_sites)
    for amount, site in re.findall(r"([\d.,]+) at site '(\w+)'", explanation):
        extra[problem.site_ids.index(site)] = float(amount.replace(",", ""))
    if not extra.any():
        assert re.search(r"Customer|cannot be served|short|must open|reliable site", explanation)
        return
    for share, exists in ((1 + 1e-6, True), (0.99, False)):
        roomier = problem.replace(
            reliable_capacity=problem.reliable_capacity + share * extra,
            level_capacity=problem.level_capacity + share * extra[:, None],
        )
        assert (solve(roomier, "exact_scip", gap=0.9).plan is not None) == exists


def test_least_is_said_only_with_a_proof():
    unproved = Engine(lambda answer: attrs.evolve(answer, status="stopped", bound=0))
    explanation = solve(PACKING, Denier(), engine=unproved).explanation
    assert "extra capacity of 2 allows a plan" in explanation
    assert "least" not in explanation


@pytest.mark.parametrize(
    ("arguments", "stop_reason"),
    [
        ({"registry": Registry(installed=False)}, "finished"),
        ({"engine": raising(RuntimeError())}, "finished"),
        ({"engine": raising(KeyboardInterrupt())}, "interrupted"),
    ],
)
def test_the_proof_stands_without_a_diagnosis(arguments, stop_reason):
    result = solve(PACKING, Denier(), **arguments)
    assert (result.status, result.stop_reason) == ("infeasible", stop_reason)
    assert "capacity" not in result.explanation


def test_a_false_proof_is_found_out():
    with pytest.raises(SolverError, match="'denier' claimed that no plan exists") as caught:
        solve(PACKING.replace(reliable_capacity=12), Denier())
    assert caught.value.result.status == "feasible"
