"""The ids of customers or sites: which column holds them, and which sheets are joined on them."""

from collections import Counter
from collections.abc import Collection, Sequence

from attrs import define, evolve

from rfldp_core.domain.errors import InputError, Message
from rfldp_core.domain.limits import MAX_CUSTOMERS
from rfldp_core.domain.plan import NONE
from rfldp_core.io.tables.cells.findings import Findings, setting, some
from rfldp_core.io.tables.cells.grid import Cell, Grid, as_text, is_blank
from rfldp_core.io.tables.cells.names import (
    COLUMNS,
    is_weighty,
    key,
    like,
    plain_meaning,
)
from rfldp_core.io.tables.cells.records import Ids, is_footnote, is_left_out, says_total
from rfldp_core.io.tables.cells.spelling import is_number
from rfldp_core.io.tables.cells.table import Table
from rfldp_core.io.tables.instance.orders import by_months
from rfldp_core.io.tables.sources.source import is_aside

_OWN_NAMES = {"id", *COLUMNS["costs"]["customer"], *COLUMNS["costs"]["site"]}
_MOST_COLUMNS = 60
_HARMLESS = {"id", "lat", "lon", "x", "y"}  # to find twice
_LABEL_LIKE = {"product", "products", "period", "role"}  # and so no reason to join


