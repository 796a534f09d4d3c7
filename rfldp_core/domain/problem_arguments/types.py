"""Giving each argument its type, before any is compared with another."""

import copy
import json
import numbers
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from rfldp_core.domain.arrays import float_array
from rfldp_core.domain.errors import InputError, show
from rfldp_core.domain.lanes import Link, as_lanes
from rfldp_core.domain.limits import MAX_NUMBER
from rfldp_core.domain.rule import Rule, as_rule

CUSTOMER_ARRAYS = ("demand", "split", "customer_coordinates")
LEVEL_ARRAYS = ("level_cost", "level_capacity", "capacity_loss")
SITE_ARRAYS = (
    *("reliable_cost", "level_cost", "site_coordinates", "failure_probability", "holding_cost"),
    *("reliable_capacity", "must_open", "level_capacity", "capacity_loss"),
    *("handling_cost", "closing_cost"),
)
_OFFERS = ("reliable_cost", "level_cost")


def typed_settings(given: Mapping[str, Any]) -> dict[str, Any]:
    for name in ("name", "description", "currency", "unit"):
        if not isinstance(given[name], str):
            raise InputError(f"{name} is {show(given[name])}; give text.")
    flags = ("geographic", "direct_uses_capacity", "split_demand")
    for name in flags:
        if not isinstance(given[name], int | np.integer | np.bool_):
            raise InputError(f"{name} is {show(given[name])}; give True or False.")
    for name in ("customer_labels", "site_labels"):
        if not hasattr(given[name], "items"):
            raise InputError(f"{name} is {show(given[name])}; give a dict of lists, by header.")
    lists = {name: listed(given[name], name) for name in ("links", "notes", "warnings", "rules")}
    if not all(isinstance(link, Link) for link in lists["links"]):
        raise InputError(f"links is {show(lists['links'])}; give a list of Link objects.")
    return {
        **{name: bool(given[name]) for name in flags},
        **lists,
        "rules": tuple(_rule(index, rule) for index, rule in enumerate(lists["rules"])),
        "max_sites": _max_sites(given["max_sites"]),
        "lost_demand_cost": _lost_demand_cost(given["lost_demand_cost"]),
        "extras": _extras(given["extras"]),
    }


def typed_arrays(given: Mapping[str, Any]) -> dict[str, Any]:
    """A masked fixed cost is not on offer, and a masked lane is forbidden."""
    fields: dict[str, Any] = {
        name: float_array(given[name], name, masked=np.inf if name in _OFFERS else np.nan)
        for name in (*CUSTOMER_ARRAYS, *SITE_ARRAYS)
    }
    for name in ("primary", "backup", *(() if given["transfer"] is None else ("transfer",))):
        fields[name] = as_lanes(given[name], name)
    if given["distances"] is not None:
        fields["distances"] = float_array(given["distances"], "distances", masked=np.inf)
    return fields | {name: listed(given[name], name) for name in ("customer_ids", "site_ids")}


def listed(items: object, name: str) -> tuple[Any, ...]:
    if isinstance(items, str | Mapping) or not isinstance(items, Iterable):
        raise InputError(f"{name} is {show(items)}; give a list.")
    if isinstance(items, tuple) and set(map(type, items)) <= {str}:
        return tuple(items)
    return tuple(str(item) if isinstance(item, str) else item for item in items)


def _rule(index: int, given: object) -> Rule:
    try:
        return as_rule(given)
    except InputError as error:
        raise InputError(f"rules[{index}]: {error}") from None


def _max_sites(most: object) -> int | None:
    if most is None:
        return None
    if not isinstance(most, int | np.integer) or most < 0:
        raise InputError(f"max_sites is {show(most)}; give a whole number, 0 or more.")
    return int(most)


def _lost_demand_cost(price: Any) -> float | None:
    if price is None:
        return None
    is_number = isinstance(price, numbers.Real)
    if not is_number or not 0 <= (value := float_array(price, "lost_demand_cost")) <= MAX_NUMBER:
        raise InputError(
            f"lost_demand_cost is {show(price)}; give a finite number, 0 or more, "
            "or None if no demand may be lost."
        )
    return float(value)


def _extras(given: Any) -> dict[str, Any]:
    try:
        extras = copy.deepcopy(dict(given))
        json.dumps(extras)
    except (TypeError, ValueError):
        raise InputError(
            f"extras is {show(given)}; give a dict of lists, dicts, numbers and text."
        ) from None
    return extras
