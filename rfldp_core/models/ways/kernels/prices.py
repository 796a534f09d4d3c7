"""The prices of capacity under one design: the duals of its assignment LP.

The dual function has one variable a capacity, and a minimum over ways for each customer. A soft
minimum makes it smooth, so that Newton's method maximises it in a few steps as the softness falls.
The hard minimum at any prices is a valid bound. The smoothing is Nesterov's (2005):

    sum_i d_i * -s log sum_w exp(-priced cost of way w / s)  -  prices . capacities

Capacities are numbered as slots: the open reliable sites, then the open unreliable ones, then in
`link` what survives of each unreliable one, then the lane rules' rows, and last a slot without
limit. A way takes its customer's demand from a `local` slot (the unreliable site) and a `reserve`
slot (the reliable site, or the surviving capacity), and from the last slot in place of either.
A way's priced cost is its unit cost, plus those slots' prices, plus the rules' toll on its lane.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rfldp_core.domain.arrays import Floats, Ints
from rfldp_core.toolkit.compiling import as_int, by_reference, inlined, kernel, subkernel
from rfldp_core.toolkit.rule_matrix import Cells

LEAST_DEMAND = 1e-100  # stands for none, so that a toll has a cost a unit
MOST_SOURCES = 4  # for an unreliable site in `link`: of what survives and of transfers
_REACH = 7.0  # in softnesses: dearer ways get no share


@by_reference
class Tariffs(NamedTuple):
    """Unit costs for all sites."""

    pooled: bool
    direct_uses_capacity: bool
    demand: Floats
    unsplit: Floats  # the demand that one site must have room for
    primary: Floats
    secondary: Floats  # the backup lane in `facility`; the cheapest link in `link`
    transfer: Floats
    failure_probability: Floats
    holding_cost: Floats
    rules: Cells  # by lane


@by_reference
class Layout(NamedTuple):
    """Unit costs for the open sites of one design. `lay_out` fills the matrices."""

    reliable: Ints
    unreliable: Ints
    capacity: Floats  # by slot
    rule_offset: int  # from a rule's row to its slot
    direct: Floats
    exposed: Floats  # from an unreliable site, without backup or transfers
    backup: Floats
    transfer: Floats
    risk: Floats
    holding: Floats
    source: Ints  # each unreliable site's cheapest reserve slots at the current prices
    source_cost: Floats


@by_reference
class Shortlist(NamedTuple):
    """One customer's cheapest ways."""

    priced: Floats
    site: Ints  # a slot
    local: Ints
    reserve: Ints


def new_shortlist(*shape: int) -> Shortlist:
    return Shortlist(np.empty(shape), *np.empty((3, *shape), np.int64))


@inlined
def lane_of(tariffs: Tariffs, layout: Layout, customer: int, slot: int) -> int:
    """The rules' cell for a customer and the open site in `slot`."""
    reliable = len(layout.reliable)
    site = layout.reliable[slot] if slot < reliable else layout.unreliable[slot - reliable]
    return int(customer * len(tariffs.holding_cost) + site)


@subkernel
def lay_out(tariffs: Tariffs, layout: Layout, prices: Floats) -> None:
    """Gather the open sites' lanes with their tolls, but not where the customer would not fit."""
    reliable, unreliable, rules = len(layout.reliable), len(layout.unreliable), tariffs.rules
    for r in range(reliable):
        layout.holding[r] = tariffs.holding_cost[layout.reliable[r]]
    for k in range(unreliable):
        layout.risk[k] = tariffs.failure_probability[layout.unreliable[k]]
        for r in range(reliable):
            layout.transfer[r, k] = tariffs.transfer[layout.reliable[r], layout.unreliable[k]]
    for customer in range(len(tariffs.demand)):
        demand = tariffs.unsplit[customer]
        for r in range(reliable):
            site, fits = layout.reliable[r], demand <= layout.capacity[r]
            usable = fits or not tariffs.direct_uses_capacity
            layout.direct[customer, r] = tariffs.primary[customer, site] if usable else np.inf
            if not tariffs.pooled:
                layout.backup[customer, r] = tariffs.secondary[customer, site] if fits else np.inf
        for k in range(unreliable):
            site = layout.unreliable[k]
            if tariffs.pooled:
                cost = tariffs.secondary[customer, site]
            else:
                cost = (1 - layout.risk[k]) * tariffs.primary[customer, site]
            usable = demand <= layout.capacity[reliable + k] and cost < np.inf
            layout.exposed[customer, k] = cost if usable else np.inf
        for slot in range(reliable + unreliable if len(rules.row) else 0):
            lane, charge = lane_of(tariffs, layout, customer, slot), 0.0
            for entry in range(rules.first[lane], rules.first[lane + 1]):
                charge += prices[layout.rule_offset + rules.row[entry]] * rules.value[entry]
            charge /= max(tariffs.demand[customer], LEAST_DEMAND)
            if slot < reliable:
                layout.direct[customer, slot] += charge
            else:
                layout.exposed[customer, slot - reliable] += charge


