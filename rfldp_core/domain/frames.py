"""Arguments that say what they are: pandas objects by their labels, geometries by their system."""

import numbers
import re
import sys
import warnings
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, NoReturn

import numpy as np

from rfldp_core.domain.arguments import (
    CUSTOMER_ARRAYS,
    LEVEL_ARRAYS,
    SITE_ARRAYS,
    listed,
    numbered,
)
from rfldp_core.domain.arrays import Floats, float_array, labelled
from rfldp_core.domain.errors import InputError, InputWarning, show
from rfldp_core.domain.lanes import Link, as_lanes

_BY_POSITION = "or pass .to_numpy() to match by position"
_AXES: Mapping[str, tuple[str, ...]] = {
    **dict.fromkeys((*CUSTOMER_ARRAYS, "current_site"), ("customer",)),
    **dict.fromkeys((*SITE_ARRAYS, "current"), ("site",)),
    **dict.fromkeys(("primary", "backup", "distances"), ("customer", "site")),
    "transfer": ("site", "site"),
}
_LINK_PARTS = ("cost", "failure_probability")
_NAMES = ("customer_coordinates", "site_coordinates")
_DEGREES = ({"lon", "lng", "long", "longitude"}, {"lat", "latitude"})
_PLANE = ({"x", "xcoord", "easting", "east"}, {"y", "ycoord", "northing", "north"})
_WGS84 = "EPSG:4326"
_MOST_STRETCH = 0.05  # of distances by a projection; beyond it, they are measured on the globe


class Labels(NamedTuple):
    texts: tuple[str, ...]
    numeric: bool = False
    row_numbers: bool = False
    """Whether they may be no more than what pandas numbered the rows with."""

    @property
    def default(self) -> bool:
        return self.row_numbers and self.texts == tuple(map(str, range(len(self.texts))))


def labels_of(index: Any) -> Labels:
    while index.nlevels > 1 and index.get_level_values(0).nunique() == 1:
        index = index.droplevel(0)  # such as "cost", which `pivot` puts above the sites
    whole = [isinstance(each, numbers.Real) and float(each).is_integer() for each in index]
    texts = (int(each) if is_whole else each for each, is_whole in zip(index, whole, strict=True))
    return Labels(
        tuple(str(text).strip() for text in texts), all(whole), all(whole) and index.name is None
    )


class Axis:
    """Without ids, the first argument that has labels sets the order."""

    def __init__(self, kind: str, given: Mapping[str, Any]) -> None:
        self._kind, self._name = kind, f"{kind}_ids"
        self._ids = listed(given[self._name], self._name)
        self._known: dict[str, Labels] = {}
        """Lists of labels that are in the problem's order, by where they come from."""
        if self._ids:
            if (series := labelled(given[self._name])) is not None:
                self._known[f"the index of {self._name}"] = labels_of(series.index)
            self._known[self._name] = Labels(tuple(map(str, self._ids)))
            for header, texts in given[f"{kind}_labels"].items():
                if isinstance(texts, list | tuple):
                    self._known[f"{kind}_labels[{header!r}]"] = Labels(tuple(map(str, texts)))
        self._presumed: set[str] = set()
        """Those of them that are only taken to be in that order."""
        self._moved: list[str] = []
        self.positional: list[str] = []
        """The arguments that have no labels on this axis."""

    def knows(self, labels: Labels) -> bool:
        known = (each for each in self._known.values() if not each.row_numbers)
        return not labels.row_numbers and any({*each.texts} == {*labels.texts} for each in known)

    def order(self, name: str, labels: Labels) -> list[int] | None:
        """The positions at which `labels` has each customer or site, or None if it is in order."""
        if labels.default:
            self.positional.append(name)
        if any(known.texts == labels.texts for known in self._known.values()):
            return None
        position = {text: at for at, text in enumerate(labels.texts)}
        same = [source for source, each in self._known.items() if {*each.texts} == position.keys()]
        if same:
            source = self._name if self._name in same else same[0]
            self._check_reordering(name, labels, source)
            self._moved.append(name)
            return [position[text] for text in self._known[source].texts]
        for source, known in self._known.items():
            if not (labels.row_numbers or known.row_numbers) and (
                not labels.numeric or position.keys() & {*known.texts}
            ):
                self._refuse(name, labels.texts, source)
        self._known[name] = labels
        self._presumed.add(name)
        return None

    def fields(self, labels: dict[Any, Any]) -> dict[str, Any]:
        """The ids and the labels. Where there are no ids, the arguments' labels become names."""
        ids = self._ids
        if not ids and self._moved and self.positional:
            raise InputError(
                f"{self._moved[0]} has its {self._kind}s in another order than "
                f"{next(iter(self._known))}, and {self.positional[0]} has no labels; "
                f"give {self._name} in the order of {self.positional[0]}."
            )
        names = next((each.texts for each in self._known.values() if not each.numeric), ())
        if not ids and set(names) == set(numbered(self._kind, len(names))):
            ids = names  # C1, C10, C2 must not turn into C1, C2, C3
        elif not ids and "name" not in labels:
            labels = {"name": names, **labels}
        return {self._name: ids, f"{self._kind}_labels": labels}

    def _check_reordering(self, name: str, labels: Labels, source: str) -> None:
        known = self._known[source]
        if not len(labels.texts) == len(known.texts) == len(set(known.texts)):
            raise InputError(
                f"{name} cannot be matched with {source}, as a label repeats; "
                f"give each {self._kind} once, {_BY_POSITION}."
            )
        if labels.default or known.default or (self._ids and source in self._presumed):
            raise InputError(
                f"{name} and {source} have the same labels in different orders, and those may be "
                f"mere row numbers. Label both by the {self._kind}s' ids, {_BY_POSITION}."
            )

    def _refuse(self, name: str, texts: Sequence[str], source: str) -> NoReturn:
        source = self._name if self._ids else source
        known = self._known[source].texts
        strays, missing = (sorted({*a} - {*b}) for a, b in ((texts, known), (known, texts)))
        faults = [f"has the label {show(text)}, which is not in {source}" for text in strays[:1]]
        faults += [f"lacks {self._kind} {show(text)}" for text in missing[:1]]
        raise InputError(
            f"{name} {', and '.join(faults)}; give it the same labels, {_BY_POSITION}."
        )


