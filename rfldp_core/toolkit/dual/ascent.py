"""Multiplier updates: the volume algorithm (Barahona and Anbil, 2000) and plain subgradients."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rfldp_core.domain.arrays import Bools, Floats
from rfldp_core.domain.plan import RELIABLE
from rfldp_core.models.ways.kernels.items import Items
from rfldp_core.models.ways.kernels.network import Network
from rfldp_core.models.ways.kernels.subproblem import Gradient, solve_subproblem
from rfldp_core.toolkit.compiling import inlined, kernel, subkernel
from rfldp_core.toolkit.dual.choice import Choice
from rfldp_core.toolkit.dual.knapsack import Changes

_LEAST_NEW, _MOST_NEW = 0.02, 0.5  # the weight of the newest subgradient in the direction
_GROWTH = 1.4  # of the step, after a gain that the newest subgradient agrees with
_AVERAGING = 0.06  # the least that the newest solution has in the averages


class Schedule(NamedTuple):
    plain: bool  # the Held-Karp subgradient method instead of the volume algorithm
    whole: bool  # 0-1 knapsacks for the sites
    iterations: int
    step_factor: float
    patience: int  # iterations without a gain before the step is halved
    target: float  # a plan's cost, or infinity
    cutoff: float  # stop at this bound
    window: int  # stop when this many iterations gain less than...
    least_gain: float  # ...this share of the way to the target


class Climb(NamedTuple):
    """The state of an ascent. `best` and `trial` hold the starting multipliers on entry."""

    best: Floats
    trial: Floats
    direction: Floats
    row_scale: Floats
    row_owner: NDArray[np.int32]  # of a rank's row: its customer
    row_cost: Floats  # of a rank's row: the customer's cost from that site
    share: Floats  # the averaged subproblem solutions, by site and option
    forced: Floats  # the best bound seen with each option forced


@subkernel
def _set_floors(allowed: Bools, items: Items, share: float) -> None:
    """Keep off each list what gains well below the last price of capacity there."""
    sites, options = allowed.shape
    for site in range(sites):
        reliable, unreliable = np.inf, np.inf
        if allowed[site, RELIABLE]:
            reliable = share * items.price[site, RELIABLE]
        for option in range(RELIABLE + 1, options):
            if allowed[site, option]:
                unreliable = 0.0
        items.floor[site], items.floor[sites + site] = reliable, unreliable


@inlined
def _describe_new_rows(network: Network, climb: Climb, gradient: Gradient, known: int) -> None:
    head, n = len(network.row_scale), len(network.demand)
    for index in range(known, gradient.length[0]):
        row = gradient.rows[index]
        if row < head:
            climb.row_scale[index] = network.row_scale[row]
        else:
            customer = (row - head) % n
            climb.row_scale[index], climb.row_owner[index] = network.row_scale[customer], customer
            climb.row_cost[index] = network.exposed.cost[customer, (row - head) // n]


@inlined
def _step(network: Network, climb: Climb, gradient: Gradient, plain: bool, reach: float) -> bool:
    """Move `trial` so far that a linear model would gain `reach`. False if there is no way up."""
    origin = climb.trial if plain else climb.best
    n, head, norm = len(network.demand), len(network.row_scale), 0.0
    for index in range(gradient.length[0]):
        slope = climb.direction[index]
        free = (index < n) | (slope > 0) | (origin[gradient.rows[index]] > 0)
        norm += (1.0 if plain else climb.row_scale[index]) * slope * slope * free
    if norm < 1e-18:
        return False
    length = reach / norm
    for index in range(gradient.length[0]):
        row = gradient.rows[index]
        scale = 1.0 if plain else climb.row_scale[index]
        moved = origin[row] + length * scale * climb.direction[index]
        if index >= head:  # a toll above all that the customer could gain there does no good
            moved = min(moved, climb.trial[climb.row_owner[index]] - climb.row_cost[index])
        climb.trial[row] = moved if index < n else max(moved, 0.0)
    return True


@inlined
def _blend(network: Network, climb: Climb, gradient: Gradient) -> tuple[float, bool]:
    """The new subgradient's weight that keeps the direction shortest, and whether they agree."""
    n = len(network.demand)
    old_old, old_new, new_new = 0.0, 0.0, 0.0
    for index in range(gradient.length[0]):
        row = gradient.rows[index]
        old, new = climb.direction[index], gradient.value[row]
        scale = climb.row_scale[index] * ((index < n) | (old > 0) | (climb.best[row] > 0))
        old_old += scale * old * old
        old_new += scale * old * new
        new_new += scale * new * new
    spread = old_old - 2 * old_new + new_new
    weight = (old_old - old_new) / spread if spread > 0 else _MOST_NEW
    return min(max(weight, _LEAST_NEW), _MOST_NEW), old_new >= 0


@kernel
def ascend(
    network: Network,
    allowed: Bools,
    schedule: Schedule,
    climb: Climb,
    items: Items,
    choice: Choice,
    changes: Changes,
    gradient: Gradient,
    stop_flag: NDArray[np.uint8],
) -> tuple[float, float, int]:
    """Raise the bound. Returns it, the last constant term, and the number of iterations."""
    sites, options = allowed.shape
    best, constant, checkpoint = -np.inf, 0.0, -np.inf
    factor, stalls, known, done = schedule.step_factor, 0, 0, 0
    floor_share = 0.0 if schedule.whole or schedule.plain or network.link_model else 0.6
    while True:
        _set_floors(allowed, items, floor_share * (done > 0))
        bound, constant = solve_subproblem(
            network, climb.trial, allowed, schedule.whole, items, choice, changes, gradient
        )
        done += 1
        if bound == np.inf:
            return bound, constant, done
        _describe_new_rows(network, climb, gradient, known)
        known = gradient.length[0]

        weight, agrees = _blend(network, climb, gradient)
        if done == 1:
            weight = 1.0
        turn = 1.0 if schedule.plain else weight
        for index in range(known):
            new = gradient.value[gradient.rows[index]]
            climb.direction[index] += turn * (new - climb.direction[index])
        weight = max(_AVERAGING, 2.0 / (done + 1))
        for site in range(sites):
            for option in range(options):
                chosen = choice.design[site] == option
                climb.share[site, option] += weight * (chosen - climb.share[site, option])
                forced = max(constant + choice.forced[site, option], bound)
                climb.forced[site, option] = max(climb.forced[site, option], forced)

        if bound > best:
            best, stalls = bound, 0
            for index in range(known):
                climb.best[gradient.rows[index]] = climb.trial[gradient.rows[index]]
            if agrees and done > 1 and not schedule.plain:
                factor = min(_GROWTH * factor, 2.0)
        else:
            stalls += 1
            if stalls == schedule.patience:
                factor, stalls = factor / 2, 0

        target = schedule.target
        if target == np.inf:
            target = best + max(0.05 * abs(best), 1e-3 * network.typical_cost)
        if done % schedule.window == 0:
            if best - checkpoint < schedule.least_gain * (min(target, schedule.cutoff) - best):
                break
            checkpoint = best
        if best >= schedule.cutoff or done >= schedule.iterations or stop_flag[0]:
            break
        reach = max(target - (bound if schedule.plain else best), 1e-5 * abs(best))
        if not _step(network, climb, gradient, schedule.plain, factor * reach):
            break
    return best, constant, done
