"""Writing sheets as an .xlsx workbook."""

import io
from collections.abc import Sequence
from functools import cache
from itertools import islice
from pathlib import Path

from rfldp_core.domain.errors import InputError
from rfldp_core.io.files import atomic
from rfldp_core.io.tables.output.sheet import Sheet
from rfldp_core.io.tables.output.worksheet import fill

_MAX_ROWS = 1_048_576


def write_workbook(sheets: Sequence[Sheet], path: Path) -> None:
    import xlsxwriter

    for sheet in sheets:
        if next(islice(sheet.rows(), _MAX_ROWS - 1, None), None) is not None:
            raise InputError(
                f"{path}: the {sheet.name} table has more than the {_MAX_ROWS:,} rows that a sheet "
                "holds; write a folder of CSV files, or .json."
            )
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        style = cache(lambda **properties: book.add_format(properties))
        for sheet in sheets:
            fill(book.add_worksheet(sheet.name), sheet, style)
    with atomic(path) as scratch:
        scratch.write_bytes(content.getvalue())
