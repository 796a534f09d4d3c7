"""The flows, the relaxation and the MILP of the events model, against each other."""

import csv
import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import BENCH, ROOT

import rfldp_core as rfldp
from rfldp_core import RELIABLE, Problem, toolkit
from rfldp_core.testing import problems
from rfldp_events import relaxed_rows
from rfldp_events.flows import Flows
from rfldp_exact_scip.engine import ScipEngine

EXACT = ["lagrangian", "crossdecomp", "exact_scip"]
SMALL_V2 = ROOT / "tests" / "data" / "small_v2"


def registers():
    return problems(model="events", takes="everything", max_customers=6, max_sites=3)


def designs_of(problem):
    offered = [np.flatnonzero(np.isfinite(costs)) for costs in problem.option_cost]
    designs = map(np.array, itertools.product(*offered))
    return [design for design in designs if toolkit.obeys_site_rules(problem, design)]


def costs_of(problem, designs):
    flows, costs = Flows(problem), []
    for design in designs:
        found = (plan := flows.plan(design)) and rfldp.check(problem, plan)
        assert not found or found.feasible
        costs.append(found.objective if found else math.inf)
    return np.array(costs)


@settings(max_examples=40)
@given(registers(), st.booleans())
def test_the_best_flows_are_the_milps_optimum(problem, tight):
    best = costs_of(problem, designs_of(problem)).min(initial=math.inf)
    milp = toolkit.write_milp(problem, tight=tight)
    found = ScipEngine().solve_milp(milp.model, rfldp.EngineRequest())
    optimum = math.inf if found.values is None else found.values @ milp.column_cost
    assert optimum == pytest.approx(best, rel=1e-5, abs=1e-5)
    assert best == math.inf or not problem.definition.infeasibility(problem)


@settings(max_examples=40)
@given(registers(), st.sampled_from([0, 1, 12]))
def test_no_bound_is_above_any_designs_cost(problem, near):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(relaxed_rows, "_FEW_ROWS", 0)
        patch.setattr(relaxed_rows, "_NEAR", near)
        relaxation = toolkit.Relaxation(problem)
    designs, search = designs_of(problem), toolkit.Designs(problem)
    costs, rng = costs_of(problem, designs), np.random.default_rng(near)
    offered, rows = np.isfinite(problem.option_cost), np.arange(relaxation.n_rows)
    ascent = relaxation.ascend(iterations=60)
    assert ascent.bound <= costs.min(initial=math.inf)
    for multipliers in (ascent.multipliers, toolkit.Sparse(rows, rng.uniform(0, 99, len(rows)))):
        cut = relaxation.solve(multipliers, allowed=offered)
        for design, cost in zip(designs, costs, strict=True):
            assert cut.constant + cut.option_value[np.arange(len(design)), design].sum() <= cost
    for design, cost in zip(designs, costs, strict=True):
        priced = search.price(design)
        assert priced.bound == pytest.approx(cost, rel=1e-6, abs=1e-6)
        assert max(priced.bound, search.price(design, cutoff=cost / 2).bound) <= cost * (1 + 1e-12)
    for design in [each for each, cost in zip(designs, costs, strict=True) if cost == math.inf][:5]:
        for mask in search.hopeless(design):
            inside = [mask[np.arange(len(each)), each].all() for each in designs]
            assert np.isinf(costs[inside]).all()


def test_a_designs_duals_give_its_cost_back():
    problem = rfldp.read(BENCH / "planar-events-100x15-1.json")
    design, relaxation = np.arange(15) % 4, toolkit.Relaxation(problem)
    priced = toolkit.Designs(problem).price(design)
    cut = relaxation.solve(
        relaxation.multipliers_for(priced), allowed=toolkit.only(problem, design)
    )
    assert cut.bound == pytest.approx(priced.bound, rel=1e-7)


