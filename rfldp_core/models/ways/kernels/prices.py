"""The prices of capacity under one design: the duals of its assignment LP.

The dual function has one variable a capacity, and a minimum over ways for each customer. A soft
minimum makes it smooth, so that Newton's method maximises it in a few steps as the softness falls.
The hard minimum at any prices is a valid bound. The smoothing is Nesterov's (2005):

    sum_i d_i * -s log sum_w exp(-priced cost of way w / s)  -  prices . capacities
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rfldp_core.domain.arrays import Floats, Ints
from rfldp_core.models.ways.kernels.shortlist import (
    LEAST_DEMAND,
    MOST_SOURCES,
    Layout,
    Shortlist,
    Tariffs,
    lane_of,
    lay_out,
    rank_sources,
    shortlist,
)
from rfldp_core.toolkit.compiling import as_int, by_reference, kernel, subkernel

_REACH = 7.0  # in softnesses: dearer ways get no share


@by_reference
class Newton(NamedTuple):
    prices: Floats  # in: where to start; out: the best
    trial: Floats
    accepted: Floats
    overload: Floats
    step: Floats
    curvature: Floats
    moving: Ints


def new_newton(prices: Floats) -> Newton:
    slots = len(prices)
    trial, accepted, overload, step = np.empty((4, slots))
    curvature, moving = np.empty((slots, slots)), np.empty(slots, np.int64)
    return Newton(prices, trial, accepted, overload, step, curvature, moving)


@subkernel
def _survey_rules(
    tariffs: Tariffs,
    layout: Layout,
    newton: Newton,
    customer: int,
    ways: Shortlist,
    count: int,
    total: float,
) -> None:
    """Add what one customer's ways, with their weights in `priced`, do to the rules' slots."""
    rules, demand, curvature = tariffs.rules, tariffs.demand[customer], newton.curvature
    for way in range(count):
        lane, share = lane_of(tariffs, layout, customer, ways.site[way]), ways.priced[way] / total
        for entry in range(rules.first[lane], rules.first[lane + 1]):
            slot, use = layout.rule_offset + rules.row[entry], share * rules.value[entry]
            newton.overload[slot] += use
            for other in range(count if count > 1 and demand > 0 else 0):
                joint = use * ((way == other) - ways.priced[other] / total)
                for capacity in (ways.local[other], ways.reserve[other]):
                    curvature[slot, capacity] += joint
                    curvature[capacity, slot] += joint
                rival = lane_of(tariffs, layout, customer, ways.site[other])
                for theirs in range(rules.first[rival], rules.first[rival + 1]):
                    column = layout.rule_offset + rules.row[theirs]
                    curvature[slot, column] += joint * rules.value[theirs] / demand


@subkernel
def _survey(
    tariffs: Tariffs, layout: Layout, newton: Newton, softness: float, ways: Shortlist
) -> tuple[float, float]:
    """The hard and the soft dual function at `trial`; fills the latter's slope and curvature."""
    prices, overload, curvature = newton.trial, newton.overload, newton.curvature
    rent, service, comfort, magnitude = 0.0, 0.0, 0.0, 0.0
    for slot in range(len(prices)):
        overload[slot] = -layout.capacity[slot]
        rent += prices[slot] * layout.capacity[slot]
        magnitude += prices[slot] * abs(layout.capacity[slot])
        for other in range(len(prices)):
            curvature[slot, other] = 0.0
    if tariffs.pooled:
        rank_sources(layout, prices)
    window, sources = _REACH * softness, as_int(MOST_SOURCES)
    for customer in range(len(tariffs.demand)):
        demand = tariffs.demand[customer]
        listed, least = shortlist(tariffs, layout, prices, customer, window, sources, ways)
        if listed == 0:
            return np.inf, np.inf
        least_cost = least * (max(demand, LEAST_DEMAND) if len(tariffs.rules.row) else demand)
        service, magnitude = service + least_cost, magnitude + abs(least_cost)
        count, total = 0, 0.0
        for way in range(listed):
            excess = ways.priced[way] - least
            if excess <= window:
                ways.priced[count] = math.exp(-excess / softness) if excess > 0 else 1.0
                ways.local[count], ways.reserve[count] = ways.local[way], ways.reserve[way]
                ways.site[count] = ways.site[way]
                total += ways.priced[count]
                count += 1
        for way in range(count):
            share = ways.priced[way] / total
            local, reserve = ways.local[way], ways.reserve[way]
            overload[local] += demand * share
            overload[reserve] += demand * share
            for other in range(count if count > 1 else 0):
                joint = demand * share * ((way == other) - ways.priced[other] / total)
                curvature[local, ways.local[other]] += joint
                curvature[local, ways.reserve[other]] += joint
                curvature[reserve, ways.local[other]] += joint
                curvature[reserve, ways.reserve[other]] += joint
        if len(tariffs.rules.row):
            _survey_rules(tariffs, layout, newton, customer, ways, as_int(count), total)
        if count > 1:
            comfort += demand * softness * math.log(total)
    return service - rent - 1e-12 * magnitude, service - rent - comfort


