"""Scale, order, near misses and degenerate data."""

import functools
import math

import attrs
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rfldp_core import Link, Problem, check
from rfldp_core.domain.schema import fields_in
from rfldp_core.testing import optimal_plan, problems

INF = math.inf
SMALL_PROBLEMS = problems(takes="everything", max_customers=6, max_sites=3)


@functools.cache
def optimum_of(problem):
    plan = optimal_plan(problem)
    return None if plan is None else check(problem, plan).objective


def assert_solved(solver, result, optimum, *, needs_plan=True):
    if optimum is None:
        assert result.plan is None
        assert result.status == "infeasible" or not solver.exact
    elif solver.exact:
        assert result.status == "optimal"
        assert result.objective == pytest.approx(optimum, rel=1e-6, abs=0)
    elif needs_plan or result.plan is not None:
        assert check(result.problem, result.plan).feasible
        # A split plan may use up the tolerance of each limit, and so gain a few billionths.
        assert optimum * (1 - 1e-8) <= result.objective <= optimum * 1.05


def rescaled_rule(rule, money, weight):
    if rule.type == "hardening_budget":
        spend = rule.spend and {site: amount * money for site, amount in rule.spend.items()}
        return attrs.evolve(rule, max=rule.max * money, spend=spend)
    return attrs.evolve(rule, min=rule.min * weight) if rule.type == "min_throughput" else rule


def plain_lanes(problem):
    """Without the products' freight factors."""
    factors = np.array([each.freight_factor for each in problem.products] or [1])
    return problem.primary_cost / factors[problem.product, None]


def rescaled(problem, money, weight):
    """The same network in other units."""
    unit = money / weight
    links = zip(problem.links, problem.link_cost, problem.link_failure_probability, strict=True)
    return problem.replace(
        demand=problem.demand * weight,
        reliable_capacity=problem.reliable_capacity * weight,
        level_capacity=problem.level_capacity * weight,
        reliable_cost=problem.reliable_cost * money,
        level_cost=problem.level_cost * money,
        closing_cost=problem.closing_cost * money,
        holding_cost=problem.holding_cost * unit,
        handling_cost=problem.handling_cost * unit,
        lost_demand_cost=problem.lost_demand_cost and problem.lost_demand_cost * unit,
        rules=[rescaled_rule(rule, money, weight) for rule in problem.rules],
        primary=plain_lanes(problem) * unit,
        supply=None if problem.supply is None else problem.supply * unit,
        product_cost=problem.product_cost * unit,
        product_capacity=problem.product_capacity * weight,
        products=[
            attrs.evolve(each, lost_demand_cost=(lost := each.lost_demand_cost) and lost * unit)
            for each in problem.products
        ],
        backup=problem.backup_cost * unit,
        transfer=None if problem.transfer is None else problem.transfer_cost * unit,
        links=[Link(link.id, cost * unit, chance) for link, cost, chance in links],
    )


def reordered(problem, customers, sites):
    lanes = np.ix_(customers, sites)
    by_site = [each.name for each in fields_in("sites")]
    by_site += ["level_cost", "level_capacity", "capacity_loss"]
    by_site += ["handles", "product_capacity", "product_cost"]
    links = zip(problem.links, problem.link_cost, problem.link_failure_probability, strict=True)
    return problem.replace(
        site_ids=[problem.site_ids[site] for site in sites],
        demand=problem.demand[customers],
        split=problem.split[customers],
        distances=None if problem.distances is None else problem.distances[lanes],
        product=problem.product[customers],
        role=[problem.role[site] for site in sites],
        supply=None if problem.supply is None else problem.supply[np.ix_(sites, sites)],
        primary=plain_lanes(problem)[lanes],
        backup=problem.backup_cost[lanes],
        transfer=None if problem.transfer is None else problem.transfer_cost[np.ix_(sites, sites)],
        links=[Link(link.id, cost[lanes], chance[lanes]) for link, cost, chance in links],
        **{name: getattr(problem, name)[sites] for name in by_site},
    )


UNITS = [(1e-6, 1), (1e9, 1), (1, 1e6), (1, 1e-6), (1e9, 1e-3)]  # of money and of weight


@settings(max_examples=30)
@given(problem=SMALL_PROBLEMS, units=st.sampled_from(UNITS))
def test_units_do_not_matter(solver, solve, problem, units):
    money, weight = units
    optimum = optimum_of(problem)
    result = solve(rescaled(problem, money, weight))
    found_before = solver.exact or solve(problem).plan is not None
    assert_solved(solver, result, optimum and optimum * money, needs_plan=found_before)


@settings(max_examples=15)
@given(problem=SMALL_PROBLEMS, data=st.data())
def test_the_order_of_customers_and_sites_does_not_matter(solver, solve, problem, data):
    customers = data.draw(st.permutations(range(problem.n_customers)))
    sites = data.draw(st.permutations(range(problem.n_sites)))
    result = solve(reordered(problem, customers, sites))
    assert_solved(solver, result, optimum_of(problem), needs_plan=False)


