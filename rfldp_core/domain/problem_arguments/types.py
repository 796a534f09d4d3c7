"""Giving each argument its type, before any is compared with another."""

import copy
import json
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from rfldp_core.domain.arrays import float_array
from rfldp_core.domain.errors import InputError, Place, naming, show, suggest
from rfldp_core.domain.fields import Field
from rfldp_core.domain.lanes import Link, as_lanes
from rfldp_core.domain.rule import as_rule
from rfldp_core.domain.schema import fields_in, own_fields

CUSTOMER_ARRAYS = (*(each.name for each in fields_in("customers")), "customer_coordinates")
LEVEL_ARRAYS = ("level_cost", "level_capacity", "capacity_loss")
SITE_ARRAYS = (*(each.name for each in fields_in("sites")), *LEVEL_ARRAYS, "site_coordinates")
_OFFERS = ("reliable_cost", "level_cost")
_GEOGRAPHIC = Field("geographic", "flag", "Whether coordinates are latitudes and longitudes.")


def typed_settings(given: Mapping[str, Any]) -> dict[str, Any]:
    settings = {
        each.name: _setting(each, given[each.name])
        for each in (*fields_in("settings"), _GEOGRAPHIC)
    }
    for name in ("customer_labels", "site_labels"):
        if not hasattr(given[name], "items"):
            raise InputError(f"{name} is {show(given[name])}; give a dict of lists, by header.")
    lists = {name: listed(given[name], name) for name in ("links", "notes", "warnings", "rules")}
    if not all(isinstance(link, Link) for link in lists["links"]):
        raise InputError(f"links is {show(lists['links'])}; give a list of Link objects.")
    rules = []
    for index, rule in enumerate(lists["rules"]):
        with naming(f"rules[{index}]"):
            rules.append(as_rule(rule))
    return settings | lists | {"rules": tuple(rules)}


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
    if value is None and declared.kind in ("limit", "count"):
        return None
    if declared.kind == "flag" and isinstance(value, int | np.integer):
        return bool(value)
    return declared.converted(value)
