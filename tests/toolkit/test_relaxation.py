"""Every number that the relaxation calls a bound is one, design by design."""

import itertools
import math
from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import BENCH

import rfldp_core as rfldp
from rfldp_core import EngineRequest, toolkit
from rfldp_core.models.ways import dual
from rfldp_core.testing import problems
from rfldp_core.testing.design_optima import design_optima

ENGINE = rfldp.Registry().engines["scip"]


@settings(max_examples=30)
@given(
    problems(takes="everything", max_customers=4, max_sites=3), st.booleans(), st.integers(0, 99)
)
def test_cuts_penalties_and_design_bounds_hold_for_every_design(problem, whole, seed):
    relaxation, designs = toolkit.Relaxation(problem), toolkit.Designs(problem, engine=ENGINE)
    offered, sites = np.isfinite(problem.option_cost), np.arange(problem.n_sites)
    ascent = relaxation.ascend(allowed=offered, whole=whole, iterations=200)
    anywhere = np.random.default_rng(seed).uniform(-50, 400, relaxation.n_rows)
    cuts = [
        relaxation.solve(multipliers, allowed=offered, whole=whole)
        for multipliers in (
            ascent.multipliers,
            toolkit.Sparse(np.arange(relaxation.n_rows), anywhere),
            relaxation.multipliers_for(designs.price(designs.greedy())),
        )
    ]
    for design, _, cost, _ in design_optima(problem):
        limit = cost + 1e-9 * max(cost, 1)
        assert ascent.forced_bound[sites, design].max() <= limit
        assert designs.price(design).bound <= limit
        for cut in cuts:
            assert cut.bound <= limit
            assert cut.constant + cut.option_value[sites, design].sum() <= limit


@settings(max_examples=30)
@given(
    problems(takes=("facility", "handling_cost", "lost_demand_cost"), max_customers=5, max_sites=3)
)
def test_whole_knapsacks_over_cut_lists_still_give_bounds(problem):
    with mock.patch.object(dual, "_ROOMY", 0):
        ascent = toolkit.Relaxation(problem).ascend(whole=True, iterations=200)
    for design, _, cost, _ in design_optima(problem):
        if toolkit.Relaxation(problem).options[np.arange(problem.n_sites), design].all():
            forced = ascent.forced_bound[np.arange(problem.n_sites), design]
            assert forced.max() <= cost + 1e-9 * max(cost, 1)


@pytest.mark.parametrize("model", ["facility", "link"])
def test_the_ascent_nears_the_lp_and_whole_knapsacks_beat_both(model):
    problem = rfldp.read(BENCH / f"planar-{model}-100x15-1.json")
    formulation = toolkit.formulate(problem)
    lp = ENGINE.solve_lp(formulation.model, EngineRequest()).objective / formulation.cost_scale
    relaxation = toolkit.Relaxation(problem)
    continuous = relaxation.ascend()
    assert continuous.bound > lp * (1 - 5e-4)  # in link, the covering row adds next to nothing
    whole = relaxation.ascend(continuous.multipliers, whole=True)
    assert whole.bound > max(continuous.bound, lp)


@pytest.mark.parametrize("model", ["facility", "link"])
def test_a_design_s_prices_come_close_to_its_lp(model):
    problem = rfldp.read(BENCH / f"planar-{model}-200x30-1.json")
    designs = toolkit.Designs(problem)
    design = designs.repair(toolkit.Relaxation(problem).ascend().share.argmax(axis=1))
    formulation = toolkit.formulate(problem, options=toolkit.only(problem, design))
    lp = ENGINE.solve_lp(formulation.model, EngineRequest()).objective / formulation.cost_scale
    assert lp * 0.999 < designs.price(design).bound <= lp * (1 + 1e-9)


def test_no_plan_within_a_mask_gives_an_infinite_bound():
    problem = rfldp.Problem(demand=[6, 6], reliable_cost=[1, 1], reliable_capacity=10, primary=1)
    one_site = toolkit.only(problem, np.array([rfldp.RELIABLE, rfldp.CLOSED]))
    assert toolkit.Relaxation(problem).ascend(allowed=one_site).bound == math.inf


def test_whole_knapsacks_give_the_exact_value_of_a_site():
    rng = np.random.default_rng(0)
    subsets = np.array(list(itertools.product((0, 1), repeat=12)))
    for _ in range(50):
        demand, worth = rng.uniform(1, 20, 12), rng.uniform(0, 30, 12)
        problem = rfldp.Problem(
            demand=demand, reliable_cost=[0] * 9, reliable_capacity=40, primary=0
        )
        found = toolkit.Relaxation(problem).solve(toolkit.Sparse(np.arange(12), worth), whole=True)
        best = (subsets @ worth)[subsets @ demand <= 40].max()
        assert -found.option_value[0, rfldp.RELIABLE] == pytest.approx(best)
