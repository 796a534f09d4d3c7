"""A study's rows: saved as they finish, and found again when the study is resumed."""

import csv
import json
import os
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from rfldp_core.domain.errors import InputError, InputWarning
from rfldp_core.domain.plan import NONE, RELIABLE
from rfldp_core.domain.problem import Problem
from rfldp_core.io.files import atomic, check_writable, write_text
from rfldp_core.registry import Registry
from rfldp_core.run.limits import require
from rfldp_core.run.reading import read
from rfldp_core.studies.variants import at_the_end
from rfldp_core.studies.workers import Outcome
from rfldp_core.table import FORMULA, Table, Value

Row: TypeAlias = dict[str, Any]
Reporter: TypeAlias = Callable[[int, int, Row | None], None]
"""Told how many runs are done, of how many, and the new row: None at the outset."""
Instance: TypeAlias = Problem | str | os.PathLike[str]
RUN_COLUMNS: dict[str, type] = {
    "status": str,
    **dict.fromkeys(("objective", "lower_bound", "gap", "seconds"), float),
    "stop_reason": str,
}
PLAN_COLUMNS: dict[str, type] = dict.fromkeys(
    ("reliable_sites", "unreliable_sites", "unsafe_links"), int
)


class Ledger:
    """The rows of the runs named by `keys`, in that order.

    `columns` gives each column's type. What else a row holds, such as its trace, goes in a file
    of JSON lines beside the CSV. Only a row that is in the CSV is reused, and never one that
    failed or was interrupted. While the CSV cannot be written, as when it is open in Excel, a spare
    file stands in for it.
    """

    def __init__(
        self,
        output: str | os.PathLike[str] | None,
        columns: Mapping[str, Callable[[str], Any]],
        keys: Sequence[str],
        progress: Reporter | None,
    ) -> None:
        self._path = None if output is None else Path(output)
        self._columns = {**columns, "key": str}  # last, so that a torn line has no valid key
        self._keys, self._progress = keys, progress or (lambda *_: None)
        self._rows: dict[str, Row] = {}
        self._behind = self._begun = False
        if self._path is not None:
            check_table_path(self._path)
            self._resume(self._path)
            self.save()
        self._begun = True
        self._progress(len(self._rows), len(keys), None)

    @property
    def rows(self) -> list[Row]:
        return [self._rows[key] for key in self._keys if key in self._rows]

    def get(self, key: str) -> Row | None:
        return self._rows.get(key)

    def add(self, key: str, values: Mapping[str, Any]) -> Row:
        row = self._rows[key] = {**dict.fromkeys(self._columns), **values, "key": key}
        if self._path is not None:
            appended = (
                not self._behind
                and _append(_details_path(self._path), self._details([row]))
                and _append(self._path, self._csv([row]).partition("\n")[2])
            )
            if not appended:
                self.save()
        self._progress(len(self._rows), len(self._keys), row)
        return row

    def save(self) -> None:
        """Write all the rows afresh, in order."""
        if self._path is None:
            return
        table, spare = self._csv(self.rows), _spare(self._path)
        try:
            write_text(_details_path(self._path), self._details(self.rows))
            write_text(self._path, table)
        except InputError as error:
            try:
                write_text(spare, table)
                remedy = f" Until then the rows go to {spare}, and the study goes on."
            except InputError:
                if not self._begun:
                    raise
                remedy = " The study goes on, and holds its rows in memory."
            if not self._behind:
                warnings.warn(InputWarning(error, remedy), stacklevel=2)
            self._behind = True
        else:
            self._behind = False
            with suppress(OSError):
                spare.unlink(missing_ok=True)

    def _csv(self, rows: Iterable[Row]) -> str:
        cells = [[_cell(row[name]) for name in self._columns] for row in rows]
        return Table("", self._columns, cells).to_csv()

    def _details(self, rows: Iterable[Row]) -> str:
        return "".join(
            json.dumps({k: v for k, v in row.items() if k == "key" or k not in self._columns})
            + "\n"
            for row in rows
        )

    def _resume(self, path: Path) -> None:
        details = {}
        for line in _read(_details_path(path)).splitlines():
            with suppress(ValueError, KeyError, TypeError):  # a line torn by a kill
                entry = json.loads(line)
                details[entry["key"]] = entry
        for table in (path, _spare(path)):
            self._take_rows(table, details)

    def _take_rows(self, path: Path, details: Mapping[str, Row]) -> None:
        header, *lines = _read(path).splitlines() or [""]
        names, wanted, others = header.split(","), set(self._keys), 0
        for line in filter(None, lines):
            row = self._parse(names, line)
            if row is None or row["key"] not in wanted:
                others += 1
            elif row["status"] != "error" and row.get("stop_reason") != "interrupted":
                self._rows[row["key"]] = row | details.get(row["key"], {})
        if others or (header and "key" not in names):
            backup = _back_up(path)
            message = f"{path} held rows that are not this study's; the old file is now {backup}"
            warnings.warn(message, InputWarning, stacklevel=5)

    def _parse(self, names: Sequence[str], line: str) -> Row | None:
        try:
            cells = dict(zip(names, map(_unescaped, next(csv.reader([line]))), strict=True))
            return {
                k: kind(cells[k]) if cells.get(k) else None for k, kind in self._columns.items()
            }
        except (KeyError, ValueError, csv.Error):
            return None


