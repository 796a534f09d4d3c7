"""Turning a problem's arguments into checked, read-only arrays of full size.

Each argument is first given its type. Then come the places, the lanes and today's network.
"""

import copy
import json
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from rfldp_core.domain.arrays import Bools, Floats, Ints, float_array, read_only, shaped
from rfldp_core.domain.errors import InputError, Place, naming, show, suggest
from rfldp_core.domain.fields import Field
from rfldp_core.domain.lanes import Lanes, Link, PerDistance, TimesPrimary, as_lanes, distances
from rfldp_core.domain.limits import (
    MAX_LEVELS,
    MAX_NUMBER,
    check_ids,
    check_lines,
    check_range,
    check_size,
)
from rfldp_core.domain.plan import CLOSED, NONE, RELIABLE
from rfldp_core.domain.rule import as_rule
from rfldp_core.domain.schema import fields_in, own_fields
from rfldp_core.domain.supply_chain import Period, Product, records_of

CUSTOMER_ARRAYS = (*(each.name for each in fields_in("customers")), "customer_coordinates")
LEVEL_ARRAYS = ("level_cost", "level_capacity", "capacity_loss")
SITE_ARRAYS = (*(each.name for each in fields_in("sites")), *LEVEL_ARRAYS, "site_coordinates")
_OFFERS = ("reliable_cost", "level_cost")
_GEOGRAPHIC = Field("geographic", "flag", "Whether coordinates are latitudes and longitudes.")
_LEVEL_DEFAULTS = {"level_cost": np.inf, "level_capacity": np.inf, "capacity_loss": 1.0}


def typed_settings(given: Mapping[str, Any]) -> dict[str, Any]:
    settings = {
        each.name: _setting(each, given[each.name])
        for each in (*fields_in("settings"), _GEOGRAPHIC)
    }
    for name in ("customer_labels", "site_labels"):
        if not hasattr(given[name], "items"):
            raise InputError(f"{name} is {show(given[name])}; give a dict of lists, by header.")
    lists = {
        name: listed(given[name], name)
        for name in ("links", "notes", "warnings", "rules", "products", "periods")
    }
    if not all(isinstance(link, Link) for link in lists["links"]):
        raise InputError(f"links is {show(lists['links'])}; give a list of Link objects.")
    rules = []
    for index, rule in enumerate(lists["rules"]):
        with naming(f"rules[{index}]"):
            rules.append(as_rule(rule))
    for name, kind in (("products", Product), ("periods", Period)):
        lists[name] = records_of(kind, lists[name], name)
    return settings | lists | {"rules": tuple(rules)}


def typed_arrays(given: Mapping[str, Any]) -> dict[str, Any]:
    """A masked fixed cost is not on offer, and a masked lane is forbidden."""
    fields: dict[str, Any] = {
        name: float_array(given[name], name, masked=np.inf if name in _OFFERS else np.nan)
        for name in (*CUSTOMER_ARRAYS, *SITE_ARRAYS)
    }
    for name in ("primary", "backup", "transfer", "supply"):
        if given[name] is not None or name == "backup":
            fields[name] = as_lanes(given[name], name)
    if given["distances"] is not None:
        fields["distances"] = float_array(given["distances"], "distances", masked=np.inf)
    return fields | {name: listed(given[name], name) for name in ("customer_ids", "site_ids")}


def listed(items: object, name: str) -> tuple[Any, ...]:
    if isinstance(items, str | Mapping) or not isinstance(items, Iterable):
        raise InputError(f"{name} is {show(items)}; give a list.")
    if isinstance(items, tuple) and set(map(type, items)) <= {str}:
        return tuple(items)
    return tuple(str(item) if isinstance(item, np.str_ | Place) else item for item in items)


