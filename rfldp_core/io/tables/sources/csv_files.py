"""Reading one CSV file, whatever its encoding and its separator."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice, repeat, zip_longest
from pathlib import Path
from typing import TypeAlias

from rfldp_core.domain.errors import Argument, InputError, Message, Remedy, naming, show
from rfldp_core.domain.limits import MAX_LANES
from rfldp_core.io.files import read_bytes, unicode_encoding
from rfldp_core.io.tables.cells.grid import HEADER_ROWS, MAX_CELLS, MAX_COLUMNS, Cell, Grid
from rfldp_core.io.tables.cells.names import KNOWN_COLUMNS, key
from rfldp_core.io.tables.cells.spelling import is_number
from rfldp_core.table import FORMULA

SUFFIXES = (".csv", ".tsv", ".tab", ".txt")

_MAX_ROWS = MAX_LANES + 1000
_BATCH = 200  # rows; more at a time would keep the garbage collector busy
_STRETCH = 200_000  # characters

_Block: TypeAlias = tuple[int, int, Iterable[Sequence[Cell]]]  # its height, width and columns
WESTERN = "cp1252"
_CODE_PAGES = [f"cp{page}" for page in (1250, 1251, 1253, 1254, 1255, 1256, 1257, 932, 949, 950)]
_FOREIGN_FIELD = re.compile(rb"[^,;\t\r\n]{0,40}[\x80-\xff][^,;\t\r\n]{0,80}")
_GARBLED = re.compile(r"[¡-ÿ]{4}|[^\W\d][£¥³¹¯¿¼¾±¦¬][^\W\d]|[£¥¹¯¼¾][À-ÿ]|[ƒ†‡‰]")


class Decoder:
    """Decodes the files of one folder, which share a code page if they have one."""

    def __init__(self, encoding: str | None) -> None:
        self._encoding = encoding
        self._code_page: str | None = None

    def decode(self, data: bytes) -> tuple[str, str | None]:
        """The text, and the code page if that had to be worked out."""
        marked = unicode_encoding(data)
        if self._encoding and marked == "utf-8-sig" and not data.startswith(b"\xef\xbb\xbf"):
            return _decode(data, self._encoding), None
        try:
            return _decode(data, marked), None
        except InputError:
            if marked != "utf-8-sig" or _is_damaged_utf8(data):
                raise
        self._code_page = self._code_page or _likeliest_code_page(data)
        return _decode(data, self._code_page), self._code_page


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
    if re.search("'[=+@-]", text):
        columns = [[_unguarded(cell) for cell in column] for column in columns]
    return Grid(
        place=str(path),
        name=path.name,
        columns=columns,
        separator=separator,
        points_by_default=separator == ",",
        remark=Message(f"text read as {code_page}, which ", Argument("encoding"), " changes")
        if code_page
        else "",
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

    best = max((each for each in "\t;,|" if each in text), key=fit, default=",")
    cells = (cell for line in lines for cell in line.split(best))
    is_one_column = re.fullmatch(r"[a-z0-9_]+", lines[0]) and not fit(best)[0]
    return "," if is_one_column and not any(map(is_number, cells)) else best


def _columns(text: str, separator: str) -> list[list[Cell]]:
    most = min(MAX_CELLS, 5_000_000 + 4 * len(text))
    columns: list[list[Cell]] = []
    height = 0
    for rows, width, block in _blocks(text, separator):
        _check_extent(height + rows, max(width, len(columns)), most)
        columns.extend([None] * height for _ in range(width - len(columns)))
        for column, cells in zip(columns, chain(block, repeat((None,) * rows)), strict=False):
            column.extend(_shared(cells))
        height += rows
    return columns


def _blocks(text: str, separator: str) -> Iterator[_Block]:
    if '"' in text:
        yield from _parsed(text, separator)
        return
    start = 0
    while start < len(text):
        end = text.find("\n", start + _STRETCH) + 1 or len(text)
        block = _split(text[start:end], separator)
        yield from [block] if block else _parsed(text[start:end], separator)
        start = end


def _split(text: str, separator: str) -> _Block | None:
    """Lines without quotes, several times faster than by parsing, if all are equally long."""
    text = text.replace("\r\n", "\n")
    if "\r" in text or not text.endswith("\n"):
        return None
    rows, width = text.count("\n"), text.count(separator, 0, text.find("\n")) + 1
    cells = text.replace("\n", f"{separator}\n{separator}").split(separator)[:-1]
    if len(cells) != rows * (width + 1) or set(cells[width :: width + 1]) != {"\n"}:
        return None
    return rows, width, (cells[column :: width + 1] for column in range(width))


def _parsed(text: str, separator: str) -> Iterator[_Block]:
    lines = io.TextIOWrapper(io.BytesIO(text.encode(errors="replace")), "utf-8", newline="")
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    try:
        while batch := list(islice(reader, _BATCH)):
            yield len(batch), max(map(len, batch)), zip_longest(*batch)
    except csv.Error as error:
        raise InputError(
            f"row {reader.line_num} is not valid CSV ({error}); "
            "look for a quotation mark without its partner, there or above."
        ) from None


def _shared(cells: Sequence[Cell]) -> Iterable[Cell]:
    """The cells, with one string for all the repeats of an id. Numbers seldom repeat."""
    if str(cells[-1]).replace(".", "", 1).replace(",", "", 1).isdigit():
        return cells
    first: dict[Cell, Cell] = {}
    return map(first.setdefault, cells, cells)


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


# Other code pages, read as the western one, give runs of accents, or signs in the middle of words.


def _decode(data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"row {line} is not valid {encoding.removesuffix('-sig')} text; "
            "save the file as CSV UTF-8, or name its encoding with ",
            Remedy("encoding", blank="NAME"),
            ".",
        ) from None
    except (LookupError, ValueError):
        raise InputError(
            Argument("encoding"),
            f" is {show(encoding)}; give a name such as utf-8, cp1252 or cp1250.",
        ) from None


def _is_damaged_utf8(data: bytes) -> bool:
    text = data.decode(errors="replace")
    bad = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", "ignore")) - bad > 2 * bad


def _likeliest_code_page(data: bytes) -> str:
    lines = [line for line in data.splitlines() if not line.isascii()][:500]
    sample = b" ".join(field for line in lines for field in _FOREIGN_FIELD.findall(line[:2000]))
    western = sample.decode(WESTERN, errors="replace")
    if "\ufffd" not in western and not _GARBLED.search(western):
        return WESTERN
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=[*_CODE_PAGES, "gb18030"]).best()
    return WESTERN if best is None else best.encoding
