"""A sheet or CSV file as bare cells, before anything is known of their meaning."""

from __future__ import annotations

import contextlib
import json
from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import islice
from typing import TypeAlias

from attrs import evolve, field, frozen

from rfldp_core.domain.errors import Place

Cell: TypeAlias = str | float | bool | None
"""None stands past the end of a CSV file's line."""

MAX_CELLS = 100_000_000  # of a CSV file
MAX_SHEET_CELLS = 25_000_000  # from a sheet's first filled cell to its last
MAX_COLUMNS = 250_000
HEADER_ROWS = 50  # the header is among this many filled rows


def _as_place(text: str) -> Place:
    return Place(text)


@frozen
class Hidden:
    """What a workbook does not show. Rows and columns are starts and stops, counted from 0."""

    sheet: bool = False
    rows: Sequence[tuple[int, int]] = ()
    columns: Sequence[tuple[int, int]] = ()


@frozen(kw_only=True, eq=False)
class Grid:
    place: Place = field(converter=_as_place)
    """The file and sheet, as a message names them."""
    name: str
    """The file or sheet alone, as the summary names it."""
    columns: Sequence[Sequence[Cell]]
    first_row: int = 1
    first_column: int = 1
    separator: str | None = None
    """That of a CSV file."""
    points_by_default: bool = False
    """Whether 1.234 is a little over one, where nothing suggests a decimal comma."""
    remark: str = ""
    sheet: str = ""
    """The name by which a flag calls it."""
    origin: Callable[[int, int], tuple[Grid, int, int]] | None = None
    """For a grid that is made from others, the grid, row and column that a cell is from."""
    is_frame: bool = False
    is_bare: bool = False
    """Whether it is known to hold values alone, with no header and no labels."""
    hidden: Hidden = Hidden()

    @property
    def called(self) -> Place:
        """Its name, as the place of a doubt."""
        return Place(self.name, self.place)

    @property
    def height(self) -> int:
        return len(self.columns[0]) if self.columns else 0

    def row(self, index: int) -> list[Cell]:
        return [column[index] for column in self.columns]

    def texts(self, row: int, widest: int = MAX_COLUMNS) -> list[str]:
        """What a row's filled cells say, in the first `widest` columns."""
        return list(filter(None, (as_text(column[row]) for column in self.columns[:widest])))

    def top_rows(self) -> list[int]:
        """The first filled rows, where a header may be."""
        return self._top_rows

    @cached_property
    def _top_rows(self) -> list[int]:
        rows = range(min(self.height, 20 * HEADER_ROWS))
        return list(islice(filter(self.is_filled, rows), HEADER_ROWS))

    def is_filled(self, row: int) -> bool:
        return not all(is_blank(column[row]) for column in self.columns)

    def source(self, row: int, column: int) -> tuple[Grid, int, int]:
        """The cell as the user knows it."""
        if self.origin is None:
            return self, row, column
        grid, row, column = self.origin(row, column)
        return grid.source(row, column)

    def part(self, rows: Sequence[int], columns: Sequence[int], turned: bool = False) -> Grid:
        """Some rows and columns as a grid. If `turned`, the rows become its columns."""
        cells = [[self.columns[column][row] for row in rows] for column in columns]
        if turned:
            return evolve(
                self,
                columns=list(zip(*cells, strict=True)),
                origin=lambda row, column: (self, rows[column], columns[row]),
            )
        return evolve(self, columns=cells, origin=lambda row, at: (self, rows[row], columns[at]))

    def letter(self, column: int) -> str:
        number, letters = column + self.first_column, ""
        while number:
            number, digit = divmod(number - 1, 26)
            letters = chr(ord("A") + digit) + letters
        return letters


def is_blank(cell: Cell) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())


def as_text(cell: Cell) -> str:
    """A cell as an id or a name: the number 110 is "110", and text stays as it is."""
    if isinstance(cell, str):
        return cell.strip()
    if isinstance(cell, bool):
        return str(cell).upper()
    return "" if cell is None else repr(cell).removesuffix(".0")


def quoted(text: str) -> str:
    """Free text as a cell can keep it: in JSON's quotes, if it is empty or has odd spacing."""
    plain = text and text == text.strip() and text.isprintable() and not text.startswith('"')
    return text if plain else json.dumps(text)


def unquoted(text: str) -> str:
    with contextlib.suppress(ValueError):
        if text.startswith('"') and quoted(inner := json.loads(text)) == text:
            return str(inner).encode(errors="replace").decode()
    return text
