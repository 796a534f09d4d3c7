"""The places at the ends of lanes: as a table of lanes names them, or where it does not."""

from collections.abc import Mapping, Sequence

from attrs import evolve

from rfldp_core.domain.errors import InputError, Message, Remedy
from rfldp_core.domain.plan import NONE
from rfldp_core.io.tables.cells.findings import Findings, either, setting
from rfldp_core.io.tables.cells.grid import HEADER_ROWS, Cell, Grid, as_text
from rfldp_core.io.tables.cells.header import likely_header, likely_titles
from rfldp_core.io.tables.cells.names import COLUMNS, is_weighty, key, words
from rfldp_core.io.tables.cells.records import Ids, is_footnote, says_total
from rfldp_core.io.tables.cells.spelling import LANE, is_number
from rfldp_core.io.tables.cells.table import Table

VALUES = ("primary", "lane_cost", "cost_per_distance", "backup", "cost", "distance")
SENDERS = ("from", "origin", "source")
_RECEIVERS = ("to", "destination", "dest")


def sample_of_labels(grid: Grid, role: str) -> set[str]:
    """Some of the cells that may be ids of this role, and none that are plainly values."""
    header = likely_header(grid)
    if header is None or grid.is_bare:
        return set()
    titles = likely_titles(grid, 2000)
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
        raise lanes.refusal(
            f"there is no {role} table, so the ids have to come from this matrix; say what its "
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


def with_labels(
    grid: Grid, ends: Mapping[str, Ids], matrix_rows: str | None, findings: Findings
) -> Grid:
    """The grid with the labels that it lacks, if its shape leaves no doubt that it lacks them."""
    sides = list(ends.values())[:: -1 if matrix_rows == "sites" else 1]
    if grid.height > max(map(len, sides)) + 100 and not grid.is_bare:
        return grid
    rows, columns = _extent(grid)
    if not rows:
        return grid
    top = [grid.columns[column][rows[0]] for column in columns]
    left = [grid.columns[columns[0]][row] for row in rows]
    for down, across in (sides,) if matrix_rows else (sides, sides[::-1]):
        above, before = len(rows) - len(down), len(columns) - len(across)
        if not {above, before} <= ({0} if grid.is_bare else {0, 1}):
            continue
        lacks_columns = not above or _only_count(top[before:], across)
        lacks_rows = not before or _only_count(left[above:], down)
        fits = (
            (lacks_rows or lacks_columns)
            and (above or before or is_number(top[0]))
            and (lacks_columns or _are_all(top[before:], across))
            and (lacks_rows or _are_all(left[above:], down))
            and (above or _are_values(top[before:]))
            and (before or _are_values(left[above:]))
        )
        if not (fits or grid.is_bare):
            continue
        body = grid.part(rows[above * lacks_columns :], columns[before * lacks_rows :])
        said = Message(
            grid.called,
            f" lacks labels, so its rows are taken as the {down.kind}s and its columns "
            f"as the {across.kind}s, in the order of their tables.",
        )
        if grid.is_frame or matrix_rows:
            findings.note(said)
        else:
            findings.warn(
                said,
                " Add the labels, or confirm with ",
                setting("matrix_rows", f"{down.kind}s"),
                ".",
            )
        corner = "" if not (lacks_rows and lacks_columns) and down.ids == across.ids else down.kind
        labels = (down.ids if lacks_rows else None, across.ids if lacks_columns else None)
        return _labelled(body, corner, *labels)
    if grid.is_bare and len(columns) > 1:
        raise InputError(
            grid.place,
            f" has no labels, and {len(rows):,} rows by {len(columns):,} columns; give "
            f"a row for each of the {len(sides[0]):,} {sides[0].kind}s and a column for each of "
            f"the {len(sides[1]):,} {sides[1].kind}s, or label them.",
        )
    return grid


def _extent(grid: Grid) -> tuple[list[int], list[int]]:
    """The filled rows under any titles, and the columns that they fill."""
    if grid.is_bare:
        return list(range(grid.height)), list(range(len(grid.columns)))
    rows = list(filter(grid.is_filled, range(grid.height)))
    while rows and len(texts := grid.texts(rows[0])) == 1:
        if is_number(texts[0]):
            break
        del rows[0]
    filled = (any(as_text(column[row]) for row in rows) for column in grid.columns)
    return rows, [at for at, is_filled in enumerate(filled) if is_filled]


def _are_all(cells: Sequence[Cell], ids: Ids) -> bool:
    return len(set(map(ids.position, cells)) - {NONE}) == len(ids)


def _only_count(cells: Sequence[Cell], ids: Ids) -> bool:
    """Whether labels are positions, such as x1, x2 or 0, 1, and none is an id."""
    texts = list(map(as_text, cells))
    stem = texts[0].rstrip("0123456789")
    counts = ([f"{stem}{first + at}" for at in range(len(texts))] for first in (0, 1))
    return texts in counts and not ids.share_of(cells)


def _are_values(cells: Sequence[Cell]) -> bool:
    return all(is_number(cell) or as_text(cell).casefold() in ("", *LANE.words) for cell in cells)


def _labelled(
    body: Grid, corner: str, down: Sequence[str] | None, across: Sequence[str] | None
) -> Grid:
    columns = [list(column) for column in body.columns]
    if across is not None:
        heads = [corner, *across] if down is None else across
        columns = [[head, *column] for head, column in zip(heads, columns, strict=True)]
    if down is not None:
        columns.insert(0, [corner, *down])
    above, before = across is not None, down is not None
    return evolve(
        body,
        columns=columns,
        origin=lambda row, column: (body, max(row - above, 0), max(column - before, 0)),
    )
