"""An instance as tables, from which it reads back unchanged."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, TypeGuard

import numpy as np

from rfldp_core.domain.arrays import Floats
from rfldp_core.domain.fields import Field, fields_of
from rfldp_core.domain.lanes import (
    BACKUP,
    LINK_COST,
    LINK_FAILURE,
    PRIMARY,
    TRANSFER,
    Lanes,
    TermNames,
    terms_of,
)
from rfldp_core.domain.plan import CLOSED, NONE, RELIABLE
from rfldp_core.domain.problem import Problem
from rfldp_core.domain.schema import fields_in, is_stated, value_of
from rfldp_core.domain.supply_chain import PLANT
from rfldp_core.domain.table_schema import SUPPLY
from rfldp_core.io.tables.cells.grid import quoted
from rfldp_core.io.tables.cells.records import Ids, is_footnote, says_total
from rfldp_core.io.tables.instance.places import label_title
from rfldp_core.io.tables.instance.rules import value_cell
from rfldp_core.io.tables.output.chain_sheets import (
    Columns,
    customer_sheets,
    first_lines,
    headings,
    list_sheets,
    own_lanes,
    plain_sheet,
    site_columns,
)
from rfldp_core.table import Table, Value, pairs_table


def instance_sheets(problem: Problem) -> list[Table]:
    """What the problem does not use gets no column, setting or table."""
    return [
        *customer_sheets(problem, _customer_columns(problem)),
        *_site_sheets(problem),
        *list_sheets(problem),
        *lane_sheets(problem),
        *_model_sheets(problem),
        *([_rules(problem)] if problem.rules else []),
        pairs_table("settings", _settings(problem).items()),
    ]


def _customer_columns(problem: Problem) -> Columns:
    columns: dict[str, Sequence[Value]] = {
        "id": problem.customer_ids,
        **_labels(problem.customer_labels, "name"),
        **_plain_columns(problem, "customers"),
        **_coordinates(problem, problem.customer_coordinates),
    }
    if (problem.current_site != NONE).any():
        ids = [*problem.site_ids, None]  # NONE picks the last
        columns["current_site"] = [ids[site] for site in problem.current_site]
    return columns | _labels(problem.customer_labels)


def _settings(problem: Problem) -> dict[str, Value]:
    lists: tuple[Any, ...] = (*problem.links, *problem.products, *problem.periods)
    ids = (*problem.customer_ids, *problem.site_ids, *(each.id for each in lists))
    backup = terms_of(problem.backup, BACKUP)
    plain = {
        each.name: _cell(each, value_of(problem, each))
        for each in fields_in("settings", problem.definition)
        if is_stated(problem, each)
    }
    return {
        "name": quoted(problem.name),
        **{name: plain[name] for name in plain if name in ("description", "currency", "unit")},
        "model": problem.model,
        **terms_of(problem.primary, PRIMARY),
        **({} if backup == {BACKUP.factor: 1} else backup),
        **terms_of(problem.transfer, TRANSFER),
        **terms_of(problem.supply, SUPPLY),
        **plain,
        **({"totals_row": "no"} if any(map(says_total, ids)) else {}),
        **({"symmetric": "no"} if looks_halved(problem) else {}),
    }


def _plain_columns(problem: Problem, table: str) -> dict[str, Sequence[Value]]:
    """A field of a later version gets a column only if the problem uses it."""
    return {
        each.name: [_cell(each, value) for value in value_of(problem, each)]
        for each in fields_in(table, problem.definition)
        if each.since == 1 or np.any(is_stated(problem, each))
    }


def _cell(declared: Field, value: Any) -> Value:
    if value is None or (isinstance(value, float) and not math.isfinite(value)):
        return "unlimited" if declared.kind == "limit" else None
    if declared.kind == "flag":
        return "yes" if value else "no"
    if declared.kind == "any":
        return value_cell(value, declared.annotation)
    return quoted(value) if declared.kind == "text" else float(value)


def _rules(problem: Problem) -> Table:
    records = [
        {"type": rule.type}
        | {
            name: value_cell(getattr(rule, name), each.annotation)
            for name, each in fields_of(type(rule)).items()
            if getattr(rule, name) is not None or each.default is not None
        }
        for rule in problem.rules
    ]
    header = dict.fromkeys(name for record in records for name in record)
    return plain_sheet("rules", {name: [record.get(name) for record in records] for name in header})


def _model_sheets(problem: Problem) -> list[Table]:
    model, sheets = problem.definition, []
    for table in (each for each in model.tables if each.name in problem.extras):
        rows = table.write(problem)
        columns = {
            column.name: [_model_cell(row.get(column.name)) for row in rows]
            for column in table.columns
            if not rows or any(column.name in row for row in rows)
        }
        sheets.append(plain_sheet(table.name, columns))
    return sheets


def _model_cell(value: Value) -> Value:
    return quoted(value) if isinstance(value, str) else value


def _labels(labels: Mapping[str, Sequence[str]], only: str = "") -> dict[str, Sequence[Value]]:
    return {
        label_title(header, texts): [quoted(text) if text else None for text in texts]
        for header, texts in labels.items()
        if not only or header == only
    }


def _coordinates(problem: Problem, places: Floats) -> dict[str, Sequence[Value]]:
    axes = ("lat", "lon") if problem.geographic else ("x", "y")
    if np.isnan(places).all():
        return {}
    return {axis: _finite(values) for axis, values in zip(axes, places.T, strict=True)}


def _site_sheets(problem: Problem) -> list[Table]:
    """A site's only level stands in its own row, and several levels in a table of their own."""
    offered = np.isfinite(problem.level_cost)
    count = offered.sum(axis=1)

    def only_level(values: Floats, otherwise: Floats | float) -> Floats:
        return np.where(count == 1, values[:, 0] if values.size else 0.0, otherwise)

    capacity = only_level(problem.level_capacity, problem.reliable_capacity)
    columns: dict[str, Sequence[Value]] = {
        "id": problem.site_ids,
        **_labels(problem.site_labels, "name"),
        **site_columns(problem),
        **_coordinates(problem, problem.site_coordinates),
        "capacity": list(map(_capacity, capacity.tolist())),
        "fixed_cost": _finite(only_level(problem.level_cost, np.inf)),
        "capacity_loss": _finite(only_level(problem.capacity_loss, np.inf)),
        **_plain_columns(problem, "sites"),
    }
    if "capacity_loss" in problem.definition.ignores and (problem.capacity_loss == 1).all():
        del columns["capacity_loss"]
    if problem.current.any():
        columns["current"] = list(map(_today, problem.current.tolist()))
    columns |= _labels(problem.site_labels)
    listed = offered & (count > 1)[:, None]
    levels: dict[str, Sequence[Value]] = {
        "site": [problem.site_ids[site] for site in np.nonzero(listed)[0]],
        "cost": problem.level_cost[listed].tolist(),
        "capacity": list(map(_capacity, problem.level_capacity[listed].tolist())),
        "capacity_loss": problem.capacity_loss[listed].tolist(),
    }
    return [
        plain_sheet("sites", columns),
        *([plain_sheet("levels", levels)] if listed.any() else []),
    ]


