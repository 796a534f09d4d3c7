"""The sheets, files or frames on offer, and which of them plays which role."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping
from functools import cache, partial
from pathlib import Path
from typing import Any

from rfldp_core.domain.errors import InputError, show, suggest
from rfldp_core.io.tables.cells.grid import Grid
from rfldp_core.io.tables.cells.names import COLUMNS, TABLES, Vocabulary, key, words
from rfldp_core.io.tables.sources import csv_files, workbooks
from rfldp_core.io.tables.sources.decoding import Decoder
from rfldp_core.io.tables.sources.frames import read_frame

_ASIDES = {"note", "notes", "old", "copy", "backup", "bak", "readme", "summary", "chart"}
_TELLING_COLUMNS = {"customers": ("demand",), "sites": ("fixed_cost", "reliable_cost")}


def holds_tables(path: Path) -> bool:
    return path.is_dir() or path.suffix.lower() in (*workbooks.SUFFIXES, ".csv", ".tsv")


def csv_names(folder: Path) -> list[str]:
    try:
        paths = sorted(folder.iterdir())
    except OSError as error:
        raise InputError(f"{folder}: cannot list it ({error.strerror}); check the path.") from None
    return [
        path.name
        for path in paths
        if path.suffix.lower() in csv_files.SUFFIXES and path.name[0] not in ".~" and path.is_file()
    ]


def stem(name: str) -> str:
    start, suffix = os.path.splitext(name)  # noqa: PTH122 (a sheet's name is not a path)
    return start if suffix.lower() in csv_files.SUFFIXES else name


def _sheet_of(name: str) -> str:
    """LibreOffice saves the sheet `sites` of plan.xlsx as plan-sites.csv."""
    return stem(name).rpartition("-")[2] if stem(name) != name else name


def role_by_name(name: str) -> tuple[str, int] | None:
    """The role that a name points to, and how loosely: 0 for the role's own name."""
    for role, names in TABLES.items():
        if key(stem(name)) in names:
            return role, min(names.index(key(stem(name))), 1)
    parts = set(words(stem(name)))
    roles = [role for role, names in TABLES.items() if parts & set(names)]
    if not roles or parts & _ASIDES or ("fixed" in parts and roles == ["costs"]):
        return None
    if roles[0] == "costs" and len(roles) == 2:  # "site costs" is about sites
        return roles[1], 3
    return roles[0], 2


class Source:
    """Named grids, each loaded when first asked for."""

    def __init__(
        self, place: str, name: str, loaders: Mapping[str, Callable[[], Grid]], decoder: Decoder
    ) -> None:
        self.place, self.name, self._decoder = place, name, decoder
        self._loaders = {name: cache(loader) for name, loader in loaders.items()}

    @classmethod
    def of_path(cls, path: Path, encoding: str | None = None) -> Source:
        decoder = Decoder(encoding)
        if path.suffix.lower() in workbooks.SUFFIXES and not path.is_dir():
            return cls(str(path), path.stem, workbooks.read_workbook(path), decoder)
        files = [path / name for name in csv_names(path)] if path.is_dir() else [path]
        if not files:
            raise InputError(f"{path}: the folder holds no CSV file; give a file in it instead.")
        loaders = {file.name: partial(csv_files.read_csv, file, decoder) for file in files}
        return cls(str(path), path.resolve().name if path.is_dir() else path.stem, loaders, decoder)

    @classmethod
    def of_frames(cls, frames: Mapping[str, Any]) -> Source:
        loaders = {str(name): partial(read_frame, name, frame) for name, frame in frames.items()}
        return cls("the frames", "unnamed", loaders, Decoder(None))

    @property
    def names(self) -> list[str]:
        return list(self._loaders)

    def grid(self, name: str) -> Grid:
        return self._loaders[name]()

    def find(self, wanted: str) -> str | None:
        if wanted in self._loaders:
            return wanted
        if same := [name for name in self.names if key(stem(name)) == key(stem(wanted))]:
            return same[0]
        exported = [name for name in self.names if key(_sheet_of(name)) == key(wanted)]
        return exported[0] if len(exported) == 1 else None

    def cast(
        self, chosen: Mapping[str, str], added: Vocabulary, columns: Mapping[str, Vocabulary]
    ) -> dict[str, str]:
        """Which name plays each role: as the user chose, or else by name, or else by content."""
        for role in chosen:
            if role not in columns:
                raise InputError(
                    f"--table: there is no table {show(role)}. {suggest(role, columns)}"
                )
        roles = {role: self._chosen(role, name) for role, name in chosen.items() if name}
        for role in [role for role in added if role not in chosen]:
            for name in self.names:
                if key(stem(name)) in added[role] and self._has_header(name, columns[role]):
                    roles.setdefault(role, name)
        guesses = {name: role_by_name(name) for name in self.names if name not in roles.values()}
        for role in [role for role in TABLES if role not in chosen]:
            fits = {name: found[1] for name, found in guesses.items() if found and found[0] == role}
            if fits:
                best = [name for name in fits if fits[name] == min(fits.values())]
                roles[role] = self._only(role, best)
        for role in [role for role in _TELLING_COLUMNS if role not in roles]:
            taken = [name for other, name in roles.items() if other not in _TELLING_COLUMNS]
            free = [name for name in self.names if name not in taken]
            telling = [name for name in free if self._tells_of(role, name)]
            lone = free if len(free) == 1 and not guesses.get(free[0]) else []
            roles[role] = self._only(role, telling or lone)
        return roles

    def _chosen(self, role: str, wanted: str) -> str:
        outside = os.path.isfile(wanted)  # noqa: PTH113 (it does not raise on impossible names)
        if name := self.find(wanted):
            return name
        if not outside:
            raise InputError(
                f"--table {role}: {self.place} has no {show(wanted)}. {suggest(wanted, self.names)}"
            )
        self._loaders[wanted] = cache(partial(csv_files.read_csv, Path(wanted), self._decoder))
        return wanted

    def _only(self, role: str, names: Iterable[str]) -> str:
        names = list(names)
        if len(names) == 1:
            return names[0]
        fault = f"{' and '.join(names)} could each be the" if names else "there is no"
        raise InputError(
            f"{self.place}: {fault} {role} table; say which it is with "
            f"--table {role}=SHEET_OR_FILE. Choose from: {', '.join(self.names[:30])}."
        )

    def _has_header(self, name: str, vocabulary: Vocabulary) -> bool:
        grid = self.grid(name)
        rows = ({key(cell) for cell in grid.row(row)[:200]} for row in grid.top_rows())
        return any(sum(not row.isdisjoint(n) for n in vocabulary.values()) > 1 for row in rows)

    def _tells_of(self, role: str, name: str) -> bool:
        try:
            grid = self.grid(name)
        except InputError:
            if len(self.names) == 1:
                raise
            return False
        telling = {each for column in _TELLING_COLUMNS[role] for each in COLUMNS[role][column]}
        telling.discard("cost")  # any table may have one
        return any(key(cell) in telling for row in grid.top_rows() for cell in grid.row(row)[:200])
