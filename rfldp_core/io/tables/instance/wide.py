"""A table of lanes as a matrix, with ids along its top and down its first column."""

from collections.abc import Callable, Mapping

import numpy as np

from rfldp_core.domain.arrays import Bools, Floats
from rfldp_core.domain.errors import InputError, Message, Remedy, quantity, show
from rfldp_core.domain.lanes import TRANSFER
from rfldp_core.domain.plan import NONE
from rfldp_core.domain.table_schema import phrase
from rfldp_core.io.tables.cells import spelling
from rfldp_core.io.tables.cells.conversion import factor_of, length_of
from rfldp_core.io.tables.cells.grid import as_text
from rfldp_core.io.tables.cells.meanings import is_weighty, likely_meanings, redirected
from rfldp_core.io.tables.cells.read_flags import either, setting
from rfldp_core.io.tables.cells.records import says_total
from rfldp_core.io.tables.cells.references import Ids, read_references, refuse_repeats
from rfldp_core.io.tables.cells.table import Table
from rfldp_core.io.tables.cells.units import unit_of
from rfldp_core.io.tables.instance.lane_ends import VALUES, corner_role
from rfldp_core.io.tables.instance.surroundings import captions
from rfldp_core.io.tables.sources.source import stem

_NO_LANE = ("-", "--", "\u2013", "\u2014", "x", "X")  # from a place to itself
WIDE_VALUE = {"costs": "primary", "distances": "distance", "transfers": "cost"}


def read_wide(table: Table, ends: Mapping[str, Ids]) -> dict[str, Floats]:
    first, second = ends.values()
    label = table.first_filled()
    heads, labels = table.titles[label + 1 :], table.cells(label)
    straight = first.share_of(labels), second.share_of(heads)
    turned = second.share_of(labels), first.share_of(heads)
    if min(straight) < 0.3 and min(turned) < 0.3:
        raise _not_a_matrix(table, ends, max(straight[1], turned[1]) > 0.5)
    undecided = first is not second and sum(straight) == sum(turned)
    rows_are = table.options.settings.get("matrix_rows") or corner_role(table.titles[label])
    stated = (rows_are or "").removesuffix("s")
    is_turned = stated == "site" if undecided else sum(turned) > sum(straight)
    down, across = (second, first) if is_turned else (first, second)
    (rows,) = read_references(table, {label: down})
    refuse_repeats(table, label, rows, f"this {down.kind}")
    table.found, table.is_matrix = _matrix_columns(table, label, across), True
    table.also_read[label], table.summary = down.kind, "a matrix"
    matrix = np.full((len(down), len(across)), np.inf)
    for column in table.found.values():
        end = across.position(table.titles[column])
        own = np.flatnonzero(rows == down.position(table.titles[column])).tolist()
        dashes = {at for at in own if as_text(table.cells(column)[at]) in _NO_LANE}
        numbers = table.numbers(column, spelling.LANE, diagonal_rows(rows == end, ends) | dashes)
        matrix[rows, end] = np.where(np.isnan(numbers), np.inf, numbers)
    mirrored = table.options.settings.get("symmetric", table.role == "distances")
    if undecided and not stated and not _is_symmetric(matrix, down, across, bool(mirrored)):
        raise InputError(
            table.place(table.header),
            ": customers and sites have the same ids, so it is ambiguous which are the rows; add ",
            either("matrix_rows", "customers", "sites"),
            ". If it lists each pair once, add ",
            setting("symmetric", "yes"),
            ".",
        )
    name, factor = _held(table, label)
    table.summary = f"a matrix of {name} with {down.kind}s as rows"
    if factor != 1:
        table.remarks.append(f"multiplied by {quantity(factor)}")
    return {name: (matrix.T if is_turned else matrix) * factor}


