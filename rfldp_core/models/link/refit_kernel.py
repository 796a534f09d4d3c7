"""Annealing the assignments of `link` together with the unreliable sites' levels.

A site takes whichever option is cheapest for its load, and closes when it has no customer. What it
then draws from reliable capacity is its shortfall, or for a reliable site its load. With x_r drawn
above reliable site r's capacity, and x their sum, the search minimises

    the ways' costs + fixed costs + transfer costs + fines on loads above a site's capacity
        + sum over r of (p_r x_r + s/2 x_r^2) + (p x + t/2 x^2)

That is an augmented Lagrangian (Hestenes, 1969). Nearly every move changes x, so a hard limit
there would stop most of them. Between sweeps the prices p follow the slopes, each site picks its
source afresh, and t rises. A move shifts one customer, and may shift a second to make it fit.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rfldp_core.domain.arrays import Floats, Ints
from rfldp_core.domain.plan import CLOSED, RELIABLE
from rfldp_core.models.ways.kernels.packing import next_random
from rfldp_core.toolkit.compiling import as_int, by_reference, inlined, kernel, subkernel

_PARTNERS = 3  # customers of the entered site that a move tries to pass on
_FOLLOW = 0.1  # of the way to its slope: a price's step after a sweep
_SETTLING = 0.7  # the share of the sweeps after which the sources' prices stay, and plans count
_FINE_GROWTH, _FINE_EASING = 1.3, 0.95  # after a sweep that leaves the site overloaded, or not


@by_reference
class Choices(NamedTuple):
    """The ways in play, grouped by customer, and what each site may be."""

    demand: Floats
    first_way: Ints
    customer: Ints
    site: Ints
    cost: Floats
    movable: Ints  # the ways of customers that have several
    options: Floats  # by site and option: fixed cost, capacity, and the load that draws nothing
    transfer: Floats  # by site and source: the cost of drawing a unit
    room: Floats  # by source


@by_reference
class Cooling(NamedTuple):
    sweeps: int
    heat: float
    last_heat: float
    stiffness: float  # t
    last_stiffness: float
    source_stiffness: float  # s
    least_fine: float
    margin: float  # x aims at this much below 0


@by_reference
class Fit(NamedTuple):
    current: Ints  # each customer's way
    best: Ints
    best_option: Ints
    place: Ints  # each customer's, among its site's members
    members: Ints
    first_member: Ints  # this and the next eight by site
    served: Ints  # customers
    load: Floats
    option: Ints
    paid: Floats  # its fixed cost and its fine
    drawn: Floats
    fine: Floats  # for a unit of overload
    source: Ints
    carriage: Floats  # for a unit from that source
    price: Floats  # p_r, and last p
    excess: Floats  # x_r, and last x


def new_fit(choices: Choices, start: Ints, price: Floats, fine: float) -> Fit:
    """`start` has a way for each customer, and `price` the sources' capacity prices."""
    sites = len(choices.options)
    users = np.bincount(choices.site, minlength=sites)
    best_option, served, option, source = np.zeros((4, sites), np.int64)
    load, paid, drawn, carriage = np.zeros((4, sites))
    return Fit(
        current=start,
        best=start.copy(),
        best_option=best_option,
        place=np.empty(len(start), np.int64),
        members=np.empty(len(choices.site), np.int64),
        first_member=np.cumsum(users) - users,
        served=served,
        load=load,
        option=option,
        paid=paid,
        drawn=drawn,
        fine=np.full(sites, fine),
        source=source,
        carriage=carriage,
        price=np.append(price - price.min(), price.min()),
        excess=-np.append(choices.room, choices.room.sum()),
    )


@inlined
def _cheapest(
    choices: Choices, fit: Fit, site: int, load: float, count: int, unit: float
) -> tuple[float, float, int]:
    """The change in cost at `unit` for what is drawn, the change in that amount, and the option."""
    options, least, drawn, best = choices.options, np.inf, 0.0, as_int(CLOSED)
    if count == 0:
        least = options[site, CLOSED, 0]
    for option in range(RELIABLE, options.shape[1]):
        short = max(load - options[site, option, 2], 0.0)
        cost = options[site, option, 0] + unit * short
        cost += fit.fine[site] * max(load - options[site, option, 1], 0.0)
        if cost < least:
            least, drawn, best = cost, short, option
    return least - fit.paid[site] - unit * fit.drawn[site], drawn - fit.drawn[site], best


