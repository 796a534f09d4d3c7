"""The sites and levels tables: what it costs to open each site, and what it can then do."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from rfldp_core.domain.arrays import Floats
from rfldp_core.domain.errors import InputError, Message, Remedy, naming
from rfldp_core.domain.limits import check_size
from rfldp_core.domain.plan import CLOSED, NONE, RELIABLE
from rfldp_core.domain.rule import Rule, as_rule
from rfldp_core.domain.schema import fields_in
from rfldp_core.domain.table_schema import FIRST_LEVEL
from rfldp_core.io.tables.cells.findings import ignoring, some
from rfldp_core.io.tables.cells.names import key
from rfldp_core.io.tables.cells.records import Ids, read_references
from rfldp_core.io.tables.cells.table import Table
from rfldp_core.io.tables.instance.places import Places, filled_by_setting
from rfldp_core.io.tables.instance.roles import Roles

_OF_FAILURE = ("failure_probability", "reliable_cost", "reliable_capacity", "capacity_loss")


def read_site_fields(
    sites: Places, roles: Roles, demand: Floats | None
) -> tuple[dict[str, Any], list[Rule]]:
    """The problem's fields that have a row a site, and the rules that the columns state."""
    table, levels, settings = sites.table, roles.open("levels"), roles.options.settings
    _withdraw_rash_guesses(table, settings, levels is not None, demand)
    if "years" not in settings:
        _leave_out_one_offs(table)
    plain = fields_in("sites")
    own = {each.name: table.numbers(each.name) for each in (*FIRST_LEVEL, *plain)}
    own["failure_probability"] = _with_outages(table, own["failure_probability"])
    own["outage_days"] = _or(own["outage_days"], table.numbers("days"))
    column = {name: filled_by_setting(table, name, values) for name, values in own.items()}
    extra = table.numbers("hardening_extra")
    for position in np.flatnonzero(
        (extra >= 0) & ~(column["fixed_cost"] >= 0) | (extra >= 0) & (own["reliable_cost"] >= 0)
    ):
        table.fault(position, "hardening_extra", "give a fixed_cost with it, and no reliable_cost")
    column["reliable_cost"] = _or(column["fixed_cost"] + extra, column["reliable_cost"])
    capacity, loss = _or(column["capacity"], np.inf), _or(column["capacity_loss"], 1.0)
    listed = _read_levels(levels, sites.ids, capacity, loss) if levels is not None else {}
    unpriced = not listed and np.isnan([column["fixed_cost"], column["reliable_cost"]]).all()
    if unpriced and not {"fixed_cost", "reliable_cost", "reliable_capacity"} <= table.found.keys():
        column["fixed_cost"] = _without_fixed_costs(table)
    if not listed and all(np.isnan(column[name]).all() for name in _OF_FAILURE):
        column["reliable_cost"], column["fixed_cost"] = column["fixed_cost"], capacity * np.nan
        table.findings.note(
            "The tables say nothing of failure or hardening, so this is the plain location "
            "problem: every site is reliable, at its fixed_cost."
        )
    for site in np.flatnonzero(~np.isnan(column["fixed_cost"])).tolist():
        if site in listed and not np.isnan(own["fixed_cost"][site]):
            table.fault(site, "fixed_cost", "the site has rows in levels too, so empty this cell")
        listed.setdefault(site, [(column["fixed_cost"][site], capacity[site], loss[site])])
    count = max(map(len, listed.values()), default=0)
    with naming(table.grid.place):
        check_size(0, len(table), levels=count)
    padded = np.tile([np.inf, 0.0, 1.0], (len(table), count, 1))
    for site, rows in listed.items():
        padded[site, : len(rows)] = rows
    _warn_of_unpriced(sites, np.isnan(column["reliable_cost"]), listed)
    return {
        **{each.name: _or(column[each.name], each.default) for each in plain},
        "reliable_capacity": _or(column["reliable_capacity"], capacity),
        "current": _read_current(table),
        "level_cost": padded[:, :, 0],
        "level_capacity": padded[:, :, 1],
        "capacity_loss": padded[:, :, 2],
    }, _throughput_rules(sites)


def _withdraw_rash_guesses(
    table: Table, settings: Mapping[str, Any], has_levels: bool, demand: Floats | None
) -> None:
    """A column that is only inferred must not overrule the user, or leave no plan at all."""
    table.withdraw(*settings, *(["fixed_cost", "hardening_extra"] if has_levels else []))
    if not {"reliable_cost", "hardening_extra", "lost_demand_cost"} & {*table.found, *settings}:
        table.withdraw(*_OF_FAILURE, "times_a_year")
    if "days" not in table or "failure_probability" in table:
        table.withdraw("times_a_year")
    if "reliable_cost" in table:
        table.withdraw("hardening_extra")
    if "capacity" in table.inferred and demand is not None and "lost_demand_cost" not in settings:
        short = table.numbers("capacity").sum() < demand.sum() * (1 - 1e-9)
        table.withdraw(
            *(["capacity"] if short and not table.is_joined(table.found["capacity"]) else [])
        )


