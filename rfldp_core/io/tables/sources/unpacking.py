"""A script that turns a workbook on standard input into cells on standard output.

It has a process of its own and a cap on memory, because the parser is native code: it allocates
the whole rectangle between a sheet's farthest cells, and aborts the process when that fails.
"""

import contextlib
import io
import marshal
import re
import struct
import sys
import zipfile
from collections.abc import Iterator
from typing import Any
from xml.etree import ElementTree

# The parser gives these cells as empty, and an empty capacity is unlimited: make them text.
_ERROR_CELL = re.compile(rb'(<(?:\w+:)?c\s[^<>]*?\bt=)["\']e["\']')
_ODS_ERROR_CELL = re.compile(rb'(?:office:string-value="" )?calcext:value-type="error"')
_UNSAVED_FORMULA = re.compile(
    rb'<c\b((?:\s+[rs]="\w*")*)(?: t="n")?><f\b[^<>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>'
)
# A script that cannot calculate stores 0, and asks the application to calculate on loading.
_RECALCULATE = re.compile(rb'fullCalcOnLoad="(?:1|true)"')
_ZERO_FORMULA = re.compile(
    rb'<c\b((?:\s+[rs]="\w*")*)(?: t="n")?><f\b[^<>]*(?:/>|>[^<]*</f>)<v>0</v></c>'
)
_XLSB_ERRORS, _XLSB_TEXT, _XLSB_SHEET, _XLSB_MERGE = (3, 11), 6, 156, 176  # kinds of record
_ODS = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_XLS_ERROR_CELL = re.compile(
    rb"(?<=\x05\x02\x08\x00.{7})\x01|(?<=\x06\x00.{8})\x02(?=..\x00{3}\xff\xff)", re.DOTALL
)


_Merges = dict[str, list[Any]]  # by sheet, the first and the last cell of each


def _with_visible_errors(parts: dict[str, bytes]) -> bytes:
    uncalculated = _RECALCULATE.search(parts.get("xl/workbook.xml", b""))
    mended = io.BytesIO()
    with zipfile.ZipFile(mended, "w") as archive:
        for name, part in parts.items():
            if name == "content.xml":
                part = _ODS_ERROR_CELL.sub(b"", part)
            if name.endswith(".xml") and (b'"e"' in part or b"'e'" in part):
                part = _ERROR_CELL.sub(rb'\1"str"', part)
            if name.endswith(".xml") and b"<f" in part:
                stand_in = rb'<c\1 t="str"><v>#a formula with no saved value</v></c>'
                part = _UNSAVED_FORMULA.sub(stand_in, part)
                part = _ZERO_FORMULA.sub(stand_in, part) if uncalculated else part
            if name.startswith("xl/worksheets/") and name.endswith(".bin"):
                part = _xlsb_with_visible_errors(part)
            archive.writestr(name, part)
    return mended.getvalue()


def _xlsb_records(part: bytes) -> Iterator[tuple[int, int, int, int]]:
    """Each record's kind, its start, and the start and the end of its content."""
    at = 0
    while at < len(part):
        start, numbers = at, []
        for most in (2, 4):
            number = 0
            for shift in range(most):
                byte, at = part[at], at + 1
                number |= (byte & 127) << (7 * shift)
                if byte < 128:
                    break
            numbers.append(number)
        yield numbers[0], start, at, at + numbers[1]
        at += numbers[1]


def _xlsb_with_visible_errors(part: bytes) -> bytes:
    pieces, done, text = [], 0, struct.pack("<I", 6) + "#ERROR".encode("utf-16-le")
    with contextlib.suppress(IndexError):  # the parser judges a damaged sheet
        for kind, start, content, end in _xlsb_records(part):
            if kind in _XLSB_ERRORS:
                cell = part[content : content + 8] + text
                pieces += [part[done:start], bytes([_XLSB_TEXT, len(cell)]), cell]
                done = end
    return b"".join([*pieces, part[done:]])


def _xlsb_merges(parts: dict[str, bytes]) -> _Merges:
    links = ElementTree.fromstring(parts["xl/_rels/workbook.bin.rels"])
    targets = {link.get("Id"): link.get("Target", "").rpartition("xl/")[2] for link in links}
    book, merges = parts["xl/workbook.bin"], {}
    for kind, _, at, _ in _xlsb_records(book):
        if kind == _XLSB_SHEET:
            texts, at = [], at + 8
            for _ in ("link", "name"):
                end = at + 4 + 2 * struct.unpack_from("<I", book, at)[0]
                texts.append(book[at + 4 : end].decode("utf-16-le"))
                at = end
            part = parts.get(f"xl/{targets.get(texts[0])}", b"")
            found = (at for kind, _, at, _ in _xlsb_records(part) if kind == _XLSB_MERGE)
            spans = [struct.unpack_from("<4I", part, at) for at in found]
            merges[texts[1]] = [((top, left), (low, right)) for top, low, left, right in spans]
    return merges


