"""The Lagrangian subproblem: a knapsack for each site and option, then the choice of options."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rfldp_core.model.arrays import Bools, Floats, Ints
from rfldp_core.model.problem import CLOSED, RELIABLE
from rfldp_core.toolkit.compiling import as_int, inlined, subkernel
from rfldp_core.toolkit.kernels.choice import Choice, choose
from rfldp_core.toolkit.kernels.knapsack import Changes, Knapsack, best_whole, capacity_price
from rfldp_core.toolkit.kernels.network import (
    MAX_SITES_ROW,
    NO_ROW,
    ONE_RELIABLE_ROW,
    SHORTFALL_ROWS,
    Network,
)

_ROUNDING = 1e-12  # of the terms' magnitude: taken off every bound
_KNAPSACK_BUDGET = 3000


class Items(NamedTuple):
    """What each site would gain from: one list for it as reliable, and m further on as not."""

    length: Ints
    floor: Floats  # items that gain no more than this a unit are left off the list
    gain: Floats
    weight: Floats
    ratio: Floats
    fills: NDArray[np.int32]  # the relaxed row that the item helps to meet
    draws: NDArray[np.int32]  # the relaxed row that it adds to
    price: Floats  # out: the price of capacity, by site and option
    primary_gain: Floats  # this and the rest are scratch
    primary_risk: Floats
    primary_row: Ints
    scratch: Floats


class Gradient(NamedTuple):
    """A subgradient, with the list of its rows that have ever been in play."""

    value: Floats
    rows: Ints
    listed: Bools
    length: Ints


def new_items(customers: int, sites: int, options: int) -> Items:
    lists = (2 * sites, customers + max(customers, sites) + 1)
    return Items(
        length=np.zeros(2 * sites, np.int64),
        floor=np.zeros(2 * sites),
        gain=np.empty(lists),
        weight=np.empty(lists),
        ratio=np.empty(lists),
        fills=np.empty(lists, np.int32),
        draws=np.empty(lists, np.int32),
        price=np.zeros((sites, options)),
        primary_gain=np.empty(sites),
        primary_risk=np.empty(sites),
        primary_row=np.empty(sites, np.int64),
        scratch=np.empty((2, lists[1])),
    )


@inlined
def _offer(
    items: Items, to: int, gain: float, weight: float, ratio: float, fills: int, draws: int
) -> None:
    """Add an item to a list if it is above the list's floor, without a branch."""
    at = items.length[to]
    items.gain[to, at], items.weight[to, at], items.ratio[to, at] = gain, weight, ratio
    items.fills[to, at], items.draws[to, at] = fills, draws
    items.length[to] = at + (ratio > items.floor[to])


@subkernel
def _list_direct_and_link(network: Network, multipliers: Floats, items: Items) -> None:
    n, m = len(network.demand), len(network.most_lost)
    no_row = n + NO_ROW
    for customer in range(n):
        worth, demand = multipliers[customer], network.demand[customer]
        per_demand = network.per_demand[customer]
        weight = demand if network.direct_uses_capacity else 0.0
        per_weight = per_demand if network.direct_uses_capacity else 1e100
        for rank in range(m if network.link_model or not network.direct_uses_capacity else 0):
            gain = worth - network.direct.cost[customer, rank]
            if gain <= 0:
                break
            site = as_int(network.direct.site[customer, rank])
            _offer(items, site, gain, weight, gain * per_weight, customer, no_row)
        for rank in range(m if network.link_model else 0):
            gain = worth - network.exposed.cost[customer, rank]
            if gain <= 0:
                break
            site = m + network.exposed.site[customer, rank]
            _offer(items, site, gain, demand, gain * per_demand, customer, no_row)
    for target in range(m if network.link_model else 0):
        row, lost = n + SHORTFALL_ROWS + target, network.most_lost[target]
        for source in range(m if multipliers[row] > 0 and items.floor[m + target] < np.inf else 0):
            gain = multipliers[row] - network.transfer_cost[target, source]
            if gain > 0:
                _offer(items, source, gain, lost, gain / lost, row, no_row)


