"""Reading one CSV file, whatever its separator."""

import csv
import io
import re
from itertools import chain, islice, repeat, zip_longest
from pathlib import Path

from rfldp_core.io.files import naming, read_bytes
from rfldp_core.io.tables.decoding import Decoder
from rfldp_core.io.tables.grid import HEADER_ROWS, MAX_CELLS, MAX_COLUMNS, Cell, Grid
from rfldp_core.io.tables.names import KNOWN_COLUMNS, key
from rfldp_core.model.errors import InputError
from rfldp_core.model.limits import MAX_LANES

SUFFIXES = (".csv", ".tsv", ".tab", ".txt")
FORMULA = re.compile(r"'*[=+\-@]")
"""Text that Excel would take for a formula. A file holds it behind one more apostrophe."""

_MAX_ROWS = MAX_LANES + 1000
_BATCH = 500  # rows; small batches keep the garbage collector's work linear


def read_csv(path: Path, decoder: Decoder) -> Grid:
    with naming(path):
        text, code_page = decoder.decode(read_bytes(path))
        text = text.rstrip("\x00\x1a")
        separator = _separator(text)
        _check_extent(max(text.count("\n"), text.count("\r")), 1, _MAX_ROWS)
        _check_extent(1, 1, MAX_CELLS - text.count(separator))
        try:
            columns = _columns(text, separator)
        except InputError:  # perhaps only for spaces after closing quotes
            columns = _columns(re.sub(rf'" +(?=[{separator}\r\n]|\Z)', '"', text), separator)
    if "'" in text:
        columns = [[_unguarded(cell) for cell in column] for column in columns]
    return Grid(
        place=str(path),
        name=path.name,
        columns=columns,
        separator=separator,
        points_by_default=separator == ",",
        remark=f"text read as {code_page}, which --encoding changes" if code_page else "",
    )


def _separator(text: str) -> str:
    if declared := re.match(r'"?sep=([,;\t|])', text, re.IGNORECASE):
        return declared[1]
    lines = [line[:5000] for line in re.split(r"[\r\n]+", text[:1_000_000])[:HEADER_ROWS]]

    def fit(separator: str) -> tuple[int, int]:
        rows = [next(csv.reader([line], delimiter=separator), []) for line in lines]
        rows = [row for row in rows if len(row) > 1]
        known = (sum(key(cell) in KNOWN_COLUMNS for cell in row[:50]) for row in rows)
        return max(known, default=0), len(rows)

    return max((each for each in "\t;,|" if each in text), key=fit, default=",")


def _columns(text: str, separator: str) -> list[list[Cell]]:
    lines = io.TextIOWrapper(io.BytesIO(text.encode(errors="replace")), "utf-8", newline="")
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    most = min(MAX_CELLS, 5_000_000 + 4 * len(text))
    columns: list[list[Cell]] = []
    height = 0
    try:
        while batch := list(islice(reader, _BATCH)):
            width = max(len(columns), *map(len, batch))
            _check_extent(height + len(batch), width, most)
            columns.extend([None] * height for _ in range(width - len(columns)))
            batch_columns = chain(zip_longest(*batch), repeat((None,) * len(batch)))
            for column, cells in zip(columns, batch_columns, strict=False):
                shared: dict[Cell, Cell] = {}  # an id that repeats is stored once a batch
                column.extend(map(shared.setdefault, cells, cells))
            height += len(batch)
    except csv.Error as error:
        raise InputError(
            f"row {reader.line_num} is not valid CSV ({error}); "
            "look for a quotation mark without its partner, there or above."
        ) from None
    return columns


def _check_extent(height: int, width: int, most: int) -> None:
    if height * width > most or width > MAX_COLUMNS:
        raise InputError(
            f"it is past the limit of {_MAX_ROWS:,} rows, {MAX_COLUMNS:,} columns and "
            f"{MAX_CELLS:,} cells, or is nearly all gaps; remove stray cells, or split the network."
        )


def _unguarded(cell: Cell) -> Cell:
    if isinstance(cell, str) and cell.startswith("'") and FORMULA.match(cell):
        return cell[1:]
    return cell
