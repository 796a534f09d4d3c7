"""Reading data frames, dicts of columns and arrays, without importing pandas."""

import json
import math
import numbers
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

import numpy as np

from rfldp_core.domain.errors import InputError, Place, show
from rfldp_core.domain.frames import describe_system, has_geometry, places_of
from rfldp_core.io.tables.cells.grid import Cell, Grid
from rfldp_core.io.tables.cells.names import COLUMNS, key

_AXES = {axis: COLUMNS["customers"][axis] for axis in ("lat", "lon", "x", "y")}


def read_frames(frames: Mapping[str, Any]) -> dict[str, Callable[[], Grid]]:
    """Geometry is read for all frames together, which brings it to one coordinate system."""
    frames = {str(name): frame for name, frame in frames.items()}
    shaped = {name: frame for name, frame in frames.items() if _is_placed(frame)}
    placed: dict[str, tuple[Any, str]] = {}
    if shaped:
        in_degrees = any(
            key(str(label)) in _AXES["lat"]
            for name, frame in frames.items()
            if name not in shaped
            for label in (frame if isinstance(frame, Mapping) else getattr(frame, "columns", ()))
        )
        pairs, geographic = places_of(shaped, in_degrees)
        note = describe_system(shaped, geographic).removesuffix(".")
        for name, places in pairs.items():
            axes = dict(zip(("lat", "lon") if geographic else "xy", places.T, strict=True))
            placed[name] = axes, note[0].lower() + note[1:]
    return {
        name: partial(_grid, name, frames[name], *placed.get(name, ({}, ""))) for name in frames
    }


def _is_placed(frame: Any) -> bool:
    """Whether its geometry says where its rows are. Lines are lanes, and not places."""
    if not has_geometry(frame) or not hasattr(frame, "columns"):
        return False
    return not any("Line" in str(kind) for kind in frame.geom_type)


def _grid(name: str, frame: Any, axes: Mapping[str, Any], remark: str) -> Grid:
    place = Place(f"frame {name!r}")
    try:
        bare = _is_bare(frame)
        given = [(label, values) for label, values in _columns(frame) if not has_geometry(values)]
        if axes:
            spelt = {each for names in _AXES.values() for each in names}
            given = [*(pair for pair in given if key(str(pair[0])) not in spelt), *axes.items()]
        columns = [[*([] if bare else [_cell(label)]), *_cells(values)] for label, values in given]
    except (AttributeError, TypeError, OverflowError, ValueError):
        raise InputError(
            place, f" is {show(frame)}; give a data frame, or a dict of columns."
        ) from None
    if len(set(map(len, columns))) > 1:
        raise InputError(place, " has columns of different lengths; make them equal.")
    return Grid(
        place=place,
        name=place,
        columns=columns,
        points_by_default=True,
        remark=remark,
        is_frame=True,
        is_bare=bare,
    )


def _is_bare(frame: Any) -> bool:
    if isinstance(frame, np.ndarray | list):
        return True
    return _is_default(getattr(frame, "columns", None)) and _is_default(frame.index)


def _is_default(index: Any) -> bool:
    """Whether pandas numbered an axis for want of labels."""
    is_range = type(index).__name__ == "RangeIndex"
    return is_range and index.name is None and (index.start, index.step) == (0, 1)


def _columns(frame: Any) -> list[tuple[object, Any]]:
    if isinstance(frame, Mapping):
        return list(frame.items())
    if isinstance(frame, np.ndarray | list):
        return list(
            enumerate(frame.T if isinstance(frame, np.ndarray) else zip(*frame, strict=True))
        )
    if not hasattr(frame, "index"):
        return [(label, frame[label]) for label in frame.columns]
    if not hasattr(frame, "columns"):
        frame = frame.to_frame()
    index = frame.index
    labels = [(name, index.get_level_values(level)) for level, name in enumerate(index.names)]
    meant = [
        (name or "index", values)
        for name, values in labels
        if (name is None or name not in frame.columns) and not _is_default(index)
    ]
    unnamed = _is_default(frame.columns) and not _is_default(index)
    return [*meant, *(("" if unnamed else label, values) for label, values in frame.items())]


def _cells(values: Any) -> Iterable[Cell]:
    narrow = str(getattr(values, "dtype", "")).lower() in ("float32", "float16")
    if narrow and not isinstance(values, np.ndarray):  # iterating would widen 0.1 to 0.10000000149
        values = values.to_numpy()
    return map(_cell, values)


def _cell(value: object) -> Cell:
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, numbers.Integral):
        return str(value)  # a long id would not survive as a float
    if isinstance(value, numbers.Real):
        narrow = isinstance(value, np.float32 | np.float16)
        return "" if math.isnan(value) else float(str(value) if narrow else value)
    if isinstance(value, list | dict):
        return json.dumps(value, default=str)
    absent = value is None or type(value).__name__ in ("NAType", "NaTType", "MaskedConstant")
    return "" if absent else str(value)
