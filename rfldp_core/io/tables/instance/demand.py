"""Demand by customer, product and period: in rows, in columns, or in both."""

import copy
import re
from collections.abc import Sequence

import numpy as np
from attrs import evolve, frozen

from rfldp_core.domain.arrays import Floats, Ints
from rfldp_core.domain.errors import Message, Remedy, quantity
from rfldp_core.domain.limits import MAX_NUMBER
from rfldp_core.domain.plan import NONE
from rfldp_core.io.tables.cells import spelling
from rfldp_core.io.tables.cells.findings import setting, some
from rfldp_core.io.tables.cells.names import contradiction, is_about, key, likely_meanings, named_in
from rfldp_core.io.tables.cells.records import Ids, checked_ids, read_references
from rfldp_core.io.tables.cells.table import Table
from rfldp_core.io.tables.cells.units import unit_of
from rfldp_core.io.tables.instance.columns import filled_by_setting
from rfldp_core.io.tables.instance.ids import refuse_many_repeats
from rfldp_core.io.tables.instance.orders import (
    YEAR,
    as_year,
    by_months,
    fullest_rows,
    groups_of,
    is_within_a_year,
    tell_what_differs,
)
from rfldp_core.io.tables.instance.roles import Roles, header_meanings

AXES = ("product", "period")
OF_A_LINE = ("split", "current_site")
"""The columns that may differ among one customer's products."""
_SIGNED = spelling.Kind(least=-MAX_NUMBER)


@frozen(eq=False)
class Demand:
    """By demand line, in the order of the customers and then of the products."""

    products: Ids
    periods: Ids
    customer: Ints
    product: Ints
    units: Floats
    later: Floats
    """A column for each period, with NaN where its demand factor applies."""
    table: Table
    """The table that states the demand, with a row for each line."""


def with_rows(table: Table, positions: Ints) -> Table:
    """The same table with these of its rows, which may repeat. NONE is an empty row."""
    part, grid = copy.copy(table), table.grid
    if not np.array_equal(positions, range(len(table))):
        grid = evolve(grid, columns=[[*cells, ""] for cells in grid.columns])
        rows = np.append(table.rows, grid.height - 1)[positions].tolist()
        part.grid = grid.part([*range(table.header + 1), *rows], range(len(grid.columns)))
        part.rows = np.arange(len(rows)) + table.header + 1
    return part


