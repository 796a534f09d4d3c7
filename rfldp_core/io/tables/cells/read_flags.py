"""The flags that say how to read tables: their checks, and what they mean for one table."""

import re
from collections.abc import Mapping

import numpy as np

from rfldp_core.domain.arrays import Bools
from rfldp_core.domain.errors import Argument, InputError, Message, Remedy, show, suggest
from rfldp_core.io.tables.cells.grid import Grid
from rfldp_core.io.tables.cells.names import Vocabulary
from rfldp_core.protocols import ReadOptions

SHARES = ("failure_probability", "_loss", "share", "severity")
"""How the names of the columns end that can be given in percent."""


def check_options(options: ReadOptions, roles: Mapping[str, Vocabulary]) -> None:
    """Refuse a flag that would have no effect on tables in these roles."""
    columns = [f"{role}.{name}" for role in roles for name in roles[role]]
    shares = [name for name in columns if name.endswith(SHARES)]
    for option, given, known in (
        ("columns", options.columns, columns),
        ("percent", options.percent, shares),
        ("skip_rows", [role for role in options.skip_rows if role], roles),
        ("decimal", [options.decimal] if options.decimal else [], ["point", "comma"]),
    ):
        for name in given:
            if name not in known:
                raise InputError(
                    Argument(option), f" cannot take {show(name)}. {suggest(str(name), known)}"
                )


def column_choices(options: ReadOptions, role: str) -> dict[str, str]:
    parts = {tuple(name.split(".")): str(title) for name, title in options.columns.items()}
    return {name: title for (table, name), title in parts.items() if table == role}


def setting(name: str, value: str) -> Remedy:
    return Remedy("settings", name, value)


def either(name: str, *values: str) -> Message:
    """A setting with each of its values, for the user to pick one."""
    return Message(" or ").join(setting(name, value) for value in values)


def ignoring(item: str) -> Message:
    return Message("To leave it out on purpose, add ", Remedy("ignore", value=item), ".")


def skipped_rows(options: ReadOptions, role: str, grid: Grid) -> Bools:
    skipped = np.zeros(grid.height, dtype=bool)
    spans = ",".join(str(options.skip_rows.get(name, "")) for name in (role, ""))
    if spans == ",":
        return skipped
    numbers = np.arange(grid.height) + grid.first_row
    if grid.origin is not None:
        cells = (grid.source(row, 0) for row in range(grid.height))
        numbers = np.array([own.first_row + row for own, row, _ in cells])
    for span in filter(None, spans.replace(" ", "").split(",")):
        match = re.fullmatch(r"([0-9]{1,9})(?:-([0-9]{1,9}))?", span)
        if not match:
            raise InputError(
                Argument("skip_rows"), f" has {show(span)}; give row numbers, such as 3,10-12."
            )
        first, last = sorted(map(int, match.groups(match[1])))
        skipped |= (numbers >= first) & (numbers <= last)
    return skipped
