"""A sheet or CSV file as bare cells, before anything is known of their meaning."""

from collections.abc import Sequence
from typing import TypeAlias

from attrs import frozen

Cell: TypeAlias = str | float | bool | None
"""None stands past the end of a CSV file's line."""

MAX_CELLS = 100_000_000  # of a CSV file
MAX_SHEET_CELLS = 25_000_000  # from a sheet's first filled cell to its last
MAX_COLUMNS = 250_000
HEADER_ROWS = 50  # the header is among this many filled rows


@frozen(kw_only=True, eq=False)
class Grid:
    place: str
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

    @property
    def height(self) -> int:
        return len(self.columns[0]) if self.columns else 0

    def row(self, index: int) -> list[Cell]:
        return [column[index] for column in self.columns]

    def top_rows(self) -> list[int]:
        """The first filled rows, where a header may be."""
        rows = range(min(self.height, 20 * HEADER_ROWS))
        return [row for row in rows if not all(map(is_blank, self.row(row)))][:HEADER_ROWS]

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
