"""A grid with its header found: named columns of typed values, which know their place."""

import difflib
from collections.abc import Collection, Iterable, Sequence
from functools import cache
from typing import Any

import numpy as np

from rfldp_core.domain.arrays import Bools, Floats, Ints
from rfldp_core.domain.errors import InputError, show, suggest
from rfldp_core.io.tables.cells import spelling
from rfldp_core.io.tables.cells.findings import Findings
from rfldp_core.io.tables.cells.grid import Cell, Grid, as_text, is_blank
from rfldp_core.io.tables.cells.names import Vocabulary, key
from rfldp_core.io.tables.cells.read_flags import column_choices, skipped_rows
from rfldp_core.io.tables.cells.spelling import DecimalMark, Kind, Misspelt
from rfldp_core.protocols import ReadOptions

_LABELS = {"id", "customer", "site", "link", "from", "to", "key"}
_SMALL = {"lat", "lon", "failure_probability", "capacity_loss"}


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
    ) -> None:
        """`labels` are ids that may head columns, as in a matrix."""
        self.role, self.grid, self.options, self.findings = role, grid, options, findings
        self._vocabulary, self.chosen = vocabulary, column_choices(options, role)
        skipped = skipped_rows(options, role, grid)
        self.header = self._find_header(skipped, labels)
        self.titles = [as_text(cell) for cell in grid.row(self.header)]
        self.found = self._find_columns()
        self.rows = self._find_rows(skipped)
        self.remarks = [grid.remark] if grid.remark else []
        self._check_widths()

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, name: str) -> bool:
        return name in self.found

    def candidates(self, name: str) -> list[int]:
        """The columns that could be `name`, the likeliest first."""
        if name in self.chosen:
            return [self._chosen_column(name)]
        keys, names = [key(title) for title in self.titles], self._vocabulary[name]
        matches = [column for column, each in enumerate(keys) if each in names]
        return sorted(matches, key=lambda column: names.index(keys[column]))

    def require(self, *names: str) -> None:
        if missing := [name for name in names if name not in self]:
            flags = " ".join(f"--column {self.role}.{name}=HEADER" for name in missing)
            raise InputError(
                f"{self.place(row=self.header)}: there is no column {' or '.join(missing)}; add "
                f"it, or name it with {flags}. {suggest(missing[0], filter(None, self.titles))}"
            )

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
        cells, mark = self.cells(column), self.decimal_mark(column)
        if len(barred):
            cells = ["" if position in barred else cell for position, cell in enumerate(cells)]
        percent = kind.most == 1 and kind.percent_ok and self._in_percent(str(column), mark)
        values = None if percent else spelling.parse_plain(cells, kind, mark)
        if values is None:
            values = np.zeros(len(self))
            for position, cell in enumerate(cells):
                try:
                    values[position] = spelling.parse(cell, kind, mark, percent)
                except Misspelt as error:
                    remedy = str(error).replace("TABLE.COLUMN", f"{self.role}.{column}")
                    self.fault(position, column, remedy)
        values[list(barred)] = np.inf
        return values

    def decimal_mark(self, column: str | int) -> DecimalMark:
        """As the user said, or else as the column's other numbers show, or else the table's."""

        @cache
        def mark(seen: str) -> str | None:
            if self.options.decimal:
                return "." if self.options.decimal == "point" else ","
            shown = spelling.marks_shown(self.cells(column))
            others = [name for name in self.found if name not in _LABELS]
            for other in () if shown else others[:50]:
                shown |= spelling.marks_shown(self.cells(other), small=other in _SMALL)
            if not shown and seen == "." and self.grid.points_by_default:
                return "."
            return shown.pop() if len(shown) == 1 else None

        return mark

    def drop(self, positions: Iterable[int]) -> None:
        self.rows = np.delete(self.rows, list(positions))

    def row_number(self, position: int) -> int:
        return int(self.rows[position]) + self.grid.first_row

    def place(self, row: int, column: str | int | None = None) -> str:
        place = f"{self.grid.place}, row {row + self.grid.first_row}"
        if column is None or (isinstance(column, str) and column not in self):
            return place
        index = self._index(column)
        title = f" ({self.titles[index][:40]})" if self.titles[index] else ""
        return f"{place}, column {self.grid.letter(index)}{title}"

    def fault(self, position: int | np.integer[Any], column: str | int, remedy: str) -> None:
        row = int(self.rows[position])
        there = isinstance(column, int) or column in self
        cell = self.grid.columns[self._index(column)][row] if there else None
        value = "empty" if is_blank(cell) else show(as_text(cell))
        subject = "the cell" if there else column
        self.findings.fault(f"{self.place(row, column)}: {subject} is {value}; {remedy}.")

    def describe(self, used_elsewhere: Collection[int] = ()) -> None:
        """Note how the table was understood, and warn of what looks like a misspelt column."""
        used = [
            name if key(self.titles[column]) == key(name) else f"{name} = {self.titles[column]!r}"
            for name, column in self.found.items()
        ]
        taken = {*self.found.values(), *used_elsewhere}
        ignored = [t for column, t in enumerate(self.titles) if t and column not in taken]
        parts = [", ".join(used), *self.remarks]
        parts += [f"ignored {', '.join(map(repr, ignored))}"] if ignored else []
        self.note("; ".join(parts))
        absent = {key(name): name for name in self._vocabulary if name not in self}
        for title in ignored[:50]:
            for near in difflib.get_close_matches(key(title), absent, n=1, cutoff=0.8):
                self.findings.warn(
                    f"{self.grid.name}: column {title!r} is ignored. If it is {absent[near]}, "
                    f"rename it or add --column '{self.role}.{absent[near]}={title}'."
                )

    def note(self, details: str) -> None:
        rows = f"{len(self):,} row{'' if len(self) == 1 else 's'}"
        self.findings.note(f"Read {self.role} from {self.grid.name}, {rows}: {details}.")

    def _index(self, column: str | int) -> int:
        return self.found[column] if isinstance(column, str) else column

    def _find_header(self, skipped: Bools, labels: Collection[str]) -> int:
        """The row that names the most columns, or in a table of lanes the first that names any."""
        meaning = {each: name for name, names in self._vocabulary.items() for each in names}
        meaning |= {key(title): name for name, title in self.chosen.items() if key(title)}
        rows = {
            row: [as_text(cell) for cell in self.grid.row(row)[:2000] if not is_blank(cell)]
            for row in self.grid.top_rows()
            if not skipped[row]
        }
        if not rows:
            raise InputError(f"{self.grid.place}: the {self.role} table is empty; fill it in.")
        named = {row: len({meaning.get(key(text)) for text in rows[row]} - {None}) for row in rows}
        ids, narrowest = set(map(str.casefold, labels)), min(2, max(map(len, rows.values())) - 1)
        for row, texts in rows.items() if labels else ():
            has_ids = len(texts) >= narrowest and any(text.casefold() in ids for text in texts)
            if has_ids or named[row] > (len(texts) < 3):
                return row
        return max(rows, key=lambda row: (named[row], len(rows[row]) > 1))

    def _find_columns(self) -> dict[str, int]:
        found = {name: self._chosen_column(name) for name in self.chosen}
        for name in self._vocabulary:
            free = [column for column in self.candidates(name) if column not in found.values()]
            if name in found or not free:
                continue
            found[name] = free[0]
            if len(free) > 1 and key(self.titles[free[0]]) == key(self.titles[free[1]]):
                letters = [self.grid.letter(column) for column in free[:2]]
                self.findings.fault(
                    f"{self.place(self.header)}: columns {' and '.join(letters)} are both {name}; "
                    f"remove one, or choose with --column {self.role}.{name}={letters[0]}."
                )
        return {name: found[name] for name in self._vocabulary if name in found}

    def _chosen_column(self, name: str) -> int:
        wanted = self.chosen[name]
        letters = [self.grid.letter(column) for column in range(len(self.titles))]
        keys = [key(title) or None for title in self.titles]
        for names, sought in ((self.titles, wanted), (keys, key(wanted)), (letters, wanted)):
            if sought in names:
                return list(names).index(sought)
        raise InputError(
            f"{self.place(self.header)}: there is no column {show(wanted)}, which --column "
            f"{self.role}.{name} names. {suggest(wanted, filter(None, self.titles))}"
        )

    def _find_rows(self, skipped: Bools) -> Ints:
        first, *others = self.grid.columns
        blanks = set(filter(is_blank, set(first)))
        blank = [row for row, cell in enumerate(first) if cell in blanks] if blanks else []
        for cells in others:
            blank = [row for row in blank if is_blank(cells[row])]
        kept = ~skipped
        kept[: self.header + 1] = False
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

    def _in_percent(self, name: str, mark: DecimalMark) -> bool:
        if f"{self.role}.{name}" in self.options.percent:
            return True
        title = self.titles[self.found[name]]
        if "%" not in title or name in self.chosen:
            return False
        bare = [cell for cell in self.cells(name) if "%" not in as_text(cell)]
        values = spelling.parse_plain(bare, spelling.AMOUNT, mark)
        if values is not None and 0 < np.nanmax(values, initial=0) <= 1:
            self.findings.fault(
                f"{self.place(self.header, name)}: the header says %, but no value is above 1, "
                f"which is ambiguous; add --percent {self.role}.{name} for percentages, or "
                f"--column '{self.role}.{name}={title}' for fractions."
            )
        return True
