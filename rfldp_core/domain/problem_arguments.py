"""Turning a problem's arguments into checked, read-only arrays of full size."""

import copy
import json
import numbers
from collections.abc import Iterable, Mapping
from types import SimpleNamespace
from typing import Any

import numpy as np

from rfldp_core.domain.arrays import Floats, float_array, read_only, shaped
from rfldp_core.domain.errors import InputError, show, suggest
from rfldp_core.domain.lanes import Lanes, Link, PerDistance, TimesPrimary, as_lanes, distances
from rfldp_core.domain.limits import MAX_LEVELS, MAX_NUMBER, check_size
from rfldp_core.domain.plan import CLOSED, NONE, RELIABLE
from rfldp_core.domain.rule import as_rule
from rfldp_core.domain.validation import check_ids, check_range

_SITE_ARRAYS = (
    *("reliable_cost", "level_cost", "site_coordinates", "failure_probability", "holding_cost"),
    *("reliable_capacity", "must_open", "level_capacity", "capacity_loss"),
    *("handling_cost", "closing_cost"),
)


def settled(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """The fields of a problem, or an error that names the bad argument."""
    problem = SimpleNamespace(**arguments)
    _settle_types(problem)
    _settle_settings(problem)
    _settle_ids(problem)
    _settle_customers_and_sites(problem)
    _settle_levels(problem)
    _settle_lanes(problem)
    _settle_baseline(problem)
    _settle_labels(problem)
    _settle_rules(problem)
    return vars(problem)


def _settle_types(problem: SimpleNamespace) -> None:
    for name in ("demand", "split", "customer_coordinates", *_SITE_ARRAYS):
        setattr(problem, name, float_array(getattr(problem, name), name))
    for name in ("primary", "backup", *(() if problem.transfer is None else ("transfer",))):
        setattr(problem, name, as_lanes(getattr(problem, name), name))
    for name in ("customer_ids", "site_ids", "links", "notes", "warnings", "rules"):
        items = getattr(problem, name)
        if isinstance(items, str | Mapping) or not isinstance(items, Iterable):
            raise InputError(f"{name} is {show(items)}; give a list.")
        setattr(
            problem, name, tuple(str(item) if isinstance(item, str) else item for item in items)
        )
    if not all(isinstance(link, Link) for link in problem.links):
        raise InputError(f"links is {show(problem.links)}; give a list of Link objects.")
    for name in ("name", "description", "currency", "unit"):
        if not isinstance(getattr(problem, name), str):
            raise InputError(f"{name} is {show(getattr(problem, name))}; give text.")
    for name in ("geographic", "direct_uses_capacity", "split_demand"):
        flag = getattr(problem, name)
        if not isinstance(flag, int | np.integer | np.bool_):
            raise InputError(f"{name} is {show(flag)}; give True or False.")
        setattr(problem, name, bool(flag))


def _settle_settings(problem: SimpleNamespace) -> None:
    if problem.max_sites is not None:
        if not isinstance(problem.max_sites, int | np.integer) or problem.max_sites < 0:
            raise InputError(
                f"max_sites is {show(problem.max_sites)}; give a whole number, 0 or more."
            )
        problem.max_sites = int(problem.max_sites)
    if (price := problem.lost_demand_cost) is not None:
        if not isinstance(price, numbers.Real) or not 0 <= float(price) <= MAX_NUMBER:
            raise InputError(
                f"lost_demand_cost is {show(price)}; give a finite number, 0 or more, "
                "or None if no demand may be lost."
            )
        problem.lost_demand_cost = float(price)
    try:
        problem.extras = copy.deepcopy(dict(problem.extras))
        json.dumps(problem.extras)
    except (TypeError, ValueError):
        raise InputError(
            f"extras is {show(problem.extras)}; give a dict of lists, dicts, numbers and text."
        ) from None


def _settle_ids(problem: SimpleNamespace) -> None:
    """Count customers and sites by whatever shows their number, and name them if need be."""
    lanes = problem.primary.shape if isinstance(problem.primary, np.ndarray) else ()
    by_site = [getattr(problem, name) for name in _SITE_ARRAYS]
    customers = [len(problem.customer_ids), *problem.demand.shape[:1], *lanes[:1]]
    sites = [len(problem.site_ids), *lanes[1:2], *(n for a in by_site for n in a.shape[:1])]
    n, m = (next(filter(None, counts), 0) for counts in (customers, sites))
    if not n or not m:
        raise InputError(f"there are {n} customers and {m} sites; give at least one of each.")
    check_size(n, m, sum(problem.level_cost.shape[1:2]), len(problem.links))
    problem.customer_ids = problem.customer_ids or tuple(f"C{i + 1}" for i in range(n))
    problem.site_ids = problem.site_ids or tuple(f"S{j + 1}" for j in range(m))
    check_ids(problem.customer_ids, "customers")
    check_ids(problem.site_ids, "sites")
    check_ids([link.id for link in problem.links], "links")


def _settle_customers_and_sites(problem: SimpleNamespace) -> None:
    _settle_column(problem, "demand", "customer", problem.customer_ids)
    _settle_column(problem, "failure_probability", "site", problem.site_ids, most=1)
    _settle_column(problem, "reliable_cost", "site", problem.site_ids, infinite_ok=True)
    _settle_column(problem, "reliable_capacity", "site", problem.site_ids, infinite_ok=True)
    _settle_column(problem, "holding_cost", "site", problem.site_ids)
    _settle_column(problem, "handling_cost", "site", problem.site_ids)
    _settle_column(problem, "closing_cost", "site", problem.site_ids)
    split = shaped(problem.split, (len(problem.customer_ids),), "split", "one flag a customer")
    problem.split = read_only(np.where(np.isnan(split), np.nan, split != 0))
    _settle_column(problem, "must_open", "site", problem.site_ids, most=1)
    problem.must_open = read_only(problem.must_open > 0)
    _settle_coordinates(problem, "customer", problem.customer_ids)
    _settle_coordinates(problem, "site", problem.site_ids)
    if np.isnan(problem.customer_coordinates).all() and np.isnan(problem.site_coordinates).all():
        problem.geographic = False


def _settle_column(
    problem: SimpleNamespace, name: str, kind: str, ids: tuple[str, ...], **allowed: Any
) -> None:
    column = shaped(getattr(problem, name), (len(ids),), name, f"one value a {kind}")
    check_range(column, lambda i: f"{name} of {kind} {ids[i]!r}", **allowed)
    setattr(problem, name, read_only(column.copy()))


def _settle_coordinates(problem: SimpleNamespace, kind: str, ids: tuple[str, ...]) -> None:
    name = f"{kind}_coordinates"
    places = shaped(getattr(problem, name), (len(ids), 2), name, f"one pair a {kind}")
    known = np.where(np.isnan(places).all(axis=1, keepdims=True), 0.0, places)
    axes = {"lat": 90, "lon": 360} if problem.geographic else dict.fromkeys("xy", MAX_NUMBER)
    for values, (axis, most) in zip(known.T, axes.items(), strict=True):
        check_range(values, lambda i, a=axis: f"{a} of {kind} {ids[i]!r}", least=-most, most=most)
    setattr(problem, name, read_only(places.copy()))


def _settle_levels(problem: SimpleNamespace) -> None:
    """Stretch the level arrays to one shape, with the same padding for absent levels."""
    count = problem.level_cost.shape[1] if problem.level_cost.ndim == 2 else 1
    cost = _level_table(problem, "level_cost", count, infinite_ok=True)
    capacity = _level_table(problem, "level_capacity", count, infinite_ok=True)
    loss = _level_table(problem, "capacity_loss", count, most=1)
    offered = np.isfinite(cost)
    for site, level in np.argwhere(offered[:, 1:] & ~offered[:, :-1])[:1]:
        raise InputError(
            f"site {problem.site_ids[site]!r} offers level {level + 2} but not level "
            f"{level + 1}; put the levels that a site offers first."
        )
    used = int(offered.any(axis=0).sum())
    problem.level_cost = read_only(cost[:, :used].copy())
    problem.level_capacity = read_only(np.where(offered, capacity, 0.0)[:, :used].copy())
    problem.capacity_loss = read_only(np.where(offered, loss, 1.0)[:, :used].copy())


def _level_table(problem: SimpleNamespace, name: str, count: int, **allowed: Any) -> Floats:
    table = getattr(problem, name)
    if table.ndim == 1:
        table = np.repeat(table[:, None], count, axis=1)
    table = shaped(table, (len(problem.site_ids), count), name, "a row a site and a column a level")
    check_range(
        table, lambda j, k: f"{name} of level {k + 1} of site {problem.site_ids[j]!r}", **allowed
    )
    return table


def _settle_lanes(problem: SimpleNamespace) -> None:
    known: dict[bool, Floats] = {}  # distances, from customers (False) and from sites (True)
    if problem.distances is not None:
        roads = float_array(problem.distances, "distances")
        problem.distances = known[False] = _matrix(problem, roads, "distances", known)
    problem.primary_cost = _matrix(problem, problem.primary, "costs.primary", known)
    problem.backup_cost = _matrix(problem, problem.backup, "costs.backup", known)
    transfer = np.array(np.inf) if problem.transfer is None else problem.transfer
    problem.transfer_cost = _matrix(problem, transfer, "costs.transfer", known)
    links = [_link_matrices(problem, index, known) for index in range(len(problem.links))]
    problem.link_cost = tuple(cost for cost, _ in links)
    problem.link_failure_probability = tuple(chance for _, chance in links)


def _link_matrices(
    problem: SimpleNamespace, index: int, known: dict[bool, Floats]
) -> tuple[Floats, Floats]:
    """A lane that either matrix forbids has an infinite cost, and a finite probability."""
    link, place = problem.links[index], f"links[{index}]"
    cost = _matrix(problem, link.cost, f"{place}.cost", known)
    chance = _matrix(problem, link.failure_probability, f"{place}.failure_probability", known, 1.0)
    if (forbidden := np.isinf(chance)).any():
        cost, chance = np.where(forbidden, np.inf, cost), np.where(forbidden, 0.0, chance)
    return read_only(cost), read_only(chance)


def _matrix(
    problem: SimpleNamespace,
    lanes: Lanes,
    name: str,
    known: dict[bool, Floats],
    most: float = MAX_NUMBER,
) -> Floats:
    between_sites = name == "costs.transfer"
    kind, ids = ("site", problem.site_ids) if between_sites else ("customer", problem.customer_ids)
    if isinstance(lanes, PerDistance):
        if between_sites not in known:
            rows, columns = _located(problem, kind, name), _located(problem, "site", name)
            known[between_sites] = distances(rows, columns, problem.geographic)
        reach = float_array(lanes.max_distance, name)
        check_range(reach, lambda: f"{name}.max_distance", infinite_ok=True)
        check_range(float_array([lanes.rate, lanes.base], name), lambda _: f"a term of {name}")
        matrix = lanes.apply(known[between_sites])
    elif isinstance(lanes, TimesPrimary):
        if between_sites or name == "costs.primary":
            raise InputError(
                f"{name} cannot be given as times_primary; give rows, a number or per_distance."
            )
        check_range(float_array(lanes.factor, name), lambda: f"{name}.times_primary")
        matrix = lanes.apply(problem.primary_cost)
    else:
        shape = (len(ids), len(problem.site_ids))
        matrix = shaped(lanes, shape, name, f"a row a {kind} and a column a site")
    if between_sites:
        matrix = read_only(np.where(np.eye(len(problem.site_ids), dtype=bool), np.inf, matrix))
    check_range(
        matrix,
        lambda i, j: f"{name}[{i}][{j}] ({kind} {ids[i]!r}, site {problem.site_ids[j]!r})",
        most=most,
        infinite_ok=True,
    )
    return matrix


def _located(problem: SimpleNamespace, kind: str, needed_by: str) -> Floats:
    places: Floats = getattr(problem, f"{kind}_coordinates")
    for index in np.flatnonzero(np.isnan(places[:, 0]))[:1]:
        raise InputError(
            f"{needed_by} is priced by distance, but {kind} "
            f"{getattr(problem, f'{kind}_ids')[index]!r} has no coordinates; "
            "give it lat and lon, or x and y."
        )
    return places


def _settle_baseline(problem: SimpleNamespace) -> None:
    ids, customers = problem.site_ids, problem.customer_ids
    given = shaped(
        np.asarray(problem.current_site), (len(customers),), "current_site", "a site each"
    )
    if given.dtype.kind not in "iu":
        position: dict[object, int] = {site: site for site in range(NONE, len(ids))}
        position |= {name: site for site, name in (*enumerate(ids), (NONE, None))}
        site = np.array([position.get(each, len(ids)) for each in given.tolist()])
    else:
        site = given.astype(np.int64)
    for index in np.flatnonzero((site < NONE) | (site >= len(ids)))[:1]:
        name = given.tolist()[index]
        raise InputError(
            f"current_site of customer {customers[index]!r} is {show(name)}, which is no site. "
            f"{suggest(str(name), ids)}"
        )
    current = shaped(float_array(problem.current, "current"), (len(ids),), "current", "one a site")
    place = "current of site {!r}".format
    check_range(current, lambda j: place(ids[j]), least=NONE, most=RELIABLE + MAX_LEVELS)
    unsaid = (current == NONE) | ((current == CLOSED) & np.isin(np.arange(len(ids)), site))
    first = np.where(np.isfinite(problem.level_cost).any(axis=1), RELIABLE + 1, RELIABLE)
    problem.current_site = read_only(site)
    problem.current = read_only(np.where(unsaid, first, current).astype(np.int64))


def _settle_labels(problem: SimpleNamespace) -> None:
    for kind in ("customer", "site"):
        name, count = f"{kind}_labels", len(getattr(problem, f"{kind}_ids"))
        labels = {
            str(header): tuple(map(str, texts)) for header, texts in getattr(problem, name).items()
        }
        for header, texts in labels.items():
            if len(texts) != count:
                raise InputError(f"{name}[{header!r}] has {len(texts)} texts; give {count}.")
        setattr(problem, name, labels)


def _settle_rules(problem: SimpleNamespace) -> None:
    rules = []
    for index, given in enumerate(problem.rules):
        try:
            rules.append(as_rule(given))
        except InputError as error:
            raise InputError(f"rules[{index}]: {error}") from None
    problem.rules = tuple(rules)
