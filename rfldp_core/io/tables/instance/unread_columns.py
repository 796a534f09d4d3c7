"""Judging each column that is not read: a label to keep, or a doubt to raise."""

from collections.abc import Collection, Mapping
from itertools import islice
from typing import Literal

from attrs import frozen

from rfldp_core.domain.errors import Argument, Message, Place, Remedy
from rfldp_core.domain.table_schema import phrase
from rfldp_core.io.tables.cells import spelling
from rfldp_core.io.tables.cells.findings import some
from rfldp_core.io.tables.cells.grid import as_text
from rfldp_core.io.tables.cells.meanings import holds_units, is_weighty, likely_meanings
from rfldp_core.io.tables.cells.names import key, words
from rfldp_core.io.tables.cells.read_flags import SHARES, ignoring
from rfldp_core.io.tables.cells.records import says_total
from rfldp_core.io.tables.cells.references import Ids
from rfldp_core.io.tables.cells.table import Table
from rfldp_core.io.tables.cells.units import Unit, unit_of
from rfldp_core.io.tables.instance.labels import is_marked

_NAMES = {
    *("id", "objectid", "fid", "code", "ref", "reference", "index", "key", "name", "fips", "sku"),
    *("zip", "zipcode", "postcode", "postal", "plz", "phone", "telephone", "tel", "fax", "date"),
    *("city", "town", "country", "region", "state", "address", "street", "manager", "format"),
}
_REMARKS = {"note", "notes", "comment", "comments", "remark", "remarks", "description", "help"}
_SUMMED = ("fixed_cost", "reliable_cost", "handling_cost", "primary", "demand", "lane_cost")
_SAMPLE = 2000


@frozen
class Verdict:
    kind: Literal["empty", "ignored", "label", "doubt"]
    likely: tuple[str, ...] = ()
    doubt: str = ""
    is_vague: bool = False
    """Whether the doubt says nothing that is particular to the column."""


def place_of(table: Table, column: int) -> tuple[str, int, int]:
    """The header's cell, which is the same in whichever role a sheet is read."""
    grid, row, at = table.grid.source(table.header, column)
    return grid.place, row, at


def judge_columns(
    table: Table, read: Collection[tuple[str, int, int]], ids: Mapping[str, Ids]
) -> dict[int, Verdict]:
    """`read` has the places of the columns that any table reads, or leaves out on purpose."""
    verdicts, used = {}, table.used()
    for column in (column for column in range(len(table.titles)) if column not in used):
        if column in table.ignored:
            verdicts[column] = Verdict("ignored")
        elif place_of(table, column) not in read:
            verdicts[column] = _judge(table, column, ids)
    return verdicts


def warn_of_columns(table: Table, verdicts: Mapping[int, Verdict], told: set[object]) -> None:
    """One warning for all the vague doubts, and one for each of the others."""
    doubted = [c for c, v in verdicts.items() if v.doubt and place_of(table, c) not in told]
    told |= {place_of(table, column) for column in doubted}
    vague = [column for column in doubted if verdicts[column].is_vague]
    for column in doubted:
        if column not in vague[1:]:
            others = [_called(table, each) for each in vague[1:]] if column in vague else []
            more = f" and {len(others) - 20:,} more" if len(others) > 20 else ""
            tail = f" The same goes for {', '.join(others[:20])}{more}." if others else ""
            table.findings.warn(verdicts[column].doubt + tail)


