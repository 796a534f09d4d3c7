"""A table's records: told from totals and footnotes, with their ids and the ids that they name."""

import contextlib
import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from functools import cache

import numpy as np

from rfldp_core.domain.arrays import Ints
from rfldp_core.domain.errors import InputError, Message, Remedy, show, suggest
from rfldp_core.domain.limits import id_fault
from rfldp_core.domain.plan import NONE
from rfldp_core.io.tables.cells import spelling
from rfldp_core.io.tables.cells.findings import either, setting
from rfldp_core.io.tables.cells.grid import Cell, as_text, is_blank
from rfldp_core.io.tables.cells.names import AVERAGE, TOTAL, like
from rfldp_core.io.tables.cells.spelling import is_number
from rfldp_core.io.tables.cells.table import Table

_FOOTNOTE = re.compile(r"[#*] |(source|notes?|exported|generated|printed)\b.*[: ]", re.IGNORECASE)
_MOST_STRAYS = 200
_MOST_SUGGESTED = 10


def drop_strays(table: Table) -> None:
    table.require("id")
    _Strays(table).drop()
    cells = table.grid.columns[table.found["id"]]
    left_out = {_loosely(as_text(cells[row])) for row in table.left_out} - {""}
    table.findings.left_out.setdefault(like(table.role).removesuffix("s"), set()).update(left_out)


def checked_ids(table: Table) -> list[str]:
    ids, first = table.texts("id"), dict[str, int]()
    for position, name in enumerate(ids):
        if fault := id_fault(name):
            table.fault(position, "id", fault)
        elif first.setdefault(name, position) != position:
            row = table.row_number(first[name])
            summing = (", or ", setting("sum_demand", "yes")) if table.role == "customers" else ()
            remedy = f"that is a duplicate of row {row}; give each its own id"
            table.fault(position, "id", remedy, *summing)
    return ids


def refuse_ambiguous_total(table: Table, position: int) -> None:
    remedy = "that is ambiguous: say whether it is a totals row with "
    table.fault(position, "id", remedy, either("totals_row", "yes", "no"))


def is_footnote(row: list[Cell]) -> bool:
    filled = [as_text(cell) for cell in row if not is_blank(cell)]
    return len(filled) == 1 and len(row) > 1 and bool(_FOOTNOTE.match(filled[0]))


