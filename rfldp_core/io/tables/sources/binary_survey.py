"""The survey of Excel's binary workbooks, by Microsoft's [MS-XLSB], [MS-XLS] and [MS-CFB]."""

import struct
from collections.abc import Collection, Iterator, Mapping
from struct import unpack_from

from rfldp_core.io.tables.sources.survey import Survey, cell_at, sheet_parts

# The kinds of record in .xlsb:
_ROW, _COLUMNS, _SHEET, _MERGE, _TEXT_FORMULA = 0, 60, 156, 176, 8
_CELLS, _FORMULAS, _ERRORS = range(2, 12), range(9, 12), (3, 11)
# And in .xls:
_XLS_ROW, _XLS_COLUMNS, _XLS_SHEET, _XLS_END = 0x208, 0x7D, 0x85, 0x0A
_XLS_FORMULA, _XLS_FLAG_OR_ERROR = 0x06, 0x205
_XLS_CELLS = (_XLS_FORMULA, _XLS_FLAG_OR_ERROR, 0x203, 0x204, 0x27E, 0xBD, 0xFD)
_EMPTY_TEXT = b"\x17\x00"  # the token for "" in a formula, in both formats
_PIECE = 64  # bytes: the smaller sector of the compound file that holds an .xls workbook


def survey_xlsb(parts: Mapping[str, bytes], book: bytes) -> dict[str, Survey]:
    linked, surveys = sheet_parts(parts, "workbook.bin"), {}
    for kind, record in _xlsb_records(book):
        if kind == _SHEET:
            link, rest = _xlsb_text(record[8:])
            surveys[_xlsb_text(rest)[0]] = _xlsb_sheet(linked.get(link, b""))
    return surveys


def _xlsb_text(data: bytes) -> tuple[str, bytes]:
    end = 4 + 2 * unpack_from("<I", data)[0]
    return data[4:end].decode("utf-16-le"), data[end:]


def _xlsb_records(part: bytes) -> Iterator[tuple[int, bytes]]:
    at = 0
    while at < len(part):
        numbers = []
        for most in (2, 4):
            number = 0
            for shift in range(most):
                byte, at = part[at], at + 1
                number |= (byte & 127) << (7 * shift)
                if byte < 128:
                    break
            numbers.append(number)
        yield numbers[0], part[at : at + numbers[1]]
        at += numbers[1]


def _xlsb_sheet(part: bytes) -> Survey:
    survey, row = Survey(), 0
    survey.merges = []
    for kind, record in _xlsb_records(part):
        if kind == _ROW:
            row, _, height, flags = unpack_from("<IIHH", record)
            survey.hidden_rows += [(row, row + 1)] if flags & 0x1000 or not height else []
        elif kind == _COLUMNS:
            first, last, width, _, flags = unpack_from("<4IH", record)
            survey.hidden_columns += [(first, last + 1)] if flags & 1 or not width else []
        elif kind == _MERGE:
            top, low, left, right = unpack_from("<4I", record)
            survey.merges.append(((top, left), (low, right)))
        elif kind in _CELLS:
            survey.cover(cell := cell_at(row, unpack_from("<I", record)[0]))
            survey.marks += [(cell, "#ERROR")] if kind in _ERRORS else []
            survey.is_calculated |= kind in _FORMULAS
            if kind == _TEXT_FORMULA:
                saved, formula = _xlsb_text(record[8:])
                survey.formula(cell, saved, _EMPTY_TEXT in formula)
    return survey


