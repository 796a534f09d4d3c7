"""A grid with its header found: rows and columns that know their place."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from itertools import takewhile
from typing import Any

import numpy as np
from attrs import evolve

from rfldp_core.domain.arrays import Bools, Ints
from rfldp_core.domain.errors import InputError, Message, Place, Remedy, show
from rfldp_core.domain.fields import Field
from rfldp_core.io.tables.cells.findings import Findings, skipped_rows
from rfldp_core.io.tables.cells.grid import Cell, Grid, as_text, is_blank
from rfldp_core.io.tables.cells.names import KNOWN_COLUMNS, key, plain_meaning
from rfldp_core.io.tables.cells.spelling import is_number
from rfldp_core.io.tables.cells.units import Unit, unit_of
from rfldp_core.io.tables.sources.survey import UNSAVED
from rfldp_core.protocols import ReadOptions

_NO_UNIT = {"", "unit", "units", "uom", "id", "text", "name", "code", "yesno", "yn", "flag"}
_ALSO_UNITS = {"deg", "degrees", "decimal", "fraction", "share", "probability", "persons", "people"}
_WIDEST = 200
_LAST_ROWS = 4


class HeadedGrid:
    """Positions count the rows that are left once titles, gaps and dropped rows are gone."""

    def __init__(
        self,
        role: str,
        grid: Grid,
        meaning: Mapping[str, Field],
        options: ReadOptions,
        findings: Findings,
        labels: Collection[str],
    ) -> None:
        """`meaning` has the field of each known header, by its `key`."""
        self.role, self.grid, self.options, self.findings = role, grid, options, findings
        self.skipped = skipped_rows(options, role, grid)
        header = _find_header(role, grid, meaning, self.skipped, labels)
        if header is None:
            raise InputError(grid.place, f": the {role} table is empty; fill it in.")
        self.header = header
        self.titles, last = _titles(grid, header, self.skipped, meaning)
        self.rows = self._find_rows(last)
        self.left_out = [row for row in np.flatnonzero(self.skipped).tolist() if row > last]
        """The grid's rows that the user leaves out."""
        self.own_width = len(self.titles)
        self.found: dict[str, int] = {}
        """The column of each meaning."""
        self._check_widths()

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, name: str) -> bool:
        return name in self.found

    def extend(
        self,
        titles: Sequence[str],
        columns: Sequence[Sequence[Cell]],
        origin: Callable[[int, int], tuple[Grid, int, int]],
    ) -> None:
        """Add columns on the right. `origin` says where their cells are from."""
        grid, width = self.grid, len(self.titles)
        self.titles += titles
        self.grid = evolve(
            grid,
            columns=[*grid.columns, *columns],
            origin=lambda row, at: (grid, row, at) if at < width else origin(row, at - width),
        )

    def first_filled(self) -> int:
        """The first column that has a value, where a matrix keeps its rows' labels."""
        return next((at for at in range(len(self.titles)) if any(self.texts(at))), 0)

    def is_joined(self, column: int) -> bool:
        return column >= self.own_width

    def sheet_of(self, column: int) -> str:
        grid = self.grid.source(self.header, column)[0]
        return grid.sheet if self.is_joined(column) else self.grid.sheet

    def letter(self, column: int) -> str:
        grid, _, at = self.grid.source(self.header, column)
        return (f"{grid.sheet}!" if self.is_joined(column) else "") + grid.letter(at)

    def reference(self, column: int) -> str:
        """What a flag calls the column."""
        title = self.titles[column]
        if not title or not title.isprintable():
            return self.letter(column)
        if self.titles.count(title) > 1 and not self.is_joined(column):
            return title if self.titles.index(title) == column else self.letter(column)
        return f"{self.sheet_of(column)}!{title}" if self.is_joined(column) else title

    def choosing(self, name: str, header: str | None = None) -> Remedy:
        """The remedy that reads a column as `name`. Without a header, the user picks one."""
        return Remedy("columns", f"{self.role}.{name}", header, blank="HEADER")

    def as_percent(self, name: str) -> Remedy:
        return Remedy("percent", value=f"{self.role}.{name}")

    def skipping(self, row_number: int) -> Remedy:
        return Remedy("skip_rows", self.role, str(row_number))

    def row_called(self, position: int) -> Place:
        """A row, as a note or a doubt names it."""
        place = self.place(self.rows[position])
        return Place(f"{self.grid.name}, row {place.row}", place.source, place.row)

    def header_called(self, column: int, text: str) -> Place:
        place = self.place(self.header, column)
        return Place(text, place.source, place.row, place.column)

    def cells(self, column: str | int) -> Sequence[Cell]:
        if isinstance(column, str) and column not in self:
            return [""] * len(self)
        cells = self.grid.columns[self._index(column)]
        if len(self) and self.rows[-1] - self.rows[0] == len(self) - 1:
            return cells[self.rows[0] : self.rows[-1] + 1]
        return [cells[row] for row in self.rows.tolist()]

    def row(self, position: int) -> list[Cell]:
        return self.grid.row(self.rows[position])

    def texts(self, column: str | int) -> list[str]:
        return [as_text(cell) for cell in self.cells(column)]

    def drop(self, positions: Iterable[int]) -> None:
        self.rows = np.delete(self.rows, list(positions))

    def row_number(self, position: int) -> int:
        grid, row, _ = self.grid.source(int(self.rows[position]), 0)
        return row + grid.first_row

    def place(self, row: int, column: str | int | None = None) -> Place:
        there = column is not None and (isinstance(column, int) or column in self)
        index = self._index(column) if there and column is not None else 0
        grid, row, at = self.grid.source(int(row), index)
        number, letter = row + grid.first_row, grid.letter(at) if there else ""
        title = f" ({self.titles[index][:40]})" if self.titles[index] else ""
        text = f"{grid.place}, row {number}" + (f", column {letter}{title}" if there else "")
        return Place(text, grid.place, number, letter)

    def warn(self, *parts: object) -> None:
        """A doubt that starts with the table's name."""
        self.findings.warn(self.grid.called, *parts)

    def refusal(self, *parts: object) -> InputError:
        """An error that starts with the place of the header."""
        return InputError(self.place(self.header), ": ", *parts)

    def fault(self, position: int | np.integer[Any], column: str | int, *parts: object) -> None:
        """A fault in a cell. The `parts` say what to do about it."""
        row = int(self.rows[position])
        there = isinstance(column, int) or column in self
        cell = self.grid.columns[self._index(column)][row] if there else None
        unsaved = "open and save the workbook in Excel or LibreOffice, or type the value in"
        remedy = Message(*((unsaved,) if cell == UNSAVED else parts))
        value = "empty" if is_blank(cell) else show(as_text(cell))
        subject = "the cell" if there else column
        self.findings.fault(
            Message(self.place(row, column), f": {subject} is {value}; ", remedy, "."),
            (self.grid.place, self._index(column) if there else column, *remedy.split()[:4]),
            self.row_number(int(position)),
        )

    def rows_above(self) -> dict[int, list[str]]:
        return {r: self.grid.texts(r, _WIDEST) for r in self.grid.top_rows() if r < self.header}

    def captions(self) -> dict[str, Place]:
        """The texts above it, and the titles and footnotes of the sheets that it is drawn from."""
        grid, above = self.grid, (text for row in self.rows_above().values() for text in row)
        own = dict.fromkeys([*above, *_footnotes(grid, self.header + 1)], grid.called)
        cells = [(self.header, column) for column in (0, *self.found.values())[:_WIDEST]]
        cells += [(row, 0) for row in self.rows[:: -1 - len(self) // 100].tolist()]
        for sheet in dict.fromkeys(grid.source(*cell)[0] for cell in cells):
            rows = (sheet.texts(row, _WIDEST) for row in sheet.top_rows())
            titles = [texts[0] for texts in takewhile(lambda texts: len(texts) == 1, rows)]
            if sheet is not grid and len(titles) < len(sheet.top_rows()):
                own |= dict.fromkeys([*titles, *_footnotes(sheet, len(titles))], sheet.called)
        return own

    def _index(self, column: str | int) -> int:
        return self.found[column] if isinstance(column, str) else column

    def _find_rows(self, last_of_header: int) -> Ints:
        first, *others = self.grid.columns
        blanks = set(filter(is_blank, set(first)))
        blank = [row for row, cell in enumerate(first) if cell in blanks] if blanks else []
        for cells in others:
            blank = [row for row in blank if is_blank(cells[row])]
        kept = ~self.skipped
        kept[: last_of_header + 1] = False
        kept[blank] = False
        return np.flatnonzero(kept)

    def _check_widths(self) -> None:
        """A line longer than the header has a stray separator, which shifts its cells."""
        width = sum(cell is not None for cell in self.grid.row(self.header))
        for column in range(width, min(len(self.titles), width + 20)):
            for position, cell in enumerate(self.cells(column)):
                if not is_blank(cell):
                    remedy = (
                        f"put any cell of this row that holds {self.grid.separator!r} in quotes"
                    )
                    self.fault(position, column, f"that is past the last header, so {remedy}")


def _find_header(
    role: str, grid: Grid, meaning: Mapping[str, Field], skipped: Bools, labels: Collection[str]
) -> int | None:
    """The row that names the most columns, or in a table of lanes the first that names any."""
    rows = {
        row: {as_text(cell) for cell in grid.row(row)[:2000] if not is_blank(cell)}
        for row in grid.top_rows()
        if not skipped[row]
    }
    if not rows:
        return None
    named = {row: {meaning[k].name for k in map(key, rows[row]) if k in meaning} for row in rows}
    ids, narrowest = set(map(str.casefold, labels)), min(2, max(map(len, rows.values())) - 1)
    for row, texts in rows.items() if labels else ():
        has_ids = len(texts) >= narrowest and any(text.casefold() in ids for text in texts)
        if has_ids or len(named[row]) > (len(texts) < 3):
            return _above_a_list(grid, list(rows), row, ids) if has_ids else row
    if max(map(len, named.values())) < 2:
        for row in [row for row in list(rows)[:10] if 1 < len(rows[row]) < 100]:
            named[row] |= set(filter(None, (plain_meaning(role, text) for text in rows[row])))
    return max(rows, key=lambda row: (len(named[row]), len(rows[row]) > 1))


def _above_a_list(grid: Grid, rows: list[int], row: int, ids: Collection[str]) -> int:
    """The first row with ids heads a matrix, unless two columns go on with ids: it is a lane."""
    at = rows.index(row)
    lists = sum(
        all(as_text(column[each]).casefold() in ids for each in rows[at : at + 3])
        for column in grid.columns[:_WIDEST]
    )
    above = grid.texts(rows[at - 1]) if at else []
    is_header = len(above) >= len(grid.texts(row)) and not any(map(is_number, above))
    return rows[at - 1] if lists > 1 and is_header else row


def likely_header(grid: Grid) -> int | None:
    """The header of a table whose role is not known: its first row that is wide or well named."""
    rows = {row: set(map(as_text, grid.row(row)[:2000])) - {""} for row in grid.top_rows()[:15]}
    widest = max(map(len, rows.values()), default=0)
    for row, texts in rows.items():
        if len(texts) >= max(min(2, widest), widest - 1, 1) or count_known(texts) > 1:
            return row
    return None


def likely_titles(grid: Grid, widest: int) -> list[str]:
    header = likely_header(grid)
    return [] if header is None else [as_text(cell) for cell in grid.row(header)[:widest]]


def count_known(texts: Collection[str]) -> int:
    """How many of these are the headers of known columns."""
    return sum(
        key(text) in KNOWN_COLUMNS or any(plain_meaning(r, text) for r in ("customers", "sites"))
        for text in list(texts)[:60]
        if not is_number(text)
    )


def _titles(
    grid: Grid, header: int, skipped: Bools, meaning: Mapping[str, Field]
) -> tuple[list[str], int]:
    """The columns' titles, with the units from the row below if it holds them; and the last row."""
    titles = [as_text(cell) for cell in grid.row(header)]
    below = [row for row in grid.top_rows() if row > header][:2]
    if len(below) < 2 or skipped[below[0]]:
        return titles, header
    texts, first = ([as_text(cell) for cell in grid.row(row)] for row in below)
    units = {}
    for column, (title, text) in enumerate(zip(titles, texts, strict=True)):
        if text != title and _is_unit(text):
            units[column] = re.sub(r"^[(\[](.*)[)\]]$", r"\1", text)
        elif text != title and key(text) not in _NO_UNIT:
            return titles, header
    worded = {name for name, each in meaning.items() if each.kind in ("text", "any")}
    if not any(is_number(first[at]) and key(titles[at]) not in worded for at in units):
        return titles, header
    for column, text in units.items():
        titles[column] = f"{titles[column]} ({text})" if titles[column] else titles[column]
    return titles, below[0]


def _is_unit(text: str) -> bool:
    if not text or is_number(text):
        return text.strip("$€£' ") == "000"
    unit = unit_of(text)
    if text[0] in "([" and text[-1] in ")]":
        return True
    return set(unit.subject) <= _ALSO_UNITS and (unit != Unit() or text == "°")


def _footnotes(grid: Grid, first: int) -> Iterable[str]:
    ends = range(max(first, grid.height - _LAST_ROWS), grid.height)
    rows = (grid.texts(row, _WIDEST) for row in ends)
    return (texts[0] for texts in rows if len(texts) == 1 and " " in texts[0])
