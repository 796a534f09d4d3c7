"""The Lagrangian function: every state's demand rows are priced, and the sites fall apart.

With a price u_si on a unit of customer i in state s, and t_s >= 0 on the redundant row that the
state's capacity and lost demand cover the total demand D, no plan with the design y costs less than

    sum_s w_s [ sum_i d_i (u_si + min(Z - u_si - t_s, 0)) + t_s D ]
      + sum_j [ f_jy - sum_s w_s (knapsack_j(u_s - c_j, K_sjy) + t_s K_sjy) ].

This is the relaxation of the demand rows in capacitated location (Cornuejols, Sridharan and Thizy,
1991), once for each state. An event has prices of its own only for the customers near the sites
that it hits, and shares the normal ones elsewhere. That leaves the bound valid, and leaves most
sites with their normal knapsack. A drill has a made-up weight w_s, and free lanes.
"""

from typing import NamedTuple

import numpy as np

from rfldp_core.toolkit import Bools, Floats, Ints, inlined, kernel, subkernel
from rfldp_events.kernels.knapsack import Offers, add, clearing_price, most_gain, new_offers, take
from rfldp_events.kernels.lanes import Lanes

_ROUNDING = 1e-13  # of the terms of the constant


class Rows(NamedTuple):
    """The relaxed rows: one a customer, then the events' own, and any covering rows.

    State s has the rows `start[s]` to `start[s + 1]`, and the hits `hit_start[s]` onwards.
    Capacities are finite, and include the tolerance.
    """

    start: Ints
    customer: Ints
    weight: Floats  # by state
    is_drill: Bools
    lost_cost: float
    capacity: Floats
    hit_start: Ints
    hit_site: Ints
    hit_capacity: Floats


class Workspace(NamedTuple):
    normal: Offers
    event: Offers
    work: Floats
    row_of: Ints  # by customer: its row in this state
    hit_of: Ints  # by site: its hit in this state, or -1
    differs: Bools  # by site: whether its knapsack in this state is not the normal one
    usual: Floats  # by site: the weight of the states in which it is


def new_workspace(customers: int, sites: int) -> Workspace:
    return Workspace(
        normal=new_offers(customers, sites),
        event=new_offers(customers, sites),
        work=np.empty((2, customers)),
        row_of=np.arange(customers, dtype=np.int64),
        hit_of=np.full(sites, -1, np.int64),
        differs=np.zeros(sites, bool),
        usual=np.zeros(sites),
    )


class Answer(NamedTuple):
    """With a `design` the subgradient is wanted, and without one the options' values."""

    design: Ints
    value: Floats
    subgradient: Floats
    served: Floats = np.zeros((0, 0))  # this and the next are filled in if they have rows
    gain: Floats = np.zeros((0, 0))  # by state and site, where that has a knapsack of its own


def asking_values(value: Floats) -> Answer:
    return Answer(np.zeros(0, np.int64), value, np.zeros(0))


@inlined
def _gather(
    lanes: Lanes, rows: Rows, prices: Floats, live: Bools, space: Workspace, state: int
) -> None:
    """List the offers of the state's own rows, and mark the sites that they bear on."""
    offers, sites = space.event if state else space.normal, len(live)
    scale = 0.0 if rows.is_drill[state] else 1.0
    for site in range(sites):
        offers.used[site], space.differs[site] = 0, False
    for row in range(rows.start[state], rows.start[state + 1]):
        customer, price = rows.customer[row], prices[row]
        space.row_of[customer], reach = row, max(price, prices[customer])
        for rank in range(sites + 1):
            cost, site = lanes.ranked_cost[customer, rank], lanes.ranked_site[customer, rank]
            if not scale * cost < reach:  # a drill's forbidden lane is NaN here
                break
            if site < sites and live[site]:
                space.differs[site] = True
                if price > scale * cost:
                    add(offers, site, row, price - scale * cost, lanes.demand[customer])


