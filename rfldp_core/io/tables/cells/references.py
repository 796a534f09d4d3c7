"""Cells that name a customer, a site or a link."""

import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from rfldp_core.domain.arrays import Ints
from rfldp_core.domain.errors import InputError, Message, Remedy, show, suggest
from rfldp_core.domain.plan import NONE
from rfldp_core.io.tables.cells.grid import Cell, as_text, is_blank
from rfldp_core.io.tables.cells.records import is_footnote, says_total
from rfldp_core.io.tables.cells.spelling import is_number
from rfldp_core.io.tables.cells.table import Table

_MOST_SUGGESTED = 10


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


def read_references(table: Table, columns: Mapping[str | int, Ids]) -> list[Ints]:
    """The position that each row names in each column. Rows that name none are dropped."""
    table.require(*(column for column in columns if isinstance(column, str)))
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
