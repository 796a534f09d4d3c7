"""The dual side: the Lagrangian subproblem, its convergence test and its master."""

import math

import numpy as np

from rfldp_core.toolkit import Floats, Ints, Sparse
from rfldp_crossdecomp import tuning
from rfldp_crossdecomp.context import Context
from rfldp_crossdecomp.dual_master import DualCut, solve_dual_master


class DualSide:
    """Keeps the dual cuts, and the best multipliers, which centre the master's box."""

    def __init__(self, context: Context) -> None:
        self.context = context
        self.cuts: list[DualCut] = []
        self.best: Sparse | None = None
        self.bound = -math.inf
        self.radius = tuning.Dual.first_radius
        self.converged = False
        """Whether the master has nothing more to offer around the best multipliers."""

    def warm_up(self) -> Sparse | None:
        """Dual ascent by the volume algorithm: on continuous knapsacks, then on 0-1 ones."""
        context, tracker = self.context, self.context.tracker
        left, multipliers = context.options.warm_up, None
        for whole in (False, True):
            while left and not tracker.should_stop():
                stretch = min(left, tuning.Dual.stretch)
                ascent = context.relaxation.ascend(
                    multipliers, whole=whole, iterations=stretch, cutoff=tracker.cutoff
                )
                gained = ascent.bound - tracker.lower_bound
                multipliers, left = ascent.multipliers, left - ascent.iterations
                tracker.count("volume_iterations", ascent.iterations)
                context.offer_bound(ascent.bound)
                context.log("warm_up", iterations=ascent.iterations, whole=whole)
                if ascent.iterations < stretch or gained < 1e-3 * abs(ascent.bound):
                    break
        return multipliers

    def subproblem(self, multipliers: Sparse) -> Ints:
        """Give a bound, a cut for each master, and a design."""
        context = self.context
        solution = context.add_benders_cut(multipliers, whole=True)
        context.offer_bound(solution.bound)
        if solution.bound < math.inf:
            self.cuts.append(DualCut.of(solution, self._dense(multipliers)))
            context.tracker.count("dual_cuts")
        if solution.bound > self.bound:
            self.best, self.bound, self.converged = multipliers, solution.bound, False
            self.radius = min(self.radius * tuning.Dual.growth / tuning.Dual.shrinkage, 1.0)
        context.record("dual_subproblem", bound=solution.bound)
        return solution.design

    def test(self, multipliers: Sparse) -> bool:
        """Whether every dual cut prices the multipliers above the lower bound."""
        lower = self.context.tracker.lower_bound
        promise = self.price(multipliers)
        return self.context.record_test("dual", promise > lower + 1e-9 * self.context.goal)

    def master(self) -> Sparse | None:
        """Multipliers that may raise the lower bound; None once the dual side has converged."""
        context = self.context
        if self.converged or self.best is None or not self.cuts:
            return None
        centre, lower = self._dense(self.best), context.tracker.lower_bound
        rows = context.relaxation.n_free or len(centre)
        typical = float(np.abs(centre[:rows]).mean()) or context.goal / rows
        multipliers = solve_dual_master(context, self.cuts, centre, self.radius * typical)
        promise = -math.inf if multipliers is None else self.price(multipliers)
        self.radius *= tuning.Dual.shrinkage
        self.converged = promise <= lower + tuning.Dual.least_gain * min(
            context.goal - lower, lower
        )
        context.record("dual_master", promise=promise, converged=self.converged)
        return None if self.converged else multipliers

    def price(self, multipliers: Sparse) -> float:
        """The highest bound that the dual cuts leave possible for these multipliers."""
        vector = self._dense(multipliers)
        return min((cut.price(vector) for cut in self.cuts), default=math.inf)

    def _dense(self, multipliers: Sparse) -> Floats:
        vector = np.zeros(self.context.relaxation.n_rows)
        vector[multipliers.rows] = multipliers.values
        return vector
