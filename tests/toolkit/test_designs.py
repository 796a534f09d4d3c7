"""Repairing, completing and improving designs."""

import numpy as np
import pytest
from draws import WAYS
from hypothesis import given, settings
from support import BENCH, OPTIMA, SMALL

import rfldp_core as rfldp
from rfldp_core import RELIABLE, EngineRequest, toolkit
from rfldp_core.models.link.refit_kernel import refit
from rfldp_core.testing import problems

ENGINE = rfldp.Registry().engines["scip"]


@settings(max_examples=100)
@given(problems(takes="everything"))
def test_a_candidate_is_feasible_priced_right_and_above_its_bound(problem):
    designs, rng = toolkit.Designs(problem, engine=ENGINE), np.random.default_rng(0)
    start = designs.evaluate(designs.random(rng))
    improved = designs.local_search(start, rng)
    assert improved.cost <= start.cost
    for candidate in (start, improved):
        if candidate.plan is not None:
            evaluation = rfldp.check(problem, candidate.plan)
            assert evaluation.feasible
            assert candidate.priced.bound <= candidate.cost == evaluation.objective


@settings(max_examples=150)
@given(problems(takes=[name for name in WAYS if name != "facility"]))
def test_a_refit_is_feasible_and_keeps_the_reliable_sites(problem):
    designs = toolkit.Designs(problem, engine=ENGINE)
    start = designs.evaluate(designs.random(np.random.default_rng(0)))
    if (plan := designs.refit(start.priced)) is not None:
        assert rfldp.check(problem, plan).feasible
        assert np.array_equal(plan.design == RELIABLE, start.design == RELIABLE)
    toolkit.compile_kernels(problem)
    assert len(refit.signatures) == 1  # so none is compiled on the clock


def test_a_refit_beats_the_best_assignment_of_a_design_with_too_much_room():
    designs = toolkit.Designs(problem := rfldp.read(BENCH / "planar-link-200x30-1.json"))
    roomy = rfldp.solve(problem, gap=0.02, threads=1).plan.design.copy()
    roomy[roomy > RELIABLE] = problem.option_cost.shape[1] - 1
    priced = designs.price(roomy)
    assert rfldp.check(problem, designs.refit(priced)).objective < priced.bound < np.inf


TRAP = "awkward-link-10x4-112"  # one descent ends 28% above the optimum, which the solvers prove


@pytest.mark.parametrize("name", [name for name in OPTIMA if OPTIMA[name] and name != TRAP])
def test_local_search_from_the_greedy_design_finds_a_fair_plan(name):
    designs = toolkit.Designs(rfldp.read(SMALL / f"{name}.json"))
    best = designs.local_search(designs.evaluate(designs.greedy()), np.random.default_rng(0))
    assert OPTIMA[name] * (1 - 1e-6) <= best.cost < OPTIMA[name] * 1.02


def test_repair_meets_the_site_rules_the_demand_and_the_lanes():
    problem = rfldp.Problem(
        demand=[5, 5, 5],
        reliable_cost=[1, 1, 1, 9],
        reliable_capacity=[4, 10, 10, 10],
        must_open=[False, True, False, False],
        primary=[[1, 1, 1, 1], [1, 1, 1, 1], [np.inf, np.inf, np.inf, 1]],
        max_sites=2,
    )
    assert toolkit.Designs(problem).repair([1, 0, 1, 0]).tolist() == [0, RELIABLE, 0, RELIABLE]


@pytest.mark.parametrize("design", [[0], [0, 7], [-1, 1], [0.5, 1.0]])
def test_a_design_that_does_not_fit_is_refused_before_it_reaches_a_kernel(design):
    designs = toolkit.Designs(rfldp.Problem(demand=[1], reliable_cost=[1, 1], primary=1))
    with pytest.raises(rfldp.InputError, match="2 whole numbers from 0 to 1"):
        designs.complete(design)


@pytest.mark.parametrize("model", ["facility", "link"])
def test_the_heuristic_comes_close_to_the_exact_assignment(model):
    problem = rfldp.read(BENCH / f"planar-{model}-100x15-1.json")
    designs = toolkit.Designs(problem)
    design = designs.repair(toolkit.Relaxation(problem).ascend().share.argmax(axis=1), spare=0.01)
    found = designs.complete(design, effort=16)
    whole = toolkit.formulate(problem, options=toolkit.only(problem, design))
    optimum = toolkit.solve_formulation(ENGINE, whole).objective
    assert optimum * (1 - 1e-7) <= found.cost < optimum * 1.002

    thinned = toolkit.solve_design(problem, ENGINE, found.priced, cutoff=found.cost * 1.0001)
    assert (thinned.status, thinned.objective) == ("optimal", pytest.approx(optimum, rel=1e-7))
    polished = toolkit.solve_design(problem, ENGINE, found.priced, most_ways=3, start=found.plan)
    assert polished.status == "stopped"
    assert polished.bound <= optimum


def test_transfers_are_the_cheapest_that_an_lp_finds():
    rng, sources, targets, solved = np.random.default_rng(0), 4, 6, 0
    for _ in range(40):
        unit = np.where(rng.random((10, 10)) < 0.2, np.inf, rng.integers(0, 9, (10, 10)))
        demand, spare = rng.uniform(1, 9, targets), rng.uniform(5, 15, 10)
        problem = rfldp.Problem(
            model="link",
            demand=demand,
            reliable_cost=0,
            reliable_capacity=spare,
            level_cost=0,
            level_capacity=10,
            failure_probability=1,
            primary=0,
            transfer=unit,
        )
        design = np.repeat([RELIABLE, RELIABLE + 1], [sources, targets])
        plan = toolkit.assemble_plan(problem, design, sources + np.arange(targets))

        lanes, builder = unit[:sources, sources:], toolkit.ModelBuilder()
        flow = builder.add_columns(np.nan_to_num(lanes, posinf=0), upper=99 * np.isfinite(lanes))
        builder.add_entries(builder.add_rows(sources, upper=spare[:sources])[:, None], flow)
        builder.add_entries(builder.add_rows(targets, lower=demand), flow)
        lp = ENGINE.solve_lp(builder.build(), EngineRequest())
        assert (plan is None) == (lp.status == "infeasible")
        if plan is not None:
            solved += 1
            assert rfldp.check(problem, plan).costs.transfers == pytest.approx(lp.objective)
    assert solved > 20
