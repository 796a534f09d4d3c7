"""The flows, the relaxation and the MILP of the network model, against each other."""

import csv
import itertools
import math

import attrs
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import ROOT

import rfldp_core as rfldp
from rfldp_core import toolkit
from rfldp_core.testing import problems
from rfldp_core.testing.design_optima import design_optima
from rfldp_events import relaxed_rows
from rfldp_events.chain_flows import ChainFlows
from rfldp_events.flows import Flows
from rfldp_exact_scip.engine import ScipEngine

SMALL_V3 = ROOT / "tests" / "data" / "small_v3"
EXACT = ["lagrangian", "crossdecomp", "exact_scip"]
with (SMALL_V3 / "optima.csv").open() as _file:
    OPTIMA = {
        name: None if optimum == "infeasible" else float(optimum)
        for name, optimum in list(csv.reader(_file))[1:]
        if '"periods"' not in (SMALL_V3 / f"{name}.json").read_text()
    }
CASES = [
    *zip(OPTIMA, itertools.cycle(EXACT)),
    *((name, "firefly") for name in ("hub-counts", "worst-is-a-drill", "network-5x3-210")),
]


def chain(customers, sites, seed, **changes):
    drawn = rfldp.studies.generate("chain", customers=customers, sites=sites, seed=seed)
    return drawn.replace(**changes)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::rfldp_core.InputWarning")
@pytest.mark.parametrize(("instance", "solver"), CASES)
def test_a_solver_finds_the_known_optimum(instance, solver):
    result = rfldp.solve(rfldp.read(SMALL_V3 / f"{instance}.json"), solver, gap=0, threads=1)
    if (optimum := OPTIMA[instance]) is None:
        assert result.status == "infeasible"
    elif solver == "firefly":
        assert optimum * (1 - 1e-6) <= result.objective <= 1.05 * optimum
    else:
        assert result.status == "optimal"
        assert result.objective == pytest.approx(optimum, rel=1e-6)


@pytest.mark.slow
@settings(max_examples=20)
@given(problems(model="network", takes="everything", max_sites=3), st.sampled_from([0, 1, 4]))
def test_no_bound_is_above_any_designs_cost(problem, near):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(relaxed_rows, "_FEW_ROWS", 0)
        patch.setattr(relaxed_rows, "_NEAR_IN_A_CHAIN", near)
        relaxation = toolkit.Relaxation(problem)
    optima, search = design_optima(problem), toolkit.Designs(problem, engine=ScipEngine())
    costs, rng = np.array([each.cost for each in optima]), np.random.default_rng(near)
    offered, rows = np.isfinite(problem.option_cost), np.arange(relaxation.n_rows)
    ascent, sites = relaxation.ascend(iterations=60), np.arange(problem.n_sites)
    for multipliers in (ascent.multipliers, toolkit.Sparse(rows, rng.uniform(0, 99, len(rows)))):
        cut = relaxation.solve(multipliers, allowed=offered)
        for design, _, cost, _ in optima:
            assert cut.constant + cut.option_value[sites, design].sum() <= cost * (1 + 1e-7)
    priced = None
    for design, _, cost, _ in optima:
        assert search.price(design, near=priced, cutoff=cost / 2).bound <= cost * (1 + 1e-9)
        found = search.complete(priced := search.price(design))
        assert priced.bound <= cost * (1 + 1e-9)
        assert found.plan is None or rfldp.check(problem, found.plan).feasible
        assert found.cost >= cost * (1 - 1e-6)
    for design in [each.design for each in optima if each.plan is None][:5]:
        for mask in search.hopeless(design):
            assert np.isinf(costs[[mask[sites, each.design].all() for each in optima]]).all()


@pytest.mark.slow
@settings(max_examples=20)
@given(problems(model="events", takes="everything", max_sites=3))
def test_without_its_additions_it_is_the_events_model(events):
    problem = events.replace(model="network", split=1.0, links=(), transfer=None)
    plain, general = Flows(events), ChainFlows(problem)
    for design in itertools.product(*map(np.flatnonzero, np.isfinite(problem.option_cost))):
        expected = plain.route(design := np.array(design)).cost
        assert general.route(design).bound == pytest.approx(expected, rel=1e-6, abs=1e-6)
        if expected < math.inf:
            found = (rfldp.check(each, plain.plan(design)) for each in (events, problem))
            assert next(found).objective == pytest.approx(next(found).objective, rel=1e-9)


@pytest.mark.parametrize("seed", range(3))
def test_the_simplex_agrees_with_scip_where_capacity_is_short(seed):
    problem = chain(25, 6, seed, split_demand=True)
    limits = np.random.default_rng(seed).uniform(0.1, 0.6, problem.handles.shape)
    problem = problem.replace(product_capacity=limits * problem.level_capacity[:, :1])
    design = np.array([2, 1, 0, 3, 0, 4, 2, 2])
    milp = toolkit.write_milp(problem, options=toolkit.only(problem, design))
    optimum = ScipEngine().solve_milp(milp.model, rfldp.EngineRequest()).values @ milp.column_cost
    found = toolkit.Designs(problem).complete(design)
    assert [found.priced.bound, found.cost] == pytest.approx([optimum, optimum], rel=1e-7)


def test_a_designs_duals_give_its_cost_back():
    problem = chain(25, 6, 1, failure_probability=0, extras={})
    design, relaxation = np.array([2, 1, 0, 3, 0, 4, 2, 0]), toolkit.Relaxation(problem)
    priced = toolkit.Designs(problem).price(design)
    cut = relaxation.solve(
        relaxation.multipliers_for(priced), allowed=toolkit.only(problem, design)
    )
    assert cut.bound == pytest.approx(priced.bound, rel=1e-7)


@pytest.mark.parametrize(
    "changes",
    [
        {"risk_weight": 0.5, "risk_tail": 0.05},
        {"rules": [{"type": "service", "within": 100, "share": 0.8}]},
    ],
)
def test_the_relaxation_feels_risk_aversion_and_lane_rules(changes):
    """Its bound passes the cost of a plan without them."""
    plain = chain(20, 6, 1, reliable_cost=np.inf)
    ascent = toolkit.Relaxation(plain.replace(**changes)).ascend(iterations=100)
    assert ascent.bound > rfldp.solve(plain, gap=0.02, threads=1).objective


def test_a_solver_responds_only_where_normal_service_does_not_fit():
    problem = chain(40, 10, 2)
    plan = rfldp.solve(problem, gap=0.02, threads=1).plan
    assert plan.responses
    for dropped in plan.responses:
        rest = [each for each in plan.responses if each is not dropped]
        assert not rfldp.check(problem, attrs.evolve(plan, responses=rest)).feasible
