"""Finding a table's header, and the row of units that may stand under it."""

import re
from collections.abc import Collection, Mapping

from rfldp_core.domain.arrays import Bools
from rfldp_core.io.tables.cells.grid import Grid, as_text, is_blank
from rfldp_core.io.tables.cells.names import KNOWN_COLUMNS, key, plain_meaning
from rfldp_core.io.tables.cells.spelling import is_number
from rfldp_core.io.tables.cells.units import Unit, unit_of

_NO_UNIT = {"", "unit", "units", "uom", "id", "text", "name", "code", "yesno", "yn", "flag"}
_ALSO_UNITS = {"deg", "degrees", "decimal", "fraction", "share", "probability", "persons", "people"}


def find_header(
    role: str, grid: Grid, meaning: Mapping[str, str], skipped: Bools, labels: Collection[str]
) -> int | None:
    """The row that names the most columns, or in a table of lanes the first that names any."""
    rows = {
        row: {as_text(cell) for cell in grid.row(row)[:2000] if not is_blank(cell)}
        for row in grid.top_rows()
        if not skipped[row]
    }
    if not rows:
        return None
    named = {row: {meaning.get(key(text)) for text in rows[row]} - {None} for row in rows}
    ids, narrowest = set(map(str.casefold, labels)), min(2, max(map(len, rows.values())) - 1)
    for row, texts in rows.items() if labels else ():
        has_ids = len(texts) >= narrowest and any(text.casefold() in ids for text in texts)
        if has_ids or len(named[row]) > (len(texts) < 3):
            return row
    if max(map(len, named.values())) < 2:
        for row in [row for row in list(rows)[:10] if 1 < len(rows[row]) < 100]:
            named[row] |= {plain_meaning(role, text) for text in rows[row]} - {None}
    return max(rows, key=lambda row: (len(named[row]), len(rows[row]) > 1))


def likely_header(grid: Grid) -> int | None:
    """The header of a table whose role is not known: its first row that is wide or well named."""
    rows = {row: set(map(as_text, grid.row(row)[:2000])) - {""} for row in grid.top_rows()[:15]}
    widest = max(map(len, rows.values()), default=0)
    for row, texts in rows.items():
        if len(texts) >= max(min(2, widest), widest - 1, 1) or count_known(texts) > 1:
            return row
    return None


def count_known(texts: Collection[str]) -> int:
    """How many of these are the headers of known columns."""
    return sum(
        key(text) in KNOWN_COLUMNS or any(plain_meaning(r, text) for r in ("customers", "sites"))
        for text in list(texts)[:60]
        if not is_number(text)
    )


def titles_of(grid: Grid, header: int, skipped: Bools) -> tuple[list[str], int]:
    """The columns' titles, with the units from the row below if it holds them; and the last row."""
    titles = [as_text(cell) for cell in grid.row(header)]
    below = [row for row in grid.top_rows() if row > header][:2]
    if len(below) < 2 or skipped[below[0]]:
        return titles, header
    texts, first = ([as_text(cell) for cell in grid.row(row)] for row in below)
    units = {}
    for column, (title, text) in enumerate(zip(titles, texts, strict=True)):
        if text != title and _is_unit(text):
            units[column] = re.sub(r"^[(\[](.*)[)\]]$", r"\1", text)
        elif text != title and key(text) not in _NO_UNIT:
            return titles, header
    if not any(is_number(first[column]) for column in units):
        return titles, header
    for column, text in units.items():
        titles[column] = f"{titles[column]} ({text})" if titles[column] else titles[column]
    return titles, below[0]


def _is_unit(text: str) -> bool:
    if not text or is_number(text):
        return text.strip("$€£' ") == "000"
    unit = unit_of(text)
    if text[0] in "([" and text[-1] in ")]":
        return True
    return set(unit.subject) <= _ALSO_UNITS and (unit != Unit() or text == "°")
