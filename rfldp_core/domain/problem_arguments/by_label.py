"""Putting Series and DataFrames in the order of the customers and sites, by their labels."""

import numbers
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, NoReturn

from rfldp_core.domain.arrays import labelled
from rfldp_core.domain.errors import InputError, show
from rfldp_core.domain.lanes import Link, as_lanes
from rfldp_core.domain.problem_arguments.places import numbered
from rfldp_core.domain.problem_arguments.types import (
    CUSTOMER_ARRAYS,
    LEVEL_ARRAYS,
    SITE_ARRAYS,
    listed,
)

_BY_POSITION = "or pass .to_numpy() to match by position"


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
