"""Writing tables as an .xlsx workbook, laid out for the screen and for print."""

import io
import math
import struct
import textwrap
from collections.abc import Sequence
from functools import cache
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from rfldp_core.domain.errors import InputError, show
from rfldp_core.io.files import atomic
from rfldp_core.table import Heading, Table, Value, decimals_of, lines

_MAX_ROWS = 1_048_576
_MAX_TEXT = 32_767
_HEADER = {"bold": True, "font_color": "#FFFFFF", "bg_color": "#1F3A5F"}
_ALERT = {"font_color": "#7A3E00", "bg_color": "#FFF1CC"}
_SAMPLE = 200  # rows by which a column's width and kind are judged
_ALL_TEXT = 200  # characters that a sheet's columns share before their text is wrapped
_NARROWEST_WRAP, _WIDEST = 45, 90
_LINE, _TALLEST = 15, 409  # points
_PICTURE_WIDTH, _PICTURE_GAP, _ROW_PIXELS, _COLUMN_PIXELS = 560, 20, 20, 64


class Pictures(NamedTuple):
    """A sheet of titles and PNG files."""

    title: str
    pictures: Sequence[tuple[str, bytes]]


def write_workbook(sheets: Sequence[Table | Pictures], path: Path) -> None:
    import xlsxwriter

    for sheet in sheets:
        if isinstance(sheet, Table) and next(islice(sheet, _MAX_ROWS - 1, None), None) is not None:
            raise InputError(
                f"{path}: the {sheet.title} table has more than the {_MAX_ROWS:,} rows that a "
                "sheet holds; write a folder of CSV files, or .json."
            )
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        style = cache(lambda **properties: book.add_format(properties))
        for sheet in sheets:
            page = book.add_worksheet(sheet.title)
            if isinstance(sheet, Table):
                _fill(page, sheet, style)
            else:
                _add_pictures(page, sheet.pictures, style)
            page.fit_to_pages(1, 0)
            page.set_header("&L&A")
            page.set_footer("&R&P / &N")
    with atomic(path) as scratch:
        scratch.write_bytes(content.getvalue())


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


def _fill(page: Any, table: Table, style: Any) -> None:
    """`style` makes a format from XlsxWriter's properties."""
    rows, columns = lines(table), _columns(table)
    for at, (title, column) in enumerate(zip(next(rows), columns, strict=True)):
        page.set_column(at, at, column.width, style(**column.look, num_format=column.pattern))
        clear_of_filter = 2 if column.align == "right" and not table.sideways else 1
        look = style(**_HEADER, align=column.align, indent=clear_of_filter)
        _write_text(page, 0, at, str(title), look)
        if not table.sideways and (tip := table.columns[at].help):
            height = 20 + 16 * len(textwrap.wrap(tip, 45))
            page.write_comment(0, at, tip, {"width": 300, "height": height})
    last = 0
    for last, row in enumerate(rows, start=1):
        own = _row_look(table.columns[last], row[1:]) if table.sideways else {}
        _write_row(page, last, row, own, columns, style)
    page.freeze_panes(1, int(table.sideways and not _is_pairs(table)))
    page.repeat_rows(0)
    if last and not table.sideways and not _is_pairs(table):
        page.autofilter(0, 0, last, len(columns) - 1)
    if sum(column.width for column in columns) > _WIDEST + 30:
        page.set_landscape()


def _is_pairs(table: Table) -> bool:
    return table.columns[0].name == "key"


def _pattern(heading: Heading, values: Sequence[Value]) -> str:
    """Excel's number format, or nothing for figures that are shown as they are."""
    is_plain = heading.is_text or (heading.kind == "number" and heading.decimals is None)
    if is_plain or (decimals := decimals_of(heading, values)) is None:
        return ""
    digits = f"0.{'0' * decimals}".rstrip(".")
    patterns = {"number": "{0}", "percent": "{0}%", "difference": "+#,##{0};-#,##{0};0"}
    return patterns.get(heading.kind, "#,##{0}").format(digits)


def _row_look(heading: Heading, values: Sequence[Value]) -> dict[str, Any]:
    if heading.kind == "warning":
        return _ALERT
    return {"num_format": pattern} if (pattern := _pattern(heading, values)) else {}


def _columns(table: Table) -> list[_Column]:
    (header, *sample), columns = islice(lines(table), _SAMPLE + 1), []
    titles, pairs = list(map(str, header)), _is_pairs(table)
    for at, title in enumerate(titles):
        values = [row[at] for row in sample if row[at] is not None]
        heading = Heading(title, "number") if table.sideways or pairs else table.columns[at]
        textual = bool(values) and all(isinstance(v, str) and v != "unlimited" for v in values)
        textual |= heading.is_text
        # Excel keeps the zeros of an id typed as 00731 only in a column formatted as text.
        pattern = _pattern(heading, values) or ("@" if textual and not pairs else "General")
        align = "left" if textual or pairs else "right"
        columns.append(_Column(align, max([len(title) + 2, *map(_width, values)]) + 3, pattern))
    wide = sum(column.width > _NARROWEST_WRAP for column in columns)
    room = _ALL_TEXT - sum(column.width for column in columns if column.width <= _NARROWEST_WRAP)
    most = min(max(room // max(wide, 1), _NARROWEST_WRAP), _WIDEST)
    return [
        column._replace(width=min(column.width, max(most, len(title) + 5)))
        for title, column in zip(titles, columns, strict=True)
    ]


def _write_row(
    page: Any,
    number: int,
    row: Sequence[Value],
    own: dict[str, Any],
    columns: list[_Column],
    style: Any,
) -> None:
    tall = 1
    for at, (value, column) in enumerate(zip(row, columns, strict=True)):
        if value is None or (isinstance(value, float) and math.isnan(value)):
            continue
        look = own
        if isinstance(value, str) and (len(value) > column.width - 3 or "\n" in value):
            # Not every program fits a row to its text, so the height is given.
            tall, look = max(tall, _lines(value, column.width)), own | {"text_wrap": True}
        shown = style(**column.look, **look) if look else None
        if isinstance(value, str):
            _write_text(page, number, at, value, shown)
        elif math.isfinite(value):
            page.write_number(number, at, _Exact(value), shown)
        else:
            page.write_string(number, at, str(value), shown)
    if tall > 1:
        page.set_row(number, min(_LINE * tall, _TALLEST))


def _write_text(page: Any, row: int, column: int, text: str, style: Any) -> None:
    if len(text) > _MAX_TEXT:
        raise InputError(
            f"{show(text)} is too long for a workbook's cell; shorten it, or use .json."
        )
    if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter would take it for markup
        page.write_rich_string(row, column, text[0], text[1], text[2:])
    else:
        page.write_string(row, column, text, style)


def _add_pictures(page: Any, pictures: Sequence[tuple[str, bytes]], style: Any) -> None:
    """Two to a row, each under its title."""
    page.set_landscape()
    row, second = 0, math.ceil((_PICTURE_WIDTH + _PICTURE_GAP) / _COLUMN_PIXELS)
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