def _judge(table: Table, column: int, ids: Mapping[str, Ids]) -> Verdict:
    title = table.titles[column]
    filled = list(islice(filter(None, map(as_text, table.cells(column))), _SAMPLE))
    if is_marked(title):
        return Verdict("label")
    if not filled or (table.summary and says_total(title)):
        return Verdict("empty")
    if any(table.cells(column) == table.cells(other) for other in _twins(table, column)):
        return Verdict("empty")
    at, own = table.place(table.header, column), table.reference(column)
    sheet = table.grid.source(table.header, column)[0].name
    where = Place(f"{sheet}: column {_called(table, column)}", at.source, at.row, at.column)

    def doubt(*advice: str) -> Message:
        return Message(" ").join([where, "is ignored.", *advice, ignoring(f"{table.role}.{own}")])

    if units := _unheeded_units(title, filled):
        said = f"It says {some(units)}, so convert the figures to one unit, in their header."
        return Verdict("doubt", doubt=doubt(said))
    if not _may_bear(table, title, filled, ids):
        return Verdict("label")
    roles = ("sites", "customers") if table.is_matrix else (table.role,)
    likely = [(role, name) for role in roles for name in likely_meanings(role, title)]
    likely = [(role, name) for role, name in likely if table.can_hold(column, name)] or likely[:1]
    likely = [(role, name) for role, name in likely if name not in ("id", "customer", "site")]
    if table.role == "customers" and _names_sites(filled, ids):
        likely = [("customers", "current_site")]
    advice: list[str] = [_advice(table, column, role, name) for role, name in likely[:2]]
    if table.is_matrix and not advice:
        advice = ["Its header is no known id; mend it, or add that id to its table."]
    advice = advice or [
        Message(
            f"If it bears on the plan, give {own!r} a meaning with ",
            Argument("columns"),
            "; `rfldp inspect` lists the meanings.",
        )
    ]
    meanings = tuple(name for _, name in likely)
    return Verdict("doubt", meanings, doubt(*advice), not likely)


def _unheeded_units(title: str, filled: list[str]) -> list[str]:
    """The cells of a column of units, if the rows differ in them or are scaled by them."""
    units = {unit_of(text): text for text in dict.fromkeys(filled)} if holds_units(title) else {}
    plain = [unit for unit in units if not unit.subject and unit != Unit()]
    return list(units.values()) if plain and (len(units) > 1 or plain[0].scale != 1) else []


def _twins(table: Table, column: int) -> list[int]:
    """The columns that are read under much the same header."""
    title = key(table.titles[column])
    return [other for other in table.found.values() if key(table.titles[other]) == title]


def _may_bear(table: Table, title: str, filled: list[str], ids: Mapping[str, Ids]) -> bool:
    said, distinct = words(title), set(filled)
    weighty = is_weighty(title) and not {"centre", "center"} & set(said)
    numbers = sum(map(spelling.is_number, filled))
    if _REMARKS.intersection(said) and 2 * numbers <= len(filled):
        return False
    if weighty:
        return not _NAMES.intersection(said[-1:]) or numbers > 0
    numbering = said[-1:] in (["no"], ["nr"], ["number"]) or title.endswith("#")
    if numbering or _NAMES.intersection(said[-1:]) or key(title) in _NAMES:
        return False
    if len(filled) > 2 and filled in ([str(n + s) for n in range(len(filled))] for s in (0, 1)):
        return bool(title) and key(title) not in ("unnamed0", "row", "n", "line", "rank")
    figures = sum(text.lstrip("$€£<>~ (-")[:1].isdigit() for text in filled)
    if 2 * max(numbers, figures) >= len(filled):
        return True
    if all(text.casefold() in spelling.TODAY.words for text in distinct):
        return True
    if said[-1:] == ["status"] and len(distinct) > 1:
        return True
    return table.role == "customers" and _names_sites(filled, ids)


def _names_sites(filled: list[str], ids: Mapping[str, Ids]) -> bool:
    named = "sites" in ids and ids["sites"].share_of(filled) > 0.7
    return named and not all(map(spelling.is_number, filled[:50]))


def _advice(table: Table, column: int, role: str, name: str) -> Message:
    header = table.reference(column)
    if role != table.role:
        header = f"{table.grid.sheet}!{header}"
    own = f"{role}.{name}"
    text = Message(f"If it is {name} ({phrase(role, name)}), add ", Remedy("columns", own, header))
    if name.endswith(SHARES) and table.unit(column).percent:
        text += Message(", with ", Remedy("percent", value=own), " if 1 means 1%")
    if not table.can_hold(column, name):
        return text + ", once each cell holds such a value."
    if role != table.role or name not in table:
        return text + "."
    rival = table.reference(table.found[name])
    both = Message(", or ", table.choosing(name, f"{rival} + {header}"), " for their sum")
    return Message(text, f" to read it in place of {rival!r}", both if name in _SUMMED else "", ".")


def _called(table: Table, column: int) -> str:
    return repr(table.titles[column][:80]) if table.titles[column] else table.letter(column)