@inlined
def _slope(fit: Fit, source: int, stiffness: float) -> float:
    return float(max(fit.price[source] + stiffness * fit.excess[source], 0.0))


@inlined
def _beyond(slope: float, stiffness: float, change: float) -> float:
    """What a change in an x adds to its term beyond `slope` a unit. No slope falls below 0."""
    curved = max(change, -slope / (stiffness + 1e-300))
    return stiffness / 2 * curved**2 - slope * (change - curved)


@inlined
def _draw(fit: Fit, site: int, amount: float) -> None:
    fit.excess[fit.source[site]] += amount - fit.drawn[site]
    fit.excess[len(fit.excess) - 1] += amount - fit.drawn[site]
    fit.drawn[site] = amount


@subkernel
def _take(choices: Choices, fit: Fit, site: int, option: int) -> None:
    options, load = choices.options, fit.load[site]
    overload = max(load - options[site, option, 1], 0.0)
    fit.option[site], fit.paid[site] = option, options[site, option, 0] + fit.fine[site] * overload
    _draw(fit, site, max(load - options[site, option, 2], 0.0))


@subkernel
def _enter(choices: Choices, fit: Fit, way: int) -> None:
    customer, site = choices.customer[way], choices.site[way]
    fit.current[customer], fit.place[customer] = way, fit.first_member[site] + fit.served[site]
    fit.members[fit.place[customer]] = customer
    fit.served[site] += 1
    fit.load[site] += choices.demand[customer]


@subkernel
def _shift(choices: Choices, fit: Fit, way: int) -> None:
    customer = choices.customer[way]
    site = choices.site[fit.current[customer]]
    fit.served[site] -= 1
    last = fit.members[fit.first_member[site] + fit.served[site]]
    fit.members[fit.place[customer]], fit.place[last] = last, fit.place[customer]
    fit.load[site] = fit.load[site] - choices.demand[customer] if fit.served[site] else 0.0
    _enter(choices, fit, way)


@subkernel
def _review(choices: Choices, fit: Fit, local: float, overall: float, fresh: bool) -> None:
    """Let each site in turn choose its source and its option again."""
    sources = len(choices.room)
    for site in range(len(fit.load)):
        drawn, least = fit.drawn[site], np.inf
        _draw(fit, site, 0.0)
        for source in range(sources):
            price = fit.price[source] + local * (fit.excess[source] + drawn / 2)
            if choices.transfer[site, source] + max(price, 0.0) < least:
                least = choices.transfer[site, source] + max(price, 0.0)
                fit.source[site], fit.carriage[site] = source, choices.transfer[site, source]
        _take(choices, fit, site, fit.option[site])
        unit = fit.carriage[site] + _slope(fit, fit.source[site], local)
        common = _slope(fit, sources, overall)
        change, more, option = _cheapest(
            choices, fit, site, fit.load[site], fit.served[site], unit + common
        )
        if change + _beyond(unit + common - fit.carriage[site], local + overall, more) < 0 or fresh:
            _take(choices, fit, site, option)