def model_fields(given: Mapping[str, Any]) -> dict[str, Any]:
    """The `extras` as JSON holds them. A declared field is checked, and is given its default."""
    model, stated = given["_definition"], given["extras"]
    declared = own_fields(model)
    try:
        extras = copy.deepcopy(dict(stated))
        for name in extras.keys() - declared.keys():
            raise InputError(
                f"the {model.name} model has no {name}; remove that, or choose another model."
            )
        for name, each in declared.items():
            if each.table in ("customers", "sites"):
                extras[name] = _by_place(each, extras.get(name), given[f"{each.table[:-1]}_ids"])
            elif name in extras or each.default is not None:
                extras[name] = _own_value(each, extras.get(name), name)
        json.dumps(extras)
    except InputError:
        raise
    except (TypeError, ValueError):
        raise InputError(
            f"extras is {show(stated)}; give a dict of lists, dicts, numbers and text."
        ) from None
    return {"extras": extras}


def _by_place(declared: Field, given: Any, ids: tuple[str, ...]) -> list[Any]:
    name, kind = declared.name, declared.table[:-1]
    if hasattr(given, "keys"):  # a dict or a Series, by id
        given = {str(key): value for key, value in given.items()}
        for stray in given.keys() - set(ids):
            raise InputError(f"{name} names {kind} {show(stray)}. {suggest(stray, ids)}")
        given = [given.get(each) for each in ids]
    elif isinstance(given, str) or not isinstance(given, Iterable):
        given = [given] * len(ids)
    if len(given) != len(ids):
        raise InputError(f"{name} has {len(given)} values; give {len(ids)}, one a {kind}.")
    return [
        _own_value(declared, value, f"{name} of {kind} {each!r}")
        for each, value in zip(ids, given, strict=True)
    ]


def _own_value(declared: Field, value: Any, place: str) -> Any:
    value = declared.default if value is None else value
    return None if value is None else declared.converted(value, place)


def _setting(declared: Field, value: Any) -> Any:
    if value is None and declared.default is None:
        return None
    if declared.kind == "flag" and isinstance(value, int | np.integer):
        return bool(value)
    return declared.converted(value)


def numbered(kind: str, count: int) -> tuple[str, ...]:
    """The ids of customers or sites that were given none."""
    return tuple(f"{kind[0].upper()}{number + 1}" for number in range(count))


def place_fields(given: Mapping[str, Any]) -> dict[str, Any]:
    customers, sites = _ids(given)
    fields: dict[str, Any] = {}
    for kind, ids in (("customer", customers), ("site", sites)):
        for each in fields_in(f"{kind}s"):
            values = given[each.name]
            if each.name == "reliable_capacity" and values.shape == (len(sites),):
                values = np.where(
                    np.isnan(values) & np.isinf(fields["reliable_cost"]), np.inf, values
                )
            fields[each.name] = _column(each, values, kind, ids)
        fields[f"{kind}_ids"] = ids
        fields[f"{kind}_coordinates"] = _coordinates(given, kind, ids)
        fields[f"{kind}_labels"] = _labels(given[f"{kind}_labels"], f"{kind}_labels", len(ids))
    if all(np.isnan(fields[f"{kind}_coordinates"]).all() for kind in ("customer", "site")):
        fields["geographic"] = False
    return fields | _levels(given, sites)


def _ids(given: Mapping[str, Any]) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """Count customers and sites by whatever shows their number, and name them if need be."""
    lanes = given["primary"].shape if isinstance(given["primary"], np.ndarray) else ()
    by_site = (count for name in SITE_ARRAYS for count in given[name].shape[:1])
    n = next(filter(None, [len(given["customer_ids"]), *given["demand"].shape[:1], *lanes[:1]]), 0)
    m = next(filter(None, [len(given["site_ids"]), *lanes[1:2], *by_site]), 0)
    if not n or not m:
        raise InputError(f"there are {n} customers and {m} sites; give at least one of each.")
    check_size(
        n,
        m,
        sum(given["level_cost"].shape[1:2]),
        len(given["links"]),
        len(given["products"]),
        len(given["periods"]),
    )
    customers = given["customer_ids"] or numbered("customer", n)
    sites = given["site_ids"] or numbered("site", m)
    if given["products"]:  # an id stands once for each product that the customer takes
        product = shaped(
            np.array(given["product"], dtype=object), (n,), "product", "one a customer"
        )
        ids = {each.id: at for at, each in enumerate(given["products"])}
        check_lines(customers, [ids.get(each, each) for each in product.tolist()])
    else:
        check_ids(customers, "customers")
    check_ids(sites, "sites")
    check_ids([link.id for link in given["links"]], "links")
    return customers, sites