def _leave_out_one_offs(table: Table) -> None:
    """One year has no place for them."""
    for name in [each.name for each in fields_in("sites") if each.needs == "periods"]:
        if name in table:
            column = table.found.pop(name)
            table.also_read[column] = "one-off"
            if any(table.texts(column)):
                table.warn(
                    f": {table.titles[column]!r} plays no part in a single year. To count it, add ",
                    Remedy("settings", "years", blank="N"),
                    ". ",
                    ignoring(f"{table.role}.{table.reference(column)}"),
                )


def _without_fixed_costs(table: Table) -> Floats:
    remedy = Message(
        "name it with ",
        table.likely_choice("fixed_cost"),
        ", or use ",
        Remedy("settings", "fixed_cost", blank="COST"),
        ".",
    )
    if "handling_cost" not in table:
        table.missing.append("fixed_cost")
        table.findings.needed["fixed_cost"] = "the cost of opening any site"
        raise InputError(
            table.grid.place,
            ": no site has a fixed_cost or a reliable_cost; add the column, ",
            remedy,
        )
    table.warn(
        f": {table.titles[table.found['handling_cost']]!r} is read as a cost on "
        "each unit, and no site has a fixed_cost, so opening is free. Add the column, ",
        remedy,
    )
    return np.zeros(len(table))


def _warn_of_unpriced(sites: Places, no_reliable_cost: Any, listed: Mapping[int, Any]) -> None:
    """A site without any cost cannot open. Beside a reliable_capacity, that is likely meant."""
    unpriced = [
        sites.ids.ids[j] for j in np.flatnonzero(no_reliable_cost).tolist() if j not in listed
    ]
    if unpriced and "reliable_capacity" not in sites.table:
        sites.table.warn(
            f": {some(unpriced)} cannot open, for want of a fixed_cost. "
            "Give one, which may be 0, or delete the row."
        )


def _throughput_rules(sites: Places) -> list[Rule]:
    least, ids = sites.table.numbers("min_throughput"), np.array(sites.ids.ids)
    return [
        as_rule(
            {"type": "min_throughput", "min": amount}
            | ({} if (least == amount).all() else {"sites": ids[least == amount].tolist()})
        )
        for amount in np.unique(least[least > 0]).tolist()
    ]


def _with_outages(table: Table, chances: Floats) -> Floats:
    """An outage so many times a year, for so many days, is that share of the year."""
    if not ({"times_a_year", "days"} <= table.found.keys() or "times_a_year" in table.chosen):
        table.found.pop("times_a_year", None)
        if "days" in table and key(table.titles[table.found["days"]]) != "outagedays":
            del table.found["days"]
        return chances
    table.require("days")
    times, days = (table.numbers(name) for name in ("times_a_year", "days"))
    shares = np.where(times == 0, 0.0, times * days / 365)
    for faulty, name, remedy in (
        ((times > 0) & np.isnan(days), "days", "give the days that an outage lasts"),
        ((days > 0) & np.isnan(times), "times_a_year", "give the outages in a year, such as 0.1"),
        (shares > 1, "days", "times_a_year times days is more than a year, so lower one"),
        (abs(shares - chances) > 1e-9, "failure_probability", "give it or the outages, not both"),
    ):
        for position in np.flatnonzero(faulty):
            table.fault(position, name, remedy)
    return _or(shares, chances)


def _read_current(table: Table) -> list[int]:
    def option(value: float) -> int:
        if math.isinf(value):
            return RELIABLE
        return NONE if value == 1 else RELIABLE + int(value) if value > 1 else CLOSED

    return list(map(option, table.numbers("current").tolist()))


def _read_levels(
    table: Table, sites: Ids, site_capacity: Floats, site_loss: Floats
) -> dict[int, list[tuple[float, float, float]]]:
    table.require("site", "cost")
    (owner,) = read_references(table, {"site": sites})
    cost = table.numbers("cost")
    capacity = _or(table.numbers("capacity"), site_capacity[owner])
    loss = _or(table.numbers("capacity_loss"), site_loss[owner])
    for position in np.flatnonzero(np.isnan(cost)):
        table.fault(position, "cost", "give the level's cost")
    listed: dict[int, list[tuple[float, float, float]]] = {}
    for at in np.argsort(table.numbers("level"), kind="stable"):
        listed.setdefault(int(owner[at]), []).append((cost[at], capacity[at], loss[at]))
    return listed


def _or(values: Floats, default: Floats | float) -> Floats:
    return np.where(np.isnan(values), default, values)
