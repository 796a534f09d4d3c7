"""Choosing how to split a node."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rfldp_core import CLOSED, RELIABLE, Problem


class Branch(NamedTuple):
    """One side of a split, and how far it moves the averaged solution."""

    side: int
    site: int
    split: int
    distance: float


class Brancher:
    """Splits one site's options in two: reliable or not, closed or not, or at a level.

    It prefers the split that should raise both bounds most, going by pseudocosts: what each has
    gained before. Fixed costs are their prior, which puts the reliable choices first.
    """

    def __init__(self, problem: Problem) -> None:
        options = np.arange(problem.option_cost.shape[1])
        levels = [options > level for level in options[RELIABLE + 1 : -1]]
        self._splits = np.array([options == RELIABLE, options != CLOSED, *levels])
        cost = np.where(np.isfinite(problem.option_cost), problem.option_cost, 0.0)
        priors = [cost[:, RELIABLE], cost[:, RELIABLE + 1 :].max(axis=1, initial=0.0)]
        priors += [abs(cost[:, level + 1] - cost[:, level]) for level in options[RELIABLE + 1 : -1]]
        self._prior = np.column_stack(priors)
        self._prior = self._prior / (self._prior.max() or 1.0) + 0.01
        self._gains = np.zeros((2, *self._prior.shape))
        self._tries = np.zeros((2, *self._prior.shape))

    def split(
        self, allowed: NDArray[np.bool_], share: NDArray[np.float64], reliable_first: bool
    ) -> list[tuple[NDArray[np.bool_], Branch]]:
        """The two children's masks."""
        share = share * allowed
        inside = share @ self._splits.T / np.maximum(share.sum(axis=1, keepdims=True), 1e-12)
        distance = np.clip([inside, 1 - inside], 0.01, 1)
        mean_pseudocost = self._gains.sum() / ((self._tries * self._prior).sum() or 1.0) or 1.0
        pseudocost = (self._gains + 0.5 * mean_pseudocost * self._prior) / (self._tries + 0.5)
        score = np.sqrt(pseudocost * distance).prod(axis=0)
        score[~((allowed @ self._splits.T) & (allowed @ ~self._splits.T))] = -1.0
        if reliable_first and score[:, 0].max() > 0:
            score[:, 1:] = -1.0
        site, split = map(int, np.unravel_index(score.argmax(), score.shape))
        children = []
        for side, kept in enumerate((~self._splits[split], self._splits[split])):
            child = allowed.copy()
            child[site] &= kept
            children.append((child, Branch(side, site, split, distance[side, site, split])))
        return children

    def learn(self, branch: Branch, gain: float) -> None:
        if np.isfinite(gain):
            self._gains[branch[:3]] += max(gain, 0.0)
            self._tries[branch[:3]] += branch.distance
