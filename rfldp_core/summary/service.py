"""How near a plan keeps its customers to their sites, in normal operation."""

import math

import numpy as np
from attrs import frozen

from rfldp_core.domain.arrays import Bools, Floats
from rfldp_core.domain.limits import TOLERANCE
from rfldp_core.domain.plan import NONE, Plan
from rfldp_core.domain.problem import Problem

_ROUND_STEPS = (1, 2, 5, 10)
_MOST_BANDS = 6


@frozen(kw_only=True, eq=False)
class ServiceFigures:
    """Arrays are by assignment. Shares are of all demand, whether it is served or not."""

    distance: Floats
    """NaN for demand that is not served, and infinity where there is no road."""
    amount: Floats
    total: float
    targets: tuple[float, ...]
    """The distances that the problem's rules speak of."""

    @property
    def mean(self) -> float | None:
        """The mean distance of a unit that is served by road; None if there is no such unit."""
        known = self._known
        if not known.any():
            return None
        return float(np.average(self.distance[known], weights=self.amount[known]))

    @property
    def longest(self) -> float | None:
        return float(self.distance[self._known].max()) if self._known.any() else None

    def within(self, limit: float) -> float:
        """The share of demand that is served from no further away than `limit`."""
        near = self.distance <= limit * (1 + TOLERANCE)
        return min(float(self.amount[near].sum()) / self.total, 1.0) if self.total else 1.0

    @property
    def bands(self) -> list[tuple[float, float]]:
        """Round distances out to the longest, and the targets, each with the share within it."""
        limits = set(self.targets)
        if longest := self.longest:
            known = self._known
            order = np.argsort(self.distance[known])
            reached = np.cumsum(self.amount[known][order])
            most = self.distance[known][order][np.searchsorted(reached, 0.95 * reached[-1])]
            step = _round_up((most or longest) / _MOST_BANDS)
            last = math.ceil(longest / step)
            multiples = {*range(1, min(last, _MOST_BANDS) + 1), last}
            limits |= {float(f"{step * each:.12g}") for each in multiples}
        return [(limit, self.within(limit)) for limit in sorted(limits)]

    @property
    def _known(self) -> Bools:
        return np.asarray(np.isfinite(self.distance) & (self.amount > 0))


def service_figures(problem: Problem, plan: Plan) -> ServiceFigures | None:
    """The plan's service, or None for a problem with neither distances nor coordinates."""
    if (apart := problem.lane_distance) is None:
        return None
    targets = (getattr(rule, "within", None) for rule in problem.rules)
    return ServiceFigures(
        distance=np.where(plan.site == NONE, np.nan, apart[plan.customer, plan.site]),
        amount=problem.demand[plan.customer] * plan.share,
        total=float(problem.demand.sum()),
        targets=tuple(each for each in targets if isinstance(each, float) and each < math.inf),
    )


def _round_up(value: float) -> float:
    size = 10.0 ** math.floor(math.log10(value))
    return next(size * step for step in _ROUND_STEPS if size * step >= value * (1 - 1e-12))
