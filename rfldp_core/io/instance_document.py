"""Writing the JSON instance format."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from rfldp_core.domain import lookup
from rfldp_core.domain.arrays import Floats
from rfldp_core.domain.lanes import Lanes, PerDistance, TimesPrimary
from rfldp_core.domain.plan import CLOSED, NONE, RELIABLE
from rfldp_core.domain.problem import Problem
from rfldp_core.domain.rule import rule_record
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
    customers = [
        {"id": name, "demand": json_number(demand), **_place_fields(problem, place)}
        | _later_customer_fields(problem, customer)
        for customer, (name, demand, place) in enumerate(
            zip(problem.customer_ids, problem.demand, problem.customer_coordinates, strict=True)
        )
    ]
    return {
        "format": FORMAT,
        "version": format_version(problem),
        "name": problem.name,
        **({"description": problem.description} if problem.description else {}),
        "model": problem.model,
        "customers": customers,
        "sites": [_site_fields(problem, j) | _later_site_fields(problem, j) for j in range(m)],
        "costs": costs,
        **({"links": links} if links else {}),
        "direct_uses_capacity": problem.direct_uses_capacity,
        "max_sites": problem.max_sites,
        **_later_fields(problem),
    }


def format_version(problem: Problem) -> int:
    """The version of the problem's file: 1 whenever that is enough."""
    later = (
        problem.model not in FIRST_MODELS
        or problem.distances is not None
        or _later_fields(problem)
        or any(_later_site_fields(problem, site) for site in range(problem.n_sites))
        or any(_later_customer_fields(problem, each) for each in range(problem.n_customers))
    )
    return 2 if later else 1


def _later_fields(problem: Problem) -> dict[str, Any]:
    needed = {problem.model: lookup.origin("models", problem.model)}
    needed |= {rule.type: lookup.origin("rules", rule.type) for rule in problem.rules}
    fields = {
        "split_demand": problem.split_demand,
        "currency": problem.currency,
        "unit": problem.unit,
        "rules": [rule_record(rule) for rule in problem.rules],
        "plugins": {name: origin for name, origin in needed.items() if origin},
    }
    fields = {name: value for name, value in fields.items() if value}
    if problem.lost_demand_cost is not None:
        fields["lost_demand_cost"] = json_number(problem.lost_demand_cost)
    if problem.distances is not None:
        fields["distances"] = _lanes_value(problem.distances, *problem.distances.shape)
    return fields | dict(problem.extras)


def _later_customer_fields(problem: Problem, customer: int) -> dict[str, Any]:
    fields = _label_field(problem.customer_labels, customer)
    if not math.isnan(split := problem.split[customer]):
        fields["split"] = bool(split)
    if (site := problem.current_site[customer]) != NONE:
        fields["current_site"] = problem.site_ids[site]
    return fields


def _later_site_fields(problem: Problem, site: int) -> dict[str, Any]:
    fields = _label_field(problem.site_labels, site) | _unless_default(
        handling_cost=(problem.handling_cost[site], 0),
        closing_cost=(problem.closing_cost[site], 0),
    )
    if (option := int(problem.current[site])) != CLOSED:
        fields["current"] = "reliable" if option == RELIABLE else option - RELIABLE
    return fields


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
    return {
        "id": problem.site_ids[site],
        **_place_fields(problem, problem.site_coordinates[site]),
        **_unless_default(
            failure_probability=(problem.failure_probability[site], 0),
            reliable_cost=(problem.reliable_cost[site], math.inf),
            reliable_capacity=(problem.reliable_capacity[site], math.inf),
            holding_cost=(problem.holding_cost[site], 0),
        ),
        **({"must_open": True} if problem.must_open[site] else {}),
        **({"levels": levels} if levels else {}),
    }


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
