"""Grids that a flag makes: a range of cells, or the rows of several sheets under one header."""

import re
from bisect import bisect_right
from collections.abc import Sequence

from attrs import evolve

from rfldp_core.domain.errors import Argument, InputError
from rfldp_core.io.tables.cells.grid import Cell, Grid, as_text
from rfldp_core.io.tables.cells.header import likely_header

RANGE = re.compile(r"(.+)!\$?([A-Z]{1,3})\$?([0-9]{1,7})?:\$?([A-Z]{1,3})\$?([0-9]{1,7})?")


def cell_range(grid: Grid, span: re.Match[str]) -> Grid:
    left, right = (_column_number(span[at]) - grid.first_column for at in (2, 4))
    top, bottom = int(span[3] or 0) - grid.first_row, int(span[5] or 10**9) - grid.first_row
    return grid.part(
        range(max(top, 0), min(bottom + 1, grid.height)),
        range(max(left, 0), min(right + 1, len(grid.columns))),
    )


def stacked(grids: Sequence[Grid]) -> Grid:
    """Columns are matched by their headers, which must be the same but for case and order."""
    first, top = grids[0], likely_header(grids[0]) or 0
    wanted = _headers(first, top)
    columns: list[list[Cell]] = [list(column) for column in first.columns]
    starts, pieces = [0], [(first, 0, list(range(len(wanted))))]
    for grid in grids[1:]:
        header = likely_header(grid) or 0
        own = _headers(grid, header)
        if sorted(filter(None, own)) != sorted(filter(None, wanted)):
            raise InputError(
                grid.place,
                f": its headers differ from those of {first.name}, so its rows cannot be added; "
                f"make them the same, or join one column by naming {grid.sheet}!HEADER in ",
                Argument("columns"),
                ".",
            )
        order = [
            at if own[at : at + 1] == [title] or title not in own else own.index(title)
            for at, title in enumerate(wanted)
        ]
        starts.append(len(columns[0]))
        pieces.append((grid, header + 1, order))
        for column, at in zip(columns, order, strict=True):
            column += (
                grid.columns[at][header + 1 :]
                if at < len(own)
                else [""] * (grid.height - header - 1)
            )

    def origin(row: int, column: int) -> tuple[Grid, int, int]:
        piece = bisect_right(starts, row) - 1
        grid, offset, order = pieces[piece]
        return grid, row - starts[piece] + offset, order[column]

    return evolve(
        first,
        name=" and ".join(grid.name for grid in grids),
        columns=columns,
        origin=origin,
        points_by_default=all(grid.points_by_default for grid in grids),
    )


def _headers(grid: Grid, row: int) -> list[str]:
    return [" ".join(as_text(cell).casefold().split()) for cell in grid.row(row)]


def _column_number(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**power for power, letter in enumerate(reversed(letters)))
