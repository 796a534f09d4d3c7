"""Coordinates that say what they are: by their columns' labels, or by a geometry's system."""

import re
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from rfldp_core.domain.arrays import float_array
from rfldp_core.domain.errors import InputError, InputWarning
from rfldp_core.domain.geometry import describe_system, has_geometry, places_of

_NAMES = ("customer_coordinates", "site_coordinates")
_DEGREES = ({"lon", "lng", "long", "longitude"}, {"lat", "latitude"})
_PLANE = ({"x", "xcoord", "easting", "east"}, {"y", "ycoord", "northing", "north"})


def located(given: Mapping[str, Any]) -> dict[str, Any]:
    """Such coordinates as bare pairs: (lat, lon) if the problem is geographic, or else (x, y)."""
    shapes = {name: given[name] for name in _NAMES if has_geometry(given[name])}
    others = [name for name in _NAMES if name not in shapes]
    in_degrees = [name for name in others if _axes(given[name], _DEGREES)]
    fields: dict[str, Any] = {}
    geographic = given["geographic"]
    if shapes:
        places, geographic = places_of(shapes, geographic or bool(in_degrees))
        notes = dict.fromkeys([*given["notes"], describe_system(shapes, geographic)])
        fields = {**places, "geographic": geographic, "notes": tuple(notes)}
    elif in_degrees and not geographic:
        doubt = (
            f"{in_degrees[0]} has columns of latitude and longitude, which are taken as x and y on "
            "a plane, so that distances are in degrees. For km, add geographic=True."
        )
        warnings.warn(doubt, InputWarning, stacklevel=5)
        fields["warnings"] = (*given["warnings"], doubt)
        if any(not hasattr(given[name], "columns") for name in others):
            return fields  # bare pairs are taken to be in the labelled columns' order
    for name in others:
        value, unclear = given[name], geographic != given["geographic"] and name not in in_degrees
        if unclear and not np.isnan(float_array(value, name)).all():
            raise InputError(
                f"{next(iter(shapes))} is a geometry on the globe, but {name} has bare numbers. "
                "Give a geometry for both, or add geographic=True if those are (lat, lon)."
            )
        if axes := _axes(value, _DEGREES) or _axes(value, _PLANE):
            fields[name] = _pairs(value, name, axes[::-1] if geographic else axes)
    return fields


def _axes(frame: Any, names: tuple[set[str], set[str]]) -> list[Any]:
    """The frame's columns for across and for up, if it has one of each."""
    words = {
        label: set(re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(label)).lower()))
        for label in getattr(frame, "columns", ())
    }
    found = [[label for label in words if words[label] & each] for each in names]
    is_clear = all(len(labels) == 1 for labels in found) and found[0] != found[1]
    return [labels[0] for labels in found] if is_clear else []


def _pairs(frame: Any, name: str, columns: list[Any]) -> Any:
    return np.column_stack([float_array(frame[column], name) for column in columns])
