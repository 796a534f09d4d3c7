"""The sheets, files or frames on offer, by name."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Collection, Mapping
from functools import cache, partial
from pathlib import Path
from typing import Any

from attrs import evolve

from rfldp_core.domain.errors import InputError, Place
from rfldp_core.io.tables.cells.grid import Grid
from rfldp_core.io.tables.cells.names import TABLES, key, words
from rfldp_core.io.tables.sources import csv_files, workbooks
from rfldp_core.io.tables.sources.csv_files import Decoder
from rfldp_core.io.tables.sources.frames import read_frames

Loader = Callable[[], Grid]

_ASIDES = {
    *("note", "notes", "old", "copy", "backup", "bak", "readme", "summary", "chart"),
    *("scenario", "scenarios"),
}
_SUFFIXES = (*csv_files.SUFFIXES, *workbooks.SUFFIXES)


def holds_tables(path: Path) -> bool:
    return path.is_dir() or path.suffix.lower() in (*workbooks.SUFFIXES, ".csv", ".tsv")


def csv_names(folder: Path) -> list[str]:
    return _file_names(folder, csv_files.SUFFIXES)


def workbook_names(folder: Path) -> list[str]:
    return _file_names(folder, workbooks.SUFFIXES)


def stem(name: str) -> str:
    """The name of a sheet, or that of a file without its suffix."""
    book, _, sheet = name.partition("!")
    if sheet and book.lower().endswith(workbooks.SUFFIXES):
        return sheet
    start, suffix = os.path.splitext(name)  # noqa: PTH122 (a sheet's name is not a path)
    return start if suffix.lower() in _SUFFIXES else name


def is_aside(name: str) -> bool:
    return not _ASIDES.isdisjoint(words(stem(name)))


def role_by_name(name: str) -> tuple[str, int] | None:
    """The role that a name points to, and how loosely: 0 for the role's own name."""
    for role, names in TABLES.items():
        if key(stem(name)) in names:
            return role, min(names.index(key(stem(name))), 1)
    parts = set(words(stem(name)))
    roles = [role for role, names in TABLES.items() if parts & set(names)]
    if not roles or is_aside(name) or ("fixed" in parts and roles == ["costs"]):
        return None
    if roles[0] == "costs" and len(roles) == 2:  # "site costs" is about sites
        return roles[1], 3
    return roles[0], 2


