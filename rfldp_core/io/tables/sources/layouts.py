"""Tables that are not one to a sheet: several on one, or the rows of one on several."""

import re
from bisect import bisect_right
from collections.abc import Collection, Iterator, Sequence
from functools import partial
from itertools import pairwise

from attrs import evolve

from rfldp_core.domain.errors import Argument, InputError
from rfldp_core.domain.table_schema import TABLE_FIELDS
from rfldp_core.io.tables.cells.grid import Cell, Grid, as_text, is_blank
from rfldp_core.io.tables.cells.header import count_known, likely_header
from rfldp_core.io.tables.cells.names import (
    COLUMNS,
    KNOWN_COLUMNS,
    has_weighty_word,
    key,
    plain_meaning,
)
from rfldp_core.io.tables.cells.records import says_total
from rfldp_core.io.tables.cells.spelling import is_number
from rfldp_core.io.tables.cells.units import measure_of
from rfldp_core.io.tables.sources.source import Source, role_by_name
from rfldp_core.io.tables.sources.survey import column_number

_MOST_ROWS = 50_000  # nobody arranges a longer sheet by hand
_MOST_COLUMNS = 2_500
_NAMING = {*COLUMNS["customers"]["id"], *COLUMNS["settings"]["key"], "from", "origin", "source"}
_MARGINS = {
    role: [
        name
        for name, each in TABLE_FIELDS[role].items()
        if measure_of(each) or each.kind == "share"
    ]
    for role in ("customers", "sites")
}
RANGE = re.compile(r"(.+)!\$?([A-Z]{1,3})\$?([0-9]{1,7})?:\$?([A-Z]{1,3})\$?([0-9]{1,7})?")


def take_apart(source: Source, lists: Collection[str]) -> None:
    """Offer each table on a sheet under its own name. The first keeps that of the sheet.

    A sheet named as in `lists` has a record a row, though its first column may look like headers.
    """
    for name in [name for name in source.names if name not in source.spare]:
        grid = source.readable(name)
        if grid is None or not grid.height or grid.height > _MOST_ROWS:
            continue
        if len(grid.columns) > _MOST_COLUMNS or key(source.title(name)) in ("help", "scenarios"):
            continue
        blocks = [each for beside in _side_by_side(grid) for each in _piled(beside)]
        if key(source.title(name)) not in lists:
            blocks = _around_a_matrix(source, name, grid) or blocks
            blocks = [(caption, _upright(block, source.title(name))) for caption, block in blocks]
        if len(blocks) == 1 and blocks[0][1] is not grid:
            source.add(name, partial(evolve, blocks[0][1], remark="its columns are the records"))
        for index, (caption, block) in enumerate(blocks if len(blocks) > 1 else ()):
            own = f"{name}!{_span(block)}" if index else name
            shown = f"{grid.name}, {_span(block)}"
            source.add(own, partial(evolve, block, name=shown))
            if index or role_by_name(caption) or not role_by_name(source.title(name)):
                source.titles[own] = caption or "a block"


def _span(block: Grid) -> str:
    corners = ((0, 0), (block.height - 1, len(block.columns) - 1))
    cells = (block.source(*corner) for corner in corners)
    return ":".join(f"{grid.letter(column)}{row + grid.first_row}" for grid, row, column in cells)


def _side_by_side(grid: Grid) -> list[Grid]:
    """An empty column parts two tables if each has its own ids; otherwise it is only a gap."""
    rows, runs = range(grid.height), [list[int]()]
    for at, column in enumerate(grid.columns):
        if not all(map(is_blank, column)):
            runs[-1].append(at)
        elif runs[-1]:
            runs.append([])
    groups = [runs[0]]
    for run in filter(None, runs[1:]):
        if _is_another_table(grid.part(rows, groups[-1]), grid.part(rows, run)):
            groups.append(run)
        else:
            groups[-1] = list(range(groups[-1][0], run[-1] + 1))
    return [grid.part(rows, group) for group in groups] if len(groups) > 1 else [grid]


def _is_another_table(left: Grid, right: Grid) -> bool:
    tops = [likely_header(left), likely_header(right)]
    if tops[0] is None or tops[1] is None or min(len(left.columns), len(right.columns)) < 2:
        return False
    ours, theirs = (
        [key(c) for c in g.row(t or 0)] for g, t in zip((left, right), tops, strict=True)
    )
    if not any(map(is_number, (cell for column in right.columns for cell in column[:60]))):
        return False
    if theirs[0] not in _NAMING and not (theirs[0] == "" and all(theirs[1:])):
        return False
    counts = [
        sum(
            not is_blank(cell) and not says_total(cell)
            for cell in grid.columns[0][(top or 0) + 1 :]
        )
        for grid, top in zip((left, right), tops, strict=True)
    ]
    kinds = [
        {r for r in ("customer", "site") if t[0] in COLUMNS["costs"][r]} for t in (ours, theirs)
    ]
    repeats = set(ours) & set(theirs) - {""}
    other_kind = all(kinds) and kinds[0] != kinds[1] and "site" not in ours[1:]
    return bool(repeats) or other_kind or not theirs[0] or abs(counts[0] - counts[1]) > 1


