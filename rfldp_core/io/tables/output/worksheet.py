"""Laying one sheet out in a workbook, for the screen and for print."""

import io
import math
import struct
import textwrap
from collections.abc import Sequence
from itertools import islice
from typing import Any, NamedTuple

from rfldp_core.domain.errors import InputError, show
from rfldp_core.io.tables.output.sheet import TEXT, Sheet, Value

_MAX_TEXT = 32_767
_HEADER = {"bold": True, "font_color": "#FFFFFF", "bg_color": "#1F3A5F"}
_ALERT = {"font_color": "#7A3E00", "bg_color": "#FFF1CC"}
_SAMPLE = 200  # rows by which a column's width and kind are judged
_ALL_TEXT = 200  # characters that a sheet's columns share before their text is wrapped
_NARROWEST_WRAP, _WIDEST = 45, 90
_LINE, _TALLEST = 15, 409  # points
_PICTURE_WIDTH, _PICTURE_GAP, _ROW_PIXELS = 560, 20, 20


class _Exact(float):
    """XlsxWriter keeps 16 digits of a number, and a float needs up to 17."""

    def __format__(self, _spec: str) -> str:
        return repr(float(self)).removesuffix(".0").upper()


class _Column(NamedTuple):
    align: str
    width: int
    pattern: str

    @property
    def look(self) -> dict[str, Any]:
        return {"align": self.align, "valign": "top", "indent": int(self.align == "left")}


def fill(page: Any, sheet: Sheet, style: Any) -> None:
    """`style` makes a format from XlsxWriter's properties."""
    columns = _columns(sheet)
    for at, (title, column) in enumerate(zip(sheet.header, columns, strict=True)):
        body = style(**column.look, num_format=column.pattern)
        page.set_column(at, at, column.width, body)
        clear_of_filter = 2 if column.align == "right" and not sheet.row_formats else 1
        _write_text(
            page, 0, at, title, style(**_HEADER, align=column.align, indent=clear_of_filter)
        )
        if tip := sheet.tips.get(title):
            lines = len(textwrap.wrap(tip, 45))
            page.write_comment(0, at, tip, {"width": 300, "height": 20 + 16 * lines})
    last = 0
    for last, row in enumerate(sheet.rows(), start=1):
        _write_row(page, last, row, sheet, columns, style)
    if sheet.header:
        page.freeze_panes(1, int(bool(sheet.row_formats) and not _is_pairs(sheet)))
        page.repeat_rows(0)
    if last and not sheet.row_formats and not _is_pairs(sheet):
        page.autofilter(0, 0, last, len(sheet.header) - 1)
    _add_pictures(page, last + 2 if sheet.header else 0, sheet.pictures, columns, style)
    if sheet.pictures or sum(column.width for column in columns) > _WIDEST + 30:
        page.set_landscape()
    page.fit_to_pages(1, 0)
    page.set_header("&L&A")
    page.set_footer("&R&P / &N")


def _is_pairs(sheet: Sheet) -> bool:
    return bool(sheet.header) and sheet.header[0] == "key"


def _columns(sheet: Sheet) -> list[_Column]:
    sample, columns = list(islice(sheet.rows(), _SAMPLE)), []
    for at, title in enumerate(sheet.header):
        values = [row[at] for row in sample if row[at] is not None]
        textual = bool(values) and all(isinstance(v, str) and v != "unlimited" for v in values)
        # Excel keeps the zeros of an id typed as 00731 only in a column formatted as text.
        pattern = sheet.formats.get(title, TEXT if textual and not _is_pairs(sheet) else "General")
        align = "left" if pattern == TEXT or textual or _is_pairs(sheet) else "right"
        columns.append(_Column(align, max([len(title) + 2, *map(_width, values)]) + 3, pattern))
    wide = sum(column.width > _NARROWEST_WRAP for column in columns)
    room = _ALL_TEXT - sum(column.width for column in columns if column.width <= _NARROWEST_WRAP)
    most = min(max(room // max(wide, 1), _NARROWEST_WRAP), _WIDEST)
    return [
        column._replace(width=min(column.width, max(most, len(title) + 5)))
        for title, column in zip(sheet.header, columns, strict=True)
    ]


def _write_row(
    page: Any, number: int, row: Sequence[Value], sheet: Sheet, columns: list[_Column], style: Any
) -> None:
    label = row[0] if isinstance(row[0], str) else ""
    own: dict[str, Any] = _ALERT if label in sheet.alerts else {}
    if label in sheet.row_formats:
        own = own | {"num_format": sheet.row_formats[label]}
    lines = 1
    for at, (value, column) in enumerate(zip(row, columns, strict=True)):
        if value is None:
            continue
        look = own
        if isinstance(value, str) and (len(value) > column.width - 3 or "\n" in value):
            # Not every program fits a row to its text, so the height is given.
            lines, look = max(lines, _lines(value, column.width)), own | {"text_wrap": True}
        shown = style(**column.look, **look) if look else None
        if isinstance(value, str):
            _write_text(page, number, at, value, shown)
        elif math.isfinite(value):
            page.write_number(number, at, _Exact(value), shown)
        else:
            page.write_string(number, at, str(value), shown)
    if lines > 1:
        page.set_row(number, min(_LINE * lines, _TALLEST))


def _write_text(page: Any, row: int, column: int, text: str, style: Any) -> None:
    if len(text) > _MAX_TEXT:
        raise InputError(
            f"{show(text)} is too long for a workbook's cell; shorten it, or use .json."
        )
    if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter would take it for markup
        page.write_rich_string(row, column, text[0], text[1], text[2:])
    else:
        page.write_string(row, column, text, style)


def _add_pictures(
    page: Any, row: int, pictures: Sequence[tuple[str, bytes]], columns: list[_Column], style: Any
) -> None:
    """Two to a row, each under its title."""
    second, pixels = 0, 0
    while pixels < _PICTURE_WIDTH + _PICTURE_GAP:
        pixels += 7 * columns[second].width + 5 if second < len(columns) else 64
        second += 1
    for first in range(0, len(pictures), 2):
        tallest = 0.0
        for at, (title, png) in zip((0, second), pictures[first : first + 2], strict=False):
            width, height = struct.unpack(">II", png[16:24])
            scale = _PICTURE_WIDTH / width * _dots_an_inch(png) / 96
            _write_text(page, row, at, title, style(bold=True))
            picture = {"image_data": io.BytesIO(png), "description": title, "object_position": 2}
            page.insert_image(
                row + 1, at, "map.png", picture | {"x_scale": scale, "y_scale": scale}
            )
            tallest = max(tallest, height * _PICTURE_WIDTH / width)
        row += math.ceil(tallest / _ROW_PIXELS) + 3


def _dots_an_inch(png: bytes) -> float:
    at = png.find(b"pHYs", 0, png.find(b"IDAT"))
    dots, _, in_metres = struct.unpack_from(">IIB", png, at + 4) if at > 0 else (0, 0, 0)
    return dots * 0.0254 if dots and in_metres else 96.0


def _lines(text: str, width: int) -> int:
    return sum(len(textwrap.wrap(part, width - 2)) or 1 for part in text[:5000].split("\n"))


def _width(value: Value) -> int:
    return len(value) if isinstance(value, str) else len(f"{value:,.2f}"[:18]) + 1
