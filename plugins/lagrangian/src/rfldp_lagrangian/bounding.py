"""Bounds for the nodes of the tree."""

import math

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from rfldp_core import RELIABLE, Problem, Run
from rfldp_core.toolkit import Ascent, Relaxation, SiteRules, Sparse
from rfldp_lagrangian import tuning
from rfldp_lagrangian.cost_step import Rounding


@frozen(eq=False)
class Node:
    """The plans whose sites keep within `allowed`, a mask of their options."""

    allowed: NDArray[np.bool_]
    bound: float
    multipliers: Sparse | None = None
    visits: int = 0
    """How often a leaf or a region has been worked on and stayed open."""

    @property
    def is_leaf(self) -> bool:
        return int(self.allowed.sum()) == len(self.allowed)

    @property
    def is_region(self) -> bool:
        """Whether it is settled which sites are reliable."""
        return not (self.allowed[:, RELIABLE] & (self.allowed.sum(axis=1) > 1)).any()


class Bounder:
    """Runs the ascents below the root, from any thread."""

    def __init__(self, problem: Problem, run: Run) -> None:
        self.propagated = SiteRules(problem).narrowed
        self.relaxation = Relaxation(problem, run.tracker.stop_flag)
        self.rounding = Rounding(problem)
        self.plain = run.options.method == "subgradient"
        self.binary_gain = math.inf if run.options.knapsacks == "whole" else 0.0
        """What 0-1 site knapsacks add to a bound. The root measures it."""
        self._binary_leaves = run.options.knapsacks != "continuous"

    def bound(self, node: Node, target: float, cutoff: float) -> Ascent:
        """A short ascent; a longer one at a leaf, since the MILP that would follow costs more."""
        if node.is_leaf:
            return self._ascend(node, target, cutoff, self._binary_leaves, tuning.Tree.leaf_pace)
        to_go = min(cutoff - node.bound, tuning.Tree.longest_way * abs(node.bound))
        whole = self.binary_gain > tuning.Tree.binary_gain * to_go
        return self._ascend(node, target, cutoff, whole, tuning.Tree.node_pace)

    def guide(self, node: Node, target: float) -> Ascent:
        """An ascent for the sake of its averaged solution."""
        whole = self.binary_gain > tuning.Tree.dive_binary_gain * abs(node.bound)
        return self._ascend(node, target, target, whole, tuning.Tree.dive_pace)

    def _ascend(
        self, node: Node, target: float, cutoff: float, whole: bool, pace: tuning.Pace
    ) -> Ascent:
        window, patience = pace
        return self.relaxation.ascend(
            node.multipliers,
            allowed=self.propagated(node.allowed),
            whole=whole,
            target=target,
            cutoff=self.rounding.sufficient(cutoff),
            iterations=tuning.Tree.most_windows * window,
            step_factor=tuning.Tree.step_factor * _nearness(node.bound, target),
            patience=patience,
            window=3 * window if self.plain else window,
            least_gain=tuning.Tree.window_gain,
            plain=self.plain,
        )


def _nearness(bound: float, target: float) -> float:
    """Shortens the first steps towards a target that is much further off than a branch can go."""
    distance = 0.05 * bound if target == math.inf else target - bound
    reach = tuning.Tree.branch_gain * bound
    return max(reach / distance, 0.05) if distance > reach >= 0 else 1.0
