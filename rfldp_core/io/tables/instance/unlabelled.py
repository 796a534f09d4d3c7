"""A matrix without labels on one side or both, which follows the order of the other tables."""

from collections.abc import Mapping, Sequence

from attrs import evolve

from rfldp_core.domain.errors import InputError, Message
from rfldp_core.domain.plan import NONE
from rfldp_core.io.tables.cells.findings import Findings
from rfldp_core.io.tables.cells.grid import Cell, Grid, as_text
from rfldp_core.io.tables.cells.read_flags import setting
from rfldp_core.io.tables.cells.references import Ids
from rfldp_core.io.tables.cells.spelling import LANE, is_number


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
        shape = len(rows) - len(down), len(columns) - len(across)
        if shape == (0, 0) and (grid.is_bare or (is_number(top[0]) and _are_values(top + left))):
            lacks_rows = lacks_columns = True
        elif grid.is_bare:
            continue
        elif shape == (1, 0) and _are_all(top, across) and _are_values(left[1:]):
            lacks_rows, lacks_columns = True, False
        elif shape == (0, 1) and _are_all(left, down) and _are_values(top[1:]):
            lacks_rows, lacks_columns = False, True
        else:
            continue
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
        return _labelled(grid.part(rows, columns), corner, *labels)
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
