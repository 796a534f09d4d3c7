"""Each column, sheet and stray figure that is not read: harmless, or a doubt to raise."""

from collections.abc import Collection, Mapping, Sequence
from itertools import islice
from typing import Literal

from attrs import frozen

from rfldp_core.domain.errors import Argument, InputError, Message, Place, Remedy, show, suggest
from rfldp_core.domain.schema import EACH, MONEY, UNITS
from rfldp_core.domain.table_schema import phrase
from rfldp_core.io.tables.cells import spelling
from rfldp_core.io.tables.cells.findings import Findings, ignoring, some
from rfldp_core.io.tables.cells.grid import as_text
from rfldp_core.io.tables.cells.names import (
    holds_units,
    is_weighty,
    key,
    like,
    likely_meanings,
    words,
)
from rfldp_core.io.tables.cells.records import Ids, says_total
from rfldp_core.io.tables.cells.table import Table
from rfldp_core.io.tables.cells.units import Unit, measure_of, unit_of
from rfldp_core.io.tables.instance.places import is_marked
from rfldp_core.io.tables.instance.roles import Roles
from rfldp_core.io.tables.instance.unread_sheets import doubt_of_sheet, stated_figure
from rfldp_core.io.tables.instance.unseen import check_unseen
from rfldp_core.io.tables.sources.survey import UNSAVED

_NAMES = {
    *("id", "objectid", "fid", "code", "ref", "reference", "index", "key", "name", "fips", "sku"),
    *("zip", "zipcode", "postcode", "postal", "plz", "phone", "telephone", "tel", "fax", "date"),
    *("city", "town", "country", "region", "state", "address", "street", "manager", "format"),
}
_REMARKS = {"note", "notes", "comment", "comments", "remark", "remarks", "description", "help"}
_SAMPLE = 2000


@frozen
class Verdict:
    kind: Literal["empty", "ignored", "label", "doubt"]
    likely: tuple[str, ...] = ()
    doubt: str = ""
    is_vague: bool = False
    """Whether the doubt says nothing that is particular to the column."""


@frozen
class Unread:
    columns: Mapping[str, Mapping[int, Verdict]]
    """By role, the verdict on each column that is not read."""
    sheets: Mapping[str, Message | None]
    """The sheets that are not read, each with the doubt that it raises."""


def judge_unread(
    roles: Roles, tables: Sequence[Table], ids: Mapping[str, Ids], findings: Findings
) -> Unread:
    read = {_place_of(table, c) for table in tables for c in (*table.used(), *table.ignored)}
    columns = {table.role: _judge_columns(table, read, ids) for table in tables}
    told: set[object] = set()
    for table in sorted(tables, key=lambda table: table.role != "sites"):
        _warn_of_columns(table, columns[table.role], told)
        _warn_of_figures(table)
        check_unseen(table)
    for table in tables:
        findings.note(_description(table, columns[table.role]))
    taken = {*roles.sheets.values(), *roles.parts, *roles.joined}
    sheets = {
        name: None
        if name in roles.ignored or roles.is_known(name) or not tables  # none had its turn
        else doubt_of_sheet(roles, name, ids)
        for name in roles.source.names
        if name not in taken
    }
    books = set()
    for name, doubt in sheets.items():
        book = name.partition("!")[0] if name in roles.source.spare else name
        if doubt and book not in books:
            whole = (" For all its sheets: ", Remedy("ignore", value=book), ".")
            findings.warn(doubt, *(() if book == name else whole))
            findings.passed_over.append(doubt)
            books.add(book)
    if unread := [name for name in sheets if not roles.is_known(name)]:
        findings.note(f"Not read: {', '.join(unread)}.")
    return Unread(columns, sheets)


def refuse_idle_ignores(roles: Roles, tables: Sequence[Table], given: Sequence[str]) -> None:
    matched = {*roles.ignored.values(), *(i for table in tables for i in table.ignored.values())}
    for item in (item for item in given if item not in matched):
        known = [
            f"{table.role}.{title}" for table in tables for title in table.titles[:60] if title
        ]
        raise InputError(
            Argument("ignore"),
            f": there is no sheet, file or column {show(item)}. "
            f"{suggest(item, [*roles.source.names, *known])}",
        )


