"""A table of lanes, long or wide, as matrices in which a missing lane is forbidden."""

from collections.abc import Mapping
from itertools import permutations

import numpy as np

from rfldp_core.domain.arrays import Floats
from rfldp_core.domain.plan import NONE
from rfldp_core.io.tables.cells import spelling
from rfldp_core.io.tables.cells.conversion import length_of
from rfldp_core.io.tables.cells.meanings import redirected
from rfldp_core.io.tables.cells.names import key
from rfldp_core.io.tables.cells.references import Ids, read_references, refuse_repeats
from rfldp_core.io.tables.cells.table import Table
from rfldp_core.io.tables.instance.halves import complete
from rfldp_core.io.tables.instance.lane_ends import SENDERS, VALUES
from rfldp_core.io.tables.instance.wide import WIDE_VALUE, diagonal_rows, read_wide, warn_of_total

PRICES = ("primary", "lane_cost", "cost_per_distance")


def read_matrices(table: Table, ends: Mapping[str, Ids]) -> dict[str, Floats]:
    """A matrix for each column of values. `ends` names the rows and the columns of a matrix.

    A name such as "backup lane_cost" is a column whose header gives it that basis.
    """
    wanted, ends = list(ends.values())[1], _widened(table, ends)
    first, second = ends.values()
    if table.role == "distances":
        table.withdraw(*PRICES, "backup")
    heads_ids = max(ids.share_of(table.titles) for ids in ends.values()) >= 0.5
    if (
        all(name in table for name in ends)
        or (_values(table) and not heads_ids)
        or _lists_pairs(table, ends)
    ):
        matrices = _read_long(table, ends)
    else:
        matrices = read_wide(table, ends)
    for name, matrix in matrices.items():
        complete(table, name, matrix, first, second)
        if second is not wanted:
            matrix = matrices[name] = matrix[:, second.positions(wanted.ids)]
        if missing := np.isinf(matrix).sum() - (len(first) if first is second else 0):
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
    return sum(max(ids.share_of(cells) for ids in ends.values()) > 0.5 for cells in columns) > 1


def _read_long(table: Table, ends: Mapping[str, Ids]) -> dict[str, Floats]:
    _find_ends(table, ends)
    if not _values(table):
        table.require(WIDE_VALUE[table.role])
    prices = [name for name in PRICES if name in table]
    for name in sorted(prices, key=lambda name: name not in table.chosen)[1:]:
        if name not in table.chosen:  # those that the user names add up
            del table.found[name]
    if "lane_cost" in table.inferred & table.found.keys():
        title = table.titles[table.found["lane_cost"]]
        warn_of_total(table, title, lambda name: table.choosing(name, title))
    if "distance" in table:
        table.length = length_of("distance", table.unit("distance"))
    first, second = ends.values()
    rows, columns = read_references(table, dict(ends.items()))
    refuse_repeats(table, next(iter(ends)), rows * len(second) + columns, "this lane")
    matrices, diagonal = {}, diagonal_rows(rows == columns, ends)
    for name in _values(table):
        numbers = table.numbers(name, spelling.LANE, diagonal)
        basis = redirected("costs", "primary", table.unit(name))
        if (name == "backup" and basis != "primary") or (name, basis) == ("cost", PRICES[2]):
            name = f"{name} {basis}"
        if not np.isnan(numbers).all():
            matrix = matrices[name] = np.full((len(first), len(second)), np.inf)
            matrix[rows, columns] = np.where(np.isnan(numbers), np.inf, numbers)
    if not matrices:
        table.findings.warn(
            table.grid.called, " lists lanes without any value, so it plays no part."
        )
    return matrices


def _find_ends(table: Table, ends: Mapping[str, Ids]) -> None:
    """Where the headers do not say which columns hold the ids, go by what the columns hold."""
    if all(name in table for name in ends):
        return
    valued = {table.found[name] for name in VALUES if name in table}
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
            fit for fit in fits if key(table.titles[fit.get("site", 0)]).startswith(SENDERS)
        ]
    if len(fits) == 1:
        table.found = fits[0] | {n: at for n, at in table.found.items() if n not in ends}
