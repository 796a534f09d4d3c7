"""What to say of a column that a table lacks."""

from __future__ import annotations

from typing import TYPE_CHECKING

from rfldp_core.domain.errors import Message, Remedy, suggest
from rfldp_core.io.tables.cells.meanings import contradiction, is_weighty, likely_meanings

if TYPE_CHECKING:
    from rfldp_core.io.tables.cells.table import Table


def missing_columns(table: Table, names: list[str]) -> Message:
    remedies = map(table.choosing, names) if names[1:] else [likely_choice(table, names[0])]
    return Message(
        table.place(table.header),
        f": there is no column {' or '.join(names)}; name it with ",
        Message(" ").join(remedies),
        f", or add it. {suggest(names[0], filter(None, table.titles))}",
    )


def likely_choice(table: Table, name: str) -> Remedy:
    """The remedy for a missing column, filled in if one column stands out and its unit agrees."""
    free = [
        column
        for column in table.unread()
        if table.can_hold(column, name) and not contradiction(table.role, name, table.unit(column))
    ]
    hints = {column: likely_meanings(table.role, table.titles[column]) for column in free}
    vague = [c for c in free if not hints[c] and not is_weighty(table.titles[c])]
    fits = [column for column in free if name in hints[column]] or vague
    return table.choosing(name, table.reference(fits[0]) if len(fits) == 1 else None)
