"""The customers' lanes at the prices of what lies upstream, and the flows behind what they carry.

A unit of line i from site j costs  c_ij + min_k (distance from plant k to j + w_ik),  where each
node on the way charges its toll, and w_ik is the line's own price for being made at plant k.
"""

from typing import NamedTuple

import numpy as np

from rfldp_core.toolkit import Bools, Floats, Ints, by_reference, kernel
from rfldp_events.kernels.lanes import Lanes
from rfldp_events.supply_graph import SupplyGraph


@by_reference
class Upstream(NamedTuple):
    """Node `first[line] + site` serves a line. The arcs that leave plants come first."""

    first: Ints
    origin: Ints  # by node: which plant it is, or -1. Without plants, every node is plant 0
    site: Ints  # by node
    tail: Ints
    head: Ints
    cost: Floats
    from_plants: int


def upstream_of(graph: SupplyGraph, plants: Ints, product: Ints) -> Upstream:
    """For lines of these products."""
    origin = np.full(graph.width, -1 if len(plants) else 0)
    origin[plants] = np.arange(len(plants))
    from_plant = graph.is_source[graph.tail]
    order = np.argsort(~from_plant, kind="stable")
    arcs = graph.tail[order], graph.head[order], graph.cost[order]
    first = product * graph.width
    return Upstream(first, origin[graph.site], graph.site, *arcs, int(from_plant.sum()))


@by_reference
class Paths(NamedTuple):
    distance: Floats  # this and the next by node and plant
    previous: Ints
    nearest: Floats  # by node
    reach: Floats  # by line


def new_paths(lines: int, nodes: int, plants: int) -> Paths:
    previous = np.empty((nodes, plants), np.int64)
    return Paths(np.empty((nodes, plants)), previous, np.empty(nodes), np.empty(lines))


@kernel
def find_paths(upstream: Upstream, toll: Floats, live: Bools, scale: float, paths: Paths) -> None:
    """Over the `live` sites, with the arcs' costs times `scale`."""
    distance, (nodes, plants) = paths.distance, paths.distance.shape
    for node in range(nodes):
        for plant in range(plants):
            distance[node, plant] = np.inf
        site, plant = upstream.site[node], upstream.origin[node]
        if plant >= 0 and site < len(live) and live[site]:
            distance[node, plant], paths.previous[node, plant] = toll[node], -1
    start, changed = 0, True
    while changed:
        changed = False
        for arc in range(start, len(upstream.tail)):
            tail, head = upstream.tail[arc], upstream.head[arc]
            if not live[upstream.site[head]]:
                continue
            own, step = upstream.origin[tail], scale * upstream.cost[arc] + toll[head]
            for plant in range(max(own, 0), own + 1 if own >= 0 else plants):
                if distance[tail, plant] + step < distance[head, plant]:
                    distance[head, plant] = distance[tail, plant] + step
                    paths.previous[head, plant], changed = tail, True
        start = upstream.from_plants
    for node in range(nodes):
        nearest = np.inf
        for plant in range(plants):
            nearest = min(nearest, distance[node, plant])
        paths.nearest[node] = nearest


@kernel
def price_lanes(
    lanes: Lanes,
    upstream: Upstream,
    paths: Paths,
    customer: Ints,
    prices: Floats,
    made_at: Floats,
    extra: Floats,
    scale: float,
    found: Lanes,
) -> None:
    """Rank in `found` the lanes that cost less than some row of their line pays.

    `extra`, if it has rows, adds to each lane. Its last column is the least of each row.
    """
    lines, width = lanes.ranked_cost.shape
    for line in range(lines):
        paths.reach[line] = 0.0
    for row in range(len(customer)):
        paths.reach[customer[row]] = max(paths.reach[customer[row]], prices[row])
    for line in range(lines):
        used, reach = 0, paths.reach[line]
        furthest = reach - extra[line, width - 1] if len(extra) else reach
        for rank in range(width):
            cost, site = scale * lanes.ranked_cost[line, rank], lanes.ranked_site[line, rank]
            if not cost < furthest:  # a drill's forbidden lane is NaN here
                break
            node = upstream.first[line] + site
            cost += extra[line, site] if len(extra) else 0.0
            if not cost + paths.nearest[node] < reach:
                continue
            least = np.inf
            for plant in range(made_at.shape[1]):
                length = paths.distance[node, plant] + made_at[line, plant]
                least = length if length < least else least
            if cost + least < reach:
                at, used = used, used + 1
                while at and found.ranked_cost[line, at - 1] > cost + least:
                    found.ranked_cost[line, at] = found.ranked_cost[line, at - 1]
                    found.ranked_site[line, at] = found.ranked_site[line, at - 1]
                    at -= 1
                found.ranked_cost[line, at], found.ranked_site[line, at] = cost + least, site
        found.ranked_cost[line, used] = np.inf


@kernel
def trace(
    found: Lanes,
    upstream: Upstream,
    paths: Paths,
    made_at: Floats,
    served: Floats,
    made: Floats,
    shipped: Floats,
) -> None:
    """Empty `served`, by line and site, into what each plant has `made` and each node `shipped`."""
    for line in range(len(upstream.first)):
        for rank in range(found.ranked_cost.shape[1]):
            if found.ranked_cost[line, rank] == np.inf:
                break
            site = found.ranked_site[line, rank]
            amount, served[line, site] = served[line, site], 0.0
            if amount > 0:
                node, least, best = upstream.first[line] + site, np.inf, 0
                for plant in range(made_at.shape[1]):
                    if paths.distance[node, plant] + made_at[line, plant] < least:
                        least, best = paths.distance[node, plant] + made_at[line, plant], plant
                made[line, best] += amount
                while node >= 0:
                    shipped[node] += amount
                    node = paths.previous[node, best]
