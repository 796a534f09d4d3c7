"""Which column holds the ids of customers or sites, and what to do if none does."""

from collections.abc import Collection

import numpy as np

from rfldp_core.domain.arrays import Floats
from rfldp_core.domain.errors import InputError, Message
from rfldp_core.io.tables.cells.columns import named_columns
from rfldp_core.io.tables.cells.grid import Cell, is_blank
from rfldp_core.io.tables.cells.meanings import holds_units, is_weighty, plain_meaning
from rfldp_core.io.tables.cells.names import COLUMNS, key
from rfldp_core.io.tables.cells.read_flags import setting
from rfldp_core.io.tables.cells.records import is_footnote, says_total
from rfldp_core.io.tables.cells.spelling import is_number
from rfldp_core.io.tables.cells.table import Table

_OWN_NAMES = {"id", *COLUMNS["costs"]["customer"], *COLUMNS["costs"]["site"]}


def id_candidates(table: Table) -> list[int]:
    """The columns whose header says that they name the rows, the likeliest first."""
    worded = (c for c, t in enumerate(table.titles[:200]) if plain_meaning(table.role, t) == "id")
    first = [table.found["id"]] if "id" in table else []
    taken = {column for name, column in table.found.items() if name != "id"} | set(table.ignored)
    return [
        c for c in dict.fromkeys([*first, *named_columns(table, "id"), *worded]) if c not in taken
    ]


def choose_id(table: Table, mentioned: Collection[str], summing: bool) -> None:
    """`mentioned` is a sample of what the tables of lanes call these places."""
    if table.chosen.get("id"):
        return

    def mentions(column: int) -> int:
        return len(set(table.texts(column)).intersection(mentioned))

    candidates = [] if "id" in table.chosen else id_candidates(table) or _unheaded(table, mentioned)
    if not candidates:
        _number_rows(table)
        return
    best = max(candidates, key=mentions) if candidates[1:] else candidates[0]
    if not (summing or key(table.titles[best]) in _OWN_NAMES or mentions(best)):
        best = next((column for column in candidates if _is_unique(table, column)), best)
    table.found = {"id": best} | {name: at for name, at in table.found.items() if name != "id"}


def refuse_many_repeats(table: Table) -> None:
    """Many repeats have one cause: the wrong column, or a list of orders."""
    ids = table.texts("id")
    repeats = len(ids) - len(set(ids))
    if repeats <= 3 and (
        not repeats or table.role != "customers" or 4 * repeats <= len(ids) or len(ids) < 3
    ):
        return
    first: dict[str, int] = {}
    at = next(at for at, name in enumerate(ids) if first.setdefault(name, at) != at)
    others = [c for c in table.unread() if _is_unique(table, c) and _may_name(table, c)]
    remedies = [
        Message(
            f"If column {table.titles[c]!r} holds the ids, add ",
            table.choosing("id", table.reference(c)),
            ".",
        )
        for c in others[:1]
    ]
    if table.role == "customers":
        summing = Message(
            "If the rows are orders, to be summed for each customer, add ",
            setting("sum_demand", "yes"),
            ".",
        )
        orders = key(table.titles[table.found["id"]]) in _OWN_NAMES and not _moves(table, ids)
        remedies.insert(0 if orders else len(remedies), summing)
    raise InputError(
        table.place(table.rows[at], "id"),
        f": {ids[at]!r} is a duplicate of row "
        f"{table.row_number(first[ids[at]])}, and {repeats:,} of {len(ids):,} rows repeat an id. ",
        Message(" ").join(remedies or ["Give each row its own id."]),
    )


def sum_rows(table: Table, demand: Floats) -> Floats:
    """Keep one row for each id, and return the sums of their demands."""
    groups: dict[str, list[int]] = {}
    for position, name in enumerate(table.texts("id")):
        groups.setdefault(name.casefold(), []).append(position)
    others = {name: table.texts(name) for name in table.found.keys() - {"id", "demand"}}
    kept = {}
    for rows in groups.values():
        fullest = max(rows, key=lambda row: sum(bool(texts[row]) for texts in others.values()))
        kept[fullest] = float(demand[rows].sum())
        for name, texts in others.items():
            for row in (row for row in rows if texts[row] not in ("", texts[fullest])):
                remedy = f"make it agree with row {table.row_number(fullest)}, of the same customer"
                table.fault(row, name, remedy)
    for column in table.unread():
        texts = table.texts(column)
        varies = any(len({texts[row] for row in rows}) > 1 for rows in groups.values())
        if varies and not (is_weighty(table.titles[column]) or holds_units(table.titles[column])):
            table.also_read[column] = "summed over"
    table.remarks.append(f"demand summed from {len(table):,} rows")
    table.drop(set(range(len(table))) - kept.keys())
    return np.array([kept[row] for row in sorted(kept)])


def _moves(table: Table, ids: list[str]) -> bool:
    """Whether rows with one id lie at different places."""
    return len(set(zip(ids, table.texts("lat"), table.texts("x"), strict=True))) > len(set(ids))


def _is_unique(table: Table, column: int) -> bool:
    texts = list(filter(None, table.texts(column)))
    return len(set(texts)) == len(texts) > 0.8 * len(table) - 1 and bool(texts)


def _may_name(table: Table, column: int) -> bool:
    texts = table.texts(column)[:200]
    numbers = list(filter(is_number, texts))
    return not any("." in text or is_weighty(table.titles[column]) for text in numbers)


def _unheaded(table: Table, mentioned: Collection[str]) -> list[int]:
    """Columns of ids under an unknown header: one that lanes mention, or the first of text."""
    free = [c for c in table.unread() if _may_name(table, c) and any(table.texts(c))]
    for column in free:
        top = set(table.texts(column)[:20]) - {""}
        if len(top.intersection(mentioned)) > len(top) / 2 and _is_unique(table, column):
            return [column]
    worded = [c for c in free if not any(map(is_number, table.texts(c)[:200]))]
    return [c for c in worded if _is_unique(table, c) or c == 0][:1]


def _number_rows(table: Table) -> None:
    cells: list[Cell] = [""] * table.grid.height
    number, last = 0 if table.grid.is_frame else 1, len(table) - 1
    needed = [table.cells(name) for name in table.found]
    for position, row in enumerate(table.rows.tolist()):
        own = table.row(position)
        gaps = position == last > 1 and any(is_blank(c[-1]) and not is_blank(c[-2]) for c in needed)
        if not (gaps or is_footnote(own) or any(map(says_total, own))):
            cells[row], number = str(number), number + 1
    grid = table.grid
    table.extend(["row number"], [cells], lambda row, _: (grid, row, 0))
    table.found = {"id": len(table.titles) - 1} | table.found
