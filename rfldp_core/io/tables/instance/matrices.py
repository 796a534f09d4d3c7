"""A table of lanes, as a list or a matrix, to matrices in which a missing lane is forbidden."""

from collections.abc import Callable, Mapping, Sequence
from itertools import permutations

import numpy as np

from rfldp_core.domain.arrays import Bools, Floats
from rfldp_core.domain.errors import InputError, Message, Remedy, quantity, show
from rfldp_core.domain.lanes import TRANSFER
from rfldp_core.domain.plan import NONE
from rfldp_core.domain.table_schema import SUPPLY, phrase
from rfldp_core.io.tables.cells import spelling
from rfldp_core.io.tables.cells.findings import either, setting
from rfldp_core.io.tables.cells.grid import Cell, as_text
from rfldp_core.io.tables.cells.names import is_weighty, key, like, likely_meanings, redirected
from rfldp_core.io.tables.cells.records import (
    Ids,
    is_left_out,
    read_references,
    refuse_repeats,
    says_total,
)
from rfldp_core.io.tables.cells.table import Table
from rfldp_core.io.tables.cells.units import factor_of, length_of, unit_of
from rfldp_core.io.tables.instance.lane_ends import SENDERS, VALUES, corner_role
from rfldp_core.io.tables.sources.source import stem

PRICES = ("primary", "lane_cost", "cost_per_distance")
_NO_LANE = ("-", "--", "\u2013", "\u2014", "x", "X")  # from a place to itself
_WIDE_VALUE = {"costs": "primary", "distances": "distance", "transfers": "cost", "supply": "cost"}


def read_matrices(table: Table, ends: Mapping[str, Ids]) -> dict[str, Floats]:
    """A matrix for each column of values. `ends` names the rows and the columns of a matrix.

    A name such as "backup lane_cost" is a column whose header gives it that basis.
    """
    wanted, ends = list(ends.values())[1], _widened(table, ends)
    first, second = ends.values()
    if table.role == "distances":
        table.withdraw(*PRICES, "backup")
    heads_ids = max(_share(table, ids, table.titles) for ids in ends.values()) >= 0.5
    if (
        all(name in table for name in ends)
        or (_values(table) and not heads_ids)
        or _lists_pairs(table, ends)
    ):
        matrices = _read_long(table, ends)
    else:
        matrices = _read_wide(table, ends)
    for name, matrix in matrices.items():
        _mirror(table, name, matrix, first, second)
        if second is not wanted:
            matrix = matrices[name] = matrix[:, second.positions(wanted.ids)]
        missing = np.isinf(matrix).sum() - (len(first) if first is second else 0)
        if missing and table.role != "supply":  # most pairs of sites have no lane
            table.remarks.append(f"no {name} for {missing:,} of {matrix.size:,} lanes")
    return matrices


def _widened(table: Table, ends: Mapping[str, Ids]) -> Mapping[str, Ids]:
    """A table between all places, of which only some are sites, is first read whole."""
    first, second = ends.values()
    if not set(second.ids) < set(first.ids):
        return ends
    others = Ids("customer", sorted(set(first.ids) - set(second.ids)))
    lines = [table.titles, *(table.cells(at)[:2000] for at in range(min(len(table.titles), 8)))]
    valued = {table.found[name] + 1 for name in _values(table)}
    labels = (
        lines[:2]
        if first.share_of(table.titles) >= 0.5
        else [x for at, x in enumerate(lines) if at not in valued]
    )
    if (
        sum(
            first.share_of(line) >= 0.5 and (others.positions(line) != NONE).any()
            for line in labels
        )
        < 2
    ):
        return ends
    return {"customer": first, "site": Ids("site", first.ids)}


def _values(table: Table) -> list[str]:
    return [name for name in VALUES if name in table]


def _lists_pairs(table: Table, ends: Mapping[str, Ids]) -> bool:
    """Whether two columns hold ids and no header does, whatever the headers are."""
    if len(table.titles) > 30 or any(ids.share_of(table.titles) for ids in ends.values()):
        return False
    columns = (table.cells(column) for column in range(len(table.titles)))
    shares = (max(_share(table, ids, cells) for ids in ends.values()) for cells in columns)
    return sum(share > 0.5 for share in shares) > 1


