"""A grid with its header found: named columns of typed values, which know their place."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterable, Sequence
from functools import cache
from typing import Any

import numpy as np
from attrs import evolve

from rfldp_core.domain.arrays import Bools, Floats, Ints
from rfldp_core.domain.errors import (
    Argument,
    InputError,
    Message,
    Place,
    Remedy,
    quantity,
    show,
    suggest,
)
from rfldp_core.domain.table_schema import TABLE_FIELDS
from rfldp_core.io.tables.cells import spelling
from rfldp_core.io.tables.cells.findings import Findings, column_choices, skipped_rows
from rfldp_core.io.tables.cells.grid import Cell, Grid, as_text, is_blank
from rfldp_core.io.tables.cells.header import find_header, titles_of
from rfldp_core.io.tables.cells.names import (
    TOTAL,
    Vocabulary,
    contradiction,
    is_weighty,
    key,
    likely_meanings,
    plain_meaning,
    qualified,
)
from rfldp_core.io.tables.cells.spelling import DecimalMark, Kind, Misspelt
from rfldp_core.io.tables.cells.units import Unit, distinct_currencies, factor_of, times, unit_of
from rfldp_core.protocols import ReadOptions

_SMALL = {"lat", "lon", "failure_probability", "capacity_loss"}
_MOST_UNREAD = 60
_IGNORED = re.compile(r"[(\[](ignored?|not used|unused)[)\]]", re.IGNORECASE)
NAMING = ("id", "customer", "site", "link", "from", "to", "key", "current_site")
_KINDS = {
    **{
        name: spelling.kind_of(each)
        for role in ("customers", "sites")
        for name, each in TABLE_FIELDS[role].items()
        if name not in ("x", "y")
    },
    "current": spelling.TODAY,
    **dict.fromkeys(("primary", "backup", "distance", "lane_cost"), spelling.LANE),
    "cost_per_distance": spelling.LANE,
}
_EVERYDAY_WORDS = {
    "customers": ("split",),
    "sites": ("current", "days", "times_a_year"),
    "levels": ("level",),
}
"""Meanings whose names may head a column that is about something else."""
_NO_FIGURES = str.maketrans("", "", "0123456789.,")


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


def named_columns(table: Table, name: str) -> list[int]:
    """The columns whose header is a known name for `name`, the likeliest first."""
    return [column for _, column in sorted(_ranked(table).get(name, []))]


def find_columns(table: Table) -> tuple[dict[str, int], set[str]]:
    """Each meaning's column, and the meanings that were only inferred."""
    found, ranked = {}, _ranked(table)
    for name, wanted in table.chosen.items():
        if columns := chosen_columns(table, wanted):
            found[name], table.addends[name] = columns[0], columns[1:]
    taken = {*found.values(), *(c for columns in table.addends.values() for c in columns)}
    for name in [name for name in table.vocabulary if name not in table.chosen]:
        free = [column for _, column in sorted(ranked.get(name, [])) if column not in taken]
        if name in _EVERYDAY_WORDS.get(table.role, ()):
            free = [column for column in free if can_hold(table, column, name)]
        if free:
            found[name] = free[0]
            taken.add(free[0])
            _refuse_twins(table, name, free)
    inferred: dict[str, list[int]] = {}
    for column, title in enumerate(table.titles[:200]):
        if title and column not in taken and column not in table.ignored:
            meant = None if title.casefold() in table.labels else plain_meaning(table.role, title)
            if meant in table.vocabulary and meant not in (*found, *table.chosen):
                inferred.setdefault(str(meant), []).append(column)
    sure = {n: c[0] for n, c in inferred.items() if len(c) == 1 and can_hold(table, c[0], n)}
    found |= sure
    return {name: found[name] for name in table.vocabulary if name in found}, set(sure)


def chosen_columns(table: Table, wanted: str) -> list[int]:
    """The column that the user names by header or letter, or those in "Rent + Wages"."""
    if not wanted:
        return []
    count = range(len(table.titles))
    for names, sought in (
        (table.titles, wanted),
        ([as_text(cell) for cell in table.grid.row(table.header)], wanted),
        ([f"{table.sheet_of(c)}!{table.titles[c]}".casefold() for c in count], wanted.casefold()),
        ([" ".join(title.casefold().split()) for title in table.titles], wanted.casefold()),
        ([key(title) or None for title in table.titles], None if " + " in wanted else key(wanted)),
        ([table.letter(column) for column in count], wanted),
    ):
        if sought and sought in names:
            return [list(names).index(sought)]
    parts = (
        [chosen_columns(table, p.strip()) for p in wanted.split(" + ")] if " + " in wanted else []
    )
    return [columns[0] for columns in parts] if all(parts) else []


def refuse_unknown_choices(table: Table) -> None:
    for name, wanted in table.chosen.items():
        if wanted and name not in table:
            raise InputError(
                table.place(table.header),
                f": there is no column {show(wanted)}, which ",
                Argument("columns", f"{table.role}.{name}"),
                f" names. {suggest(wanted, filter(None, table.titles))}",
            )


