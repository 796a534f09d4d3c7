"""One design's exact assignment, over only the ways that its prices leave in question.

A way is left out when its reduced cost alone reaches the cutoff, which loses nothing unless its
customer may be split. A design with reliable sites only is first searched with knapsack bounds.
The engine gets the others as a MILP, and also those where that search ends with nothing to show.
"""

import math
from collections.abc import Callable

import attrs
import numpy as np

from rfldp_core.domain.arrays import Floats, Ints
from rfldp_core.domain.plan import RELIABLE, Plan
from rfldp_core.domain.pricing import check
from rfldp_core.models.ways.formulation import write_ways
from rfldp_core.models.ways.lane_branching import Allotment
from rfldp_core.models.ways.rates import Rates, Ways, finished, list_ways, way_numbers
from rfldp_core.models.ways.slots import (
    PricedDesign,
    lane_tolls,
    rule_prices,
    shortfall_prices,
)
from rfldp_core.protocols import Engine
from rfldp_core.toolkit.dual.knapsack import ROUNDING, knapsacks_matter
from rfldp_core.toolkit.milp.design_milp import MilpBuilder
from rfldp_core.toolkit.milp.solve import MilpOutcome
from rfldp_core.toolkit.rule_matrix import room_left
from rfldp_core.toolkit.search.completer import Effort, solve_within
from rfldp_core.toolkit.site_options import only, usable

_MOST_WAYS = 20_000_000  # that are listed before the prices thin them out
_ALLOTMENT_NODES = 4  # in the time of one of an engine's


def assign_exactly(
    rates: Rates, engine: Callable[[], Engine], priced: PricedDesign, effort: Effort
) -> MilpOutcome:
    problem, design, cutoff = rates.problem, priced.design, effort.cutoff
    outcome = MilpOutcome(status="stopped", plan=None, objective=math.inf, bound=priced.bound)
    pairs = np.count_nonzero(design == RELIABLE) * (np.count_nonzero(design > RELIABLE) + 1)
    if not rates.pooled and problem.n_customers * pairs > _MOST_WAYS:
        return outcome
    options = only(problem, design)
    ways = list_ways(rates, options)
    floor, reduced = _reduced_costs(rates, priced, ways)
    forced = floor + reduced * ~problem.splittable[ways.customer]
    limit = min(problem.n_customers + effort.most_ways, len(ways))
    threshold = np.partition(reduced, limit)[limit] if limit < len(ways) else math.inf
    kept = (forced < cutoff) & (reduced <= threshold)
    if effort.start is not None:
        start, m = effort.start, problem.n_sites
        used = way_numbers(start.customer, start.site, start.backup, m)
        kept |= np.isin(way_numbers(ways.customer, ways.site, ways.backup, m), used)
    if cutoff < math.inf and _suits_knapsacks(rates, design):
        outcome = _allot(rates, priced, ways[kept], effort)
        if outcome.plan is not None and effort.on_plan is not None:
            effort.on_plan(outcome.plan)
    if outcome.status == "stopped" and outcome.plan is None:
        written = write_ways(rates, MilpBuilder(problem, options), ways[kept])
        milp = solve_within(engine(), written, effort)
        outcome = attrs.evolve(milp, bound=max(milp.bound, min(outcome.bound, milp.objective)))
    left_out = float(forced[~kept].min(initial=math.inf))
    lost_nothing = left_out >= min(outcome.objective, cutoff)
    status = outcome.status if lost_nothing else "stopped"
    return attrs.evolve(outcome, bound=min(outcome.bound, left_out), status=status)


def _suits_knapsacks(rates: Rates, design: Ints) -> bool:
    problem = rates.problem
    plain = problem.direct_uses_capacity and not problem.features & {"split_demand", "lane_rules"}
    return plain and design.max() == RELIABLE and knapsacks_matter(problem.n_customers, design)


def _allot(rates: Rates, priced: PricedDesign, ways: Ways, effort: Effort) -> MilpOutcome:
    """Search the direct ways of a design that has reliable sites only."""
    problem, cutoff, nodes = rates.problem, effort.cutoff, effort.node_limit or 5000
    opened = np.flatnonzero(rates.by_site(priced.design, RELIABLE))
    fixed = float(problem.option_cost[np.arange(problem.n_sites), priced.design].sum())
    worth = np.full(problem.n_customers, np.inf)
    rent = problem.demand[ways.customer] * np.append(priced.capacity_price, 0.0)[ways.site]
    np.minimum.at(worth, ways.customer, ways.cost + rent)
    capacity = usable(problem, rates.by_site(problem.reliable_capacity, np.inf)[opened])
    site = np.searchsorted(opened, ways.site % rates.n_sites)
    allotment = Allotment(ways.customer, site, ways.cost, problem.demand, capacity)
    found = allotment.solve(worth, cutoff - fixed, _ALLOTMENT_NODES * nodes, effort.should_stop)
    plan = None
    if found.site is not None:
        plan = finished(rates, Plan(design=priced.design, site=rates.public(opened[found.site])))
    objective = math.inf if plan is None else check(problem, plan).objective
    if not found.finished or (plan is None and found.site is not None):
        bound = min(fixed + found.bound, objective)
        return MilpOutcome(status="stopped", plan=plan, objective=objective, bound=bound)
    if objective >= cutoff:
        return MilpOutcome(status="infeasible", plan=None, objective=math.inf, bound=cutoff)
    return MilpOutcome(status="optimal", plan=plan, objective=objective, bound=objective)


def _reduced_costs(rates: Rates, priced: PricedDesign, ways: Ways) -> tuple[float, Floats]:
    """A bound for the design, and what taking the whole of each way adds to it."""
    problem, design = rates.problem, rates.by_site(priced.design, RELIABLE)
    chosen, price = (np.arange(rates.n_sites), design), rates.by_site(priced.capacity_price, 0.0)
    prices = rule_prices(rates, priced)
    room = room_left(rates.rules, design, rates.option_cost.shape[1])
    rent, magnitude = price @ rates.capacity[chosen], prices @ abs(room)
    if rates.pooled:
        surviving_price = rates.by_site(priced.surviving_price, 0.0)
        covering = np.minimum(surviving_price, shortfall_prices(rates, priced))
        rent += covering @ rates.surviving[chosen]
        reserve = covering[ways.site]
    else:
        reserve = price[ways.backup]
    direct = price[ways.site] * problem.direct_uses_capacity
    demand = problem.demand[ways.customer]
    cost = ways.cost + demand * np.where(ways.direct, direct, price[ways.site] + reserve)
    cost += lane_tolls(rates, prices)[ways.customer, ways.site]
    cheapest = np.full(problem.n_customers, np.inf)
    np.minimum.at(cheapest, ways.customer, cost)
    if np.isinf(cheapest).any():
        return math.inf, np.zeros(len(ways))
    fixed = rates.option_cost[chosen].sum()
    magnitude += fixed + abs(cheapest).sum()
    floor = fixed + cheapest.sum() - rent - prices @ room - ROUNDING * magnitude
    return float(floor), cost - cheapest[ways.customer]
