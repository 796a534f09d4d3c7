"""A script that turns a workbook on standard input into cells on standard output.

It has a process of its own and a cap on memory, because the parser is native code: it allocates
the whole rectangle between a sheet's farthest cells, and aborts the process when that fails.
"""

import contextlib
import io
import marshal
import re
import sys
import zipfile
from typing import Any

# The parser gives these cells as empty, and an empty capacity is unlimited: make them text.
_ERROR_CELL = re.compile(rb'(<(?:\w+:)?c\s[^<>]*?\bt=)["\']e["\']')
_ODS_ERROR_CELL = re.compile(rb'(?:office:string-value="" )?calcext:value-type="error"')
_UNSAVED_FORMULA = re.compile(
    rb'<c\b((?:\s+[rs]="\w*")*)(?: t="n")?><f\b[^<>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>'
)
_XLS_ERROR_CELL = re.compile(
    rb"(?<=\x05\x02\x08\x00.{7})\x01|(?<=\x06\x00.{8})\x02(?=..\x00{3}\xff\xff)", re.DOTALL
)


def _with_visible_errors(data: bytes) -> bytes:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = {item.filename: archive.read(item) for item in archive.infolist()}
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
            archive.writestr(name, part)
    return mended.getvalue()


def _sheets(data: bytes, most_cells: int) -> list[tuple[str, Any, Any]]:
    """Each sheet's name, first cell and columns; or its name, extent and None if too large."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    sheets: list[tuple[str, Any, Any]] = []
    for about in book.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        sheet = book.get_sheet_by_name(about.name)
        if sheet.height * sheet.width > most_cells:
            sheets.append((about.name, (sheet.height, sheet.width), None))
            continue
        most_cells -= sheet.height * sheet.width
        columns = [
            [cell if isinstance(cell, str | int | float) else str(cell) for cell in column]
            for column in zip(*sheet.to_python(), strict=True)
        ]
        sheets.append((about.name, sheet.start or (0, 0), columns))
    return sheets


def _xls_sheets(data: bytes, most_cells: int) -> list[tuple[str, Any, Any]]:
    """The sheets, with text in each cell that gains a value when errors are made truth values."""
    sheets = _sheets(data, most_cells)
    mended = _XLS_ERROR_CELL.sub(lambda match: bytes([match[0][0] - 1]), data)
    twins = _sheets(mended, most_cells) if mended != data else []
    for (_, _, columns), (_, _, twin_columns) in zip(sheets, twins, strict=False):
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
        sheets = _sheets(_with_visible_errors(data), most_cells)
    else:
        sheets = _xls_sheets(data, most_cells)
    sys.stdout.buffer.write(marshal.dumps(sheets))


if __name__ == "__main__":
    _main(*map(int, sys.argv[1:]))
