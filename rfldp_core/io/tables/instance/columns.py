"""A plain column of the customers or the sites, whose empty cells a setting may fill."""

import math
from typing import Any

import numpy as np

from rfldp_core.domain.arrays import Floats
from rfldp_core.domain.fields import Field
from rfldp_core.io.tables.cells.grid import is_blank
from rfldp_core.io.tables.cells.spelling import Misspelt
from rfldp_core.io.tables.cells.table import Table
from rfldp_core.io.tables.instance.settings import setting_value
from rfldp_core.what_ifs.candidates import NEW_SITES


def filled_by_setting(table: Table, name: str, values: Floats) -> Floats:
    """A setting of a column's name fills its empty cells."""
    settings = table.options.settings
    for_new_sites = table.role != "customers" and settings.keys() & NEW_SITES
    if name in settings and not np.isnan(values).any() and not for_new_sites:
        table.findings.warn(
            f"The setting {name} changes nothing: it fills empty cells, and ",
            table.grid.called,
            " has none in that column. To set it for all, add ",
            table.choosing(name, ""),
            ".",
        )
    return np.where(np.isnan(values), settings.get(name, np.nan), values)


def read_column(table: Table, declared: Field) -> list[Any]:
    """A plain column, be it the core's or a model's. An empty cell is its setting or default."""
    name, values = declared.name, list[Any]()
    if declared.kind in ("text", "any"):
        values += [table.options.settings.get(name)] * len(table)
        for position, cell in enumerate(table.cells(name)):
            try:
                if not is_blank(cell):
                    values[position] = setting_value(declared, cell, table.decimal_mark(name))
            except Misspelt as error:
                table.fault(position, name, error)
        return values
    typed = bool if declared.kind == "flag" else float
    numbers = filled_by_setting(table, name, table.numbers(name)).tolist()
    return [declared.default if math.isnan(each) else typed(each) for each in numbers]