def says_total(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(TOTAL.fullmatch(cell.strip()))


def is_totals_row(table: Table, position: int, label: Cell) -> bool:
    """Whether a row comes after several others, and has no number or one that sums them up."""
    columns = (_loose_numbers(table, name) for name in table.found)
    sums = [
        _sums_up(each[position], each[:position], label) for each in columns if each[position] > 0
    ]
    return position > 1 and (any(sums) or not sums)


def _sums_up(value: float, above: Sequence[float], label: Cell) -> bool:
    numbers = [each for each in above if not math.isnan(each)]
    count = len(numbers) if AVERAGE.fullmatch(as_text(label)) else 1
    return bool(numbers) and math.isclose(value, sum(numbers) / count, rel_tol=1e-3)


def _loose_numbers(table: Table, name: str) -> list[float]:
    """NaN stands for whatever is no number."""
    values, mark = [math.nan] * len(table), table.decimal_mark(name)
    kind = spelling.Kind(least=-math.inf, percent_ok=True)
    for position, cell in enumerate(table.cells(name)):
        with contextlib.suppress(spelling.Misspelt):
            values[position] = spelling.parse(cell, kind, lambda seen: mark(seen) or seen)
    return values


class _Strays:
    """The rows without an id, and those whose id looks like a total or a footnote."""

    def __init__(self, table: Table) -> None:
        self.table, self.ids = table, table.texts("id")
        self.totals_row = table.options.settings.get("totals_row")
        self.strays = [
            position
            for position, name in enumerate(self.ids)
            if not name
            or (says_total(name) and self.totals_row != 0)
            or (_FOOTNOTE.match(name) and is_footnote(table.row(position)))
        ]
        self.records = sorted(set(range(len(table))) - set(self.strays))
        self.values = cache(lambda name: _loose_numbers(table, name))

    def drop(self) -> None:
        table = self.table
        if len(self.strays) > _MOST_STRAYS:
            raise InputError(
                table.place(table.rows[self.strays[0]], "id"),
                f": {len(self.strays):,} rows from here on have no id; fill them in, or use ",
                Remedy("skip_rows", table.role, blank="FIRST-LAST"),
                ".",
            )
        table.drop([position for position in self.strays if self._is_stray(position)])

    def _is_stray(self, position: int) -> bool:
        table, name = self.table, self.ids[position]
        where = table.row_called(position)
        if name and not says_total(name):
            table.findings.note(f"Skipped {where}, a footnote.")
        elif self._is_total(position):
            table.findings.note(f"Skipped {where}, a totals row.")
        elif name:
            table.findings.note(f"Took {name!r} in {where} as an id: its numbers are not totals.")
            return False
        elif self._is_complete(position) and self._has_numbers(position):
            skip = table.skipping(table.row_number(position))
            table.fault(position, "id", "give the row an id, or leave it out with ", skip)
        else:
            table.findings.warn("Skipped ", where, ", which has no id.")
        return True

    def _is_total(self, position: int) -> bool:
        table, sums = self.table, self._sums(position)
        above = sum(record < position for record in self.records)
        if not self.ids[position]:
            last = above == len(self.records) > 1
            return any(map(says_total, table.row(position))) or (last and bool(sums) and all(sums))
        if self.totals_row or (all(sums) and (above > 1 or not self._is_complete(position))):
            return True
        located = any(not math.isnan(self.values(axis)[position]) for axis in ("lat", "x"))
        if above == len(self.records) and not located and not self._is_complete(position):
            return True
        if above > 1 and any(sums):
            refuse_ambiguous_total(table, position)
        return False

    def _sums(self, position: int) -> list[bool]:
        """For each number in a row, whether it sums up the records above, or a group of them."""
        before = [stray for stray in self.strays if stray < position and self.ids[stray]]
        sums, label = [], self.ids[position]
        for name in self.table.found.keys() - {"id"}:
            values = self.values(name)
            if values[position] and not math.isnan(values[position]):
                above = [k for k in self.records if k < position]
                groups = ([values[k] for k in above if k > top] for top in (-1, *before[-1:]))
                sums.append(any(_sums_up(values[position], each, label) for each in groups))
        return sums

    def _is_complete(self, position: int) -> bool:
        """Whether a row fills every column that all the records fill."""
        columns = (self.table.cells(name) for name in self.table.found.keys() - {"id"})
        return not any(
            is_blank(cells[position]) and not any(is_blank(cells[k]) for k in self.records)
            for cells in columns
        )

    def _has_numbers(self, position: int) -> bool:
        return any(not math.isnan(self.values(name)[position]) for name in self.table.found)


def _loosely(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


class Ids:
    """Finds an id exactly, or else in another letter case if only one fits, or else by a name."""

    def __init__(self, kind: str, ids: Sequence[str], names: Iterable[Sequence[str]] = ()) -> None:
        """Each of `names` is another column that says what the same things are called."""
        self.kind, self.ids = kind, ids
        self._exact = {name: position for position, name in enumerate(ids)}
        counts = Counter(map(_loosely, ids))
        self._loose = {_loosely(n): at for n, at in self._exact.items() if counts[_loosely(n)] == 1}
        for texts in (list(map(_loosely, column)) for column in names):
            if len(set(texts)) == len(texts) and not any(map(is_number, texts)):
                self._loose = {text: at for at, text in enumerate(texts) if text} | self._loose
        self._suggested = 0

    def __len__(self) -> int:
        return len(self.ids)

    def position(self, cell: Cell) -> int:
        name = as_text(cell)
        return self._exact[name] if name in self._exact else self._loose.get(_loosely(name), NONE)

    def positions(self, cells: Sequence[Cell]) -> Ints:
        known = {cell: self.position(cell) for cell in set(cells)}
        return np.fromiter(map(known.__getitem__, cells), np.int64, len(cells))

    def share_of(self, cells: Sequence[Cell]) -> float:
        """How much of `cells`, judging by the first, is these ids."""
        filled = [cell for cell in cells[:300] if not is_blank(cell)]
        return sum(self.position(cell) != NONE for cell in filled) / max(len(filled), 1)

    def remedy(self, cell: Cell) -> str:
        if is_blank(cell):
            return f"name a {self.kind}"
        self._suggested += 1
        hint = (
            f". {suggest(as_text(cell), self.ids, 5)}" if self._suggested <= _MOST_SUGGESTED else ""
        )
        return f"there is no such {self.kind}{hint}".removesuffix(".")


def is_left_out(table: Table, kind: str, cell: Cell) -> bool:
    """Whether an id that is not known is that of a row which the user leaves out."""
    left_out = table.findings.left_out.get(kind)
    return bool(left_out and _loosely(as_text(cell)) in left_out)


def _drop_left_out(table: Table, column: str | int, ids: Ids) -> None:
    """What is said of a customer or a site goes with it."""
    if table.findings.left_out.get(ids.kind):
        cells = table.cells(column)
        gone = {
            c for c in set(cells) if ids.position(c) == NONE and is_left_out(table, ids.kind, c)
        }
        table.drop(at for at, cell in enumerate(cells) if cell in gone)
        table.remarks += [f"without the {ids.kind}s that are left out"] if gone else []


def read_references(table: Table, columns: Mapping[str | int, Ids]) -> list[Ints]:
    """The position that each row names in each column. Rows that name none are dropped."""
    table.require(*(column for column in columns if isinstance(column, str)))
    for column, ids in columns.items():
        _drop_left_out(table, column, ids)
    found = [ids.positions(table.cells(column)) for column, ids in columns.items()]
    for (column, ids), positions in zip(columns.items(), found, strict=True):
        _refuse_wrong_column(table, column, ids, positions)
    unknown = np.flatnonzero((np.array(found) == NONE).any(axis=0))
    for position in unknown.tolist():
        row = table.row(position)
        lost = [c for c, at in zip(columns, found, strict=True) if at[position] == NONE]
        cells = [row[table.found[c] if isinstance(c, str) else c] for c in lost]
        summing = any(map(says_total, row)) and all(says_total(c) or is_blank(c) for c in cells)
        if summing or is_footnote(row):
            what = "a totals row" if summing else "a footnote"
            if len(unknown) <= 20:
                table.findings.note(f"Skipped {table.row_called(position)}, {what}.")
        elif len(lost) == len(columns) and all(map(is_blank, cells)) and position == len(table) - 1:
            table.findings.warn("Skipped ", table.row_called(position), ", which has no id.")
        else:
            for column, cell in zip(lost, cells, strict=True):
                table.fault(position, column, columns[column].remedy(cell))
    table.drop(unknown)
    return [np.delete(positions, unknown) for positions in found]


def _refuse_wrong_column(table: Table, column: str | int, ids: Ids, found: Ints) -> None:
    """When most of a column names nothing, the fault is in the column and not in its cells."""
    lost = np.flatnonzero(found == NONE)
    if len(lost) > 3 and len(lost) > 0.9 * len(found):
        first = as_text(table.cells(column)[lost[0]])
        remedies = [Remedy("columns", f"{ids.kind}s.id", blank="HEADER")]
        remedies += [table.choosing(column)] if isinstance(column, str) else []
        raise InputError(
            table.place(table.rows[lost[0]], column),
            f": {len(lost):,} of {len(found):,} rows "
            f"name no {ids.kind}. This one has {show(first)}, and the "
            f"{ids.kind}s are {', '.join(map(show, ids.ids[:3]))}{', ...' * (len(ids) > 3)}; make "
            "them agree, or name the right column with ",
            Message(" or ").join(remedies),
            ".",
        )


def read_optional_references(table: Table, column: str, ids: Ids) -> Ints:
    cells = table.cells(column)
    found = ids.positions(cells)
    for position in np.flatnonzero(found == NONE).tolist():
        if not is_blank(cells[position]):
            table.fault(position, column, ids.remedy(cells[position]))
    return found


def refuse_repeats(table: Table, column: str | int, keys: Ints, what: str) -> None:
    order = np.argsort(keys, kind="stable")
    for at in np.flatnonzero(np.diff(keys[order]) == 0):
        row = table.row_number(order[at])
        table.fault(order[at + 1], column, f"{what} is a duplicate of row {row}; keep one")