def can_hold(table: Table, column: int, name: str) -> bool:
    """Whether a column has values, and all of them suit this meaning."""
    filled = [(at, c) for at, c in enumerate(table.cells(column)[:2000]) if not is_blank(c)]
    if name in NAMING:
        return bool(filled)
    kind, unit = _KINDS.get(name, spelling.AMOUNT), table.unit(column)
    percent, values = unit.percent and kind is spelling.SHARE, []
    for position, cell in filled:
        try:
            values.append(spelling.parse(cell, kind, lambda seen: seen, percent))
        except spelling.Misspelt:
            texts = list(filter(None, map(as_text, table.row(position))))
            if len(texts) > 1 and not any(map(TOTAL.fullmatch, texts)):
                return False
    return bool(values) and not (percent and 0 < max(values) <= 0.01)


def _ranked(table: Table) -> dict[str, list[tuple[int, int]]]:
    """For each meaning, the columns that have one of its names, each after that name's rank."""
    ranks: dict[str, list[tuple[str, int]]] = {}
    for name, names in table.vocabulary.items():
        for rank, each in enumerate(dict.fromkeys(names)):
            ranks.setdefault(each, []).append((name, rank))
    ranked: dict[str, list[tuple[int, int]]] = {}
    for column, title in enumerate(table.titles):
        for name, rank in () if column in table.ignored else ranks.get(key(title), ()):
            meant = name
            if (unit := table.unit(column)) != Unit():
                meant = qualified(table.role, name, title, unit)
                meant = meant if meant in table.vocabulary else name
            late = 1000 * (table.is_joined(column) + (meant != name))
            ranked.setdefault(meant, []).append((late + rank, column))
    return ranked


def _refuse_twins(table: Table, name: str, columns: list[int]) -> None:
    twins = [c for c in columns[:2] if key(table.titles[c]) == key(table.titles[columns[0]])]
    if len(twins) == 2 and not table.is_joined(twins[1]):
        letters = list(map(table.letter, twins))
        table.findings.fault(
            Message(
                table.place(table.header),
                f": columns {' and '.join(letters)} are both {name}; remove one, or choose with ",
                table.choosing(name, letters[0]),
                ".",
            )
        )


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


def read_numbers(
    table: Table, name: str, column: int, kind: Kind, barred: Collection[int]
) -> Floats:
    cells, mark = table.cells(column), table.decimal_mark(column)
    if len(barred):
        cells = ["" if position in barred else cell for position, cell in enumerate(cells)]
    percent = kind.most == 1 and kind.percent_ok and _in_percent(table, name, mark)
    values = None if percent else spelling.parse_plain(cells, kind, mark)
    if values is None:
        values = np.zeros(len(table))
        for position, cell in enumerate(cells):
            try:
                values[position] = spelling.parse(cell, kind, mark, percent)
            except spelling.MaybePercent as error:
                remedy = Remedy("percent", value=f"{table.role}.{name}")
                table.fault(
                    position, column, error, ", or read the column as percentages with ", remedy
                )
            except Misspelt as error:
                table.fault(position, column, error)
        _doubt_currencies(table, column, cells)
    if name and kind.most > 1000 and (factor := table.factor(name, column)) != 1:
        values = np.array([times(value, factor) for value in values.tolist()])
        remark = f"{table.titles[column]!r} multiplied by {quantity(factor)}"
        table.remarks += [] if remark in table.remarks else [remark]
    values[list(barred)] = np.inf
    return values


def _doubt_currencies(table: Table, column: int, cells: Sequence[Cell]) -> None:
    signs = {text.translate(_NO_FIGURES) for text in set(cells) if isinstance(text, str)}
    named = distinct_currencies(unit_of(sign).currency for sign in signs)
    if len(named) > 1 and table.options.settings.get("header_units", True):
        table.findings.warn(
            table.place(table.header, column),
            f" has figures in {' and '.join(named)}, and "
            "nothing is converted. Convert them to one currency.",
        )


def _in_percent(table: Table, name: str, mark: DecimalMark) -> bool:
    if f"{table.role}.{name}" in table.options.percent:
        return True
    title = table.titles[table.found[name]]
    if not unit_of(title).percent or name in table.chosen:
        return False
    bare = [cell for cell in table.cells(name) if "%" not in as_text(cell)]
    values = spelling.parse_plain(bare, spelling.AMOUNT, mark)
    if values is not None and 0 < np.nanmax(values, initial=0) <= 1:
        table.findings.fault(
            Message(
                table.place(table.header, name),
                ": the header says %, but no value is above 1, which is ambiguous; add ",
                Remedy("percent", value=f"{table.role}.{name}"),
                " for percentages, or ",
                table.choosing(name, title),
                " for fractions.",
            )
        )
    return True
