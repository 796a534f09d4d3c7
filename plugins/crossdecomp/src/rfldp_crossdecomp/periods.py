"""What the master knows of each period of a horizon, whatever the other periods do.

With cuts on the total alone, it would meet each period's designs in every combination. So it also
gets an estimate for each period, and the one-off costs as they are. A design that has been solved
in a period gives an integer cut there (Laporte and Louveaux, 1993), beside its Benders cut.
"""

import math

import numpy as np

from rfldp_core import Plan, Problem
from rfldp_core.toolkit import (
    Bools,
    Designs,
    Ints,
    MilpOutcome,
    Relaxation,
    Sparse,
    only,
    solve_design,
)
from rfldp_crossdecomp import tuning
from rfldp_crossdecomp.context import Context
from rfldp_crossdecomp.cuts import BendersCut
from rfldp_crossdecomp.master import Master


class _Period:
    """Its cuts are in present value."""

    def __init__(self, context: Context, problem: Problem, weight: float) -> None:
        self._context, self._problem, self._weight = context, problem, weight
        self._relaxation = Relaxation(problem, context.tracker.stop_flag)
        self._designs = Designs(problem, context.tracker, offer=False, engine=context.engine)
        self._offered = np.isfinite(problem.option_cost)
        self._solved: dict[bytes, MilpOutcome] = {}
        self.cuts: list[BendersCut] = []
        self.hopeless: list[Bools] = []
        ascent = self._relaxation.ascend(allowed=self._offered, iterations=tuning.Dual.stretch)
        self._least = max(ascent.bound, 0.0)
        self._add_benders_cut(ascent.multipliers)

    def learn(self, design: Ints) -> MilpOutcome:
        if design.tobytes() not in self._solved:
            self._solved[design.tobytes()] = self._solve(design)
        return self._solved[design.tobytes()]

    def _solve(self, design: Ints) -> MilpOutcome:
        context, priced = self._context, self._designs.price(design)
        outcome = solve_design(
            self._problem,
            context.engine,
            priced,
            most_ways=tuning.Finish.ways,
            node_limit=tuning.Finish.nodes,
            should_stop=context.tracker.should_stop,
        )
        if outcome.bound == math.inf:
            self.hopeless += self._designs.hopeless(design)
            return outcome
        self._add_benders_cut(self._relaxation.multipliers_for(priced))
        rise = self._weight * max(outcome.bound - self._least, 0.0)
        base = self._weight * outcome.bound - len(design) * rise
        self.cuts.append(BendersCut(base, np.where(only(self._problem, design), rise, 0.0)))
        return outcome

    def _add_benders_cut(self, multipliers: Sparse) -> None:
        solution = self._relaxation.solve(multipliers, allowed=self._offered)
        if solution.bound < math.inf:
            cut = BendersCut.of(solution)
            excess = np.where(self._offered, cut.excess, 0.0)
            self.cuts.append(BendersCut(self._weight * cut.base, self._weight * excess))


class Periods:
    def __init__(self, context: Context) -> None:
        self._context, self._horizon = context, context.problem.horizon
        pairs = zip(self._horizon.periods, self._horizon.weight.tolist(), strict=True)
        self._periods = [_Period(context, problem, weight) for problem, weight in pairs]

    def learn(self, design: Ints) -> float:
        """Solve each period under its part of the design, once. Gives the design's bound."""
        found = list(map(_Period.learn, self._periods, self._horizon.by_period(design)))
        if len(plans := [each.plan for each in found if each.plan is not None]) == len(found):
            self._context.tracker.offer_plan(Plan.of_periods(plans))
        bounds = np.maximum([each.bound for each in found], 0.0)
        if np.isinf(bounds).any():
            return math.inf
        return float(self._horizon.weight @ bounds) + self._horizon.present_one_off(design)

    def add_to(self, master: Master, option_columns: Ints, total: Ints) -> None:
        """Keep `total` above the periods' estimates and the one-off costs together."""
        builder, options = master.builder, self._horizon.by_period(option_columns)
        estimates = builder.add_columns(np.zeros(len(options)), upper=np.inf)
        for period, own, estimate in zip(self._periods, options, estimates, strict=True):
            master.add_cuts(period.cuts, own, estimate, np.ones(1))
            for region in period.hopeless:
                builder.add_row(own[~region], lower=1)
        cost = np.minimum(self._horizon.transition, 2 * master.goal) / master.unit
        moves = builder.add_columns(np.zeros(cost[1:].shape))
        for ends, flows in ((options[:-1], moves), (options[1:], moves.swapaxes(2, 3))):
            rows = builder.add_rows(ends.size, lower=0, upper=0).reshape(ends.shape)
            builder.add_entries(rows[..., None], flows)
            builder.add_entries(rows, ends, -1)
        row = builder.add_row(total, lower=-master.origin / master.unit)
        for columns, values in ((estimates, 1.0), (options[0], cost[0, :, 0]), (moves, cost[1:])):
            builder.add_entries(row, columns, -values)
