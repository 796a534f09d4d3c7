"""Writing the JSON instance format."""

import math
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from rfldp_core.domain import lookup
from rfldp_core.domain.arrays import Floats
from rfldp_core.domain.errors import InputError
from rfldp_core.domain.fields import Field
from rfldp_core.domain.lanes import Lanes, PerDistance, TimesPrimary
from rfldp_core.domain.plan import CLOSED, NONE, RELIABLE
from rfldp_core.domain.problem import Problem
from rfldp_core.domain.rule import rule_record
from rfldp_core.domain.schema import fields_in, is_stated, used_fields, value_of
from rfldp_core.io.chain_json import RISK_AVERSION, demand_keys, lines_by_customer, site_keys
from rfldp_core.io.documents import FIRST_MODELS, format_document, json_number
from rfldp_core.io.files import write_text
from rfldp_core.io.instance_json import FORMAT


def write_instance_json(problem: Problem, path: Path) -> None:
    write_text(path, format_document(instance_document(problem)) + "\n")


def instance_document(problem: Problem) -> dict[str, Any]:
    lines, m = lines_by_customer(problem), problem.n_sites
    n = len(lines)

    def by_customer(lanes: Lanes) -> Any:
        listed = isinstance(lanes, np.ndarray) and lanes.ndim
        return _lanes_value(
            _one_row_each(problem, lanes, lines) if listed and problem.products else lanes, n, m
        )

    costs = {} if problem.primary is None else {"primary": by_customer(problem.primary)}
    costs["backup"] = by_customer(problem.backup)
    if problem.supply is not None:
        costs["supply"] = _lanes_value(problem.supply, m, m)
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
        "distances": problem.distances is not None and by_customer(problem.distances),
        "rules": [rule_record(rule) for rule in problem.rules],
        "plugins": _plugins(problem),
        "products": [_product(problem, at, lines) for at in range(len(problem.products))],
        "periods": [attrs.asdict(each) for each in problem.periods],
        "risk_aversion": problem.risk_weight is not None
        and {"weight": problem.risk_weight, "tail": problem.risk_tail},
    }
    customers = _records(problem, "customer", _customer_fields)
    for own in (own for own in lines if len(own) > 1):
        for name in {name for at in own for name in customers[at]} - {"demand"}:
            if any(customers[at].get(name) != customers[own[0]].get(name) for at in own):
                raise InputError(
                    f"customer {problem.customer_ids[own[0]]!r} has a different {name} for each "
                    "product, and JSON holds one a customer; make them the same, or write tables."
                )
    tables = [table.name for table in problem.definition.tables]
    return {
        "format": FORMAT,
        "version": format_version(problem),
        "name": problem.name,
        "model": problem.model,
        **_settings(problem),
        "customers": [customers[own[0]] | demand_keys(problem, own) for own in lines],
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
    if problem.periods or "supply_chain" in problem.definition.takes:
        least = 3
    return max(least, *(each.since for each in used_fields(problem)))


def _one_row_each(problem: Problem, matrix: Any, lines: list[list[int]]) -> Floats:
    for own in (own for own in lines if (matrix[own] != matrix[own[0]]).any()):
        raise InputError(
            f"the lanes of customer {problem.customer_ids[own[0]]!r} differ by product; "
            "give each such product its own costs."
        )
    return np.asarray(matrix[[own[0] for own in lines]])


def _product(problem: Problem, position: int, lines: list[list[int]]) -> dict[str, Any]:
    product, m, costs = problem.products[position], problem.n_sites, {}
    if (lanes := product.primary) is not None:
        if isinstance(lanes, np.ndarray) and lanes.ndim:  # one who takes none of it has no lanes
            customer = {line: at for at, own in enumerate(lines) for line in own}
            lanes = np.full((len(lines), m), np.inf)
            lanes[
                [customer[line] for line in np.flatnonzero(problem.product == position).tolist()]
            ] = product.primary
        costs["primary"] = _lanes_value(lanes, len(lines), m)
    if product.supply is not None:
        costs["supply"] = _lanes_value(product.supply, m, m)
    plain = attrs.asdict(
        product, filter=lambda each, value: value is not None and each.name not in costs
    )
    return plain | ({"costs": costs} if costs else {})


def _plugins(problem: Problem) -> dict[str, str]:
    needed = {problem.model: lookup.origin("models", problem.model)}
    needed |= {rule.type: lookup.origin("rules", rule.type) for rule in problem.rules}
    return {name: origin for name, origin in needed.items() if origin}


def _settings(problem: Problem) -> dict[str, Any]:
    return {
        each.name: _plain(each, value_of(problem, each))
        for each in fields_in("settings", problem.definition)
        if is_stated(problem, each) and each.name not in RISK_AVERSION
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
    fields = ({"levels": levels} if levels else {}) | site_keys(problem, site)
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
