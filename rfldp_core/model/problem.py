"""The problem: customers, sites, lanes and settings."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterable
from functools import cached_property, partial
from typing import Any

import attrs
import numpy as np
from attrs import field, frozen

from rfldp_core.model.arrays import (
    Bools,
    Floats,
    bit_patterns,
    float_array,
    read_only,
    shaped,
    unconverted,
)
from rfldp_core.model.errors import InputError, show, suggest
from rfldp_core.model.lanes import Lanes, Link, PerDistance, TimesPrimary, as_lanes, distances
from rfldp_core.model.limits import MAX_NUMBER, check_size
from rfldp_core.model.validation import check_ids, check_range

MODELS = ("facility", "link")

CLOSED = 0
RELIABLE = 1  # level k, counted from 1, is option RELIABLE + k

_SITE_ARRAYS = (
    *("reliable_cost", "level_cost", "site_coordinates", "failure_probability", "holding_cost"),
    *("reliable_capacity", "must_open", "level_capacity", "capacity_loss"),
)


@frozen(kw_only=True, eq=False, repr=False)
class Problem:
    """A network to design. Build it by keyword from arrays, or `read` it from a file.

    One number stands for the same value everywhere. Infinity means "not offered" in a fixed
    cost, "unlimited" in a capacity and "forbidden" in a lane. Level arrays have a row a site and
    a column a level; lane matrices have a row a customer and a column a site. Coordinates are
    (x, y) rows, or (latitude, longitude) when `geographic` is true, and NaN where unknown.

    `primary`, `backup`, `transfer` and `links` keep lanes as they were given, rules included;
    `primary_cost` and its like are the full matrices.
    """

    name: str = "unnamed"
    description: str = ""
    model: str = "facility"

    customer_ids: tuple[str, ...] = field(default=(), converter=unconverted)
    demand: Floats = field(converter=unconverted)
    customer_coordinates: Floats = field(default=np.nan, converter=unconverted)

    site_ids: tuple[str, ...] = field(default=(), converter=unconverted)
    site_coordinates: Floats = field(default=np.nan, converter=unconverted)
    failure_probability: Floats = field(default=0.0, converter=unconverted)
    reliable_cost: Floats = field(default=np.inf, converter=unconverted)
    reliable_capacity: Floats = field(default=np.inf, converter=unconverted)
    holding_cost: Floats = field(default=0.0, converter=unconverted)
    must_open: Bools = field(default=False, converter=unconverted)
    level_cost: Floats = field(default=np.inf, converter=unconverted)
    level_capacity: Floats = field(default=np.inf, converter=unconverted)
    capacity_loss: Floats = field(default=1.0, converter=unconverted)

    primary: Lanes = field(converter=unconverted)
    backup: Lanes = field(default=TimesPrimary(1.0), converter=unconverted)
    transfer: Lanes | None = field(default=None, converter=unconverted)
    links: tuple[Link, ...] = field(default=(), converter=unconverted)

    geographic: bool = False
    direct_uses_capacity: bool = True
    max_sites: int | None = None
    notes: tuple[str, ...] = field(default=(), converter=unconverted)
    """How the input was understood, for the summary. Files do not keep these."""

    primary_cost: Floats = field(init=False)
    backup_cost: Floats = field(init=False)
    transfer_cost: Floats = field(init=False)
    link_cost: tuple[Floats, ...] = field(init=False)
    link_failure_probability: tuple[Floats, ...] = field(init=False)

    def __attrs_post_init__(self) -> None:
        self._settle_types()
        self._settle_settings()
        self._settle_ids()
        self._settle_customers_and_sites()
        self._settle_levels()
        self._settle_lanes()

    @property
    def n_customers(self) -> int:
        return len(self.customer_ids)

    @property
    def n_sites(self) -> int:
        return len(self.site_ids)

    @cached_property
    def option_cost(self) -> Floats:
        """The fixed cost of each site's options: closed, reliable, then the levels."""
        closed = np.where(self.must_open, np.inf, 0.0)
        return read_only(np.column_stack([closed, self.reliable_cost, self.level_cost]))

    @cached_property
    def option_capacity(self) -> Floats:
        """The capacity of each site's options, laid out as `option_cost`."""
        closed = np.zeros(self.n_sites)
        return read_only(np.column_stack([closed, self.reliable_capacity, self.level_capacity]))

    @cached_property
    def option_surviving_capacity(self) -> Floats:
        """What each option can still serve when every unreliable site has failed."""
        surviving = self.option_capacity.copy()
        if self.model == "link":
            surviving[:, RELIABLE + 1 :] *= 1 - self.capacity_loss
        else:
            surviving[:, RELIABLE + 1 :] = 0
        return read_only(surviving)

    @cached_property
    def fingerprint(self) -> str:
        """A digest of all the data but the name, the description and the notes.

        Lanes count to eight digits, because the last bits of a distance differ between machines.
        Result files hold this digest, so the recipe must never change.
        """
        ids = (self.customer_ids, self.site_ids, [link.id for link in self.links])
        settings = (self.model, self.geographic, self.direct_uses_capacity, self.max_sites)
        digest = hashlib.sha256(json.dumps((ids, settings)).encode())
        for array in (
            *(self.demand, self.customer_coordinates, self.site_coordinates),
            *(self.failure_probability, self.holding_cost, self.capacity_loss),
            *(self.option_cost, self.option_capacity),
        ):
            digest.update(bit_patterns(array))
        for matrix in self._lane_matrices():
            digest.update(bit_patterns(matrix, dropped=24))
        return digest.hexdigest()

    def replace(self, **changes: Any) -> Problem:
        """A copy with some constructor arguments changed. Lane rules are applied afresh."""
        return attrs.evolve(self, **changes)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Problem)
            and self.fingerprint == other.fingerprint
            and all(map(np.array_equal, self._lane_matrices(), other._lane_matrices()))
        )

    def __hash__(self) -> int:
        return hash(self.fingerprint)

    def __repr__(self) -> str:
        return (
            f"<Problem {self.name!r}: {self.model} model, "
            f"{self.n_customers} customers, {self.n_sites} sites>"
        )

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle the constructor's arguments only: lane rules stay rules, and arrays read-only."""
        given = attrs.asdict(self, recurse=False, filter=lambda each, _: each.init)
        return partial(Problem, **given), ()

    def _lane_matrices(self) -> tuple[Floats, ...]:
        shared = (self.primary_cost, self.backup_cost, self.transfer_cost)
        return (*shared, *self.link_cost, *self.link_failure_probability)

    def _set(self, name: str, value: object) -> None:
        object.__setattr__(self, name, value)

    def _settle_types(self) -> None:
        for name in ("demand", "customer_coordinates", *_SITE_ARRAYS):
            self._set(name, float_array(getattr(self, name), name))
        for name in ("primary", "backup", *(() if self.transfer is None else ("transfer",))):
            self._set(name, as_lanes(getattr(self, name), name))
        for name in ("customer_ids", "site_ids", "links", "notes"):
            items = getattr(self, name)
            if isinstance(items, str) or not isinstance(items, Iterable):
                raise InputError(f"{name} is {show(items)}; give a list.")
            self._set(name, tuple(str(item) if isinstance(item, str) else item for item in items))
        if not all(isinstance(link, Link) for link in self.links):
            raise InputError(f"links is {show(self.links)}; give a list of Link objects.")
        for name in ("name", "description", "model"):
            if not isinstance(getattr(self, name), str):
                raise InputError(f"{name} is {show(getattr(self, name))}; give text.")
        for name in ("geographic", "direct_uses_capacity"):
            flag = getattr(self, name)
            if not isinstance(flag, int | np.integer | np.bool_):
                raise InputError(f"{name} is {show(flag)}; give True or False.")
            self._set(name, bool(flag))

    def _settle_settings(self) -> None:
        if self.model not in MODELS:
            raise InputError(f"model is {show(self.model)}. {suggest(self.model, MODELS)}")
        if self.max_sites is not None:
            if not isinstance(self.max_sites, int | np.integer) or self.max_sites < 0:
                raise InputError(
                    f"max_sites is {show(self.max_sites)}; give a whole number, 0 or more."
                )
            self._set("max_sites", int(self.max_sites))
        if self.model == "link" and self.transfer is None:
            raise InputError("costs.transfer is missing; the link model needs transfer costs.")
        if self.model == "facility" and (self.links or self.transfer is not None):
            raise InputError(
                "links and costs.transfer belong to the link model; "
                "remove them, or set model to 'link'."
            )

    def _settle_ids(self) -> None:
        """Count customers and sites by whatever shows their number, and name them if need be."""
        lanes = self.primary.shape if isinstance(self.primary, np.ndarray) else ()
        by_site = [getattr(self, name) for name in _SITE_ARRAYS]
        customers = [len(self.customer_ids), *self.demand.shape[:1], *lanes[:1]]
        sites = [len(self.site_ids), *lanes[1:2], *(n for a in by_site for n in a.shape[:1])]
        n, m = (next(filter(None, counts), 0) for counts in (customers, sites))
        if not n or not m:
            raise InputError(f"there are {n} customers and {m} sites; give at least one of each.")
        check_size(n, m, sum(self.level_cost.shape[1:2]), len(self.links))
        self._set("customer_ids", self.customer_ids or tuple(f"C{i + 1}" for i in range(n)))
        self._set("site_ids", self.site_ids or tuple(f"S{j + 1}" for j in range(m)))
        check_ids(self.customer_ids, "customers")
        check_ids(self.site_ids, "sites")
        check_ids([link.id for link in self.links], "links")

    def _settle_customers_and_sites(self) -> None:
        self._settle_column("demand", "customer", self.customer_ids)
        self._settle_column("failure_probability", "site", self.site_ids, most=1)
        self._settle_column("reliable_cost", "site", self.site_ids, infinite_ok=True)
        self._settle_column("reliable_capacity", "site", self.site_ids, infinite_ok=True)
        self._settle_column("holding_cost", "site", self.site_ids)
        self._settle_column("must_open", "site", self.site_ids, most=1)
        self._set("must_open", read_only(self.must_open > 0))
        self._settle_coordinates("customer", self.customer_ids)
        self._settle_coordinates("site", self.site_ids)
        if np.isnan(self.customer_coordinates).all() and np.isnan(self.site_coordinates).all():
            self._set("geographic", False)

    def _settle_column(self, name: str, kind: str, ids: tuple[str, ...], **allowed: Any) -> None:
        column = shaped(getattr(self, name), (len(ids),), name, f"one value a {kind}")
        check_range(column, lambda i: f"{name} of {kind} {ids[i]!r}", **allowed)
        self._set(name, read_only(column.copy()))

    def _settle_coordinates(self, kind: str, ids: tuple[str, ...]) -> None:
        name = f"{kind}_coordinates"
        places = shaped(getattr(self, name), (len(ids), 2), name, f"one pair a {kind}")
        known = np.where(np.isnan(places).all(axis=1, keepdims=True), 0.0, places)
        axes = {"lat": 90, "lon": 360} if self.geographic else dict.fromkeys("xy", MAX_NUMBER)
        for values, (axis, most) in zip(known.T, axes.items(), strict=True):
            check_range(
                values, lambda i, a=axis: f"{a} of {kind} {ids[i]!r}", least=-most, most=most
            )
        self._set(name, read_only(places.copy()))

    def _settle_levels(self) -> None:
        """Stretch the level arrays to one shape, with the same padding for absent levels."""
        count = self.level_cost.shape[1] if self.level_cost.ndim == 2 else 1
        cost = self._level_table("level_cost", count, infinite_ok=True)
        capacity = self._level_table("level_capacity", count, infinite_ok=True)
        loss = self._level_table("capacity_loss", count, most=1)
        offered = np.isfinite(cost)
        for site, level in np.argwhere(offered[:, 1:] & ~offered[:, :-1])[:1]:
            raise InputError(
                f"site {self.site_ids[site]!r} offers level {level + 2} but not level "
                f"{level + 1}; put the levels that a site offers first."
            )
        if self.model == "link":
            for site, level in np.argwhere(offered & np.isinf(capacity))[:1]:
                raise InputError(
                    f"the capacity of level {level + 1} of site {self.site_ids[site]!r} is "
                    "unlimited; in the link model every level needs a finite capacity."
                )
        used = int(offered.any(axis=0).sum())
        self._set("level_cost", read_only(cost[:, :used].copy()))
        self._set("level_capacity", read_only(np.where(offered, capacity, 0.0)[:, :used].copy()))
        self._set("capacity_loss", read_only(np.where(offered, loss, 1.0)[:, :used].copy()))

    def _level_table(self, name: str, count: int, **allowed: Any) -> Floats:
        table = getattr(self, name)
        if table.ndim == 1:
            table = np.repeat(table[:, None], count, axis=1)
        table = shaped(table, (self.n_sites, count), name, "a row a site and a column a level")
        check_range(
            table, lambda j, k: f"{name} of level {k + 1} of site {self.site_ids[j]!r}", **allowed
        )
        return table

    def _settle_lanes(self) -> None:
        known: dict[bool, Floats] = {}  # distances, from customers (False) and from sites (True)
        self._set("primary_cost", self._matrix(self.primary, "costs.primary", known))
        self._set("backup_cost", self._matrix(self.backup, "costs.backup", known))
        transfer = np.array(np.inf) if self.transfer is None else self.transfer
        self._set("transfer_cost", self._matrix(transfer, "costs.transfer", known))
        links = [self._link_matrices(index, known) for index in range(len(self.links))]
        self._set("link_cost", tuple(cost for cost, _ in links))
        self._set("link_failure_probability", tuple(chance for _, chance in links))

    def _link_matrices(self, index: int, known: dict[bool, Floats]) -> tuple[Floats, Floats]:
        """A lane that either matrix forbids has an infinite cost, and a finite probability."""
        link, place = self.links[index], f"links[{index}]"
        cost = self._matrix(link.cost, f"{place}.cost", known)
        chance = self._matrix(link.failure_probability, f"{place}.failure_probability", known, 1.0)
        if (forbidden := np.isinf(chance)).any():
            cost, chance = np.where(forbidden, np.inf, cost), np.where(forbidden, 0.0, chance)
        return read_only(cost), read_only(chance)

    def _matrix(
        self, lanes: Lanes, name: str, known: dict[bool, Floats], most: float = MAX_NUMBER
    ) -> Floats:
        between_sites = name == "costs.transfer"
        kind, ids = ("site", self.site_ids) if between_sites else ("customer", self.customer_ids)
        if isinstance(lanes, PerDistance):
            if between_sites not in known:
                rows, columns = self._located(kind, name), self._located("site", name)
                known[between_sites] = distances(rows, columns, self.geographic)
            reach = float_array(lanes.max_distance, name)
            check_range(reach, lambda: f"{name}.max_distance", infinite_ok=True)
            check_range(float_array([lanes.rate, lanes.base], name), lambda _: f"a term of {name}")
            matrix = lanes.apply(known[between_sites])
        elif isinstance(lanes, TimesPrimary):
            if between_sites or name == "costs.primary":
                raise InputError(
                    f"{name} cannot be given as times_primary; give rows, a number or per_distance."
                )
            check_range(float_array(lanes.factor, name), lambda: f"{name}.times_primary")
            matrix = lanes.apply(self.primary_cost)
        else:
            shape = (len(ids), self.n_sites)
            matrix = shaped(lanes, shape, name, f"a row a {kind} and a column a site")
        if between_sites:
            matrix = read_only(np.where(np.eye(self.n_sites, dtype=bool), np.inf, matrix))
        check_range(
            matrix,
            lambda i, j: f"{name}[{i}][{j}] ({kind} {ids[i]!r}, site {self.site_ids[j]!r})",
            most=most,
            infinite_ok=True,
        )
        return matrix

    def _located(self, kind: str, needed_by: str) -> Floats:
        places: Floats = getattr(self, f"{kind}_coordinates")
        for index in np.flatnonzero(np.isnan(places[:, 0]))[:1]:
            raise InputError(
                f"{needed_by} is priced by distance, but {kind} "
                f"{getattr(self, f'{kind}_ids')[index]!r} has no coordinates; "
                "give it lat and lon, or x and y."
            )
        return places