@subkernel
def rank_sources(layout: Layout, prices: Floats) -> None:
    reliable, unreliable = len(layout.reliable), len(layout.unreliable)
    for k in range(unreliable):
        own = reliable + unreliable + k
        for rank in range(MOST_SOURCES):
            layout.source[k, rank], layout.source_cost[k, rank] = own, np.inf
        layout.source_cost[k, 0] = prices[own]
        for r in range(reliable):
            slot, cost = r, layout.transfer[r, k] + prices[r]
            for rank in range(MOST_SOURCES):
                if cost < layout.source_cost[k, rank]:
                    layout.source[k, rank], slot = slot, layout.source[k, rank]
                    layout.source_cost[k, rank], cost = cost, layout.source_cost[k, rank]


@inlined
def _keep(ways: Shortlist, count: int, priced: float, site: int, local: int, reserve: int) -> int:
    at = count
    if count == len(ways.priced):
        at = 0
        for other in range(count):
            if ways.priced[other] > ways.priced[at]:
                at = other
        if priced >= ways.priced[at]:
            return count
    ways.priced[at], ways.site[at], ways.local[at], ways.reserve[at] = priced, site, local, reserve
    return max(count, at + 1)


@inlined
def shortlist(
    tariffs: Tariffs,
    layout: Layout,
    prices: Floats,
    customer: int,
    window: float,
    sources: int,
    ways: Shortlist,
) -> tuple[int, float]:
    """List the ways priced within `window` of the cheapest. Returns how many, and that price."""
    reliable, unreliable, free = len(layout.reliable), len(layout.unreliable), len(prices) - 1
    charged = 1.0 * tariffs.direct_uses_capacity
    least, count = np.inf, 0
    for r in range(reliable):
        least = min(least, layout.direct[customer, r] + charged * prices[r])
    nearest, cheapest_reserve = np.inf, np.inf
    for r in range(0 if tariffs.pooled or unreliable == 0 else reliable):
        nearest = min(nearest, layout.backup[customer, r])
        cheapest_reserve = min(cheapest_reserve, layout.holding[r] + prices[r])

    for k in range(unreliable):
        local = reliable + k
        first_leg = layout.exposed[customer, k] + prices[local]
        if tariffs.pooled:
            if first_leg + layout.source_cost[k, 0] < least + window:
                least = min(least, first_leg + layout.source_cost[k, 0])
                for rank in range(sources):
                    priced = first_leg + layout.source_cost[k, rank]
                    if priced <= least + window:
                        count = _keep(ways, count, priced, local, local, layout.source[k, rank])
        elif first_leg + layout.risk[k] * nearest + cheapest_reserve < least + window:
            for r in range(reliable):
                priced = first_leg + layout.risk[k] * layout.backup[customer, r]
                priced += layout.holding[r] + prices[r]
                if priced < least + window:  # false for the NaN of no risk times no lane
                    least = min(least, priced)
                    count = _keep(ways, count, priced, local, local, r)
    for r in range(reliable):
        priced = layout.direct[customer, r] + charged * prices[r]
        if priced <= least + window and priced < np.inf:
            count = _keep(ways, count, priced, r, free, r if charged else free)
    return count, least