def _held(table: Table, label: int) -> tuple[str, float]:
    """What a matrix holds and its factor, by its corner. A title can only raise a doubt."""
    settings, unit, corner = table.options.settings, table.unit(label), table.titles[label]
    name = WIDE_VALUE[table.role]
    if table.role == "costs" and "matrix_holds" in settings:
        name = settings["matrix_holds"]
    elif table.role == "costs":
        name = redirected("costs", name, unit) if is_weighty(corner) else name
        if name == "lane_cost":
            warn_of_total(table, corner, lambda held: setting("matrix_holds", held))
        for text in (corner, table.grid.sheet, *captions(table)) if name == "primary" else ():
            said = [
                m for m in likely_meanings("costs", stem(text)) if m in VALUES and m != "backup"
            ]
            if said and "primary" not in said and settings.get("header_units", True):
                table.findings.warn(
                    table.grid.called,
                    f" says {text[:80]!r}, but is read as the cost of one unit. "
                    f"If it is {phrase('costs', said[0])}, add ",
                    setting("matrix_holds", said[0]),
                    "; if not, ",
                    setting("matrix_holds", "primary"),
                    ".",
                )
                break
    elif table.role == "transfers" and (text := _speaks_of_distance(table, corner)):
        if TRANSFER.rate in settings:
            name = "distance"
        elif settings.get("header_units", True):
            table.findings.warn(
                table.grid.called,
                f" says {text[:80]!r}, but is read as the cost of one unit. "
                "If it holds distances, add ",
                Remedy("settings", TRANSFER.rate, blank="RATE"),
                "; if not, ",
                setting("header_units", "no"),
                ".",
            )
    if name == "distance":
        lengths = (
            length_of(name, unit_of(text)) for text in (corner, table.grid.sheet, *captions(table))
        )
        table.length = next(filter(None, lengths), "")
    if is_weighty(corner) or unit.scale != 1 or (name == "distance" and unit.time):
        table.other_units.append((name, corner, unit))
    factor = factor_of(name, unit, table.length)
    return "cost cost_per_distance" if name == "cost" and unit.per_length else name, factor


def _speaks_of_distance(table: Table, corner: str) -> str:
    """The corner, name or title by which a table of transfers says that it holds distances."""
    for text in (corner, stem(table.grid.sheet), *captions(table)):
        unit, likely = unit_of(text), likely_meanings("transfers", text)
        if "cost" in likely or unit.currency or unit.per_length:
            break
        if "distance" in likely or unit.length:
            return text
    return ""


def _matrix_columns(table: Table, label: int, ids: Ids) -> dict[str, int]:
    columns: dict[str, int] = {}
    strangers = []
    for column, title in list(enumerate(table.titles))[label + 1 :]:
        position = ids.position(title)
        if position == NONE:
            strangers += [column] if title else []
        elif columns.setdefault(str(position), column) != column:
            place = table.place(table.header, column)
            table.findings.fault(Message(place, f": this {ids.kind} has two columns; keep one."))
    for column in strangers:
        title = table.titles[column]
        numeric = any(text[:1].isdigit() for text in table.texts(column))
        misspelt = len(columns) < len(ids) and not says_total(title) and not is_weighty(title)
        if numeric and misspelt and column not in table.ignored:
            place = table.place(table.header, column)
            table.findings.fault(
                Message(place, f": the header is {show(title)}; {ids.remedy(title)}."),
                (table.role, "header"),
            )
    return columns


def diagonal_rows(same: Bools, ends: Mapping[str, Ids]) -> set[int]:
    """The rows that lead from a site to itself, which are ignored."""
    first, second = ends.values()
    return set(np.flatnonzero(same).tolist()) if first is second else set()


def _is_symmetric(matrix: Floats, down: Ids, across: Ids, mirrored: bool) -> bool:
    twins = across.positions(down.ids)
    rows = np.flatnonzero(twins != NONE)
    square = matrix[np.ix_(rows, twins[rows])]
    given = np.isfinite(square) & (square != 0)
    is_half = mirrored and not np.tril(given & given.T, -1).any() and len(rows) > 2
    return is_half or np.array_equal(square, square.T)


def _not_a_matrix(table: Table, ends: Mapping[str, Ids], heads_fit: bool) -> InputError:
    place, role = table.place(table.header), table.role
    if heads_fit:
        return InputError(
            place,
            ": the matrix has ids above its columns, but no row labels that are known; "
            "insert a first column with the id of each row.",
        )
    return InputError(
        place,
        ": this is neither a list of lanes nor a matrix with known ids as row and column labels; "
        "name its columns with ",
        Message(" ").join(map(table.choosing, (*ends, WIDE_VALUE[role]))),
        ", or leave it out with ",
        Remedy("tables", role, ""),
        ".",
    )


def warn_of_total(table: Table, title: str, reading_as: Callable[[str], Remedy]) -> None:
    table.findings.warn(
        table.grid.called,
        f": {title!r} is read as the cost of all of a customer's demand on the lane. Confirm with ",
        reading_as("lane_cost"),
        "; if it is for one unit, add ",
        reading_as("primary"),
        ".",
    )
