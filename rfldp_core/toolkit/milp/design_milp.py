"""The part of the MILP that all models share, and plans from its solutions.

With a binary `open[j, o]` for each option of a site, and `x[i, j]` for the sum of the columns that
a model declares with `serves`:

    choice    sum_o open[j, o] <= 1, or = 1 if j may not close; `closed[j]` fills it at a cost
    rules     lower <= sum_jo a[j, o] open[j, o] + sum_ij b[i, j] x[i, j] <= upper
    covering  sum_jo cover[j, o] open[j, o] >= need
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from attrs import evolve, field, frozen
from numpy.typing import ArrayLike

from rfldp_core.domain.arrays import Bools, Floats, Ints
from rfldp_core.domain.errors import SolverError
from rfldp_core.domain.limits import TOLERANCE
from rfldp_core.domain.linear import LinearModel
from rfldp_core.domain.plan import CLOSED, NONE, Plan
from rfldp_core.domain.pricing import check
from rfldp_core.domain.problem import Problem
from rfldp_core.toolkit.milp.builder import CostScaling, ModelBuilder, quantity_scale, rule_scale
from rfldp_core.toolkit.site_options import allowed_options

Decoder = Callable[[Ints, Floats], Plan | None]
_NEARLY = 0.99  # of the tolerance, so that a solution at a limit still fits after rounding
_LARGEST_WHOLE = 0.1 / TOLERANCE  # below this, the tolerance changes nothing for whole numbers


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
    """What `write_milp` makes. In the problem's units, an objective is `value / cost_scale`.

    Args:
        problem: The one that was written.
        model: What an engine takes.
        options: The mask of what each site may be.
        option_columns: Laid out as `problem.option_cost`, with `NONE` for closed or not allowed.
        column_cost: In the problem's units. `model.cost` is scaled, and understates extreme costs.
        cost_scaling: How the costs entered the model.
        closing_columns: By site, the column that pays its closing cost, or `NONE`.
        rule_rows: For each of `problem.rule_rows`, the row that stands for it, or `NONE`.
        rule_scale: The factor on each of those rows.
        decoder: Makes a plan from a design and a solution.

    Example:
        >>> write_milp(problem).option_columns.shape == problem.option_cost.shape
        True
    """

    problem: Problem
    model: LinearModel
    options: Bools
    option_columns: Ints
    column_cost: Floats
    cost_scaling: CostScaling
    closing_columns: Ints = field(factory=lambda: np.zeros(0, np.int64))
    rule_rows: Ints = field(factory=lambda: np.zeros(0, np.int64))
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


def write_milp(
    problem: Problem,
    *,
    options: Bools | None = None,
    tight: bool = True,
    cover: bool = True,
    costs: bool = True,
) -> Milp:
    """The MILP of a problem of any model, or of a part of it.

    Args:
        problem: The one to write.
        options: A mask, shaped as `problem.option_cost`, of what each site may be.
        tight: Whether to add the model's rows that only strengthen it.
        cover: The same, for the covering row.
        costs: Without them, it asks only whether there is a plan.

    Returns:
        The model, with the means to read its solutions.

    Example:
        >>> milp = write_milp(problem, costs=False)
    """
    builder = MilpBuilder(problem, options, tight=tight, cover=cover, costs=costs)
    written = problem.definition.formulate(problem, builder)
    return written if isinstance(written, Milp) else Milp(**builder.finish(), decoder=written)


class MilpBuilder(ModelBuilder):
    """Has the columns of the sites' options when a model gets it, and adds the rules afterwards.

    Args:
        problem: The one to write.
        options: As for `write_milp`.
        tight: Likewise.
        cover: Likewise.
        costs: Likewise.

    Example:
        >>> milp = MilpBuilder(problem)
        >>> row = milp.add_row(milp.option_columns, upper=3)  # at most three sites open
    """

    def __init__(
        self,
        problem: Problem,
        options: Bools | None = None,
        *,
        tight: bool = True,
        cover: bool = True,
        costs: bool = True,
    ) -> None:
        super().__init__()
        self._problem, self.cover = problem, cover
        self._served: list[tuple[Ints, Ints]] = []
        self.tight, self.costs = tight, costs
        self.options = options = allowed_options(problem, options)
        """What each site may be. A model may leave out the columns that this rules out."""
        self.least_service_cost = 0.0
        """A model that knows a better lower bound may set it, to help scale the costs."""
        undecided = options.sum(axis=1) != 1
        self.option_columns: Ints = np.full(options.shape, NONE)
        """By site and option, with `NONE` for being closed or not allowed."""
        site, option = np.nonzero(options & (np.arange(options.shape[1]) != CLOSED))
        self.option_columns[site, option] = self.add_columns(
            problem.option_cost[site, option], lower=~undecided[site], integer=True
        )
        pays = options[:, CLOSED] & (problem.closing_cost > 0)
        self._closing = np.full(problem.n_sites, NONE)
        self._closing[pays] = self.add_columns(
            problem.closing_cost[pays], lower=~undecided[pays], integer=True
        )
        least = np.where(options[:, CLOSED] & ~pays, -np.inf, 1.0)[undecided]
        choices = np.column_stack([self.option_columns, self._closing])[undecided]
        self.add_entries(self.add_rows(len(least), lower=least, upper=1)[:, None], choices)

    def serves(self, customer: ArrayLike, site: ArrayLike, columns: ArrayLike) -> None:
        """Declare the columns that are shares served in normal operation, for the lane rules."""
        customer, site, columns = np.broadcast_arrays(customer, site, columns)
        served = (site != NONE) & (columns != NONE)
        self._served.append(((customer * self._problem.n_sites + site)[served], columns[served]))

    def room(self, capacity: Floats) -> Floats:
        """Capacities with their tolerance, unless whole numbers make it needless."""
        exact = _are_whole(capacity) and _are_whole(self._problem.demand)
        return capacity if exact else capacity * (1 + _NEARLY * TOLERANCE)

    def finish(self) -> dict[str, Any]:
        """Add the rules and the covering row, and give the fields of a `Milp`."""
        rule_rows, scale = self._add_rules()
        if self.cover and (self.options.sum(axis=1) != 1).any():
            self._add_covering_row()
        model = self.build()
        if (model.cost < 0).any() or (model.upper[model.integer] > 1).any():
            raise SolverError(
                f"the {self._problem.model} model's MILP has a negative cost, or an integer "
                "column that is not binary; its plugin is at fault."
            )
        cost = model.cost if self.costs else np.zeros(len(model.cost))
        scaling = CostScaling(self._least_cost(cost))
        return {
            "problem": self._problem,
            "model": evolve(model, cost=scaling.apply(cost)),
            "options": self.options,
            "option_columns": self.option_columns,
            "closing_columns": self._closing,
            "rule_rows": rule_rows,
            "rule_scale": scale,
            "column_cost": cost,
            "cost_scaling": scaling,
        }

    def _add_rules(self) -> tuple[Ints, Floats]:
        rules = self._problem.rule_rows
        largest, fractions = np.zeros(len(rules)), np.zeros(len(rules), bool)
        for entries in (rules.options, rules.lanes):
            np.maximum.at(largest, entries.row, abs(entries.value))
            fractions[entries.row[~_whole(entries.value)]] = True
        scale = rule_scale(largest)
        site, option = np.divmod(rules.options.cell, self.options.shape[1])
        row, value = rules.options.row, rules.options.value * scale[rules.options.row]
        closed = option == CLOSED  # which is one less the other options
        shift = np.bincount(row[closed], value[closed], len(rules))
        sides = []
        for exact, tolerant in zip((rules.lower, rules.upper), rules.tolerant, strict=True):
            loose = np.isfinite(exact) & (fractions | ~_whole(exact))
            side = exact.copy()
            side[loose] += _NEARLY * (tolerant[loose] - exact[loose])
            sides.append(side * scale - shift)
        rows, needed = np.full(len(rules), NONE), np.ones(len(rules), bool)
        if (self.options.sum(axis=1) == 1).all():  # a fixed design needs no row that it keeps
            needed = rules.on_lanes | rules.broken(rules.of_design(self.options.argmax(axis=1)))
        rows[needed] = self.add_rows(
            int(needed.sum()), lower=sides[0][needed], upper=sides[1][needed]
        )
        self.add_entries(rows[row], self.option_columns[site, option], value)
        others = self.option_columns[site[closed]]
        self.add_entries(rows[row[closed], None], others, -value[closed, None])
        if len(rules.lanes.cell) and not self._served:
            raise SolverError(
                f"the {self._problem.model} model takes lane rules, but its MILP never calls "
                "`serves`; its plugin is at fault."
            )
        for lanes, columns in self._served if len(rules.lanes.cell) else ():
            owner, entry = rules.lanes.at(lanes)
            row = rules.lanes.row[entry]
            self.add_entries(rows[row], columns[owner], rules.lanes.value[entry] * scale[row])
        return rows, scale

    def _add_covering_row(self) -> None:
        cover, need = self._problem.definition.covering(self._problem)
        if need > 0:
            whole = np.rint(cover)  # takes the tolerance off again, where it cannot matter
            if _are_whole(np.array([need])) and (abs(cover - whole) <= 3 * TOLERANCE * whole).all():
                cover = whole
            scale = float(quantity_scale(need))
            self.add_row(self.option_columns, np.minimum(cover, need) * scale, lower=need * scale)

    def _least_cost(self, cost: Floats) -> float:
        """About the least that the optimum can be, unless it is 0."""
        fixed = np.where(self.options, self._problem.option_cost, np.inf)
        must_serve = np.isinf(self._problem.unit_loss).all()
        design = max(fixed.min(axis=1).sum(), fixed[:, CLOSED + 1 :].min() if must_serve else 0.0)
        if self.costs and 0 < design + self.least_service_cost < np.inf:
            return float(design + self.least_service_cost)
        return float(cost[cost > 0].min()) if cost.any() else 1.0


def _whole(values: Floats) -> Bools:
    return np.asarray((values == np.rint(values)) & (abs(values) < _LARGEST_WHOLE))


def _are_whole(values: Floats) -> bool:
    return bool(_whole(values[np.isfinite(values)]).all())