@by_reference
class Listing(NamedTuple):
    prices: Floats
    window: float
    table: Shortlist  # out: a row for each customer, padded with infinity
    scratch: Shortlist


@kernel
def shortlist_all(tariffs: Tariffs, layout: Layout, listing: Listing) -> None:
    prices, window, table, one = listing.prices, listing.window, listing.table, listing.scratch
    lay_out(tariffs, layout, prices)
    if tariffs.pooled:
        rank_sources(layout, prices)
    for customer in range(len(tariffs.demand)):
        count, _ = shortlist(tariffs, layout, prices, customer, window, as_int(1), one)
        for way in range(len(one.priced)):
            table.priced[customer, way] = one.priced[way] if way < count else np.inf
            table.site[customer, way], table.local[customer, way] = one.site[way], one.local[way]
            table.reserve[customer, way] = one.reserve[way]


@by_reference
class Newton(NamedTuple):
    prices: Floats  # in: where to start; out: the best
    trial: Floats
    accepted: Floats
    overload: Floats
    step: Floats
    curvature: Floats
    moving: Ints


def new_newton(prices: Floats) -> Newton:
    slots = len(prices)
    trial, accepted, overload, step = np.empty((4, slots))
    curvature, moving = np.empty((slots, slots)), np.empty(slots, np.int64)
    return Newton(prices, trial, accepted, overload, step, curvature, moving)


@subkernel
def _survey_rules(
    tariffs: Tariffs,
    layout: Layout,
    newton: Newton,
    customer: int,
    ways: Shortlist,
    count: int,
    total: float,
) -> None:
    """Add what one customer's ways, with their weights in `priced`, do to the rules' slots."""
    rules, demand, curvature = tariffs.rules, tariffs.demand[customer], newton.curvature
    for way in range(count):
        lane, share = lane_of(tariffs, layout, customer, ways.site[way]), ways.priced[way] / total
        for entry in range(rules.first[lane], rules.first[lane + 1]):
            slot, use = layout.rule_offset + rules.row[entry], share * rules.value[entry]
            newton.overload[slot] += use
            for other in range(count if count > 1 and demand > 0 else 0):
                joint = use * ((way == other) - ways.priced[other] / total)
                for capacity in (ways.local[other], ways.reserve[other]):
                    curvature[slot, capacity] += joint
                    curvature[capacity, slot] += joint
                rival = lane_of(tariffs, layout, customer, ways.site[other])
                for theirs in range(rules.first[rival], rules.first[rival + 1]):
                    column = layout.rule_offset + rules.row[theirs]
                    curvature[slot, column] += joint * rules.value[theirs] / demand


@subkernel
def _survey(
    tariffs: Tariffs, layout: Layout, newton: Newton, softness: float, ways: Shortlist
) -> tuple[float, float]:
    """The hard and the soft dual function at `trial`; fills the latter's slope and curvature."""
    prices, overload, curvature = newton.trial, newton.overload, newton.curvature
    rent, service, comfort, magnitude = 0.0, 0.0, 0.0, 0.0
    for slot in range(len(prices)):
        overload[slot] = -layout.capacity[slot]
        rent += prices[slot] * layout.capacity[slot]
        magnitude += prices[slot] * abs(layout.capacity[slot])
        for other in range(len(prices)):
            curvature[slot, other] = 0.0
    if tariffs.pooled:
        rank_sources(layout, prices)
    window, sources = _REACH * softness, as_int(MOST_SOURCES)
    for customer in range(len(tariffs.demand)):
        demand = tariffs.demand[customer]
        listed, least = shortlist(tariffs, layout, prices, customer, window, sources, ways)
        if listed == 0:
            return np.inf, np.inf
        least_cost = least * (max(demand, LEAST_DEMAND) if len(tariffs.rules.row) else demand)
        service, magnitude = service + least_cost, magnitude + abs(least_cost)
        count, total = 0, 0.0
        for way in range(listed):
            excess = ways.priced[way] - least
            if excess <= window:
                ways.priced[count] = math.exp(-excess / softness) if excess > 0 else 1.0
                ways.local[count], ways.reserve[count] = ways.local[way], ways.reserve[way]
                ways.site[count] = ways.site[way]
                total += ways.priced[count]
                count += 1
        for way in range(count):
            share = ways.priced[way] / total
            local, reserve = ways.local[way], ways.reserve[way]
            overload[local] += demand * share
            overload[reserve] += demand * share
            for other in range(count if count > 1 else 0):
                joint = demand * share * ((way == other) - ways.priced[other] / total)
                curvature[local, ways.local[other]] += joint
                curvature[local, ways.reserve[other]] += joint
                curvature[reserve, ways.local[other]] += joint
                curvature[reserve, ways.reserve[other]] += joint
        if len(tariffs.rules.row):
            _survey_rules(tariffs, layout, newton, customer, ways, as_int(count), total)
        if count > 1:
            comfort += demand * softness * math.log(total)
    return service - rent - 1e-12 * magnitude, service - rent - comfort


