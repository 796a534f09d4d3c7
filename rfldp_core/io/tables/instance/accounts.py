"""Accounting for everything in a source: what was read and how, and what was not."""

from collections.abc import Mapping, Sequence

from attrs import frozen

from rfldp_core.domain.errors import Argument, InputError, Message, Remedy, show, suggest
from rfldp_core.io.tables.cells.findings import Findings
from rfldp_core.io.tables.cells.names import key
from rfldp_core.io.tables.cells.references import Ids
from rfldp_core.io.tables.cells.table import Table
from rfldp_core.io.tables.instance.surroundings import warn_of_figures
from rfldp_core.io.tables.instance.unread_columns import (
    Verdict,
    judge_columns,
    place_of,
    warn_of_columns,
)
from rfldp_core.io.tables.instance.unread_sheets import doubt_of_sheet
from rfldp_core.io.tables.sources.casting import Casting


@frozen
class Accounts:
    columns: Mapping[str, Mapping[int, Verdict]]
    """By role, the verdict on each column that is not read."""
    sheets: Mapping[str, Message | None]
    """The sheets that are not read, each with the doubt that it raises."""


def settle_accounts(
    casting: Casting, tables: Sequence[Table], ids: Mapping[str, Ids], findings: Findings
) -> Accounts:
    read = {place_of(table, c) for table in tables for c in (*table.used(), *table.ignored)}
    columns = {table.role: judge_columns(table, read, ids) for table in tables}
    told: set[object] = set()
    for table in sorted(tables, key=lambda table: table.role != "sites"):
        warn_of_columns(table, columns[table.role], told)
        warn_of_figures(table)
    for table in tables:
        findings.note(_description(table, columns[table.role]))
    taken = {*casting.roles.values(), *casting.parts, *casting.joined}
    sheets = {
        name: None
        if name in casting.ignored or casting.is_known(name)
        else doubt_of_sheet(casting, name, ids)
        for name in casting.source.names
        if name not in taken
    }
    books = set()
    for name, doubt in sheets.items():
        book = name.partition("!")[0] if name in casting.source.spare else name
        if doubt and book not in books:
            whole = (" For all its sheets: ", Remedy("ignore", value=book), ".")
            findings.warn(doubt, *(() if book == name else whole))
            books.add(book)
    if unread := [name for name in sheets if not casting.is_known(name)]:
        findings.note(f"Not read: {', '.join(unread)}.")
    return Accounts(columns, sheets)


def refuse_idle_ignores(casting: Casting, tables: Sequence[Table], given: Sequence[str]) -> None:
    matched = {*casting.ignored.values(), *(i for table in tables for i in table.ignored.values())}
    for item in (item for item in given if item not in matched):
        known = [
            f"{table.role}.{title}" for table in tables for title in table.titles[:60] if title
        ]
        raise InputError(
            Argument("ignore"),
            f": there is no sheet, file or column {show(item)}. "
            f"{suggest(item, [*casting.source.names, *known])}",
        )


def _description(table: Table, verdicts: Mapping[int, Verdict]) -> Message:
    used = []
    for name, column in table.found.items():
        title = " + ".join(table.titles[c] for c in (column, *table.addends.get(name, ())))
        used.append(name if key(title) == key(name) else f"{name} = {title!r}")
    parts = [table.summary or ", ".join(used), *table.remarks]
    keeps = table.role in ("customers", "sites")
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
