"""A horizon taken apart: single-period problems in which tolls stand for the one-off costs."""

from typing import NamedTuple, cast

import numpy as np

from rfldp_core.domain.arrays import Floats, Ints
from rfldp_core.domain.horizon import Horizon
from rfldp_core.domain.limits import MAX_NUMBER
from rfldp_core.domain.plan import CLOSED, RELIABLE
from rfldp_core.domain.problem import Problem, repriced
from rfldp_core.toolkit.dual.dual import Sparse
from rfldp_core.toolkit.dual.knapsack import ROUNDING
from rfldp_core.toolkit.horizon.dual import cheapest_paths, per_weight


class Tolled(NamedTuple):
    """A period's plans, each of which costs `offset` less here than with its tolls."""

    problem: Problem
    offset: float


class Tolls:
    """What each option is charged in each period, so that the periods can be solved one by one.

    Args:
        problem: A horizon, from `unrolled`.
        multipliers: Those of its `Relaxation`, which hold the first tolls.

    Example:
        >>> horizon = rfldp.toolkit.unrolled(problem.replace(periods=["2027", "2028"]))
        >>> ascent = rfldp.toolkit.Relaxation(horizon).ascend(iterations=5)
        >>> tolls = Tolls(horizon, ascent.multipliers)
        >>> tolls.apart(1).problem.n_sites == problem.n_sites
        True
    """

    def __init__(self, problem: Problem, multipliers: Sparse) -> None:
        self._horizon = horizon = cast(Horizon, problem)
        self._offered = horizon.by_period(np.isfinite(problem.option_cost))
        self._sites = np.arange(horizon.problem.n_sites)
        self.years = float(horizon.weight.sum())
        """What a cost that runs through all periods is worth today, for each unit of its rate."""
        table, own = np.zeros(self._offered.shape), multipliers.rows < self._offered.size
        table.flat[multipliers.rows[own]] = multipliers.values[own]
        self._take(table)

    def __len__(self) -> int:
        return len(self._table)

    def apart(self, period: int) -> Tolled:
        """A period under its tolls. Bounds for all of these make a `bound` for the horizon."""
        return self._tolled(period, self._table[period])

    def bound(self, bounds: Floats) -> float:
        """The horizon's, from one for each period `apart` with its offset added."""
        if np.isinf(bounds).any():
            return np.inf
        terms = np.append(self._horizon.weight * bounds, self._paths.cost)
        return float(terms.sum() - ROUNDING * abs(terms).sum())

    def between(self, period: int, design: Ints, *, later_known: bool = True) -> Tolled:
        """A period with the one-off costs from and to its neighbours in a horizon's design.

        If the later periods are not known yet, their tolls say what each option is worth to them.
        """
        steps, own = self._horizon.transition, self._horizon.by_period(design)
        later = self._paths.ahead[period]
        if later_known and period + 1 < len(self):
            later = steps[period + 1, self._sites, :, own[period + 1]]
        earlier = steps[period, self._sites, own[period - 1]]
        return self._tolled(period, (earlier + later) * per_weight(self._horizon)[period])

    def step(self, design: Ints, reach: float) -> None:
        """A subgradient step that would raise the bound by `reach`, from the periods' designs."""
        options = np.arange(self._table.shape[2])
        chosen, wanted = self._horizon.by_period(design), self._paths.option
        slope = (chosen[..., None] == options) * 1.0 - (wanted[..., None] == options)
        if norm := float(self._horizon.weight @ (slope**2).sum(axis=(1, 2))):
            self._take(self._table + reach / norm * slope)

    def _take(self, table: Floats) -> None:
        value = np.where(self._offered, -self._horizon.weight[:, None, None] * table, np.inf)
        self._table, self._paths = table, cheapest_paths(self._horizon.transition, value)

    def _tolled(self, period: int, toll: Floats) -> Tolled:
        own = self._horizon.periods[period]
        cost = own.option_cost + toll
        least = cost.min(axis=1, keepdims=True)
        cost = np.where(cost < np.inf, np.minimum(cost - least, MAX_NUMBER), np.inf)
        problem = repriced(
            own,
            closing_cost=np.where(own.must_open, 0.0, cost[:, CLOSED]),
            reliable_cost=cost[:, RELIABLE],
            level_cost=cost[:, RELIABLE + 1 :],
        )
        return Tolled(problem, float(least.sum()))
