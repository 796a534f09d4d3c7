"""What the primal masters of both splits share: their units, their cuts and their solve."""

from collections.abc import Callable

import numpy as np

from rfldp_core import NONE, EngineRequest, EngineResult
from rfldp_core.toolkit import Floats, Ints, ModelBuilder
from rfldp_crossdecomp.context import Context
from rfldp_crossdecomp.cuts import BendersCut

_GOAL = 1e5  # in a master's units, whatever the currency
_MARGIN = 5e-5  # in those units: taken off each bound, for the engine's tolerances
LARGEST = 1e3 * _GOAL  # a cut with larger numbers is weakened until it has none


class Master:
    """One solve of a primal master, which looks only for answers that cost less than the goal.

    Its objective is the cost above `origin`, in multiples of `unit`.
    """

    def __init__(self, context: Context, builder: ModelBuilder, origin: float = 0.0) -> None:
        self.context, self.builder, self.origin = context, builder, origin
        self.goal = context.goal
        self.unit = self.goal / _GOAL
        self.cutoff = (self.goal - origin) / self.unit + _MARGIN

    def add_estimate(self) -> Ints:
        """Add the column that the cuts push up."""
        return self.builder.add_columns([1.0], upper=self.cutoff + 1)

    def add_benders_cuts(self, option_columns: Ints, columns: Ints, values: Floats) -> None:
        """Keep the objective, which is `values` on `columns`, above each stored Benders cut."""
        self.add_cuts(self.context.benders_cuts, option_columns, columns, values, self.origin)

    def add_cuts(
        self,
        cuts: list[BendersCut],
        option_columns: Ints,
        columns: Ints,
        values: Floats,
        origin: float = 0.0,
    ) -> None:
        for cut in cuts:
            # No cost is negative, so a cut also holds when it is scaled down.
            shrink = LARGEST / max(-cut.base / self.unit, LARGEST)
            base = min(cut.base * shrink, 2 * self.goal)
            enough = max(self.goal - base, 0.0) + 0.01 * self.goal  # to rule an option out alone
            excess = np.minimum(cut.excess * shrink, enough) / self.unit
            excess[excess < 1e-7] = 0.0
            # Where being closed has no column, its excess is paid until another option is taken.
            unwritten = (excess * (option_columns == NONE))[:, :1]
            side = (base - origin) / self.unit + unwritten.sum()
            row = self.builder.add_row(columns, values, lower=side)
            self.builder.add_entries(row, option_columns, unwritten - excess)

    def solve(
        self, *, gap: float, node_limit: int, on_solution: Callable[[Floats], None] | None = None
    ) -> tuple[EngineResult, float]:
        """The engine's answer, and the bound that it proves in the problem's own units."""
        context = self.context
        request = EngineRequest(
            time_limit=context.tracker.remaining,
            should_stop=context.tracker.should_stop,
            gap=gap,
            cutoff=self.cutoff,
            node_limit=node_limit,
            seed=context.run.seed,
            on_solution=on_solution,
        )
        result = context.engine.solve_milp(self.builder.build(), request)
        if result.status == "infeasible":
            return result, self.goal
        return result, min(self.origin + (result.bound - _MARGIN) * self.unit, self.goal)