@subkernel
def _list_facility(network: Network, multipliers: Floats, items: Items, direct: Floats) -> None:
    """Offer each reliable site the customer's best use of it: direct, or behind some primary.

    `direct` is zero on entry and on return.
    """
    n, m = len(network.demand), len(network.most_lost)
    no_row, first_rank = n + NO_ROW, n + SHORTFALL_ROWS + m
    least_floor = np.inf
    for site in range(m):
        least_floor = min(least_floor, items.floor[site] + network.holding_cost[site])
    for customer in range(n):
        worth, demand = multipliers[customer], network.demand[customer]
        per_demand, hurdle = network.per_demand[customer], demand * least_floor

        primaries = 0
        for rank in range(m):
            gain = worth - network.exposed.cost[customer, rank]
            if gain <= 0:
                break
            site = as_int(network.exposed.site[customer, rank])
            row = first_rank + rank * n + customer
            toll = multipliers[row]
            _offer(items, m + site, toll, demand, toll * per_demand, row, no_row)
            items.primary_gain[primaries], items.primary_row[primaries] = gain - toll, row
            items.primary_risk[primaries] = network.failure_probability[site]
            primaries += (gain - toll > hurdle) & (items.floor[m + site] < np.inf)

        directs = 0
        while directs < m and network.direct.cost[customer, directs] < worth:
            site = as_int(network.direct.site[customer, directs])
            direct[site] = worth - network.direct.cost[customer, directs]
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


@inlined
def _sack(network: Network, multipliers: Floats, site: int, option: int) -> Knapsack:
    capacity = network.capacity[site, option]
    if network.link_model and option > RELIABLE and network.most_lost[site] > 0:
        row = len(network.demand) + SHORTFALL_ROWS + site
        price = multipliers[row] / network.most_lost[site]
        return Knapsack(capacity, network.surviving[site, option], price)
    return Knapsack(capacity, capacity, 0.0)


@subkernel
def _pack(
    items: Items, of: int, sack: Knapsack, price: float, whole: bool, changes: Changes
) -> float:
    """The most that list `of` can gain. If `whole`, `changes` tells the 0-1 solution."""
    count, weight, gain = items.length[of], 0.0, 0.0
    for item in range(count):
        taken = items.ratio[of, item] > price
        weight += items.weight[of, item] * taken
        gain += items.gain[of, item] * taken
    ceiling = gain + price * (sack.free - weight)
    ceiling += max(price - sack.overflow_price, 0.0) * (sack.capacity - sack.free)
    if not whole:
        return ceiling
    for item in range(count):
        sign = -1.0 if items.ratio[of, item] > price else 1.0
        changes.weight[item] = sign * items.weight[of, item]
        changes.gain[item] = sign * items.gain[of, item]
    width, budget = as_int(1), as_int(_KNAPSACK_BUDGET)
    return best_whole(changes, count, width, weight, gain, sack, price, ceiling, budget)


@inlined
def _is_whole(network: Network, items: Items, of: int, whole: bool) -> bool:
    """Transfers come last on a list, and are divisible: a list with any stays continuous."""
    count = items.length[of]
    if not whole or count == 0:
        return False
    return bool(not network.link_model or items.fills[of, count - 1] < len(network.demand))


@subkernel
def _value_options(
    network: Network,
    multipliers: Floats,
    allowed: Bools,
    whole: bool,
    items: Items,
    value: Floats,
    changes: Changes,
) -> float:
    """Fill `value`, and return the magnitude of its terms."""
    n, m = len(network.demand), len(network.most_lost)
    magnitude = 0.0
    for site in range(m):
        value[site, CLOSED] = 0.0 if allowed[site, CLOSED] else np.inf
        for option in range(RELIABLE, allowed.shape[1]):
            if not allowed[site, option]:
                value[site, option] = np.inf
                continue
            of, sack = site + m * (option > RELIABLE), _sack(network, multipliers, site, option)
            ratios, weights, count = items.ratio[of], items.weight[of], items.length[of]
            price = capacity_price(ratios, weights, count, sack.capacity, items.scratch)
            if price < sack.overflow_price:
                free_price = capacity_price(ratios, weights, count, sack.free, items.scratch)
                price = min(free_price, sack.overflow_price)
            price = max(
                price, items.floor[of]
            )  # any price gives a bound, if none above is unlisted
            items.price[site, option] = price
            gain = _pack(items, of, sack, price, _is_whole(network, items, of, whole), changes)
            gain += multipliers[n + ONE_RELIABLE_ROW] * (option == RELIABLE)
            value[site, option] = (
                network.fixed_cost[site, option] + multipliers[n + MAX_SITES_ROW] - gain
            )
            magnitude += gain
    return magnitude


