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
from collections.abc import Callable, Collection, Mapping
from typing import Any

from rfldp_core.io.tables.sources.binary_survey import Xls, survey_xlsb
from rfldp_core.io.tables.sources.survey import (
    UNSAVED,
    Survey,
    ods_without,
    spanning,
    survey_ods,
    survey_xlsx,
)

# As text, an error keeps its name. The parser would drop it, or fail on one that it does not know.
_ERROR_CELL = re.compile(rb"""(<(?:\w+:)?c\s[^<>]*?\bt\s*=\s*)["']e["']""")
_BLANK_VALUE = re.compile(rb"v>\s+</")  # which the parser fails on


def _surveyed(data: bytes) -> tuple[dict[str, Survey], Callable[[Collection[str]], bytes]]:
    """Each sheet's survey, and a way to make a workbook in which some sheets are never loaded."""
    if not data.startswith(b"PK"):
        xls = Xls(data)
        return xls.survey(), xls.without
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = {item.filename: archive.read(item) for item in archive.infolist()}
    if content := parts.get("content.xml"):
        return (
            survey_ods(content),
            lambda names: (
                _packed(parts | {"content.xml": ods_without(content, names)}) if names else data
            ),
        )
    books = {name.lower().replace("\\", "/"): part for name, part in parts.items()}
    if "xl/workbook.bin" in books:
        return survey_xlsb(parts, books["xl/workbook.bin"]), lambda _: data
    for name, part in parts.items():
        if "worksheets" in name.lower():
            has_errors = b'"e"' in part or b"'e'" in part
            mended = _ERROR_CELL.sub(rb'\1"str"', part) if has_errors else part
            parts[name] = _BLANK_VALUE.sub(b"v></", mended)
    surveys = survey_xlsx(parts, books["xl/workbook.xml"])
    if not any(b"mergeCell" in part for part in parts.values()):  # asking takes a second parse
        for survey in surveys.values():
            survey.merges = []
    return surveys, lambda _: _packed(parts)


def _packed(parts: Mapping[str, bytes]) -> bytes:
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    return packed.getvalue()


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


def _sheets(data: bytes, most_cells: int) -> list[dict[str, Any]]:
    """A sheet that is too large has only its name and its extent."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    surveys, without = _surveyed(data)
    if not any(survey.is_calculated for survey in surveys.values()):
        for survey in surveys.values():
            survey.marks += [(block, UNSAVED) for block in survey.blanks]
    too_large = _too_large(surveys, most_cells)
    book = CalamineWorkbook.from_filelike(io.BytesIO(without(too_large)))
    sheets: list[dict[str, Any]] = []
    for about in (each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet):
        survey = surveys.get(about.name) or Survey()
        if about.name in too_large:
            sheets.append({"name": about.name, "extent": (len(survey.rows), len(survey.columns))})
            continue
        sheet = book.get_sheet_by_name(about.name)
        corner, columns = _cells(sheet, survey)
        merges = sheet.merged_cell_ranges if survey.merges is None else survey.merges
        is_hidden = about.visible != SheetVisibleEnum.Visible
        sheets.append(
            {
                "name": about.name,
                "corner": corner,
                "columns": columns,
                "merged": _fill_merged(columns, corner, merges or []),
                "hidden": (is_hidden, survey.hidden_rows, survey.hidden_columns),
            }
        )
    return sheets


def _too_large(surveys: Mapping[str, Survey], most_cells: int) -> set[str]:
    """The largest sheets, so that a stray one leaves room for the others."""
    sizes = {name: len(each.rows) * len(each.columns) for name, each in surveys.items()}
    names = set()
    for name in sorted(sizes, key=sizes.__getitem__):
        most_cells -= sizes[name]
        names |= {name} if most_cells < 0 else set()
    return names


def _cells(sheet: Any, survey: Survey) -> tuple[tuple[int, int], list[list[Any]]]:
    """The first cell's position, and the columns with the survey's marks in them."""
    top, left = sheet.start or (0, 0)
    rows, across = range(top, top + sheet.height), range(left, left + sheet.width)
    for block, _ in survey.marks:
        rows, across = spanning(rows, block[0]), spanning(across, block[1])
    columns: list[list[Any]] = [[""] * len(rows) for _ in across]
    for at, cells in enumerate(zip(*sheet.to_python(), strict=True), left - across.start):
        plain = [cell if isinstance(cell, str | int | float) else str(cell) for cell in cells]
        columns[at][top - rows.start : top - rows.start + len(plain)] = plain
    for (down, along), text in survey.marks:
        for at in along:
            cut = slice(down.start - rows.start, down.stop - rows.start)
            columns[at - across.start][cut] = [text] * len(down)
    return (rows.start, across.start), columns


def _main(most_cells: int, most_bytes: int) -> None:
    with contextlib.suppress(ImportError, ValueError, OSError):  # not every system has these
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (most_bytes, most_bytes))
    sys.stdout.buffer.write(marshal.dumps(_sheets(sys.stdin.buffer.read(), most_cells)))


if __name__ == "__main__":
    _main(*map(int, sys.argv[1:]))
