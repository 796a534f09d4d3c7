"""The supply lanes as a graph whose nodes are products at sites.

Node `product * (sites + 1) + site` leaves room for one more site, which stands for lost demand.
Each node's least cost of supply is moved off the arcs and on to its customers' lanes. That changes
no path's cost, and ranks a customer's lanes by what the whole way from a plant costs at least.
"""

import numpy as np

from rfldp_core import Problem
from rfldp_core.toolkit import Bools, Floats, Ints
from rfldp_events.states import States


class SupplyGraph:
    """Costs are for a unit of size, and include what the sending site charges."""

    def __init__(self, problem: Problem) -> None:
        states: States = problem.data
        self.width = width = problem.n_sites + 1
        self.products = len(states.size)
        self.site: Ints = np.tile(np.arange(width), self.products)
        self.is_source: Bools = np.append(~states.needs_supply, True)[self.site]
        product, source, target = np.nonzero(np.isfinite(problem.supply_cost))
        self.tail, self.head = product * width + source, product * width + target
        self.cost = problem.supply_cost[product, source, target] + states.ship_cost[source, product]
        landed, _ = self.shortest_paths(np.ones(len(self.site), bool))
        self.landed = landed.reshape(-1, width)[:, :-1].T
        """By site and product, the least that supply costs. Infinite where no plant reaches."""
        kept = np.isfinite(landed[self.tail]) & (source != target)
        self.tail, self.head = self.tail[kept], self.head[kept]
        self.cost = np.maximum(self.cost[kept] + landed[self.tail] - landed[self.head], 0.0)
        served = problem.primary_cost + (states.ship_cost + self.landed).T[problem.product]
        self.lane_cost: Floats = np.column_stack([served, problem.unit_loss])
        """By line and site, and at last of losing a unit."""
        serves = np.zeros((self.products, width), bool)
        for each in range(self.products):
            serves[each, :-1] = np.isfinite(served[problem.product == each]).any(axis=0)
        self.serves: Bools = serves.ravel()
        """By node, whether it is a site with a lane to a customer."""
        self.longest = float(self.cost.max(initial=0.0)) * len(np.unique(self.site[self.tail]))
        """No path's arcs cost more."""

    def shortest_paths(self, usable: Bools) -> tuple[Floats, Ints]:
        """Over the `usable` nodes: each one's distance, and the last arcs in the order of depth."""
        arcs = np.flatnonzero(usable[self.tail] & usable[self.head])
        tail, head = self.tail[arcs], self.head[arcs]
        distance = np.where(self.is_source & usable, 0.0, np.inf)
        last, depth = np.full(len(usable), -1), np.zeros(len(usable), np.int64)
        while (shorter := (length := distance[tail] + self.cost[arcs]) < distance[head]).any():
            np.minimum.at(distance, head, length)
            best = shorter & (length == distance[head])
            last[head[best]] = arcs[best]
        reached = np.flatnonzero(last >= 0)
        while (depth[reached] != (deeper := depth[self.tail[last[reached]]] + 1)).any():
            depth[reached] = deeper
        return distance, last[reached[np.argsort(depth[reached], kind="stable")]]
