"""The Lagrangian subproblem (after section 5.1 of Anand, 2017). Its value is

    sum_i u_i - sum_r p_r limit_r + min over designs y that meet the covering row of
        sum_j (fixed cost of y_j + the rules' toll on y_j - the knapsack of site j under y_j)

Each knapsack packs the gains of `items.py` into the option's capacity. In `link` an unreliable site
pays the price of its shortfall on the load above what survives. `ascend` is the whole dual ascent.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rfldp_core.domain.arrays import Bools, Floats
from rfldp_core.domain.plan import CLOSED, RELIABLE
from rfldp_core.models.ways.kernels.items import (
    NO_ROW,
    SHORTFALL_ROWS,
    Items,
    Network,
    list_facility_ways,
    list_single_ways,
    price_lanes,
)
from rfldp_core.toolkit.compiling import as_bool, as_int, by_reference, inlined, kernel, subkernel
from rfldp_core.toolkit.dual.ascent import DONE, AscentState, Gradient, Schedule, take_step
from rfldp_core.toolkit.dual.choice import Choice, add_use, choose_design, price_options
from rfldp_core.toolkit.dual.knapsack import (
    ROUNDING,
    SITE_BUDGET,
    Changes,
    Knapsack,
    binary_knapsack,
    critical_ratio,
)

_NEAR = 0.02  # of an option's gain: so far from being chosen, it still gets its 0-1 knapsack
_NEGLIGIBLE = 2e-4  # of that gain: a 0-1 knapsack that can take off no more is skipped
_FLOOR = 0.6  # of a reliable site's last price: what gains less a unit is kept off its list


@inlined
def _sack(network: Network, multipliers: Floats, site: int, option: int) -> Knapsack:
    capacity = network.capacity[site, option]
    if network.pooled and option > RELIABLE and network.most_lost[site] > 0:
        row = len(network.demand) + SHORTFALL_ROWS + site
        price = multipliers[row] / network.most_lost[site]
        return Knapsack(capacity, network.surviving[site, option], price)
    return Knapsack(capacity, capacity, 0.0)


@subkernel
def _pack(
    items: Items, of: int, sack: Knapsack, price: float, binary: bool, changes: Changes
) -> float:
    """The most that list `of` can gain. If `binary`, `changes` tells the 0-1 solution."""
    count, weight, gain = items.length[of], 0.0, 0.0
    for item in range(count):
        taken = items.ratio[of, item] > price
        weight += items.weight[of, item] * taken
        gain += items.gain[of, item] * taken
    ceiling = gain + price * (sack.free - weight)
    ceiling += max(price - sack.overflow_price, 0.0) * (sack.capacity - sack.free)
    if not binary:
        return ceiling
    for item in range(count):
        sign = -1.0 if items.ratio[of, item] > price else 1.0
        changes.weight[item] = sign * items.weight[of, item]
        changes.gain[item] = sign * items.gain[of, item]
    width, budget = as_int(1), as_int(SITE_BUDGET)
    return binary_knapsack(changes, count, width, weight, gain, sack, price, ceiling, budget)


@inlined
def _can_be_binary(network: Network, items: Items, of: int) -> bool:
    """Transfers come last on a list, and are divisible: a list with any stays continuous."""
    count = items.length[of]
    return count > 0 and (not network.pooled or items.fills[of, count - 1] < len(network.demand))


@subkernel
def _tighten(
    network: Network, multipliers: Floats, items: Items, choice: Choice, changes: Changes
) -> None:
    """Give their 0-1 knapsacks to the options that may be chosen, going by the last choice.

    Any other keeps its continuous value, which is a bound too.
    """
    value, cover, (m, options) = choice.value, network.surviving, choice.value.shape
    price, doubt = choice.last[0], 2 * choice.last[1]
    for site in range(m):
        items.flipped_for[site], first, least = CLOSED, CLOSED, np.inf
        for option in range(options):
            if value[site, option] - price * cover[site, option] < least:
                first, least = option, value[site, option] - price * cover[site, option]
        least = value[site, CLOSED]
        for turn in range(options):
            option = (first + turn) % options
            of, gain = site + m * (option > RELIABLE), items.packed[site, option]
            priced = value[site, option] - price * cover[site, option]
            if option == CLOSED or priced == np.inf or priced > least + doubt + _NEAR * gain:
                continue
            most = np.inf
            if items.floor[of] > 0:  # a solution with an unlisted item may lose this little
                most = (items.price[site, option] - items.floor[of]) * network.least_demand
            if most > _NEGLIGIBLE * gain and _can_be_binary(network, items, of):
                sack = _sack(network, multipliers, site, option)
                packed = _pack(items, of, sack, items.price[site, option], as_bool(True), changes)
                loss = min(gain - packed, most)
                value[site, option] += loss
                items.binary[site, option], priced = True, priced + loss
                if priced < least or items.flipped_for[site] == CLOSED:
                    items.flipped_for[site] = option
                    for item in range(items.length[of]):
                        items.flipped[site, item] = changes.chosen[item] >= 0
            least = min(least, priced)


@subkernel
def _value_options(
    network: Network,
    multipliers: Floats,
    allowed: Bools,
    items: Items,
    value: Floats,
    changes: Changes,
) -> float:
    """Fill `value`, and return the magnitude of its terms."""
    m, magnitude = len(network.most_lost), 0.0
    for site in range(m):
        value[site, CLOSED] = network.fixed_cost[site, CLOSED] if allowed[site, CLOSED] else np.inf
        for option in range(RELIABLE, allowed.shape[1]):
            if not allowed[site, option]:
                value[site, option] = np.inf
                continue
            of, sack = site + m * (option > RELIABLE), _sack(network, multipliers, site, option)
            ratios, weights, count = items.ratio[of], items.weight[of], items.length[of]
            price = critical_ratio(ratios, weights, count, sack.capacity, items.scratch)
            if price < sack.overflow_price:
                free_price = critical_ratio(ratios, weights, count, sack.free, items.scratch)
                price = min(free_price, sack.overflow_price)
            # Any price gives a bound, so long as no item above it is unlisted.
            price = max(price, items.floor[of])
            items.price[site, option] = price
            gain = _pack(items, of, sack, price, as_bool(False), changes)
            items.packed[site, option], items.binary[site, option] = gain, False
            value[site, option] = network.fixed_cost[site, option] - gain
            magnitude += gain
    return magnitude


@inlined
def _count_lane(
    network: Network, of: int, fills: int, draws: int, taken: float, gradient: Gradient
) -> None:
    """Enter in the rules' slopes the lane that an item of list `of` serves in normal operation."""
    n, m, head = len(network.demand), len(network.most_lost), len(network.row_scale)
    lanes, slopes = network.rules.lanes, gradient.value[n + SHORTFALL_ROWS + m :]
    if draws >= head:
        rank, customer = divmod(draws - head, n)
        add_use(lanes, customer * m + network.exposed.site[customer, rank], taken, slopes)
        if fills >= n:  # an upgrade, in place of the direct item
            add_use(lanes, customer * m + of, -taken, slopes)
    elif fills < n:
        add_use(lanes, fills * m + of % m, taken, slopes)