def _column(declared: Field, values: Floats, kind: str, ids: tuple[str, ...]) -> Floats | Bools:
    name, default = declared.name, declared.default
    column = shaped(values, (len(ids),), name, f"one value a {kind}")
    if declared.kind == "flag" and not isinstance(default, bool):  # it may be left unsaid
        return read_only(np.where(np.isnan(column), np.nan, column != 0))
    span = {"least": declared.least, "most": declared.most}
    check_range(
        column, lambda i: f"{name} of {kind} {ids[i]!r}", **span, infinite_ok=default == np.inf
    )
    return read_only(column > 0 if declared.kind == "flag" else column.copy())


def _coordinates(given: Mapping[str, Any], kind: str, ids: tuple[str, ...]) -> Floats:
    name = f"{kind}_coordinates"
    places = shaped(given[name], (len(ids), 2), name, f"one pair a {kind}")
    known = np.where(np.isnan(places).all(axis=1, keepdims=True), 0.0, places)
    axes = {"lat": 90, "lon": 360} if given["geographic"] else dict.fromkeys("xy", MAX_NUMBER)
    for values, (axis, most) in zip(known.T, axes.items(), strict=True):
        check_range(values, lambda i, a=axis: f"{a} of {kind} {ids[i]!r}", least=-most, most=most)
    return read_only(places.copy())


def _labels(given: Mapping[Any, Any], name: str, count: int) -> dict[str, tuple[str, ...]]:
    labels = {}
    for header, texts in given.items():
        place = f"{name}[{header!r}]"
        labels[str(header)] = column = tuple(
            "" if text is None else str(text) for text in listed(texts, place)
        )
        if len(column) != count:
            raise InputError(f"{place} has {len(column)} texts; give {count}.")
    return labels


def _levels(given: Mapping[str, Any], sites: tuple[str, ...]) -> dict[str, Floats]:
    """The level arrays in one shape, with the same padding for absent levels."""
    count = given["level_cost"].shape[1] if given["level_cost"].ndim == 2 else 1

    def table(name: str, needed: Bools | bool, **allowed: Any) -> Floats:
        values = given[name]
        if values.shape == (len(sites), 0):  # as a problem without levels hands it on
            values = np.array(_LEVEL_DEFAULTS[name])
        if values.ndim == 1:
            values = np.repeat(values[:, None], count, axis=1)
        values = shaped(values, (len(sites), count), name, "a row a site and a column a level")
        check_range(
            np.where(needed | ~np.isnan(values), values, 0.0),
            lambda j, k: f"{name} of level {k + 1} of site {sites[j]!r}",
            **allowed,
        )
        return values

    cost = table("level_cost", True, infinite_ok=True)
    offered = np.isfinite(cost)
    padded = {
        "level_cost": cost,
        "level_capacity": np.where(offered, table("level_capacity", offered, infinite_ok=True), 0),
        "capacity_loss": np.where(offered, table("capacity_loss", offered, most=1), 1.0),
    }
    for site, level in np.argwhere(offered[:, 1:] & ~offered[:, :-1])[:1]:
        raise InputError(
            f"site {sites[site]!r} offers level {level + 2} but not level "
            f"{level + 1}; put the levels that a site offers first."
        )
    used = max(int(offered.any(axis=0).sum()), given["_least_levels"])
    return {name: read_only(values[:, :used].copy()) for name, values in padded.items()}


