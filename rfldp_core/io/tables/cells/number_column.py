"""One column's cells as numbers, in the unit that its header gives."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING

import numpy as np

from rfldp_core.domain.arrays import Floats
from rfldp_core.domain.errors import Message, Remedy, quantity
from rfldp_core.io.tables.cells import spelling
from rfldp_core.io.tables.cells.conversion import times
from rfldp_core.io.tables.cells.grid import Cell, as_text
from rfldp_core.io.tables.cells.spelling import DecimalMark, Kind, Misspelt
from rfldp_core.io.tables.cells.units import distinct_currencies, unit_of

if TYPE_CHECKING:
    from rfldp_core.io.tables.cells.table import Table

_NO_FIGURES = str.maketrans("", "", "0123456789.,")


def read_numbers(
    table: Table, name: str, column: int, kind: Kind, barred: Collection[int]
) -> Floats:
    cells, mark = table.cells(column), table.decimal_mark(column)
    if len(barred):
        cells = ["" if position in barred else cell for position, cell in enumerate(cells)]
    percent = kind.most == 1 and kind.percent_ok and _in_percent(table, name, mark)
    values = None if percent else spelling.parse_plain(cells, kind, mark)
    if values is None:
        values = np.zeros(len(table))
        for position, cell in enumerate(cells):
            try:
                values[position] = spelling.parse(cell, kind, mark, percent)
            except spelling.MaybePercent as error:
                remedy = Remedy("percent", value=f"{table.role}.{name}")
                table.fault(
                    position, column, error, ", or read the column as percentages with ", remedy
                )
            except Misspelt as error:
                table.fault(position, column, error)
        _doubt_currencies(table, column, cells)
    if name and kind.most > 1000 and (factor := table.factor(name, column)) != 1:
        values = np.array([times(value, factor) for value in values.tolist()])
        remark = f"{table.titles[column]!r} multiplied by {quantity(factor)}"
        table.remarks += [] if remark in table.remarks else [remark]
    values[list(barred)] = np.inf
    return values


def _doubt_currencies(table: Table, column: int, cells: Sequence[Cell]) -> None:
    signs = {text.translate(_NO_FIGURES) for text in set(cells) if isinstance(text, str)}
    named = distinct_currencies(unit_of(sign).currency for sign in signs)
    if len(named) > 1 and table.options.settings.get("header_units", True):
        table.findings.warn(
            table.place(table.header, column),
            f" has figures in {' and '.join(named)}, and "
            "nothing is converted. Convert them to one currency.",
        )


def _in_percent(table: Table, name: str, mark: DecimalMark) -> bool:
    if f"{table.role}.{name}" in table.options.percent:
        return True
    title = table.titles[table.found[name]]
    if not unit_of(title).percent or name in table.chosen:
        return False
    bare = [cell for cell in table.cells(name) if "%" not in as_text(cell)]
    values = spelling.parse_plain(bare, spelling.AMOUNT, mark)
    if values is not None and 0 < np.nanmax(values, initial=0) <= 1:
        table.findings.fault(
            Message(
                table.place(table.header, name),
                ": the header says %, but no value is above 1, which is ambiguous; add ",
                Remedy("percent", value=f"{table.role}.{name}"),
                " for percentages, or ",
                table.choosing(name, title),
                " for fractions.",
            )
        )
    return True
