"""What each site would gain from serving each customer, at given multipliers.

With u_i for "served once", v_ik for "uses its unreliable site" and t_ij for the rules' toll, a site
gains `u_i - cost - t_ij` from a customer. In `facility` unreliable site k gains v_ik, and a
backup r the best over k of `u_i - cost_ikr - t_ik - v_ik`. In `link` a transfer to k gains the
price of k's shortfall, less its cost.

With n customers and m sites, a vector of multipliers holds, in this order:

- n for "customer i is served once", free in sign;
- a slot that stands for no row;
- m for "site k's shortfall is covered" in `link`, each in units of the most that k can lose;
- one for each row of the rules;
- in `facility`, n for each rank t: "customer i uses its t-th cheapest unreliable site".

Only the first few ranks are ever worth their price, so the end of the vector stays untouched.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rfldp_core.domain.arrays import Bools, Floats, Ints
from rfldp_core.toolkit.compiling import as_int, by_reference, inlined, prefetch, subkernel
from rfldp_core.toolkit.dual.choice import toll
from rfldp_core.toolkit.rule_matrix import RuleMatrix

NO_ROW, SHORTFALL_ROWS = range(2)  # each counted from n
_AHEAD = 4  # customers


class Lanes(NamedTuple):
    """Each customer's sites, cheapest first, with the cost of its whole demand."""

    site: NDArray[np.int16]
    cost: Floats


@by_reference
class Network(NamedTuple):
    pooled: bool  # transfers cover a failure, as in `link`, and not backups
    direct_uses_capacity: bool
    divisible: bool  # some demand may be split, so no knapsack is 0-1
    demand: Floats
    per_demand: Floats  # 1 / demand, and huge for none
    direct: Lanes
    exposed: Lanes  # from unreliable sites; in `facility`, with the cheapest backup imaginable
    backup: Lanes  # less the customer's cheapest
    failure_probability: Floats
    holding_cost: Floats  # less the lowest
    transfer_cost: Floats  # by target and source, for the most that the target can lose
    most_lost: Floats
    fixed_cost: Floats  # this and the next two by site and option
    capacity: Floats
    surviving: Floats
    roomy: Bools  # by site: as reliable, it holds so many customers that its list is always cut
    least_demand: float
    need: float  # what surviving capacity must sum to
    rules: RuleMatrix
    typical_cost: float  # of a plan, very roughly; never 0
    row_scale: Floats  # the relative size of each multiplier before the ranks


@by_reference
class Items(NamedTuple):
    """What each site would gain from: one list for it as reliable, and m further on as not."""

    length: Ints
    floor: Floats  # items that gain no more than this a unit are left off the list
    gain: Floats
    weight: Floats
    ratio: Floats
    fills: NDArray[np.int32]  # the relaxed row that the item helps to meet
    draws: NDArray[np.int32]  # the relaxed row that it adds to
    flipped: NDArray[np.int8]  # by site: where its 0-1 solution differs from the greedy one...
    flipped_for: Ints  # ...under this option
    binary: Bools  # by site and option: whether its value is that of the 0-1 knapsack
    packed: Floats  # by site and option: the continuous knapsack's gain
    price: Floats  # out: the price of capacity, by site and option
    toll: Floats  # by lane; with no rows unless there are lane rules
    least_toll: Floats  # by customer
    primary_gain: Floats  # this and the rest are scratch
    primary_risk: Floats
    primary_row: Ints
    scratch: Floats


def new_items(customers: int, sites: int, options: int, tolled: bool, width: int) -> Items:
    """Lists with room for fewer than `width` items. One that fills up has lost some."""
    lists = (2 * sites, width)
    return Items(
        length=np.zeros(2 * sites, np.int64),
        floor=np.zeros(2 * sites),
        gain=np.empty(lists),
        weight=np.empty(lists),
        ratio=np.empty(lists),
        fills=np.empty(lists, np.int32),
        draws=np.empty(lists, np.int32),
        flipped=np.empty((sites, width), np.int8),
        flipped_for=np.empty(sites, np.int64),
        binary=np.zeros((sites, options), np.bool_),
        packed=np.empty((sites, options)),
        price=np.zeros((sites, options)),
        toll=np.zeros((customers * tolled, sites)),
        least_toll=np.zeros(customers),
        primary_gain=np.empty(sites),
        primary_risk=np.empty(sites),
        primary_row=np.empty(sites, np.int64),
        scratch=np.empty((2, max(width, sites))),
    )


@inlined
def _offer(
    items: Items, to: int, gain: float, weight: float, ratio: float, fills: int, draws: int
) -> None:
    """Add an item to a list if it is above the list's floor, without a branch."""
    at = items.length[to]
    items.gain[to, at], items.weight[to, at], items.ratio[to, at] = gain, weight, ratio
    items.fills[to, at], items.draws[to, at] = fills, draws
    items.length[to] = min(at + (ratio > items.floor[to]), items.gain.shape[1] - 1)


@inlined
def _toll(items: Items, customer: int, site: int) -> float:
    """The lane's toll, above the least of the customer's."""
    return items.toll[customer, site] - items.least_toll[customer] if len(items.toll) else 0.0


