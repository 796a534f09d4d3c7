"""Coordinates that say what they are: by their columns' labels, or by a geometry's system."""

import re
import sys
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from rfldp_core.domain.arrays import Floats, float_array
from rfldp_core.domain.errors import InputError, InputWarning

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


_WGS84 = "EPSG:4326"
_MOST_STRETCH = 0.05  # of distances by a projection; beyond it, they are measured on the globe


def has_geometry(value: Any) -> bool:
    if (geopandas := sys.modules.get("geopandas")) is None:
        return False
    if isinstance(value, geopandas.GeoDataFrame):
        return value.active_geometry_name in value.columns
    return isinstance(value, geopandas.GeoSeries | geopandas.array.GeometryArray)


def places_of(given: Mapping[str, Any], geographic: bool = False) -> tuple[dict[str, Floats], bool]:
    """A pair for each shape, by table, and whether the pairs are (lat, lon) and not (x, y).

    One projection that is true to scale stays as it is, with its unit. Anything else with a
    coordinate system goes on the globe, as everything does if `geographic` is true.
    """
    series = sys.modules["geopandas"].GeoSeries
    shapes = {name: series(getattr(each, "geometry", each)) for name, each in given.items()}
    bare = [name for name, each in shapes.items() if each.crs is None]
    if 0 < len(bare) < len(shapes):
        raise InputError(
            f"the geometry of {bare[0]} has no coordinate system, but the other has one; "
            "say which it is with set_crs."
        )
    points = {name: _points(each) for name, each in shapes.items()}
    try:
        if not bare and (geographic or not _is_flat(list(points.values()))):
            points = {name: each.to_crs(_WGS84) for name, each in points.items()}
            geographic = True
    except RuntimeError as error:  # pyproj's
        raise InputError(
            f"the geometry of {' and '.join(given)} cannot be put on the globe ({error}); "
            "give it one coordinate system, with to_crs or set_crs."
        ) from None
    axes = "yx" if geographic else "xy"
    return {
        name: np.column_stack([getattr(each, axis) for axis in axes])
        for name, each in points.items()
    }, geographic


def describe_system(given: Mapping[str, Any], geographic: bool) -> str:
    """A note on what distances mean, given what `places_of` decided."""
    system = next(iter(given.values())).crs
    if geographic:
        return "Coordinates are from the geometry, and distances are in km on the globe."
    unit = "its own unit" if system is None else f"{system.name}'s {system.axis_info[0].unit_name}"
    return f"Coordinates are from the geometry, and distances are in {unit}."


def _points(shapes: Any) -> Any:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Geometry is in a geographic CRS")  # near enough
        return shapes.centroid


def _is_flat(points: list[Any]) -> bool:
    system = points[0].crs
    if system.is_geographic or any(each.crs != system for each in points):
        return False
    known = [each[each.x.notna()] for each in points]
    if not system.is_projected or not any(map(len, known)):
        return True
    projection = sys.modules["pyproj"].Proj(system)
    x, y = (np.concatenate([getattr(each, axis) for each in known]) for axis in "xy")
    factors = projection.get_factors(*projection(x, y, inverse=True))
    stretch = np.median(abs(np.array([factors.meridional_scale, factors.parallel_scale]) - 1), 1)
    if stretch.max() > _MOST_STRETCH:
        warnings.warn(
            f"{system.name} is out of scale by {stretch.max():.0%} at these places, so distances "
            "are measured in km on the globe. Give rates by the km; to_crs(4326) says the same.",
            InputWarning,
            stacklevel=2,
        )
    return bool(stretch.max() <= _MOST_STRETCH)
