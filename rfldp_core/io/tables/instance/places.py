"""The customers and the sites: their ids, coordinates, labels and plain columns."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from attrs import define, evolve, field

from rfldp_core.domain.arrays import Floats, Ints
from rfldp_core.domain.errors import Argument, InputError, naming
from rfldp_core.domain.limits import MAX_CUSTOMERS, check_size
from rfldp_core.domain.plan import NONE
from rfldp_core.domain.schema import fields_in
from rfldp_core.domain.table_schema import CUSTOMER_NOUNS, SITE_NOUNS
from rfldp_core.io.tables.cells.findings import Findings, some
from rfldp_core.io.tables.cells.grid import Grid, quoted, unquoted
from rfldp_core.io.tables.cells.names import COLUMNS, key, like
from rfldp_core.io.tables.cells.records import (
    Ids,
    checked_ids,
    drop_strays,
    read_optional_references,
)
from rfldp_core.io.tables.cells.table import Table
from rfldp_core.io.tables.cells.units import KM_IN, length_of
from rfldp_core.io.tables.instance import towns
from rfldp_core.io.tables.instance.columns import read_column
from rfldp_core.io.tables.instance.demand import Demand, read_demand, with_rows
from rfldp_core.io.tables.instance.ids import (
    Join,
    choose_id,
    id_candidates,
    join_parts,
    refuse_many_repeats,
)
from rfldp_core.io.tables.instance.kinds import keep_own_kind, read_roles
from rfldp_core.io.tables.instance.lane_ends import places_in_lanes, sample_of_labels
from rfldp_core.io.tables.instance.roles import Roles, header_meanings
from rfldp_core.what_ifs.candidates import NEW_SITES, new_sites

_MARKED = re.compile(r"label: ?(.*)", re.IGNORECASE | re.DOTALL)
_NAMES = {f"{noun}name" for noun in ("", *CUSTOMER_NOUNS.split(), *SITE_NOUNS.split())}
_PLAIN = ("city", "town", "country", "region", "state", "address", "manager", "format")


@define(eq=False)
class Places:
    """The customers, or the sites. Plants and hubs may come from tables of their own."""

    tables: list[Table]
    ids: Ids
    coordinates: Floats
    geographic: bool
    length: str
    """The unit of distances between the coordinates, where that is known."""
    joins: list[Join]
    roles: list[str]
    demand: Demand | None = None
    placed: list[str] = field(factory=list)
    """Where each one landed, if some are placed by the name of their town."""

    def __contains__(self, name: str) -> bool:
        return any(name in table for table in self.tables)

    @property
    def table(self) -> Table:
        return self.tables[0]

    @property
    def located(self) -> bool:
        return not np.isnan(self.coordinates).all()

    def parts(self) -> Iterator[tuple[Table, Ints]]:
        """Each table, with the positions of its places."""
        ends = np.cumsum(list(map(len, self.tables)))
        return zip(self.tables, np.split(np.arange(len(self.ids)), ends[:-1]), strict=True)

    def row_of(self, place: int) -> tuple[Table, int]:
        return next((table, place - own[0]) for table, own in self.parts() if place in own)

    def numbers(self, name: str) -> Floats:
        return np.concatenate([table.numbers(name) for table in self.tables])

    def fault(self, place: int, name: str, *parts: object) -> None:
        table, position = self.row_of(place)
        table.fault(position, name, *parts)

    def place_by_name(self, others: "Places") -> None:
        """Give the rows without coordinates those of their towns, unless places lie on a plane."""
        on_a_plane = any(each.located and not each.geographic for each in (self, others))
        for table, own in () if on_a_plane else self.parts():
            if np.isnan(self.coordinates[own]).any() and (
                found := towns.located(table, self.coordinates[own])
            ):
                self.coordinates[own], self.geographic, self.length = found.coordinates, True, "km"
                self.placed = self.placed or [""] * len(self.ids)
                self.placed[own[0] : own[-1] + 1] = found.places

    def require_coordinates(self, reason: str, others: "Places") -> None:
        self.place_by_name(others)
        for table, own in self.parts():
            unknown = np.isnan(self.coordinates[own]).all(axis=1)
            if unknown.all():
                table.missing += ["lat", "lon"]
                raise InputError(
                    table.grid.place,
                    f": {reason}, but the {table.role} have no coordinates; add lat and lon or "
                    "x and y (",
                    table.likely_choice("lat"),
                    "), a column city, or a distances table. "
                    f"Its columns are {', '.join(filter(None, table.titles[:15]))}.",
                )
            for position in np.flatnonzero(unknown):
                axis = "lat" if self.geographic else "x"
                table.fault(position, axis, f"{reason}, so give the coordinates")


def read_customers(roles: Roles, sites: Places | None) -> Places:
    table, joins = _read_rows("customers", roles, sites)
    demand = read_demand(table, roles)
    return evolve(_places(table, joins, sites), demand=demand)


def read_sites(roles: Roles, customers: Places | None, is_chain: bool | None) -> Places:
    """The depots, then the hubs, then the plants. `is_chain` is None if no model is named."""
    parts: list[Places] = []
    for role in ["sites", *(role for role in ("hubs", "plants") if roles.has(role))]:
        table, joins = _read_rows(role, roles, customers)
        refuse_many_repeats(table)
        kinds = read_roles(table, is_chain or roles.has("plants") or is_chain)
        known = next((each for each in (customers, *parts) if each and each.located), None)
        parts.append(evolve(_places(table, joins, known), roles=kinds))
    first, *others = parts
    for part in others:
        _refuse_unlike_coordinates(first, part)
        for position in np.flatnonzero(first.ids.positions(part.ids.ids) != NONE):
            part.table.fault(position, "id", "another site has that id; give each its own")
        tables = [*first.tables, part.table]
        first = Places(
            tables,
            _ids("site", tables),
            np.vstack([first.coordinates, part.coordinates]),
            first.geographic or part.geographic,
            first.length or part.length,
            first.joins + part.joins,
            first.roles + part.roles,
        )
    return first


def _read_rows(role: str, roles: Roles, other: Places | None) -> tuple[Table, list[Join]]:
    """The table with its ids chosen and other sheets joined on, and without stray rows."""
    lanes = [roles.grid(each) for each in ("costs", "distances") if roles.has(each)]
    summing = role == "customers" and bool(roles.options.settings.get("sum_demand"))
    table = roles.table(role, roles.grid(role) if roles.has(role) else _implied(role, roles, other))
    if len(table) > 2 * MAX_CUSTOMERS and not (summing or "period" in table):
        with naming(table.grid.place):
            check_size(*((len(table), 0) if role == "customers" else (0, len(table))))
    if roles.has(role) and roles.sheets.get("customers") == roles.sheets.get("sites"):
        keep_own_kind(table)
    mentioned = set().union(*(sample_of_labels(grid, like(role)) for grid in lanes))
    choose_id(table, mentioned, summing)
    spare = [name for name in roles.source.names if name in roles.joined]
    free = [grid for name in (*roles.free(), *spare) if (grid := roles.source.readable(name))]
    free = [grid for grid in free if not {"from", "to"} <= header_meanings(grid, "supply")]
    joins = join_parts(table, free, lanes, not roles.has(role)) if "id" in table else []
    roles.joined |= {join.part.grid.sheet for join in joins if join.part.grid not in lanes}
    table.refuse_unknown_choices()
    drop_strays(table)
    if not len(table):
        raise InputError(table.grid.place, f": there are no {role}; give at least one.")
    return table, joins


def _places(table: Table, joins: list[Join], other: Places | None) -> Places:
    checked_ids(table)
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
    ids = _ids(like(table.role).removesuffix("s"), [table])
    return Places([table], ids, coordinates, geographic, length, joins, [])


def _ids(kind: str, tables: Sequence[Table]) -> Ids:
    """With the other columns that name them. A table with fewer of those gives its ids instead."""
    columns = [[table.texts(at) for at in id_candidates(table)] for table in tables]
    ids, *names = (
        [text for own in columns for text in own[rank if rank < len(own) else 0]]
        for rank in range(max(map(len, columns)))
    )
    return Ids(kind, ids, names)


def _refuse_unlike_coordinates(one: Places, other: Places) -> None:
    if one.located and other.located and one.geographic != other.geographic:
        raise InputError(
            one.table.grid.place,
            f": one of the {one.table.role} and {other.table.role} tables has lat and lon, and "
            "the other x and y; use one kind only.",
        )


def customer_fields(customers: Places, sites: Places) -> dict[str, Any]:
    """The problem's fields that have a row for each demand line, but for the demand itself."""
    table, demand = customers.table, customers.demand
    assert demand is not None
    with naming(table.grid.place):
        check_size(len(demand.customer), len(sites.ids))
    _refuse_unlike_coordinates(customers, sites)
    if table.options.west_positive and not (customers.geographic or sites.geographic):
        raise InputError(Argument("west_positive"), " needs lat and lon columns; leave it out.")

    def stating(name: str) -> Table:
        return demand.table if name in demand.table else with_rows(table, demand.customer)

    return {
        "customer_ids": [customers.ids.ids[at] for at in demand.customer.tolist()],
        **{
            each.name: np.array(read_column(stating(each.name), each), dtype=float)
            for each in fields_in("customers")
            if each.name != "demand"
        },
        "current_site": _read_current_sites(stating("current_site"), sites.ids),
    }