def read_demand(customers: Table, roles: Roles) -> Demand:
    """Afterwards the customers' table has one row for each of them."""
    listed = {axis: roles.listed_ids(f"{axis}s") for axis in AXES}
    summing = bool(customers.options.settings.get("sum_demand"))
    table = _stating_table(customers, roles, listed)
    columns = _headed_columns(table, listed)
    for axis in AXES:
        if axis in table and not _is_axis(table, axis, bool(listed[axis]), summing):
            del table.found[axis]
    merges = summing or any(axis in table for axis in AXES)
    if table is not customers:
        (owner,) = read_references(table, {"id": Ids("customer", checked_ids(customers))})
    elif merges:
        owner = groups_of([name.casefold() for name in table.texts("id")])
    else:
        refuse_many_repeats(table)
        owner = np.arange(len(table))
    amounts = _amounts(table, columns, summing, roles)
    (products, product), (periods, period) = (
        _positions(table, axis, listed[axis], [each[at] for each in columns.values()])
        for at, axis in enumerate(AXES)
    )
    product = np.maximum(product, 0)
    rows = copy.copy(table)
    if table is customers and merges:
        apart = {"id", "demand", *AXES, *(OF_A_LINE if products else ())}
        kept = fullest_rows(table, owner, table.found.keys() - apart)
        owner = np.argsort(np.argsort(kept))[owner]
        table.drop(set(range(len(table))) - set(kept))

    given = ~np.isnan(amounts)
    row = np.nonzero(given)[0]
    idle = np.setdiff1d(np.arange(len(customers)), owner[row])
    _warn_of_idle(customers, rows, idle)
    width = max(len(products), 1)
    code = owner[row] * width + product[given]
    lines = np.union1d(code, idle * width)
    line = np.searchsorted(lines, code)
    totals = np.full((len(lines), len(periods) + 1), np.nan)  # NONE picks the last column
    cell = np.ravel_multi_index((line, period[given]), totals.shape, mode="wrap")
    totals.flat[np.unique(cell)] = _totals(rows, row, cell, amounts[given], summing)
    units, later = _completed(rows, totals, periods)
    first = np.full(len(lines), NONE)
    first[line] = row
    if by_line := rows.found.keys() & {*OF_A_LINE}:
        first[np.unique(line)] = row[fullest_rows(with_rows(rows, row), line, by_line)]
    if table is customers:
        first[first == NONE] = np.array([np.argmax(owner == each) for each in idle], np.int64)
    lines_table = with_rows(rows, first)
    return Demand(products, periods, lines // width, lines % width, units, later, lines_table)


def _stating_table(customers: Table, roles: Roles, listed: dict[str, Ids]) -> Table:
    """The customers' own table, unless they leave their demand to another sheet."""

    def lists_demand(name: str) -> bool:
        grid = roles.source.readable(name)
        if grid is None or "id" not in (meanings := header_meanings(grid, "demand")):
            return False
        summing = customers.options.settings.get("sum_demand")
        if "demand" in meanings and (summing or meanings & {*AXES}):
            return True
        return bool(_headed_columns(roles.glance("demand", grid), listed))

    stated = "demand" in {*customers.found, *customers.options.settings}
    if not (stated or _headed_columns(copy.copy(customers), listed)):
        roles.take("demand", list(filter(lists_demand, roles.in_use())))
    table = roles.open("demand")
    if table is None:
        return customers
    table.refuse_unknown_choices()
    for name in ("demand", *AXES):
        customers.found.pop(name, None)
    return table


def _headed_columns(table: Table, listed: dict[str, Ids]) -> dict[int, tuple[str, str]]:
    """The columns of demand whose headers name a product, a period or both, with those names."""
    titles, named = table.titles, {}
    for at, axis in enumerate(AXES):
        if len(table.addends.get(axis, ())):  # the user names them, as in "Dry + Chilled"
            for column in table.columns_of(axis):
                name = named_in(titles[column], listed[axis].ids)[0] or titles[column]
                named[column] = (name, "") if at == 0 else ("", name)
    if named or "demand" in {*table.chosen, *table.options.settings}:
        return named
    own = table.found.get("demand")
    twins = [c for c in table.unread() if own is not None and key(titles[c]) == key(titles[own])]
    products, periods = (() if axis in table else listed[axis].ids for axis in AXES)
    if not periods and (own is None or twins):
        periods = list({year for title in titles for year in YEAR.findall(title)})
        periods = periods if len(periods) > 1 else []
    for column in sorted([*table.unread(), *([] if own is None else [own])]):
        product, rest = named_in(titles[column], products)
        period, rest = named_in(rest, periods)
        if (product or period) and is_about("demand", rest):
            named[column] = product, period
    if own is not None and named and own not in named:
        if not any(product for product, _ in named.values()):  # or else it is their total
            named[own] = "", ""
    elif twins and not named:
        raise table.refusal(
            some([titles[c] for c in (own or 0, *twins)]),
            " could each be the demand; choose with ",
            table.choosing("demand", titles[own or 0]),
            ".",
            _several_columns(table, [own or 0, *twins]),
        )
    return named


def _is_axis(table: Table, axis: str, is_listed: bool, summing: bool) -> bool:
    """Whether a column tells a customer's products or periods apart, and is not just a label."""
    if table.addends.get(axis):
        return False
    texts = table.texts(axis)
    if axis in table.chosen or (is_listed and any(texts)):
        return True
    if axis == "period" and any(map(is_within_a_year, {*texts, table.titles[table.found[axis]]})):
        return False
    if axis == "period" and all(unit_of(text).time and text.isalpha() for text in set(texts)):
        return False  # each row's unit
    if axis == "product" and summing and table.role == "customers":
        return False
    ids = table.texts("id") if table.role == "customers" else [""] * len(table)
    return len(set(zip(ids, texts, strict=True))) > len(set(ids))


def _amounts(
    table: Table, columns: dict[int, tuple[str, str]], summing: bool, roles: Roles
) -> Floats:
    """A column for each of `columns`, or else one. An order may be negative, as a return is."""
    kind = _SIGNED if summing else None
    if columns:
        parts, table.addends["demand"] = [], []
        for column in columns:
            table.found["demand"] = column
            parts.append(table.numbers("demand", kind))
        table.found["demand"], *table.addends["demand"] = columns
        table.remarks.append("those columns are read one by one, and not added up")
        return np.column_stack(parts)
    if "demand" in table.options.settings and all(table.texts("demand")):
        table.withdraw("demand")
    if "demand" not in table and "demand" not in table.options.settings:
        with table.findings.collecting():
            _refuse_missing(table, roles)
        return np.zeros((len(table), 1))
    demand = filled_by_setting(table, "demand", table.numbers("demand", kind))
    for position in np.flatnonzero(np.isnan(demand)).tolist():
        skip = table.skipping(table.row_number(position))
        table.fault(position, "demand", "give a demand, 0 or more, or leave the row out: ", skip)
    return np.nan_to_num(demand)[:, None]


def _refuse_missing(table: Table, roles: Roles) -> None:
    table.findings.needed["demand"] = "the demand of every customer"
    orders = [
        Message(
            f" If {grid.name} lists orders, add ",
            Remedy("tables", "demand", name),
            " ",
            setting("sum_demand", "yes"),
            ".",
        )
        for name in roles.free()
        if (grid := roles.source.readable(name))
        and {"id", "demand"} <= header_meanings(grid, "customers")
    ]
    figures = [c for c in table.unread() if table.titles[c] and _may_be_demand(table, c)]
    figures = [c for c in figures if likely_meanings("demand", table.titles[c])] or figures
    same = Message(" If all have the same, add ", setting("demand", "1"), ".")
    table.require("demand", advice=Message(*orders[:1], _several_columns(table, figures), same))


def _may_be_demand(table: Table, column: int) -> bool:
    clash = contradiction(table.declared("demand"), table.unit(column))
    return table.can_hold(column, "demand") and not clash


def _several_columns(table: Table, columns: Sequence[int]) -> Message:
    """How to read several columns of figures as the demand."""
    parts = [c for c in columns if is_within_a_year(table.titles[c])]
    if len(parts) > 1:
        return Message(
            f" It has {len(parts)} columns for parts of a year, and costs are for a whole one. "
            "To add them up, add ",
            table.choosing("demand", " + ".join(map(table.reference, parts))),
            ".",
        )
    if not 1 < len(columns) <= 12:
        return Message()
    each = table.choosing("product", " + ".join(map(table.reference, columns)))
    return Message(" If there is a column for each product, add ", each, ".")


def _positions(table: Table, axis: str, ids: Ids, headed: list[str]) -> tuple[Ids, Ints]:
    """The products or periods, and the one that each amount is for; NONE if it names none."""
    texts = list(map(as_year, table.texts(axis)))
    if not ids:
        first: dict[str, str] = {}
        for text in filter(None, (*headed, *texts)):
            first.setdefault(text.casefold(), text)
        names = list(first.values())
        if axis == "period" and all(re.search(r"\d", name) for name in names):
            names.sort(key=lambda name: list(map(int, re.findall(r"\d{1,9}", name))))
        ids = Ids(axis, names)
    down, across = ids.positions(texts), ids.positions(headed or [""])
    for name in (name for name in headed if name and ids.position(name) == NONE):
        raise table.refusal(f"a header is {name!r}; {ids.remedy(name)}.")
    may_be_empty = axis == "period" and axis in table and _has_usual_rows(table)
    for position in np.flatnonzero(down == NONE).tolist() if axis in table else ():
        if texts[position] or not may_be_empty:
            table.fault(position, axis, ids.remedy(texts[position]))
    found = np.where(across == NONE, down[:, None], across)
    is_used = axis == "period" or (found != NONE).any()
    return ids if is_used else Ids(axis, []), found


def _has_usual_rows(table: Table) -> bool:
    """A row without a period is the usual demand, where each customer that has rows has one."""
    ids, periods = table.texts("id"), table.texts("period")
    usual = {name for name, period in zip(ids, periods, strict=True) if not period}
    return usual == set(ids)


def _totals(table: Table, row: Ints, cell: Ints, amounts: Floats, summing: bool) -> Floats:
    """The sum for each different `cell`, in their order."""
    order = np.argsort(cell, kind="stable")
    starts = np.flatnonzero(np.diff(cell[order], prepend=-1))
    if len(starts) == len(cell):
        groups, totals = [], amounts[order]
    else:
        groups = np.split(order, starts[1:])
        totals = np.array([amounts[group].sum() for group in groups])
    repeated = [row[group] for group in groups if len(group) > 1]
    for first, second, *_ in () if summing else repeated:
        table.fault(
            second,
            "id",
            f"row {table.row_number(first)} is for the same demand. To add up such rows, add ",
            setting("sum_demand", "yes"),
            by_months(table),
        )
    if summing:
        table.remarks.append(f"demand summed from {len(table):,} rows")
        tell_what_differs(table, repeated)
    if returns := amounts[amounts < 0].tolist():
        table.findings.note(
            f"Took {quantity(-sum(returns))} off the demand, for the negative rows of "
            f"{table.grid.name}."
        )
    noise = 1e-12 * np.add.reduceat(abs(amounts[order]), starts) if len(order) else 0
    for at in np.flatnonzero(totals < -noise):
        remedy = f"this customer's demand adds up to {quantity(totals[at])}; make it 0 or more"
        table.fault(row[order[starts[at]]], "id", remedy)
    return np.maximum(totals, 0.0)


def _completed(table: Table, totals: Floats, periods: Ids) -> tuple[Floats, Floats]:
    """The usual demand and each period's. Without a usual one, what is not stated is none."""
    usual, later = totals[:, NONE], totals[:, :NONE]
    if np.isnan(later).all() or not np.isnan(usual).all():
        return np.nan_to_num(usual), later
    for period in np.flatnonzero(np.isnan(later).all(axis=0))[:1]:
        raise table.refusal(
            f"there is no demand for the period {periods.ids[period]!r}; give it some, or add a "
            "plain column demand, which its demand_factor multiplies."
        )
    if gaps := int(np.isnan(later).sum()):
        table.remarks.append(f"no demand where a period has no figure ({gaps:,} times)")
    later = np.nan_to_num(later)
    return later[:, 0], later


def _warn_of_idle(customers: Table, table: Table, idle: Ints) -> None:
    if len(idle):
        ids = customers.texts("id")
        table.warn(
            f" has no demand for {some([ids[at] for at in idle])}, which is taken to need nothing. "
            "Give it a demand, which may be 0."
        )