def _ods_merges(content: bytes) -> _Merges:
    merges: _Merges = {}
    for table in ElementTree.fromstring(content).iter(f"{_ODS}table"):
        spans, top = merges.setdefault(table.get(f"{_ODS}name", ""), []), 0
        for row in table.iter(f"{_ODS}table-row"):
            left = 0
            for cell in row:
                down, across = (
                    int(cell.get(f"{_ODS}number-{way}-spanned", 1)) for way in ("rows", "columns")
                )
                if down * across > 1:
                    spans.append(((top, left), (top + down - 1, left + across - 1)))
                left += int(cell.get(f"{_ODS}number-columns-repeated", 1))
            top += int(row.get(f"{_ODS}number-rows-repeated", 1))
    return merges


def _merges(parts: dict[str, bytes]) -> _Merges | None:
    """Those that the parser does not give; None where it has to be asked."""
    if "xl/workbook.bin" in parts:
        return _xlsb_merges(parts)
    if b"-spanned" in parts.get("content.xml", b""):
        return _ods_merges(parts["content.xml"])
    return None if any(b"mergeCell" in part for part in parts.values()) else {}


def _fill_merged(columns: list[list[Any]], corner: tuple[int, int], spans: list[Any]) -> int:
    """Copy each merged cell to those that it covers, and count them.

    A title or a total stays in its first column, and so does a cell that is merged only for width.
    """
    own = [any(cell != "" for cell in column) for column in columns] if spans else []
    count = 0
    for first, last in spans:
        top, left = first[0] - corner[0], first[1] - corner[1]
        if not (0 <= left < len(columns) and 0 <= top < len(columns[0])):
            continue
        value, right = columns[left][top], min(last[1] - corner[1], len(columns) - 1)
        if isinstance(value, str):
            alone = sum(column[top] != "" for column in columns) < 2
            if alone or "total" in value.lower():
                continue
        for column in (at for at in range(left, right + 1) if own[at]):
            for row in range(top, min(last[0] - corner[0] + 1, len(columns[0]))):
                if columns[column][row] == "" != value:
                    columns[column][row] = value
                    count += 1
    return count


def _sheets(data: bytes, most_cells: int, merges: _Merges | None) -> list[list[Any]]:
    """Each sheet's name, first cell, columns and merges; or its extent and None if too large."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    sheets: list[list[Any]] = []
    for about in book.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        sheet = book.get_sheet_by_name(about.name)
        if sheet.height * sheet.width > most_cells:
            sheets.append([about.name, (sheet.height, sheet.width), None, []])
            continue
        most_cells -= sheet.height * sheet.width
        columns = [
            [cell if isinstance(cell, str | int | float) else str(cell) for cell in column]
            for column in zip(*sheet.to_python(), strict=True)
        ]
        spans = sheet.merged_cell_ranges if merges is None else merges.get(about.name)
        sheets.append([about.name, sheet.start or (0, 0), columns, spans or []])
    return sheets


def _xls_sheets(data: bytes, most_cells: int) -> list[list[Any]]:
    """The sheets, with text in each cell that gains a value when errors are made truth values."""
    sheets = _sheets(data, most_cells, None)
    mended = _XLS_ERROR_CELL.sub(lambda match: bytes([match[0][0] - 1]), data)
    twins = _sheets(mended, most_cells, {}) if mended != data else []
    for (_, _, columns, _), (_, _, twin_columns, _) in zip(sheets, twins, strict=False):
        for cells, twin in zip(columns or [], twin_columns or [], strict=True):
            cells[:] = ["#ERROR" if a == "" != b else a for a, b in zip(cells, twin, strict=True)]
    return sheets


def _main(most_cells: int, most_bytes: int) -> None:
    with contextlib.suppress(ImportError, ValueError, OSError):  # not every system has these
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (most_bytes, most_bytes))
    data = sys.stdin.buffer.read()
    if data.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            parts = {item.filename: archive.read(item) for item in archive.infolist()}
        sheets = _sheets(_with_visible_errors(parts), most_cells, _merges(parts))
    else:
        sheets = _xls_sheets(data, most_cells)
    for sheet in sheets:
        sheet[3] = _fill_merged(sheet[2] or [], sheet[1], sheet[3])
    sys.stdout.buffer.write(marshal.dumps(sheets))


if __name__ == "__main__":
    _main(*map(int, sys.argv[1:]))
