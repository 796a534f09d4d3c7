"""What a rule is: a few fields, which stand for linear rows."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, ClassVar

import attrs
from attrs import frozen
from numpy.typing import ArrayLike

from rfldp_core.domain import lookup
from rfldp_core.domain.errors import InputError, quantity, show, suggest
from rfldp_core.domain.fields import convert_fields, fields_of, nullable_fields, required_fields

if TYPE_CHECKING:
    from rfldp_core.domain.problem import Problem


@frozen(kw_only=True, eq=False)
class Row:
    """`lower` <= the chosen options' `options` + the served shares times `shares` <= `upper`.

    `options` is shaped as `problem.option_cost`. `shares` has a row a customer and a column a
    site, and counts in full when that site serves all of that customer in normal operation.
    Both broadcast. A row about one `site` gives only that site's entries.
    """

    options: ArrayLike | None = None
    shares: ArrayLike | None = None
    lower: float = -math.inf
    upper: float = math.inf
    site: int | None = None


class Rule(ABC):
    """A business rule. Subclass it as a frozen attrs class, set `type` and write `rows`.

    Its fields are those of its JSON object, and are checked by their annotations. A number's
    field is 0 or more, unless its metadata, which takes the arguments of `Field`, says otherwise.
    """

    type: ClassVar[str]

    def __attrs_post_init__(self) -> None:
        convert_fields(self)

    @abstractmethod
    def rows(self, problem: Problem) -> Iterable[Row]:
        """The rows that every plan must meet, or an `InputError` if the rule does not fit."""

    def asks(self, problem: Problem) -> str:
        """The rule in words, for the summary, such as "At most 7 sites are open"."""
        return str(self)

    def reached(self, problem: Problem, row: Row, value: float) -> str:
        """A phrase for a plan in which `row` comes to `value`, such as "6 sites"."""
        return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"

    def broken(self, problem: Problem, row: Row, value: float) -> str:
        """A sentence on how `row`, now without its arrays, is broken when it comes to `value`."""
        side, limit = ("most", row.upper) if value > row.upper else ("least", row.lower)
        at = "" if row.site is None else f" at site {problem.site_ids[row.site]!r}"
        return f"{self} comes to {quantity(value)}{at}, and must be at {side} {quantity(limit)}."

    def nearest(self, problem: Problem, row: Row, value: float) -> str:
        """A phrase for the limit that would let `row` come to `value`, such as "a max of 7"."""
        return f"a limit of {quantity(value)}"

    def __str__(self) -> str:
        fields = (f"{name} {_spelt(value)}" for name, value in rule_fields(self).items())
        return f"{self.type} ({', '.join(fields)})".removesuffix(" ()")


def _spelt(value: object) -> str:
    return quantity(value) if isinstance(value, float) else show(value)


def rule_fields(rule: Rule) -> dict[str, Any]:
    """The fields that differ from their defaults, as JSON holds them."""
    return {
        each.name: list(value) if isinstance(value, tuple) else value
        for each in attrs.fields(type(rule))  # type: ignore[arg-type]
        if (value := getattr(rule, each.name)) != each.default
    }


def rule_record(rule: Rule) -> dict[str, Any]:
    """The rule as a file states it: with every field, so that no later default can change it."""
    values = {name: getattr(rule, name) for name in fields_of(type(rule))}
    return {"type": rule.type} | {
        n: list(v) if isinstance(v, tuple) else v for n, v in values.items()
    }


def as_rule(given: object) -> Rule:
    """A rule, or the rule that a mapping with a `type` describes."""
    if isinstance(given, Rule):
        return given
    if not isinstance(given, Mapping) or not isinstance(given.get("type"), str):
        raise InputError(f"it is {show(given)}; give a rule with its type, such as site_count.")
    return built_rule(lookup.find("rules", given["type"]), given)


def built_rule(kind: Any, given: Mapping[str, Any]) -> Rule:
    known = attrs.fields_dict(kind)
    fields = {name: value for name, value in given.items() if name != "type"}
    for name in fields.keys() - known.keys():
        raise InputError(f"{kind.type} has no field {show(name)}. {suggest(str(name), known)}")
    fields = {
        name: value
        for name, value in fields.items()
        if value is not None or name in nullable_fields(kind)
    }
    for name in sorted(required_fields(kind) - fields.keys()):
        raise InputError(f"{name} is missing; a {kind.type} rule needs it.")
    try:
        rule: Rule = kind(**fields)
    except InputError:
        raise
    except (TypeError, ValueError) as error:  # from a plugin's own validators
        raise InputError(f"{error.args[0] if error.args else show(fields)}; mend it.") from None
    return rule