def matched_by_label(given: Mapping[str, Any]) -> dict[str, Any]:
    """The arguments that have labels, reordered. Labels that fit nothing are an error."""
    parts = {name: (given[name], kinds) for name, kinds in _AXES.items()}
    for index, link in enumerate(given["links"]):
        for part, lanes in zip(_LINK_PARTS, link._given, strict=True):
            parts[f"links[{index}].{part}"] = (lanes, _AXES["primary"])
    for kind in ("customer", "site"):
        for header, texts in given[f"{kind}_labels"].items():
            parts[f"{kind}_labels[{header!r}]"] = (texts, (kind,))
    frames = {
        name: frame for name, (value, _) in parts.items() if (frame := labelled(value)) is not None
    }
    if not frames:
        return {}
    axes = {kind: Axis(kind, given) for kind in ("customer", "site")}
    for name, (value, kinds) in parts.items():
        along = [axes[kind] for kind in kinds]
        if name in frames:
            frames[name] = _ordered(frames[name], name, along)
        elif hasattr(value, "__len__") and getattr(value, "shape", None) != ():
            for axis in along:
                axis.positional.append(name)
    fields = {name: frames[name] for name in _AXES if name in frames} | _levels_in_order(frames)
    fields["links"] = tuple(
        Link(link.id, *(_bare(frames, f"links[{index}].{part}", link) for part in _LINK_PARTS))
        for index, link in enumerate(given["links"])
    )
    for kind, axis in axes.items():
        labels = {}
        for header, texts in given[f"{kind}_labels"].items():
            frame = frames.get(f"{kind}_labels[{header!r}]")
            labels[header] = texts if frame is None else frame.to_numpy(object, na_value=None)
        fields |= axis.fields(labels)
    return fields


def _ordered(frame: Any, name: str, axes: list[Axis]) -> Any:
    if len(axes) == frame.ndim == 2:
        rows, columns = map(labels_of, frame.axes)
        as_given = axes[0].knows(rows) + axes[1].knows(columns)
        if axes[0].knows(columns) + axes[1].knows(rows) > as_given:
            frame = frame.T
    for number, (axis, index) in enumerate(zip(axes, frame.axes, strict=False)):
        if (order := axis.order(name, labels_of(index))) is not None:
            frame = frame.take(order, axis=number)
    return frame


def _levels_in_order(frames: Mapping[str, Any]) -> dict[str, Any]:
    """Level tables that have the same column labels, in the order of the first of them."""
    tables = {name: frames[name] for name in LEVEL_ARRAYS if name in frames}
    tables = {name: table for name, table in tables.items() if table.ndim == 2}
    levels = next((list(table.columns) for table in tables.values()), [])
    return {
        name: table[levels]
        for name, table in tables.items()
        if table.columns.is_unique and set(table.columns) == set(levels)
    }


def _bare(frames: Mapping[str, Any], name: str, link: Link) -> Any:
    if name not in frames:
        return getattr(link, name.rpartition(".")[2])
    return as_lanes(frames[name], name)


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
        warnings.warn(doubt, InputWarning, stacklevel=4)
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
