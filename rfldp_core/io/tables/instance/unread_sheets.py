"""A sheet that is not read: whether it may bear on the plan, and how it could be read."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

from rfldp_core.domain.errors import Argument, InputError, Message, Place, Remedy
from rfldp_core.io.tables.cells.findings import ignoring, setting
from rfldp_core.io.tables.cells.grid import Grid, as_text
from rfldp_core.io.tables.cells.header import likely_header, likely_titles
from rfldp_core.io.tables.cells.names import (
    is_weighty,
    key,
    likely_meanings,
)
from rfldp_core.io.tables.cells.records import Ids, says_total
from rfldp_core.io.tables.cells.spelling import FLAG, is_number
from rfldp_core.io.tables.cells.units import unit_of
from rfldp_core.io.tables.instance.roles import Roles, header_meanings
from rfldp_core.io.tables.instance.settings import settings_by_key
from rfldp_core.io.tables.sources.source import role_by_name

_PROSE = ("notes", "note", "readme", "about", "guide", "info", "instructions", "changelog")
_WIDEST = 40


def doubt_of_sheet(roles: Roles, name: str, ids: Mapping[str, Ids]) -> Message | None:
    source = roles.source
    named = role_by_name(source.title(name))
    try:
        grid = source.grid(name)
    except InputError as error:
        said = Message(Place(name), " is not read. ", error, " ", ignoring(name))
        return said if named or not name.lower().endswith(".txt") else None
    header = likely_header(grid)
    figure = next(
        filter(None, (stated_figure(grid.texts(r, _WIDEST)) for r in grid.top_rows())), ""
    )
    if header is None or (len(grid.top_rows()) < 2 and not figure):
        is_meant = header is not None and (named or is_weighty(source.title(name)))
        said = Message(grid.called, " has no rows, so it plays no part. ", ignoring(name))
        return said if is_meant else None
    keyed = _keyed_columns(grid, ids)
    texts = [as_text(cell) for row in grid.top_rows() for cell in grid.row(row)[:_WIDEST]]
    speaks = any(is_weighty(t) for t in (source.title(name), *texts) if len(t.split()) < 9)
    numbers = sum(map(is_number, texts))
    sized = numbers > len(texts) / 2 and any(
        len(grid.columns) - len(i) in (0, 1) for i in ids.values()
    )
    added = [role for role, names in roles.added.items() if key(source.title(name)) in names]
    if not (keyed or figure or added) and not (numbers and (speaks or named or sized)):
        return None
    if key(source.title(name)) in _PROSE and not (numbers and speaks):
        return None
    why = f"it is keyed by {' and '.join(keyed)}" if keyed else "it holds figures"
    if added:
        why = f"it is named like the {added[0]} table"
        reading: str = Message("To read it, add ", Remedy("tables", added[0], name), ".")
    else:
        reading = _how_to_read(roles, name, grid, keyed)
    return Message(grid.called, f" is not read, though {why}. ", reading, " ", ignoring(name))


def _how_to_read(roles: Roles, name: str, grid: Grid, keyed: Mapping[str, list[int]]) -> str:
    """A sentence with the remedy that would most likely read a sheet."""
    header, title = likely_header(grid) or 0, roles.source.title(name)
    titles, named = likely_titles(grid, _WIDEST), role_by_name(title)

    def as_table(role: str, what: str) -> str:
        text = Message(f"If it is {what}, add ", Remedy("tables", role, name))
        if (rival := roles.sheets.get(role)) is None:
            return text + "."
        both = ", or ", Remedy("tables", role, f"{rival} + {name}"), " for the rows of both"
        alike = roles.are_alike([rival, name])
        return Message(text, f" to read it in place of {rival}", *(both if alike else ()), ".")

    places = {column for columns in keyed.values() for column in columns}
    if (
        len(places) > 1
        or -1 in places
        or (named and named[0] in ("costs", "distances") and len(keyed) != 1)
    ):
        ends = {role for role, columns in keyed.items() if len(columns) > 1}
        if ends == {"sites"} == set(keyed):
            between = "supply" if roles.is_chain else "transfers"
            return as_table(between, "the cost of moving a unit between sites")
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
            summed = Remedy("tables", "demand", name), " ", setting("sum_demand", "yes")
            return Message("If it is a list of orders, add ", *summed, ".")
        if len(titles) < 2:
            verbs = map(Argument, ("open", "close") if role == "sites" else ("skip_rows",))
            return (
                f"If it is a choice of {role}, make that with " + Message(" or ").join(verbs) + "."
            )
        others = [each for at, each in enumerate(titles) if each and at not in columns]
        hints = [(m, t) for t in others for m in likely_meanings(role, t)[:1] if m != "id"]
        hints += [
            (m, t) for t in others if not others[1:] for m in likely_meanings(role, title)[:1]
        ]
        for meaning, column in hints[:1]:
            joining = Remedy("columns", f"{role}.{meaning}", f"{name}!{column}")
            return Message("To join a column on, add ", joining, ".")
        column = f"{name}!{others[0] if len(others) == 1 else 'HEADER'}"
        return Message(
            f"To join a column on, give {column!r} a meaning with ", Argument("columns"), "."
        )
    if named:
        return as_table(named[0], f"the {named[0]} table")
    for role, telling in (("customers", "demand"), ("sites", "fixed_cost")):
        if {"id", telling} <= header_meanings(grid, role):
            return as_table(role, f"the {role} table")
    return Message(
        "Give its figures with ",
        Argument("settings"),
        ", or say which table it is with ",
        Argument("tables"),
        ".",
    )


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


def stated_figure(texts: Sequence[str]) -> str:
    """The first label in a row that could bear on the plan, with the value that follows it."""
    for label, value in pairwise(texts):
        if is_number(label) or says_total(label) or len(label.split()) > 8:
            continue
        unit, is_setting = unit_of(label), key(label) in settings_by_key().keys() - {"name", "unit"}
        if is_number(value):
            if is_setting or is_weighty(label) or (unit.subject and (unit.most or unit.least)):
                return f"{label}: {value}"
        elif is_setting and value.casefold() in FLAG.words.keys() - {"x", "y", "n"}:
            return f"{label}: {value}"
    return ""
