"""The customers, sites and levels tables."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
from attrs import frozen

from rfldp_core.domain.arrays import Floats
from rfldp_core.domain.errors import InputError
from rfldp_core.domain.limits import MAX_CUSTOMERS, check_size
from rfldp_core.domain.plan import CLOSED, NONE, RELIABLE
from rfldp_core.io.files import naming
from rfldp_core.io.tables.cells import spelling
from rfldp_core.io.tables.cells.names import key
from rfldp_core.io.tables.cells.records import read_ids
from rfldp_core.io.tables.cells.references import Ids, read_references
from rfldp_core.io.tables.cells.table import Table
from rfldp_core.io.tables.instance.settings import SITE_COLUMNS

_OF_FAILURE = ("failure_probability", "reliable_cost", "reliable_capacity", "capacity_loss")
_TODAY = spelling.Kind(
    most=1,
    whole=True,
    words={
        **spelling.FLAG.words,
        **dict.fromkeys(("existing", "current", "open", "unreliable"), 1.0),
        **dict.fromkeys(("closed", "new", "candidate", "potential", "proposed"), 0.0),
        **dict.fromkeys(("reliable", "hardened"), 2.0),
    },
    expected="yes, no, reliable, or a level such as level 2",
)


@frozen(eq=False)
class Places:
    """The customers or the sites."""

    table: Table
    ids: Ids
    coordinates: Floats
    geographic: bool

    @property
    def located(self) -> bool:
        return not np.isnan(self.coordinates).all()

    def require_coordinates(self, reason: str) -> None:
        table, axis = self.table, "lat" if self.geographic else "x"
        if not self.located:
            raise InputError(
                f"{table.grid.place}: {reason}, but the {table.role} have no coordinates; add "
                f"lat and lon or x and y (--column {table.role}.lat=HEADER), or a distances table."
            )
        for position in np.flatnonzero(np.isnan(self.coordinates).all(axis=1)):
            table.fault(position, axis, f"{reason}, so give the coordinates")


def read_places(table: Table, mentioned: set[str], totals_row: bool | None) -> Places:
    """`mentioned` is a sample of what the lane tables hold, which tells `id` from `name`."""
    if mentioned and "id" in table:
        table.found["id"] = max(
            table.candidates("id"), key=lambda at: len(mentioned.intersection(table.texts(at)))
        )
    if len(table) > 2 * MAX_CUSTOMERS:
        with naming(table.grid.place):
            check_size(*((len(table), 0) if table.role == "customers" else (0, len(table))))
    ids = Ids(table.role.removesuffix("s"), read_ids(table, totals_row))
    if not ids:
        raise InputError(f"{table.grid.place}: there are no {table.role}; give at least one.")
    geographic = any(any(table.texts(axis)) for axis in ("lat", "lon"))
    axes = {"x": spelling.SIGNED, "y": spelling.SIGNED}
    if geographic:
        axes = {"lat": spelling.LATITUDE, "lon": spelling.LONGITUDE}
        table.found = {name: at for name, at in table.found.items() if name not in ("x", "y")}
    if any(axis in table for axis in axes):
        table.require(*axes)
    coordinates = np.column_stack([table.numbers(axis, kind) for axis, kind in axes.items()])
    for position, axis in np.argwhere(np.isnan(coordinates) & ~np.isnan(coordinates[:, ::-1])):
        table.fault(position, list(axes)[axis], "give both coordinates, or neither")
    if geographic and table.options.west_positive:
        coordinates[:, 1] *= -1
        table.remarks.append("longitudes positive west")
    return Places(table, ids, coordinates, geographic)


def read_demand(table: Table) -> Floats:
    table.require("demand")
    demand = table.numbers("demand", spelling.AMOUNT)
    for position in np.flatnonzero(np.isnan(demand)).tolist():
        flag = f"--skip-rows customers={table.row_number(position)}"
        table.fault(position, "demand", f"give a demand, 0 or more, or leave the row out: {flag}")
    return demand


def read_site_fields(
    sites: Places, levels: Table | None, settings: Mapping[str, Any]
) -> dict[str, Any]:
    """The problem's fields that have a row a site. A setting fills a column's empty cells."""
    table = sites.table
    own = {name: table.numbers(name, kind) for name, kind in SITE_COLUMNS.items()}
    own["failure_probability"] = _with_outages(table, own["failure_probability"])
    for name in [name for name in own if name in settings and not np.isnan(own[name]).any()]:
        table.findings.warn(
            f"The setting {name} changes nothing: it fills empty cells, and {table.grid.name} has "
            "none in that column."
        )
    column = {name: _or(values, settings.get(name, np.nan)) for name, values in own.items()}
    capacity, loss = _or(column["capacity"], np.inf), _or(column["capacity_loss"], 1.0)
    listed = _read_levels(levels, sites.ids, capacity, loss) if levels is not None else {}
    if not listed and all(np.isnan(column[name]).all() for name in _OF_FAILURE):
        if np.isnan(column["fixed_cost"]).all():
            raise InputError(
                f"{table.grid.place}: no site has a fixed_cost or a reliable_cost; add the column, "
                "name it with --column sites.fixed_cost=HEADER, or use --set fixed_cost=COST."
            )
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
    return {
        "failure_probability": _or(column["failure_probability"], 0.0),
        "reliable_cost": _or(column["reliable_cost"], np.inf),
        "reliable_capacity": _or(column["reliable_capacity"], capacity),
        "holding_cost": _or(column["holding_cost"], 0.0),
        "handling_cost": _or(column["handling_cost"], 0.0),
        "closing_cost": _or(column["closing_cost"], 0.0),
        "current": _read_current(table),
        "must_open": _or(column["must_open"], 0.0),
        "level_cost": padded[:, :, 0],
        "level_capacity": padded[:, :, 1],
        "capacity_loss": padded[:, :, 2],
    }


def _with_outages(table: Table, chances: Floats) -> Floats:
    """An outage so many times a year, for so many days, is that share of the year."""
    if "times_a_year" not in table:
        table.found.pop("days", None)
        return chances
    table.require("days")
    times, days = (table.numbers(name, spelling.AMOUNT) for name in ("times_a_year", "days"))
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
    options = []
    for position, cell in enumerate(table.cells("current")):
        level = re.fullmatch(r"(?:unreliable)?(?:level)([0-9]{1,3})|([2-9][0-9]?)", key(cell))
        if level and (number := int(level[1] or level[2])):
            options.append(RELIABLE + number)
            continue
        try:
            value = spelling.parse(cell, _TODAY, lambda seen: seen)
        except spelling.Misspelt as error:
            table.fault(position, "current", str(error))
            value = 0
        options.append({1.0: NONE, 2.0: RELIABLE}.get(value, CLOSED))
    return options


def _read_levels(
    table: Table, sites: Ids, site_capacity: Floats, site_loss: Floats
) -> dict[int, list[tuple[float, float, float]]]:
    table.require("site", "cost")
    (owner,) = read_references(table, {"site": sites})
    cost = table.numbers("cost", spelling.AMOUNT)
    capacity = _or(table.numbers("capacity", spelling.LIMIT), site_capacity[owner])
    loss = _or(table.numbers("capacity_loss", spelling.SHARE), site_loss[owner])
    for position in np.flatnonzero(np.isnan(cost)):
        table.fault(position, "cost", "give the level's cost")
    listed: dict[int, list[tuple[float, float, float]]] = {}
    for at in np.argsort(table.numbers("level", spelling.AMOUNT), kind="stable"):
        listed.setdefault(int(owner[at]), []).append((cost[at], capacity[at], loss[at]))
    table.describe()
    return listed


def _or(values: Floats, default: Floats | float) -> Floats:
    return np.where(np.isnan(values), default, values)