@subkernel
def _newton_step(newton: Newton, softness: float, radius: float, damping: float) -> float:
    """Solve for `step` over the prices that are free to move. Returns its first-order gain."""
    matrix, moving, step = newton.curvature, newton.moving, newton.step
    count, solution = 0, newton.trial
    for slot in range(len(step) - 1):
        step[slot] = 0.0
        if newton.accepted[slot] > 0 or newton.overload[slot] > 0:
            moving[count] = slot
            count += 1
    for row in range(count):  # Cholesky, in place, and the forward substitution with it
        slope = newton.overload[moving[row]]
        reach = radius if slope > 0 else min(radius, newton.accepted[moving[row]])
        for column in range(row + 1):
            entry = matrix[moving[row], moving[column]] / softness
            for inner in range(column):
                entry -= matrix[row, inner] * matrix[column, inner]
            if column < row:
                matrix[row, column] = entry / matrix[column, column]
            else:  # the extra curvature keeps a price that nothing opposes within reach
                matrix[row, row] = math.sqrt(max(entry, 0.0) + damping + abs(slope) / reach)
        for inner in range(row):
            slope -= matrix[row, inner] * solution[inner]
        solution[row] = slope / matrix[row, row]
    gain = 0.0
    for row in range(count - 1, -1, -1):
        for inner in range(row + 1, count):
            solution[row] -= matrix[inner, row] * solution[inner]
        solution[row] /= matrix[row, row]
        slot = moving[row]
        step[slot] = solution[row]
        gain += solution[row] * newton.overload[slot]
    return gain


@kernel
def find_prices(
    tariffs: Tariffs,
    layout: Layout,
    newton: Newton,
    ways: Shortlist,
    softness: float,
    least_softness: float,
    cutoff: float,
    stop_flag: NDArray[np.uint8],
) -> float:
    """A lower bound on the design's service cost, raised until it settles or passes `cutoff`."""
    slots, mean_demand = len(newton.prices), 0.0
    for demand in tariffs.demand:
        mean_demand += demand / len(tariffs.demand)
    for slot in range(slots):
        newton.trial[slot], newton.step[slot] = newton.prices[slot], 0.0
    best, standing, length, radius = -np.inf, -np.inf, 1.0, 8 * softness
    for done in range(80):
        if done == 0 or len(tariffs.rules.row):
            lay_out(tariffs, layout, newton.trial)
        bound, smooth = _survey(tariffs, layout, newton, softness, ways)
        if bound > best:
            best = bound
            for slot in range(slots):
                newton.prices[slot] = newton.trial[slot]
        if best >= cutoff or stop_flag[0] or mean_demand == 0:
            break
        if smooth > standing or length < 0.02:
            radius *= 2.0 if length == 1 else 0.5
            standing, length = smooth, 1.0
            for slot in range(slots):
                newton.accepted[slot] = newton.trial[slot]
            gain = _newton_step(newton, softness, radius, 0.05 * mean_demand / radius)
            if gain < 0.3 * softness * mean_demand * math.sqrt(slots):
                if softness <= least_softness:
                    break
                softness, standing = max(softness / 3, least_softness), -np.inf
                radius = 8 * softness
        else:
            length *= 0.35
        for slot in range(slots):
            newton.trial[slot] = max(newton.accepted[slot] + length * newton.step[slot], 0.0)
    return best
