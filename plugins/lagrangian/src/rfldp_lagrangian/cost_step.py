"""Where every plan's cost is a whole number, as in most classic benchmarks, bounds round up."""

import math

import numpy as np
from numpy.typing import NDArray

from rfldp_core import Problem


class Rounding:
    def __init__(self, problem: Problem) -> None:
        rows = zip(problem.demand, problem.primary_cost, strict=True)
        self._whole = (
            not problem.level_cost.size
            and _are_whole(problem.reliable_cost, 1.0)
            and all(_are_whole(lanes, demand) for demand, lanes in rows)
        )

    def up(self, bound: float) -> float:
        return max(bound, math.ceil(bound * (1 - 1e-11))) if self._applies(bound) else bound

    def sufficient(self, cutoff: float) -> float:
        """The least bound that `up` takes to `cutoff`."""
        if not self._applies(cutoff):
            return cutoff
        return min(cutoff, (math.ceil(cutoff) - 1) * (1 + 2e-11) + 1e-9)

    def halfway(self, cutoff: float) -> float:
        """A cutoff that keeps the same plans, and stays clear of an engine's tolerances."""
        return math.ceil(cutoff) - 0.5 if self._applies(cutoff) else cutoff

    def _applies(self, cost: float) -> bool:
        return self._whole and 0 < cost < 1e10


def _are_whole(unit_costs: NDArray[np.float64], amount: float) -> bool:
    costs = amount * unit_costs[np.isfinite(unit_costs)]
    return bool((abs(costs - np.rint(costs)) <= 1e-14 * costs).all())
