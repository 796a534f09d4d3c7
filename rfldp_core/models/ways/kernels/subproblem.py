"""The Lagrangian subproblem: a knapsack for each site and option, then the choice of options."""

from typing import NamedTuple

import numpy as np

from rfldp_core.domain.arrays import Bools, Floats, Ints
from rfldp_core.domain.plan import CLOSED, RELIABLE
from rfldp_core.models.ways.kernels.items import Items, list_facility_ways, list_single_ways
from rfldp_core.models.ways.kernels.network import (
    MAX_SITES_ROW,
    NO_ROW,
    ONE_RELIABLE_ROW,
    SHORTFALL_ROWS,
    Network,
)
from rfldp_core.toolkit.compiling import as_int, inlined, subkernel
from rfldp_core.toolkit.dual.choice import Choice, choose
from rfldp_core.toolkit.dual.knapsack import (
    ROUNDING,
    SITE_BUDGET,
    Changes,
    Knapsack,
    best_whole,
    capacity_price,
)


class Gradient(NamedTuple):
    """A subgradient, with the list of its rows that have ever been in play."""

    value: Floats
    rows: Ints
    listed: Bools
    length: Ints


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
    width, budget = as_int(1), as_int(SITE_BUDGET)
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
    list_single_ways(network, multipliers, items)
    if not network.link_model:
        list_facility_ways(network, multipliers, items, items.scratch[0])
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
    constant -= ROUNDING * magnitude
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