def baseline_fields(given: Mapping[str, Any]) -> dict[str, Ints]:
    ids = given["site_ids"]
    site = _current_sites(given["current_site"], given["customer_ids"], ids)
    current = _current_options(given["current"], ids)
    serves = np.bincount(site[site != NONE], minlength=len(ids)) > 0
    unsaid = (current == NONE) | ((current == CLOSED) & serves)
    first = np.where(np.isfinite(given["level_cost"]).any(axis=1), RELIABLE + 1, RELIABLE)
    return {
        "current_site": read_only(site),
        "current": read_only(np.where(unsaid, first, current).astype(np.int64)),
    }


def _current_options(given: Any, ids: tuple[str, ...]) -> Floats:
    """True is "open", as in a file, although it equals `RELIABLE`."""
    current = float_array(given, "current", masked=CLOSED)
    current = shaped(current, (len(ids),), "current", "one a site")
    place = "current of site {!r}".format
    check_range(current, lambda j: place(ids[j]), least=NONE, most=RELIABLE + MAX_LEVELS)
    for site in np.flatnonzero(current % 1)[:1]:
        raise InputError(
            f"{place(ids[site])} is {current[site]:g}; "
            "give True, CLOSED, RELIABLE or RELIABLE + a level."
        )
    is_flag = [isinstance(each, bool | np.bool_) for each in np.asarray(given, object).flat]
    return np.where((current == 1) & is_flag, NONE, current)


def _current_sites(given: Any, customers: tuple[str, ...], ids: tuple[str, ...]) -> Ints:
    if hasattr(given, "iloc"):
        given = given.to_numpy(dtype=object, na_value=None)
    elif hasattr(given, "filled"):
        given = np.array(given.tolist(), dtype=object)
    elif not isinstance(given, np.ndarray | int):
        given = np.array(given, dtype=object)
    named = shaped(np.asarray(given), (len(customers),), "current_site", "a site each")
    if named.dtype.kind in "iu":
        site = named.astype(np.int64)
    else:
        position: dict[object, int] = {site: site for site in range(NONE, len(ids))}
        position |= {name: site for site, name in (*enumerate(ids), (NONE, None), (NONE, ""))}
        site = np.array([_position(each, position, len(ids)) for each in named.tolist()])
        for customer, each, at in zip(customers, named.tolist(), site.tolist(), strict=True):
            if not isinstance(each, str | None) and at != position.get(str(at), at) and each == at:
                raise InputError(
                    f"current_site of customer {customer!r} is {at}, which may be a position or "
                    f"site '{at}'; give ids as text, or positions as a numpy array."
                )
    for index in np.flatnonzero((site < NONE) | (site >= len(ids)))[:1]:
        name = named.tolist()[index]
        raise InputError(
            f"current_site of customer {customers[index]!r} is {show(name)}, which is no site. "
            f"{suggest(str(name), ids)}"
        )
    return site


def _position(site: object, known: Mapping[object, int], otherwise: int) -> int:
    if isinstance(site, float) and np.isnan(site):
        return NONE
    return otherwise if isinstance(site, list | dict) else known.get(site, otherwise)


def lane_fields(given: Mapping[str, Any]) -> dict[str, Any]:
    service, transfers = Matrices(given, "customer"), Matrices(given, "site")
    roads = given["distances"]
    if roads is not None:
        roads = service.distance = service.matrix(roads, "distances")
    primary = given["primary"]
    if primary is None and not (
        given["products"] and all(each.primary is not None for each in given["products"])
    ):
        raise InputError("costs.primary is missing; give it, or give each product its own.")
    service.primary = service.matrix(
        np.array(np.inf) if primary is None else primary, "costs.primary"
    )
    backup = service.matrix(given["backup"], "costs.backup")
    transfer = np.array(np.inf) if given["transfer"] is None else given["transfer"]
    links = [service.of_link(link, f"links[{index}]") for index, link in enumerate(given["links"])]
    return {
        "distances": roads,
        "primary_cost": service.primary,
        "backup_cost": backup,
        "transfer_cost": transfers.matrix(transfer, "costs.transfer"),
        "link_cost": tuple(cost for cost, _ in links),
        "link_failure_probability": tuple(chance for _, chance in links),
    }


