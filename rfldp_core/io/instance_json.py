"""The JSON instance format."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from rfldp_core.io.documents import VERSION, Node, format_document, json_number, load_document
from rfldp_core.io.files import naming, write_text
from rfldp_core.model.arrays import Floats
from rfldp_core.model.errors import InputError
from rfldp_core.model.lanes import Lanes, Link, PerDistance, TimesPrimary
from rfldp_core.model.limits import MAX_NUMBER, check_size
from rfldp_core.model.problem import MODELS, Problem
from rfldp_core.model.validation import id_fault

FORMAT = "rfldp-instance"

_TOP_KEYS = (
    *("format", "version", "name", "description", "model", "customers", "sites", "costs"),
    *("links", "direct_uses_capacity", "max_sites"),
)
_CUSTOMER_KEYS = ("id", "demand", "lat", "lon", "x", "y")
_SITE_KEYS = (
    *("id", "lat", "lon", "x", "y", "capacity", "failure_probability", "reliable_cost"),
    *("reliable_capacity", "holding_cost", "must_open", "levels"),
)
_LEVEL_KEYS = ("cost", "capacity", "capacity_loss")


def read_instance_json(path: Path) -> Problem:
    with naming(path):
        return _problem(load_document(path, FORMAT).fields(_TOP_KEYS), path.stem)


def _problem(root: Node, default_name: str) -> Problem:
    n, m = len(root["customers"].as_list()), len(root["sites"].as_list())
    check_size(n, m, links=len(root.get("links", []).as_list()))
    if not n or not m:
        root["sites" if n else "customers"].refuse("give at least one")
    customers = [_record(node, _CUSTOMER_KEYS) for node in root["customers"]]
    sites = [_record(node, _SITE_KEYS) for node in root["sites"]]
    geographic = any("lat" in place or "lon" in place for place in customers + sites)
    costs = root["costs"].fields(("primary", "backup", "transfer"))
    return Problem(
        name=root.get("name", default_name).text(),
        description=root.get("description", "").text(),
        model=root["model"].one_of(MODELS),
        customer_ids=[customer["id"].text() for customer in customers],
        demand=[customer["demand"].number() for customer in customers],
        customer_coordinates=[_coordinates(customer, geographic) for customer in customers],
        site_ids=[site["id"].text() for site in sites],
        site_coordinates=[_coordinates(site, geographic) for site in sites],
        geographic=geographic,
        failure_probability=[site.number_or("failure_probability", 0, most=1) for site in sites],
        reliable_cost=[site.number_or("reliable_cost", math.inf) for site in sites],
        reliable_capacity=[_capacity(site, "reliable_capacity", site) for site in sites],
        holding_cost=[site.number_or("holding_cost", 0) for site in sites],
        must_open=[site.get("must_open", False).flag() for site in sites],
        **_levels(sites),
        primary=_lanes(costs["primary"], n, m),
        backup=_lanes(costs["backup"], n, m) if "backup" in costs else TimesPrimary(1.0),
        transfer=_transfer_lanes(costs["transfer"], m) if "transfer" in costs else None,
        links=[_link(node, n, m) for node in root.get("links", [])],
        direct_uses_capacity=root.get("direct_uses_capacity", True).flag(),
        max_sites=root["max_sites"].whole_number() if "max_sites" in root else None,
    )


def _record(node: Node, keys: tuple[str, ...]) -> Node:
    """An object with an id, which later messages then show beside its position."""
    if "id" not in node.fields():
        node.fields(keys)
    if fault := id_fault(node["id"].value):
        node["id"].refuse(fault)
    return Node(node.value, f"{node.place} ({node['id'].value})").fields(keys)


def _coordinates(place: Node, geographic: bool) -> tuple[float, float]:
    if geographic and ("x" in place or "y" in place):
        raise InputError(f"{place.place} has x or y in a file with lat and lon; use one kind only.")
    if geographic and ("lat" in place or "lon" in place):
        return place["lat"].number(-90, 90), place["lon"].number(-360, 360)
    if "x" in place or "y" in place:
        return place["x"].number(-MAX_NUMBER), place["y"].number(-MAX_NUMBER)
    return math.nan, math.nan


def _capacity(owner: Node, key: str, site: Node) -> float:
    """Absent means the site's capacity, and an explicit null means unlimited."""
    inherited = site.number_or("capacity", math.inf)
    return owner.number_or(key, math.inf) if key in owner.value else inherited


def _levels(sites: list[Node]) -> dict[str, Any]:
    count = max(len(site.get("levels", []).as_list()) for site in sites)
    check_size(0, 0, levels=count)
    cost, capacity = np.full((2, len(sites), count), np.inf)
    loss = np.ones_like(cost)
    for j, site in enumerate(sites):
        for k, level in enumerate(site.get("levels", [])):
            cost[j, k] = level.fields(_LEVEL_KEYS)["cost"].number()
            capacity[j, k] = _capacity(level, "capacity", site)
            loss[j, k] = level.number_or("capacity_loss", 1, most=1)
    return {"level_cost": cost, "level_capacity": capacity, "capacity_loss": loss}


def _link(node: Node, n: int, m: int) -> Link:
    link = _record(node, ("id", "cost", "failure_probability"))
    return Link(
        link["id"].text(),
        _lanes(link["cost"], n, m),
        _lanes(link.get("failure_probability", 0), n, m, most=1),
    )


def _transfer_lanes(node: Node, m: int) -> Lanes:
    """Whatever stands on the diagonal is ignored, be it -1, NaN or a dash."""
    for site, cells in enumerate(node.value if isinstance(node.value, list) else ()):
        if isinstance(cells, list) and site < len(cells):
            cells[site] = None
    return _lanes(node, m, m, "site")


def _lanes(node: Node, n: int, m: int, row: str = "customer", most: float = MAX_NUMBER) -> Lanes:
    if isinstance(node.value, list):
        if len(node.value) != n:
            raise InputError(f"{node.place} has {len(node.value)} rows; give {n}, one a {row}.")
        return np.array([_row(line, m, most) for line in node])
    if isinstance(node.value, str | bool | None):
        node.refuse("give a list of rows, one number, or a rule such as per_distance")
    if not isinstance(node.value, dict):
        return np.array(node.number(most=most))
    node.fields(("per_distance", "base", "max_distance", "times_primary"))
    if "times_primary" in node.value:
        return TimesPrimary(node.fields(("times_primary",))["times_primary"].number())
    return PerDistance(
        node["per_distance"].number(),
        node.number_or("base", 0),
        node.number_or("max_distance", math.inf),
    )


def _row(line: Node, m: int, most: float) -> Floats:
    cells = line.as_list()
    if len(cells) != m:
        raise InputError(f"{line.place} has {len(cells)} entries; give {m}, one a site.")
    given = [cell for cell in cells if cell is not None]
    if not all(type(cell) in (float, int) and 0 <= cell <= most for cell in given):
        for cell in line:
            if cell.value is not None:
                cell.number(most=most)
    return np.nan_to_num(np.array(cells, dtype=np.float64), nan=np.inf)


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
        for name, demand, place in zip(
            problem.customer_ids, problem.demand, problem.customer_coordinates, strict=True
        )
    ]
    return {
        "format": FORMAT,
        "version": VERSION,
        "name": problem.name,
        **({"description": problem.description} if problem.description else {}),
        "model": problem.model,
        "customers": customers,
        "sites": [_site_fields(problem, site) for site in range(m)],
        "costs": costs,
        **({"links": links} if links else {}),
        "direct_uses_capacity": problem.direct_uses_capacity,
        "max_sites": problem.max_sites,
    }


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
