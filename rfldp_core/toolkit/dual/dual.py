"""What a model supplies for Lagrangian bounds."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rfldp_core.domain.arrays import Bools, Floats, Ints
from rfldp_core.domain.problem import Problem
from rfldp_core.toolkit.compiling import kernel
from rfldp_core.toolkit.dual.ascent import (
    Climb,
    Gradient,
    Schedule,
    new_climb,
    new_gradient,
    take_step,
)
from rfldp_core.toolkit.dual.choice import Choice, new_choice
from rfldp_core.toolkit.dual.knapsack import ROUNDING, Changes, new_changes
from rfldp_core.toolkit.dual.rule_prices import choose_design, price_options
from rfldp_core.toolkit.rule_matrix import RuleMatrix, rule_matrix
from rfldp_core.toolkit.search.completer import DesignBound
from rfldp_core.toolkit.site_options import covering_row


class Sparse(NamedTuple):
    """A vector over the relaxed rows, by those that are not zero."""

    rows: Ints
    values: Floats


class Climbed(NamedTuple):
    """The end of an ascent, with the last subproblem. Tables may have extra sites at the end."""

    climb: Climb
    constant: float
    choice: Choice
    gradient: Gradient


class Dual(ABC):
    """A relaxation with its own compiled loop. A plugin subclasses `Subproblem` instead."""

    n_rows: int
    n_free: int
    """So many of the first multipliers are free in sign, and the others are 0 or more."""

    @abstractmethod
    def first_start(self) -> Sparse:
        """Multipliers to start from when no better ones are known."""

    @abstractmethod
    def start_for(self, priced: DesignBound, stop_flag: NDArray[np.uint8]) -> Sparse:
        """Multipliers at which the design's value is its bound, or as near as is known."""

    @abstractmethod
    def climb(
        self, start: Sparse, allowed: Bools, schedule: Schedule, stop_flag: NDArray[np.uint8]
    ) -> Climbed: ...


class Values(NamedTuple):
    """Service under design y costs at least `constant` plus the `option_value` of each y[j]."""

    constant: float
    option_value: Floats
    """Finite, laid out as `option_cost`, and without the fixed costs."""
    subgradient: Callable[[Ints], Floats]
    """For a design: the slope of that sum along each multiplier."""


class Subproblem(Dual):
    """A relaxation as a function from multipliers to a value for each site and option.

    The toolkit adds the fixed costs, prices the site rules, chooses the design under the covering
    row and runs the ascent. Lane rules are left out, which weakens the bound but keeps it valid.
    Methods are called from several threads at once.
    """

    def __init__(
        self, problem: Problem, row_scale: Floats, n_free: int, upper: Floats | float = np.inf
    ) -> None:
        """`row_scale` has the size of each multiplier's steps: about 1 for a mean customer's.

        No multiplier is raised above `upper`.
        """
        self._upper = upper
        self.problem, self.n_free, self._own = problem, n_free, len(row_scale)
        self._rules = rule_matrix(problem)
        self._row_scale = np.concatenate([row_scale, self._rules.step])
        self.n_rows = len(self._row_scale)

    @abstractmethod
    def values(self, multipliers: Floats, allowed: Bools, whole: bool) -> Values:
        """Solve the subproblem for the `allowed` options. `whole` asks for its tightest form."""

    @abstractmethod
    def first_guess(self) -> Floats:
        """Multipliers to start from."""

    def multipliers_for(self, priced: DesignBound) -> Floats:
        """The duals of the design's service, which make a Benders cut that is tight there."""
        return self.first_guess()

    def first_start(self) -> Sparse:
        return sparse(self.first_guess())

    def start_for(self, priced: DesignBound, stop_flag: NDArray[np.uint8]) -> Sparse:
        return sparse(self.multipliers_for(priced))

    def climb(
        self, start: Sparse, allowed: Bools, schedule: Schedule, stop_flag: NDArray[np.uint8]
    ) -> Climbed:
        own, rules, (cover, need) = self._own, self._rules, self._covering
        fixed = np.where(allowed, self.problem.option_cost, np.inf)
        typical = float(np.median(fixed[allowed])) if allowed.any() else 0.0
        climb = new_climb(self.n_rows, self.n_free, allowed.shape, typical or 1.0, schedule)
        climb.row_scale[:], climb.trial[start.rows] = self._row_scale, start.values
        climb.trial[own + rules.site_rows :] = 0.0
        climb.best[:] = climb.trial
        gradient = new_gradient(self.n_rows, np.arange(self.n_rows))
        choice, changes = new_choice(*allowed.shape), new_changes(allowed.size)
        while True:
            np.minimum(climb.trial[:own], self._upper, out=climb.trial[:own])
            found = self.values(climb.trial[:own], allowed, schedule.whole)
            gains = np.where(allowed, found.option_value, 0.0)
            np.add(fixed, gains, out=choice.value)
            constant = found.constant - ROUNDING * float(abs(found.constant) + abs(gains).sum())
            bound, constant = _choose_design(
                rules,
                climb.trial[own:],
                constant,
                choice,
                cover,
                need,
                changes,
                gradient.value[own:],
            )
            if bound < np.inf:
                gradient.value[:own] = found.subgradient(choice.design)
            if not _advance(schedule, climb, choice, gradient, bound, constant) or stop_flag[0]:
                return Climbed(climb, constant, choice, gradient)

    @cached_property
    def _covering(self) -> tuple[Floats, float]:
        cover, need = covering_row(self.problem)
        return np.array(cover, float, order="C"), float(need)


def sparse(vector: Floats) -> Sparse:
    rows = np.flatnonzero(vector)
    return Sparse(rows, vector[rows])


@kernel
def _choose_design(
    rules: RuleMatrix,
    prices: Floats,
    constant: float,
    choice: Choice,
    cover: Floats,
    need: float,
    changes: Changes,
    slopes: Floats,
) -> tuple[float, float]:
    """The bound, and its constant term. Fills `choice` and the site rules' `slopes`."""
    allowance, magnitude = price_options(rules, prices, choice.value)
    constant += allowance - ROUNDING * magnitude
    least, refund = choose_design(rules, prices, choice, cover, need, changes, len(cover), slopes)
    constant += refund
    for row in range(rules.site_rows, len(slopes)):
        slopes[row] = 0.0
    return constant + least, constant


@kernel
def _advance(
    schedule: Schedule,
    climb: Climb,
    choice: Choice,
    slopes: Gradient,
    bound: float,
    constant: float,
) -> bool:
    return take_step(schedule, climb, choice, slopes, bound, constant)
