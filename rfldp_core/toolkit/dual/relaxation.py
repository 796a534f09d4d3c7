"""The Lagrangian relaxation that the bounding algorithms share."""

import math

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from rfldp_core.domain.arrays import Bools, Floats, Ints
from rfldp_core.domain.errors import InputError
from rfldp_core.domain.problem import Problem
from rfldp_core.toolkit.dual.ascent import BEST, DONE, Gradient, Schedule
from rfldp_core.toolkit.dual.dual import Climbed, Sparse
from rfldp_core.toolkit.search.completer import DesignBound
from rfldp_core.toolkit.site_options import allowed_options, cost_ceiling, useful_options


@frozen(kw_only=True, eq=False)
class Subsolution:
    """The subproblem at one vector of multipliers.

    No plan with design y costs less than `constant` plus the `option_value` of each y[j].
    """

    bound: float
    constant: float
    option_value: Floats
    design: Ints
    subgradient: Sparse


@frozen(kw_only=True, eq=False)
class Ascent:
    """The end of a run of multiplier updates. The tables are by site and option."""

    bound: float
    multipliers: Sparse
    share: Floats
    """The averaged subproblem solutions: how much each option was chosen."""
    forced_bound: Floats
    """A bound for the plans that take each option."""
    design: Ints
    """The last subproblem's design."""
    iterations: int


class Relaxation:
    """Prices the rows that tie sites together, and leaves a value for each site and option.

    Its methods can run in several threads at once. Each takes `allowed`, a mask of the options
    by site, and then bounds only the plans within it. `whole` asks for 0-1 site knapsacks, which
    are tighter and slower than continuous ones.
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
        climb, constant, choice, gradient = self._climb(multipliers, allowed, schedule)
        m = self._problem.n_sites
        added = choice.value[m:].min(axis=1).sum()  # sites of the model's own, which have no choice
        return Subsolution(
            bound=float(climb.state[BEST]),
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
        climb, _, choice, gradient = self._climb(start, allowed, schedule)
        bound, m = float(climb.state[BEST]), self._problem.n_sites
        return Ascent(
            bound=math.inf if bound >= self.ceiling else bound,
            multipliers=_sparse(climb.best, gradient),
            share=climb.share[:m],
            forced_bound=np.maximum(climb.forced[:m], bound),
            design=choice.design[:m],
            iterations=int(climb.state[DONE]),
        )

    def multipliers_for(self, priced: DesignBound) -> Sparse:
        """The duals of one design's assignment LP, extended to all the relaxed rows.

        The subproblem at these multipliers gives that design its LP's value, and every other
        design a lower bound: a Benders cut.
        """
        return self._dual.start_for(priced, self._stop_flag)

    def _climb(self, start: Sparse, allowed: Bools | None, schedule: Schedule) -> Climbed:
        values = np.where(start.rows < self.n_free, start.values, np.maximum(start.values, 0.0))
        mask = self.options if allowed is None else allowed_options(self._problem, allowed)
        return self._dual.climb(Sparse(start.rows, values), mask, schedule, self._stop_flag)


def _sparse(vector: Floats, gradient: Gradient) -> Sparse:
    rows = gradient.rows[: gradient.length[0]]
    rows = rows[vector[rows] != 0]
    return Sparse(rows, vector[rows])
