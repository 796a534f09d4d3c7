"""What the parser of workbooks does not tell of a sheet, and how the XML formats say it.

It gives an error, and a formula that nothing calculated, as an empty cell, and an empty capacity is
unlimited. It knows nothing of hidden rows and columns, and cannot measure a sheet before it loads.
"""

import io
import re
from collections.abc import Collection, Mapping
from functools import cache
from typing import TypeAlias
from xml.etree import ElementTree

UNSAVED = "#a formula with no saved value"

Position: TypeAlias = tuple[int, int]  # a row and a column, from 0
Block: TypeAlias = tuple[range, range]  # rows and columns

_TRUE = ("1", "true")
_ODF = {
    name: f"urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"
    for name in ("office", "table", "text", "style")
}
_OFFICE, _TABLE = (f"{{{_ODF[name]}}}" for name in ("office", "table"))
_ODS_ERROR = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_ADDRESS = re.compile(r"\$?([A-Za-z]+)\$?([0-9]+)")
_WORTH_PARSING = re.compile(rb"""[<:]f[\s/>]|hidden\s*=\s*.[1t]|(?:ht|width)\s*=\s*.0[.0]*["']""")


class Survey:
    """Of one sheet."""

    def __init__(self) -> None:
        self.marks: list[tuple[Block, str]] = []
        """The cells that must not pass for empty, and the text to give them."""
        self.blanks: list[Block] = []
        """The formulas that are saved as empty text, and do not say how they could give that."""
        self.is_calculated = False
        """Whether some formula has a saved value."""
        self.hidden_rows: list[tuple[int, int]] = []
        self.hidden_columns: list[tuple[int, int]] = []
        """Each is a start and a stop."""
        self.merges: list[tuple[Position, Position]] | None = None
        """The first and the last cell of each; None where the parser has them."""
        self.rows, self.columns = range(0), range(0)
        """They hold all of the filled cells."""

    def cover(self, block: Block) -> None:
        self.rows, self.columns = spanning(self.rows, block[0]), spanning(self.columns, block[1])

    def formula(self, block: Block, saved: str | None, may_be_empty: bool) -> None:
        if saved is None:
            self.marks.append((block, UNSAVED))
        elif saved:
            self.is_calculated = True
        elif not may_be_empty:
            self.blanks.append(block)


def spanning(first: range, second: range) -> range:
    if not (first and second):
        return first or second
    return range(min(first.start, second.start), max(first.stop, second.stop))


def cell_at(row: int, column: int) -> Block:
    return range(row, row + 1), range(column, column + 1)


def sheet_parts(parts: Mapping[str, bytes], links: str) -> dict[str, bytes]:
    """The parts that a workbook links to, by the id of the link."""
    by_path = {path.lower().replace("\\", "/"): part for path, part in parts.items()}
    return {
        link.get("Id", ""): by_path.get(
            "xl/" + link.get("Target", "").lower().rpartition("xl/")[2], b""
        )
        for link in ElementTree.fromstring(by_path[f"xl/_rels/{links}.rels"])
    }


def survey_xlsx(parts: Mapping[str, bytes], book: bytes) -> dict[str, Survey]:
    linked, root = sheet_parts(parts, "workbook.xml"), ElementTree.fromstring(book)
    # A script that cannot calculate stores 0, and asks the application to calculate on loading.
    stale = any(each.get("fullCalcOnLoad") in _TRUE for each in root.iterfind("{*}calcPr"))
    return {
        sheet.get("name", ""): _xlsx_sheet(linked.get(link, b""), stale)
        for sheet in root.iterfind("{*}sheets/{*}sheet")
        for name, link in sheet.items()
        if name.endswith("}id")
    }


def _xlsx_sheet(part: bytes, stale: bool) -> Survey:
    survey = Survey()
    if not _WORTH_PARSING.search(part) and _is_compact(part):
        return survey
    row = -1
    for _, element in ElementTree.iterparse(io.BytesIO(part)):
        tag = element.tag.rpartition("}")[2]
        if tag == "col" and _is_hidden(element, "width"):
            first = int(element.get("min", 1))
            survey.hidden_columns.append((first - 1, int(element.get("max", first))))
        elif tag == "row":
            row = int(element.get("r", row + 2)) - 1
            if _is_hidden(element, "ht"):
                survey.hidden_rows.append((row, row + 1))
            _xlsx_row(survey, element, row, stale)
            element.clear()
    return survey


