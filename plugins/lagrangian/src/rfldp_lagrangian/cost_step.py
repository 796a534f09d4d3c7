"""Where every plan's cost is a multiple of a step, as in most classic sets, bounds round up."""

import math

from rfldp_core import Problem


class Rounding:
    def __init__(self, problem: Problem) -> None:
        self._step = problem.definition.cost_step(problem)

    def up(self, bound: float) -> float:
        return max(bound, self._ceiling(bound * (1 - 1e-11))) if self._applies(bound) else bound

    def sufficient(self, cutoff: float) -> float:
        """The least bound that `up` takes to `cutoff`."""
        if not self._applies(cutoff):
            return cutoff
        return min(cutoff, (self._ceiling(cutoff) - self._step) * (1 + 2e-11) + 1e-9 * self._step)

    def halfway(self, cutoff: float) -> float:
        """A cutoff that keeps the same plans, and stays clear of an engine's tolerances."""
        return self._ceiling(cutoff) - self._step / 2 if self._applies(cutoff) else cutoff

    def _ceiling(self, cost: float) -> float:
        return math.ceil(cost / self._step) * self._step

    def _applies(self, cost: float) -> bool:
        return 0 < cost < 1e10 * self._step
