"""A table of lanes, long or wide, as matrices in which a missing lane is forbidden."""

from collections.abc import Mapping
from itertools import permutations

import numpy as np

from rfldp_core.domain.arrays import Bools, Floats
from rfldp_core.domain.errors import InputError, show
from rfldp_core.domain.plan import NONE
from rfldp_core.io.tables.cells import spelling
from rfldp_core.io.tables.cells.grid import HEADER_ROWS, Grid, as_text
from rfldp_core.io.tables.cells.names import COLUMNS, key, words
from rfldp_core.io.tables.cells.records import says_total
from rfldp_core.io.tables.cells.references import Ids, read_references, refuse_repeats
from rfldp_core.io.tables.cells.table import Table

_VALUES = ("primary", "backup", "cost", "distance")
_WIDE_VALUE = {"costs": "primary", "distances": "distance", "transfers": "cost"}
_SENDERS = ("from", "origin", "source")


def read_matrices(
    table: Table, ends: Mapping[str, Ids], matrix_rows: str | None
) -> dict[str, Floats]:
    """A matrix for each column of values. `ends` names the rows and the columns of a matrix."""
    values = [name for name in _VALUES if name in table]
    heads_ids = max(ids.share_of(table.titles) for ids in ends.values()) >= 0.5
    if all(name in table for name in ends) or (values and not heads_ids):
        return _read_long(table, ends, values)
    return {_WIDE_VALUE[table.role]: _read_wide(table, ends, matrix_rows)}


def sample_of_labels(grid: Grid) -> set[str]:
    """Some of what a table of lanes holds, outside the columns that are named as values."""
    values = {
        name for value in ("primary", "backup", "distance") for name in COLUMNS["costs"][value]
    }
    tops = (column[:HEADER_ROWS] for column in grid.columns[:2000])
    return {
        as_text(cell) for top in tops if values.isdisjoint(map(key, top[:5])) for cell in top
    } - {""}


def _read_long(table: Table, ends: Mapping[str, Ids], values: list[str]) -> dict[str, Floats]:
    if not values:
        table.require(_WIDE_VALUE[table.role])
    _find_ends(table, ends)
    first, second = ends.values()
    rows, columns = read_references(table, dict(ends.items()))
    refuse_repeats(table, next(iter(ends)), rows * len(second) + columns, "this lane")
    matrices, diagonal = {}, _diagonal(rows == columns, ends)
    for name in values:
        numbers = table.numbers(name, spelling.LANE, diagonal)
        if not np.isnan(numbers).all():
            matrix = matrices[name] = np.full((len(first), len(second)), np.inf)
            matrix[rows, columns] = np.where(np.isnan(numbers), np.inf, numbers)
            if missing := np.isinf(matrix).sum() - (len(first) if first is second else 0):
                table.remarks.append(f"{missing:,} lanes have no {name} and are forbidden")
    table.describe()
    return matrices


def _find_ends(table: Table, ends: Mapping[str, Ids]) -> None:
    """Where the headers do not say which columns hold the ids, go by what the columns hold."""
    if all(name in table for name in ends):
        return
    valued = {table.found[name] for name in _VALUES if name in table}
    free = [column for column in range(min(len(table.titles), 50)) if column not in valued]
    share = {
        (name, column): ids.share_of(table.cells(column))
        for name, ids in ends.items()
        for column in ([table.found[name]] if name in table.chosen else free)
    }
    fits = [
        dict(zip(ends, pair, strict=True))
        for pair in permutations(free, 2)
        if all(share.get(end, 0) > 0.5 for end in zip(ends, pair, strict=True))
    ]
    if len(fits) > 1:
        named = [fit for fit in fits if any(table.found.get(end) == fit[end] for end in ends)]
        fits = named or [
            fit for fit in fits if key(table.titles[fit.get("site", 0)]).startswith(_SENDERS)
        ]
    if len(fits) == 1:
        table.found = fits[0] | {n: at for n, at in table.found.items() if n not in ends}


