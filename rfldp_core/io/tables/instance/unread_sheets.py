"""Judging each sheet that is not read: could it bear on the plan, and what would read it?"""

from collections.abc import Mapping

from rfldp_core.io.tables.cells.grid import Grid, as_text
from rfldp_core.io.tables.cells.header import likely_header
from rfldp_core.io.tables.cells.meanings import is_weighty, likely_meanings
from rfldp_core.io.tables.cells.names import key
from rfldp_core.io.tables.cells.read_flags import flag
from rfldp_core.io.tables.cells.references import Ids
from rfldp_core.io.tables.cells.spelling import is_number
from rfldp_core.io.tables.instance.surroundings import stated_figure
from rfldp_core.io.tables.sources.casting import Casting, header_meanings
from rfldp_core.io.tables.sources.source import role_by_name

_PROSE = ("notes", "note", "readme", "about", "guide", "info", "instructions", "changelog")
_WIDEST = 40


def doubt_of_sheet(casting: Casting, name: str, ids: Mapping[str, Ids]) -> str | None:
    source = casting.source
    grid, named = source.readable(name), role_by_name(source.title(name))
    ignoring = f"To leave it out on purpose, add {flag('--ignore', name)}."
    if grid is None:
        if named or not name.lower().endswith(".txt"):
            return f"{name} is not read, because it is damaged or holds no table. {ignoring}"
        return None
    header = likely_header(grid)
    figure = next(
        filter(None, (stated_figure(grid.texts(r, _WIDEST)) for r in grid.top_rows())), ""
    )
    if header is None or (len(grid.top_rows()) < 2 and not figure):
        is_meant = header is not None and (named or is_weighty(source.title(name)))
        return f"{grid.name} has no rows, so it plays no part. {ignoring}" if is_meant else None
    keyed = _keyed_columns(grid, ids)
    texts = [as_text(cell) for row in grid.top_rows() for cell in grid.row(row)[:_WIDEST]]
    speaks = any(is_weighty(t) for t in (source.title(name), *texts) if len(t.split()) < 9)
    numbers = sum(map(is_number, texts))
    sized = numbers > len(texts) / 2 and any(
        len(grid.columns) - len(i) in (0, 1) for i in ids.values()
    )
    if not (keyed or figure) and not (numbers and (speaks or named or sized)):
        return None
    if key(source.title(name)) in _PROSE and not (numbers and speaks):
        return None
    why = f"it is keyed by {' and '.join(keyed)}" if keyed else "it holds figures"
    reading = _reading_flag(casting, name, grid, keyed)
    return f"{grid.name} is not read, though {why}. {reading} {ignoring}"


def _reading_flag(casting: Casting, name: str, grid: Grid, keyed: Mapping[str, list[int]]) -> str:
    """A sentence with the flag that would most likely read a sheet."""
    header, title = likely_header(grid) or 0, casting.source.title(name)
    titles = [as_text(cell) for cell in grid.row(header)[:_WIDEST]]
    named = role_by_name(title)

    def as_table(role: str, what: str) -> str:
        text = f"If it is {what}, add {flag('--table', f'{role}={name}')}"
        if (rival := casting.roles.get(role)) is None:
            return f"{text}."
        both = flag("--table", f"{role}={rival} + {name}")
        return f"{text} to read it in place of {rival}, or {both} for the rows of both."

    places = {column for columns in keyed.values() for column in columns}
    if (
        len(places) > 1
        or -1 in places
        or (named and named[0] in ("costs", "distances") and len(keyed) != 1)
    ):
        ends = {role for role, columns in keyed.items() if len(columns) > 1}
        if ends == {"sites"} == set(keyed):
            return as_table("transfers", "the cost of moving a unit between sites")
        if ends == {"customers"} == set(keyed):
            return "No table holds lanes between customers."
        said = " ".join([title, *titles]).casefold()
        if any(word in said for word in ("dist", "km", "mile")) and "cost" not in said:
            return as_table("distances", "the distances of lanes")
        return as_table("costs", "the cost of a unit on each lane")
    for role, columns in keyed.items():
        if named and named[0] == role and named[1] < 2:
            break
        ids = [as_text(cell) for cell in grid.columns[columns[0]][header + 1 :][:2000]]
        if len(set(ids)) < len(ids) - ids.count(""):
            if role == "sites":
                return as_table("levels", "the sizes on offer at each site")
            summed = f"{flag('--table', f'customers={name}')} --set sum_demand=yes"
            return f"If it is a list of orders, add {summed}."
        if len(titles) < 2:
            verbs = "--open or --close" if role == "sites" else "--skip-rows"
            return f"If it is a choice of {role}, make that with {verbs}."
        others = [each for at, each in enumerate(titles) if each and at not in columns]
        hints = [(m, t) for t in others for m in likely_meanings(role, t)[:1] if m != "id"]
        hints += [(m, t) for t in others[-1:] for m in likely_meanings(role, title)[:1]]
        meaning, column = [*hints, ("MEANING", others[-1] if others else "HEADER")][0]
        return f"To join a column on, add {flag('--column', f'{role}.{meaning}={name}!{column}')}."
    if named:
        return as_table(named[0], f"the {named[0]} table")
    for role, telling in (("customers", "demand"), ("sites", "fixed_cost")):
        if {"id", telling} <= header_meanings(grid, role):
            return as_table(role, f"the {role} table")
    reading = flag("--table", f"TABLE={name}")
    return f"Give its figures with --set KEY=VALUE, or read it with {reading}."


def _keyed_columns(grid: Grid, ids: Mapping[str, Ids]) -> dict[str, list[int]]:
    """For customers and for sites, the columns that hold their ids; -1 stands for the header."""
    header = likely_header(grid) or 0
    lines = {at: column[header + 1 :][:300] for at, column in enumerate(grid.columns[:8])}
    keyed: dict[str, list[int]] = {}
    for at, cells in (lines | {-1: grid.row(header)[1:300]}).items():
        title = "" if at < 0 else as_text(grid.columns[at][header])
        for role, known in ids.items():
            if known.share_of(cells) < 0.5 or is_weighty(title):
                continue
            numbered = all(is_number(cell) for cell in cells[:5])
            if not numbered or at < 0 or not title or "id" in likely_meanings(role, title):
                keyed.setdefault(role, []).append(at)
    return keyed
