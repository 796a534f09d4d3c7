"""Bounds for the nodes of the tree."""

import math

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from rfldp_core import Problem, Run
from rfldp_core.toolkit import Ascent, Relaxation, SiteRules, Sparse
from rfldp_lagrangian.cost_step import Rounding

_WORTH_WHOLE = 0.06  # the share of a node's way to the cutoff that 0-1 knapsacks must gain
_BRANCH_GAIN = 0.006  # about the share by which one branch can raise a bound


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
    """Runs the ascents below the root, from any thread."""

    def __init__(self, problem: Problem, run: Run) -> None:
        self.propagated = SiteRules(problem).narrowed
        self.relaxation = Relaxation(problem, run.tracker.stop_flag)
        self.rounding = Rounding(problem)
        self.plain = run.options.method == "subgradient"
        self.whole_gain = math.inf if run.options.knapsacks == "whole" else 0.0
        """What 0-1 site knapsacks add to a bound. The root measures it."""
        self._whole_leaves = run.options.knapsacks != "continuous"

    def bound(self, node: Node, target: float, cutoff: float) -> Ascent:
        """A short ascent; a longer one at a leaf, since the MILP that would follow costs more."""
        if node.is_leaf:
            return self._ascend(node, target, cutoff, self._whole_leaves, window=60, patience=6)
        to_go = min(cutoff - node.bound, 0.01 * abs(node.bound))
        whole = self.whole_gain > _WORTH_WHOLE * to_go
        return self._ascend(node, target, cutoff, whole, window=12, patience=3)

    def guide(self, node: Node, target: float) -> Ascent:
        """An ascent for the sake of its averaged solution."""
        return self._ascend(node, target, target, False, window=20, patience=3)

    def _ascend(
        self, node: Node, target: float, cutoff: float, whole: bool, window: int, patience: int
    ) -> Ascent:
        return self.relaxation.ascend(
            node.multipliers,
            allowed=self.propagated(node.allowed),
            whole=whole,
            target=target,
            cutoff=self.rounding.sufficient(cutoff),
            iterations=7 * window,
            step_factor=0.6 * _nearness(node.bound, target),
            patience=patience,
            window=3 * window if self.plain else window,
            least_gain=0.1,
            plain=self.plain,
        )


def _nearness(bound: float, target: float) -> float:
    """Shortens the first steps towards a target that is much further off than a branch can go."""
    distance = 0.05 * bound if target == math.inf else target - bound
    reach = _BRANCH_GAIN * bound
    return max(reach / distance, 0.05) if distance > reach >= 0 else 1.0
