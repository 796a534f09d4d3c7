"""Putting Series and DataFrames in the order of the customers and sites, by their labels."""

from collections.abc import Mapping
from typing import Any

from rfldp_core.domain.arrays import labelled
from rfldp_core.domain.lanes import Link, as_lanes
from rfldp_core.domain.problem_arguments.axis import Axis, labels_of
from rfldp_core.domain.problem_arguments.types import CUSTOMER_ARRAYS, LEVEL_ARRAYS, SITE_ARRAYS

_AXES: Mapping[str, tuple[str, ...]] = {
    **dict.fromkeys((*CUSTOMER_ARRAYS, "current_site"), ("customer",)),
    **dict.fromkeys((*SITE_ARRAYS, "current"), ("site",)),
    **dict.fromkeys(("primary", "backup", "distances"), ("customer", "site")),
    "transfer": ("site", "site"),
}
_LINK_PARTS = ("cost", "failure_probability")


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
