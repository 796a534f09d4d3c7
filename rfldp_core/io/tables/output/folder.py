"""Writing sheets as a folder of CSV files, all at once or not at all."""

import csv
import os
import secrets
import shutil
from collections.abc import Collection, Sequence
from itertools import chain
from pathlib import Path

from rfldp_core.domain.errors import InputError
from rfldp_core.io.tables.output.sheet import Sheet
from rfldp_core.table import csv_cell


def write_folder(sheets: Sequence[Sheet], path: Path, replaces: Collection[str]) -> None:
    """Put the sheets in the place of the files named in `replaces`, and leave all others alone."""
    folder = path.resolve()
    scratch = (folder if folder.is_dir() else folder.parent) / f".rfldp-{secrets.token_hex(6)}"
    try:
        try:
            scratch.mkdir()
            for sheet in sheets:
                _write_csv(sheet, scratch / f"{sheet.name}.csv")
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


def _write_csv(sheet: Sheet, path: Path) -> None:
    cells = chain(sheet.header, chain.from_iterable(sheet.rows()))
    plain = all(cell.isascii() for cell in cells if isinstance(cell, str))
    # Excel needs the byte-order mark to see UTF-8, and other programs are better off without it.
    with path.open(
        "w", encoding="utf-8" if plain else "utf-8-sig", errors="replace", newline=""
    ) as file:
        writer = csv.writer(file)
        writer.writerow(map(csv_cell, sheet.header))
        writer.writerows(map(csv_cell, row) for row in sheet.rows())
        file.flush()
        os.fsync(file.fileno())
