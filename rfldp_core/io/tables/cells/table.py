"""A grid with its header found: named columns of typed values, which know their place."""

import re
from collections.abc import Callable, Collection, Iterable, Sequence
from functools import cache
from typing import Any

import numpy as np
from attrs import evolve

from rfldp_core.domain.arrays import Bools, Floats, Ints
from rfldp_core.domain.errors import InputError, Message, Place, Remedy, show
from rfldp_core.io.tables.cells import spelling
from rfldp_core.io.tables.cells.columns import (
    NAMING,
    can_hold,
    chosen_columns,
    find_columns,
    named_columns,
    refuse_unknown_choices,
)
from rfldp_core.io.tables.cells.conversion import factor_of
from rfldp_core.io.tables.cells.findings import Findings
from rfldp_core.io.tables.cells.grid import Cell, Grid, as_text, is_blank
from rfldp_core.io.tables.cells.header import find_header, titles_of
from rfldp_core.io.tables.cells.missing import missing_columns
from rfldp_core.io.tables.cells.names import Vocabulary, key
from rfldp_core.io.tables.cells.number_column import read_numbers
from rfldp_core.io.tables.cells.read_flags import column_choices, skipped_rows
from rfldp_core.io.tables.cells.spelling import DecimalMark, Kind
from rfldp_core.io.tables.cells.units import Unit, unit_of
from rfldp_core.protocols import ReadOptions

_SMALL = {"lat", "lon", "failure_probability", "capacity_loss"}
_MOST_UNREAD = 60
_IGNORED = re.compile(r"[(\[](ignored?|not used|unused)[)\]]", re.IGNORECASE)


