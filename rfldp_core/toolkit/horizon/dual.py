"""The relaxation of a horizon, by Lagrangian decomposition (Guignard and Kim, 1987).

Each period chooses its own design y[t] in its own relaxation L, covering row and all. Each site
also takes a path z[j] through its options over time, and pays the one-off costs along it (Jena,
Cordeau and Gendron, 2017). A toll on each option prices the demand that the two agree:

    bound = sum_t w[t] L_t(multipliers[t], fixed costs + toll[t])
          + sum_j min over z[j] of (one-off costs - sum_t w[t] toll[t, j, z[j, t]])

One volume ascent moves the tolls and all the periods' multipliers together.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rfldp_core.domain.arrays import Bools, Floats, Ints
from rfldp_core.domain.horizon import Horizon
from rfldp_core.domain.lanes import scale_lanes
from rfldp_core.toolkit.compiling import warm_up
from rfldp_core.toolkit.dual.ascent import (
    BEST,
    AscentState,
    Gradient,
    Schedule,
    new_ascent,
    new_gradient,
)
from rfldp_core.toolkit.dual.choice import Choice, new_choice
from rfldp_core.toolkit.dual.dual import AscentEnd, Dual, Sparse, _advance
from rfldp_core.toolkit.dual.knapsack import ROUNDING
from rfldp_core.toolkit.horizon.completer import parts_of
from rfldp_core.toolkit.search.completer import DesignBound

_TOLL_STEP = 0.5  # of a site's tolls, in steps of a mean customer for each customer that it has
_LEAST_WEIGHT = 1e-6  # of the heaviest period's, in the scale of a period's steps


class Paths(NamedTuple):
    """The cheapest way of each site through its options over time."""

    cost: float
    """Of all the sites together."""
    option: Ints
    """By period and site."""
    excess: Floats
    """By period, site and option: how much dearer the cheapest path through it is."""
    ahead: Floats
    """Likewise: the least that the later periods cost."""


def cheapest_paths(transition: Floats, value: Floats) -> Paths:
    """`value` is by period, site and option, and each site has a finite one in each period."""
    ahead, sites = np.zeros(value.shape), np.arange(value.shape[1])
    for at in range(len(value) - 1, 0, -1):
        ahead[at - 1] = (transition[at] + (value[at] + ahead[at])[:, None]).min(axis=2)
    reach, option = value.copy(), np.zeros(value.shape[:2], np.int64)
    for at in range(len(value)):
        before = reach[at - 1, :, :, None] if at else 0.0
        reach[at] += (before + transition[at]).min(axis=1)
        option[at] = (transition[at, sites, option[at - 1]] + value[at] + ahead[at]).argmin(axis=1)
    through = reach + ahead
    least = through.min(axis=2, keepdims=True)
    return Paths(float(least[0].sum()), option, through - least, ahead)


def per_weight(horizon: Horizon) -> Floats:
    return np.asarray(1 / np.maximum(horizon.weight, _LEAST_WEIGHT * horizon.weight.max()))


class HorizonDual(Dual):
    """The tolls come first, then each period's free multipliers, then each one's others."""

    def __init__(self, horizon: Horizon) -> None:
        self._horizon, problem = horizon, horizon.problem
        self._duals = duals = [each.definition.relaxation(each) for each in horizon.periods]
        self._shape = (len(duals), *problem.option_cost.shape)
        self._tolls = int(np.prod(self._shape))
        sizes = [each.n_free for each in duals] + [each.n_rows - each.n_free for each in duals]
        ends = np.cumsum([self._tolls, *sizes])
        self.n_free, self.n_rows = int(ends[len(duals)]), int(ends[-1])
        blocks = list(map(np.arange, ends[:-1], ends[1:]))
        self._places = list(map(np.append, blocks[: len(duals)], blocks[len(duals) :]))
        """By period, where each of its multipliers is among all."""
        self._per_weight = per_weight(horizon)
        is_tied = np.asarray(horizon.transition.any(axis=(0, 2, 3)))
        self._is_tied = np.broadcast_to(is_tied[:, None], self._shape)
        step = _TOLL_STEP * max(problem.n_customers / problem.n_sites, 1.0)
        self._toll_scale = (step * self._per_weight[:, None, None] * self._is_tied).ravel()

    def first_start(self) -> Sparse:
        """The tolls spread the cost of leaving today's network over the whole horizon."""
        horizon = self._horizon
        tolls = np.broadcast_to(horizon.transition[0, :, 0] / horizon.weight.sum(), self._shape)
        return self._joined(tolls, [dual.first_start() for dual in self._duals])

    def start_for(self, priced: DesignBound, stop_flag: NDArray[np.uint8]) -> Sparse:
        if not (parts := parts_of(priced)):
            return self.first_start()
        pairs = zip(self._duals, parts, strict=True)
        starts = [dual.start_for(part.priced, stop_flag) for dual, part in pairs]
        return self._joined(self._tolls_for(priced.design), starts)

    def climb(
        self,
        start: Sparse,
        allowed: Bools,
        schedule: Schedule,
        stop_flag: NDArray[np.uint8],
        toll: Floats | float = 0.0,
    ) -> AscentEnd:
        cost = np.concatenate([period.option_cost for period in self._horizon.periods])[allowed]
        typical = float(self._horizon.weight.sum() * cost.mean()) if len(cost) else 0.0
        ascent = new_ascent(self.n_rows, self.n_free, allowed.shape, typical or 1.0, schedule)
        ascent.best[start.rows] = ascent.trial[start.rows] = start.values
        ascent.row_scale[: self._tolls] = self._toll_scale
        gradient, choice = (
            new_gradient(self.n_rows, np.arange(self.n_free)),
            new_choice(*allowed.shape),
        )
        once = Schedule(False, schedule.binary, 1, 0.0, 1, np.inf, np.inf, 1, 0.0)
        work = _Work(ascent, gradient, choice, once, self._horizon.by_period(allowed), stop_flag)
        rows = [np.flatnonzero(ascent.trial[place]) for place in self._places]
        while True:
            bound, constant = self._solve(work, rows)
            if not _advance(schedule, ascent, choice, gradient, bound, constant) or stop_flag[0]:
                return AscentEnd(ascent, constant, choice, gradient)

    def _solve(self, work: "_Work", rows: list[Ints]) -> tuple[float, float]:
        """The bound at the trial multipliers, and its constant term. `rows` are those in play."""
        horizon, (ascent, gradient, choice, once, allowed, stop_flag) = self._horizon, work
        tolls, sites = ascent.trial[: self._tolls].reshape(self._shape), self._shape[1]
        value, excess, design = map(horizon.by_period, (choice.value, choice.forced, choice.design))
        bounds, constants = np.zeros((2, len(rows)))
        for at, (dual, place) in enumerate(zip(self._duals, self._places, strict=True)):
            own = Sparse(rows[at], ascent.trial[place[rows[at]]])
            end = (
                dual.climb(own, allowed[at], once, stop_flag, tolls[at])
                if allowed[at].any(axis=1).all()
                else None
            )
            if end is None or end.ascent.state[BEST] == np.inf:
                choice.value[:] = 0.0
                return np.inf, np.inf
            bounds[at] = end.ascent.state[BEST]
            constants[at] = end.constant + end.choice.value[sites:].min(axis=1).sum()
            value[at], design[at] = end.choice.value[:sites], end.choice.design[:sites]
            excess[at] = end.ascent.forced[:sites] - bounds[at]
            rows[at] = self._take_slopes(at, end, ascent, gradient)

        weight = horizon.weight[:, None, None]
        paths = cheapest_paths(horizon.transition, np.where(allowed, -weight * tolls, np.inf))
        options = np.arange(self._shape[2])
        apart = (design[..., None] == options) * 1.0 - (paths.option[..., None] == options)
        gradient.value[: self._tolls] = (weight * apart * self._is_tied).ravel()
        size = abs(weight * tolls).sum() + abs(paths.cost) + horizon.weight @ abs(bounds)
        shared = paths.cost - ROUNDING * float(size)
        bound, constant = (float(horizon.weight @ each) + shared for each in (bounds, constants))
        # A path costs at least its largest excess more than the cheapest, and so their mean.
        value[:] = scale_lanes(value, weight) + paths.excess / len(rows)
        excess[:] = scale_lanes(excess, weight) + paths.excess + (bound - constant)
        return bound, constant

    def _take_slopes(self, period: int, end: AscentEnd, ascent: AscentState, all: Gradient) -> Ints:
        """Copy a period's subgradient and step sizes, and return the rows that it has in play."""
        rows = end.gradient.rows[: end.gradient.length[0]]
        place, free = self._places[period][rows], self._duals[period].n_free
        all.value[place] = self._horizon.weight[period] * end.gradient.value[rows]
        ascent.trial[place] = end.ascent.best[rows]  # which the period may have kept within limits
        scale = end.ascent.row_scale[: len(rows)] * self._per_weight[period]
        ascent.row_scale[place[:free]] = scale[:free]
        if len(new := np.flatnonzero(~all.listed[place])):
            added = slice(all.length[0], all.length[0] + len(new))
            all.rows[added], ascent.row_scale[added] = place[new], scale[new]
            all.listed[place[new]], all.length[0] = True, added.stop
        return rows

    def _tolls_for(self, design: Ints) -> Floats:
        """Tolls at which the design's own paths are cheapest, and cost what it pays for them.

        Changing both ends of a step changes its cost by no less than the two tolls together.
        """
        horizon, own = self._horizon, self._horizon.by_period(design)
        tolls, sites = np.zeros(self._shape), np.arange(self._shape[1])
        for at, step in enumerate(horizon.transition):
            before = own[at - 1]
            after = step[sites, before] - step[sites, before, own[at]][:, None]
            tolls[at] += after
            if at:
                left = (step - after[:, None]).min(axis=2)
                tolls[at - 1] += left - left[sites, before][:, None]
        return np.asarray(tolls * self._per_weight[:, None, None])

    def _joined(self, tolls: Floats, starts: list[Sparse]) -> Sparse:
        rows = [place[each.rows] for place, each in zip(self._places, starts, strict=True)]
        return Sparse(
            np.concatenate([np.arange(self._tolls), *rows]),
            np.concatenate([tolls.ravel(), *(each.values for each in starts)]),
        )


class _Work(NamedTuple):
    ascent: AscentState
    gradient: Gradient
    choice: Choice
    once: Schedule
    allowed: Bools
    stop_flag: NDArray[np.uint8]


def compile_ascent() -> None:
    warm_up(_use_ascent)


def _use_ascent() -> None:
    once = Schedule(False, False, 1, 0.0, 1, np.inf, np.inf, 1, 0.0)
    ascent, gradient = new_ascent(1, 1, (1, 1), 1.0, once), new_gradient(1, np.arange(1))
    _advance(once, ascent, new_choice(1, 1), gradient, np.inf, 0.0)
