"""The tables and columns that products, plants and periods add to an instance's."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from rfldp_core.domain.arrays import Floats
from rfldp_core.domain.lanes import PRIMARY, TermNames, terms_of
from rfldp_core.domain.problem import Problem
from rfldp_core.domain.supply_chain import PLANT, units_of
from rfldp_core.domain.table_schema import DECISION_COLUMNS, SUPPLY
from rfldp_core.io.chain_json import lines_by_customer
from rfldp_core.io.tables.instance.rules import value_cell
from rfldp_core.table import Heading, Table, Value, table_of

Columns = Mapping[str, Sequence[Value]]


def plain_sheet(name: str, columns: Columns) -> Table:
    return table_of(name, zip(headings(*columns), columns.values(), strict=True))


def headings(*names: str) -> list[Heading]:
    """Figures that are read back have no format, which saving as CSV would round them to."""
    return [Heading(name, "number") for name in names]


def first_lines(problem: Problem) -> list[int]:
    """The first demand line of each customer."""
    return [lines[0] for lines in lines_by_customer(problem)]


def customer_sheets(problem: Problem, by_line: Columns) -> list[Table]:
    """With products or a forecast, demand has a table of its own, beside whatever else varies."""
    if not problem.products and np.isnan(problem.demand_in).all():
        return [plain_sheet("customers", by_line)]
    customers = lines_by_customer(problem)
    varying = [
        name
        for name in ("split", "current_site")
        if name in by_line and any(len({by_line[name][at] for at in own}) > 1 for own in customers)
    ]
    amounts = np.column_stack([problem.demand, problem.demand_in])
    lines, periods = (each.tolist() for each in np.nonzero(~np.isnan(amounts)))
    rows: dict[str, Sequence[Value]] = {"id": [problem.customer_ids[at] for at in lines]}
    if problem.products:
        rows["product"] = [problem.products[problem.product[at]].id for at in lines]
    if any(periods):
        rows["period"] = [problem.periods[t - 1].id if t else None for t in periods]
    rows["demand"] = list(map(units_of, amounts[lines, periods], problem.size[lines]))
    rows |= {name: [by_line[name][at] for at in lines] for name in varying}
    once = {
        name: [cells[own[0]] for own in customers]
        for name, cells in by_line.items()
        if name not in ("demand", *varying)
    }
    return [plain_sheet("customers", once), plain_sheet("demand", rows)]


def site_columns(problem: Problem) -> Columns:
    columns: dict[str, Sequence[Value]] = {"role": problem.role} if PLANT in problem.role else {}
    if problem.from_period.any():
        columns["from_period"] = [problem.periods[t].id if t else None for t in problem.from_period]
    for verb in dict.fromkeys(verb for _, verb, _ in problem.decisions):
        decided = (
            [period for *what, period in problem.decisions if what == [site, verb]]
            for site in problem.site_ids
        )
        columns[DECISION_COLUMNS[verb]] = [
            value_cell(periods, list[str]) if periods else None for periods in decided
        ]
    return columns


def list_sheets(problem: Problem) -> Iterator[Table]:
    """The products, what each site does with them, and the periods."""
    if problem.products:
        yield _records(
            "products",
            [
                {name: getattr(each, name) for name in ("id", "size", "freight_factor")}
                | {"lost_demand_cost": each.lost_demand_cost}
                | terms_of(each.primary, PRIMARY)
                | terms_of(each.supply, SUPPLY)
                for each in problem.products
            ],
        )
    limited = np.isfinite(problem.product_capacity) | (problem.product_cost > 0)
    if limited.any() or not problem.handles.all():
        rows = [
            {
                "site": problem.site_ids[j],
                "product": problem.products[k].id,
                "handles": "yes" if problem.handles[j, k] else "no",
                "capacity": _finite(problem.product_capacity[j, k]),
                "cost": float(problem.product_cost[j, k]) or None,
            }
            for j, k in itertools.product(range(problem.n_sites), range(len(problem.products)))
        ]
        yield _records("site_products", rows)
    if problem.periods:
        fields = ("id", "length", "demand_factor")
        yield _records("periods", [{n: getattr(p, n) for n in fields} for p in problem.periods])


def _records(name: str, records: Sequence[Mapping[str, Value]]) -> Table:
    header = dict.fromkeys(column for record in records for column in record)
    return plain_sheet(name, {each: [record.get(each) for record in records] for each in header})


def _finite(value: float) -> Value:
    return float(value) if math.isfinite(value) else None


def own_lanes(problem: Problem, names: TermNames) -> Iterator[tuple[str, str, str, Value]]:
    """A row for each lane of each product whose lanes are listed, be it forbidden or not."""
    sites, first = problem.site_ids, dict.fromkeys(problem.customer_ids, 0)
    first |= {problem.customer_ids[line]: line for line in first_lines(problem)}
    for at, product in enumerate(problem.products):
        lanes: Any = product.supply if names is SUPPLY else product.primary
        lines = np.flatnonzero(problem.product == at)
        rows = sites if names is SUPPLY else [problem.customer_ids[line] for line in lines]
        if lanes is None and names is PRIMARY and np.ndim(usual := problem.primary) == 2:  # type: ignore[arg-type]
            matrix: Floats = np.asarray(usual)
            if (matrix[lines] != matrix[[first[name] for name in rows]]).any():
                lanes = matrix[lines]
        if isinstance(lanes, np.ndarray) and not terms_of(lanes, names):
            for (i, j), cost in np.ndenumerate(np.broadcast_to(lanes, (len(rows), len(sites)))):
                yield rows[i], sites[j], product.id, float(cost) if cost < np.inf else "forbidden"