@pytest.mark.parametrize("solver", EXACT)
def test_a_regional_event_moves_the_optimum_away_from_two_neighbours(solver):
    calm = Problem(
        model="events",
        demand=[50, 50],
        customer_coordinates=[[0, 0], [10, 0]],
        site_ids=["Quay", "Dock", "Hill"],
        site_coordinates=[[0, 0], [10, 0], [5, 12]],
        level_cost=300,
        level_capacity=100,
        failure_probability=0.02,
        primary=rfldp.PerDistance(1),
        lost_demand_cost=200,
    )
    flood = {"id": "Flood", "share": 0.05, "sites": {"Quay": 1, "Dock": 1}}
    flooded = calm.replace(extras={"events": [flood]})
    before, after = (rfldp.solve(each, solver=solver, gap=0) for each in (calm, flooded))
    assert before.plan.design.astype(bool).tolist() == [True, True, False]
    assert after.plan.design[2]
    assert after.objective < costs_of(flooded, [before.plan.design])[0]


@pytest.mark.parametrize("solver", EXACT)
@pytest.mark.parametrize(("excess", "objective"), [(0.9e-9, 2), (1.1e-9, 12)])
def test_an_event_has_the_one_tolerance(solver, excess, objective):
    storm = {"id": "Storm", "share": 0.1, "sites": {"S1": 1, "S2": 1}, "reliable_loss": 0.5}
    problem = Problem(
        model="events",
        demand=np.full(3, 200 * (1 + excess) / 3),
        reliable_cost=[1, 1, 10],
        reliable_capacity=[200, 200, 50],
        primary=0,
        extras={"events": [storm]},
    )
    assert rfldp.solve(problem, solver=solver, gap=0).objective == objective


def drilled(*hits, **changes):
    """Three sites of 10 for a demand of 15, with drills that each take one site."""
    drills = [{"id": f"No {site}", "share": 0, "sites": {site: 1}} for site in hits]
    fields = {"demand": [5, 10], "level_cost": [1, 1, 1], "level_capacity": 10, "primary": 1}
    return Problem(model="events", extras={"events": drills}, **fields | changes)


@pytest.mark.parametrize(
    ("problem", "words"),
    [
        (drilled("S1", level_capacity=[10, 7, 7]), "in event 'No S1' all the sites can serve at"),
        (drilled("S2", primary=[[1, 1, 1], [np.inf, 1, np.inf]]), "'C2' needs 10, but in event"),
        (drilled("S1", "S3", max_sites=2), "each of the events 'No S1', 'No S3'"),
        (drilled("S1", "S2", must_open=[0, 1, 0], max_sites=2), "in event 'No S2'"),
    ],
)
def test_an_impossible_drill_is_named(problem, words):
    result = rfldp.solve(problem)
    assert result.status == "infeasible"
    assert words in str(result)


def test_repair_finds_the_sites_that_a_drill_needs():
    reach = [[1, 1, np.inf], [np.inf, 1, 1]]
    problem = drilled("S2", primary=reach, level_capacity=15, level_cost=[9, 1, 9])
    designs = toolkit.Designs(problem)
    assert designs.complete(designs.greedy()).plan is not None


@pytest.mark.parametrize("name", ["us-cities-events", BENCH / "planar-events-500x50-1.json"])
def test_the_default_solver_proves_one_percent(name):
    result = rfldp.solve(rfldp.read(name), gap=0.01)
    assert result.gap <= 0.01
    assert RELIABLE in result.plan.design
    assert RELIABLE + 1 in result.plan.design


def known_optima():
    with (SMALL_V2 / "optima.csv").open() as file:
        return [tuple(row) for row in csv.reader(file) if "-events-" in row[0]]


@pytest.mark.filterwarnings("ignore::rfldp_core.InputWarning")
@pytest.mark.parametrize(("name", "optimum"), known_optima())
def test_every_solver_finds_the_known_optimum(name, optimum):
    problem = rfldp.read(SMALL_V2 / f"{name}.json")
    exact = [rfldp.solve(problem, solver, gap=0, threads=1) for solver in EXACT]
    if optimum == "infeasible":
        assert [result.status for result in exact] == ["infeasible"] * len(EXACT)
        return
    for result in exact:
        assert (result.status, result.objective) == ("optimal", pytest.approx(float(optimum)))
    firefly = rfldp.solve(problem, "firefly", options={"generations": 3}, threads=1)
    assert firefly.objective <= 1.05 * float(optimum)
