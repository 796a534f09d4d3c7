"""Units in headers and captions that could not be honoured, or that disagree."""

import re
from collections.abc import Iterable, Sequence

from rfldp_core.analysis.doubts import Headers
from rfldp_core.domain.errors import Argument, Message, Place, Remedy
from rfldp_core.domain.fields import Field
from rfldp_core.domain.schema import MONEY, UNITS
from rfldp_core.domain.table_schema import phrase
from rfldp_core.io.tables.cells.findings import Findings, setting
from rfldp_core.io.tables.cells.names import contradiction
from rfldp_core.io.tables.cells.table import Table
from rfldp_core.io.tables.cells.units import (
    AREAS,
    CARRIERS,
    KM_IN,
    Unit,
    distinct_currencies,
    length_of,
    measure_of,
    unit_of,
)

_SCALED = re.compile(r"\bin (\w+ )?(thousand|million)|000'?s|[(\[]\W*000", re.IGNORECASE)


def check_units(tables: Sequence[Table], length: str, findings: Findings) -> dict[str, str]:
    """Warn of each doubt, and return the `currency` and the `unit` if the headers agree on them.

    `length` is the unit of the lanes' distances. Where it is known, other lengths were converted.
    """
    stated = [each for table in tables for each in _stated(table)]
    for table in tables:
        _check_headers(table)
        _check_captions(table)
    periods = _kinds(
        (t, u.period) for f, t, u in stated if measure_of(f) in (MONEY, UNITS) and not u.per_goods
    )
    goods = _kinds((t, u.goods if measure_of(f) == UNITS else u.per_goods) for f, t, u in stated)
    goods.pop("units", None)
    monies = _kinds((title, unit.currency) for _, title, unit in stated)
    monies = {name: monies[name] for name in distinct_currencies(monies)}
    counted = [u.goods for f, _, u in stated if f.name == "demand"]
    odd = [each for each in goods if each in (*CARRIERS, *AREAS) and each not in counted]
    lengths = _kinds((t, u.per_length or length_of(f, u)) for f, t, u in stated if not length)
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
    silent = [t for f, t, u in stated if f.name in ("demand", "fixed_cost") and not u.period]
    if len(periods) == 1 and "year" not in periods and silent:  # those are likely by the year
        ((period, title),) = periods.items()
        said = f" is by the {period}, so {silent[0]} is taken to be by the {period} too. "
        findings.warn(title, said, "Say so in its header, or convert it with ", _scaling())
    findings.headers = _headers(tables, stated, length, bool(periods))
    agreed = {"currency": list(monies), "unit": [each for each in counted if each in goods]}
    return {name: kinds[0] for name, kinds in agreed.items() if len(kinds) == 1}


def _headers(
    tables: Sequence[Table], stated: Sequence[tuple[Field, Place, Unit]], length: str, timed: bool
) -> Headers:
    """If `timed`, some header names its period, so a cost of closing without one is paid once."""
    sites = [table for table in tables if table.role == "sites"]
    return Headers(
        length=length,
        km=KM_IN.get(length, 1.0),
        rate_length=next((u.per_length for _, _, u in stated if u.per_length in KM_IN), ""),
        of_sites={n: table.reference(at) for table in sites for n, at in table.found.items()},
        one_off=[
            title
            for each, title, unit in stated
            if each.name == "closing_cost" and (unit.once or (timed and not unit.period))
        ],
    )


def _check_headers(table: Table) -> None:
    for declared, title, unit in _stated(table):
        name, said = declared.name, contradiction(declared, unit)
        if unit.bare_m and (measure_of(declared) == UNITS or name in ("min", "max", "spend")):
            said = "millions, perhaps"
        if unit.once and measure_of(declared) == MONEY and name != "closing_cost":
            table.warn(
                f": {title} is paid once, but is read as {name}, which is paid in every year. "
                "Spread it over the years that it is for, or call it opening_cost and add ",
                Remedy("settings", "years", blank="N"),
                ".",
            )
        if said:
            table.warn(
                f": {title} is read as {name}, {phrase(table.role, name)}, but it says that it "
                f"is {said}. Convert it and mend its name. ",
                _as_written(),
            )


def _stated(table: Table) -> Iterable[tuple[Field, Place, Unit]]:
    """Each field that is read, with its header in quotes and the unit in that."""
    for column, name in () if table.is_matrix else table.columns_read().items():
        title = table.header_called(column, repr(table.titles[column]))
        yield table.declared(name), title, table.unit(column)
    for declared, text, unit in table.other_units:
        yield declared, Place(repr(text), table.grid.place), unit


def _as_written() -> Message:
    return Message(
        "If the numbers are right as they stand, add ", setting("header_units", "no"), "."
    )


def _scaling() -> Message:
    return Message(Argument("scale"), ". ", _as_written())


def _kinds(pairs: Iterable[tuple[Place, str]]) -> dict[str, Place]:
    """The first header that has each kind."""
    kinds: dict[str, Place] = {}
    for title, kind in pairs:
        kinds.setdefault(kind, title)
    kinds.pop("", None)
    return kinds


def _check_captions(table: Table) -> None:
    if not table.heeds_units or any(unit.scale != 1 for _, _, unit in _stated(table)):
        return
    for text, sheet in table.captions().items():
        unit = unit_of(text)
        if unit.scale != 1 and (unit.currency or _SCALED.search(text)):
            table.findings.warn(
                sheet,
                f" says {text[:80]!r}, but its numbers are read as they stand. "
                "Put the unit in each header that it is for, as in 'Fixed cost (thousands)', or "
                "use ",
                _scaling(),
            )
