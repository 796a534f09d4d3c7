"""Writing a folder of CSV files, and never tables that would destroy or join others."""

import contextlib
import os
import re
import secrets
import shutil
import zipfile
from collections.abc import Collection, Sequence
from itertools import chain
from pathlib import Path

from rfldp_core.domain import lookup
from rfldp_core.domain.errors import InputError
from rfldp_core.io.files import check_writable
from rfldp_core.io.result_json import FORMAT
from rfldp_core.io.tables.sources.source import csv_names, role_by_name, workbook_names
from rfldp_core.table import Table, lines, write_csv

_IN_EVERY_RESULT = ("summary", "sites", "assignments", "transfers")
_IN_SOME_RESULTS = (
    *("responses", "extras", "against_today", "today_remarks", "site_changes", "customer_moves"),
    *("service", "playbook", "playbook_moves", "shipments", "response_shipments", "flows"),
    *("tier_costs", "plant_output", "cost_to_serve", "rollout", "period_costs"),
)
MODEL_PREFIX = "model_"  # of the name of each result table that a model adds
RESULT_FILES = tuple(f"{name}.csv" for name in (*_IN_EVERY_RESULT, *_IN_SOME_RESULTS))
_INSTANCE_FILES = (
    *("customers.csv", "sites.csv", "levels.csv", "costs.csv", "distances.csv"),
    *("links.csv", "link_lanes.csv", "transfers.csv", "rules.csv", "settings.csv"),
    *("demand.csv", "products.csv", "site_products.csv", "supply.csv", "periods.csv"),
)


def instance_files() -> tuple[str, ...]:
    """Those that writing an instance replaces, with the tables of every installed model."""
    added = (f"{table.name}.csv" for model in lookup.all_models() for table in model.tables)
    return tuple(dict.fromkeys((*_INSTANCE_FILES, *added)))


def check_folder(path: Path) -> None:
    if not path.exists():
        check_writable(path)
    elif not path.is_dir():
        raise InputError(f"{path}: is not a folder; name a folder, or a .json or .xlsx file.")
    else:
        if not os.access(path, os.W_OK):
            raise InputError(f"{path}: is read-only; choose another folder.")
        check_writable(path / ".rfldp-probe")


def check_room_for_result(path: Path) -> None:
    if path.is_dir():
        names = csv_names(path)
        own = _files_of_result(path)
        clashes = [n for n in names if n not in own and (n.lower() in RESULT_FILES or _is_table(n))]
        clashes += [] if own else _sites_of_instance([*names, *workbook_names(path)])
    else:
        names = _sheet_names(path)
        is_result = "assignments" in map(str.lower, names)
        clashes = [] if is_result else [*filter(_is_table, names), *_sites_of_instance(names)]
        clashes += [name for name in names if role_by_name(name) == ("customers", 0)]
    if clashes:
        raise InputError(
            f"{path}: it holds {clashes[0]!r}, which would be lost, or may be a table of an "
            "instance; write the result to another name."
        )


def check_room_for_instance(path: Path) -> None:
    if not path.is_dir():
        return
    if _files_of_result(path):
        raise InputError(f"{path}: it holds a result; write the instance to another folder.")
    names = csv_names(path)
    replaced = instance_files()
    own = replaced if {"customers.csv", "sites.csv"} <= set(names) else ()
    clashes = [n for n in names if n not in own and (n.lower() in replaced or role_by_name(n))]
    for name in clashes + ([] if own else _sites_of_instance(workbook_names(path))):
        raise InputError(
            f"{path}: it holds {name!r}, which would be lost, or read with the new tables; "
            "move it, or choose another folder."
        )


def _sites_of_instance(names: list[str]) -> list[str]:
    """The sites table, if these names speak of both customers and sites, however loosely."""
    by_role = {found[0]: name for name in names if (found := role_by_name(name))}
    return [by_role["sites"]] if {"customers", "sites"} <= by_role.keys() else []


def _is_table(name: str) -> bool:
    found = role_by_name(name)
    return found is not None and found[1] <= 1


def _files_of_result(folder: Path) -> list[str]:
    """Those that the result in the folder wrote, if there is one. Others are somebody's own."""
    with contextlib.suppress(OSError), (folder / "summary.csv").open("rb") as summary:
        text = summary.read(2**22).replace(b"\0", b"").decode(errors="replace")
        listed = re.findall(r"\w+", " ".join(re.findall(r"(?m)^\W?tables\W(.*)", text)))
        if FORMAT in text:
            own = (n for n in listed if n in _IN_SOME_RESULTS or n.startswith(MODEL_PREFIX))
            return [f"{name}.csv" for name in {*_IN_EVERY_RESULT, *own}]
    return []


def _sheet_names(path: Path) -> list[str]:
    if not path.is_file():
        return []
    with (
        contextlib.suppress(Exception),  # whatever is wrong with it, it is no instance
        zipfile.ZipFile(path) as archive,
        archive.open("xl/workbook.xml") as part,
    ):
        return re.findall(r'<sheet [^<>]*?name="([^"]*)"', part.read(2**20).decode())
    return []


def write_result_folder(sheets: Sequence[Table], path: Path) -> None:
    """In the place of the result that is there, whose model may have had other tables."""
    own = _files_of_result(path)
    for name in (f"{sheet.title}.csv" for sheet in sheets):
        if name.startswith(MODEL_PREFIX) and name not in own and (path / name).exists():
            raise InputError(
                f"{path}: it holds {name!r}, which would be lost; write the result to another name."
            )
    write_folder(sheets, path, {*RESULT_FILES, *own})


def write_folder(sheets: Sequence[Table], path: Path, replaces: Collection[str]) -> None:
    """Put the sheets in the place of the files named in `replaces`, and leave all others alone."""
    folder = path.resolve()
    scratch = (folder if folder.is_dir() else folder.parent) / f".rfldp-{secrets.token_hex(6)}"
    try:
        try:
            scratch.mkdir()
            for sheet in sheets:
                _write_csv(sheet, scratch / f"{sheet.title}.csv")
            if folder.is_dir():
                _swap(scratch, folder, replaces)
            else:
                scratch.rename(folder)
        finally:
            shutil.rmtree(scratch, ignore_errors=True)
    except OSError as error:
        raise InputError(
            f"{path}: cannot write it ({error.strerror or error}); "
            "choose a folder that is writable and has room."
        ) from None


def _swap(scratch: Path, folder: Path, replaces: Collection[str]) -> None:
    earlier = scratch.with_name(f"{scratch.name}-earlier")
    moves = [(folder / name, earlier / name) for name in replaces if (folder / name).is_file()]
    moves += [(file, folder / file.name) for file in scratch.iterdir()]
    earlier.mkdir()
    done = []
    try:
        for source, target in moves:
            source.replace(target)
            done.append((source, target))
    except BaseException:
        for source, target in reversed(done):
            target.replace(source)
        earlier.rmdir()
        raise
    shutil.rmtree(earlier, ignore_errors=True)


def _write_csv(sheet: Table, path: Path) -> None:
    cells = chain.from_iterable(lines(sheet))
    plain = all(cell.isascii() for cell in cells if isinstance(cell, str))
    # Excel needs the byte-order mark to see UTF-8, and other programs are better off without it.
    with path.open(
        "w", encoding="utf-8" if plain else "utf-8-sig", errors="replace", newline=""
    ) as file:
        write_csv(sheet, file)
        file.flush()
        os.fsync(file.fileno())