class Source:
    """Named grids, each loaded when first asked for."""

    def __init__(
        self, place: str, name: str, loaders: Mapping[str, Loader], decoder: Decoder
    ) -> None:
        self.place, self.name, self._decoder = Place(place), name, decoder
        self._loaders: dict[str, Loader] = {}
        self._first: dict[str, Loader] = {}
        self.titles: dict[str, str] = {}
        """What a grid is called, where its name does not say: a block's caption, for one."""
        self.spare: set[str] = set()
        """The sheets of workbooks that lie beside a whole instance in CSV files."""
        self.elsewhere: Collection[str] | None = None
        """The only other files that may be opened, if there is such a limit."""
        for each, loader in loaders.items():
            self.add(each, loader)

    @classmethod
    def of_path(cls, path: Path, encoding: str | None = None) -> Source:
        decoder = Decoder(encoding)
        if path.is_dir():
            source = cls(str(path), path.resolve().name, {}, decoder)
            source._add_folder(path)
            return source
        if path.suffix.lower() in workbooks.SUFFIXES:
            return cls(str(path), path.stem, workbooks.read_workbook(path), decoder)
        loader = partial(csv_files.read_csv, path, decoder)
        return cls(str(path), path.stem, {path.name: loader}, decoder)

    @classmethod
    def of_frames(cls, frames: Mapping[str, Any]) -> Source:
        return cls("the frames", "unnamed", read_frames(frames), Decoder(None))

    @property
    def names(self) -> list[str]:
        return list(self._loaders)

    def add(self, name: str, loader: Loader) -> None:
        self._loaders[name] = cache(lambda: evolve(loader(), sheet=name))
        self._first.setdefault(name, self._loaders[name])

    def grid(self, name: str) -> Grid:
        return self._loaders[name]()

    def whole(self, name: str) -> Grid:
        """The sheet as it was before any table on it was given its name."""
        return self._first[name]()

    def readable(self, name: str) -> Grid | None:
        """The grid, unless loading it fails: a file that nobody needs may be anything."""
        try:
            return self.grid(name)
        except InputError:
            return None

    def title(self, name: str) -> str:
        return self.titles.get(name) or stem(name)

    def find(self, wanted: str) -> str | None:
        if wanted in self._loaders:
            return wanted
        for spelt in (stem, self.title, _exported_sheet):
            if same := [name for name in self.names if key(spelt(name)) == key(stem(wanted))]:
                return same[0] if spelt is stem or len(same) == 1 else None
        return None

    def add_file(self, wanted: str) -> str | None:
        """The name of the grid in a file elsewhere: `sites.csv`, `a.xlsx` or `a.xlsx!Sites`."""
        if self.elsewhere is not None and wanted not in self.elsewhere:
            return None
        file, _, sheet = wanted.rpartition("!")
        if not os.path.isfile(file):  # noqa: PTH113 (it does not raise on impossible names)
            file, sheet = wanted, ""
        if not os.path.isfile(file):  # noqa: PTH113
            return None
        if not file.lower().endswith(workbooks.SUFFIXES):
            self.add(wanted, partial(csv_files.read_csv, Path(file), self._decoder))
            return wanted
        sheets = _filled(workbooks.read_workbook(Path(file), named=True))
        fits = [name for name in sheets if not sheet or key(name) == key(sheet)]
        if len(fits) != 1:
            raise InputError(
                Place(file),
                f": say which sheet is meant, as in {file}!SHEET. "
                f"Choose from: {', '.join(sheets)}.",
            )
        self.add(wanted, sheets[fits[0]])
        return wanted

    def _add_folder(self, folder: Path) -> None:
        files = csv_names(folder)
        for name in files:
            self.add(name, partial(csv_files.read_csv, folder / name, self._decoder))
        if len(files) > 1 and len({stem(name).rpartition("-")[0] or name for name in files}) == 1:
            self.titles |= {name: _exported_sheet(name) for name in files}
        named = {found[0] for name in files if (found := role_by_name(self.title(name)))}
        for name in workbook_names(folder):
            self._add_workbook(folder / name, {"customers", "sites"} <= named)
        if not self.names:
            raise InputError(
                Place(str(folder)),
                ": the folder holds no CSV file, and no workbook of an instance; "
                "give a file in it instead.",
            )

    def _add_workbook(self, path: Path, beside_instance: bool) -> None:
        try:
            sheets = _filled(workbooks.read_workbook(path, named=True))
        except InputError as error:
            self.add(path.name, partial(_raise, error))
            self.spare |= {path.name} if beside_instance else set()
            return
        if {"summary", "assignments"} <= set(map(key, sheets)):  # a plan
            return
        for sheet, loader in sheets.items():
            name = path.name if len(sheets) == 1 else f"{path.name}!{sheet}"
            self.add(name, loader)
            if len(sheets) == 1 and not role_by_name(name) and role_by_name(sheet):
                self.titles[name] = sheet
            elif re.fullmatch(r"(sheet|tabelle|feuil|hoja|data)\s*1?", sheet, re.IGNORECASE):
                self.titles[name] = path.stem
            if beside_instance and len(sheets) > 1:
                self.spare.add(name)


def _raise(error: InputError) -> Grid:
    raise error


def _filled(sheets: Mapping[str, Loader]) -> dict[str, Loader]:
    def has_cells(loader: Loader) -> bool:
        try:
            return loader().height > 0
        except InputError:
            return True

    return {name: loader for name, loader in sheets.items() if has_cells(loader)}


def _exported_sheet(name: str) -> str:
    """LibreOffice saves the sheet `sites` of plan.xlsx as plan-sites.csv."""
    return stem(name).rpartition("-")[2] if name.lower().endswith(csv_files.SUFFIXES) else name


def _file_names(folder: Path, suffixes: tuple[str, ...]) -> list[str]:
    try:
        paths = sorted(folder.iterdir())
    except OSError as error:
        raise InputError(
            Place(str(folder)), f": cannot list it ({error.strerror}); check the path."
        ) from None
    return [
        path.name
        for path in paths
        if path.suffix.lower() in suffixes and path.name[0] not in ".~" and path.is_file()
    ]