def _piled(grid: Grid) -> Iterator[tuple[str, Grid]]:
    """Each table and its caption, where a gap and a new header follow a table's rows."""
    filled = [row for row in range(grid.height) if grid.is_filled(row)]
    starts, top = [0], None
    for (before, row), after in zip(pairwise([-1, *filled]), [*filled[1:], None], strict=False):
        if top is None:
            top = row if _is_header(grid.texts(row)) else None
        elif row > before + 1 and before > top:
            header = after if after is not None and len(grid.texts(row)) == 1 else row
            again = grid.texts(header) == grid.texts(top) and header == row
            if _is_header(grid.texts(header)) and header != filled[-1] and not again:
                starts.append(row)
                top = header
    for start, end in pairwise([*starts, grid.height]):
        first = grid.texts(next((row for row in filled if row >= start), 0))
        block = grid.part(range(start, end), range(len(grid.columns))) if starts[1:] else grid
        yield first[0] if len(first) == 1 else "", block


def _upright(grid: Grid, title: str) -> Grid:
    """A table whose headers run down its first column, turned."""
    top, named = likely_header(grid), role_by_name(title)
    rows = [row for row in grid.top_rows() if top is not None and row >= top]
    if not 1 < len(rows) < 15 or (named and named[0] == "settings"):
        return grid
    columns = [at for at, cells in enumerate(grid.columns) if _texts([cells[r] for r in rows])]
    labels = [grid.columns[columns[0]][row] for row in rows[1:]]
    heads = [text for text in _texts(grid.row(rows[0])[columns[0] + 1 :]) if len(text) > 1]
    if len(columns) < 3 or count_known(heads) or not any(map(_margin, labels)):
        return grid
    is_turned = count_known(_texts(labels)) == len(labels)
    return grid.part(rows, columns, turned=True) if is_turned else grid


def _is_header(texts: Sequence[str]) -> bool:
    if len(texts) < 2 or any(map(is_number, texts)):
        return False
    return count_known(texts) > 1 or (key(texts[0]) in _NAMING and len(texts) > 2)


def _texts(row: Sequence[Cell]) -> list[str]:
    return list(filter(None, map(as_text, row)))


def _margin(cell: Cell) -> str | None:
    """Whose figure a row or a column beside a matrix holds."""
    text = as_text(cell)
    if not 2 < len(text) <= 60 or not (has_weighty_word(text) or key(text) in KNOWN_COLUMNS):
        return None
    for role, names in _MARGINS.items():
        known = any(key(text) in COLUMNS[role][name] for name in names)
        if (known or plain_meaning(role, text) in names) and key(text) not in ("cost", "units"):
            return role
    return None


def _around_a_matrix(source: Source, name: str, grid: Grid) -> list[tuple[str, Grid]]:
    """The textbook's layout: lane costs, with sites' figures at one edge and demand at another."""
    named = role_by_name(source.title(name))
    if named and named[0] not in ("costs", "distances") and named[1] < 2:
        return []
    label = next(
        at for at, column in enumerate([*grid.columns, ["-"]]) if any(map(as_text, column))
    )
    for at in range(label, min(label + 2, len(grid.columns) - 1)):
        if found := _matrix_at(grid, at):
            break
    else:
        return []
    header, rows, edge, below = found
    columns = [c for c in range(at + 1, len(grid.columns)) if not is_blank(grid.columns[c][header])]
    beside = "sites" if below == "customers" else "customers"
    margins = [
        c
        for c in columns
        if key(grid.columns[c][header]) in KNOWN_COLUMNS or _margin(grid.columns[c][header])
    ]
    margins = [c for c in margins if len(key(grid.columns[c][header])) > 1]  # X and Y may be ids
    body = [c for c in columns if c not in margins and not says_total(grid.columns[c][header])]
    body = [c for c in body if any(is_number(grid.columns[c][row]) for row in rows + edge)]
    if not body or any(_margin(grid.columns[c][header]) == below for c in margins):
        return []
    parts = {
        "costs": _cornered(grid.part([header, *rows], [at, *body]), beside.removesuffix("s")),
        beside: _cornered(grid.part([header, *rows], [at, *margins]), "id", keep=False),
        below: _cornered(grid.part([header, *edge], [at, *body], turned=True), "id", keep=False),
    }
    if not margins:
        del parts[beside]
    blocks = [
        ("distances" if role == "costs" and named and named[0] == "distances" else role, part)
        for role, part in parts.items()
    ]
    everything = range(len(grid.columns))
    if any(is_number(text) for row in range(header) for text in grid.texts(row)):
        blocks.append(("", grid.part(range(header), everything)))
    if (end := max(rows + edge) + 1) < grid.height:
        blocks.append(("", grid.part(range(end, grid.height), everything)))
    return [(f"{role} beside it" if role in _MARGINS else role, part) for role, part in blocks]


