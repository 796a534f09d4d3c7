"""The settings table, and `--set`."""

import contextlib
import numbers
from collections.abc import Mapping
from typing import Any

from rfldp_core.domain import lookup
from rfldp_core.domain.errors import InputError, show, suggest
from rfldp_core.domain.lane_terms import BACKUP, PRIMARY, TRANSFER, TermNames
from rfldp_core.io.tables.cells import spelling
from rfldp_core.io.tables.cells.conversion import factor_of, times
from rfldp_core.io.tables.cells.grid import Cell, as_text, is_blank
from rfldp_core.io.tables.cells.names import key
from rfldp_core.io.tables.cells.quoting import unquoted
from rfldp_core.io.tables.cells.records import is_footnote, says_total
from rfldp_core.io.tables.cells.spelling import DecimalMark, Kind, Misspelt
from rfldp_core.io.tables.cells.table import Table
from rfldp_core.io.tables.cells.units import unit_of

SITE_COLUMNS = {
    "capacity": spelling.LIMIT,
    "fixed_cost": spelling.AMOUNT,
    "capacity_loss": spelling.SHARE,
    "reliable_cost": spelling.AMOUNT,
    "reliable_capacity": spelling.LIMIT,
    "failure_probability": spelling.SHARE,
    "holding_cost": spelling.AMOUNT,
    "handling_cost": spelling.AMOUNT,
    "closing_cost": spelling.AMOUNT,
    "must_open": spelling.FLAG,
}
LAYOUT = ("totals_row", "matrix_rows", "matrix_holds", "symmetric", "sum_demand", "header_units")
"""The settings that are about tables, and not about the problem."""


def term_kinds(names: TermNames, flat: Kind = spelling.AMOUNT) -> dict[str, Kind]:
    kinds = (spelling.AMOUNT, spelling.AMOUNT, spelling.LIMIT, flat, spelling.FACTOR)
    return {name: kind for name, kind in zip(names, kinds, strict=True) if name}


_KINDS: dict[str, Kind | tuple[str, ...]] = {
    "model": (),
    "max_sites": spelling.COUNT,
    "min_sites": spelling.COUNT,
    "direct_uses_capacity": spelling.FLAG,
    "split_demand": spelling.FLAG,
    "lost_demand_cost": spelling.LIMIT,
    "hardening_budget": spelling.LIMIT,
    "min_throughput": spelling.AMOUNT,
    "service_distance": spelling.LIMIT,
    "service_share": spelling.SHARE,
    **term_kinds(PRIMARY),
    "demand": spelling.AMOUNT,
    **SITE_COLUMNS,
    **term_kinds(BACKUP),
    **term_kinds(TRANSFER),
    "name": (),
    "description": (),
    "currency": (),
    "unit": (),
    "totals_row": spelling.FLAG,
    "symmetric": spelling.FLAG,
    "sum_demand": spelling.FLAG,
    "header_units": spelling.FLAG,
    "matrix_holds": ("primary", "lane_cost", "cost_per_distance", "distance"),
    "matrix_rows": ("customers", "sites"),
}
SETTING_NAMES = {key(name): name for name in _KINDS}


def parse_settings(given: Mapping[str, Any], decimal: str | None = None) -> dict[str, Any]:
    """Settings from the command line or from Python, as numbers and text."""
    stated = {"point": ".", "comma": ","}.get(decimal or "")
    settings, faults = {}, []
    for label, value in given.items():
        name = SETTING_NAMES.get(key(str(label)))
        if name is None:
            faults.append(f"--set: there is no setting {show(label)}. {_nearest(str(label))}")
            continue
        cell = "null" if value is None else str(value)
        if isinstance(value, numbers.Real) and not isinstance(value, numbers.Integral):
            cell = repr(float(value))
        try:
            settings[name] = setting_value(name, cell, lambda seen: "." if seen == "." else stated)
        except Misspelt as error:
            faults.append(f"--set {name} is {show(value)}; {error}.")
    if faults:
        raise InputError("\n".join(faults))
    return settings


def read_settings(table: Table) -> dict[str, Any]:
    table.require("key", "value")
    settings: dict[str, Any] = {}
    mark, units = table.decimal_mark("value"), table.texts("unit")
    for position, (label, cell) in enumerate(
        zip(table.texts("key"), table.cells("value"), strict=True)
    ):
        name, row = SETTING_NAMES.get(key(label)), table.row(position)
        if name is None:
            if not (any(map(says_total, row)) or is_footnote(row)):
                table.fault(position, "key", f"there is no such setting. {_nearest(label)[:-1]}")
        elif name in settings:
            table.fault(position, "key", "that is set twice; keep one")
        elif not is_blank(cell):
            try:
                text = f"{label} ({units[position]})" if units[position] else label
                settings[name] = _in_its_unit(table, name, text, cell, mark)
            except Misspelt as error:
                table.fault(position, "value", str(error))
                settings[name] = 0.0 if isinstance(_KINDS[name], Kind) else ""
    table.summary = ", ".join(settings) or "nothing set"
    return settings


def _in_its_unit(table: Table, name: str, text: str, cell: Cell, mark: DecimalMark) -> float | str:
    """A setting's value, scaled as its key or its unit says. Lengths are converted later."""
    kind, unit = _KINDS[name], unit_of(text)
    if not isinstance(kind, Kind) or not table.options.settings.get("header_units", True):
        return setting_value(name, cell, mark)
    if unit.percent and kind.percent_ok and "%" not in as_text(cell):
        if 0 < spelling.parse(cell, spelling.AMOUNT, mark) <= 1:
            raise Misspelt(
                "its unit says %, which is ambiguous for so small a value; put a % sign in the cell"
            )
        return spelling.parse(cell, kind, mark, percent=True)
    table.other_units.append((name, text, unit))
    value, factor = float(setting_value(name, cell, mark)), factor_of(name, unit, "")
    return value if factor == 1 or kind.whole else times(value, factor)


def setting_value(name: str, cell: Cell, mark: DecimalMark) -> float | str:
    kind = _KINDS[name]
    if isinstance(kind, Kind):
        if is_blank(cell):
            raise Misspelt(kind.remedy())
        try:
            return spelling.parse(cell, kind, mark)
        except Misspelt as error:
            raise Misspelt(str(error).partition(", or read the column")[0]) from None
    if name == "model":
        with contextlib.suppress(InputError):
            return str(lookup.find("models", key(cell)).name)
        try:
            return str(lookup.find("models", as_text(cell)).name)
        except InputError as error:
            raise Misspelt(str(error).removesuffix(".")) from None
    if not kind:
        return unquoted(as_text(cell))
    if key(cell) not in map(key, kind):
        raise Misspelt(f"give {' or '.join(kind)}")
    return next(each for each in kind if key(each) == key(cell))


def _nearest(label: str) -> str:
    return suggest(label, _KINDS, most=len(_KINDS))
