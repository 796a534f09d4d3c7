"""One state's transportation problem, by successive shortest paths.

    minimise sum c_ij x_ij   where   sum_j x_ij = d_i,   sum_i x_ij <= K_j,   x >= 0

Every unit is always at a site of least c_ij + p_j, and a site's price p_j is above 0 only if it
is full. So the flow is optimal as soon as no site is overloaded. An overload leaves along a
shortest path over the sites, whose arcs each move one customer, and prices rise by Dijkstra's
labels (Ahuja, Magnanti and Orlin, Network Flows, 1993, section 9.7). Lowering a capacity keeps
both conditions, so an event starts from the normal flow and pays only for what it moves.

The arc from one site to another costs the least c_ib - c_ia among a's customers, whatever the
prices. When that customer leaves, the old cost stays as a lower bound until a search needs it.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rfldp_core.toolkit import Bools, Floats, Ints, inlined, subkernel
from rfldp_events.kernels.lanes import Lanes

STALE = -1
_DUST = 1e-13  # of a demand or a capacity: what rounding leaves where exact sums would leave 0


class Flow(NamedTuple):
    """By site. It serves `amount[site, slot]` to `customer[site, slot]` in `used[site]` slots."""

    used: Ints
    customer: NDArray[np.int32]
    amount: Floats
    spare: Floats
    price: Floats
    arc_cost: Floats
    mover: NDArray[np.int32]  # whose move an arc is, or `STALE`


class Search(NamedTuple):
    """Dijkstra's workspace, and what the paths have changed."""

    label: Floats
    previous: Ints
    slot: Ints  # of the customer that moves here, at the previous site
    targets: Ints  # the sites that have any capacity, and then the one for lost demand
    reached: Ints  # those with a final label come first
    changed: Bools  # by site
    moved: Bools  # by customer


def new_flow(customers: int, sites: int) -> Flow:
    slots, arcs = (sites + 1, customers), (sites + 1, sites + 1)
    return Flow(
        used=np.zeros(sites + 1, np.int64),
        customer=np.empty(slots, np.int32),
        amount=np.empty(slots),
        spare=np.empty(sites + 1),
        price=np.empty(sites + 1),
        arc_cost=np.empty(arcs),
        mover=np.empty(arcs, np.int32),
    )


def new_search(customers: int, capacity: Floats) -> Search:
    sites, targets = len(capacity), np.flatnonzero(np.append(capacity, np.inf))
    previous, slot, reached = np.empty((3, sites + 1), np.int64)
    changed, moved = np.zeros(sites + 1, bool), np.zeros(customers, bool)
    return Search(np.full(sites + 1, np.inf), previous, slot, targets, reached, changed, moved)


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
def admit(
    lanes: Lanes, flow: Flow, search: Search, site: int, customer: int, amount: float
) -> None:
    """Give the site a customer that it does not serve yet."""
    slot = flow.used[site]
    flow.customer[site, slot], flow.amount[site, slot], flow.used[site] = customer, amount, slot + 1
    for other in search.targets:
        cost = lanes.cost[customer, other] - lanes.cost[customer, site]
        if cost < flow.arc_cost[site, other]:
            flow.arc_cost[site, other], flow.mover[site, other] = cost, customer


@inlined
def _slot_of(flow: Flow, site: int, customer: int) -> int:
    """The first free slot, if the site does not serve the customer."""
    slot = 0
    while slot < flow.used[site] and flow.customer[site, slot] != customer:
        slot += 1
    return slot


@inlined
def _refresh(lanes: Lanes, flow: Flow, site: int, other: int) -> None:
    least, mover = np.inf, STALE
    for slot in range(flow.used[site]):
        customer = flow.customer[site, slot]
        cost = lanes.cost[customer, other] - lanes.cost[customer, site]
        if cost < least:
            least, mover = cost, customer
    flow.arc_cost[site, other], flow.mover[site, other] = least, mover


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
        without = here - flow.price[site]
        for other in search.targets:
            there = max(without + flow.arc_cost[site, other] + flow.price[other], here)
            if there < min(label[other], length) and flow.mover[site, other] == STALE:
                _refresh(lanes, flow, site, other)
                there = max(without + flow.arc_cost[site, other] + flow.price[other], here)
            if there < min(label[other], length):
                if label[other] == np.inf:
                    reached[seen] = other
                    seen += 1
                label[other], search.previous[other] = there, site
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
        for other in search.targets:
            if flow.mover[site, other] == customer:
                flow.mover[site, other] = STALE
    search.changed[site] = search.changed[target] = search.moved[customer] = True
    slot = _slot_of(flow, target, customer)
    if slot == flow.used[target]:
        admit(lanes, flow, search, target, customer, amount)
    else:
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
            before = search.previous[target]
            search.slot[target] = _slot_of(flow, before, flow.mover[before, target])
            amount, target = min(amount, flow.amount[before, search.slot[target]]), before
        flow.spare[end] -= amount
        if flow.spare[end] <= _DUST * amount:
            flow.spare[end] = 0.0
        while end != site:
            _move(lanes, flow, search, end, amount)
            end = search.previous[end]
        load = load_of(flow, site)