def id_candidates(table: Table) -> list[int]:
    """The columns whose header says that they name the rows, the likeliest first."""
    worded = (c for c, t in enumerate(table.titles[:200]) if plain_meaning(table.role, t) == "id")
    first = [table.found["id"]] if "id" in table else []
    taken = {column for name, column in table.found.items() if name != "id"} | set(table.ignored)
    return [
        c
        for c in dict.fromkeys([*first, *table.named_columns().get("id", ()), *worded])
        if c not in taken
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
    months = by_months(table)
    if repeats <= (0 if months else 3) and (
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
            f"{months}.",
        )
        orders = key(table.titles[table.found["id"]]) in _OWN_NAMES and not _moves(table, ids)
        remedies.insert(0 if orders else len(remedies), summing)
    raise InputError(
        table.place(table.rows[at], "id"),
        f": {ids[at]!r} is a duplicate of row "
        f"{table.row_number(first[ids[at]])}, and {repeats:,} of {len(ids):,} rows repeat an id. ",
        Message(" ").join(remedies or ["Give each row its own id."]),
    )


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


@define(eq=False)
class Join:
    main: Table
    part: Table
    key: int
    """The part's column of ids."""
    positions: dict[int, int]
    """For each row of the main grid that has a partner, the partner's position."""
    columns: list[int]

    @property
    def meanings(self) -> set[str]:
        found = ((n, c) for n, c in self.part.found.items() if n not in _LABEL_LIKE)
        return {n for n, c in found if c in self.columns and key(self.part.titles[c]) != "cost"}

    def strangers(self) -> set[int]:
        """The positions of the part's rows that found no partner."""
        ids = self.part.texts(self.key)
        known = {ids[position] for position in self.positions.values()}
        return {
            at
            for at, name in enumerate(ids)
            if name and name not in known
            if not says_total(name) and not is_footnote(self.part.row(at))
            if not is_left_out(self.main, like(self.main.role).removesuffix("s"), name)
        }


def join_parts(
    table: Table, free: Sequence[Grid], lanes: Sequence[Grid], derived: bool
) -> list[Join]:
    """Join on the sheets that a flag names, and those that add to the table without doubt.

    A table of `lanes` is drawn on only by a flag, or if the ids were `derived` from it.
    """
    wanted = [header for name, header in table.chosen.items() if header and name not in table]
    grids = [*free, *(lanes if wanted or derived else ())]
    offers = [join for grid in grids if (join := _offer(table, grid, grid in lanes))]
    offered = Counter(name for join in offers for name in join.meanings - {"id"})
    joins = [
        join
        for join in offers
        if _is_asked_for(join, wanted)
        or ((derived or join.part.grid not in lanes) and _adds_safely(table, join, offered))
    ]
    for join in joins:
        _attach(table, join)
    if joins:
        kept = table.found["id"]
        table.find_columns()
        table.found = {"id": kept} | {n: c for n, c in table.found.items() if n != "id"}
        table.inferred |= {n for n, c in table.found.items() if table.is_joined(c)} - {
            *table.chosen
        }
    return joins


def _offer(table: Table, grid: Grid, of_lanes: bool) -> Join | None:
    if grid.height > 2 * MAX_CUSTOMERS and not of_lanes:
        return None
    options = evolve(table.options, columns={}, skip_rows={"": table.options.skip_rows.get("", "")})
    findings = Findings(quiet=True)
    try:
        part = Table(table.role, grid, table.vocabulary, options, findings, fields=table.fields)
    except InputError:
        return None
    pairs = [(own, c) for own in id_candidates(table) for c in range(min(len(part.titles), 8))]
    for own, column in pairs if len(part) and not findings.faults else ():
        texts = part.texts(column)
        ids = Ids("row", list(dict.fromkeys(filter(None, texts))))
        found = ids.positions(table.cells(own))
        matched = len(set(found.tolist()) - {NONE})
        if (
            not matched
            or 2 * matched < min(len(ids), len(table))
            or not _is_key(table, part, column)
        ):
            continue
        columns = [c for c in range(min(len(part.titles), 2000)) if c != column]
        if of_lanes:
            titles = part.titles
            columns = [c for c in columns if is_weighty(titles[c]) or c in part.found.values()]
            columns = [
                c for c in columns if c != part.found.get("id") and _is_constant(part, texts, c)
            ]
        elif len(ids) < len(list(filter(None, texts))) or len(columns) > _MOST_COLUMNS:
            continue
        elif {"product", "period"} & part.found.keys() and matched < len(ids):
            continue  # a list by product or period, in which an id is misspelt
        first = {text: at for at, text in reversed(list(enumerate(texts)))}
        rows = zip(table.rows.tolist(), found.tolist(), strict=True)
        return Join(
            table, part, column, {r: first[ids.ids[at]] for r, at in rows if at != NONE}, columns
        )
    return None


def _is_key(table: Table, part: Table, column: int) -> bool:
    """Ids that are numbers match by chance, so their header has to vouch for them."""
    title, nouns = key(part.titles[column]), ("customer", "site")
    own, other = nouns if like(table.role) == "customers" else nouns[::-1]
    if title in COLUMNS["costs"][own] or title in map(
        key, map(table.titles.__getitem__, id_candidates(table))
    ):
        numbered = title == "id" and all(map(is_number, part.texts(column)[:5]))
        return not numbered or set(part.texts(column)) == set(table.texts("id"))
    if title in COLUMNS["costs"][other]:
        return False
    named = plain_meaning(table.role, part.titles[column]) == "id"
    return named or not all(map(is_number, part.texts(column)[:5]))


def _is_constant(part: Table, ids: list[str], column: int) -> bool:
    return len(set(zip(ids, part.cells(column), strict=True))) == len(set(ids))


def _is_asked_for(join: Join, wanted: list[str]) -> bool:
    part = join.part
    names = {f"{part.grid.sheet}!{part.grid.letter(c)}".casefold() for c in join.columns}
    for title in (part.titles[c] for c in join.columns if part.titles[c]):
        names |= {title.casefold(), f"{part.grid.sheet}!{title}".casefold()}
    return any(each.strip().casefold() in names for w in wanted for each in (w, *w.split(" + ")))


def _adds_safely(table: Table, join: Join, offered: Counter[str]) -> bool:
    """Not if it is an old version or a rival: one that repeats what another sheet has."""
    meanings, part = join.meanings - {"id"}, join.part
    if is_aside(part.grid.sheet) or not join.columns:
        return False
    if not meanings:  # names and remarks
        return not any(is_number(cell) for c in join.columns for cell in part.cells(c)[:200])
    new = meanings - table.found.keys()
    rivals = (meanings - new - _HARMLESS) | {name for name in new if offered[name] > 1}
    return bool(new) and not rivals


def _attach(table: Table, join: Join) -> None:
    part, main, own = join.part, table.grid, table.found["id"]
    columns: list[list[Cell]] = []
    for column in join.columns:
        cells = part.cells(column)
        columns.append([""] * main.height)
        columns[-1][table.header] = as_text(part.grid.columns[column][part.header])
        for row, position in join.positions.items():
            columns[-1][row] = cells[position]

    def origin(row: int, column: int) -> tuple[Grid, int, int]:
        if row in join.positions:
            return part.grid, int(part.rows[join.positions[row]]), join.columns[column]
        return (
            (part.grid, part.header, join.columns[column])
            if row == table.header
            else (main, row, own)
        )

    table.extend([part.titles[column] for column in join.columns], columns, origin)
    table.grid = evolve(
        table.grid, points_by_default=main.points_by_default and part.grid.points_by_default
    )
    table.remarks.append(f"joined with {part.grid.name}")


def warn_of_gaps(joined: Sequence[Join]) -> None:
    """Rows on either side without a partner. One sheet may serve both customers and sites."""
    for join in joined:
        table, part, name = join.main, join.part, join.part.grid.called
        read = [c for c in table.found.values() if table.is_joined(c)]
        if not any(table.sheet_of(column) == part.grid.sheet for column in read):
            continue
        uses = [each.strangers() for each in joined if each.part.grid is part.grid]
        ids = part.texts(join.key)
        if unknown := [ids[at] for at in sorted(set.intersection(*uses))]:
            table.findings.warn(
                name,
                f": the rows of {some(unknown)} are not read, because {table.grid.name} has "
                "no such id. Mend the ids, or delete the rows.",
            )
        rows = zip(table.rows.tolist(), table.texts("id"), strict=True)
        if absent := [own for row, own in rows if row not in join.positions]:
            table.findings.warn(
                name,
                f" has no row for {some(absent)}, so its cells count as empty there, and an "
                "empty capacity is unlimited. Add the rows, even if they stay empty.",
            )
