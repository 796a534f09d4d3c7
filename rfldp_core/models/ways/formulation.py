"""A problem as a MILP: which column and row is which, and plans to and from its solutions."""

import numpy as np
from attrs import frozen

from rfldp_core.domain.arrays import Bools, Floats, Ints
from rfldp_core.domain.linear import LinearModel
from rfldp_core.domain.plan import CLOSED, NONE, RELIABLE, Plan
from rfldp_core.domain.problem import Problem
from rfldp_core.models.ways.listing import Ways
from rfldp_core.models.ways.plans import assemble_plan
from rfldp_core.toolkit.milp.scaling import CostScaling


@frozen(kw_only=True, eq=False)
class Formulation:
    """What `formulate` makes. An index is `NONE` where the model has no such column or row.

    In the problem's own units, an objective or a bound is `value / cost_scale`, and a dual is
    `duals[row] * row_scale[row] / cost_scale`.
    """

    problem: Problem
    model: LinearModel
    options: Bools
    ways: Ways
    way_columns: Ints
    option_columns: Ints
    """Laid out as `problem.option_cost`. Being closed has no column."""
    transfer_columns: Ints
    """By source and target. A column holds a share of its entry in `transfer_limit`."""
    transfer_limit: Floats
    assignment_rows: Ints
    """By customer. The other rows are by site."""
    reliable_capacity_rows: Ints
    unreliable_capacity_rows: Ints
    shortfall_rows: Ints
    row_scale: Floats
    column_cost: Floats
    """In the problem's units. `model.cost` is scaled, and understates extreme costs."""
    cost_scaling: CostScaling

    @property
    def cost_scale(self) -> float:
        return self.cost_scaling.scale

    def encode(self, plan: Plan) -> Floats | None:
        """A feasible plan as a value for every column; None if the model does not hold it.

        A customer whose primary and backup are not among the ways is served from the backup.
        """
        ways, design = self.ways, plan.design
        opened = np.flatnonzero(design != CLOSED)
        options = self.option_columns[opened, design[opened]]
        site, backup = plan.site[ways.customer], plan.backup[ways.customer]
        fitting = ways.direct == (design[ways.site] == RELIABLE)
        way = np.full(self.problem.n_customers, NONE)
        for matching in (
            ways.direct & (ways.site == backup),
            fitting & (ways.site == site) & (ways.backup == backup),
        ):
            way[ways.customer[matching]] = np.flatnonzero(matching)
        if (way == NONE).any() or not self.options[np.arange(len(design)), design].all():
            return None
        values = np.zeros(len(self.column_cost))
        values[options] = values[self.way_columns[way]] = 1
        cheapest = self.decode(values)
        if cheapest is None:
            return None
        for source, target, amount in cheapest.transfers:
            if (column := self.transfer_columns[source, target]) != NONE:
                values[column] = min(amount / self.transfer_limit[source, target], 1)
        return values

    def decode(self, values: Floats) -> Plan | None:
        """The plan nearest to a solution, with exact transfers; None unless strictly feasible."""
        design, taken = rounded(self, values)
        ways = self.ways[taken]
        if (np.bincount(ways.customer, minlength=self.problem.n_customers) != 1).any():
            return None
        order = np.argsort(ways.customer)
        return assemble_plan(self.problem, design, ways.site[order], ways.backup[order])


def rounded(formulation: Formulation, values: Floats) -> tuple[Ints, Ints]:
    """The design in a solution, and the positions of the ways that it takes."""
    columns = formulation.option_columns
    design = ((columns != NONE) & (values[columns] > 0.5)).argmax(axis=1)
    return design, np.flatnonzero(values[formulation.way_columns] > 0.5)
