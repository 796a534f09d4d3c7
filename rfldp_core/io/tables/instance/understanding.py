"""How each sheet and column was understood, as plain data."""

from collections.abc import Iterator

from attrs import frozen

from rfldp_core.domain.table_schema import phrase
from rfldp_core.io.tables.cells.grid import as_text
from rfldp_core.io.tables.cells.header import likely_header
from rfldp_core.io.tables.cells.names import like
from rfldp_core.io.tables.cells.table import Table
from rfldp_core.io.tables.instance.reader import InstanceReader

_SAMPLES = 4
_MOST_COLUMNS = 60


@frozen(kw_only=True)
class SeenColumn:
    header: str
    ref: str
    """What a mapping calls it."""
    samples: list[str]
    meaning: str | None = None
    """One of its table's `meanings`, a word such as "label", "matrix" or "ignored", or None."""
    doubt: str | None = None
    likely: tuple[str, ...] = ()


@frozen(kw_only=True)
class SeenTable:
    name: str
    role: str | None
    rows: int
    columns: list[SeenColumn]
    meanings: dict[str, str]
    """Those that a column can have in this role, each with a phrase."""
    missing: list[str]
    doubt: str | None = None
    remarks: tuple[str, ...] = ()


def seen_tables(reader: InstanceReader) -> list[SeenTable]:
    roles = reader.roles
    tables = [_opened(reader, table) for table in roles.tables.values()]
    waiting = [(n, role) for role, n in roles.sheets.items() if role not in roles.tables]
    return tables + [
        _unopened(reader, name, role)
        for name, role in (*waiting, *((name, None) for name in reader.unread.sheets))
    ]


def _meanings(reader: InstanceReader, role: str | None) -> dict[str, str]:
    if role is None:
        return {}
    fields, own = reader.roles.fields[role], role in reader.roles.of_models
    return {name: each.help if own else phrase(role, name) for name, each in fields.items()}


def _opened(reader: InstanceReader, table: Table) -> SeenTable:
    return SeenTable(
        name=table.grid.sheet,
        role=table.role,
        rows=len(table),
        columns=list(_columns(reader, table)),
        meanings=_meanings(reader, table.role),
        missing=list(dict.fromkeys(table.missing)),
        remarks=(*([table.summary] if table.is_matrix else []), *table.remarks),
    )


def _columns(reader: InstanceReader, table: Table) -> Iterator[SeenColumn]:
    verdicts, shown = reader.unread.columns.get(table.role, {}), 0
    meant = {c: "matrix" if table.is_matrix else n for c, n in table.columns_read().items()}
    for column, title in enumerate(table.titles):
        verdict, meaning = verdicts.get(column), (table.also_read | meant).get(column)
        if verdict is not None and verdict.kind in ("label", "ignored"):
            keeps = like(table.role) in ("customers", "sites") and verdict.kind == "label"
            meaning = "label" if keeps else "ignored"
        shown += meaning == "matrix"
        if meaning == "matrix" and shown > _SAMPLES:
            continue
        samples = [text for cell in table.cells(column)[:200] if (text := as_text(cell))]
        if title or samples:
            yield SeenColumn(
                header=title,
                ref=table.reference(column),
                samples=samples[:_SAMPLES],
                meaning=meaning,
                doubt=verdict.doubt or None if verdict else None,
                likely=verdict.likely if verdict else (),
            )


def _unopened(reader: InstanceReader, name: str, role: str | None) -> SeenTable:
    grid, columns, rows = reader.source.readable(name), [], 0
    if grid is not None and (header := likely_header(grid)) is not None:
        rows = grid.height - header - 1
        for at, cells in enumerate(grid.columns[:_MOST_COLUMNS]):
            title = as_text(cells[header])
            samples = list(filter(None, map(as_text, cells[header + 1 : header + 200])))[:_SAMPLES]
            if title or samples:
                columns.append(
                    SeenColumn(header=title, ref=title or grid.letter(at), samples=samples)
                )
    return SeenTable(
        name=name,
        role=role,
        rows=rows,
        columns=columns,
        meanings=_meanings(reader, role),
        missing=[],
        doubt=reader.unread.sheets.get(name),
    )
