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
from rfldp_core.domain.supply_chain import PLANT
from rfldp_core.domain.table_schema import FIRST_LEVEL
from rfldp_core.io.tables.cells.findings import some
from rfldp_core.io.tables.cells.names import key
from rfldp_core.io.tables.cells.records import Ids, read_references
from rfldp_core.io.tables.cells.table import Table
from rfldp_core.io.tables.instance.columns import filled_by_setting
from rfldp_core.io.tables.instance.periods import sort_out_one_offs
from rfldp_core.io.tables.instance.places import Places
from rfldp_core.io.tables.instance.roles import Roles
from rfldp_core.io.tables.instance.sizes import take_sizes_as_levels

_OF_FAILURE = ("failure_probability", "reliable_cost", "reliable_capacity", "capacity_loss")


def read_site_fields(
    sites: Places, roles: Roles, known: Mapping[str, Any], has_register: bool
) -> tuple[dict[str, Any], list[Rule]]:
    """The problem's fields that have a row a site, and the rules that the columns state.

    `known` has the problem's fields that are read by now.
    """
    if not roles.has("levels") and "fixed_cost" not in sites:
        take_sizes_as_levels(roles, sites.ids)
    table, levels = sites.table, roles.open("levels")
    losable = any(each.lost_demand_cost is not None for each in known.get("products", ()))
    copes = losable or "reliable_cost" in sites or "hardening_extra" in sites
    for each in sites.tables:
        sort_out_one_offs(each, bool(known.get("periods")), levels is not None)
        demand = None if each.role == "hubs" or losable else known.get("demand")
        _withdraw_rash_guesses(each, levels is not None and each is table, copes, demand)
    plain = fields_in("sites")
    chances = np.concatenate(list(map(_failure_probability, sites.tables)))
    own = {each.name: sites.numbers(each.name) for each in (*FIRST_LEVEL, *plain)}
    own |= {"failure_probability": chances}
    own["outage_days"] = _or(own["outage_days"], sites.numbers("days"))
    column = {name: filled_by_setting(table, name, values) for name, values in own.items()}
    current = list(map(_option, sites.numbers("current").tolist()))
    exists = np.isin(range(len(current)), known.get("current_site", ())) | np.array(current, bool)
    if exists.any():  # a setting must not charge a candidate for closing
        column["closing_cost"] = np.where(exists, column["closing_cost"], own["closing_cost"])
    extra = sites.numbers("hardening_extra")
    for position in np.flatnonzero(
        (extra >= 0) & ~(column["fixed_cost"] >= 0) | (extra >= 0) & (own["reliable_cost"] >= 0)
    ).tolist():
        sites.fault(position, "hardening_extra", "give a fixed_cost with it, and no reliable_cost")
    column["reliable_cost"] = _or(column["fixed_cost"] + extra, column["reliable_cost"])
    capacity, loss = _or(column["capacity"], np.inf), _or(column["capacity_loss"], 1.0)
    listed = _read_levels(levels, sites.ids, capacity, loss) if levels is not None else {}
    unpriced = np.isnan(column["fixed_cost"]) & np.isnan(column["reliable_cost"])
    unpriced[list(listed)] = False
    is_plant = np.array(sites.roles) == PLANT
    if not {"fixed_cost", "reliable_cost", "reliable_capacity"} <= table.found.keys():
        if unpriced[~is_plant].all() and not is_plant.all():
            column["fixed_cost"][~is_plant] = _without_fixed_costs(table)
        if free := np.array(sites.ids.ids)[unpriced & is_plant].tolist():
            column["fixed_cost"][unpriced & is_plant] = 0
            table.findings.note(f"Plants without a fixed_cost cost nothing to keep: {some(free)}.")
    if not (listed or has_register) and all(np.isnan(column[name]).all() for name in _OF_FAILURE):
        column["reliable_cost"], column["fixed_cost"] = column["fixed_cost"], capacity * np.nan
        table.findings.note(
            "The tables say nothing of failure or hardening, so this is the plain location "
            "problem: no site fails, and each costs its fixed_cost."
        )
    for site in np.flatnonzero(~np.isnan(column["fixed_cost"])).tolist():
        if site in listed and not np.isnan(own["fixed_cost"][site]):
            sites.fault(site, "fixed_cost", "the site has rows in levels too, so empty this cell")
        listed.setdefault(site, [(column["fixed_cost"][site], capacity[site], loss[site])])
    count = max(map(len, listed.values()), default=0)
    with naming(table.grid.place):
        check_size(0, len(sites.ids), levels=count)
    padded = np.tile([np.inf, 0.0, 1.0], (len(sites.ids), count, 1))
    for site, rows in listed.items():
        padded[site, : len(rows)] = rows
    _warn_of_unpriced(sites, np.isnan(column["reliable_cost"]), listed)
    return {
        **{each.name: _or(column[each.name], each.default) for each in plain},
        "reliable_capacity": _or(column["reliable_capacity"], capacity),
        "current": current,
        "role": sites.roles,
        "level_cost": padded[:, :, 0],
        "level_capacity": padded[:, :, 1],
        "capacity_loss": padded[:, :, 2],
    }, _throughput_rules(sites)


def _withdraw_rash_guesses(
    table: Table, has_levels: bool, copes: bool, demand: Floats | None
) -> None:
    """A column that is only inferred must not overrule the user, or leave no plan at all."""
    settings = table.options.settings
    table.withdraw(*(name for name in settings if all(table.texts(name))))
    table.withdraw(*(["fixed_cost", "hardening_extra"] if has_levels else []))
    if not (copes or {"reliable_cost", "hardening_extra", "lost_demand_cost"} & {*settings}):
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


def _without_fixed_costs(table: Table) -> float:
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
    return 0.0


def _warn_of_unpriced(sites: Places, no_reliable_cost: Any, listed: Mapping[int, Any]) -> None:
    """A site without any cost cannot open. Beside a reliable_capacity, that is likely meant."""
    unpriced = [
        sites.ids.ids[j] for j in np.flatnonzero(no_reliable_cost).tolist() if j not in listed
    ]
    if unpriced and "reliable_capacity" not in sites:
        sites.table.warn(
            f": {some(unpriced)} cannot open, for want of a fixed_cost. "
            "Give one, which may be 0, or delete the row."
        )


def _throughput_rules(sites: Places) -> list[Rule]:
    least, ids = sites.numbers("min_throughput"), np.array(sites.ids.ids)
    return [
        as_rule(
            {"type": "min_throughput", "min": amount}
            | ({} if (least == amount).all() else {"sites": ids[least == amount].tolist()})
        )
        for amount in np.unique(least[least > 0]).tolist()
    ]


def _failure_probability(table: Table) -> Floats:
    """An outage so many times a year, for so many days, is that share of the year."""
    chances = table.numbers("failure_probability")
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


def _option(today: float) -> int:
    if math.isinf(today):
        return RELIABLE
    return NONE if today == 1 else RELIABLE + int(today) if today > 1 else CLOSED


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
