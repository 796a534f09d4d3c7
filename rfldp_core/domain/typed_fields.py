"""Checking an attrs object's fields against their annotations, for data that comes from files."""

import functools
import numbers
import types
import typing
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal

import attrs
import numpy as np

from rfldp_core.domain.errors import InputError, show
from rfldp_core.domain.limits import MAX_NUMBER
from rfldp_core.domain.validation import expected_range


@functools.cache
def field_kinds(kind: type) -> dict[str, Any]:
    """Each field's annotation, without its `| None`."""
    hints = typing.get_type_hints(kind)
    return {each.name: _required(hints.get(each.name, Any)) for each in attrs.fields(kind)}


def convert_fields(owner: Any) -> None:
    """Give each field its annotated type, or raise an error that names the field."""
    kind: type = type(owner)
    for each in attrs.fields(kind):
        if (value := getattr(owner, each.name)) is not None or each.default is not None:
            span = each.metadata.get("least", 0.0), each.metadata.get("most", MAX_NUMBER)
            value = _converted(value, field_kinds(kind)[each.name], each.name, *span)
            object.__setattr__(owner, each.name, value)


def _required(kind: Any) -> Any:
    if typing.get_origin(kind) not in (typing.Union, types.UnionType):
        return kind
    others = [each for each in typing.get_args(kind) if each is not types.NoneType]
    return others[0] if len(others) == 1 else Any


def _converted(value: Any, kind: Any, place: str, least: float, most: float) -> Any:
    origin, arguments = typing.get_origin(kind), typing.get_args(kind)
    if kind in (int, float):
        is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
        if is_number and least <= value <= most and (kind is float or value == int(value)):
            return kind(value)
        remedy = expected_range(least, most)
        remedy = remedy if kind is float else f"a whole number, {least:g} or more"
    elif kind in (str, bool):
        if isinstance(value, str if kind is str else bool | np.bool_):
            return kind(value)
        remedy = "text, in quotes" if kind is str else "true or false"
    elif origin is Literal:
        if isinstance(value, str | int) and value in arguments:
            return value
        remedy = " or ".join(map(str, arguments))
    elif origin in (dict, Mapping):
        if hasattr(value, "items"):
            return {
                _converted(key, arguments[0], f"a key of {place}", least, most): _converted(
                    item, arguments[1], f"{place}[{show(key)}]", least, most
                )
                for key, item in value.items()
            }
        remedy = "an object, in braces"
    elif origin in (tuple, list, Sequence):
        if isinstance(value, Iterable) and not isinstance(value, str | Mapping):
            return tuple(
                _converted(item, arguments[0], f"{place}[{index}]", least, most)
                for index, item in enumerate(value)
            )
        remedy = "a list, in square brackets"
    else:
        return value
    raise InputError(f"{place} is {show(value)}; give {remedy}.")
