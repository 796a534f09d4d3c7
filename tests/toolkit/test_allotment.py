"""The search with knapsack bounds, against plain enumeration and against SCIP."""

import itertools

import numpy as np
import pytest

import rfldp_core as rfldp
from rfldp_core import toolkit
from rfldp_core.models.ways.lane_branching import Allotment

ENGINE = rfldp.Registry().engines["scip"]


def never():
    return False


def tight_lanes(rng, customers, sites, whole):
    """Cheap lanes crowd into the first sites, and there is little room to spare."""
    demand = rng.integers(0, 20, customers) if whole else rng.uniform(0, 20, customers)
    cost = demand[:, None] * np.arange(sites) + rng.uniform(0, 15, (customers, sites))
    capacity = np.full(sites, np.ceil(demand.sum() / sites * rng.uniform(1, 1.1)))
    return cost.round() if whole else cost, demand.astype(float), capacity


@pytest.mark.parametrize("whole", [True, False])
@pytest.mark.parametrize("nodes", [1, 10**6])
def test_it_agrees_with_enumeration_also_when_it_is_cut_short(whole, nodes):
    rng, outcomes = np.random.default_rng(0), set()
    everything = np.array(list(itertools.product(range(3), repeat=8)))
    for _ in range(80):
        cost, demand, capacity = tight_lanes(rng, 8, 3, whole)
        cost[:, 1:][rng.random((8, 2)) < 0.15] = np.inf
        loads = np.stack([(everything == site) @ demand for site in range(3)], axis=1)
        totals = cost[np.arange(8), everything].sum(axis=1)
        optimum = totals[(loads <= capacity).all(axis=1)].min(initial=np.inf)
        cutoff = min(optimum, 500) + rng.choice([-0.5, 0.5, 40])
        customer, site = np.nonzero(np.isfinite(cost))
        allotment = Allotment(customer, site, cost[customer, site], demand, capacity)
        found = allotment.solve(cost.min(axis=1), cutoff, nodes, never)
        outcomes.add((found.finished, found.site is not None))
        if found.site is not None:
            assert (np.bincount(found.site, demand, 3) <= capacity).all()
        if found.finished:
            assert found.bound == pytest.approx(min(optimum, cutoff), rel=1e-9)
            assert (found.site is not None) == (optimum < cutoff)
        else:
            assert found.bound <= optimum
    assert outcomes >= {(True, True), (True, False)}
    assert ((False, False) in outcomes) == (nodes == 1)


@pytest.mark.parametrize("seed", range(6))
def test_a_reliable_design_is_solved_without_the_engine(seed):
    cost, demand, capacity = tight_lanes(np.random.default_rng(seed), 30, 5, whole=seed % 2)
    problem = rfldp.Problem(
        demand=demand + 1,
        primary=cost / (demand[:, None] + 1),
        reliable_cost=[7] * 5,
        reliable_capacity=capacity + 7,
    )
    priced = toolkit.Designs(problem).price(np.full(5, rfldp.RELIABLE))
    optimum = toolkit.solve_design(problem, ENGINE, priced).objective
    found = toolkit.solve_design(problem, None, priced, cutoff=1.05 * optimum)
    assert found.status == "optimal"
    assert rfldp.check(problem, found.plan).objective == pytest.approx(optimum, rel=1e-9)
    assert toolkit.solve_design(problem, None, priced, cutoff=optimum - 0.01).status == "infeasible"
