"""The tables in which a model keeps its own fields."""

import math
from typing import Any

from rfldp_core.domain.model import ModelTable
from rfldp_core.io.tables.cells import spelling
from rfldp_core.io.tables.cells.quoting import unquoted
from rfldp_core.io.tables.cells.records import is_footnote, says_total
from rfldp_core.io.tables.cells.table import Table


def read_model_rows(table: Table, layout: ModelTable) -> dict[str, dict[str, Any]]:
    """Each row's filled cells by column, under the row's place."""
    texts = [each.name for each in layout.columns if each.kind == "text" and each.name in table]
    strays = [position for position in range(len(table)) if _is_stray(table, position, texts)]
    for position in strays:
        table.findings.note(
            f"Skipped {table.grid.name}, row {table.row_number(position)}, a total or a footnote."
        )
    table.drop(strays)
    rows: list[dict[str, Any]] = [{} for _ in range(len(table))]
    for column in layout.columns:
        if column.kind == "text":
            filled = {
                at: unquoted(text) for at, text in enumerate(table.texts(column.name)) if text
            }
        else:
            numbers = table.numbers(column.name, spelling.kind_of(column)).tolist()
            filled = {at: value for at, value in enumerate(numbers) if not math.isnan(value)}
        for position, value in filled.items():
            rows[position][column.name] = value
    return {table.place(at): row for at, row in zip(table.rows.tolist(), rows, strict=True) if row}


def _is_stray(table: Table, position: int, texts: list[str]) -> bool:
    """A footnote, or a totals row: one that says so and leaves another column of text empty."""
    row = table.row(position)
    named = [row[table.found[name]] for name in texts if row[table.found[name]]]
    return is_footnote(row) or (len(named) == 1 < len(texts) and says_total(named[0]))
