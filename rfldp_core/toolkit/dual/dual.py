"""Lagrangian bounds: what a model supplies, and the relaxation that the solvers use."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from rfldp_core.domain.arrays import Bools, Floats, Ints
from rfldp_core.domain.errors import InputError
from rfldp_core.domain.problem import Problem
from rfldp_core.toolkit.compiling import kernel
from rfldp_core.toolkit.dual.ascent import (
    BEST,
    DONE,
    AscentState,
    Gradient,
    Schedule,
    new_ascent,
    new_gradient,
    take_step,
)
from rfldp_core.toolkit.dual.choice import Choice, choose_design, new_choice, price_options
from rfldp_core.toolkit.dual.knapsack import ROUNDING, Changes, new_changes
from rfldp_core.toolkit.rule_matrix import RuleMatrix, rule_matrix
from rfldp_core.toolkit.search.completer import DesignBound
from rfldp_core.toolkit.site_options import (
    allowed_options,
    cost_ceiling,
    covering_row,
    useful_options,
)


class Sparse(NamedTuple):
    """A vector over the relaxed rows, by those that are not zero.

    Args:
        rows: Their positions.
        values: Their values.

    Example:
        >>> Sparse(np.array([2]), np.array([0.5])).rows
        array([2])
    """

    rows: Ints
    values: Floats


class AscentEnd(NamedTuple):
    """The end of an ascent, with the last subproblem. Tables may have extra sites at the end."""

    ascent: AscentState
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
        self,
        start: Sparse,
        allowed: Bools,
        schedule: Schedule,
        stop_flag: NDArray[np.uint8],
        toll: Floats | float = 0.0,
    ) -> AscentEnd: ...


class Values(NamedTuple):
    """Service under design y costs at least `constant` plus the `option_value` of each y[j].

    Args:
        constant: The part that no design changes.
        option_value: By site and option: finite, and without the fixed costs.
        subgradient: For a design, the slope of that sum along each multiplier.

    Example:
        >>> nothing = Values(0.0, np.zeros(problem.option_cost.shape), lambda design: np.zeros(1))
    """

    constant: float
    option_value: Floats
    subgradient: Callable[[Ints], Floats]


class Subproblem(Dual):
    """A relaxation as a function from multipliers to a value for each site and option.

    The toolkit adds the fixed costs, prices the site rules, chooses the design under the covering
    row and runs the ascent. Lane rules are left out, which weakens the bound but keeps it valid.
    Methods are called from several threads at once.

    Args:
        problem: The one to bound.
        row_scale: The size of each multiplier's steps: about 1 for a mean customer's.
        n_free: So many of the first multipliers are free in sign.
        upper: No multiplier is raised above this.

    Example:
        >>> sorted(Subproblem.__abstractmethods__)
        ['first_guess', 'values']
    """

    def __init__(
        self, problem: Problem, row_scale: Floats, n_free: int, upper: Floats | float = np.inf
    ) -> None:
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
        self,
        start: Sparse,
        allowed: Bools,
        schedule: Schedule,
        stop_flag: NDArray[np.uint8],
        toll: Floats | float = 0.0,
    ) -> AscentEnd:
        own, rules, (cover, need) = self._own, self._rules, self._covering
        fixed = np.where(allowed, self.problem.option_cost + toll, np.inf)
        typical = float(np.median(fixed[allowed])) if allowed.any() else 0.0
        ascent = new_ascent(self.n_rows, self.n_free, allowed.shape, typical or 1.0, schedule)
        ascent.row_scale[:], ascent.trial[start.rows] = self._row_scale, start.values
        ascent.trial[own + rules.site_rows :] = 0.0
        ascent.best[:] = ascent.trial
        gradient = new_gradient(self.n_rows, np.arange(self.n_rows))
        choice, changes = new_choice(*allowed.shape), new_changes(allowed.size)
        while True:
            np.minimum(ascent.trial[:own], self._upper, out=ascent.trial[:own])
            found = self.values(ascent.trial[:own], allowed, schedule.binary)
            gains = np.where(allowed, found.option_value, 0.0)
            np.add(fixed, gains, out=choice.value)
            constant = found.constant - ROUNDING * float(abs(found.constant) + abs(gains).sum())
            bound, constant = _choose_design(
                rules,
                ascent.trial[own:],
                constant,
                choice,
                cover,
                need,
                changes,
                gradient.value[own:],
            )
            if bound < np.inf:
                gradient.value[:own] = found.subgradient(choice.design)
            if not _advance(schedule, ascent, choice, gradient, bound, constant) or stop_flag[0]:
                return AscentEnd(ascent, constant, choice, gradient)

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
    ascent: AscentState,
    choice: Choice,
    slopes: Gradient,
    bound: float,
    constant: float,
) -> bool:
    return take_step(schedule, ascent, choice, slopes, bound, constant)


@frozen(kw_only=True, eq=False)
class Subsolution:
    """The subproblem at one vector of multipliers.

    No plan with design y costs less than `constant` plus the `option_value` of each y[j].

    Args:
        bound: The least such sum over the designs.
        constant: The part that no design changes.
        option_value: By site and option, with the fixed costs.
        design: The one that gives the bound.
        subgradient: The bound's slope along each multiplier.

    Example:
        >>> relaxation = Relaxation(problem)
        >>> relaxation.solve(relaxation.ascend().multipliers).bound <= result.objective
        True
    """

    bound: float
    constant: float
    option_value: Floats
    design: Ints
    subgradient: Sparse


@frozen(kw_only=True, eq=False)
class Ascent:
    """The end of a run of multiplier updates. The tables are by site and option.

    Args:
        bound: The best that was reached.
        multipliers: Those that gave it.
        share: The averaged subproblem solutions: how much each option was chosen.
        forced_bound: A bound for the plans that take each option, for reduced-cost fixing.
        design: The last subproblem's design.
        iterations: How many updates were made.

    Example:
        >>> Relaxation(problem).ascend(iterations=5).iterations
        5
    """

    bound: float
    multipliers: Sparse
    share: Floats
    forced_bound: Floats
    design: Ints
    iterations: int


class Relaxation:
    """Prices the rows that tie sites together, and leaves a value for each site and option.

    Its methods can run in several threads at once. Each takes `allowed`, a mask of the options
    by site, and then bounds only the plans within it. `whole` asks for 0-1 site knapsacks, which
    are tighter and slower than continuous ones.

    Args:
        problem: One whose model has a relaxation.
        stop_flag: The tracker's, which ends an ascent early.

    Example:
        >>> Relaxation(problem).ascend().bound <= result.objective
        True
    """

    def __init__(self, problem: Problem, stop_flag: NDArray[np.uint8] | None = None) -> None:
        if not problem.definition.provides("relaxation"):
            raise InputError(f"the {problem.model} model has no relaxation; use its MILP.")
        self._problem, self._dual = problem, problem.definition.relaxation(problem)
        self._stop_flag = np.zeros(1, np.uint8) if stop_flag is None else stop_flag
        self.n_rows, self.n_free = self._dual.n_rows, self._dual.n_free
        """The first `n_free` multipliers are free in sign, and the others are 0 or more."""
        self.options = useful_options(problem)
        self.ceiling = cost_ceiling(problem)

    def solve(
        self, multipliers: Sparse, *, allowed: Bools | None = None, whole: bool = False
    ) -> Subsolution:
        """Solve the subproblem once."""
        schedule = Schedule(False, whole, 1, 0.0, 1, math.inf, math.inf, 1, 0.0)
        ascent, constant, choice, gradient = self._ascend(multipliers, allowed, schedule)
        m = self._problem.n_sites
        added = choice.value[m:].min(axis=1).sum()  # sites of the model's own, which have no choice
        return Subsolution(
            bound=float(ascent.state[BEST]),
            constant=constant + float(added),
            option_value=choice.value[:m],
            design=choice.design[:m],
            subgradient=_sparse(gradient.value, gradient),
        )

    def ascend(
        self,
        multipliers: Sparse | None = None,
        *,
        allowed: Bools | None = None,
        whole: bool = False,
        target: float = math.inf,
        cutoff: float = math.inf,
        iterations: int = 1000,
        step_factor: float = 0.1,
        patience: int = 4,
        window: int = 50,
        least_gain: float = 0.002,
        plain: bool = False,
    ) -> Ascent:
        """Raise the bound by the volume algorithm, or with `plain` by Held-Karp subgradient steps.

        Steps aim at `target`, the cost of a plan, and shrink after `patience` iterations without a
        gain. It stops at `cutoff`, or once `window` iterations gain under `least_gain` of the rest
        of the way. An infinite bound proves that no plan is within `allowed`.
        """
        schedule = Schedule(
            *(bool(plain), bool(whole), int(iterations), float(step_factor), int(patience)),
            *(float(target), float(min(cutoff, self.ceiling)), int(window), float(least_gain)),
        )
        start = self._dual.first_start() if multipliers is None else multipliers
        ascent, _, choice, gradient = self._ascend(start, allowed, schedule)
        bound, m = float(ascent.state[BEST]), self._problem.n_sites
        return Ascent(
            bound=math.inf if bound >= self.ceiling else bound,
            multipliers=_sparse(ascent.best, gradient),
            share=ascent.share[:m],
            forced_bound=np.maximum(ascent.forced[:m], bound),
            design=choice.design[:m],
            iterations=int(ascent.state[DONE]),
        )

    def multipliers_for(self, priced: DesignBound) -> Sparse:
        """The duals of one design's assignment LP, extended to all the relaxed rows.

        The subproblem at these multipliers gives that design its LP's value, and every other
        design a lower bound: a Benders cut.
        """
        return self._dual.start_for(priced, self._stop_flag)

    def _ascend(self, start: Sparse, allowed: Bools | None, schedule: Schedule) -> AscentEnd:
        values = np.where(start.rows < self.n_free, start.values, np.maximum(start.values, 0.0))
        mask = self.options if allowed is None else allowed_options(self._problem, allowed)
        return self._dual.climb(Sparse(start.rows, values), mask, schedule, self._stop_flag)


def _sparse(vector: Floats, gradient: Gradient) -> Sparse:
    rows = gradient.rows[: gradient.length[0]]
    rows = rows[vector[rows] != 0]
    return Sparse(rows, vector[rows])