def _today(option: int) -> Value:
    if option == CLOSED:
        return None
    return "reliable" if option == RELIABLE else f"level {option - RELIABLE}"


def _capacity(value: float) -> Value:
    return value if math.isfinite(value) else "unlimited"


def lane_sheets(problem: Problem) -> list[Table]:
    first, sites = first_lines(problem), problem.site_ids
    sheets, ends = [], ([problem.customer_ids[line] for line in first], sites)

    def by_customer(matrices: Mapping[str, Floats]) -> dict[str, Floats]:
        return {name: each[first] if each.ndim else each for name, each in matrices.items()}

    costs = _listed(primary=(problem.primary, PRIMARY), backup=(problem.backup, BACKUP))
    sheets += _lane_sheets("costs", ("customer", "site"), *ends, by_customer(costs), problem)
    if problem.distances is not None:
        roads = by_customer({"distance": problem.distances})
        sheets += _lane_sheets("distances", ("customer", "site"), *ends, roads)
    if problem.links:
        sheets += _link_sheets(problem)
    transfers = _listed(cost=(problem.transfer, TRANSFER))
    sheets += _lane_sheets("transfers", ("from", "to"), sites, sites, transfers)
    unpriced = problem.supply is None and all(each.supply is None for each in problem.products)
    supply = np.array(np.inf) if unpriced and PLANT in problem.role else problem.supply
    listed = _listed(cost=(supply, SUPPLY))
    return sheets + _lane_sheets("supply", ("from", "to"), sites, sites, listed, problem)


