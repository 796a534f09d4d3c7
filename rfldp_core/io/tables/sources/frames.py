"""Reading a data frame, or a dict of columns, without importing pandas."""

import math
import numbers
from collections.abc import Mapping
from typing import Any

import numpy as np

from rfldp_core.domain.errors import InputError, show
from rfldp_core.io.tables.cells.grid import Cell, Grid


def read_frame(name: str, frame: Any) -> Grid:
    place = f"frame {name!r}"
    try:
        columns = [[_cell(label), *map(_cell, values)] for label, values in _columns(frame)]
    except (AttributeError, TypeError, OverflowError):
        raise InputError(
            f"{place} is {show(frame)}; give a data frame, or a dict of columns."
        ) from None
    if len(set(map(len, columns))) > 1:
        raise InputError(f"{place} has columns of different lengths; make them equal.")
    return Grid(place=place, name=place, columns=columns, points_by_default=True)


def _columns(frame: Any) -> list[tuple[object, Any]]:
    if isinstance(frame, Mapping):
        return list(frame.items())
    if not hasattr(frame, "index"):
        return [(label, frame[label]) for label in frame.columns]
    index = frame.index
    labels = [(name, index.get_level_values(level)) for level, name in enumerate(index.names)]
    meant = [
        (name or "index", values)
        for name, values in labels
        if name not in frame.columns and (name or type(index).__name__ != "RangeIndex")
    ]
    return [*meant, *frame.items()]


def _cell(value: object) -> Cell:
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, numbers.Integral):
        return str(value)  # a long id would not survive as a float
    if isinstance(value, numbers.Real):
        return "" if math.isnan(value) else float(value)
    return "" if value is None or type(value).__name__ in ("NAType", "NaTType") else str(value)
