"""A horizon: one problem for each period, what each weighs, and what it costs to change a site."""

from __future__ import annotations

import math
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from rfldp_core.domain.arrays import Floats, Ints, read_only
from rfldp_core.domain.plan import CLOSED

if TYPE_CHECKING:
    from rfldp_core.domain.problem import Problem


class Horizon:
    """The periods of a problem. A design for all of them lists each period's sites in turn.

    Attributes:
        problem: The whole.
        periods: The single-period problem of each.
        start: By period, the sum of the earlier lengths.
        discount: What a payment at its start is worth today.
        weight: What a cost that runs all through it is worth today, for each unit of its rate.
    """

    def __init__(self, problem: Problem, periods: tuple[Problem, ...]) -> None:
        self.problem, self.periods = problem, periods
        length = np.array([period.length for period in problem.periods])
        decay = math.log1p(problem.discount_rate)
        years = np.expm1(-decay * length) / math.expm1(-decay) if decay > 1e-100 else length
        self.start: Floats = read_only(np.append(0.0, np.cumsum(length)[:-1]))
        self.discount: Floats = read_only(np.exp(-decay * self.start))
        self.weight: Floats = read_only(self.discount * years)

    def by_period(self, array: np.ndarray) -> np.ndarray:
        """An array with a row for each site in each period, with an axis for the periods."""
        return array.reshape(len(self.periods), self.problem.n_sites, *array.shape[1:])

    def one_off(self, design: Ints) -> dict[str, Floats]:
        """What is paid at the start of each period, undiscounted: by component, period and site."""
        after = self.by_period(design)
        return self._one_off(np.vstack([self.problem.current, after[:-1]]), after)

    def present_one_off(self, design: Ints) -> float:
        """What all of that is worth today."""
        return float(sum((self.discount @ paid).sum() for paid in self.one_off(design).values()))

    @cached_property
    def transition(self) -> Floats:
        """The discounted one-off cost by period, site, option before and option after.

        The first period follows today's network, so there the option before plays no part.
        """
        options = np.arange(self.problem.option_cost.shape[1])
        before = np.empty((len(self.periods), len(options), 1, self.problem.n_sites), np.int64)
        before[0], before[1:] = self.problem.current, options[:, None, None]
        paid = np.sum(list(self._one_off(before, options[:, None]).values()), axis=0)
        return read_only(np.moveaxis(paid * self.discount[:, None, None, None], 3, 1).copy())

    def _one_off(self, before: Ints, after: Ints) -> dict[str, Floats]:
        """The sites are on the last axis."""
        was_open, is_open, problem = before != CLOSED, after != CLOSED, self.problem
        return {
            "opening": problem.opening_cost * (~was_open & is_open),
            "closing": problem.closing_cost * (was_open & ~is_open),
            "changing": problem.change_cost * (was_open & is_open & (before != after)),
        }
