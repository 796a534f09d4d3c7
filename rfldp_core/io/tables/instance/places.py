"""The customers and the sites: their ids, coordinates, labels and plain columns."""

import math
import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from attrs import frozen

from rfldp_core.domain.arrays import Floats, Ints
from rfldp_core.domain.errors import Argument, InputError, Message, Remedy, naming
from rfldp_core.domain.fields import Field
from rfldp_core.domain.limits import MAX_CUSTOMERS, check_size
from rfldp_core.domain.plan import NONE
from rfldp_core.domain.schema import fields_in
from rfldp_core.domain.table_schema import CUSTOMER_NOUNS, SITE_NOUNS
from rfldp_core.io.tables.cells.findings import Findings, setting, some
from rfldp_core.io.tables.cells.grid import Grid, is_blank, quoted, unquoted
from rfldp_core.io.tables.cells.names import COLUMNS, key
from rfldp_core.io.tables.cells.records import (
    Ids,
    checked_ids,
    drop_strays,
    read_optional_references,
)
from rfldp_core.io.tables.cells.spelling import Misspelt
from rfldp_core.io.tables.cells.table import Table
from rfldp_core.io.tables.cells.units import KM_IN, length_of
from rfldp_core.io.tables.instance.ids import (
    Join,
    choose_id,
    id_candidates,
    join_parts,
    refuse_many_repeats,
    sum_rows,
)
from rfldp_core.io.tables.instance.lane_ends import places_in_lanes, sample_of_labels
from rfldp_core.io.tables.instance.roles import Roles, header_meanings
from rfldp_core.io.tables.instance.settings import setting_value

_MARKED = re.compile(r"label: ?(.*)", re.IGNORECASE | re.DOTALL)
_NAMES = {f"{noun}name" for noun in ("", *CUSTOMER_NOUNS.split(), *SITE_NOUNS.split())}
_PLAIN = ("city", "town", "country", "region", "state", "address", "manager", "format")


@frozen(eq=False)
class Places:
    """The customers or the sites."""

    table: Table
    ids: Ids
    coordinates: Floats
    geographic: bool
    length: str
    """The unit of distances between the coordinates, where that is known."""
    demand: Floats | None
    joins: list[Join]

    @property
    def located(self) -> bool:
        return not np.isnan(self.coordinates).all()

    def require_coordinates(self, reason: str) -> None:
        table, axis = self.table, "lat" if self.geographic else "x"
        if not self.located:
            table.missing += ["lat", "lon"]
            raise InputError(
                table.grid.place,
                f": {reason}, but the {table.role} have no coordinates; add lat and lon or "
                "x and y (",
                table.likely_choice("lat"),
                "), or a distances table. "
                f"Its columns are {', '.join(filter(None, table.titles[:15]))}.",
            )
        for position in np.flatnonzero(np.isnan(self.coordinates).all(axis=1)):
            table.fault(position, axis, f"{reason}, so give the coordinates")


def read_places(role: str, roles: Roles, other: Places | None) -> Places:
    settings = roles.options.settings
    lanes = [roles.grid(each) for each in ("costs", "distances") if roles.has(each)]
    summing = role == "customers" and bool(settings.get("sum_demand"))
    table = roles.table(
        role, roles.grid(role) if roles.has(role) else _from_lanes(role, roles, other)
    )
    if len(table) > 2 * MAX_CUSTOMERS and not summing:
        with naming(table.grid.place):
            check_size(*((len(table), 0) if role == "customers" else (0, len(table))))
    choose_id(table, set().union(*(sample_of_labels(grid, role) for grid in lanes)), summing)
    spare = [name for name in roles.source.names if name in roles.joined]
    free = [grid for name in (*roles.free(), *spare) if (grid := roles.source.readable(name))]
    joins = join_parts(table, free, lanes, not roles.has(role)) if "id" in table else []
    roles.joined |= {join.part.grid.sheet for join in joins if join.part.grid not in lanes}
    table.refuse_unknown_choices()
    drop_strays(table)
    if not len(table):
        raise InputError(table.grid.place, f": there are no {role}; give at least one.")
    if not summing:
        refuse_many_repeats(table)
    demand = None
    if role == "customers":
        with table.findings.collecting():
            demand = _read_demand(table, free)
        demand = (
            sum_rows(table, np.zeros(len(table)) if demand is None else demand)
            if summing
            else demand
        )
    names = [table.texts(column) for column in id_candidates(table)[1:]]
    ids = Ids(role.removesuffix("s"), checked_ids(table), names)
    coordinates, geographic = _read_coordinates(table)
    length = (
        "km"
        if geographic
        else length_of(table.declared("x"), table.unit("x"))
        if "x" in table
        else ""
    )
    if other is not None and not geographic and other.length and length not in ("", other.length):
        coordinates *= KM_IN[length] / KM_IN[other.length]
        table.remarks.append(f"x and y converted to {other.length}s")
        length = other.length
    return Places(table, ids, coordinates, geographic, length, demand, joins)


def shared_fields(customers: Places, sites: Places) -> dict[str, Any]:
    """The problem's fields that take both tables to read."""
    table = customers.table
    with naming(table.grid.place):
        check_size(len(customers.ids), len(sites.ids))
    if customers.located and sites.located and customers.geographic != sites.geographic:
        raise InputError(
            table.grid.place,
            ": one of the customers and sites tables has lat and lon, and "
            "the other x and y; use one kind only.",
        )
    geographic = customers.geographic or sites.geographic
    if table.options.west_positive and not geographic:
        raise InputError(Argument("west_positive"), " needs lat and lon columns; leave it out.")
    return {
        "customer_ids": customers.ids.ids,
        "customer_coordinates": customers.coordinates,
        **{
            each.name: np.array(read_column(table, each), dtype=float)
            for each in fields_in("customers")
            if each.name != "demand"
        },
        "demand": customers.demand,
        "current_site": _read_current_sites(table, sites.ids),
        "site_ids": sites.ids.ids,
        "site_coordinates": sites.coordinates,
        "geographic": geographic,
    }