def _share(table: Table, ids: Ids, cells: Sequence[Cell]) -> float:
    """How much of `cells` is these ids, with those that the user leaves out."""
    left_out = table.findings.left_out.get(ids.kind, ())
    return min(ids.share_of(cells) + Ids(ids.kind, [*left_out]).share_of(cells), 1)


def _read_long(table: Table, ends: Mapping[str, Ids]) -> dict[str, Floats]:
    _find_ends(table, ends)
    if not _values(table):
        table.require(_WIDE_VALUE[table.role])
    prices = [name for name in PRICES if name in table]
    for name in sorted(prices, key=lambda name: name not in table.chosen)[1:]:
        if name not in table.chosen:  # those that the user names add up
            del table.found[name]
    if "lane_cost" in table.inferred & table.found.keys():
        title = table.titles[table.found["lane_cost"]]
        _warn_of_total(table, title, lambda name: table.choosing(name, title))
    if "distance" in table:
        table.length = length_of(table.declared("distance"), table.unit("distance"))
    first, second = ends.values()
    rows, columns = read_references(table, dict(ends.items()))
    refuse_repeats(table, next(iter(ends)), rows * len(second) + columns, "this lane")
    matrices, diagonal = {}, _diagonal_rows(rows == columns, ends)
    for name in _values(table):
        numbers = table.numbers(name, barred=diagonal)
        basis = redirected("costs", "primary", table.unit(name))
        if (name == "backup" and basis != "primary") or (name, basis) == ("cost", PRICES[2]):
            name = f"{name} {basis}"
        if not np.isnan(numbers).all():
            matrix = matrices[name] = np.full((len(first), len(second)), np.inf)
            matrix[rows, columns] = np.where(np.isnan(numbers), np.inf, numbers)
    if not matrices:
        table.warn(" lists lanes without any value, so it plays no part.")
    return matrices


def _find_ends(table: Table, ends: Mapping[str, Ids]) -> None:
    """Where the headers do not say which columns hold the ids, go by what the columns hold."""
    if all(name in table for name in ends):
        return
    valued = {table.found[name] for name in VALUES if name in table}
    free = [column for column in range(min(len(table.titles), 50)) if column not in valued]
    share = {
        (name, column): _share(table, ids, table.cells(column))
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
            fit for fit in fits if key(table.titles[fit.get("site", 0)]).startswith(SENDERS)
        ]
    if len(fits) == 1:
        table.found = fits[0] | {n: at for n, at in table.found.items() if n not in ends}


def _mirror(table: Table, name: str, matrix: Floats, down: Ids, across: Ids) -> None:
    """Mirror half a table in place. A distance is the same both ways; a cost need not be."""
    symmetric = table.options.settings.get("symmetric")
    twins = across.positions(down.ids)
    rows = np.flatnonzero(twins != NONE)
    count, cells = len(rows), np.ix_(rows, twins[rows])
    by_chance = count == 2 and not symmetric and down.ids[int(rows[0])].isdigit()
    if symmetric == 0 or count < 2 or by_chance or table.role == "supply":
        return
    square, apart = matrix[cells], ~np.eye(count, dtype=bool)
    listed = np.isfinite(square) & apart
    lopsided = ((square == 0) != (square.T == 0))[apart].all()
    if (
        count > 2
        and listed[apart].all()
        and lopsided
        and np.isin(square[~apart], (0, np.inf)).all()
    ):
        listed &= square > 0  # the other half is filled with zeros
    once, pairs = int((listed & ~listed.T).sum()), count * (count - 1) // 2
    is_half = once == int(listed.sum()) >= max(count - 1, 2 * (down is across))
    no_diagonal = down is not across and bool(np.isinf(square.diagonal()).all())
    no_diagonal &= is_half or (count > 2 and bool(listed[apart].all()))
    if not (symmetric or is_half or no_diagonal):
        return
    fault = " and ".join(
        ["lists each pair of places in one direction only"] * is_half
        + ["has no lane from a place to itself"] * no_diagonal
    )
    yes, no = setting("symmetric", "yes"), setting("symmetric", "no")
    if not (symmetric or (name == "distance" and count > 2 and (not is_half or 2 * once >= pairs))):
        said = f" {fault}, so the missing lanes are forbidden. If each figure holds both ways, "
        table.warn(said, "and is 0 from a place to itself, add ", yes, "; if not, ", no, ".")
        return
    square = np.where(listed.T & ~listed, square.T, square)
    if no_diagonal:
        np.fill_diagonal(square, 0.0)
    matrix[cells] = square
    table.remarks.append(f"each {name} holds both ways")
    if not symmetric:
        said = f" {fault}, so each distance is taken to hold both ways, and a place to be at 0"
        table.warn(
            said,
            " from itself. Confirm with ",
            yes,
            ", or keep the missing lanes forbidden with ",
            no,
            ".",
        )


