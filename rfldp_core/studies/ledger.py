"""A study's rows: saved as they finish, and found again when the study is resumed."""

import csv
import io
import json
import os
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeAlias

from rfldp_core.domain.errors import InputError, InputWarning
from rfldp_core.io.files import atomic, check_writable, write_text

Row: TypeAlias = dict[str, Any]
Reporter: TypeAlias = Callable[[int, int, Row | None], None]
"""Told how many runs are done, of how many, and the new row: None at the outset."""


class Ledger:
    """The rows of the runs named by `keys`, in that order.

    `columns` gives each column's type. What else a row holds, such as its trace, goes in a file
    of JSON lines beside the CSV. Only a row that is in the CSV is reused, and never an error.
    """

    def __init__(
        self,
        output: str | os.PathLike[str] | None,
        columns: Mapping[str, type],
        keys: Sequence[str],
        progress: Reporter | None,
    ) -> None:
        self._path = None if output is None else Path(output)
        self._columns = {**columns, "key": str}  # last, so that a torn line has no valid key
        self._keys, self._progress = keys, progress or (lambda *_: None)
        self._rows: dict[str, Row] = {}
        if self._path is not None:
            check_table_path(self._path)
            self._resume(self._path)
            self.save()
        self._progress(len(self._rows), len(keys), None)

    @property
    def rows(self) -> list[Row]:
        return [self._rows[key] for key in self._keys if key in self._rows]

    def get(self, key: str) -> Row | None:
        return self._rows.get(key)

    def add(self, key: str, values: Mapping[str, Any]) -> Row:
        row = self._rows[key] = {**dict.fromkeys(self._columns), **values, "key": key}
        if self._path is not None:
            _append(_details_path(self._path), self._details([row]))
            _append(self._path, self._lines([row]))
        self._progress(len(self._rows), len(self._keys), row)
        return row

    def save(self) -> None:
        """Write all the rows afresh, in order."""
        if self._path is not None:
            write_text(_details_path(self._path), self._details(self.rows))
            write_text(self._path, ",".join(self._columns) + "\n" + self._lines(self.rows))

    def _lines(self, rows: Iterable[Row]) -> str:
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows(
            [_cell(row[name]) for name in self._columns] for row in rows
        )
        return text.getvalue()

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
        header, *lines = _read(path).splitlines() or [""]
        names, wanted, others = header.split(","), set(self._keys), 0
        for line in filter(None, lines):
            row = self._parse(names, line)
            if row is None or row["key"] not in wanted:
                others += 1
            elif row["status"] != "error":
                self._rows[row["key"]] = row | details.get(row["key"], {})
        if others or (header and "key" not in names):
            backup = path.with_name(f"{path.name}.bak")
            with atomic(backup) as scratch:
                scratch.write_bytes(path.read_bytes())
            message = f"{path} held rows that are not this study's; the old file is now {backup}"
            warnings.warn(message, InputWarning, stacklevel=4)

    def _parse(self, names: Sequence[str], line: str) -> Row | None:
        try:
            cells = dict(zip(names, next(csv.reader([line])), strict=True))
            return {
                k: kind(cells[k]) if cells.get(k) else None for k, kind in self._columns.items()
            }
        except (KeyError, ValueError, csv.Error):
            return None


def check_table_path(path: Path) -> None:
    if path.suffix.lower() != ".csv":
        raise InputError(f"{path}: a study writes its rows as CSV; give a name that ends in .csv.")
    check_writable(path)


def _details_path(path: Path) -> Path:
    return path.with_suffix(".details.jsonl")


def _cell(value: object) -> object:
    """A row takes one line, so that a kill can tear only the last."""
    return " ".join(value.splitlines()) if isinstance(value, str) else value


def _read(path: Path) -> str:
    try:
        return path.read_text(encoding="utf-8-sig", errors="replace") if path.is_file() else ""
    except OSError as error:
        raise InputError(f"{path}: cannot read it ({error.strerror}); check the path.") from None


def _append(path: Path, text: str) -> None:
    try:
        with path.open("a", encoding="utf-8", newline="") as file:
            file.write(text)
    except OSError as error:
        raise InputError(
            f"{path}: cannot add a row ({error.strerror}); make room, and run the study again."
        ) from None
