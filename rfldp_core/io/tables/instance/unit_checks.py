"""Units in headers that could not be honoured, or that disagree with one another."""

import re
from collections.abc import Iterable, Sequence

from rfldp_core.io.tables.cells.findings import Findings
from rfldp_core.io.tables.cells.glossary import phrase
from rfldp_core.io.tables.cells.grid import as_text
from rfldp_core.io.tables.cells.meanings import contradiction
from rfldp_core.io.tables.cells.table import Table
from rfldp_core.io.tables.cells.units import AREAS, CARRIERS, Unit, unit_of

_AMOUNTS = ("demand", "capacity", "reliable_capacity", "min_throughput")
_OF_A_PERIOD = (*_AMOUNTS, "fixed_cost", "reliable_cost", "hardening_extra", "lane_cost", "cost")
_AS_WRITTEN = "If the numbers are right as they stand, add --set header_units=no."
_SCALED = re.compile(r"\bin (\w+ )?(thousand|million)|000'?s|[(\[]\W*000", re.IGNORECASE)


def check_units(tables: Sequence[Table], findings: Findings) -> dict[str, str]:
    """Warn of each doubt, and return the `currency` and the `unit` if the headers agree on them."""
    stated: list[tuple[str, str, Unit]] = []
    for table in tables:
        for name, title, unit in _stated(table):
            stated.append((name, title, unit))
            said = contradiction(table.role, name, unit)
            if unit.bare_m and name in _AMOUNTS:
                said = "millions, perhaps"
            if said:
                findings.warn(
                    f"{table.grid.name}: {title!r} is read as {name}, {phrase(table.role, name)}, "
                    f"but it says that it is {said}. Convert it and mend its name. {_AS_WRITTEN}"
                )
        _check_captions(table)
    periods = _kinds((t, u.period) for n, t, u in stated if n in _OF_A_PERIOD and not u.per_goods)
    goods = _kinds((t, u.goods if n in _AMOUNTS else u.per_goods) for n, t, u in stated)
    goods.pop("units", None)
    monies = _kinds((title, unit.currency) for _, title, unit in stated)
    if len(monies) > 1 and monies.keys() & {"USD", "CAD", "AUD", "NZD", "MXN"}:
        monies.pop("$", None)
    counted = [u.goods for n, _, u in stated if n == "demand"]
    odd = [each for each in goods if each in (*CARRIERS, *AREAS) and each not in counted]
    for kinds, what in ((periods, "periods"), (goods, "units"), (monies, "currencies")):
        listed = "; ".join(f"{title!r}: {kind}" for kind, title in kinds.items())
        if len(kinds) > 1:
            findings.warn(
                f"The headers give different {what} ({listed}), and nothing is converted. Convert "
                f"the columns, or use --scale PARAMETER=FACTOR. {_AS_WRITTEN}"
            )
        elif kinds is goods and odd:
            findings.warn(
                f"{goods[odd[0]]!r} is in {odd[0]}, but is read in the unit of the demand. Convert "
                f"it, or use --scale PARAMETER=FACTOR. {_AS_WRITTEN}"
            )
    _check_lone_period(stated, periods, findings)
    agreed = {"currency": list(monies), "unit": [each for each in counted if each in goods]}
    return {name: kinds[0] for name, kinds in agreed.items() if len(kinds) == 1}


def _check_lone_period(
    stated: Sequence[tuple[str, str, Unit]], periods: dict[str, str], findings: Findings
) -> None:
    """A figure by the week, beside one that names no period and so is likely by the year."""
    silent = [t for n, t, u in stated if n in ("demand", "fixed_cost") and not u.period]
    if len(periods) == 1 and "year" not in periods and silent:
        ((period, title),) = periods.items()
        findings.warn(
            f"{title!r} is by the {period}, so {silent[0]!r} is taken to be by the {period} too. "
            f"Say so in its header, or convert it with --scale PARAMETER=FACTOR. {_AS_WRITTEN}"
        )


def _stated(table: Table) -> Iterable[tuple[str, str, Unit]]:
    for name, column in table.found.items():
        if name in table.vocabulary:
            for each in (column, *table.addends.get(name, ())):
                yield name, table.titles[each], table.unit(each)
    yield from table.other_units


def _kinds(pairs: Iterable[tuple[str, str]]) -> dict[str, str]:
    """The first header that has each kind."""
    kinds: dict[str, str] = {}
    for title, kind in pairs:
        kinds.setdefault(kind, title)
    kinds.pop("", None)
    return kinds


def captions(table: Table) -> list[str]:
    """The texts above a table's header, and those that stand alone in its last rows."""
    grid = table.grid
    ends = range(max(table.header + 1, grid.height - 4), grid.height)
    rows = [list(filter(None, map(as_text, grid.row(row)[:200]))) for row in ends]
    above = (
        as_text(c) for row in grid.top_rows() if row < table.header for c in grid.row(row)[:200]
    )
    return [*filter(None, above), *(row[0] for row in rows if len(row) == 1 and " " in row[0])]


def _check_captions(table: Table) -> None:
    if not table.options.settings.get("header_units", True):
        return
    if any(unit.scale != 1 for _, _, unit in _stated(table)):
        return
    for text in captions(table):
        unit = unit_of(text)
        if unit.scale != 1 and (unit.currency or _SCALED.search(text)):
            table.findings.warn(
                f"{table.grid.name} says {text[:80]!r}, but its numbers are read as they stand. "
                "Put the unit in each header that it is for, as in 'Fixed cost (thousands)', or "
                f"use --scale PARAMETER=FACTOR. {_AS_WRITTEN}"
            )
