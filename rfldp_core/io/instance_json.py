"""Reading the JSON instance format."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal

import numpy as np

from rfldp_core.domain import lookup
from rfldp_core.domain.arrays import Floats
from rfldp_core.domain.errors import InputError, naming, show
from rfldp_core.domain.lanes import Lanes, Link, PerDistance, TimesPrimary
from rfldp_core.domain.limits import MAX_NUMBER, check_size, id_fault
from rfldp_core.domain.model import Model
from rfldp_core.domain.plan import CLOSED, NONE, RELIABLE
from rfldp_core.domain.problem import Problem
from rfldp_core.domain.rule import as_rule
from rfldp_core.domain.schema import as_arguments, fields_in
from rfldp_core.io.chain_json import RISK_AVERSION, ChainDocument
from rfldp_core.io.documents import Node, load_document

FORMAT = "rfldp-instance"

_PLACE_KEYS = ("id", "lat", "lon", "x", "y", "labels")
_KEYS = {
    "settings": (
        *("format", "version", "model", "customers", "sites", "costs", "links", "distances"),
        *("rules", "plugins", "products", "periods", "risk_aversion"),
    ),
    "customers": (*_PLACE_KEYS, "current_site", "demand_in"),
    "sites": (
        *(*_PLACE_KEYS, "capacity", "levels", "current"),
        *("role", "products", "from_period", "decisions"),
    ),
}
"""Those that are not plain fields."""
_LEVEL_KEYS = ("cost", "capacity", "capacity_loss")


def read_instance_json(path: Path, overrides: Mapping[str, Any] | None = None) -> Problem:
    """Of the `overrides`, the model and the plain settings take the place of the file's."""
    with naming(path):
        return _problem(load_document(path, FORMAT), path.stem, overrides or {})


def _problem(root: Node, default_name: str, overrides: Mapping[str, Any]) -> Problem:
    if "model" in overrides:
        root = Node(root.value | {"model": overrides["model"]})
    model = _model(root)
    root.fields(_keys("settings", model))
    n, m = len(root["customers"].as_list()), len(root["sites"].as_list())
    check_size(n, m, links=len(root.get("links", []).as_list()))
    if not n or not m:
        root["sites" if n else "customers"].refuse("give at least one")
    customers, sites = (_records(root, table, model) for table in ("customers", "sites"))
    geographic = any("lat" in place or "lon" in place for place in customers + sites)
    costs = (root.get("costs", {}) if "products" in root else root["costs"]).fields(
        ("primary", "backup", "transfer", "supply")
    )
    plain = {
        each.name: root.field(each) for each in fields_in("settings", model) if each.name in root
    }
    chain = ChainDocument(root, customers, sites)
    for table, records in (("customers", customers), ("sites", sites)):
        plain |= {
            each.name: [one.field(each) for one in records]
            for each in fields_in(table, model)
            if each.name != "demand"
        }
    for each in fields_in("customers", model):
        plain[each.name] = (
            chain.demand if each.name == "demand" else chain.by_line(plain[each.name])
        )
    if "risk_aversion" in root:
        aversion = root["risk_aversion"].fields(("weight", "tail"))
        plain |= {f"risk_{name}": aversion[name].number(most=1) for name in ("weight", "tail")}
    settings = [each.name for each in fields_in("settings", model)]
    plain |= {name: value for name, value in overrides.items() if name in settings}
    customers = chain.by_line(customers)

    def to_customers(lanes: Lanes) -> Lanes:
        return lanes[chain.customer] if isinstance(lanes, np.ndarray) and lanes.ndim else lanes

    def own_lanes(product: Node, position: int) -> dict[str, Lanes]:
        own = product.get("costs", {}).fields(("primary", "supply"))
        lanes = {"supply": _transfer_lanes(own["supply"], m)} if "supply" in own else {}
        if "primary" in own:
            lanes["primary"] = primary = to_customers(_lanes(own["primary"], n, m))
            if isinstance(primary, np.ndarray) and primary.ndim:
                lanes["primary"] = primary[np.array(chain.product) == position]
        return lanes

    plain["reliable_capacity"] = [_capacity(site, "reliable_capacity", site) for site in sites]
    plain |= {table.name: root[table.name].value for table in model.tables if table.name in root}
    return Problem(
        **as_arguments({"name": default_name} | plain),
        model=model,
        customer_ids=[customer["id"].text() for customer in customers],
        customer_coordinates=[_coordinates(customer, geographic) for customer in customers],
        site_ids=[site["id"].text() for site in sites],
        site_coordinates=[_coordinates(site, geographic) for site in sites],
        geographic=geographic,
        **_levels(sites),
        **chain.arguments(own_lanes),
        primary=to_customers(_lanes(costs["primary"], n, m))
        if "primary" in costs or "products" not in root
        else None,
        supply=_transfer_lanes(costs["supply"], m) if "supply" in costs else None,
        backup=to_customers(_lanes(costs["backup"], n, m))
        if "backup" in costs
        else TimesPrimary(1.0),
        transfer=_transfer_lanes(costs["transfer"], m) if "transfer" in costs else None,
        links=[_link(node, n, m) for node in root.get("links", [])],
        distances=to_customers(_rows(root["distances"], n, m)) if "distances" in root else None,
        rules=[_rule(node, root) for node in root.get("rules", [])],
        current_site=[
            each["current_site"].text() if "current_site" in each else None for each in customers
        ],
        current=[_current(site) for site in sites],
        customer_labels=_labels(customers),
        site_labels=_labels(sites),
    )