def _read_wide(table: Table, ends: Mapping[str, Ids], matrix_rows: str | None) -> Floats:
    first, second = ends.values()
    label = next((at for at in range(len(table.titles)) if any(table.texts(at))), 0)
    heads, labels = table.titles[label + 1 :], table.cells(label)
    straight = first.share_of(labels), second.share_of(heads)
    turned = second.share_of(labels), first.share_of(heads)
    if min(straight) < 0.3 and min(turned) < 0.3:
        raise _not_a_matrix(table, ends, max(straight[1], turned[1]) > 0.5)
    undecided = first is not second and sum(straight) == sum(turned)
    stated = (matrix_rows or next(iter(words(table.titles[label])), "")).removesuffix("s")
    is_turned = stated == "site" if undecided else sum(turned) > sum(straight)
    down, across = (second, first) if is_turned else (first, second)
    (rows,) = read_references(table, {label: down})
    refuse_repeats(table, label, rows, f"this {down.kind}")
    table.found = _matrix_columns(table, label, across)
    matrix = np.full((len(down), len(across)), np.inf)
    for column in table.found.values():
        end = across.position(table.titles[column])
        numbers = table.numbers(column, spelling.LANE, _diagonal(rows == end, ends))
        matrix[rows, end] = np.where(np.isnan(numbers), np.inf, numbers)
    if undecided and stated not in ("customer", "site") and not _is_symmetric(matrix, down, across):
        raise InputError(
            f"{table.place(table.header)}: customers and sites have the same ids, so it is "
            "ambiguous which are the rows; add --set matrix_rows=customers or matrix_rows=sites."
        )
    shape = f"a matrix with {down.kind}s as rows, {np.isinf(matrix).sum():,} lanes forbidden"
    table.note("; ".join([shape, *table.remarks]))
    return matrix.T if is_turned else matrix


def _matrix_columns(table: Table, label: int, ids: Ids) -> dict[str, int]:
    columns: dict[str, int] = {}
    strangers = []
    for column, title in list(enumerate(table.titles))[label + 1 :]:
        position = ids.position(title)
        if position == NONE:
            strangers += [column] if title else []
        elif columns.setdefault(str(position), column) != column:
            place = table.place(table.header, column)
            table.findings.fault(f"{place}: this {ids.kind} has two columns; keep one.")
    for column in strangers:
        title = table.titles[column]
        numeric = any(text[:1].isdigit() for text in table.texts(column))
        if numeric and len(columns) < len(ids) and not says_total(title):  # a misspelt id, perhaps
            place = table.place(table.header, column)
            table.findings.fault(f"{place}: the header is {show(title)}; {ids.remedy(title)}.")
        else:
            table.remarks.append(f"ignored {title!r}")
    return columns


def _diagonal(same: Bools, ends: Mapping[str, Ids]) -> set[int]:
    """The rows that lead from a site to itself, which are ignored."""
    first, second = ends.values()
    return set(np.flatnonzero(same).tolist()) if first is second else set()


def _is_symmetric(matrix: Floats, down: Ids, across: Ids) -> bool:
    twins = across.positions(down.ids)
    rows = np.flatnonzero(twins != NONE)
    square = matrix[np.ix_(rows, twins[rows])]
    return np.array_equal(square, square.T)


def _not_a_matrix(table: Table, ends: Mapping[str, Ids], heads_fit: bool) -> InputError:
    place, role = table.place(table.header), table.role
    if heads_fit:
        return InputError(
            f"{place}: the matrix has ids above its columns, but no row labels; "
            "insert a first column with the id of each row."
        )
    flags = " ".join(f"--column {role}.{name}=HEADER" for name in (*ends, _WIDE_VALUE[role]))
    return InputError(
        f"{place}: this is neither a list of lanes nor a matrix with known ids as row and column "
        f"labels; name its columns with {flags}, or leave it out with --table {role}=."
    )
