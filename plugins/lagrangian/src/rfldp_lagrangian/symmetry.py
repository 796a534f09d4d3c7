"""Of the designs that differ only by an exchange of symmetric sites, the tree keeps one."""

import numpy as np
from numpy.typing import NDArray

from rfldp_core import CLOSED, RELIABLE, Problem


class Symmetry:
    """That design has each group's options in order: reliable, the levels downwards, closed."""

    def __init__(self, problem: Problem) -> None:
        self._groups = problem.definition.twins(problem)
        options = problem.option_cost.shape[1]
        self._rank = np.arange(options)
        self._rank[[CLOSED, RELIABLE]] = 0, options

    def narrowed(self, allowed: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """`allowed` less the options that no design in that order takes."""
        allowed, rank = allowed.copy(), self._rank
        for group in self._groups:
            highest = np.minimum.accumulate(np.where(allowed[group], rank, -1).max(axis=1))
            lowest = np.where(allowed[group], rank, rank.max() + 1).min(axis=1)
            lowest = np.maximum.accumulate(lowest[::-1])[::-1]
            allowed[group] &= (rank <= highest[:, None]) & (rank >= lowest[:, None])
        return allowed
