"""A problem's rules as kernels take them: scaled rows of the form "at most"."""

from typing import NamedTuple

import numpy as np

from rfldp_core.domain.arrays import Bools, Floats, Ints
from rfldp_core.domain.problem import Problem
from rfldp_core.domain.rule import Entries


class Cells(NamedTuple):
    """The coefficients of cell c are `first[c]:first[c + 1]` of `row` and `value`."""

    first: Ints
    row: Ints
    value: Floats


class RuleMatrix(NamedTuple):
    """The rows about sites alone come first, with a largest coefficient of 1.

    The lane rows follow, in units of demand. Without any, `lanes` has no cells.
    """

    limit: Floats  # with the tolerance
    site_rows: int
    options: Cells  # by site * options + option
    lanes: Cells  # by customer * sites + site
    step: Floats  # the size of each row's multiplier steps, beside a mean customer's
    kept: int  # the site row that the choice of a design tries to keep exactly, or -1
    kept_room: Floats  # its coefficients with the sign turned, by site and option


def rule_matrix(problem: Problem, sites: int | None = None) -> RuleMatrix:
    """`sites` leaves room for more sites than the problem's, which no row counts."""
    rows, n, (m, count) = problem.rule_rows, problem.n_customers, problem.option_cost.shape
    sites = sites or m
    customer, site = np.divmod(rows.lanes.cell, m)
    mean_demand = float(problem.demand.mean()) or 1.0
    unit = np.zeros(len(rows))
    np.maximum.at(unit, rows.options.row, abs(rows.options.value))
    weight = np.bincount(rows.lanes.row, abs(rows.lanes.value), len(rows))
    demand = np.bincount(rows.lanes.row, problem.demand[customer] + 1e-3 * mean_demand, len(rows))
    on_lanes = weight > 0
    unit[on_lanes] = weight[on_lanes] / demand[on_lanes]
    unit[unit == 0] = 1.0

    lower, upper = rows.tolerant
    limit = np.concatenate([upper / unit, -lower / unit])
    sides = np.flatnonzero(limit < np.inf)
    sides = sides[np.argsort(np.tile(on_lanes, 2)[sides], kind="stable")]
    position = np.full(len(limit), -1)
    position[sides] = np.arange(len(sides))

    def cells(entries: Entries, cell: Ints, size: int) -> Cells:
        row = position[np.column_stack([entries.row, entries.row + len(rows)])]
        value = (entries.value / unit[entries.row])[:, None] * [1, -1]
        first = np.searchsorted(np.repeat(cell, (row >= 0).sum(axis=1)), np.arange(size + 1))
        return Cells(first, row[row >= 0], value[row >= 0])

    step = np.full(len(rows), max(n / m, 1.0))
    step[on_lanes] = _lane_steps(rows.lanes.row, customer, site, len(rows), m)[on_lanes]
    step[on_lanes] /= mean_demand**2
    matrix = RuleMatrix(
        limit=limit[sides],
        site_rows=int(np.count_nonzero(~np.tile(on_lanes, 2)[sides])),
        options=cells(rows.options, rows.options.cell, sites * count),
        lanes=cells(rows.lanes, customer * sites + site, n * sites * bool(on_lanes.any())),
        step=np.tile(step, 2)[sides],
        kept=-1,
        kept_room=np.zeros((sites, count)),
    )
    # "At least one" is kept by nearly every design. Of the other rows, upper limits come first.
    for row in np.flatnonzero(abs(matrix.limit[: matrix.site_rows] + 1) > 1e-6)[:1].tolist():
        room = -option_table(matrix, (sites, count), slice(row, row + 1))[0]
        return matrix._replace(kept=row, kept_room=room)
    return matrix


def _lane_steps(row: Ints, customer: Ints, site: Ints, rows: int, sites: int) -> Floats:
    """One over about how many customers a row counts at a time, since its multiplier moves all."""

    def distinct(values: Ints) -> Ints:
        span = values.max(initial=0) + 1
        return np.bincount(np.unique(row * span + values) // span, minlength=rows)

    return np.asarray(1 / np.maximum(distinct(customer) * distinct(site) / sites, 1.0))


def option_table(rules: RuleMatrix, shape: tuple[int, ...], rows: slice) -> Floats:
    """Some rows' coefficients, by row, site and option."""
    cells, span = rules.options, range(len(rules.limit))[rows]
    cell = np.repeat(np.arange(len(cells.first) - 1), np.diff(cells.first))
    wanted = (cells.row >= span.start) & (cells.row < span.stop)
    table = np.zeros((len(span), len(cells.first) - 1))
    table[cells.row[wanted] - span.start, cell[wanted]] = cells.value[wanted]
    return table.reshape(len(span), *shape)


def entries_of(cells: Cells, wanted: Ints) -> tuple[Ints, Ints]:
    """For each coefficient in the `wanted` cells: that cell's position among them, and its own."""
    first = cells.first[wanted]
    counts = cells.first[wanted + 1] - first
    owner = np.repeat(np.arange(len(wanted)), counts)
    return owner, np.arange(len(owner)) + (first - np.cumsum(counts) + counts)[owner]


def room_left(rules: RuleMatrix, design: Ints, options: int) -> Floats:
    """Each row's limit, less what the design's options take of it."""
    _, entry = entries_of(rules.options, np.arange(len(design)) * options + design)
    taken = np.bincount(rules.options.row[entry], rules.options.value[entry], len(rules.limit))
    return np.asarray(rules.limit - taken)


class SiteRules:
    """The rows that are about sites alone.

    Args:
        problem: The one whose rules they are.

    Example:
        >>> allowed = SiteRules(problem).narrowed(np.isfinite(problem.option_cost))
    """

    def __init__(self, problem: Problem) -> None:
        rules = rule_matrix(problem)
        self.limit = rules.limit[: rules.site_rows]
        self.table = option_table(rules, problem.option_cost.shape, slice(rules.site_rows))
        """By row, site and option: a design's entries sum to at most `limit`."""

    def narrowed(self, allowed: Bools) -> Bools:
        """`allowed` less each option that would break a row whatever the other sites did."""
        while allowed.any(axis=1).all():
            least = np.where(allowed, self.table, np.inf).min(axis=2, keepdims=True)
            room = self.limit[:, None, None] - least.sum(axis=1, keepdims=True)
            ruled_out = allowed & (self.table - least > room + 1e-13).any(axis=0)
            if not ruled_out.any():
                return allowed
            allowed = allowed & ~ruled_out
        return np.zeros_like(allowed)