def _is_compact(part: bytes) -> bool:
    """Whether a sheet is plainly not much larger than its cells, which spares a slow parse."""
    rows = re.findall(rb"""row\b[^<>]*?\sr\s*=\s*["']([0-9]+)""", part)
    letters = set(re.findall(rb"""r\s*=\s*["']([A-Z]+)[0-9]""", part))
    width = max((column_number(each.decode()) for each in letters), default=0)
    return 0 < max(map(int, rows), default=0) * width < len(part) / 2


def _is_hidden(element: ElementTree.Element, size: str) -> bool:
    return element.get("hidden") in _TRUE or float(element.get(size) or 1) == 0


def _xlsx_row(survey: Survey, cells: ElementTree.Element, row: int, stale: bool) -> None:
    column, filled = -1, []
    for cell in cells:
        address = _ADDRESS.fullmatch(cell.get("r", ""))
        column = column_number(address[1]) - 1 if address else column + 1
        row = int(address[2]) - 1 if address else row
        inner = {child.tag.rpartition("}")[2]: child for child in cell}
        filled += [column] if inner else []
        if "f" in inner:
            value = inner.get("v", inner.get("is"))
            saved = None if value is None else "".join(value.itertext()).strip()
            is_text = cell.get("t") in ("str", "inlineStr")
            if (not saved and not is_text) or (stale and saved in ("", "0", "0.0")):
                saved = None
            survey.formula(cell_at(row, column), saved, '""' in (inner["f"].text or '""'))
    if filled:
        survey.cover((range(row, row + 1), range(min(filled), max(filled) + 1)))


@cache
def column_number(letters: str) -> int:
    """1 for A."""
    digits = enumerate(reversed(letters.upper()))
    return sum((ord(letter) - 64) * 26**power for power, letter in digits)


def survey_ods(content: bytes) -> dict[str, Survey]:
    tables = ElementTree.fromstring(content).iter(f"{_TABLE}table")
    return {table.get(f"{_TABLE}name", ""): _ods_sheet(table) for table in tables}


def ods_without(content: bytes, names: Collection[str]) -> bytes:
    """With these sheets emptied."""
    for prefix, namespace in _ODF.items():  # the parser goes by the prefixes
        ElementTree.register_namespace(prefix, namespace)
    root = ElementTree.fromstring(content)
    for table in list(root.iter(f"{_TABLE}table")):
        if table.get(f"{_TABLE}name") in names:
            del table[:]
    return bytes(ElementTree.tostring(root))


def _ods_sheet(table: ElementTree.Element) -> Survey:
    survey, rows, columns = Survey(), range(0), range(0)
    survey.merges = []
    for column in table.iter(f"{_TABLE}table-column"):
        columns = _after(columns, column, "columns")
        if column.get(f"{_TABLE}visibility", "visible") != "visible":
            survey.hidden_columns.append((columns.start, columns.stop))
    for row in table.iter(f"{_TABLE}table-row"):
        rows, columns = _after(rows, row, "rows"), range(0)
        if row.get(f"{_TABLE}visibility", "visible") != "visible":
            survey.hidden_rows.append((rows.start, rows.stop))
        for cell in row:
            columns = _after(columns, cell, "columns")
            _ods_cell(survey, cell, (rows, columns))
            spans = (cell.get(f"{_TABLE}number-{way}-spanned", 1) for way in ("rows", "columns"))
            down, across = (max(int(span), 1) for span in spans)  # pandas writes 0 for 1
            if down * across > 1:
                top, left = rows.start, columns.start
                survey.merges.append(((top, left), (top + down - 1, left + across - 1)))
    return survey


def _after(before: range, element: ElementTree.Element, way: str) -> range:
    return range(before.stop, before.stop + int(element.get(f"{_TABLE}number-{way}-repeated", 1)))


def _ods_cell(survey: Survey, cell: ElementTree.Element, block: Block) -> None:
    formula, kind = cell.get(f"{_TABLE}formula"), cell.get(f"{_OFFICE}value-type")
    values = [v for name, v in cell.items() if name.startswith(_OFFICE) and name.endswith("value")]
    if not (formula or kind or values):
        return
    survey.cover(block)
    shown = "".join(cell.itertext()).strip()
    if cell.get(_ODS_ERROR) == "error":
        survey.marks.append((block, shown or "#ERROR"))
    elif formula:
        saved = "".join(values) or (shown if kind == "string" else "")
        is_text = kind == "string" or (kind is None and len(cell) > 0 and not shown)
        survey.formula(block, saved if saved or is_text else None, '""' in formula)
