"""What a field is, and the one conversion of a given value to a field's type."""

from __future__ import annotations

import functools
import json
import numbers
import types
import typing
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal, TypeAlias

import attrs
import numpy as np
from attrs import field, frozen

from rfldp_core.domain.errors import InputError, Place, show
from rfldp_core.domain.limits import MAX_NUMBER, expected_range

Kind: TypeAlias = Literal["text", "number", "signed", "share", "limit", "count", "flag", "any"]
_TYPES: Mapping[str, Any] = {"text": str, "count": int, "flag": bool, "any": Any}
_UNITS = {"text": "text", "share": "0 to 1, or %", "flag": "yes or no", "any": "text"}


def _by_kind(choose: Any) -> Any:
    return attrs.Factory(lambda own: choose(own.kind), takes_self=True)


@frozen
class Field:
    """One field of an instance, declared once for every file format, flag and form.

    List it in a model's `fields`, and its value is in `problem.extras`: one value for a setting,
    or a list for a field of the sites or customers. It also declares a column of a `ModelTable`.

    Args:
        name: Its key in JSON, its header in a table, and its name in `--set` and `--scale`.
        kind: A `number` is 0 or more, a `signed` one may be negative, and a `share` is from 0 to
            1. A `limit` is a number, or None for unlimited. A `count` is whole. There are also
            `text`, a `flag` and `any` JSON value.
        help: What it means. The first sentence should be a short phrase, which menus show.
        synonyms: Other headers that mean it, the likeliest first.
        table: "settings", "sites" or "customers".
        default: Its value where none is given. With None it may be absent.
        least: The lowest value, where that is not the kind's own.
        most: The highest value, likewise.
        choices: The only texts that it may hold, if there is such a list.
        unit: What it is measured in, for the template and the reference.
        label: What a form calls it. The app offers each setting with a label as a what-if.
        needs: What a model must list in `takes` before a problem may use it.
        since: The version of the file format that brought it.
        annotation: The type of a value, such as `list[str]`, for a field of kind `any`.

    Example:
        >>> toll = Field("toll", "number", "A fee on each unit.", table="sites", default=0)
        >>> toll.converted(3)
        3.0
    """

    name: str
    kind: Kind
    help: str
    synonyms: tuple[str, ...] = ()
    table: str = field(default="settings", kw_only=True)
    default: Any = field(default=None, kw_only=True, hash=False)
    least: float = field(
        default=_by_kind(lambda kind: -MAX_NUMBER if kind in ("signed", "any") else 0.0),
        kw_only=True,
    )
    most: float = field(
        default=_by_kind(lambda kind: 1.0 if kind in ("share", "flag") else MAX_NUMBER),
        kw_only=True,
    )
    choices: tuple[str, ...] = field(default=(), kw_only=True)
    unit: str = field(default=_by_kind(lambda kind: _UNITS.get(kind, "number")), kw_only=True)
    label: str = field(default="", kw_only=True)
    needs: str = field(default="", kw_only=True)
    since: int = field(default=1, kw_only=True)
    annotation: Any = field(default=_by_kind(lambda kind: _TYPES.get(kind, float)), kw_only=True)

    def converted(self, value: Any, place: str = "") -> Any:
        """`value` in this field's type, or an `InputError` that names `place`."""
        kind = Literal[self.choices] if self.choices else self.annotation
        return converted(value, kind, place or self.name, self.least, self.most)


@functools.cache
def fields_of(owner: type) -> dict[str, Field]:
    """An attrs class's fields, by their annotations. Metadata may give any argument of `Field`."""
    hints, fields = typing.get_type_hints(owner), {}
    for each in attrs.fields(owner):
        annotation = _without_none(hints.get(each.name, Any))
        facts = {"name": each.name, "help": "", "annotation": annotation}
        facts["kind"] = _kind(annotation, each.metadata)
        facts["least"] = 0.0
        facts["default"] = None if each.default is attrs.NOTHING else each.default
        facts |= {
            key: each.metadata[key] for key in each.metadata.keys() & attrs.fields_dict(Field)
        }
        fields[each.name] = Field(**facts | {"name": each.name})
    return fields