def two_sites(model, **changes):
    fields = {"demand": [3, 4], "primary": [[1, 2], [2, 1]], "reliable_cost": [10, 10]}
    return Problem(model=model, transfer=1 if model == "link" else None, **fields | changes)


MILLIONS = [1_000_000, 1_000_001]
FREE_LANES = np.zeros((2, 2))
CASES = {
    "a reliable site one unit short": {
        "demand": MILLIONS,
        "primary": FREE_LANES,
        "reliable_cost": [1, 100],
        "reliable_capacity": [2_000_000, 3_000_000],
    },
    "one customer one unit too large": {
        "demand": [2_000_001, 0],
        "primary": FREE_LANES,
        "reliable_cost": [1, 100],
        "reliable_capacity": [2_000_000, INF],
    },
    "a level one unit short": {
        "demand": MILLIONS,
        "primary": [[1, 0], [1, 0]],
        "backup": 0,
        "reliable_cost": [1, INF],
        "level_cost": [[INF, INF], [1, 100]],
        "level_capacity": [[0, 0], [2_000_000, 3_000_000]],
    },
    "reserves one unit short": {
        "demand": MILLIONS,
        "primary": [[INF, 0, INF], [INF, 0, INF]],
        "backup": 0,
        "reliable_cost": [1, INF, 100],
        "reliable_capacity": [2_000_000, 0, 3_000_000],
        "level_cost": [[INF], [1], [INF]],
        "level_capacity": 3_000_000,
        "direct_uses_capacity": False,
    },
    "no plan, by one unit": {
        "demand": [*MILLIONS, 1],
        "primary": [[1, INF], [1, INF], [1, 1]],
        "reliable_capacity": [2_000_000, 2_000_000],
    },
    "one site": {
        "primary": [[1], [2]],
        "reliable_cost": [5],
        "level_cost": [[1]],
        "level_capacity": 9,
    },
    "one customer": {
        "demand": [3],
        "primary": [[5, 1]],
        "level_cost": [[1], [1]],
        "level_capacity": 9,
    },
    "one of each": {"demand": [3], "primary": [[2]], "reliable_cost": [5]},
    "zero costs": {"primary": FREE_LANES, "reliable_cost": 0, "level_cost": 0, "level_capacity": 9},
    "zero demand": {"demand": [0, 0], "reliable_capacity": 0, "level_cost": 1, "level_capacity": 0},
    "all ties": {
        "demand": [1] * 6,
        "primary": np.ones((6, 4)),
        "reliable_cost": 1,
        "reliable_capacity": 2,
        "level_cost": 1,
        "level_capacity": 2,
    },
    "probabilities 0 and 1": {
        "demand": [3, 4, 5],
        "primary": [[1, 9, 9], [9, 1, 9], [9, 9, 1]],
        "reliable_cost": 50,
        "failure_probability": [0, 1, 0],
        "level_cost": 1,
        "level_capacity": 9,
    },
    "an exact fit": {"demand": [3, 4, 2, 5], "primary": np.ones((4, 2)), "reliable_capacity": 7},
    "an exact fit in tenths": {
        "demand": [0.1, 0.2],
        "reliable_cost": [1, INF],
        "reliable_capacity": 0.3,
    },
    "a lane at 1e12 to avoid": {"primary": [[1, 1e12], [1.001, 1]], "reliable_cost": [1, 0.003]},
    "a lane at 1e12 that is needed": {
        "demand": [1, 1],
        "primary": [[2e12, 1e12], [1, 1]],
        "reliable_capacity": 1,
    },
    "lanes at 1e12 that capacity forces": {
        "demand": [1, 1],
        "primary": [[1, 2e12], [2, 1e12]],
        "reliable_capacity": 1,
    },
}


@pytest.mark.parametrize("model", ["facility", "link"])
@pytest.mark.parametrize("case", CASES)
def test_near_misses_and_degenerate_data(solver, solve, model, case):
    problem = two_sites(model, **CASES[case])
    optimum = optimum_of(problem)
    assert (optimum is None) == case.startswith("no plan")
    assert_solved(solver, solve(problem), optimum)


def test_a_transfer_of_one_unit_in_millions_is_paid_for(solver, solve):
    problem = Problem(
        model="link",
        demand=[2_000_001],
        primary=[[INF, 0, 0]],
        transfer=1000,
        failure_probability=0.5,
        reliable_cost=[1, INF, INF],
        level_cost=[[INF], [1], [100]],
        level_capacity=[[0], [4_000_000], [5_000_000]],
        capacity_loss=0.5,
    )
    assert_solved(solver, solve(problem), 101)
