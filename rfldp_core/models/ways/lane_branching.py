"""The exact assignment for a design whose open sites are all reliable, by branching on lanes.

That is the generalised assignment problem. Where few customers fill a site, 0-1 knapsacks bound
it far more tightly than a MILP solver's LP does, and their penalties rule out most lanes.
"""

import heapq
import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rfldp_core.domain.arrays import Bools, Floats, Ints
from rfldp_core.models.ways.kernels.lane_bound import OpenLanes, Workspace, bound_allotment
from rfldp_core.toolkit.dual.knapsack import new_changes

_ROOT_ITERATIONS, _NODE_ITERATIONS = 300, 40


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