def convert_fields(owner: Any) -> None:
    """Give each field of an attrs object its annotated type.

    Args:
        owner: The object, which may be frozen. Call this from its `__attrs_post_init__`.

    Raises:
        InputError: If a value does not fit. It names the field.

    Example:
        >>> @attrs.frozen
        ... class Toll:
        ...     rate: float
        >>> toll = Toll(2)
        >>> convert_fields(toll)
        >>> toll.rate
        2.0
    """
    kind: type = type(owner)
    for name, declared in fields_of(kind).items():
        if (value := getattr(owner, name)) is not None or name not in nullable_fields(kind):
            object.__setattr__(owner, name, declared.converted(value))


@functools.cache
def nullable_fields(owner: type) -> set[str]:
    """Those that may be None, by their annotation or their default."""
    hints = typing.get_type_hints(owner)
    return {
        each.name
        for each in attrs.fields(owner)
        if each.default is None or types.NoneType in typing.get_args(hints.get(each.name))
    }


def required_fields(owner: type) -> set[str]:
    """The fields of an attrs class that have no default.

    Args:
        owner: The class.

    Returns:
        Their names.

    Example:
        >>> required_fields(rfldp.PerDistance)
        {'rate'}
    """
    return {each.name for each in attrs.fields(owner) if each.default is attrs.NOTHING}


def converted(value: Any, kind: Any, place: str, least: float = 0, most: float = MAX_NUMBER) -> Any:
    """`value` as the annotation `kind` has it. Every number in it is from `least` to `most`."""
    origin, arguments = typing.get_origin(kind), typing.get_args(kind)
    if kind in (int, float):
        is_number = type(value) in (int, float) or (
            isinstance(value, numbers.Real) and not isinstance(value, bool)
        )
        if is_number and least <= value <= most and (kind is float or value % 1 == 0):
            return kind(str(value) if kind is float and isinstance(value, np.floating) else value)
        remedy = expected_range(least, most)
        remedy = remedy if kind is float else f"a whole number, {least:g} or more"
    elif kind is str:
        if isinstance(value, str):
            return str(value).encode(errors="replace").decode()
        remedy = "text, in quotes"
    elif kind is bool:
        if isinstance(value, bool | np.bool_):
            return bool(value)
        remedy = "true or false"
    elif origin is Literal:
        if isinstance(value, str | int) and value in arguments:
            return value
        remedy = " or ".join(map(str, arguments))
    elif origin in (dict, Mapping):
        if hasattr(value, "items"):
            return {
                converted(key, arguments[0], f"a key of {place}", least, most): converted(
                    item, arguments[1], f"{place}[{show(key)}]", least, most
                )
                for key, item in value.items()
            }
        remedy = "an object, in braces"
    elif origin in (tuple, list, Sequence):
        if isinstance(value, Iterable) and not isinstance(value, str | Mapping):
            return tuple(
                converted(item, arguments[0], f"{place}[{index}]", least, most)
                for index, item in enumerate(value)
            )
        remedy = "a list, in square brackets"
    else:
        return value
    raise refusal(place, value, f"give {remedy}")


def refusal(place: str, value: Any, remedy: str) -> InputError:
    spelt = json.dumps(value) if isinstance(value, bool | float | None) else show(value)
    return InputError(Place(place), f" is {spelt}; {remedy}.")


def alternatives(annotation: Any) -> tuple[Any, ...]:
    """The members of a union, or else the annotation alone."""
    is_union = typing.get_origin(annotation) in (typing.Union, types.UnionType)
    return typing.get_args(annotation) if is_union else (annotation,)


def _without_none(annotation: Any) -> Any:
    others = [each for each in alternatives(annotation) if each is not types.NoneType]
    return others[0] if len(others) == 1 else Any


def _kind(annotation: Any, metadata: Mapping[str, Any]) -> str:
    if annotation is not float:
        return next((kind for kind, each in _TYPES.items() if each is annotation), "any")
    return (
        "signed"
        if metadata.get("least", 0) < 0
        else "share"
        if metadata.get("most") == 1
        else "number"
    )