class Xls:
    """The stream of records in an .xls file."""

    def __init__(self, data: bytes) -> None:
        self._data, self._pieces = data, _workbook_pieces(data)
        self._stream = b"".join(data[at : at + _PIECE] for at in self._pieces)
        self._pointers: dict[str, int] = {}
        """Where the stream says at which offset each sheet starts."""
        is_unicode = unpack_from("<H", self._stream, 4)[0] >= 0x600  # since Excel 97
        for kind, at, record in self._records(0):
            if kind == _XLS_SHEET:
                name = record[7 + is_unicode :]
                wide = is_unicode and record[7] & 1
                self._pointers[name.decode("utf-16-le" if wide else "latin-1")] = at

    def survey(self) -> dict[str, Survey]:
        return {name: self._sheet(name) for name in self._pointers}

    def without(self, names: Collection[str]) -> bytes:
        """The file, in which each of these sheets starts at its end."""
        data = bytearray(self._data)
        for name in names:
            *_, (_, end, _) = self._sheet_records(name)
            for at, byte in enumerate(struct.pack("<I", end - 4), self._pointers[name]):
                data[self._pieces[at // _PIECE] + at % _PIECE] = byte
        return bytes(data)

    def _records(self, at: int) -> Iterator[tuple[int, int, bytes]]:
        """Each one's kind, offset and content, up to the first end."""
        kind = 0
        while kind != _XLS_END and at + 4 <= len(self._stream):
            kind, length = unpack_from("<HH", self._stream, at)
            yield kind, at + 4, self._stream[at + 4 : at + 4 + length]
            at += 4 + length

    def _sheet_records(self, name: str) -> Iterator[tuple[int, int, bytes]]:
        return self._records(unpack_from("<I", self._stream, self._pointers[name])[0])

    def _sheet(self, name: str) -> Survey:
        survey = Survey()
        for kind, _, record in self._sheet_records(name):
            if kind == _XLS_ROW:
                row, flags = unpack_from("<H10xH", record)
                survey.hidden_rows += [(row, row + 1)] if flags & 0x20 else []
            elif kind == _XLS_COLUMNS:
                first, last, width, _, flags = unpack_from("<5H", record)
                survey.hidden_columns += [(first, last + 1)] if flags & 1 or not width else []
            elif kind in _XLS_CELLS:
                survey.cover(cell := cell_at(*unpack_from("<HH", record)))
                # A formula's value that is no number ends so, and starts with its type.
                typed = record[6] if kind == _XLS_FORMULA and record[12:14] == b"\xff\xff" else 0
                if typed == 2 or (kind == _XLS_FLAG_OR_ERROR and record[7]):
                    survey.marks.append((cell, "#ERROR"))
                elif kind == _XLS_FORMULA:
                    survey.formula(
                        cell, "" if typed == 3 else "a value", _EMPTY_TEXT in record[22:]
                    )
        return survey


def _workbook_pieces(data: bytes) -> list[int]:
    """Where in a compound file each piece of the workbook's stream lies."""
    size = 1 << unpack_from("<H", data, 30)[0]
    data += bytes(-len(data) % size)  # some writers cut the last sector short
    count, directory, _, cutoff, small_table, _, more, extra = unpack_from("<8I", data, 44)

    def numbers(sector: int) -> list[int]:
        return list(unpack_from(f"<{size // 4}I", data, (sector + 1) * size))

    def chain(at: int, table: list[int]) -> Iterator[int]:
        for _ in table:  # a damaged chain may be a circle
            if at >= len(table):
                return
            yield at
            at = table[at]

    def pieces(first: int) -> list[int]:
        return [(at + 1) * size + k for at in chain(first, table) for k in range(0, size, _PIECE)]

    sectors = list(unpack_from("<109I", data, 76))
    for _ in range(min(extra, len(data) // size)):
        *listed, more = numbers(more)
        sectors += listed
    table = [each for sector in sectors[:count] for each in numbers(sector)]
    entries = [unpack_from("<64s52xII", data, at) for at in pieces(directory)[::2]]
    named = {name.decode("utf-16-le", "replace").split("\0")[0]: rest for name, *rest in entries}
    first, length = named.get("Workbook") or named["Book"]
    if length >= cutoff:
        return pieces(first)
    small = [each for sector in chain(small_table, table) for each in numbers(sector)]
    pool = pieces(entries[0][1])
    return [pool[at] for at in chain(first, small)]
