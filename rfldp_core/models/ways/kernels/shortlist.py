"""The ways to serve each customer under one design, priced by what they take of capacity.

Capacities are numbered as slots: the open reliable sites, then the open unreliable ones, then in
`link` what survives of each unreliable one, then the lane rules' rows, and last a slot without
limit. A way takes its customer's demand from a `local` slot (the unreliable site) and a `reserve`
slot (the reliable site, or the surviving capacity), and from the last slot in place of either.
A way's priced cost is its unit cost, plus those slots' prices, plus the rules' toll on its lane.
"""

from typing import NamedTuple

import numpy as np

from rfldp_core.domain.arrays import Floats, Ints
from rfldp_core.toolkit.compiling import as_int, by_reference, inlined, kernel, subkernel
from rfldp_core.toolkit.rule_matrix import Cells

LEAST_DEMAND = 1e-100  # stands for none, so that a toll has a cost a unit
MOST_SOURCES = 4  # for an unreliable site in `link`: of what survives and of transfers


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
