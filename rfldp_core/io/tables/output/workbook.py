"""Writing sheets as an .xlsx workbook."""

import io
from collections.abc import Sequence
from functools import cache
from itertools import islice
from pathlib import Path
from typing import Any

from rfldp_core.domain.errors import InputError, show
from rfldp_core.io.files import atomic
from rfldp_core.io.tables.output.sheet import Sheet, Value

_MAX_ROWS = 1_048_576
_MAX_TEXT = 32_767
_HEADER = {"bold": True, "font_color": "#FFFFFF", "bg_color": "#1F3A5F"}


class _Exact(float):
    """XlsxWriter keeps 16 digits of a number, and a float needs up to 17."""

    def __format__(self, _spec: str) -> str:
        return repr(float(self)).removesuffix(".0").upper()


def write_workbook(sheets: Sequence[Sheet], path: Path) -> None:
    import xlsxwriter

    for sheet in sheets:
        if next(islice(sheet.rows(), _MAX_ROWS - 1, None), None) is not None:
            raise InputError(
                f"{path}: the {sheet.name} table has more than the {_MAX_ROWS:,} rows that a sheet "
                "holds; write a folder of CSV files, or .json."
            )
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        style = cache(lambda **properties: book.add_format(properties))
        for sheet in sheets:
            _fill(book.add_worksheet(sheet.name), sheet, style)
    with atomic(path) as scratch:
        scratch.write_bytes(content.getvalue())


def _fill(page: Any, sheet: Sheet, style: Any) -> None:
    by_key = sheet.header[0] == "key"
    sample = list(islice(sheet.rows(), 200))
    for column, title in enumerate(sheet.header):
        values = [row[column] for row in sample if row[column] is not None]
        textual = bool(values) and all(isinstance(v, str) and v != "unlimited" for v in values)
        align = "left" if textual or by_key else "right"
        width = max([len(title) + 3, *map(_width, values)]) + 3
        # Excel keeps the zeros of an id typed as 00731 only in a column formatted as text.
        pattern = "@" if textual and not by_key else "General"
        body = style(align=align, indent=1, num_format=pattern)
        page.set_column(column, column, min(width, 80), body)
        clear_of_filter = 2 if align == "right" else 1
        page.write_string(0, column, title, style(**_HEADER, align=align, indent=clear_of_filter))
    page.freeze_panes(1, 0)
    last = 0
    for last, row in enumerate(sheet.rows(), start=1):
        for column, value in enumerate(row):
            if isinstance(value, str):
                wrapped = style(align="left", indent=1, text_wrap=True) if by_key else None
                _write_text(page, last, column, value, wrapped)
            elif value is not None:
                pattern = sheet.formats.get(str(row[0]) if by_key else sheet.header[column], "")
                align = "left" if by_key else "right"
                shown = style(align=align, indent=1, num_format=pattern) if pattern else None
                page.write_number(last, column, _Exact(value), shown)
    if last and not by_key:
        page.autofilter(0, 0, last, len(sheet.header) - 1)


def _write_text(page: Any, row: int, column: int, text: str, style: Any) -> None:
    if len(text) > _MAX_TEXT:
        raise InputError(
            f"{show(text)} is too long for a workbook's cell; shorten it, or use .json."
        )
    if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter would take it for markup
        page.write_rich_string(row, column, text[0], text[1], text[2:])
    else:
        page.write_string(row, column, text, style)


def _width(value: Value) -> int:
    return len(value) if isinstance(value, str) else len(f"{value:,.2f}"[:18]) + 1