def _keys(table: str, model: Model | None) -> tuple[str, ...]:
    tables = model.tables if model is not None and table == "settings" else ()
    return (
        *_KEYS[table],
        *(each.name for each in fields_in(table, model) if each.name not in RISK_AVERSION),
        *(each.name for each in tables),
    )


def _records(root: Node, table: str, model: Model) -> list[Node]:
    keys = _keys(table, model)
    return [_record(node, keys) for node in root[table]]


def _model(root: Node) -> Model:
    if "model" not in root:
        root.fields(_keys("settings", None))
    model: Model = _provided("models", root["model"], root)
    for key in root.value.keys() - _keys("settings", model):
        for owner in (other for other in lookup.all_models() if key in _keys("settings", other)):
            raise InputError(
                f"the {model.name} model has no {key}; remove that, or set model to {owner.name!r}."
            )
    return model


def _provided(kind: Literal["models", "rules"], name: Node, root: Node) -> Any:
    """The named model or rule. A file lists the plugins that it needs, to name a missing one."""
    try:
        return lookup.find(kind, name.text())
    except InputError as error:
        plugins = root.get("plugins", {}).fields()
        if name.text() in plugins:
            name.refuse(
                f"that needs the plugin {show(plugins[name.text()].text())}, which is not "
                "installed and working. Install it, or see `rfldp plugins`"
            )
        name.refuse(str(error).removesuffix("."))


def _rule(node: Node, root: Node) -> Any:
    _provided("rules", node.fields()["type"], root)
    with naming(node.place):
        return as_rule(node.value)


def _current(site: Node) -> int:
    given = site.get("current", False)
    if isinstance(given.value, bool):
        return NONE if given.value else CLOSED
    if given.value == "reliable":
        return RELIABLE
    if isinstance(given.value, str):
        given.refuse('give "reliable", the number of a level, or true')
    return RELIABLE + given.whole_number(least=1)


def _labels(records: list[Node]) -> dict[str, Any]:
    labels = [record.get("labels", {}).fields() for record in records]
    headers = dict.fromkeys(header for each in labels for header in each.value)
    return {header: [each.get(header, "").text() for each in labels] for header in headers}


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
        return _rows(node, n, m, row, most)
    if isinstance(node.value, str | bool | None):
        node.refuse("give a list of rows, one number, or a formula such as per_distance")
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


def _rows(node: Node, n: int, m: int, row: str = "customer", most: float = MAX_NUMBER) -> Floats:
    if len(node.as_list()) != n:
        raise InputError(f"{node.place} has {len(node.value)} rows; give {n}, one a {row}.")
    return np.array([_row(line, m, most) for line in node])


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
