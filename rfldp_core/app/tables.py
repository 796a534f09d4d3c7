"""A `Table` as the page's one function for tables draws it."""

from typing import Any

from rfldp_core.app.advice import worded
from rfldp_core.table import Table, text_columns, texts

View = dict[str, Any]
"""A part of the page, as JSON."""

MOST_ROWS = 200


def table_view(table: Table, most: int | None = MOST_ROWS) -> View:
    header, *rows = texts(table)
    groups = [each.group for each in table.columns[1:]] if table.sideways else []
    notes = [*map(worded, table.notes)]
    if most is not None and len(rows) > most:
        notes.append(f"These are the first {most:,} of {len(rows):,} rows.")
    view = {
        "title": table.title,
        "header": header,
        "rows": rows[:most],
        "left": text_columns(table),
    }
    return view | {"groups": groups, "notes": notes}
