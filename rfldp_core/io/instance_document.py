"""Writing the JSON instance format."""

import math
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from rfldp_core.domain import lookup
from rfldp_core.domain.arrays import Floats
from rfldp_core.domain.fields import Field
from rfldp_core.domain.lanes import Lanes, PerDistance, TimesPrimary
from rfldp_core.domain.plan import CLOSED, NONE, RELIABLE
from rfldp_core.domain.problem import Problem
from rfldp_core.domain.rule import rule_record
from rfldp_core.domain.schema import fields_in, is_stated, used_fields, value_of
from rfldp_core.io.documents import FIRST_MODELS, format_document, json_number
from rfldp_core.io.files import write_text
from rfldp_core.io.instance_json import FORMAT


def write_instance_json(problem: Problem, path: Path) -> None:
    write_text(path, format_document(instance_document(problem)) + "\n")


def instance_document(problem: Problem) -> dict[str, Any]:
    n, m = problem.n_customers, problem.n_sites
    costs = {"primary": _lanes_value(problem.primary, n, m)}
    costs["backup"] = _lanes_value(problem.backup, n, m)
    if problem.transfer is not None:
        costs["transfer"] = _lanes_value(problem.transfer, m, m)
    links = [
        {
            "id": link.id,
            "cost": _lanes_value(link.cost, n, m),
            "failure_probability": _lanes_value(link.failure_probability, n, m),
        }
        for link in problem.links
    ]
    optional = {
        "links": links,
        "distances": problem.distances is not None and _lanes_value(problem.distances, n, m),
        "rules": [rule_record(rule) for rule in problem.rules],
        "plugins": _plugins(problem),
    }
    tables = [table.name for table in problem.definition.tables]
    return {
        "format": FORMAT,
        "version": format_version(problem),
        "name": problem.name,
        "model": problem.model,
        **_settings(problem),
        "customers": _records(problem, "customer", _customer_fields),
        "sites": _records(problem, "site", _site_fields),
        "costs": costs,
        **{name: value for name, value in optional.items() if value},
        **{name: value for name, value in problem.extras.items() if name in tables},
    }


def format_version(problem: Problem) -> int:
    """The version of the problem's file: the lowest that is enough."""
    labels = (*problem.customer_labels.values(), *problem.site_labels.values())
    has_today = problem.current.any() or (problem.current_site != NONE).any()
    later = problem.model not in FIRST_MODELS or problem.distances is not None or problem.rules
    least = 2 if later or has_today or any(map(any, labels)) else 1
    return max(least, *(each.since for each in used_fields(problem)))


def _plugins(problem: Problem) -> dict[str, str]:
    needed = {problem.model: lookup.origin("models", problem.model)}
    needed |= {rule.type: lookup.origin("rules", rule.type) for rule in problem.rules}
    return {name: origin for name, origin in needed.items() if origin}


def _settings(problem: Problem) -> dict[str, Any]:
    return {
        each.name: _plain(each, value_of(problem, each))
        for each in fields_in("settings", problem.definition)
        if is_stated(problem, each)
    }


def _records(
    problem: Problem, kind: str, others: Callable[[Problem, int], dict[str, Any]]
) -> list[dict[str, Any]]:
    """A record for each customer or site. `others` gives what is not a plain field."""
    ids, places, labels = (
        getattr(problem, f"{kind}_{part}") for part in ("ids", "coordinates", "labels")
    )
    records = [
        {"id": name, **_place_fields(problem, at)} for name, at in zip(ids, places, strict=True)
    ]
    for each in fields_in(f"{kind}s", problem.definition):
        values = value_of(problem, each)
        for at in np.flatnonzero(is_stated(problem, each)):
            records[at][each.name] = _plain(each, values[at])
    return [
        record | others(problem, at) | _label_field(labels, at) for at, record in enumerate(records)
    ]


def _plain(declared: Field, value: Any) -> Any:
    if declared.kind == "flag":
        return bool(value)
    return json_number(value) if isinstance(value, float) and declared.kind != "any" else value


def _customer_fields(problem: Problem, customer: int) -> dict[str, Any]:
    site = problem.current_site[customer]
    return {} if site == NONE else {"current_site": problem.site_ids[site]}


def _label_field(labels: Mapping[str, tuple[str, ...]], position: int) -> dict[str, Any]:
    own = {header: texts[position] for header, texts in labels.items() if texts[position]}
    return {"labels": own} if own else {}


def _place_fields(problem: Problem, place: Floats) -> dict[str, Any]:
    axes = ("lat", "lon") if problem.geographic else ("x", "y")
    return {} if np.isnan(place[0]) else dict(zip(axes, map(json_number, place), strict=True))


def _site_fields(problem: Problem, site: int) -> dict[str, Any]:
    levels = [
        _unless_default(
            cost=(problem.level_cost[site, level], None),
            capacity=(problem.level_capacity[site, level], math.inf),
            capacity_loss=(problem.capacity_loss[site, level], 1),
        )
        for level in np.flatnonzero(np.isfinite(problem.level_cost[site]))
    ]
    fields: dict[str, Any] = {"levels": levels} if levels else {}
    if (option := int(problem.current[site])) != CLOSED:
        fields["current"] = "reliable" if option == RELIABLE else option - RELIABLE
    return fields


def _unless_default(**fields: tuple[float, float | None]) -> dict[str, Any]:
    return {key: json_number(value) for key, (value, default) in fields.items() if value != default}


def _lanes_value(lanes: Lanes, n: int, m: int) -> Any:
    if isinstance(lanes, TimesPrimary):
        return {"times_primary": json_number(lanes.factor)}
    if isinstance(lanes, PerDistance):
        return _unless_default(
            per_distance=(lanes.rate, None),
            base=(lanes.base, 0),
            max_distance=(lanes.max_distance, math.inf),
        )
    if lanes.ndim == 0 and np.isfinite(lanes):
        return json_number(float(lanes))
    rows = np.broadcast_to(lanes, (n, m)).tolist()
    return [[cell if math.isfinite(cell) else None for cell in row] for row in rows]
