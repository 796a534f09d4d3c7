"""The lanes that no formula can express, as long tables, and the links."""

from collections.abc import Iterator, Mapping, Sequence
from typing import TypeGuard

import numpy as np

from rfldp_core.domain.arrays import Floats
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
from rfldp_core.domain.plan import NONE
from rfldp_core.domain.problem import Problem
from rfldp_core.io.tables.cells.records import is_footnote
from rfldp_core.io.tables.cells.references import Ids
from rfldp_core.io.tables.output.sheet import Sheet, Value, finite


def lane_sheets(problem: Problem) -> list[Sheet]:
    sheets, ends = [], (problem.customer_ids, problem.site_ids)
    if costs := _listed(primary=(problem.primary, PRIMARY), backup=(problem.backup, BACKUP)):
        sheets.append(Sheet("costs", ["customer", "site", *costs], lambda: _lanes(*ends, costs)))
    if problem.distances is not None:
        roads = {"distance": problem.distances}
        sheets.append(
            Sheet("distances", ["customer", "site", *roads], lambda: _lanes(*ends, roads))
        )
    if problem.links:
        sheets += _link_sheets(problem)
    if transfers := _listed(cost=(problem.transfer, TRANSFER)):
        ids = problem.site_ids
        sheets.append(
            Sheet("transfers", ["from", "to", "cost"], lambda: _lanes(ids, ids, transfers))
        )
    return sheets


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


def _link_sheets(problem: Problem) -> list[Sheet]:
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

    lanes = [Sheet("link_lanes", ["link", "customer", "site", *names], rows)]
    return [Sheet.of("links", columns), *(lanes if any(listed.values()) else [])]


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
        for j, values in enumerate(zip(*(finite(matrix[i]) for matrix in full), strict=True)):
            if i == j == 0:
                values = tuple(
                    "forbidden" if no else v for no, v in zip(barren, values, strict=True)
                )
            if values.count(None) < len(values):
                yield (row, columns[j], *values)
