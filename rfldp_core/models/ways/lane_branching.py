"""The exact assignment for a design whose open sites are all reliable, by branching on lanes.

That is the generalised assignment problem. Where few customers fill a site, 0-1 knapsacks bound
it far more tightly than a MILP solver's LP does, and their penalties rule out most lanes.
The bound is that of Fisher, Jaikumar and Van Wassenhove (1986):

    sum_i worth_i - sum_j max { sum_i (worth_i - cost_ij) x_ij : sum_i demand_i x_ij <= room_j }
"""

import heapq
import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rfldp_core.domain.arrays import Bools, Floats, Ints
from rfldp_core.toolkit.compiling import as_int, by_reference, kernel, subkernel
from rfldp_core.toolkit.dual.knapsack import (
    ROUNDING,
    SITE_BUDGET,
    Changes,
    Knapsack,
    binary_knapsack,
    critical_ratio,
    new_changes,
)

_NEW = 0.25  # the weight of the newest solution in the averages
_ROOT_ITERATIONS, _NODE_ITERATIONS = 300, 40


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
    price = critical_ratio(ratios, weights, count, room, work.by_item[3:])
    weight, gain = 0.0, 0.0
    for item in range(count):
        inside = ratios[item] > price
        weight, gain = weight + inside * weights[item], gain + inside * gains[item]
        sign = -1.0 if inside else 1.0
        changes.weight[item], changes.gain[item] = sign * weights[item], sign * gains[item]
    sack, ceiling = Knapsack(room, room, 0.0), gain + price * (room - weight)
    width, budget = as_int(1), as_int(SITE_BUDGET)
    best = binary_knapsack(changes, count, width, weight, gain, sack, price, ceiling, budget)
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


class Allotted(NamedTuple):
    site: Ints | None
    """For each customer, in the best assignment that was found below the cutoff."""
    bound: float
    finished: bool


class _Node(NamedTuple):
    bound: float
    order: int
    lanes: Ints
    """Those that are still allowed, in the order of their sites."""
    worth: Floats
    """The multipliers to start from."""


class Allotment:
    """Lanes are given by `customer`, `site` and `cost`; `demand` and `capacity` go by position."""

    def __init__(
        self, customer: Ints, site: Ints, cost: Floats, demand: Floats, capacity: Floats
    ) -> None:
        self._customer, self._site, self._cost = customer, site, cost
        self._demand, self._capacity = demand, capacity
        self._whole_costs = bool((abs(cost - np.rint(cost)) <= 1e-14 * cost).all())
        n = len(demand)
        self._work = Workspace(
            np.zeros((3, n)), np.empty((5, n + 1)), np.empty(n + 1, np.int64), new_changes(n)
        )
        self._order = itertools.count(0, -1)
        self._best: Ints | None = None
        self._cutoff = math.inf

    def solve(
        self, worth: Floats, cutoff: float, nodes: float, should_stop: Callable[[], bool]
    ) -> Allotted:
        """Search below the finite `cutoff`, least bound first, from the multipliers `worth`."""
        self._best, self._cutoff = None, cutoff
        waiting = [_Node(-math.inf, 0, np.argsort(self._site, kind="stable"), worth)]
        iterations = _ROOT_ITERATIONS
        while waiting and waiting[0].bound < self._sufficient():
            if nodes < 1 or should_stop():
                return Allotted(self._best, waiting[0].bound, False)
            for child in self._expand(heapq.heappop(waiting), iterations):
                heapq.heappush(waiting, child)
            nodes, iterations = nodes - 1, _NODE_ITERATIONS
        return Allotted(self._best, self._cutoff, True)

    def _sufficient(self) -> float:
        """The bound that leaves no assignment below the cutoff, but for rounding."""
        if self._whole_costs and self._cutoff < 1e9:
            return min(math.ceil(self._cutoff * (1 - 1e-12)) - 1 + 1e-3, self._cutoff)
        return self._cutoff * (1 - 1e-10)

    def _expand(self, node: _Node, iterations: int) -> list[_Node]:
        narrowed = self._narrowed(node.lanes)
        if narrowed is None:
            return []
        settled, free, room = narrowed
        if not len(free):
            self._record(settled)
            return []
        customers, customer = np.unique(self._customer[free], return_inverse=True)
        lanes = OpenLanes(
            first=np.searchsorted(self._site[free], np.arange(len(room) + 1)),
            room=room,
            customer=customer,
            cost=self._cost[free],
            demand=self._demand[self._customer[free]],
            worth=node.worth[customers],
            taken=np.zeros(len(free), bool),
            share=np.zeros(len(free)),
            penalty=np.zeros(len(free)),
        )
        paid = self._cost[settled].sum()
        bound, served = bound_allotment(lanes, self._sufficient() - paid, iterations, self._work)
        if served:
            self._record(np.concatenate([settled, free[lanes.taken]]))
        if paid + bound >= self._sufficient():
            return []
        worth = node.worth.copy()
        worth[customers] = lanes.worth

        leaving = np.bincount(customer, lanes.penalty * lanes.taken)[customer]
        forced = paid + bound + leaving + np.where(lanes.taken, -lanes.penalty, lanes.penalty)
        hopeful = forced < self._sufficient()
        children = []
        for kept in _split(lanes, hopeful):
            least = np.full(len(customers), np.inf)
            np.minimum.at(least, customer[kept], forced[kept])
            allowed = np.concatenate([settled, free[kept]])
            children.append(_Node(max(least.max(), node.bound), next(self._order), allowed, worth))
        return children

    def _narrowed(self, lanes: Ints) -> tuple[Ints, Ints, Floats] | None:
        """The lanes that are a customer's last, the others that still fit, and the room left."""
        while True:
            customer, site = self._customer[lanes], self._site[lanes]
            choices = np.bincount(customer, minlength=len(self._demand))
            last, demand = choices[customer] == 1, self._demand[customer]
            room = self._capacity - np.bincount(site, demand * last, len(self._capacity))
            if choices.min() == 0 or room.min() < 0:
                return None
            fits = last | (demand <= room[site])
            if fits.all():
                return lanes[last], lanes[~last], room
            lanes = lanes[fits]

    def _record(self, lanes: Ints) -> None:
        cost = float(self._cost[lanes].sum())
        if cost < self._cutoff:
            self._cutoff, self._best = cost, self._site[lanes[np.argsort(self._customer[lanes])]]


def _split(lanes: OpenLanes, hopeful: Bools) -> list[Bools]:
    """Two masks: with and without the likeliest lane of a large customer that is in doubt."""
    share = lanes.share * hopeful
    in_doubt = np.bincount(lanes.customer, hopeful)[lanes.customer] > 1
    if hopeful.mean() < 0.7 or not in_doubt.any():
        return [hopeful]
    likeliest = np.zeros(lanes.customer.max() + 1)
    np.maximum.at(likeliest, lanes.customer, share)
    score = (1.01 - share) * lanes.demand**2
    eligible = hopeful & in_doubt & (share == likeliest[lanes.customer])
    lane = np.where(eligible, score, -1.0).argmax()
    chosen = np.arange(len(share)) == lane
    return [hopeful & ~chosen, hopeful & (chosen | (lanes.customer != lanes.customer[lane]))]
