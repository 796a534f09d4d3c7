"""The Lagrangian bound for allotting customers to open reliable sites: a 0-1 knapsack a site.

    sum_i worth_i - sum_j max { sum_i (worth_i - cost_ij) x_ij : sum_i demand_i x_ij <= room_j }

It is the generalised assignment bound of Fisher, Jaikumar and Van Wassenhove (1986).
"""

from typing import NamedTuple

import numpy as np

from rfldp_core.domain.arrays import Bools, Floats, Ints
from rfldp_core.toolkit.compiling import as_int, kernel, subkernel
from rfldp_core.toolkit.dual.knapsack import (
    ROUNDING,
    SITE_BUDGET,
    Changes,
    Knapsack,
    best_whole,
    capacity_price,
)
from rfldp_core.toolkit.kernel_arguments import by_reference

_NEW = 0.25  # the weight of the newest solution in the averages


@by_reference
class OpenLanes(NamedTuple):
    """The lanes of the customers that still have a choice, grouped by site."""

    first: Ints  # by site
    room: Floats  # by site
    customer: Ints
    cost: Floats
    demand: Floats
    worth: Floats  # by customer: the multipliers to start from, and then the best
    taken: Bools  # out: the knapsacks' solutions at the best multipliers
    share: Floats  # out: their average over the ascent
    penalty: Floats  # out: what the bound gains if `taken` must be the opposite


@by_reference
class Workspace(NamedTuple):
    by_customer: Floats  # three rows: trial multipliers, subgradient, direction
    by_item: Floats  # five rows: gain, weight, ratio, and two of scratch
    lane: Ints  # by item
    changes: Changes


@subkernel
def _best_gain(
    lanes: OpenLanes, worth: Floats, site: int, without: int, room: float, work: Workspace
) -> float:
    """The most that a site gains from its lanes but one. With `without` -1, it sets `taken`."""
    gains, weights, ratios = work.by_item[0], work.by_item[1], work.by_item[2]
    count, changes = as_int(0), work.changes
    for lane in range(lanes.first[site], lanes.first[site + 1]):
        gain, weight = worth[lanes.customer[lane]] - lanes.cost[lane], lanes.demand[lane]
        gains[count], weights[count], work.lane[count] = gain, weight, lane
        ratios[count] = gain / max(weight, 1e-100)
        count += (gain > 0) & (weight <= room) & (lane != without)
        lanes.taken[lane] &= without >= 0
    price = capacity_price(ratios, weights, count, room, work.by_item[3:])
    weight, gain = 0.0, 0.0
    for item in range(count):
        inside = ratios[item] > price
        weight, gain = weight + inside * weights[item], gain + inside * gains[item]
        sign = -1.0 if inside else 1.0
        changes.weight[item], changes.gain[item] = sign * weights[item], sign * gains[item]
    sack, ceiling = Knapsack(room, room, 0.0), gain + price * (room - weight)
    width, budget = as_int(1), as_int(SITE_BUDGET)
    best = best_whole(changes, count, width, weight, gain, sack, price, ceiling, budget)
    for item in range(count if without < 0 else 0):
        lanes.taken[work.lane[item]] = (ratios[item] > price) != (changes.chosen[item] >= 0)
    return best


@subkernel
def _evaluate(lanes: OpenLanes, worth: Floats, work: Workspace) -> tuple[float, bool]:
    """The bound, and whether `taken` serves everyone once. Fills the subgradient."""
    gradient, bound, magnitude = work.by_customer[1], 0.0, 0.0
    for customer in range(len(worth)):
        bound, magnitude = bound + worth[customer], magnitude + abs(worth[customer])
        gradient[customer] = 1.0
    for site in range(len(lanes.room)):
        gain = _best_gain(lanes, worth, site, as_int(-1), lanes.room[site], work)
        bound, magnitude = bound - gain, magnitude + gain
    for lane in range(len(lanes.cost)):
        gradient[lanes.customer[lane]] -= lanes.taken[lane]
    served = True
    for customer in range(len(worth)):
        served &= gradient[customer] == 0
    return bound - ROUNDING * magnitude, served


@subkernel
def _find_penalties(lanes: OpenLanes, worth: Floats, enough: float, work: Workspace) -> None:
    for site in range(len(lanes.room)):
        room = lanes.room[site]
        best = _best_gain(lanes, worth, site, as_int(-1), room, work)
        for lane in range(lanes.first[site], lanes.first[site + 1]):
            gain = worth[lanes.customer[lane]] - lanes.cost[lane]
            if -gain >= enough:
                lanes.penalty[lane] = -gain
                continue
            entering = not lanes.taken[lane]
            rest = _best_gain(lanes, worth, site, lane, room - entering * lanes.demand[lane], work)
            lanes.penalty[lane] = max(best - rest - entering * gain, 0.0)


@kernel
def bound_allotment(
    lanes: OpenLanes, cutoff: float, iterations: int, work: Workspace
) -> tuple[float, bool]:
    """Raise the bound from the multipliers in `lanes.worth`.

    Returns the bound, and whether `taken` is a whole assignment. Every lane must fit its site.
    """
    trial, gradient, direction = work.by_customer[0], work.by_customer[1], work.by_customer[2]
    worth = lanes.worth
    n, best, factor, stalls = len(worth), -np.inf, 0.5, 0
    for customer in range(n):
        trial[customer] = worth[customer]
    for done in range(iterations):
        bound, served = _evaluate(lanes, trial[:n], work)
        if served or bound >= cutoff:
            return bound, served
        if bound > best:
            best, factor, stalls = bound, min(1.3 * factor, 2.0), 0
            for customer in range(n):
                worth[customer] = trial[customer]
        else:
            stalls += 1
            factor *= 0.5 if stalls % (3 + iterations // 50) == 0 else 1.0
        new, norm = max(_NEW, 1 / (done + 1)), 1e-9
        for lane in range(len(lanes.cost)):
            lanes.share[lane] += max(0.1, 1 / (done + 1)) * (lanes.taken[lane] - lanes.share[lane])
        for customer in range(n):
            direction[customer] += new * (gradient[customer] - direction[customer])
            norm += direction[customer] ** 2
        for customer in range(n):
            trial[customer] = (
                worth[customer] + factor * (cutoff - best) / norm * direction[customer]
            )
    best, served = _evaluate(lanes, worth, work)
    _find_penalties(lanes, worth, cutoff - best, work)
    return best, served
