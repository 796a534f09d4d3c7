"""What a table of lanes says of the places at its ends, before those are read."""

from attrs import evolve

from rfldp_core.domain.errors import InputError, Remedy
from rfldp_core.io.tables.cells.grid import HEADER_ROWS, Grid, as_text
from rfldp_core.io.tables.cells.header import likely_header
from rfldp_core.io.tables.cells.meanings import is_weighty
from rfldp_core.io.tables.cells.names import COLUMNS, key, words
from rfldp_core.io.tables.cells.read_flags import either
from rfldp_core.io.tables.cells.records import is_footnote, says_total
from rfldp_core.io.tables.cells.references import Ids
from rfldp_core.io.tables.cells.spelling import is_number
from rfldp_core.io.tables.cells.table import Table

VALUES = ("primary", "lane_cost", "cost_per_distance", "backup", "cost", "distance")
SENDERS = ("from", "origin", "source")
_RECEIVERS = ("to", "destination", "dest")


def sample_of_labels(grid: Grid, role: str) -> set[str]:
    """Some of the cells that may be ids of this role, and none that are plainly values."""
    header = likely_header(grid)
    if header is None or grid.is_bare:
        return set()
    titles = [as_text(cell) for cell in grid.row(header)[:2000]]
    filled = [at for at in range(len(titles)) if any(map(as_text, grid.columns[at][:HEADER_ROWS]))]
    values = {at for at in filled if is_weighty(titles[at]) or key(titles[at]) in VALUES}
    worded = any(
        not is_number(cell) and len(as_text(cell)) > 0
        for at in filled[1:30]
        for cell in grid.columns[at][header + 1 : header + 2]
    )
    ends = filled[:1]
    if len(titles) < 30 and (values - set(ends) or worded):  # a list of lanes
        other = COLUMNS["costs"]["site" if role == "customers" else "customer"]
        ends = [at for at in filled if at not in values and key(titles[at]) not in other]
    return {*titles, *(as_text(cell) for at in ends for cell in grid.columns[at][:2000])} - {""}


def corner_role(title: str) -> str | None:
    """The role that the corner of a matrix gives its rows."""
    first = next(iter(words(title)), "")
    for role, end in (("customers", "customer"), ("sites", "site")):
        if first in COLUMNS["costs"][end] or first.removesuffix("s") in COLUMNS["costs"][end]:
            return role
    return None


def places_in_lanes(role: str, lanes: Table, other: Ids | None, matrix_rows: str | None) -> Grid:
    """The ids that a table of lanes has for a role without a table of its own."""
    grid, end = lanes.grid, role.removesuffix("s")
    if any(name in lanes for name in VALUES) and (column := _end_column(lanes, end)) is not None:
        return _down(lanes, column)
    label = lanes.first_filled()
    heads = [
        at
        for at, title in enumerate(lanes.titles)
        if at > label and title and not says_total(title) and not is_weighty(title)
    ]
    across = [lanes.titles[at] for at in heads]
    rows_are = matrix_rows or corner_role(lanes.titles[label])
    if other is not None and other.share_of(across) != other.share_of(lanes.cells(label)):
        is_down = other.share_of(across) > other.share_of(lanes.cells(label))
    elif rows_are or set(across) == set(lanes.texts(label)):
        is_down = (rows_are or role) == role
    else:
        raise InputError(
            lanes.place(lanes.header),
            f": there is no {role} table, so the ids have to come from this matrix; say what its "
            "rows are with ",
            either("matrix_rows", "customers", "sites"),
            ", or name the table with ",
            Remedy("tables", role, blank="SHEET_OR_FILE"),
            ".",
        )
    if is_down:
        return _down(lanes, label)
    return _headed(grid.part([lanes.header], [label, *heads], turned=True))


def _end_column(lanes: Table, end: str) -> int | None:
    names = SENDERS if end == "site" else _RECEIVERS
    fits = (at for at, title in enumerate(lanes.titles) if set(words(title)[:1]) & set(names))
    return lanes.found.get(end, next(fits, None))


def _down(lanes: Table, column: int) -> Grid:
    first: dict[str, int] = {}
    for position, name in enumerate(lanes.texts(column)):
        if name.casefold() not in first and name and not says_total(name):
            first |= {} if is_footnote(lanes.row(position)) else {name.casefold(): position}
    rows = [lanes.header, *(int(lanes.rows[position]) for position in first.values())]
    return _headed(lanes.grid.part(rows, [column]))


def _headed(grid: Grid) -> Grid:
    return evolve(grid, columns=[["id", *grid.columns[0][1:]]])
