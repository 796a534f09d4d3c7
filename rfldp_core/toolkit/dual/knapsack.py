"""Knapsacks: maximise `gain . x` with `weight . x <= capacity`, for x from 0 to 1 or binary.

The continuous one is solved by selecting its critical ratio (Balas and Zemel, 1980). The 0-1 one
grows a dynamic programme outwards from that solution (Pisinger, 1997).
"""

from typing import NamedTuple

import numpy as np

from rfldp_core.domain.arrays import Floats, Ints
from rfldp_core.toolkit.compiling import by_reference, subkernel

MOST_STATES = 2048
MOST_TRAIL = 32768
SITE_BUDGET = 3000  # steps for one site's 0-1 knapsack
ROUNDING = 1e-12  # of the terms' magnitude: taken off every bound
_FEW_CUSTOMERS = 60  # for each open site: with more, 0-1 knapsacks hardly differ from continuous


def knapsacks_matter(customers: int, design: Ints) -> bool:
    """Whether so few customers fill a site that 0-1 knapsacks may raise a bound.

    Args:
        customers: How many there are.
        design: Each site's option.

    Returns:
        True if they are worth trying.

    Example:
        >>> knapsacks_matter(20, np.array([1, 0, 1]))
        True
    """
    return bool(customers < _FEW_CUSTOMERS * np.count_nonzero(design))


class Knapsack(NamedTuple):
    """Take gain less `overflow_price` a unit of weight above `free`, up to `capacity`."""

    capacity: float
    free: float
    overflow_price: float


@by_reference
class Changes(NamedTuple):
    """Changes to a solution, in groups of which at most one each applies; and room to search."""

    weight: Floats
    gain: Floats
    chosen: Ints  # out: each group's change, or -1
    pending: Ints
    least_penalty: Floats
    state_weight: Floats  # three lists of partial solutions, ordered by weight
    state_gain: Floats
    state_trail: Ints
    trail_change: Ints
    trail_parent: Ints


def new_changes(most: int) -> Changes:
    return Changes(
        weight=np.empty(most),
        gain=np.empty(most),
        chosen=np.empty(most, np.int64),
        pending=np.empty(most, np.int64),
        least_penalty=np.empty(most),
        state_weight=np.empty(3 * MOST_STATES),
        state_gain=np.empty(3 * MOST_STATES),
        state_trail=np.empty(3 * MOST_STATES, np.int64),
        trail_change=np.empty(MOST_TRAIL, np.int64),
        trail_parent=np.empty(MOST_TRAIL, np.int64),
    )