def _description(table: Table, verdicts: Mapping[int, Verdict]) -> Message:
    used = []
    for name in table.found:
        title = " + ".join(table.titles[column] for column in table.columns_of(name))
        used.append(name if key(title) == key(name) else f"{name} = {title!r}")
    parts = [table.summary or ", ".join(used), *table.remarks]
    keeps = like(table.role) in ("customers", "sites")
    for verb in ("kept", "ignored"):
        titles = [
            repr(table.titles[column])
            for column, verdict in verdicts.items()
            if table.titles[column] and (keeps and verdict.kind == "label") == (verb == "kept")
            if verdict.kind != "empty"
        ]
        parts += [f"{verb} {', '.join(titles[:30])}"] if titles else []
    rows = f"{len(table):,} row{'' if len(table) == 1 else 's'}"
    return f"Read {table.role} from {table.grid.name}, {rows}: " + Message("; ").join(parts) + "."


def _place_of(table: Table, column: int) -> tuple[str, int, int]:
    """The header's cell, which is the same in whichever role a sheet is read."""
    grid, row, at = table.grid.source(table.header, column)
    return grid.place, row, at


def _judge_columns(
    table: Table, read: Collection[tuple[str, int, int]], ids: Mapping[str, Ids]
) -> dict[int, Verdict]:
    """`read` has the places of the columns that any table reads, or leaves out on purpose."""
    verdicts, used = {}, table.used()
    for column in (column for column in range(len(table.titles)) if column not in used):
        if column in table.ignored:
            verdicts[column] = Verdict("ignored")
        elif _place_of(table, column) not in read:
            verdicts[column] = _judge(table, column, ids)
    return verdicts


def _warn_of_columns(table: Table, verdicts: Mapping[int, Verdict], told: set[object]) -> None:
    """One warning for all the vague doubts, and one for each of the others."""
    doubted = [c for c, v in verdicts.items() if v.doubt and _place_of(table, c) not in told]
    told |= {_place_of(table, column) for column in doubted}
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
    if is_marked(title) or column in table.filters.values():
        return Verdict("label")
    if not filled or (table.summary and says_total(title)):
        return Verdict("empty")
    if any(table.cells(column) == table.cells(other) for other in _twins(table, column)):
        return Verdict("empty")
    sheet, own = table.grid.source(table.header, column)[0].name, table.reference(column)
    where = table.header_called(column, f"{sheet}: column {_called(table, column)}")

    def doubt(*advice: str) -> Message:
        return Message(" ").join([where, "is ignored.", *advice, ignoring(f"{table.role}.{own}")])

    if units := _unheeded_units(title, filled):
        said = f"It says {some(units)}, so convert the figures to one unit, in their header."
        return Verdict("doubt", doubt=doubt(said))
    if not _may_bear(table, title, filled, ids):
        return Verdict("label")
    roles, fields = (
        (("sites", "customers"), None) if table.is_matrix else ((table.role,), table.fields)
    )
    likely = [(role, name) for role in roles for name in likely_meanings(role, title, fields)]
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
    figures = sum(text == UNSAVED or text.lstrip("$€£<>~ (-")[:1].isdigit() for text in filled)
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
    if table.declared(name).kind == "share" and table.unit(column).percent:
        text += Message(", with ", Remedy("percent", value=own), " if 1 means 1%")
    if not table.can_hold(column, name, wholly=True):
        return text + ", once each cell holds such a value."
    if role != table.role or name not in table:
        return text + "."
    rival = table.reference(table.found[name])
    both = Message(", or ", table.choosing(name, f"{rival} + {header}"), " for their sum")
    adds_up = measure_of(table.declared(name)) in (MONEY, EACH, UNITS)
    return Message(text, f" to read it in place of {rival!r}", both if adds_up else "", ".")


def _called(table: Table, column: int) -> str:
    return repr(table.titles[column][:80]) if table.titles[column] else table.letter(column)


def _warn_of_figures(table: Table) -> None:
    """Figures above a table's header, or beside it over empty columns, are not read."""
    rows = {row: texts for row, texts in table.rows_above().items() if not table.skipped[row]}
    spare = () if table.is_matrix else table.unread()
    rows[table.header] = [
        table.titles[at] for at in spare if table.titles[at] and not any(table.texts(at))
    ]
    for row, texts in rows.items():
        if figure := stated_figure(texts):
            sheet, at, _ = table.grid.source(row, 0)
            number = at + sheet.first_row
            way_out = ("delete it",) if row == table.header else ("add ", table.skipping(number))
            table.findings.warn(
                Place(f"{sheet.name}, row {number}", sheet.place, number),
                f": {figure!r} stands outside the table, and is not read. If it bears on the "
                "plan, give it in a settings table or with ",
                Argument("settings"),
                "; if not, ",
                *way_out,
                ".",
            )
