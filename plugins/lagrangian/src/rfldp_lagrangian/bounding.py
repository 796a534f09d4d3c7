"""Bounds for the nodes of the tree."""

import math

import attrs
import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from rfldp_core import CLOSED, RELIABLE, Problem, Run
from rfldp_core.toolkit import Ascent, Relaxation, Sparse
from rfldp_lagrangian.options import Options

TUNE = dict(its=100, window=12, gain=0.1, step=0.5, pat=3, whole=0.03)


@frozen(eq=False)
class Node:
    """The plans whose sites keep within `allowed`, a mask of their options."""

    allowed: NDArray[np.bool_]
    bound: float
    multipliers: Sparse | None = None
    visits: int = 0
    """How often a leaf has been worked on and stayed open."""

    @property
    def is_leaf(self) -> bool:
        return int(self.allowed.sum()) == len(self.allowed)


class Bounder:
    """Runs the ascents. After `bound_root` it can be used from several threads."""

    def __init__(self, problem: Problem, run: Run) -> None:
        self.problem, self.tracker = problem, run.tracker
        self.options: Options = run.options
        self.relaxation = Relaxation(problem, run.tracker.stop_flag)
        self.plain = self.options.method == "subgradient"
        self.whole = self.options.knapsacks == "whole"
        self.unit = _cost_unit(problem)

    def rounded_up(self, bound: float) -> float:
        """Where all costs are whole numbers, so is the cost of any plan."""
        if not self.unit or not math.isfinite(bound):
            return bound
        return max(bound, math.ceil(bound / self.unit * (1 - 1e-11)) * self.unit)

    def sufficient(self, cutoff: float) -> float:
        """The least bound that `rounded_up` takes to `cutoff`."""
        if not self.unit or not math.isfinite(cutoff):
            return cutoff
        return min(cutoff, (math.ceil(cutoff / self.unit) - 1) * self.unit * (1 + 2e-11) + 1e-9)

    def milp_cutoff(self, cutoff: float) -> float:
        """A cutoff that keeps the same plans, and stays clear of an engine's tolerances."""
        if not self.unit or not math.isfinite(cutoff):
            return cutoff
        return (math.ceil(cutoff / self.unit) - 0.5) * self.unit

    def ascend(
        self,
        node: Node,
        target: float,
        cutoff: float,
        *,
        iterations: int | None = None,
        whole: bool | None = None,
    ) -> Ascent:
        """A short ascent from the parent's multipliers."""
        return self.relaxation.ascend(
            node.multipliers,
            allowed=self.propagated(node.allowed),
            whole=(self.whole or (node.is_leaf and self.options.knapsacks == "auto"))
            if whole is None
            else whole,
            target=target,
            cutoff=self.sufficient(cutoff),
            iterations=iterations or TUNE["its"],
            step_factor=TUNE["step"],
            patience=TUNE["pat"],
            window=TUNE["window"] * (4 if self.plain else 1),
            least_gain=TUNE["gain"],
            plain=self.plain,
        )

    def continue_root(self, last: Ascent | None, iterations: int, step_factor: float) -> Ascent:
        """A stretch of the root's ascent, after which the bound goes to the tracker."""
        zero = Sparse(np.zeros(0, np.int64), np.zeros(0))
        ascent = self.relaxation.ascend(
            last.multipliers if last else zero if self.plain else None,
            allowed=self.propagated(self.relaxation.options),
            whole=self.whole,
            target=self.tracker.objective,
            cutoff=self.sufficient(self.tracker.cutoff),
            iterations=iterations,
            step_factor=step_factor,
            patience=self.options.patience if self.plain else 4,
            window=iterations + 1 if self.plain else 30,
            least_gain=0.01,
            plain=self.plain,
        )
        self.tracker.count("iterations", ascent.iterations)
        self.tracker.offer_bound(self.rounded_up(min(ascent.bound, self.tracker.objective)))
        return (
            ascent
            if last is None or ascent.bound >= last.bound
            else attrs.evolve(last, iterations=ascent.iterations)
        )

    def propagated(self, allowed: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """`allowed` less what "at least one reliable" and `max_sites` rule out outright."""
        allowed = allowed.copy()
        candidates = np.flatnonzero(allowed[:, RELIABLE])
        if len(candidates) == 0:
            return np.zeros_like(allowed)
        if len(candidates) == 1:
            allowed[candidates[0]] = np.arange(allowed.shape[1]) == RELIABLE
        if self.problem.max_sites is not None:
            may_close = allowed[:, CLOSED]
            room = self.problem.max_sites - np.count_nonzero(~may_close)
            if room < 0:
                return np.zeros_like(allowed)
            if room == 0:
                allowed[may_close, RELIABLE:] = False
        return allowed


def _cost_unit(problem: Problem) -> float:
    """1 if every plan's cost is a whole number, as in most classic benchmarks; else 0."""
    if problem.level_cost.size:
        return 0.0
    for lanes in (problem.reliable_cost[None], *np.array_split(np.arange(problem.n_customers), 10)):
        if lanes.dtype.kind == "i":
            with np.errstate(invalid="ignore"):
                lanes = problem.demand[lanes, None] * problem.primary_cost[lanes]
        costs = lanes[np.isfinite(lanes)]
        if (abs(costs - np.rint(costs)) > 1e-14 * costs).any():
            return 0.0
    return 1.0
