"""What stands around a table on its sheet: titles, footnotes, and figures such as "Max sites 3"."""

from collections.abc import Iterable, Sequence
from itertools import pairwise, takewhile

from rfldp_core.domain.errors import Argument, Place
from rfldp_core.io.tables.cells.grid import Grid
from rfldp_core.io.tables.cells.meanings import is_weighty
from rfldp_core.io.tables.cells.names import key
from rfldp_core.io.tables.cells.read_flags import skipped_rows
from rfldp_core.io.tables.cells.records import says_total
from rfldp_core.io.tables.cells.spelling import FLAG, is_number
from rfldp_core.io.tables.cells.table import Table
from rfldp_core.io.tables.cells.units import unit_of
from rfldp_core.io.tables.instance.settings import settings_by_key

_WIDEST = 200
_LAST_ROWS = 4


def captions(table: Table) -> dict[str, Place]:
    """The texts above a table, and the titles and footnotes of each sheet that it is drawn from.

    Each comes with the name of its sheet.
    """
    grid = table.grid
    above = (text for row in _rows_above(table) for text in grid.texts(row, _WIDEST))
    own = dict.fromkeys([*above, *_footnotes(grid, table.header + 1)], grid.called)
    cells = [(table.header, column) for column in (0, *table.found.values())[:_WIDEST]]
    cells += [(row, 0) for row in table.rows[:: -1 - len(table) // 100].tolist()]
    for sheet in dict.fromkeys(grid.source(*cell)[0] for cell in cells):
        rows = (sheet.texts(row, _WIDEST) for row in sheet.top_rows())
        titles = [texts[0] for texts in takewhile(lambda texts: len(texts) == 1, rows)]
        if sheet is not grid and len(titles) < len(sheet.top_rows()):
            own |= dict.fromkeys([*titles, *_footnotes(sheet, len(titles))], sheet.called)
    return own


def stated_figure(texts: Sequence[str]) -> str:
    """The first label in a row that could bear on the plan, with the value that follows it."""
    for label, value in pairwise(texts):
        if is_number(label) or says_total(label) or len(label.split()) > 8:
            continue
        unit, is_setting = unit_of(label), key(label) in settings_by_key().keys() - {"name", "unit"}
        if is_number(value):
            if is_setting or is_weighty(label) or (unit.subject and (unit.most or unit.least)):
                return f"{label}: {value}"
        elif is_setting and value.casefold() in FLAG.words.keys() - {"x", "y", "n"}:
            return f"{label}: {value}"
    return ""


def warn_of_figures(table: Table) -> None:
    """Figures above a table's header, or beside it over empty columns, are not read."""
    grid, skipped = table.grid, skipped_rows(table.options, table.role, table.grid)
    rows = {row: grid.texts(row, _WIDEST) for row in _rows_above(table) if not skipped[row]}
    spare = () if table.is_matrix else table.unread()
    rows[table.header] = [
        table.titles[at] for at in spare if table.titles[at] and not any(table.texts(at))
    ]
    for row, texts in rows.items():
        if figure := stated_figure(texts):
            sheet, at, _ = grid.source(row, 0)
            number = at + sheet.first_row
            way_out = ("delete it",) if row == table.header else ("add ", table.skipping(number))
            table.findings.warn(
                Place(f"{sheet.name}, row {number}", sheet.place, number),
                f": {figure!r} stands outside the table, and is not read. If it bears on the "
                "plan, give it in a settings table or with ",
                Argument("settings"),
                "; if not, ",
                *way_out,
                ".",
            )


def _rows_above(table: Table) -> list[int]:
    return [row for row in table.grid.top_rows() if row < table.header]


def _footnotes(grid: Grid, first: int) -> Iterable[str]:
    ends = range(max(first, grid.height - _LAST_ROWS), grid.height)
    rows = (grid.texts(row, _WIDEST) for row in ends)
    return (texts[0] for texts in rows if len(texts) == 1 and " " in texts[0])