def check_table_path(path: Path) -> None:
    if path.suffix.lower() != ".csv":
        raise InputError(f"{path}: a study writes its rows as CSV; give a name that ends in .csv.")
    check_writable(path)


def study_files(path: Path) -> list[Path]:
    """All that a study replaces whose output is `path`."""
    return [path, _spare(path), _details_path(path)]


def saved_in(path: Path) -> Path:
    """The file that has all the finished rows of the study whose output is `path`."""
    return _spare(path) if _spare(path).is_file() else path


def check_saved(path: Path, rows: Iterable[Row]) -> None:
    saved = {line.rpartition(",")[2] for line in _read(path).splitlines()}
    if missing := sum(row["key"] not in saved for row in rows):
        raise InputError(f"{path}: {missing} of the rows could not be written; make room for them.")


def _spare(path: Path) -> Path:
    return path.with_suffix(".spare.csv")


def _back_up(path: Path) -> Path:
    """Never over another backup, which may be all that is left of a long study."""
    backup, number = path.with_name(f"{path.name}.bak"), 1
    while backup.exists() and _read(backup) != _read(path):
        number += 1
        backup = path.with_name(f"{path.name}.{number}.bak")
    with atomic(backup) as scratch:
        scratch.write_bytes(path.read_bytes())
    return backup


def _details_path(path: Path) -> Path:
    return path.with_suffix(".details.jsonl")


def _cell(value: Value | Row) -> Value:
    """A row takes one line, so that a kill can tear only the last."""
    if isinstance(value, dict):
        return json.dumps(value)
    return " ".join(value.splitlines()) if isinstance(value, str) else value


def _unescaped(cell: str) -> str:
    return cell.removeprefix("'") if FORMULA.match(cell) else cell


def _read(path: Path) -> str:
    try:
        return path.read_text(encoding="utf-8-sig", errors="replace") if path.is_file() else ""
    except OSError as error:
        raise InputError(f"{path}: cannot read it ({error.strerror}); check the path.") from None


def _append(path: Path, text: str) -> bool:
    try:
        with path.open("a", encoding="utf-8", newline="") as file:
            file.write(text)
    except OSError:
        return False
    return True


def as_problem(instance: Instance, registry: Registry) -> Problem:
    if isinstance(instance, Problem):
        return instance
    require("instance", instance, (str, os.PathLike), "a Problem, a path or an example")
    return read(instance, registry=registry)


def outcome_cells(outcome: Outcome) -> Row:
    """A failed run keeps a plan that the core had checked, and none of its bounds."""
    cells: Row = {name: getattr(outcome.result, name, None) for name in RUN_COLUMNS}
    cells |= {"status": outcome.status, "message": outcome.message and str(outcome.message)}
    if outcome.status == "error":
        cells |= {"lower_bound": None, "gap": None, "stop_reason": "error"}
    if outcome.traceback:
        cells |= {"traceback": outcome.traceback, "log": outcome.log}
    if (plan := outcome.plan) is not None:
        plan = at_the_end(plan)
        counted = (plan.design == RELIABLE, plan.design > RELIABLE, plan.link != NONE)
        cells |= {k: int(np.count_nonzero(v)) for k, v in zip(PLAN_COLUMNS, counted, strict=True)}
    return cells
