"""A problem of any model as a MILP: its columns for the sites' options, and plans from it."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from attrs import field, frozen

from rfldp_core.domain.arrays import Bools, Floats, Ints
from rfldp_core.domain.linear import LinearModel
from rfldp_core.domain.plan import NONE, Plan
from rfldp_core.domain.pricing import check
from rfldp_core.domain.problem import Problem
from rfldp_core.toolkit.milp.builder import CostScaling, ModelBuilder

Decoder = Callable[[Ints, Floats], Plan | None]


class Cut(NamedTuple):
    """At most `most` of `columns` are 1, or else one of `unless` is.

    Its coefficients are small whole numbers, so no tolerance lets the same solution through again.
    """

    columns: Ints
    most: int
    unless: Ints
    limit: int
    """How many of `columns` can be 1 in any case."""

    def add_to(self, builder: ModelBuilder) -> None:
        row = builder.add_row(self.columns, upper=self.most)
        builder.add_entries(row, self.unless, self.most - self.limit)


@frozen(kw_only=True, eq=False)
class Milp:
    """What `write_milp` makes. In the problem's units, an objective is `value / cost_scale`."""

    problem: Problem
    model: LinearModel
    options: Bools
    option_columns: Ints
    """Laid out as `problem.option_cost`, with `NONE` for being closed or not allowed."""
    column_cost: Floats
    """In the problem's units. `model.cost` is scaled, and understates extreme costs."""
    cost_scaling: CostScaling
    closing_columns: Ints = field(factory=lambda: np.zeros(0, np.int64))
    """By site: the column that pays its closing cost, or `NONE`."""
    rule_rows: Ints = field(factory=lambda: np.zeros(0, np.int64))
    """For each of `problem.rule_rows`: the row that is it times its `rule_scale`, or `NONE`."""
    rule_scale: Floats = field(factory=lambda: np.zeros(0))
    _decoder: Decoder | None = None

    @property
    def cost_scale(self) -> float:
        return self.cost_scaling.scale

    def design(self, values: Floats) -> Ints:
        """The design in a solution."""
        columns = self.option_columns
        return np.asarray(
            ((columns != NONE) & (np.append(values, 0)[columns] > 0.5)).argmax(axis=1)
        )

    def decode(self, values: Floats) -> Plan | None:
        """The plan nearest to a solution; None unless it is feasible."""
        plan = self._decoder and self._decoder(self.design(values), values)
        return plan if plan is not None and check(self.problem, plan).feasible else None

    def encode(self, plan: Plan) -> Floats | None:
        """A feasible plan as a value for every column; None if that is not known."""
        return None

    def _reads_fractions(self) -> bool:
        """Whether a decoded plan may depend on the values of continuous columns."""
        return not self.model.integer.all()

    def _cuts(self, values: Floats) -> list[Cut]:
        """Cuts that remove this solution's binaries, and no plan with other ones."""
        ones = np.flatnonzero(self.model.integer & (values > 0.5))
        zeros = np.flatnonzero(self.model.integer & (values <= 0.5))
        return [Cut(ones, len(ones) - 1, zeros, len(ones))]