@subkernel
def _newton_step(newton: Newton, softness: float, radius: float, damping: float) -> float:
    """Solve for `step` over the prices that are free to move. Returns its first-order gain."""
    matrix, moving, step = newton.curvature, newton.moving, newton.step
    count, solution = 0, newton.trial
    for slot in range(len(step) - 1):
        step[slot] = 0.0
        if newton.accepted[slot] > 0 or newton.overload[slot] > 0:
            moving[count] = slot
            count += 1
    for row in range(count):  # Cholesky, in place, and the forward substitution with it
        slope = newton.overload[moving[row]]
        reach = radius if slope > 0 else min(radius, newton.accepted[moving[row]])
        for column in range(row + 1):
            entry = matrix[moving[row], moving[column]] / softness
            for inner in range(column):
                entry -= matrix[row, inner] * matrix[column, inner]
            if column < row:
                matrix[row, column] = entry / matrix[column, column]
            else:  # the extra curvature keeps a price that nothing opposes within reach
                matrix[row, row] = math.sqrt(max(entry, 0.0) + damping + abs(slope) / reach)
        for inner in range(row):
            slope -= matrix[row, inner] * solution[inner]
        solution[row] = slope / matrix[row, row]
    gain = 0.0
    for row in range(count - 1, -1, -1):
        for inner in range(row + 1, count):
            solution[row] -= matrix[inner, row] * solution[inner]
        solution[row] /= matrix[row, row]
        slot = moving[row]
        step[slot] = solution[row]
        gain += solution[row] * newton.overload[slot]
    return gain


@kernel
def find_prices(
    tariffs: Tariffs,
    layout: Layout,
    newton: Newton,
    ways: Shortlist,
    softness: float,
    least_softness: float,
    cutoff: float,
    stop_flag: NDArray[np.uint8],
) -> float:
    """A lower bound on the design's service cost, raised until it settles or passes `cutoff`."""
    slots, mean_demand = len(newton.prices), 0.0
    for demand in tariffs.demand:
        mean_demand += demand / len(tariffs.demand)
    for slot in range(slots):
        newton.trial[slot], newton.step[slot] = newton.prices[slot], 0.0
    best, standing, length, radius = -np.inf, -np.inf, 1.0, 8 * softness
    for done in range(80):
        if done == 0 or len(tariffs.rules.row):
            lay_out(tariffs, layout, newton.trial)
        bound, smooth = _survey(tariffs, layout, newton, softness, ways)
        if bound > best:
            best = bound
            for slot in range(slots):
                newton.prices[slot] = newton.trial[slot]
        if best >= cutoff or stop_flag[0] or mean_demand == 0:
            break
        if smooth > standing or length < 0.02:
            radius *= 2.0 if length == 1 else 0.5
            standing, length = smooth, 1.0
            for slot in range(slots):
                newton.accepted[slot] = newton.trial[slot]
            gain = _newton_step(newton, softness, radius, 0.05 * mean_demand / radius)
            if gain < 0.3 * softness * mean_demand * math.sqrt(slots):
                if softness <= least_softness:
                    break
                softness, standing = max(softness / 3, least_softness), -np.inf
                radius = 8 * softness
        else:
            length *= 0.35
        for slot in range(slots):
            newton.trial[slot] = max(newton.accepted[slot] + length * newton.step[slot], 0.0)
    return best