def _matrix_at(grid: Grid, label: int) -> tuple[int, list[int], list[int], str] | None:
    """The header, the rows of lanes, the rows of figures under them, and whose figures they are."""
    labels = grid.columns[label]
    if not any(map(_margin, set(labels[:_MOST_COLUMNS]))):
        return None
    beside = grid.columns[label + 1 :][:50]
    rows = [
        row for row in range(min(grid.height, _MOST_COLUMNS)) if _texts([c[row] for c in beside])
    ]
    headed = (at for at in range(1, len(rows)) if _texts([c[rows[at - 1]] for c in beside])[1:])
    first = next((at for at in headed if _has_numbers(grid, rows[at], label)), None)
    if first is None or not any(map(_margin, (labels[row] for row in rows[first:]))):
        return None
    header, lanes, edge = rows[first - 1], list[int](), list[int]()
    for before, row in pairwise(rows[first - 1 :]):
        if _margin(labels[row]) and row <= before + 2:
            edge.append(row)
        elif row > before + 1 and (edge or not _has_numbers(grid, row, label)):
            break
        elif not says_total(labels[row]):
            lanes.append(row)
    owners = {_margin(labels[row]) for row in edge}
    if not lanes or len(owners) != 1 or key(labels[header]) in COLUMNS["settings"]["key"]:
        return None
    if any(key(cell) == "value" for cell in grid.row(header)) or len(edge) > len(lanes) + 3:
        return None
    return header, lanes, edge, str(owners.pop())


def _has_numbers(grid: Grid, row: int, label: int) -> bool:
    filled = not is_blank(grid.columns[label][row])
    return filled and any(map(is_number, grid.row(row)[label + 1 :][:50]))


def _cornered(grid: Grid, word: str, keep: bool = True) -> Grid:
    first, *others = grid.columns
    corner = f"{word} {as_text(first[0])}".strip() if keep else word
    return evolve(grid, columns=[[corner, *first[1:]], *others])


def cell_range(grid: Grid, span: re.Match[str]) -> Grid:
    left, right = (column_number(span[at]) - grid.first_column for at in (2, 4))
    top, bottom = int(span[3] or 0) - grid.first_row, int(span[5] or 10**9) - grid.first_row
    return grid.part(
        range(max(top, 0), min(bottom + 1, grid.height)),
        range(max(left, 0), min(right + 1, len(grid.columns))),
    )


def stacked(grids: Sequence[Grid]) -> Grid:
    """Columns are matched by their headers, which must be the same but for case and order."""
    first, top = grids[0], likely_header(grids[0]) or 0
    wanted = _headers(first, top)
    columns: list[list[Cell]] = [list(column) for column in first.columns]
    starts, pieces = [0], [(first, 0, list(range(len(wanted))))]
    for grid in grids[1:]:
        header = likely_header(grid) or 0
        own = _headers(grid, header)
        if sorted(filter(None, own)) != sorted(filter(None, wanted)):
            raise InputError(
                grid.place,
                f": its headers differ from those of {first.name}, so its rows cannot be added; "
                f"make them the same, or join one column by naming {grid.sheet}!HEADER in ",
                Argument("columns"),
                ".",
            )
        order = [
            at if own[at : at + 1] == [title] or title not in own else own.index(title)
            for at, title in enumerate(wanted)
        ]
        starts.append(len(columns[0]))
        pieces.append((grid, header + 1, order))
        for column, at in zip(columns, order, strict=True):
            column += (
                grid.columns[at][header + 1 :]
                if at < len(own)
                else [""] * (grid.height - header - 1)
            )

    def origin(row: int, column: int) -> tuple[Grid, int, int]:
        piece = bisect_right(starts, row) - 1
        grid, offset, order = pieces[piece]
        return grid, row - starts[piece] + offset, order[column]

    return evolve(
        first,
        name=" and ".join(grid.name for grid in grids),
        columns=columns,
        origin=origin,
        points_by_default=all(grid.points_by_default for grid in grids),
    )


def _headers(grid: Grid, row: int) -> list[str]:
    return [" ".join(as_text(cell).casefold().split()) for cell in grid.row(row)]
