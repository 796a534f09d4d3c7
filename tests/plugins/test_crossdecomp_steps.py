"""The cuts, the convergence tests and the masters, one at a time."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import OPTIMA, SMALL

import rfldp_core as rfldp
from rfldp_core.testing import problems
from rfldp_core.toolkit import (
    Designs,
    Sparse,
    obeys_site_rules,
    only,
    solve_formulation,
    write_milp,
)
from rfldp_crossdecomp.cuts import Exclusion
from rfldp_crossdecomp.cycle import Cycle
from rfldp_crossdecomp.design_master import solve_design_master
from rfldp_crossdecomp.solver import CrossDecomposition

REGISTRY = rfldp.Registry()
INSTANCE = "planar-link-30x6-1"
PROBLEM = rfldp.read(SMALL / f"{INSTANCE}.json")


def drive(problem, steps, **options):
    """Call `steps` with the cycle of a real run."""

    class Driven(CrossDecomposition):
        takes = "everything"

        def solve(self, problem, run):
            steps(Cycle(problem, run))

    return rfldp.solve(problem, Driven(), gap=0, options=options, registry=REGISTRY)


def finished_cycle(problem, **options):
    """None if the core saw at once that there is no plan."""
    cycles = [None]
    drive(problem, lambda cycle: (cycles.append(cycle), cycle.run()), **options)
    return cycles[-1]


def best_within(problem, options):
    return solve_formulation(REGISTRY.engines["scip"], write_milp(problem, options=options))


@settings(max_examples=60)
@given(
    problem=problems(takes="everything"),
    options=st.sampled_from([{}, {"warm_up": 0}, {"method": "benders"}]),
)
def test_no_stored_cut_cuts_off_the_optimum(problem, options):
    if (cycle := finished_cycle(problem, **options)) is None:
        return
    best = best_within(problem, cycle.context.relaxation.options)
    if best.plan is None:
        return
    design, optimum = best.plan.design, best.objective * (1 + 1e-7) + 1e-9
    for cut in cycle.context.benders_cuts:
        assert cut.price(design) <= optimum
    for exclusion in cycle.primal.left_master():
        assert not exclusion.covers(design) or exclusion.bound <= optimum


@settings(max_examples=30)
@given(problem=problems(model="link"), method=st.sampled_from(["cross", "benders"]))
def test_no_cut_of_the_thesis_split_cuts_off_the_optimum(problem, method):
    if (cycle := finished_cycle(problem, split="thesis", method=method)) is None:
        return
    best, side = best_within(problem, cycle.context.relaxation.options), cycle.primal
    if best.plan is None:
        return
    chosen = side.binaries.encode(best.plan)
    transfers = best.objective - side.binaries.column_cost @ chosen
    for cut in side.cuts:
        rounding = 1e-9 * (best.objective + np.abs(cut.values).max())
        assert cut.values @ chosen <= (0 if cut.feasibility else transfers) + rounding


@settings(max_examples=15)
@given(problem=problems(takes="everything", max_customers=5, max_sites=3))
def test_a_feasibility_cut_removes_its_design_and_none_that_has_a_plan(problem):
    offered = np.isfinite(problem.option_cost)
    everything = map(np.array, itertools.product(*map(np.flatnonzero, offered)))
    designs = [design for design in everything if obeys_site_rules(problem, design)]
    planned = [best_within(problem, only(problem, design)).plan is not None for design in designs]
    for design in itertools.compress(designs, np.logical_not(planned)):
        for cut in map(
            Exclusion, Designs(problem, engine=REGISTRY.engines["scip"]).hopeless(design)
        ):
            assert cut.covers(design)
            assert not any(map(cut.covers, itertools.compress(designs, planned)))


@pytest.mark.parametrize("model", ["facility", "link"])
def test_no_dual_cut_prices_the_best_multipliers_below_their_bound(model):
    dual = finished_cycle(rfldp.read(SMALL / f"planar-{model}-30x6-1.json"), warm_up=0).dual
    assert len(dual.cuts) > 1
    assert dual.price(dual.best) == pytest.approx(dual.bound, rel=1e-6)


def test_the_primal_test_passes_only_designs_that_every_cut_prices_below_the_upper_bound():
    optimal = rfldp.solve(PROBLEM, "crossdecomp", gap=0, registry=REGISTRY).plan.design
    dear = np.full(PROBLEM.n_sites, rfldp.RELIABLE)

    def steps(cycle):
        primal, context = cycle.primal, cycle.context
        context.tracker.offer_plan(context.designs.complete(optimal).plan)
        assert primal.propose(dear) is dear
        cycle.dual.subproblem(cycle.dual.warm_up())
        assert context.benders_cuts[-1].price(dear) > context.tracker.objective
        assert primal.propose(dear) is None
        assert primal.propose(optimal) is optimal

    counts = drive(PROBLEM, steps).statistics
    assert (counts["primal_tests_passed"], counts["primal_tests_failed"]) == (2, 1)


def test_the_dual_test_passes_only_multipliers_that_every_cut_prices_above_the_lower_bound():
    zero = Sparse(np.zeros(0, np.int64), np.zeros(0))

    def steps(cycle):
        good = cycle.context.relaxation.ascend().multipliers
        cycle.dual.subproblem(zero)
        assert not cycle.dual.test(zero)
        assert cycle.dual.test(good)
        cycle.dual.subproblem(good)
        assert not cycle.dual.test(good)

    counts = drive(PROBLEM, steps).statistics
    assert (counts["dual_tests_passed"], counts["dual_tests_failed"]) == (1, 2)


def test_the_primal_master_bounds_the_design_that_the_cuts_price_lowest():
    def steps(cycle):
        context = cycle.context
        for design in itertools.islice(context.designs.neighbours(context.designs.greedy()), 4):
            cycle.primal.subproblem(context.designs.repair(design), None)
        offered, sites = context.relaxation.options, np.arange(PROBLEM.n_sites)
        designs = np.array(list(itertools.product(*map(np.flatnonzero, offered))))
        covered = PROBLEM.option_surviving_capacity[sites, designs].sum(axis=1)
        designs = designs[(covered >= PROBLEM.demand.sum()) & (designs == rfldp.RELIABLE).any(1)]
        prices = [cut.base + cut.excess[sites, designs].sum(axis=1) for cut in context.benders_cuts]
        least = np.max(prices, axis=0).min()
        answer = solve_design_master(context, [], 10_000)
        found = max(cut.price(answer.designs[-1]) for cut in context.benders_cuts)
        assert 0.89 * found <= answer.bound <= least <= found * (1 + 1e-12)

    assert drive(PROBLEM, steps).statistics["benders_cuts"] == 4


def test_the_dual_master_alone_raises_the_bound():
    bounds = []

    def steps(cycle):
        context, dual = cycle.context, cycle.dual
        dual.subproblem(cycle.primal.subproblem(context.designs.greedy(), None))
        bounds.append(dual.bound)
        for _ in range(60):
            if (multipliers := dual.master()) is not None:
                dual.subproblem(multipliers)
        bounds.append(dual.bound)

    drive(PROBLEM, steps)
    first, last = (OPTIMA[INSTANCE] - bound for bound in bounds)
    assert 0 <= last < first / 2 < math.inf