@subkernel
def critical_ratio(
    ratios: Floats, weights: Floats, count: int, capacity: float, scratch: Floats
) -> float:
    """The gain per weight at which the better items fill `capacity`; 0 if all of them fit.

    A weighted quickselect, written without branches in its loops.

    Args:
        ratios: Each item's gain per weight.
        weights: Each item's weight.
        count: How many of the first entries are items.
        capacity: Of the knapsack.
        scratch: Two rows of at least `count` numbers.

    Returns:
        The ratio, which is the dual price of capacity. Only a kernel may call this.

    Example:
        >>> price = rfldp.toolkit.kernel(lambda r, w, work: critical_ratio(r, w, 2, 1.5, work))
    """
    total = 0.0
    for item in range(count):
        total += weights[item]
    if total <= capacity:
        return 0.0
    pivot = 0.0
    while count > 0:
        first, middle, last = ratios[0], ratios[count // 2], ratios[count - 1]
        pivot = max(min(first, middle), min(max(first, middle), last))
        above, reached = 0.0, 0.0
        for item in range(count):
            above += weights[item] * (ratios[item] > pivot)
            reached += weights[item] * (ratios[item] >= pivot)
        if above <= capacity < reached:
            break
        side = 1.0 if above > capacity else -1.0
        if side < 0:
            capacity -= reached
        kept = 0
        for item in range(count):
            ratio = ratios[item]
            scratch[0, kept], scratch[1, kept] = ratio, weights[item]
            kept += side * (ratio - pivot) > 0
        ratios, weights, count = scratch[0], scratch[1], kept
    return pivot


@subkernel
def binary_knapsack(
    changes: Changes,
    groups: int,
    width: int,
    weight: float,
    gain: float,
    sack: Knapsack,
    price: float,
    ceiling: float,
    budget: int,
) -> float:
    """An upper bound on the 0-1 knapsack, exact unless `budget` steps run out.

    It starts from a feasible solution (`weight`, `gain`) that is optimal at `price`, where the
    continuous knapsack is worth `ceiling`. Each change then forfeits a penalty from the ceiling.
    Groups enter a dynamic programme over undominated (weight, gain) states, least penalty first,
    until the next penalty alone is more than could still be won.
    """
    best = gain - sack.overflow_price * max(weight - sack.free, 0.0)
    best_trail, trail_length, waiting = -1, 0, 0
    for group in range(groups):
        changes.chosen[group], least = -1, np.inf
        for change in range(group * width, (group + 1) * width):
            least = min(least, price * changes.weight[change] - changes.gain[change])
        changes.pending[waiting], changes.least_penalty[waiting] = group, least
        waiting += least < ceiling - best

    weights, gains, trails = changes.state_weight, changes.state_gain, changes.state_trail
    weights[0], gains[0], trails[0] = weight, gain, -1
    start, end, bound = 0, 1, -np.inf
    worth = gain - price * weight  # a state's penalty is how far its own worth falls short of this
    while waiting > 0:
        turn = 0
        for other in range(1, waiting):
            if changes.least_penalty[other] < changes.least_penalty[turn]:
                turn = other
        group, least = changes.pending[turn], changes.least_penalty[turn]
        waiting -= 1
        changes.pending[turn] = changes.pending[waiting]
        changes.least_penalty[turn] = changes.least_penalty[waiting]

        promising = 0
        for state in range(start, end):
            weights[promising], gains[promising] = weights[state], gains[state]
            trails[promising] = trails[state]
            promising += worth - gains[state] + price * weights[state] + least < ceiling - best
        budget -= promising + waiting // 8
        if promising == 0:
            break
        room = min(MOST_STATES, MOST_TRAIL - trail_length)
        if budget < 0 or promising * (width + 1) > room:
            bound = ceiling - least
            break

        start, end = 0, promising
        for change in range(group * width, (group + 1) * width):
            extra_weight, extra_gain = changes.weight[change], changes.gain[change]
            if price * extra_weight - extra_gain >= ceiling - best:
                continue
            merged = 2 * MOST_STATES if start == MOST_STATES else MOST_STATES
            old, new, out, highest = start, 0, merged, -np.inf
            while old < end or new < promising:
                if new == promising or (old < end and weights[old] <= weights[new] + extra_weight):
                    if gains[old] > highest:
                        highest = gains[old]
                        weights[out], gains[out], trails[out] = weights[old], highest, trails[old]
                        out += 1
                    old += 1
                    continue
                if gains[new] + extra_gain > highest:
                    highest, load = gains[new] + extra_gain, weights[new] + extra_weight
                    weights[out], gains[out], trails[out] = load, highest, trail_length
                    changes.trail_change[trail_length] = change
                    changes.trail_parent[trail_length] = trails[new]
                    value = highest - sack.overflow_price * max(load - sack.free, 0.0)
                    if load <= sack.capacity and value > best:
                        best, best_trail = value, trail_length
                    out, trail_length = out + 1, trail_length + 1
                new += 1
            start, end = merged, out

    while best_trail >= 0:
        change = changes.trail_change[best_trail]
        changes.chosen[change // width] = change % width
        best_trail = changes.trail_parent[best_trail]
    return max(best, bound)