@inlined
def _fetch_ahead(lanes: Lanes, customer: int) -> None:
    """Rows are long and only their starts are read, which a processor does not foresee."""
    prefetch(lanes.site, customer + _AHEAD, 0)
    for rank in range(0, 24, 8):
        prefetch(lanes.cost, customer + _AHEAD, rank)


@subkernel
def price_lanes(network: Network, prices: Floats, items: Items) -> float:
    """Work out the tolls, and return their magnitude."""
    customers, sites = items.toll.shape
    magnitude = 0.0
    for customer in range(customers):
        least = np.inf
        for site in range(sites):
            items.toll[customer, site] = toll(network.rules.lanes, customer * sites + site, prices)
            least = min(least, items.toll[customer, site])
        items.least_toll[customer] = least
        magnitude += abs(least)
    return magnitude


@subkernel
def list_single_ways(network: Network, multipliers: Floats, items: Items) -> None:
    """List what involves one site: all of `link`, and direct service that takes no capacity."""
    n, m = len(network.demand), len(network.most_lost)
    no_row = n + NO_ROW
    for customer in range(n if network.pooled or not network.direct_uses_capacity else 0):
        _fetch_ahead(network.direct, customer)
        _fetch_ahead(network.exposed, customer)
        worth, demand = multipliers[customer] - items.least_toll[customer], network.demand[customer]
        per_demand = network.per_demand[customer]
        weight = demand if network.direct_uses_capacity else 0.0
        per_weight = per_demand if network.direct_uses_capacity else 1e100
        for rank in range(m):
            gain = worth - network.direct.cost[customer, rank]
            if gain <= 0:
                break
            site = as_int(network.direct.site[customer, rank])
            gain -= _toll(items, customer, site)
            _offer(items, site, gain, weight, gain * per_weight, customer, no_row)
        for rank in range(m if network.pooled else 0):
            gain = worth - network.exposed.cost[customer, rank]
            if gain <= 0:
                break
            site = as_int(network.exposed.site[customer, rank])
            gain -= _toll(items, customer, site)
            _offer(items, m + site, gain, demand, gain * per_demand, customer, no_row)
    for target in range(m if network.pooled else 0):
        row, lost = n + SHORTFALL_ROWS + target, network.most_lost[target]
        for source in range(m if multipliers[row] > 0 and items.floor[m + target] < np.inf else 0):
            gain = multipliers[row] - network.transfer_cost[target, source]
            if gain > 0:
                _offer(items, source, gain, lost, gain / lost, row, no_row)


@subkernel
def list_facility_ways(network: Network, multipliers: Floats, items: Items, direct: Floats) -> None:
    """Offer each reliable site the customer's best use of it: direct, or behind some primary.

    `direct` is zero on entry and on return.
    """
    n, m = len(network.demand), len(network.most_lost)
    no_row, first_rank = n + NO_ROW, len(network.row_scale)
    least_floor = np.inf
    for site in range(m):
        least_floor = min(least_floor, items.floor[site] + network.holding_cost[site])
    for customer in range(n):
        _fetch_ahead(network.direct, customer)
        _fetch_ahead(network.exposed, customer)
        _fetch_ahead(network.backup, customer)
        worth, demand = multipliers[customer] - items.least_toll[customer], network.demand[customer]
        per_demand, hurdle = network.per_demand[customer], demand * least_floor

        primaries = 0
        for rank in range(m):
            gain = worth - network.exposed.cost[customer, rank]
            if gain <= 0:
                break
            site = as_int(network.exposed.site[customer, rank])
            row = first_rank + rank * n + customer
            fee = multipliers[row]
            _offer(items, m + site, fee, demand, fee * per_demand, row, no_row)
            gain -= fee + _toll(items, customer, site)
            items.primary_gain[primaries], items.primary_row[primaries] = gain, row
            items.primary_risk[primaries] = network.failure_probability[site]
            primaries += (gain > hurdle) & (items.floor[m + site] < np.inf)

        directs = 0
        while directs < m and network.direct.cost[customer, directs] < worth:
            site = as_int(network.direct.site[customer, directs])
            gain = worth - network.direct.cost[customer, directs] - _toll(items, customer, site)
            direct[site] = max(gain, 0.0)
            directs += 1

        for rank in range(m if primaries else 0):
            site, lane = (
                as_int(network.backup.site[customer, rank]),
                network.backup.cost[customer, rank],
            )
            if items.floor[site] == np.inf:
                continue
            gain, best = -np.inf, 0
            for primary in range(primaries):
                paired = items.primary_gain[primary] - items.primary_risk[primary] * lane
                if paired > gain:  # false for the NaN of no risk times a forbidden lane
                    gain, best = paired, primary
            if gain <= hurdle:
                break
            gain -= demand * network.holding_cost[site]
            if gain > direct[site]:
                fills = customer
                if direct[site] > 0 and not network.direct_uses_capacity:
                    gain, fills = gain - direct[site], no_row  # an upgrade of the free direct item
                _offer(items, site, gain, demand, gain * per_demand, fills, items.primary_row[best])
                direct[site] = 0.0

        for rank in range(directs):
            site = as_int(network.direct.site[customer, rank])
            gain, direct[site] = direct[site], 0.0
            if network.direct_uses_capacity:
                _offer(items, site, gain, demand, gain * per_demand, customer, no_row)