@subkernel
def _serve(
    offers: Offers,
    rows: Rows,
    state: int,
    site: int,
    capacity: Floats,
    weight: float,
    allowed: Bools,
    work: Floats,
    answer: Answer,
) -> None:
    """Add one knapsack's part to the answer. `capacity` is by option."""
    if len(answer.design):
        room = capacity[answer.design[site]]
        price = clearing_price(offers, site, room, work) if room > 0 else 0.0
        if room > 0:
            take(
                offers, site, room, price, weight, answer.subgradient, rows.customer, answer.served
            )
        if len(answer.gain):
            answer.gain[state, site] = most_gain(offers, site, room, price) * (room > 0)
        return
    room, gain = 0.0, 0.0
    for option in range(len(capacity)):
        if allowed[site, option] and capacity[option] > 0:
            if capacity[option] != room:
                room = capacity[option]
                gain = most_gain(offers, site, room, clearing_price(offers, site, room, work))
            answer.value[site, option] -= weight * gain


@inlined
def _cover(
    lanes: Lanes, rows: Rows, prices: Floats, space: Workspace, answer: Answer, state: int
) -> tuple[float, float]:
    """The state's lost demand and covering row. Returns their constant, and its terms' size."""
    row, weight = len(rows.customer) + state, rows.weight[state]
    toll, short, constant, size = prices[row], 0.0, 0.0, 0.0
    for customer in range(len(lanes.demand)):
        own, demand = space.row_of[customer], lanes.demand[customer]
        if prices[own] + toll > rows.lost_cost:
            constant += demand * (rows.lost_cost - prices[own] - toll)
            size += demand * (abs(prices[own]) + toll)
            if len(answer.design):
                answer.subgradient[own] -= weight * demand
        else:
            short += demand
    if len(answer.design) or toll > 0:
        for site in range(len(space.hit_of)):
            hit = space.hit_of[site]
            capacity = rows.capacity[site] if hit < 0 else rows.hit_capacity[hit]
            if len(answer.design):
                short -= capacity[answer.design[site]]
            else:
                for option in range(len(capacity)):
                    answer.value[site, option] -= weight * toll * capacity[option]
    if len(answer.design):
        answer.subgradient[row] = weight * short
    return weight * constant, weight * size


@kernel
def solve_subproblem(
    lanes: Lanes,
    rows: Rows,
    prices: Floats,
    allowed: Bools,
    live: Bools,
    space: Workspace,
    answer: Answer,
) -> float:
    """Subtract what the `live` sites gain or serve from the answer. Returns lost demand's term."""
    sites, normal, event = len(live), space.normal, space.event
    constant, size = 0.0, 0.0
    for site in range(sites):
        space.usual[site] = 0.0
    for state in range(len(rows.weight)):
        weight = rows.weight[state]
        _gather(lanes, rows, prices, live, space, state)
        for hit in range(rows.hit_start[state], rows.hit_start[state + 1]):
            space.hit_of[rows.hit_site[hit]] = hit
        if len(prices) > len(rows.customer):
            term, magnitude = _cover(lanes, rows, prices, space, answer, state)
            constant, size = constant + term, size + magnitude
        for site in range(sites):
            hit, space.hit_of[site] = space.hit_of[site], -1
            if state and live[site] and (space.differs[site] or hit >= 0):
                for slot in range(0 if rows.is_drill[state] else normal.used[site]):
                    row = normal.row[site, slot]
                    if space.row_of[row] == row:
                        add(event, site, row, normal.gain[site, slot], normal.amount[site, slot])
                capacity = rows.capacity[site] if hit < 0 else rows.hit_capacity[hit]
                _serve(event, rows, state, site, capacity, weight, allowed, space.work, answer)
            elif not rows.is_drill[state]:
                space.usual[site] += weight
        for row in range(rows.start[state], rows.start[state + 1]):
            space.row_of[rows.customer[row]] = rows.customer[row]
    for site in range(sites):
        if live[site]:
            capacity, weight = rows.capacity[site], space.usual[site]
            _serve(normal, rows, 0, site, capacity, weight, allowed, space.work, answer)
    return constant - _ROUNDING * size
