"""The customers and the sites: their ids, each array with a row for each, and today's network."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from rfldp_core.domain.arrays import Bools, Floats, Ints, float_array, read_only, shaped
from rfldp_core.domain.errors import InputError, show, suggest
from rfldp_core.domain.fields import Field
from rfldp_core.domain.limits import MAX_LEVELS, MAX_NUMBER, check_ids, check_range, check_size
from rfldp_core.domain.plan import CLOSED, NONE, RELIABLE
from rfldp_core.domain.problem_arguments.types import SITE_ARRAYS, listed
from rfldp_core.domain.schema import fields_in

_LEVEL_DEFAULTS = {"level_cost": np.inf, "level_capacity": np.inf, "capacity_loss": 1.0}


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
    check_size(n, m, sum(given["level_cost"].shape[1:2]), len(given["links"]))
    customers = given["customer_ids"] or numbered("customer", n)
    sites = given["site_ids"] or numbered("site", m)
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
    used = int(offered.any(axis=0).sum())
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