class Matrices:
    """Makes matrices with a row for each customer, or for each site, and a column a site."""

    def __init__(self, given: Mapping[str, Any], kind: str) -> None:
        self._given, self._kind = given, kind
        self.distance: Floats | None = None
        self.primary: Floats | None = None

    def of_link(self, link: Link, place: str) -> tuple[Floats, Floats]:
        """A lane that either matrix forbids has an infinite cost, and a finite probability."""
        cost = self.matrix(link.cost, f"{place}.cost")
        chance = self.matrix(link.failure_probability, f"{place}.failure_probability", most=1.0)
        if (forbidden := np.isinf(chance)).any():
            cost, chance = np.where(forbidden, np.inf, cost), np.where(forbidden, 0.0, chance)
        return read_only(cost), read_only(chance)

    def of_rows(self, chosen: Bools, lanes: Lanes, name: str) -> Floats:
        """The matrix of just the chosen customers."""
        given, rows = self._given, np.flatnonzero(chosen)
        ids, places = (
            [given["customer_ids"][at] for at in rows],
            given["customer_coordinates"][rows],
        )
        part = Matrices({**given, "customer_ids": ids, "customer_coordinates": places}, "customer")
        part.distance = None if given["distances"] is None else given["distances"][rows]
        return part.matrix(lanes, name)

    def matrix(self, lanes: Lanes, name: str, most: float = MAX_NUMBER) -> Floats:
        kind, rows, sites = self._kind, self._given[f"{self._kind}_ids"], self._given["site_ids"]
        if isinstance(lanes, PerDistance):
            matrix = self._by_distance(lanes, name)
        elif isinstance(lanes, TimesPrimary):
            matrix = self._times_primary(lanes, name)
        else:
            matrix = shaped(
                lanes, (len(rows), len(sites)), name, f"a row a {kind} and a column a site"
            )
        if kind == "site":
            matrix = read_only(np.where(np.eye(len(sites), dtype=bool), np.inf, matrix))
        check_range(
            matrix,
            lambda i, j: f"{name}[{i}][{j}] ({kind} {rows[i]!r}, site {sites[j]!r})",
            most=most,
            infinite_ok=True,
        )
        return matrix

    def _by_distance(self, formula: PerDistance, name: str) -> Floats:
        if self.distance is None:
            ends = self._located(self._kind, name), self._located("site", name)
            self.distance = distances(*ends, self._given["geographic"]) * self._given["circuity"]
        reach = float_array(formula.max_distance, name)
        check_range(reach, lambda: f"{name}.max_distance", infinite_ok=True)
        check_range(float_array([formula.rate, formula.base], name), lambda _: f"a term of {name}")
        return formula.apply(self.distance)

    def _times_primary(self, formula: TimesPrimary, name: str) -> Floats:
        if self.primary is None:
            raise InputError(
                f"{name} cannot be given as times_primary; give rows, a number or per_distance."
            )
        check_range(float_array(formula.factor, name), lambda: f"{name}.times_primary")
        return formula.apply(self.primary)

    def _located(self, kind: str, needed_by: str) -> Floats:
        places: Floats = self._given[f"{kind}_coordinates"]
        for index in np.flatnonzero(np.isnan(places[:, 0]))[:1]:
            raise InputError(
                f"{needed_by} is priced by distance, but {kind} "
                f"{self._given[f'{kind}_ids'][index]!r} has no coordinates; "
                "give it lat and lon, or x and y."
            )
        return places
