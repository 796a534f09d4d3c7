"""What a table holds that its owner does not see: hidden cells, and values that were not saved."""

from collections.abc import Iterable
from functools import cache
from itertools import groupby

from rfldp_core.domain.errors import Argument, Message, Remedy
from rfldp_core.io.tables.cells.findings import ignoring, some
from rfldp_core.io.tables.cells.grid import Grid
from rfldp_core.io.tables.cells.table import Table
from rfldp_core.io.tables.sources.survey import UNSAVED

_LONGEST_SPANS = 200  # characters


def check_unseen(table: Table) -> None:
    """Hidden cells are read, as a formula in the workbook would read them, but never silently."""
    sheets: dict[Grid, list[int]] = {}
    for column in sorted({*table.used(), *table.filters.values()}):
        sheet = table.grid.source(table.header, column)[0]
        if sheet.separator is None and not sheet.is_frame:
            sheets.setdefault(sheet, []).append(column)
            for position in (at for at, cell in enumerate(table.cells(column)) if cell == UNSAVED):
                table.fault(position, column)
    for columns in sheets.values():
        _warn_of_columns(table, columns)
        if table.grid.origin or table.grid.hidden.rows or table.grid.hidden.sheet:
            _warn_of_rows(table, columns[-1])


def _warn_of_columns(table: Table, columns: list[int]) -> None:
    hidden = []
    for column in columns:
        sheet, _, at = table.grid.source(table.header, column)
        if any(start < at + sheet.first_column <= stop for start, stop in sheet.hidden.columns):
            hidden.append(column)
    if hidden:
        one = len(hidden) == 1
        titles = some([table.titles[at] or table.letter(at) for at in hidden], 10)
        table.findings.warn(
            table.header_called(hidden[0], table.grid.source(table.header, hidden[0])[0].name),
            f": {'column' if one else 'columns'} {titles} {'is' if one else 'are'} hidden, but "
            f"read. Unhide {'it' if one else 'them'} to confirm. ",
            ignoring(f"{table.role}.{table.reference(hidden[0])}") if one else "Or delete them.",
        )


def _warn_of_rows(table: Table, column: int) -> None:
    """Rows may come from several sheets."""

    @cache
    def hidden_in(sheet: Grid) -> set[int]:
        last = sheet.first_row + sheet.height
        return {n + 1 for start, stop in sheet.hidden.rows for n in range(start, min(stop, last))}

    read: dict[Grid, list[int]] = {}
    for position in table.rows.tolist():
        sheet, row, _ = table.grid.source(position, column)
        read.setdefault(sheet, []).append(row + sheet.first_row)
    for sheet, numbers in read.items():
        if sheet.hidden.sheet:
            said = " is hidden, but is read. Unhide it to confirm. "
            table.findings.warn(sheet.called, said, ignoring(sheet.sheet))
        if not (hidden := sorted(hidden_in(sheet).intersection(numbers))):
            continue
        spans, way_out = _spans(hidden), Message("delete them")
        if len(spans) > _LONGEST_SPANS:
            spans = spans[:_LONGEST_SPANS].rpartition(",")[0] + ", ..."
            way_out = Message("keep the other rows by their values, with ", Argument("where"))
        elif len(read) == 1 and not table.is_joined(column) and len(hidden) < len(table):
            both = filter(None, (str(table.options.skip_rows.get(table.role, "")), spans))
            way_out = Message("add ", Remedy("skip_rows", table.role, ",".join(both)))
        table.findings.warn(
            sheet.called,
            f" has rows that are hidden or filtered out ({spans}), but they are read. "
            "Unhide them to confirm. To leave them out, ",
            way_out,
            ".",
        )


def _spans(numbers: Iterable[int]) -> str:
    """Such as "3,10-12"."""
    groups = groupby(enumerate(numbers), lambda pair: pair[1] - pair[0])
    runs = ([number for _, number in run] for _, run in groups)
    return ",".join(f"{run[0]}-{run[-1]}" if run[1:] else str(run[0]) for run in runs)