@inlined
def _try_move(
    choices: Choices, fit: Fit, way: int, local: float, overall: float, slack: float, luck: float
) -> None:
    """Take `way`, with the best of a few second shifts, if that costs less than `slack`."""
    customer, entered, load, count = choices.customer[way], choices.site[way], fit.load, fit.served
    left, demand = choices.site[fit.current[customer]], choices.demand[customer]
    common, bend = _slope(fit, len(choices.room), overall), local + overall
    left_unit = fit.carriage[left] + common + _slope(fit, fit.source[left], local)
    unit = fit.carriage[entered] + common + _slope(fit, fit.source[entered], local)
    slope = unit - fit.carriage[entered]
    first = choices.cost[way] - choices.cost[fit.current[customer]]
    out, less, left_option = _cheapest(
        choices, fit, left, load[left] - demand, count[left] - 1, left_unit
    )
    into, more, option = _cheapest(
        choices, fit, entered, load[entered] + demand, count[entered] + 1, unit
    )
    least, second, third, third_option = (
        first + out + into + _beyond(slope, bend, less + more),
        -1,
        left,
        0,
    )
    for turn in range(min(count[entered], _PARTNERS) if least >= slack else 0):
        place = (int(luck * count[entered]) + turn) % count[entered]
        partner = fit.members[fit.first_member[entered] + place]
        if choices.first_way[partner + 1] - choices.first_way[partner] == 1:
            continue
        size, base = choices.demand[partner], first - choices.cost[fit.current[partner]]
        into, more, kept = _cheapest(
            choices, fit, entered, load[entered] + demand - size, count[entered], unit
        )
        for other in range(choices.first_way[partner], choices.first_way[partner + 1]):
            site = choices.site[other]
            if site == entered:
                continue
            apart = site != left
            rate = fit.carriage[site] + common + _slope(fit, fit.source[site], local)
            onward, most, taken = _cheapest(
                choices, fit, site, load[site] + size - demand * (not apart), count[site] + 1, rate
            )
            change = base + choices.cost[other] + into + onward + out * apart
            change += _beyond(slope, bend, more + most + less * apart)
            if change < least:
                least, second, option, third, third_option = change, other, kept, site, taken
    if least < slack:
        _shift(choices, fit, way)
        if second >= 0:
            _shift(choices, fit, second)
            _take(choices, fit, third, third_option)
        if second < 0 or third != left:
            _take(choices, fit, left, left_option)
        _take(choices, fit, entered, option)


@subkernel
def _close_sweep(choices: Choices, fit: Fit, cooling: Cooling) -> float:
    """Adjust the fines. Returns about the plan's cost, or infinity if something is overloaded."""
    sources, stiffness = len(choices.room), cooling.source_stiffness
    cost = np.inf if fit.excess[sources] > 0 else 0.0
    for site in range(len(fit.load)):
        cost += fit.paid[site] + fit.carriage[site] * fit.drawn[site]
        if fit.load[site] > choices.options[site, fit.option[site], 1]:
            cost, fit.fine[site] = np.inf, min(_FINE_GROWTH * fit.fine[site], 1e100)
        else:
            fit.fine[site] = max(_FINE_EASING * fit.fine[site], cooling.least_fine)
    for source in range(sources):
        cost += (_slope(fit, source, stiffness) ** 2 - fit.price[source] ** 2) / (2 * stiffness)
    for way in fit.current:
        cost += choices.cost[way]
    return cost


@kernel
def refit(
    choices: Choices, fit: Fit, cooling: Cooling, seed: int, stop_flag: NDArray[np.uint8]
) -> bool:
    """Whether it met a fit that overloads nothing. The cheapest is left in `fit.best`."""
    sources, state, best = len(choices.room), np.uint64(seed), np.inf
    for way in fit.best:
        _enter(choices, fit, way)
    for sweep in range(2 * cooling.sweeps):
        if stop_flag[0] or (sweep >= cooling.sweeps and best < np.inf):
            break
        done = sweep / cooling.sweeps
        heat = cooling.heat * (cooling.last_heat / cooling.heat) ** min(done, 1.0)
        overall = cooling.stiffness * (cooling.last_stiffness / cooling.stiffness) ** done
        local, begun = cooling.source_stiffness, 1.0 * (sweep > 0)
        _review(choices, fit, local * begun, overall * begun, sweep == 0)
        for way in choices.movable:
            if fit.current[choices.customer[way]] != way:
                state, luck = next_random(state)
                slack = -heat * math.log(luck)
                _try_move(choices, fit, way, local, overall, slack, luck * 4096 % 1)

        cost = _close_sweep(choices, fit, cooling)
        if done >= _SETTLING and cost < best:
            best = cost
            for customer in range(len(fit.current)):
                fit.best[customer] = fit.current[customer]
            for site in range(len(fit.option)):
                fit.best_option[site] = fit.option[site]
        lowest = np.inf
        for source in range(sources):
            step = local * (fit.excess[source] - max(fit.excess[sources], 0.0) / sources)
            fit.price[source] = max(fit.price[source] + _FOLLOW * step * (done < _SETTLING), 0.0)
            lowest = min(lowest, fit.price[source])
        for source in range(sources):
            fit.price[source] -= lowest
        step = overall * (fit.excess[sources] + cooling.margin)
        fit.price[sources] = max(fit.price[sources] + lowest + _FOLLOW * step, 0.0)
    return best < np.inf