class Table:
    """Positions count the rows that are left once titles, gaps and dropped rows are gone."""

    def __init__(
        self,
        role: str,
        grid: Grid,
        vocabulary: Vocabulary,
        options: ReadOptions,
        findings: Findings,
        labels: Collection[str] = (),
        *,
        open_ended: bool = False,
    ) -> None:
        """`labels` are ids that may head columns. If `open_ended`, columns may yet be joined on."""
        self.role, self.grid, self.options, self.findings = role, grid, options, findings
        self.vocabulary, self.chosen = vocabulary, column_choices(options, role)
        self.labels = set(map(str.casefold, labels))
        skipped = skipped_rows(options, role, grid)
        meaning = {each: name for name, names in vocabulary.items() for each in names}
        meaning |= {key(title): name for name, title in self.chosen.items() if key(title)}
        header = find_header(role, grid, meaning, skipped, labels)
        if header is None:
            raise InputError(grid.place, f": the {role} table is empty; fill it in.")
        self.header = header
        self.titles, last = titles_of(grid, header, skipped)
        self.rows = self._find_rows(skipped, last)
        self.remarks = [grid.remark] if grid.remark else []
        self.own_width = len(self.titles)
        self.length = ""
        """The unit of the problem's distances, once that is known."""
        self.addends: dict[str, list[int]] = {}
        self.also_read: dict[int, str] = {}
        """Columns that are put to a use other than those in `found`, with a word for it."""
        self.missing: list[str] = []
        self.is_matrix = False
        self.other_units: list[tuple[str, str, Unit]] = []
        """The meaning, text and unit of what is no header: a setting's key, a matrix's corner."""
        self.summary = ""
        """How it was read, where the list of its columns would not say."""
        self._check_widths()
        self.find_columns()
        if not open_ended:
            refuse_unknown_choices(self)

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, name: str) -> bool:
        return name in self.found

    def find_columns(self) -> None:
        self.ignored = {at: "" for at, title in enumerate(self.titles) if _IGNORED.search(title)}
        """The columns that are left out on purpose, each with the flag's argument."""
        for item in self.options.ignore:
            own = item.startswith(f"{self.role}.")
            for column in chosen_columns(self, item.partition(".")[2] if own else item):
                if own or "!" in item or item == self.titles[column]:
                    self.ignored[column] = item
        self.found, self.inferred = find_columns(self)
        for name in [name for name, wanted in self.chosen.items() if not wanted]:
            self.ignored |= {c: "" for c in named_columns(self, name)[:1] if c not in self.used()}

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

    def withdraw(self, *names: str) -> None:
        """Give up these columns if they were only inferred. They are then warned of."""
        self.found = {n: at for n, at in self.found.items() if n not in self.inferred & {*names}}

    def require(self, *names: str) -> None:
        if missing := [name for name in names if name not in self]:
            self.missing += missing
            raise InputError(missing_columns(self, missing))

    def can_hold(self, column: int, name: str) -> bool:
        return can_hold(self, column, name)

    def used(self) -> set[int]:
        added = (column for name in self.found for column in self.addends.get(name, ()))
        return {*self.found.values(), *added, *self.also_read}

    def unread(self) -> list[int]:
        """Those of the first columns that are neither read nor left out on purpose."""
        taken = self.used() | self.ignored.keys()
        return [at for at in range(min(len(self.titles), _MOST_UNREAD)) if at not in taken]

    def first_filled(self) -> int:
        """The first column that has a value, where a matrix keeps its rows' labels."""
        return next((at for at in range(len(self.titles)) if any(self.texts(at))), 0)

    def unit(self, column: str | int) -> Unit:
        heeded = self.options.settings.get("header_units", True)
        return unit_of(self.titles[self._index(column)]) if heeded else Unit()

    def factor(self, name: str, column: int | None = None) -> float:
        """What a column's numbers are multiplied by, because of its header."""
        return factor_of(name, self.unit(name if column is None else column), self.length)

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

    def skipping(self, row_number: int) -> Remedy:
        return Remedy("skip_rows", self.role, str(row_number))

    def row_called(self, position: int) -> Place:
        """A row, as a note or a doubt names it."""
        place = self.place(self.rows[position])
        return Place(f"{self.grid.name}, row {place.row}", place.source, place.row)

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

    def numbers(self, column: str | int, kind: Kind, barred: Collection[int] = ()) -> Floats:
        """A column's numbers, with NaN where it is empty or absent, and 0 where it has a fault.

        The lanes at the `barred` positions are forbidden, whatever their cells hold.
        """
        if isinstance(column, str) and column not in self:
            return np.full(len(self), np.nan)
        name = column if isinstance(column, str) else ""
        columns = [self._index(column), *self.addends.get(name, ())]
        parts = [read_numbers(self, name, each, kind, barred) for each in columns]
        if len(parts) == 1:
            return parts[0]
        return np.where(np.isnan(parts).all(axis=0), np.nan, np.nansum(parts, axis=0))

    def decimal_mark(self, column: str | int) -> DecimalMark:
        """As the user said, or else as the column's other numbers show, or else the table's."""

        @cache
        def mark(seen: str) -> str | None:
            if self.options.decimal:
                return "." if self.options.decimal == "point" else ","
            shown = spelling.marks_shown(self.cells(column))
            others = [name for name in self.found if name not in NAMING]
            for other in () if shown else others[:50]:
                shown |= spelling.marks_shown(self.cells(other), small=other in _SMALL)
            if not shown and seen == "." and self.grid.points_by_default:
                return "."
            return shown.pop() if len(shown) == 1 else None

        return mark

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

    def fault(self, position: int | np.integer[Any], column: str | int, *parts: object) -> None:
        """A fault in a cell. The `parts` say what to do about it."""
        remedy = Message(*parts)
        row = int(self.rows[position])
        there = isinstance(column, int) or column in self
        cell = self.grid.columns[self._index(column)][row] if there else None
        value = "empty" if is_blank(cell) else show(as_text(cell))
        subject = "the cell" if there else column
        self.findings.fault(
            Message(self.place(row, column), f": {subject} is {value}; ", remedy, "."),
            (self.grid.place, self._index(column) if there else column, *remedy.split()[:4]),
            self.row_number(int(position)),
        )

    def _index(self, column: str | int) -> int:
        return self.found[column] if isinstance(column, str) else column

    def _find_rows(self, skipped: Bools, last_of_header: int) -> Ints:
        first, *others = self.grid.columns
        blanks = set(filter(is_blank, set(first)))
        blank = [row for row, cell in enumerate(first) if cell in blanks] if blanks else []
        for cells in others:
            blank = [row for row in blank if is_blank(cells[row])]
        kept = ~skipped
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