def _lane_sheets(
    name: str,
    header: Sequence[str],
    rows: Sequence[str],
    columns: Sequence[str],
    matrices: Mapping[str, Floats],
    of_products: Problem | None = None,
) -> list[Table]:
    """One table, or none if no lanes are listed. Products' own lanes follow the usual ones."""
    names, price = (SUPPLY, "cost") if name == "supply" else (PRIMARY, "primary")
    if of_products is None or not any(own_lanes(of_products, names)):
        table = Table(name, headings(*header, *matrices), lambda: _lanes(rows, columns, matrices))
        return [table] if matrices else []
    usual = {price: None, **matrices}

    def lanes() -> Iterator[Sequence[Value]]:
        yield from ((*lane[:2], None, *lane[2:]) for lane in _lanes(rows, columns, usual))
        yield from ((*lane, *[None] * (len(usual) - 1)) for lane in own_lanes(of_products, names))

    return [Table(name, headings(*header, "product", *usual), lanes)]


def _finite(values: Floats) -> list[Value]:
    """The numbers as cells, which are empty for infinity and NaN."""
    return [value if math.isfinite(value) else None for value in values.tolist()]


def looks_halved(problem: Problem) -> bool:
    """Whether the reader might take a table for one that lists each pair of places once."""
    twins = Ids("site", problem.site_ids).positions(problem.customer_ids)
    cells = np.ix_(np.flatnonzero(twins != NONE), twins[twins != NONE])
    parts = (part for link in problem.links for part in (link.cost, link.failure_probability))
    given = (problem.primary, problem.backup, problem.distances, *parts)
    squares = [each[cells] for each in given if _is_listed(each)]
    if any(len(square) > 1 and np.isinf(square.diagonal()).all() for square in squares):
        return True
    one_way = any(_is_one_way(square, least=1) for square in squares)
    return one_way or (_is_listed(problem.transfer) and _is_one_way(problem.transfer_cost, least=2))


def _is_listed(lanes: Lanes | None) -> TypeGuard[Floats]:
    return isinstance(lanes, np.ndarray) and lanes.ndim == 2


def _is_one_way(square: Floats, least: int) -> bool:
    """Zeros may fill the other half."""
    listed = np.isfinite(square) & ~np.eye(len(square), dtype=bool)
    priced = listed & (square > 0)
    return not (priced & priced.T).any() and int(listed.sum()) >= least


def _link_sheets(problem: Problem) -> list[Table]:
    terms = [
        terms_of(link.cost, LINK_COST) | terms_of(link.failure_probability, LINK_FAILURE)
        for link in problem.links
    ]
    used = [name for name in (*LINK_COST, *LINK_FAILURE) if any(name in each for each in terms)]
    columns: dict[str, Sequence[Value]] = {"id": [link.id for link in problem.links]}
    columns |= {name: [each.get(name) for each in terms] for name in used}
    if any(is_footnote([link.id, ""]) for link in problem.links):  # alone, it would be skipped
        columns["notes"] = [None if each else "see link_lanes" for each in terms]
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

    lanes = [Table("link_lanes", headings("link", "customer", "site", *names), rows)]
    return [plain_sheet("links", columns), *(lanes if any(listed.values()) else [])]


def _listed(**lanes: tuple[Lanes | None, TermNames]) -> dict[str, Floats]:
    """Those of the lanes that no formula can express."""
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
