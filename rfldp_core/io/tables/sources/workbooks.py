"""Reading a workbook's sheets, within the limits."""

import io
import marshal
import os
import subprocess
import sys
import zipfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from rfldp_core.domain.errors import InputError, Place, naming
from rfldp_core.domain.limits import MAX_FILE_BYTES
from rfldp_core.io.files import read_bytes
from rfldp_core.io.tables.cells.grid import MAX_SHEET_CELLS, Grid, Hidden
from rfldp_core.io.tables.sources import unpacking

SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")

_MAX_PACKING = 200  # real workbooks unpack to some 5 to 50 times their size
_DAMAGED = (
    "it is not a workbook, or is damaged, locked by a password or past the limit on cells; "
    "save it again as .xlsx."
)
_STRAY_CELLS = "delete the stray cells far from the table, or use CSV files."


def read_workbook(path: Path, *, named: bool = False) -> dict[str, Callable[[], Grid]]:
    """If `named`, the summary calls a sheet by its file too."""
    with naming(path):
        sheets = _unpack(read_bytes(path))
    return {sheet["name"]: partial(_grid, path, named, sheet) for sheet in sheets}


def _unpack(data: bytes) -> Any:
    size = _unpacked_size(data)
    most_cells = min(MAX_SHEET_CELLS, 3_000_000 + 2 * size)
    most_bytes = 2**28 + 64 * most_cells + 20 * size
    paths = [*filter(None, map(str, sys.path)), str(Path(unpacking.__file__).parents[4])]
    try:
        child = subprocess.run(
            [sys.executable, "-P", "-S", unpacking.__file__, str(most_cells), str(most_bytes)],
            input=data,
            capture_output=True,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(paths)},
            timeout=30 + size / 1e6,
            check=False,
        )
    except subprocess.TimeoutExpired:
        raise InputError(_DAMAGED) from None
    if child.returncode == 0:
        return marshal.loads(child.stdout)
    if b"ModuleNotFoundError" in child.stderr:
        raise InputError("reading a workbook needs python-calamine; install it with pip.")
    if any(sign in child.stderr.lower() for sign in (b"memory", b"limit", b"overflow")):
        raise InputError(f"a sheet is too large or too sparse for the limit; {_STRAY_CELLS}")
    raise InputError(_DAMAGED)


def _unpacked_size(data: bytes) -> int:
    if not data.startswith(b"PK"):
        return len(data)
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            size = sum(item.file_size for item in archive.infolist())
    except (zipfile.BadZipFile, ValueError, NotImplementedError, OverflowError):
        raise InputError(_DAMAGED) from None
    most = min(MAX_FILE_BYTES, 20_000_000 + _MAX_PACKING * len(data))
    if size > most:
        raise InputError(
            f"it unpacks to {size:,} bytes, and the limit for a workbook of its size is {most:,}; "
            "save its tables as CSV files."
        )
    return size


def _grid(path: Path, named: bool, sheet: dict[str, Any]) -> Grid:
    name = f"sheet {sheet['name']!r}"
    if "extent" in sheet:
        height, width = sheet["extent"]
        raise InputError(
            Place(f"{path}, {name}"),
            f": it spans {height:,} rows and {width:,} columns, which is past the "
            f"limit; {_STRAY_CELLS}",
        )
    return Grid(
        place=f"{path}, {name}",
        name=f"{path.name}, {name}" if named else name,
        remark="a merged cell holds for all that it covers" if sheet["merged"] else "",
        columns=sheet["columns"],
        first_row=sheet["corner"][0] + 1,
        first_column=sheet["corner"][1] + 1,
        hidden=Hidden(*sheet["hidden"]),
    )