def _implied(role: str, roles: Roles, other: Places | None) -> Grid:
    """The places of a role that has no table of its own."""
    settings = roles.options.settings
    if role == "sites" and other is not None and other.demand and settings.keys() & NEW_SITES:
        other.require_coordinates("sites are to be proposed", other)
        roles.findings.raise_faults()
        lines = other.coordinates[other.demand.customer]
        ids, spots = new_sites(lines, other.demand.units, other.geographic, settings)
        axes = ("lat", "lon") if other.geographic else ("x", "y")
        spots[:, 1] *= -1 if other.geographic and roles.options.west_positive else 1
        columns = [[axis, *cells] for axis, cells in zip(axes, spots.T.tolist(), strict=True)]
        name = "the proposed sites"
        return Grid(place=name, name=name, columns=[["id", *ids], *columns])
    if role == "sites" and roles.has("levels"):
        levels = roles.glance("levels", roles.grid("levels"))
        if "site" in levels and not any(map(roles.has, ("costs", "distances"))):
            first = np.unique(levels.texts("site"), return_index=True)[1]
            own = [levels.found["site"], *levels.unread()]
            return levels.grid.part([levels.header, *levels.rows[np.sort(first)].tolist()], own)
    return _from_lanes(role, roles, other)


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


def read_labels(places: Places, verdicts: Mapping[str, Mapping[int, Any]]) -> dict[str, list[str]]:
    """The columns that are judged to be labels. `verdicts` has those of each table, by its role."""
    labels: dict[str, list[str]] = {}
    for table, own in places.parts():
        columns: dict[str, int] = {}
        for column in (c for c, each in verdicts[table.role].items() if each.kind == "label"):
            header = title = table.titles[column]
            if marked := _MARKED.fullmatch(title):
                header = unquoted(marked[1])
            elif key(title) in _NAMES and "name" not in columns:
                header = "name"
            if title:
                columns.setdefault(header, column)
        for header, column in columns.items():
            texts = labels.setdefault(header, [""] * len(places.ids))
            texts[own[0] : own[-1] + 1] = map(unquoted, table.texts(column))
    return labels | ({towns.LABEL: places.placed} if places.placed else {})


def label_title(header: str, texts: Sequence[str]) -> str:
    """The header under which a label reads back as itself, and as nothing else."""
    plain = (header == "name" or header.lower() in _PLAIN) and any(texts)
    return header if plain else f"label: {quoted(header)}"
