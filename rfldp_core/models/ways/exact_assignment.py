"""One design's exact assignment, over only the ways that its prices leave in question."""

import math
from collections.abc import Callable

import attrs
import numpy as np

from rfldp_core.domain.arrays import Floats, Ints
from rfldp_core.domain.plan import RELIABLE, Plan
from rfldp_core.domain.pricing import check
from rfldp_core.domain.problem import Problem
from rfldp_core.models.ways.completer import shortfall_prices
from rfldp_core.models.ways.lane_branching import Allotment
from rfldp_core.models.ways.listing import Ways, all_ways
from rfldp_core.models.ways.milp_writer import formulate
from rfldp_core.models.ways.plans import assemble_plan
from rfldp_core.models.ways.priced_design import PricedDesign
from rfldp_core.protocols import Engine
from rfldp_core.toolkit.milp.solve import MilpOutcome, solve_formulation
from rfldp_core.toolkit.site_options import only, usable

_MOST_WAYS = 20_000_000  # that are listed before the prices thin them out
_FEW_CUSTOMERS = 60  # for each open site: with more, an engine's LP is about as tight as knapsacks
_ALLOTMENT_NODES = 4  # in the time of one of an engine's


def solve_design(
    problem: Problem,
    engine: Engine,
    priced: PricedDesign,
    *,
    cutoff: float = math.inf,
    most_ways: int = 200_000,
    start: Plan | None = None,
    node_limit: int | None = None,
    seed: int = 0,
    should_stop: Callable[[], bool] = lambda: False,
    on_plan: Callable[[Plan], object] | None = None,
) -> MilpOutcome:
    """The best plan with this design below `cutoff`, and a bound for the whole design.

    A way is left out when its reduced cost alone reaches the cutoff, which loses nothing. Beyond
    each customer's cheapest way and those of `start`, at most `most_ways` are kept: a small
    number polishes a plan, and the status is then `stopped` unless that happened to lose nothing.

    A design with reliable sites only is first searched with knapsack bounds. The engine gets the
    others as a MILP, and also those where that search ends with nothing to show.
    """
    if priced.bound >= cutoff:
        return MilpOutcome(status="infeasible", plan=None, objective=math.inf, bound=cutoff)
    design, options = priced.design, only(problem, priced.design)
    per_customer = np.count_nonzero(design == RELIABLE) * (np.count_nonzero(design > RELIABLE) + 1)
    if problem.model == "facility" and problem.n_customers * per_customer > _MOST_WAYS:
        return MilpOutcome(status="stopped", plan=None, objective=math.inf, bound=priced.bound)
    ways = all_ways(problem, options)
    forced = _forced_bounds(problem, priced, ways)
    limit = min(problem.n_customers + most_ways, len(ways))
    threshold = np.partition(forced, limit)[limit] if limit < len(ways) else math.inf
    kept = (forced < cutoff) & (forced <= threshold)
    if start is not None:
        customer = ways.customer
        kept |= (ways.site == start.site[customer]) & (ways.backup == start.backup[customer])
    outcome = MilpOutcome(status="stopped", plan=None, objective=math.inf, bound=priced.bound)
    if cutoff < math.inf and _suits_knapsacks(problem, design):
        nodes = _ALLOTMENT_NODES * (node_limit or 5000)
        outcome = _allot(problem, priced, ways[kept], cutoff, nodes, should_stop)
        if outcome.plan is not None and on_plan is not None:
            on_plan(outcome.plan)
    if outcome.status == "stopped" and outcome.plan is None:
        milp = solve_formulation(
            engine,
            formulate(problem, options=options, ways=ways[kept]),
            cutoff=cutoff,
            start=start,
            node_limit=node_limit,
            seed=seed,
            should_stop=should_stop,
            on_plan=on_plan,
        )
        outcome = attrs.evolve(milp, bound=max(milp.bound, min(outcome.bound, milp.objective)))
    left_out = float(forced[~kept].min(initial=math.inf))
    bound = max(min(outcome.bound, left_out), priced.bound)
    lost_nothing = left_out >= min(outcome.objective, cutoff)
    return attrs.evolve(outcome, bound=bound, status=outcome.status if lost_nothing else "stopped")


def _suits_knapsacks(problem: Problem, design: Ints) -> bool:
    few = problem.n_customers < _FEW_CUSTOMERS * np.count_nonzero(design)
    return bool(few and problem.direct_uses_capacity and design.max() == RELIABLE)


def _allot(
    problem: Problem,
    priced: PricedDesign,
    ways: Ways,
    cutoff: float,
    nodes: int,
    should_stop: Callable[[], bool],
) -> MilpOutcome:
    """Search the direct ways of a design that has reliable sites only."""
    opened = np.flatnonzero(priced.design)
    fixed = float(problem.reliable_cost[opened].sum())
    worth = np.full(problem.n_customers, np.inf)
    rent = problem.demand[ways.customer] * priced.capacity_price[ways.site]
    np.minimum.at(worth, ways.customer, ways.cost + rent)
    capacity = usable(problem, problem.reliable_capacity[opened])
    site = np.searchsorted(opened, ways.site)
    allotment = Allotment(ways.customer, site, ways.cost, problem.demand, capacity)
    found = allotment.solve(worth, cutoff - fixed, nodes, should_stop)
    plan = None if found.site is None else assemble_plan(problem, priced.design, opened[found.site])
    objective = math.inf if plan is None else check(problem, plan).objective
    if not found.finished:
        bound = min(fixed + found.bound, objective)
        return MilpOutcome(status="stopped", plan=plan, objective=objective, bound=bound)
    if objective >= cutoff:
        return MilpOutcome(status="infeasible", plan=None, objective=math.inf, bound=cutoff)
    return MilpOutcome(status="optimal", plan=plan, objective=objective, bound=objective)


def _forced_bounds(problem: Problem, priced: PricedDesign, ways: Ways) -> Floats:
    """For each way, a lower bound on the plans of this design that use it."""
    chosen = (np.arange(problem.n_sites), priced.design)
    price, capacity = priced.capacity_price, usable(problem, problem.option_capacity)[chosen]
    rent = price @ capacity
    if problem.model == "link":
        covering = np.minimum(priced.surviving_price, shortfall_prices(problem, priced))
        rent += covering @ usable(problem, problem.option_surviving_capacity)[chosen]
        reserve = covering[ways.site]
    else:
        reserve = price[ways.backup]
    direct = price[ways.site] * problem.direct_uses_capacity
    demand = problem.demand[ways.customer]
    cost = ways.cost + demand * np.where(ways.direct, direct, price[ways.site] + reserve)
    cheapest = np.full(problem.n_customers, np.inf)
    np.minimum.at(cheapest, ways.customer, cost)
    paid = problem.option_cost[chosen].sum() + cheapest.sum()
    return np.asarray(paid * (1 - 1e-12) - rent + (cost - cheapest[ways.customer]))
