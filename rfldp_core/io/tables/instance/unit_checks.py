"""Units in headers and captions that could not be honoured, or that disagree."""

import re
from collections.abc import Iterable, Sequence
from itertools import pairwise, takewhile

from rfldp_core.domain.errors import Argument, Message, Place
from rfldp_core.domain.table_schema import phrase
from rfldp_core.io.tables.cells.findings import Findings, setting, skipped_rows
from rfldp_core.io.tables.cells.grid import Grid
from rfldp_core.io.tables.cells.names import AMOUNTS, contradiction, is_weighty, key
from rfldp_core.io.tables.cells.records import says_total
from rfldp_core.io.tables.cells.spelling import FLAG, is_number
from rfldp_core.io.tables.cells.table import Table
from rfldp_core.io.tables.cells.units import (
    AREAS,
    CARRIERS,
    Unit,
    distinct_currencies,
    length_of,
    unit_of,
)
from rfldp_core.io.tables.instance.settings import settings_by_key

_OF_A_PERIOD = (*AMOUNTS, "fixed_cost", "reliable_cost", "hardening_extra", "lane_cost", "cost")
_SCALED = re.compile(r"\bin (\w+ )?(thousand|million)|000'?s|[(\[]\W*000", re.IGNORECASE)
_WIDEST = 200
_LAST_ROWS = 4


def check_units(tables: Sequence[Table], length: str, findings: Findings) -> dict[str, str]:
    """Warn of each doubt, and return the `currency` and the `unit` if the headers agree on them.

    `length` is the unit of the lanes' distances. Where it is known, other lengths were converted.
    """
    stated: list[tuple[str, Place, Unit]] = []
    for table in tables:
        for name, title, unit in _stated(table):
            stated.append((name, title, unit))
            said = contradiction(table.role, name, unit)
            if unit.bare_m and name in (*AMOUNTS, "min", "max", "spend"):
                said = "millions, perhaps"
            if said:
                findings.warn(
                    table.grid.called,
                    ": ",
                    title,
                    f" is read as {name}, {phrase(table.role, name)}, but it says that it is "
                    f"{said}. Convert it and mend its name. ",
                    _as_written(),
                )
        _check_captions(table)
    periods = _kinds((t, u.period) for n, t, u in stated if n in _OF_A_PERIOD and not u.per_goods)
    goods = _kinds((t, u.goods if n in AMOUNTS else u.per_goods) for n, t, u in stated)
    goods.pop("units", None)
    monies = _kinds((title, unit.currency) for _, title, unit in stated)
    monies = {name: monies[name] for name in distinct_currencies(monies)}
    counted = [u.goods for n, _, u in stated if n == "demand"]
    odd = [each for each in goods if each in (*CARRIERS, *AREAS) and each not in counted]
    lengths = _kinds((t, u.per_length or length_of(n, u)) for n, t, u in stated if not length)
    lengths.pop("distance", None)
    compared = {"periods": periods, "units": goods, "currencies": monies, "lengths": lengths}
    for what, kinds in compared.items():
        listed = Message("; ").join(Message(title, f": {kind}") for kind, title in kinds.items())
        if len(kinds) > 1:
            findings.warn(
                f"The headers give different {what} (",
                listed,
                "), and nothing is converted. Convert the columns, or use ",
                _scaling(),
            )
        elif kinds is goods and odd:
            findings.warn(
                goods[odd[0]],
                f" is in {odd[0]}, but is read in the unit of the demand. Convert it, or use ",
                _scaling(),
            )
    _check_lone_period(stated, periods, findings)
    agreed = {"currency": list(monies), "unit": [each for each in counted if each in goods]}
    return {name: kinds[0] for name, kinds in agreed.items() if len(kinds) == 1}


def _check_lone_period(
    stated: Sequence[tuple[str, Place, Unit]], periods: dict[str, Place], findings: Findings
) -> None:
    """A figure by the week, beside one that names no period and so is likely by the year."""
    silent = [t for n, t, u in stated if n in ("demand", "fixed_cost") and not u.period]
    if len(periods) == 1 and "year" not in periods and silent:
        ((period, title),) = periods.items()
        findings.warn(
            title,
            f" is by the {period}, so {silent[0]} is taken to be by the {period} too. "
            "Say so in its header, or convert it with ",
            _scaling(),
        )


def _as_written() -> Message:
    return Message(
        "If the numbers are right as they stand, add ", setting("header_units", "no"), "."
    )


def _scaling() -> Message:
    return Message(Argument("scale"), ". ", _as_written())


def _stated(table: Table) -> Iterable[tuple[str, Place, Unit]]:
    """Each meaning, with its header in quotes and the unit in that."""
    for name, column in table.found.items():
        if name in table.vocabulary:
            for each in (column, *table.addends.get(name, ())):
                at = table.place(table.header, each)
                yield (
                    name,
                    Place(repr(table.titles[each]), at.source, at.row, at.column),
                    table.unit(each),
                )
    for name, text, unit in table.other_units:
        yield name, Place(repr(text), table.grid.place), unit


def _kinds(pairs: Iterable[tuple[Place, str]]) -> dict[str, Place]:
    """The first header that has each kind."""
    kinds: dict[str, Place] = {}
    for title, kind in pairs:
        kinds.setdefault(kind, title)
    kinds.pop("", None)
    return kinds


def _check_captions(table: Table) -> None:
    if not table.options.settings.get("header_units", True):
        return
    if any(unit.scale != 1 for _, _, unit in _stated(table)):
        return
    for text, sheet in captions(table).items():
        unit = unit_of(text)
        if unit.scale != 1 and (unit.currency or _SCALED.search(text)):
            table.findings.warn(
                sheet,
                f" says {text[:80]!r}, but its numbers are read as they stand. "
                "Put the unit in each header that it is for, as in 'Fixed cost (thousands)', or "
                "use ",
                _scaling(),
            )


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
