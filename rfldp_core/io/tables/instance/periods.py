"""The periods of a horizon, and the columns of the sites that are about them."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from rfldp_core.domain.errors import Argument, InputError, Message, Remedy
from rfldp_core.domain.plan import NONE
from rfldp_core.domain.supply_chain import Period
from rfldp_core.domain.table_schema import DECISION_COLUMNS
from rfldp_core.io.tables.cells.findings import ignoring, some
from rfldp_core.io.tables.cells.names import key, plain_meaning
from rfldp_core.io.tables.cells.records import Ids
from rfldp_core.io.tables.cells.spelling import Misspelt
from rfldp_core.io.tables.cells.table import Table
from rfldp_core.io.tables.instance.demand import Demand
from rfldp_core.io.tables.instance.orders import YEAR, is_within_a_year
from rfldp_core.io.tables.instance.places import Places
from rfldp_core.io.tables.instance.products import read_records
from rfldp_core.io.tables.instance.roles import Roles
from rfldp_core.io.tables.instance.rules import cell_value
from rfldp_core.what_ifs.settings import general_fields

_MAKING_YEARS = ("years", "growth", "first_year")
_YEARS = Remedy("settings", "years", blank="N")


def read_periods(roles: Roles, demand: Demand) -> list[Period]:
    """Those of the tables, or else those that the settings ask for."""
    settings = roles.options.settings
    asked = {name: settings[name] for name in _MAKING_YEARS if name in settings}
    if not demand.periods:
        return list(general_fields(asked, ()).get("periods", ()))
    for name in asked:
        raise InputError(
            Argument("settings", name),
            " is for one year's data, and these tables have the periods "
            f"{some(demand.periods.ids)}; leave it out.",
        )
    fields = ("length", "demand_factor")
    periods, stated = read_records(roles, "periods", demand.periods, Period, fields)
    ids, table = demand.periods.ids, demand.table
    if "period" not in settings and not roles.has("periods"):
        said = Message(f" has demand for the periods {some(ids, 6)}, so the plan is for them all. ")
        one = Remedy("settings", "period", ids[-1])
        table.findings.note(Message(table.grid.name, said, "For just one, add ", one, "."))
    if any(map(is_within_a_year, ids)):
        table.warn(
            f": the periods ({some(ids)}) are parts of a year. Demand, capacities and fixed costs "
            "must all be rates for one and the same time, and each period's length a multiple of "
            "that time: for months, give all by the month, or all by the year with a length of "
            "1/12."
        )
    years = [int(name) for name in ids if YEAR.fullmatch(name)]
    for at, (year, later) in enumerate(pairwise(years if len(years) == len(ids) else ())):
        if later - year != 1 and "length" not in stated[at]:
            table.warn(
                f": {year} is followed by {later}, but counts as one year. "
                "Give each period its length in a periods table."
            )
    return periods


def sort_out_one_offs(table: Table, has_periods: bool, has_levels: bool) -> None:
    """An "opening cost" is the fixed cost, unless there are periods and another fixed cost."""
    fixed = table.found.get("fixed_cost")
    if not has_periods:
        _leave_out(table)
    elif fixed is not None and "fixed_cost" not in table.chosen and "opening_cost" not in table:
        if key(table.titles[fixed]) not in ("openingcost", "setupcost"):
            return
        others = [
            c for c in table.unread() if plain_meaning("sites", table.titles[c]) == "fixed_cost"
        ]
        if len(others) == 1 or has_levels or "fixed_cost" in table.options.settings:
            table.found["opening_cost"] = table.found.pop("fixed_cost")
            table.found |= {"fixed_cost": others[0]} if len(others) == 1 else {}
        else:
            table.warn(
                f": {table.titles[fixed]!r} is the only fixed cost, so it is paid every year. "
                "If it is paid once, add ",
                Remedy("settings", "fixed_cost", blank="COST"),
                " for the yearly one.",
            )


def _leave_out(table: Table) -> None:
    """One year has no place for one-off costs."""
    for name, column in list(table.found.items()):
        title, own = table.titles[column], f"{table.role}.{table.reference(column)}"
        is_used = any(text.strip("0.,") for text in table.texts(column))
        if table.declared(name).needs == "periods":
            del table.found[name]
            table.also_read[column] = "needs periods"
            if is_used:
                said = f": {title!r} plays no part in a single year. To count it, add "
                table.warn(said, _YEARS, ". ", ignoring(own))


def read_site_periods(sites: Places, periods: Sequence[Period]) -> dict[str, Any]:
    """From when each site may open, and what is decided for it."""
    ids, decisions = Ids("period", [each.id for each in periods]), []
    first = np.zeros(len(sites.ids), np.int64)

    def named(table: Table, position: int, column: str, text: str) -> list[int]:
        whole = not text or ids.position(text) != NONE
        try:
            names = [text][: len(text)] if whole else cell_value(text, list[str], lambda _: None)
        except Misspelt:
            names = [text]
        found = [ids.position(str(name)) for name in names]
        if NONE in found or (column == "from_period" and len(found) > 1):
            numbering = (
                ". To number the years, add ",
                Remedy("settings", "first_year", blank="YEAR"),
            )
            asked = "years" in table.options.settings
            table.fault(position, column, ids.remedy(text), *(numbering if asked else ()))
        return [at for at in found if at != NONE]

    for table, owner in sites.parts():
        for position, text in enumerate(table.texts("from_period")):
            first[owner[position]] = max(named(table, position, "from_period", text), default=0)
        for verb, column in DECISION_COLUMNS.items():
            for position, text in enumerate(table.texts(column)):
                site = sites.ids.ids[owner[position]]
                decisions += [
                    (site, verb, ids.ids[t]) for t in named(table, position, column, text)
                ]
    return {"periods": periods, "from_period": first, "decisions": decisions}
