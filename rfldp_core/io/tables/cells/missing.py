"""What to say of a column that a table lacks."""

from __future__ import annotations

from typing import TYPE_CHECKING

from rfldp_core.domain.errors import suggest
from rfldp_core.io.tables.cells.meanings import contradiction, is_weighty, likely_meanings
from rfldp_core.io.tables.cells.read_flags import flag

if TYPE_CHECKING:
    from rfldp_core.io.tables.cells.table import Table


def missing_columns(table: Table, names: list[str]) -> str:
    flags = " ".join(f"--column {table.role}.{name}=HEADER" for name in names)
    flags = naming_flag(table, names[0]) if len(names) == 1 else flags
    titles = [title for title in table.titles if title]
    return (
        f"{table.place(table.header)}: there is no column {' or '.join(names)}; name it with "
        f"{flags}, or add it. {suggest(names[0], titles)}"
    )


def naming_flag(table: Table, name: str) -> str:
    """The flag for a missing column, filled in if one column stands out and its unit agrees."""
    free = [
        column
        for column in table.unread()
        if table.can_hold(column, name) and not contradiction(table.role, name, table.unit(column))
    ]
    hints = {column: likely_meanings(table.role, table.titles[column]) for column in free}
    vague = [c for c in free if not hints[c] and not is_weighty(table.titles[c])]
    fits = [column for column in free if name in hints[column]] or vague
    header = table.reference(fits[0]) if len(fits) == 1 else "HEADER"
    return flag("--column", f"{table.role}.{name}={header}")
