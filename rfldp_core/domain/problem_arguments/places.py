"""The customers and the sites: their ids, and each array with a row for each."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from rfldp_core.domain.arrays import Bools, Floats, read_only, shaped
from rfldp_core.domain.errors import InputError
from rfldp_core.domain.limits import MAX_NUMBER, check_size
from rfldp_core.domain.problem_arguments.types import SITE_ARRAYS, listed
from rfldp_core.domain.validation import check_ids, check_range

_SITE_COLUMNS: Mapping[str, Mapping[str, Any]] = {
    "failure_probability": {"most": 1},
    "reliable_cost": {"infinite_ok": True},
    "reliable_capacity": {"infinite_ok": True},
    "holding_cost": {},
    "handling_cost": {},
    "closing_cost": {},
    "must_open": {"most": 1},
}
_LEVEL_DEFAULTS = {"level_cost": np.inf, "level_capacity": np.inf, "capacity_loss": 1.0}


def numbered(kind: str, count: int) -> tuple[str, ...]:
    """The ids of customers or sites that were given none."""
    return tuple(f"{kind[0].upper()}{number + 1}" for number in range(count))


def place_fields(given: Mapping[str, Any]) -> dict[str, Any]:
    customers, sites = _ids(given)
    split = shaped(given["split"], (len(customers),), "split", "one flag a customer")
    fields: dict[str, Any] = {
        "demand": _column(given["demand"], "demand", "customer", customers),
        "split": read_only(np.where(np.isnan(split), np.nan, split != 0)),
    }
    for name, allowed in _SITE_COLUMNS.items():
        values = given[name]
        if name == "reliable_capacity" and values.shape == (len(sites),):
            values = np.where(np.isnan(values) & np.isinf(fields["reliable_cost"]), np.inf, values)
        fields[name] = _column(values, name, "site", sites, **allowed)
    fields["must_open"] = read_only(fields["must_open"] > 0)
    for kind, ids in (("customer", customers), ("site", sites)):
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


def _column(values: Floats, name: str, kind: str, ids: tuple[str, ...], **allowed: Any) -> Floats:
    column = shaped(values, (len(ids),), name, f"one value a {kind}")
    check_range(column, lambda i: f"{name} of {kind} {ids[i]!r}", **allowed)
    return read_only(column.copy())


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
