"""Which column of a table has which meaning."""

from __future__ import annotations

from typing import TYPE_CHECKING

from rfldp_core.domain.errors import Argument, InputError, Message, show, suggest
from rfldp_core.domain.table_schema import TABLE_FIELDS
from rfldp_core.io.tables.cells import spelling
from rfldp_core.io.tables.cells.grid import as_text, is_blank
from rfldp_core.io.tables.cells.meanings import plain_meaning, qualified
from rfldp_core.io.tables.cells.names import TOTAL, key
from rfldp_core.io.tables.cells.units import Unit

if TYPE_CHECKING:
    from rfldp_core.io.tables.cells.table import Table

NAMING = ("id", "customer", "site", "link", "from", "to", "key", "current_site")
_KINDS = {
    **{
        name: spelling.kind_of(each)
        for role in ("customers", "sites")
        for name, each in TABLE_FIELDS[role].items()
        if name not in ("x", "y")
    },
    "current": spelling.TODAY,
    **dict.fromkeys(("primary", "backup", "distance", "lane_cost"), spelling.LANE),
    "cost_per_distance": spelling.LANE,
}
_EVERYDAY_WORDS = {
    "customers": ("split",),
    "sites": ("current", "days", "times_a_year"),
    "levels": ("level",),
}
"""Meanings whose names may head a column that is about something else."""


def named_columns(table: Table, name: str) -> list[int]:
    """The columns whose header is a known name for `name`, the likeliest first."""
    return [column for _, column in sorted(_ranked(table).get(name, []))]


def find_columns(table: Table) -> tuple[dict[str, int], set[str]]:
    """Each meaning's column, and the meanings that were only inferred."""
    found, ranked = {}, _ranked(table)
    for name, wanted in table.chosen.items():
        if columns := chosen_columns(table, wanted):
            found[name], table.addends[name] = columns[0], columns[1:]
    taken = {*found.values(), *(c for columns in table.addends.values() for c in columns)}
    for name in [name for name in table.vocabulary if name not in table.chosen]:
        free = [column for _, column in sorted(ranked.get(name, [])) if column not in taken]
        if name in _EVERYDAY_WORDS.get(table.role, ()):
            free = [column for column in free if can_hold(table, column, name)]
        if free:
            found[name] = free[0]
            taken.add(free[0])
            _refuse_twins(table, name, free)
    inferred: dict[str, list[int]] = {}
    for column, title in enumerate(table.titles[:200]):
        if title and column not in taken and column not in table.ignored:
            meant = None if title.casefold() in table.labels else plain_meaning(table.role, title)
            if meant in table.vocabulary and meant not in (*found, *table.chosen):
                inferred.setdefault(str(meant), []).append(column)
    sure = {n: c[0] for n, c in inferred.items() if len(c) == 1 and can_hold(table, c[0], n)}
    found |= sure
    return {name: found[name] for name in table.vocabulary if name in found}, set(sure)


def chosen_columns(table: Table, wanted: str) -> list[int]:
    """The column that the user names by header or letter, or those in "Rent + Wages"."""
    if not wanted:
        return []
    count = range(len(table.titles))
    for names, sought in (
        (table.titles, wanted),
        ([as_text(cell) for cell in table.grid.row(table.header)], wanted),
        ([f"{table.sheet_of(c)}!{table.titles[c]}".casefold() for c in count], wanted.casefold()),
        ([" ".join(title.casefold().split()) for title in table.titles], wanted.casefold()),
        ([key(title) or None for title in table.titles], None if " + " in wanted else key(wanted)),
        ([table.letter(column) for column in count], wanted),
    ):
        if sought and sought in names:
            return [list(names).index(sought)]
    parts = (
        [chosen_columns(table, p.strip()) for p in wanted.split(" + ")] if " + " in wanted else []
    )
    return [columns[0] for columns in parts] if all(parts) else []


def refuse_unknown_choices(table: Table) -> None:
    for name, wanted in table.chosen.items():
        if wanted and name not in table:
            raise InputError(
                table.place(table.header),
                f": there is no column {show(wanted)}, which ",
                Argument("columns", f"{table.role}.{name}"),
                f" names. {suggest(wanted, filter(None, table.titles))}",
            )


def can_hold(table: Table, column: int, name: str) -> bool:
    """Whether a column has values, and all of them suit this meaning."""
    filled = [(at, c) for at, c in enumerate(table.cells(column)[:2000]) if not is_blank(c)]
    if name in NAMING:
        return bool(filled)
    kind, unit = _KINDS.get(name, spelling.AMOUNT), table.unit(column)
    percent, values = unit.percent and kind is spelling.SHARE, []
    for position, cell in filled:
        try:
            values.append(spelling.parse(cell, kind, lambda seen: seen, percent))
        except spelling.Misspelt:
            texts = list(filter(None, map(as_text, table.row(position))))
            if len(texts) > 1 and not any(map(TOTAL.fullmatch, texts)):
                return False
    return bool(values) and not (percent and 0 < max(values) <= 0.01)


def _ranked(table: Table) -> dict[str, list[tuple[int, int]]]:
    """For each meaning, the columns that have one of its names, each after that name's rank."""
    ranks: dict[str, list[tuple[str, int]]] = {}
    for name, names in table.vocabulary.items():
        for rank, each in enumerate(dict.fromkeys(names)):
            ranks.setdefault(each, []).append((name, rank))
    ranked: dict[str, list[tuple[int, int]]] = {}
    for column, title in enumerate(table.titles):
        for name, rank in () if column in table.ignored else ranks.get(key(title), ()):
            meant = name
            if (unit := table.unit(column)) != Unit():
                meant = qualified(table.role, name, title, unit)
                meant = meant if meant in table.vocabulary else name
            late = 1000 * (table.is_joined(column) + (meant != name))
            ranked.setdefault(meant, []).append((late + rank, column))
    return ranked


def _refuse_twins(table: Table, name: str, columns: list[int]) -> None:
    twins = [c for c in columns[:2] if key(table.titles[c]) == key(table.titles[columns[0]])]
    if len(twins) == 2 and not table.is_joined(twins[1]):
        letters = list(map(table.letter, twins))
        table.findings.fault(
            Message(
                table.place(table.header),
                f": columns {' and '.join(letters)} are both {name}; remove one, or choose with ",
                table.choosing(name, letters[0]),
                ".",
            )
        )
