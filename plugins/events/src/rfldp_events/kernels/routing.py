"""The best flow of one design in every state, and a bound that does not rest on the flow.

For any prices p >= 0, weak duality says that a state costs at least

    sum_i d_i min_j (c_ij + p_j)  -  sum_j p_j K_j (1 + tolerance).

The normal prices thus bound each event before it is routed, which lets a cutoff end the work early.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rfldp_core.toolkit import TOLERANCE, Floats, Ints, inlined, kernel, subkernel
from rfldp_events.kernels.lanes import Lanes
from rfldp_events.kernels.paths import STALE, Flow, Search, admit, cheapest, load_of, relieve

_ROUNDING = 1e-14  # of the terms of a bound


class Task(NamedTuple):
    """A design's capacities. State s changes those at `start[s]` to `start[s + 1]`."""

    share: Floats
    capacity: Floats
    start: Ints
    hit_site: Ints
    hit_capacity: Floats
    room: float  # sites are filled to this multiple of their capacity...
    limit: float  # ...and left alone up to this one
    cutoff: float
    stop_flag: NDArray[np.uint8]


class Outcome(NamedTuple):
    """By state. The `worth` of a unit to each customer is filled in only if it has rows."""

    cost: Floats
    bound: Floats
    lost: Floats
    worth: Floats
    price: Floats  # by site: the mean over the states


class Record(NamedTuple):
    """The normal flow, then each event's moved customers, up to `end[state]`, as far as fits."""

    end: Ints
    customer: Ints
    site: Ints
    amount: Floats


@inlined
def _copy_site(source: Flow, target: Flow, search: Search, site: int) -> None:
    for other in search.targets:
        target.arc_cost[site, other] = source.arc_cost[site, other]
        target.mover[site, other] = source.mover[site, other]
    target.used[site] = source.used[site]
    for slot in range(source.used[site]):
        target.customer[site, slot] = source.customer[site, slot]
        target.amount[site, slot] = source.amount[site, slot]


@inlined
def _start(lanes: Lanes, task: Task, flow: Flow, search: Search) -> None:
    """Everyone at their cheapest site."""
    sites = len(task.capacity)
    for site in range(sites + 1):
        flow.used[site] = 0
        flow.price[site] = 0.0 if site == sites or task.capacity[site] > 0 else np.inf
        for other in search.targets:
            flow.arc_cost[site, other], flow.mover[site, other] = np.inf, STALE
    for customer in range(len(lanes.demand)):
        if lanes.demand[customer] > 0:
            _, site = cheapest(lanes, flow.price, customer)
            admit(lanes, flow, search, site, customer, lanes.demand[customer])
    for site in range(sites):
        flow.spare[site] = task.capacity[site] * task.room - load_of(flow, site)
    flow.spare[sites] = np.inf


@inlined
def _shrink(task: Task, flow: Flow, state: int) -> bool:
    """Take the event's toll of spare capacity. True if it overloads some site."""
    overloaded = False
    for hit in range(task.start[state], task.start[state + 1]):
        site, load = task.hit_site[hit], load_of(flow, task.hit_site[hit])
        flow.spare[site] = min(flow.spare[site], task.hit_capacity[hit] * task.room - load)
        overloaded |= load > task.hit_capacity[hit] * task.limit
    return overloaded


@inlined
def _rent(price: float, capacity: float) -> float:
    return price * capacity * (1 + TOLERANCE) if 0 < price < np.inf else 0.0


@inlined
def _relief(task: Task, price: Floats, state: int) -> float:
    """By how much the event lowers the sum of price times capacity."""
    relief = 0.0
    for hit in range(task.start[state], task.start[state + 1]):
        site = task.hit_site[hit]
        relief += _rent(price[site], task.capacity[site] - task.hit_capacity[hit])
    return relief


@subkernel
def _price(
    lanes: Lanes, task: Task, flow: Flow, outcome: Outcome, state: int, kept: Floats
) -> None:
    cost, worth, rent, sites = 0.0, 0.0, 0.0, len(task.capacity)
    for site in range(sites + 1):
        for slot in range(flow.used[site]):
            cost += flow.amount[site, slot] * lanes.cost[flow.customer[site, slot], site]
    for customer in range(len(lanes.demand)):
        unit, _ = cheapest(lanes, flow.price, customer)
        worth += unit * lanes.demand[customer]
        if len(outcome.worth):
            outcome.worth[state, customer] = unit
    for site in range(sites):
        kept[site] = task.capacity[site]
    for hit in range(task.start[state], task.start[state + 1]):
        kept[task.hit_site[hit]] = task.hit_capacity[hit]
    for site in range(sites):
        rent += _rent(flow.price[site], kept[site])
    outcome.cost[state], outcome.lost[state] = cost, load_of(flow, sites)
    outcome.bound[state] = max(worth - rent - _ROUNDING * (worth + rent), 0.0)


@inlined
def _record(flow: Flow, search: Search, record: Record, state: int) -> None:
    end = record.end[state - 1] if state else 0
    for site in range(len(flow.used)):
        for slot in range(flow.used[site]):
            if state == 0 or search.moved[flow.customer[site, slot]]:
                if end < len(record.site):
                    record.customer[end], record.site[end] = flow.customer[site, slot], site
                    record.amount[end] = flow.amount[site, slot]
                end += 1
    record.end[state] = end
    for customer in range(len(search.moved)):
        search.moved[customer] = False


@kernel
def route(
    lanes: Lanes,
    task: Task,
    outcome: Outcome,
    record: Record,
    flow: Flow,
    normal: Flow,
    search: Search,
    scratch: Floats,
) -> bool:
    """Route each state. False if the cutoff or the flag ended it; the bounds hold even then."""
    sites, total = len(task.capacity), 0.0
    _start(lanes, task, flow, search)
    for site in range(sites):
        room, limit = task.capacity[site] * task.room, task.capacity[site] * task.limit
        relieve(lanes, flow, search, site, room, limit, task.stop_flag)
    for state in range(len(task.share)):
        if state == 0 or _shrink(task, flow, state):
            for hit in range(task.start[state], task.start[state + 1]):
                room, limit = (
                    task.hit_capacity[hit] * task.room,
                    task.hit_capacity[hit] * task.limit,
                )
                relieve(lanes, flow, search, task.hit_site[hit], room, limit, task.stop_flag)
            total -= task.share[state] * outcome.bound[state]
            _price(lanes, task, flow, outcome, state, scratch)
            total += task.share[state] * outcome.bound[state]
        if state == 0:
            for event in range(1, len(task.share)):
                outcome.cost[event], outcome.lost[event] = outcome.cost[0], outcome.lost[0]
                outcome.bound[event] = outcome.bound[0] + _relief(task, flow.price, event)
                total += task.share[event] * outcome.bound[event]
                for customer in range(outcome.worth.shape[1]):
                    outcome.worth[event, customer] = outcome.worth[0, customer]
        if len(record.end):
            _record(flow, search, record, state)
        for site in search.targets[:-1]:
            outcome.price[site] += task.share[state] * flow.price[site]
        source, target = (normal, flow) if state else (flow, normal)
        for site in range(sites + 1):
            if state == 0 or search.changed[site]:
                _copy_site(source, target, search, site)
            target.spare[site], target.price[site] = source.spare[site], source.price[site]
            search.changed[site] = False
        if total >= task.cutoff or task.stop_flag[0]:
            return False
    return True