def _read_wide(table: Table, ends: Mapping[str, Ids]) -> dict[str, Floats]:
    first, second = ends.values()
    label = table.first_filled()
    heads, labels = table.titles[label + 1 :], table.cells(label)
    straight = _share(table, first, labels), _share(table, second, heads)
    turned = _share(table, second, labels), _share(table, first, heads)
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
        numbers = table.numbers(column, spelling.LANE, _diagonal_rows(rows == end, ends) | dashes)
        matrix[rows, end] = np.where(np.isnan(numbers), np.inf, numbers)
    mirrored = table.options.settings.get("symmetric", table.role == "distances")
    if undecided and not stated and not _is_symmetric(matrix, down, across, bool(mirrored)):
        raise table.refusal(
            "customers and sites have the same ids, so it is ambiguous which are the rows; add ",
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
    name = _WIDE_VALUE[table.role]
    if table.role == "costs" and "matrix_holds" in settings:
        name = settings["matrix_holds"]
    elif table.role == "costs":
        name = redirected("costs", name, unit) if is_weighty(corner) else name
        if name == "lane_cost":
            _warn_of_total(table, corner, lambda held: setting("matrix_holds", held))
        for text in (corner, table.grid.sheet, *table.captions()) if name == "primary" else ():
            said = [
                m for m in likely_meanings("costs", stem(text)) if m in VALUES and m != "backup"
            ]
            if said and "primary" not in said and table.heeds_units:
                ways = setting("matrix_holds", said[0]), setting("matrix_holds", "primary")
                _doubt_unit_cost(table, text, f"is {phrase('costs', said[0])}", *ways)
                break
    elif like(table.role) == "transfers" and (text := _speaks_of_distance(table, corner)):
        terms = SUPPLY if table.role == "supply" else TRANSFER
        if terms.rate in settings:
            name = "distance"
        elif table.heeds_units:
            rate = Remedy("settings", terms.rate, blank="RATE")
            _doubt_unit_cost(table, text, "holds distances", rate, setting("header_units", "no"))
    if name == "distance":
        lengths = (
            length_of(table.declared(name), unit_of(text))
            for text in (corner, table.grid.sheet, *table.captions())
        )
        table.length = next(filter(None, lengths), "")
    if is_weighty(corner) or unit.scale != 1 or (name == "distance" and unit.time):
        table.other_units.append((table.declared(name), corner, unit))
    factor = factor_of(table.declared(name), unit, table.length)
    return "cost cost_per_distance" if name == "cost" and unit.per_length else name, factor


def _doubt_unit_cost(table: Table, text: str, what: str, if_so: Remedy, if_not: Remedy) -> None:
    said = f" says {text[:80]!r}, but is read as the cost of one unit. If it {what}, add "
    table.warn(said, if_so, "; if not, ", if_not, ".")


def _speaks_of_distance(table: Table, corner: str) -> str:
    """The corner, name or title by which a table of transfers says that it holds distances."""
    for text in (corner, stem(table.grid.sheet), *table.captions()):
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
        if position == NONE and is_left_out(table, ids.kind, title):
            table.ignored.setdefault(column, "")
        elif position == NONE:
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


def _diagonal_rows(same: Bools, ends: Mapping[str, Ids]) -> set[int]:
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
    if heads_fit:
        return table.refusal(
            "the matrix has ids above its columns, but no row labels that are known; "
            "insert a first column with the id of each row.",
        )
    return table.refusal(
        "this is neither a list of lanes nor a matrix with known ids as row and column labels; "
        "name its columns with ",
        Message(" ").join(map(table.choosing, (*ends, _WIDE_VALUE[table.role]))),
        ", or leave it out with ",
        Remedy("tables", table.role, ""),
        ".",
    )


def _warn_of_total(table: Table, title: str, reading_as: Callable[[str], Remedy]) -> None:
    table.warn(
        f": {title!r} is read as the cost of all of a customer's demand on the lane. Confirm with ",
        reading_as("lane_cost"),
        "; if it is for one unit, add ",
        reading_as("primary"),
        ".",
    )
