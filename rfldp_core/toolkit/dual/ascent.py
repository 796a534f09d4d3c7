"""Multiplier updates: the volume algorithm (Barahona and Anbil, 2000) and plain subgradients.

With subgradient g, the volume algorithm keeps a direction `v += w (g - v)`, and tries

    best + factor * (target - bound) * S v / (v . S v)

where the diagonal S holds each row's scale. The plain method (Held, Wolfe and Crowder, 1974) has
w = 1 and S = 1, and steps on from its last trial.
"""

from typing import NamedTuple

import numpy as np

from rfldp_core.domain.arrays import Bools, Floats, Ints
from rfldp_core.toolkit.compiling import by_reference, inlined, subkernel
from rfldp_core.toolkit.dual.choice import Choice

_LEAST_NEW, _MOST_NEW = 0.02, 0.5  # the weight of the newest subgradient in the direction
_GROWTH = 1.4  # of the step, after a gain that the newest subgradient agrees with
_AVERAGING = 0.06  # the least that the newest solution has in the averages

BEST, DONE, _CHECKPOINT, _FACTOR, _STALLS = range(5)  # the entries of `AscentState.state`


@by_reference
class Schedule(NamedTuple):
    plain: bool  # the Held-Karp subgradient method instead of the volume algorithm
    binary: bool  # 0-1 knapsacks for the sites
    iterations: int
    step_factor: float
    patience: int  # iterations without a gain before the step is halved
    target: float  # a plan's cost, or infinity
    cutoff: float  # stop at this bound
    window: int  # stop when this many iterations gain less than...
    least_gain: float  # ...this share of the way to the target


@by_reference
class Gradient(NamedTuple):
    """A subgradient, with the list of its rows that have ever been in play."""

    value: Floats
    rows: Ints
    listed: Bools
    length: Ints


@by_reference
class AscentState(NamedTuple):
    """The state of an ascent. `best` and `trial` hold the starting multipliers on entry."""

    free: int  # so many of the first multipliers are free in sign
    typical_cost: float  # of a plan, very roughly; never 0
    state: Floats
    best: Floats
    trial: Floats
    direction: Floats  # this and the next in the order of `Gradient.rows`
    row_scale: Floats
    share: Floats  # the averaged subproblem solutions, by site and option
    forced: Floats  # the best bound seen with each option forced


def new_ascent(
    size: int, free: int, shape: tuple[int, ...], typical_cost: float, schedule: Schedule
) -> AscentState:
    return AscentState(
        free=free,
        typical_cost=typical_cost,
        state=np.array([-np.inf, 0, -np.inf, schedule.step_factor, 0]),
        best=np.zeros(size),
        trial=np.zeros(size),
        direction=np.zeros(size),
        row_scale=np.empty(size),
        share=np.zeros(shape),
        forced=np.full(shape, -np.inf),
    )


def new_gradient(size: int, rows: Ints) -> Gradient:
    gradient = Gradient(
        np.zeros(size), np.empty(size, np.int64), np.zeros(size, bool), np.array([len(rows)])
    )
    gradient.rows[: len(rows)], gradient.listed[rows] = rows, True
    return gradient


@inlined
def _step(ascent: AscentState, gradient: Gradient, plain: bool, reach: float) -> bool:
    """Move `trial` so far that a linear model would gain `reach`. False if there is no way up."""
    origin, norm = ascent.trial if plain else ascent.best, 0.0
    for index in range(gradient.length[0]):
        slope = ascent.direction[index]
        free = (index < ascent.free) | (slope > 0) | (origin[gradient.rows[index]] > 0)
        norm += (1.0 if plain else ascent.row_scale[index]) * slope * slope * free
    if norm < 1e-18:
        return False
    length = reach / norm
    for index in range(gradient.length[0]):
        row = gradient.rows[index]
        scale = 1.0 if plain else ascent.row_scale[index]
        moved = origin[row] + length * scale * ascent.direction[index]
        ascent.trial[row] = moved if index < ascent.free else max(moved, 0.0)
    return True


@inlined
def _blend(ascent: AscentState, gradient: Gradient) -> tuple[float, bool]:
    """The new subgradient's weight that keeps the direction shortest, and whether they agree."""
    old_old, old_new, new_new = 0.0, 0.0, 0.0
    for index in range(gradient.length[0]):
        row = gradient.rows[index]
        old, new = ascent.direction[index], gradient.value[row]
        scale = ascent.row_scale[index] * (
            (index < ascent.free) | (old > 0) | (ascent.best[row] > 0)
        )
        old_old += scale * old * old
        old_new += scale * old * new
        new_new += scale * new * new
    spread = old_old - 2 * old_new + new_new
    weight = (old_old - old_new) / spread if spread > 0 else _MOST_NEW
    return min(max(weight, _LEAST_NEW), _MOST_NEW), old_new >= 0


@subkernel
def take_step(
    schedule: Schedule,
    ascent: AscentState,
    choice: Choice,
    gradient: Gradient,
    bound: float,
    constant: float,
) -> bool:
    """Take in the subproblem at `trial`, and move `trial` on. False when the ascent is over."""
    state, known = ascent.state, gradient.length[0]
    state[DONE] += 1
    done = int(state[DONE])
    if bound == np.inf:
        state[BEST] = bound
        return False
    weight, agrees = _blend(ascent, gradient)
    turn = 1.0 if schedule.plain or done == 1 else weight
    for index in range(known):
        new = gradient.value[gradient.rows[index]]
        ascent.direction[index] += turn * (new - ascent.direction[index])
    weight = max(_AVERAGING, 2.0 / (done + 1))
    for site in range(ascent.share.shape[0]):
        for option in range(ascent.share.shape[1]):
            chosen = choice.design[site] == option
            ascent.share[site, option] += weight * (chosen - ascent.share[site, option])
            forced = max(constant + choice.forced[site, option], bound)
            ascent.forced[site, option] = max(ascent.forced[site, option], forced)

    if bound > state[BEST]:
        state[BEST], state[_STALLS] = bound, 0
        for index in range(known):
            ascent.best[gradient.rows[index]] = ascent.trial[gradient.rows[index]]
        if agrees and done > 1 and not schedule.plain:
            state[_FACTOR] = min(_GROWTH * state[_FACTOR], 2.0)
    else:
        state[_STALLS] += 1
        if state[_STALLS] == schedule.patience:
            state[_FACTOR], state[_STALLS] = state[_FACTOR] / 2, 0

    best, target = state[BEST], schedule.target
    if target == np.inf:
        target = best + max(0.05 * abs(best), 1e-3 * ascent.typical_cost)
    if done % schedule.window == 0:
        if best - state[_CHECKPOINT] < schedule.least_gain * (min(target, schedule.cutoff) - best):
            return False
        state[_CHECKPOINT] = best
    if best >= schedule.cutoff or done >= schedule.iterations:
        return False
    reach = max(target - (bound if schedule.plain else best), 1e-5 * abs(best))
    return _step(ascent, gradient, schedule.plain, state[_FACTOR] * reach)
