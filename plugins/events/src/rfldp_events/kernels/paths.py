"""One state's transportation problem, by successive shortest paths.

    minimise sum c_ij x_ij   where   sum_j x_ij = d_i,   sum_i x_ij <= K_j,   x >= 0

Every unit is always at a site of least c_ij + p_j, and a site's price p_j is above 0 only if it
is full. So the flow is optimal as soon as no site is overloaded. An overload leaves along a
shortest path over the sites, whose arcs each move one customer, and prices rise by Dijkstra's
labels (Ahuja, Magnanti and Orlin, Network Flows, 1993, section 9.7). Lowering a capacity keeps
both conditions, so an event starts from the normal flow and pays only for what it moves.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rfldp_core.domain.arrays import Bools, Floats, Ints
from rfldp_core.toolkit.compiling import inlined, subkernel
from rfldp_events.kernels.lanes import Lanes

_DUST = 1e-13  # of a demand or a capacity: what rounding leaves where exact sums would leave 0


class Flow(NamedTuple):
    """By site. It serves `amount[site, slot]` to `customer[site, slot]` in `used[site]` slots."""

    used: Ints
    customer: NDArray[np.int32]
    amount: Floats
    spare: Floats
    price: Floats


class Search(NamedTuple):
    """Dijkstra's workspace, and what the paths have changed."""

    label: Floats
    previous: Ints
    slot: Ints  # of the customer that moves here, at the previous site
    reached: Ints  # those with a final label come first
    changed: Bools  # by site
    moved: Bools  # by customer


def new_flow(customers: int, sites: int) -> Flow:
    slots = (sites + 1, customers)
    spare, price = np.empty((2, sites + 1))
    return Flow(
        np.zeros(sites + 1, np.int64), np.empty(slots, np.int32), np.empty(slots), spare, price
    )


def new_search(customers: int, sites: int) -> Search:
    previous, slot, reached = np.empty((3, sites + 1), np.int64)
    changed, moved = np.zeros(sites + 1, bool), np.zeros(customers, bool)
    return Search(np.full(sites + 1, np.inf), previous, slot, reached, changed, moved)


@inlined
def load_of(flow: Flow, site: int) -> float:
    load = 0.0
    for slot in range(flow.used[site]):
        load += flow.amount[site, slot]
    return load


@inlined
def cheapest(lanes: Lanes, price: Floats, customer: int) -> tuple[float, int]:
    """The least that a unit costs with the sites' prices, and where."""
    least, best = np.inf, 0
    for rank in range(lanes.ranked_cost.shape[1]):
        cost, site = lanes.ranked_cost[customer, rank], lanes.ranked_site[customer, rank]
        if cost >= least:
            break
        if cost + price[site] < least:
            least, best = cost + price[site], site
    return least, best


@inlined
def _nearest_room(lanes: Lanes, flow: Flow, search: Search, source: int) -> int:
    """The end of a shortest path to spare capacity. Raises the prices of the sites before it."""
    label, reached = search.label, search.reached
    label[source], reached[0] = 0.0, source
    final, seen, end, length = 0, 1, source, np.inf
    while final < seen:
        nearest = final
        for index in range(final + 1, seen):
            if label[reached[index]] < label[reached[nearest]]:
                nearest = index
        site = reached[nearest]
        here = label[site]
        if here >= length:
            break
        reached[nearest], reached[final] = reached[final], site
        final += 1
        for slot in range(flow.used[site]):
            customer = flow.customer[site, slot]
            without = here - lanes.cost[customer, site] - flow.price[site]
            for rank in range(lanes.ranked_cost.shape[1]):
                there = without + lanes.ranked_cost[customer, rank]
                if there >= length:
                    break
                other = lanes.ranked_site[customer, rank]
                there = max(there + flow.price[other], here)
                if there < label[other] and there < length:
                    if label[other] == np.inf:
                        reached[seen] = other
                        seen += 1
                    label[other], search.previous[other], search.slot[other] = there, site, slot
                    if flow.spare[other] > 0:
                        end, length = other, there
    for index in range(seen):
        site = reached[index]
        if index < final:
            flow.price[site] += length - label[site]
        label[site] = np.inf
    return end


@inlined
def _move(lanes: Lanes, flow: Flow, search: Search, target: int, amount: float) -> None:
    """Along the path's arc into `target`."""
    site, slot = search.previous[target], search.slot[target]
    customer = flow.customer[site, slot]
    flow.amount[site, slot] -= amount
    if flow.amount[site, slot] <= _DUST * lanes.demand[customer]:
        flow.used[site] -= 1
        flow.customer[site, slot] = flow.customer[site, flow.used[site]]
        flow.amount[site, slot] = flow.amount[site, flow.used[site]]
    search.changed[site] = search.changed[target] = search.moved[customer] = True
    slot = 0
    while slot < flow.used[target] and flow.customer[target, slot] != customer:
        slot += 1
    if slot == flow.used[target]:
        flow.used[target] += 1
        flow.customer[target, slot], flow.amount[target, slot] = customer, 0.0
    flow.amount[target, slot] += amount


@subkernel
def relieve(
    lanes: Lanes,
    flow: Flow,
    search: Search,
    site: int,
    room: float,
    limit: float,
    stop_flag: NDArray[np.uint8],
) -> None:
    """Move demand away until the site's load is within `limit`, aiming at `room`."""
    load = load_of(flow, site)
    while load > limit and not stop_flag[0]:
        end = _nearest_room(lanes, flow, search, site)
        amount, target = min(load - room, flow.spare[end]), end
        while target != site:
            amount = min(amount, flow.amount[search.previous[target], search.slot[target]])
            target = search.previous[target]
        flow.spare[end] -= amount
        if flow.spare[end] <= _DUST * amount:
            flow.spare[end] = 0.0
        while end != site:
            _move(lanes, flow, search, end, amount)
            end = search.previous[end]
        load = load_of(flow, site)