def filled_by_setting(table: Table, name: str, values: Floats) -> Floats:
    """A setting of a column's name fills its empty cells."""
    if name in table.options.settings and not np.isnan(values).any():
        table.findings.warn(
            f"The setting {name} changes nothing: it fills empty cells, and ",
            table.grid.called,
            " has none in that column. To set it for all, add ",
            table.choosing(name, ""),
            ".",
        )
    return np.where(np.isnan(values), table.options.settings.get(name, np.nan), values)


def read_column(table: Table, declared: Field) -> list[Any]:
    """A plain column, be it the core's or a model's. An empty cell is its setting or default."""
    name, values = declared.name, list[Any]()
    if declared.kind in ("text", "any"):
        values += [table.options.settings.get(name)] * len(table)
        for position, cell in enumerate(table.cells(name)):
            try:
                if not is_blank(cell):
                    values[position] = setting_value(declared, cell, table.decimal_mark(name))
            except Misspelt as error:
                table.fault(position, name, error)
        return values
    typed = bool if declared.kind == "flag" else float
    numbers = filled_by_setting(table, name, table.numbers(name)).tolist()
    return [declared.default if math.isnan(each) else typed(each) for each in numbers]


def _from_lanes(role: str, roles: Roles, other: Places | None) -> Grid:
    for each in ("costs", "distances"):
        if roles.has(each) and len((grid := roles.grid(each)).top_rows()) > 1 and not grid.is_bare:
            known = other.ids if other else None
            lanes = Table(each, grid, COLUMNS[each], roles.options, Findings(quiet=True))
            return places_in_lanes(role, lanes, known, roles.options.settings.get("matrix_rows"))
    raise roles.no_table(role)


def _read_coordinates(table: Table) -> tuple[Floats, bool]:
    if "x" in table or not ("lat" in table and "lon" in table):
        table.withdraw("lat", "lon")
    geographic = any(any(table.texts(axis)) for axis in ("lat", "lon"))
    axes = ("lat", "lon") if geographic else ("x", "y")
    if geographic:
        table.also_read |= {
            table.found.pop(axis): "beside lat and lon" for axis in "xy" if axis in table
        }
    if any(axis in table for axis in axes):
        table.require(*axes)
    coordinates = np.column_stack([table.numbers(axis) for axis in axes])
    for position, axis in np.argwhere(np.isnan(coordinates) & ~np.isnan(coordinates[:, ::-1])):
        table.fault(position, axes[axis], "give both coordinates, or neither")
    if geographic and table.options.west_positive:
        coordinates[:, 1] *= -1
        table.remarks.append("longitudes positive west")
    return coordinates, geographic


def _read_demand(table: Table, free: list[Grid]) -> Floats:
    if "demand" in table.options.settings:
        table.withdraw("demand")
    elif "demand" not in table:
        table.findings.needed["demand"] = "the demand of every customer"
        orders = [
            Message(
                f" If {grid.name} lists orders, add ",
                Remedy("tables", "customers", grid.sheet),
                " ",
                setting("sum_demand", "yes"),
                ".",
            )
            for grid in free
            if {"id", "demand"} <= header_meanings(grid, "customers")
        ]
        same = Message(" If all have the same, add ", setting("demand", "1"), ".")
        table.require("demand", advice=Message(*orders[:1], same))
    demand = filled_by_setting(table, "demand", table.numbers("demand"))
    for position in np.flatnonzero(np.isnan(demand)).tolist():
        skip = table.skipping(table.row_number(position))
        table.fault(position, "demand", "give a demand, 0 or more, or leave the row out: ", skip)
    return demand


def _read_current_sites(table: Table, sites: Ids) -> Ints:
    """Under a header of the user's own, an unknown site is a doubt: it changes no plan."""
    if (
        "current_site" not in table
        or key(table.titles[table.found["current_site"]]) == "currentsite"
    ):
        return read_optional_references(table, "current_site", sites)
    found, texts = sites.positions(table.cells("current_site")), table.texts("current_site")
    if unknown := sorted({texts[at] for at in np.flatnonzero(found == NONE)} - {""}):
        table.findings.warn(
            table.place(table.header, "current_site"),
            f" names {some(unknown)}, "
            "which the sites table lacks, so today's network is not whole. Mend the names, or add "
            "the sites.",
        )
    return found


def is_marked(title: str) -> bool:
    return bool(_MARKED.fullmatch(title))


def read_labels(table: Table, columns: Iterable[int]) -> dict[str, tuple[str, ...]]:
    labels: dict[str, tuple[str, ...]] = {}
    for column in columns:
        header = title = table.titles[column]
        if marked := _MARKED.fullmatch(title):
            header = unquoted(marked[1])
        elif key(title) in _NAMES and "name" not in labels:
            header = "name"
        if title:
            labels.setdefault(header, tuple(map(unquoted, table.texts(column))))
    return labels


def label_title(header: str, texts: Sequence[str]) -> str:
    """The header under which a label reads back as itself, and as nothing else."""
    plain = (header == "name" or header.lower() in _PLAIN) and any(texts)
    return header if plain else f"label: {quoted(header)}"
