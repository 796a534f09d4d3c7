"""A solver's options: built from text or values, validated, and described."""

import math
import types
import typing
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, Literal

import attrs
import numpy as np

from rfldp_core.domain.errors import InputError, show, suggest
from rfldp_core.io.documents import json_scalar
from rfldp_core.protocols import Solver

_TRUTHS = dict.fromkeys(("true", "yes", "on", "1"), True) | dict.fromkeys(
    ("false", "no", "off", "0"), False
)
_EXPECTED = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}


def build_options(solver: Solver, given: Mapping[str, Any]) -> Any:
    """The solver's `Options`, with text turned into each field's type."""
    kinds = _kinds(solver)
    values = {}
    for key, value in given.items():
        if key not in kinds:
            remedy = suggest(str(key), kinds)
            raise InputError(f"{solver.name} has no option {show(key)}. {remedy}")
        try:
            values[key] = _convert(value, kinds[key])
        except (KeyError, TypeError, ValueError):
            raise InputError(
                f"option {key} of {solver.name} is {show(value)}; give {_expected(kinds[key])}."
            ) from None
    try:
        return solver.Options(**values)
    except (TypeError, ValueError) as error:
        reason = error.args[0] if error.args else show(values)  # attrs adds more arguments
        raise InputError(f"bad option for {solver.name}: {reason}") from None


def describe_options(solver: Solver) -> list[dict[str, Any]]:
    defaults, kinds = solver.Options(), _kinds(solver)
    return [
        {
            "name": option.name,
            "type": _expected(kinds[option.name]),
            "default": plain(getattr(defaults, option.name)),
            "help": option.metadata.get("help", ""),
        }
        for option in attrs.fields(solver.Options)
    ]


def plain(value: object) -> object:
    """An option's value as JSON can hold it."""
    return json_scalar(value.item() if isinstance(value, np.generic) else value)


def _kinds(solver: Solver) -> dict[str, Any]:
    try:
        hints = typing.get_type_hints(solver.Options)
    except NameError:
        hints = {}
    return {
        option.name: hints.get(option.name, str if option.default is None else type(option.default))
        for option in attrs.fields(solver.Options)
    }


def _is_union(kind: Any) -> bool:
    return typing.get_origin(kind) in (typing.Union, types.UnionType)


def _convert(value: Any, kind: Any) -> Any:
    text, choices = str(value).strip(), typing.get_args(kind)
    if typing.get_origin(kind) is Literal:
        return {str(choice): choice for choice in choices}[text]
    if _is_union(kind):
        for choice in sorted(choices, key=lambda choice: choice is not types.NoneType):
            with suppress(KeyError, TypeError, ValueError):
                return _convert(value, choice)
        raise ValueError(text)
    if kind is types.NoneType and text.lower() in ("none", "null"):
        return None
    if kind is types.NoneType:
        raise ValueError(text)
    if kind is bool:
        return _TRUTHS[text.lower()]
    if kind is float and math.isnan(float(text)):
        raise ValueError(text)
    return kind(text) if kind in _EXPECTED else value


def _expected(kind: Any) -> str:
    choices = typing.get_args(kind)
    if typing.get_origin(kind) is Literal:
        return "one of " + ", ".join(map(str, choices))
    if _is_union(kind):
        return ", or ".join("none" if c is types.NoneType else _expected(c) for c in choices)
    return _EXPECTED.get(kind, "a value")
