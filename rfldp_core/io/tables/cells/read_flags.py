"""The flags that say how to read tables: their checks, and what they mean for one table."""

import re
from collections.abc import Mapping

import numpy as np

from rfldp_core.domain.arrays import Bools
from rfldp_core.domain.errors import InputError, show, suggest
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
        ("--column", options.columns, columns),
        ("--percent", options.percent, shares),
        ("--skip-rows", [role for role in options.skip_rows if role], roles),
        ("--decimal", [options.decimal] if options.decimal else [], ["point", "comma"]),
    ):
        for name in given:
            if name not in known:
                raise InputError(f"{option} cannot take {show(name)}. {suggest(str(name), known)}")


def column_choices(options: ReadOptions, role: str) -> dict[str, str]:
    parts = {tuple(name.split(".")): str(title) for name, title in options.columns.items()}
    return {name: title for (table, name), title in parts.items() if table == role}


def flag(name: str, argument: str) -> str:
    """A flag as it can be pasted into a shell."""
    if re.fullmatch(r"[\w.=/,-]+", argument):
        return f"{name} {argument}"
    return f'{name} "{argument}"' if "'" in argument else f"{name} '{argument}'"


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
            raise InputError(f"--skip-rows has {show(span)}; give row numbers, such as 3,10-12.")
        first, last = sorted(map(int, match.groups(match[1])))
        skipped |= (numbers >= first) & (numbers <= last)
    return skipped
