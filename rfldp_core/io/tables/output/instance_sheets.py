"""An instance as tables, from which it reads back unchanged."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from rfldp_core.domain.arrays import Floats
from rfldp_core.domain.lane_terms import (
    BACKUP,
    LINK_COST,
    LINK_FAILURE,
    PRIMARY,
    TRANSFER,
    RuleNames,
    terms_of,
)
from rfldp_core.domain.lanes import Lanes
from rfldp_core.domain.problem import Problem
from rfldp_core.io.tables.cells.records import says_total
from rfldp_core.io.tables.instance.settings import quoted
from rfldp_core.io.tables.output.sheet import Sheet, Value


def instance_sheets(problem: Problem) -> list[Sheet]:
    customers: dict[str, Sequence[Value]] = {
        "id": problem.customer_ids,
        "demand": problem.demand.tolist(),
        **_coordinates(problem, problem.customer_coordinates),
    }
    sheets = [Sheet.of("customers", customers), *_site_sheets(problem)]
    ends = (problem.customer_ids, problem.site_ids)
    costs = _listed(primary=(problem.primary, PRIMARY), backup=(problem.backup, BACKUP))
    if costs:
        sheets.append(Sheet("costs", ["customer", "site", *costs], lambda: _lanes(*ends, costs)))
    if problem.links:
        sheets += _link_sheets(problem)
    if transfers := _listed(cost=(problem.transfer, TRANSFER)):
        ids = problem.site_ids
        sheets.append(
            Sheet("transfers", ["from", "to", "cost"], lambda: _lanes(ids, ids, transfers))
        )
    return [*sheets, Sheet.of_pairs("settings", _settings(problem).items())]


def _settings(problem: Problem) -> dict[str, Value]:
    ids = (*problem.customer_ids, *problem.site_ids, *(link.id for link in problem.links))
    backup = terms_of(problem.backup, BACKUP)
    return {
        "name": quoted(problem.name),
        **({"description": quoted(problem.description)} if problem.description else {}),
        "model": problem.model,
        **terms_of(problem.primary, PRIMARY),
        **({} if backup == {BACKUP.factor: 1} else backup),
        **terms_of(problem.transfer, TRANSFER),
        **({} if problem.max_sites is None else {"max_sites": problem.max_sites}),
        "direct_uses_capacity": "yes" if problem.direct_uses_capacity else "no",
        **({"totals_row": "no"} if any(map(says_total, ids)) else {}),
    }


def _coordinates(problem: Problem, places: Floats) -> dict[str, Sequence[Value]]:
    axes = ("lat", "lon") if problem.geographic else ("x", "y")
    if np.isnan(places).all():
        return {}
    return {axis: _finite(values) for axis, values in zip(axes, places.T, strict=True)}


def _site_sheets(problem: Problem) -> list[Sheet]:
    """A site's only level stands in its own row, and several levels in a table of their own."""
    offered = np.isfinite(problem.level_cost)
    count = offered.sum(axis=1)

    def only_level(values: Floats, otherwise: Floats | float) -> Floats:
        return np.where(count == 1, values[:, 0] if values.size else 0.0, otherwise)

    capacity = only_level(problem.level_capacity, problem.reliable_capacity)
    columns: dict[str, Sequence[Value]] = {
        "id": problem.site_ids,
        **_coordinates(problem, problem.site_coordinates),
        "capacity": list(map(_capacity, capacity.tolist())),
        "fixed_cost": _finite(only_level(problem.level_cost, np.inf)),
        "capacity_loss": _finite(only_level(problem.capacity_loss, np.inf)),
        "reliable_cost": _finite(problem.reliable_cost),
        "reliable_capacity": list(map(_capacity, problem.reliable_capacity.tolist())),
        "failure_probability": problem.failure_probability.tolist(),
        "holding_cost": problem.holding_cost.tolist(),
        "must_open": ["yes" if forced else "no" for forced in problem.must_open],
    }
    if problem.model == "facility" and (problem.capacity_loss == 1).all():
        del columns["capacity_loss"]
    listed = offered & (count > 1)[:, None]
    levels: dict[str, Sequence[Value]] = {
        "site": [problem.site_ids[site] for site in np.nonzero(listed)[0]],
        "cost": problem.level_cost[listed].tolist(),
        "capacity": list(map(_capacity, problem.level_capacity[listed].tolist())),
        "capacity_loss": problem.capacity_loss[listed].tolist(),
    }
    return [Sheet.of("sites", columns), *([Sheet.of("levels", levels)] if listed.any() else [])]


def _link_sheets(problem: Problem) -> list[Sheet]:
    terms = [
        terms_of(link.cost, LINK_COST) | terms_of(link.failure_probability, LINK_FAILURE)
        for link in problem.links
    ]
    used = [name for name in (*LINK_COST, *LINK_FAILURE) if any(name in each for each in terms)]
    columns: dict[str, Sequence[Value]] = {"id": [link.id for link in problem.links]}
    columns |= {name: [each.get(name) for each in terms] for name in used}
    listed = {
        link.id: _listed(
            cost=(link.cost, LINK_COST),
            failure_probability=(link.failure_probability, LINK_FAILURE),
        )
        for link in problem.links
    }
    names = ("cost", "failure_probability")

    def rows() -> Iterator[Sequence[Value]]:
        for link, matrices in listed.items():
            both = {name: matrices.get(name) for name in names}
            yield from (
                (link, *row) for row in _lanes(problem.customer_ids, problem.site_ids, both)
            )

    lanes = [Sheet("link_lanes", ["link", "customer", "site", *names], rows)]
    return [Sheet.of("links", columns), *(lanes if any(listed.values()) else [])]


def _listed(**lanes: tuple[Lanes | None, RuleNames]) -> dict[str, Floats]:
    """Those of the lanes that no rule can express."""
    return {
        name: matrix
        for name, (matrix, names) in lanes.items()
        if isinstance(matrix, np.ndarray) and not terms_of(matrix, names)
    }


def _lanes(
    rows: Sequence[str], columns: Sequence[str], matrices: Mapping[str, Floats | None]
) -> Iterator[Sequence[Value]]:
    """A row for each lane that is allowed in any of the matrices."""
    shape = (len(rows), len(columns))
    full = [np.broadcast_to(np.inf if each is None else each, shape) for each in matrices.values()]
    # An empty column would read as absent, so a matrix without any lane says so once.
    barren = [each is not None and np.isinf(each).all() for each in matrices.values()]
    for i, row in enumerate(rows):
        for j, values in enumerate(zip(*(_finite(matrix[i]) for matrix in full), strict=True)):
            if i == j == 0:
                values = tuple(
                    "forbidden" if no else v for no, v in zip(barren, values, strict=True)
                )
            if values.count(None) < len(values):
                yield (row, columns[j], *values)


def _finite(values: Floats) -> list[Value]:
    return [value if math.isfinite(value) else None for value in values.tolist()]


def _capacity(value: float) -> Value:
    return value if math.isfinite(value) else "unlimited"