@subkernel
def _subtract_site(
    network: Network,
    items: Items,
    of: int,
    sack: Knapsack,
    price: float,
    site: int,
    option: int,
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
    binary = items.binary[site, option]
    if binary and items.flipped_for[site] != option:
        _pack(items, of, sack, price, binary, changes)
        for item in range(count):
            items.flipped[site, item] = changes.chosen[item] >= 0
    load = 0.0
    for item in range(count):
        taken = 1.0 * (items.ratio[of, item] > price)
        if binary:
            taken = 1.0 - taken if items.flipped[site, item] else taken
        elif items.ratio[of, item] == price:
            taken = share
        row = items.draws[of, item]
        load += taken * items.weight[of, item]
        gradient.value[items.fills[of, item]] -= taken
        gradient.value[row] += taken
        if len(items.toll) and taken > 0:
            _count_lane(network, of, items.fills[of, item], row, taken, gradient)
        if not gradient.listed[row] and taken > 0:
            gradient.listed[row], gradient.rows[gradient.length[0]] = True, row
            gradient.length[0] += 1
    return load


@subkernel
def solve_subproblem(
    network: Network,
    multipliers: Floats,
    allowed: Bools,
    binary: bool,
    items: Items,
    choice: Choice,
    changes: Changes,
    gradient: Gradient,
) -> tuple[float, float]:
    """The bound, and its part that does not depend on the design. Fills `choice` and `gradient`.

    Both are NaN if a list of items was too short.
    """
    n, m = len(network.demand), len(network.most_lost)
    for site in range(m):
        items.length[site], items.length[m + site], items.scratch[0, site] = 0, 0, 0.0
    prices = multipliers[n + SHORTFALL_ROWS + m :]
    magnitude = price_lanes(network, prices, items)
    list_single_ways(network, multipliers, items)
    if not network.pooled:
        list_facility_ways(network, multipliers, items, items.scratch[0])
    for of in range(2 * m):
        if items.length[of] == items.gain.shape[1] - 1:
            return np.nan, np.nan
    magnitude += _value_options(network, multipliers, allowed, items, choice.value, changes)

    for index in range(gradient.length[0]):
        gradient.value[gradient.rows[index]] = 0.0
    constant, charged = price_options(network.rules, prices, choice.value)
    magnitude += charged
    if binary and not network.divisible:
        _tighten(network, multipliers, items, choice, changes)
    for customer in range(n):
        constant += multipliers[customer]
        magnitude += abs(multipliers[customer])
        gradient.value[customer] = 1.0
    constant -= ROUNDING * magnitude
    slopes = gradient.value[n + SHORTFALL_ROWS + m :]
    least, refund = choose_design(
        network.rules, prices, choice, network.surviving, network.need, changes, n, slopes
    )
    constant += refund
    bound = constant + least
    if bound == np.inf:
        return bound, constant

    for site in range(m):
        option = choice.design[site]
        if option != CLOSED:
            of, sack = site + m * (option > RELIABLE), _sack(network, multipliers, site, option)
            price = items.price[site, option]
            load = _subtract_site(network, items, of, sack, price, site, option, changes, gradient)
            if sack.free < sack.capacity:
                shortfall = max(load - sack.free, 0.0) / network.most_lost[site]
                gradient.value[n + SHORTFALL_ROWS + site] += shortfall
    gradient.value[n + NO_ROW] = 0.0
    return bound, constant


@by_reference
class Ranks(NamedTuple):
    """Of each rank's row, in the order of `Gradient.rows`: its customer, and that site's rank."""

    customer: NDArray[np.int32]
    rank: NDArray[np.int32]


def new_ranks(size: int) -> Ranks:
    return Ranks(np.empty(size, np.int32), np.empty(size, np.int32))


@inlined
def _set_floors(network: Network, allowed: Bools, items: Items, share: float, binary: bool) -> None:
    sites, options = allowed.shape
    for site in range(sites):
        reliable, unreliable = np.inf, np.inf
        if allowed[site, RELIABLE]:
            reliable = share * items.price[site, RELIABLE] * (network.roomy[site] or not binary)
        for option in range(RELIABLE + 1, options):
            if allowed[site, option]:
                unreliable = 0.0
        items.floor[site], items.floor[sites + site] = reliable, unreliable


@kernel
def ascend(
    network: Network,
    allowed: Bools,
    schedule: Schedule,
    ascent: AscentState,
    ranks: Ranks,
    items: Items,
    choice: Choice,
    changes: Changes,
    gradient: Gradient,
    stop_flag: NDArray[np.uint8],
) -> float:
    """Raise the bound. Returns the last constant term, or NaN to ask for longer lists."""
    head, n, known = len(network.row_scale), len(network.demand), 0
    floor = 0.0 if schedule.plain or network.pooled else _FLOOR
    while True:
        _set_floors(network, allowed, items, floor * (ascent.state[DONE] > 0), schedule.binary)
        bound, constant = solve_subproblem(
            network, ascent.trial, allowed, schedule.binary, items, choice, changes, gradient
        )
        if np.isnan(bound):
            return bound
        for index in range(known, gradient.length[0]):
            row = gradient.rows[index]
            if row >= head:
                ranks.rank[index], ranks.customer[index] = divmod(row - head, n)
                row = ranks.customer[index]
            ascent.row_scale[index] = network.row_scale[row]
        known = gradient.length[0]
        if not take_step(schedule, ascent, choice, gradient, bound, constant) or stop_flag[0]:
            return constant
        for index in range(head, known):  # a toll above all that a customer could gain is no use
            customer, rank, row = ranks.customer[index], ranks.rank[index], gradient.rows[index]
            gain = ascent.trial[customer] - network.exposed.cost[customer, rank]
            if len(items.toll):
                gain -= items.toll[customer, network.exposed.site[customer, rank]]
            ascent.trial[row] = max(min(ascent.trial[row], gain), 0.0)