@subkernel
def _subtract_site(
    items: Items,
    of: int,
    sack: Knapsack,
    price: float,
    whole: bool,
    changes: Changes,
    gradient: Gradient,
) -> float:
    """Enter one open site's knapsack solution in the subgradient, and return its load."""
    count, above, tied = items.length[of], 0.0, 0.0
    for item in range(count):
        above += items.weight[of, item] * (items.ratio[of, item] > price)
        tied += items.weight[of, item] * (items.ratio[of, item] == price)
    goal = sack.capacity if price > sack.overflow_price else sack.free
    share = min(max((goal - above) / tied, 0.0), 1.0) if tied > 0 else 0.0
    if whole:
        _pack(items, of, sack, price, whole, changes)
    load = 0.0
    for item in range(count):
        taken = 1.0 * (items.ratio[of, item] > price)
        if whole:
            taken = 1.0 - taken if changes.chosen[item] >= 0 else taken
        elif items.ratio[of, item] == price:
            taken = share
        row = items.draws[of, item]
        load += taken * items.weight[of, item]
        gradient.value[items.fills[of, item]] -= taken
        gradient.value[row] += taken
        if not gradient.listed[row] and taken > 0:
            gradient.listed[row], gradient.rows[gradient.length[0]] = True, row
            gradient.length[0] += 1
    return load


@subkernel
def solve_subproblem(
    network: Network,
    multipliers: Floats,
    allowed: Bools,
    whole: bool,
    items: Items,
    choice: Choice,
    changes: Changes,
    gradient: Gradient,
) -> tuple[float, float]:
    """The bound, and its part that does not depend on the design. Fills `choice` and `gradient`."""
    n, m = len(network.demand), len(network.most_lost)
    for site in range(m):
        items.length[site], items.length[m + site], items.scratch[0, site] = 0, 0, 0.0
    _list_direct_and_link(network, multipliers, items)
    if not network.link_model:
        _list_facility(network, multipliers, items, items.scratch[0])
    magnitude = _value_options(network, multipliers, allowed, whole, items, choice.value, changes)

    for index in range(gradient.length[0]):
        gradient.value[gradient.rows[index]] = 0.0
    reward = multipliers[n + ONE_RELIABLE_ROW]
    allowance = multipliers[n + MAX_SITES_ROW] * network.max_sites
    constant = reward - allowance
    magnitude += reward + allowance
    for customer in range(n):
        constant += multipliers[customer]
        magnitude += abs(multipliers[customer])
        gradient.value[customer] = 1.0
    constant -= _ROUNDING * magnitude
    bound = constant + choose(choice, network.cover, network.need, changes, 500 + 2 * n)
    if bound == np.inf:
        return bound, constant

    gradient.value[n + MAX_SITES_ROW] = -network.max_sites
    gradient.value[n + ONE_RELIABLE_ROW] = 1.0
    for site in range(m):
        option = choice.design[site]
        if option != CLOSED:
            of, sack = site + m * (option > RELIABLE), _sack(network, multipliers, site, option)
            price, is_whole = items.price[site, option], _is_whole(network, items, of, whole)
            load = _subtract_site(items, of, sack, price, is_whole, changes, gradient)
            if sack.free < sack.capacity:
                shortfall = max(load - sack.free, 0.0) / network.most_lost[site]
                gradient.value[n + SHORTFALL_ROWS + site] += shortfall
            gradient.value[n + MAX_SITES_ROW] += 1.0
            gradient.value[n + ONE_RELIABLE_ROW] -= option == RELIABLE
    gradient.value[n + NO_ROW] = 0.0
    return bound, constant
