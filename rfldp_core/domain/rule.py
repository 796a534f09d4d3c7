"""What a rule is, which is a few fields that stand for linear rows, and a problem's rows."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import attrs
import numpy as np
from attrs import frozen
from numpy.typing import ArrayLike

from rfldp_core.domain import lookup
from rfldp_core.domain.arrays import Bools, Floats, Ints
from rfldp_core.domain.errors import (
    Argument,
    InputError,
    Message,
    Remedy,
    naming,
    quantity,
    show,
    suggest,
)
from rfldp_core.domain.fields import convert_fields, fields_of, nullable_fields, required_fields
from rfldp_core.domain.limits import TOLERANCE
from rfldp_core.domain.plan import CLOSED, NONE, RELIABLE, Plan
from rfldp_core.domain.supply_chain import DEPOT, HUB, PLANT
from rfldp_core.formatting import count_of

if TYPE_CHECKING:
    from rfldp_core.domain.problem import Problem


@frozen(kw_only=True, eq=False)
class Row:
    """One linear limit on a plan: a sum over the chosen options and the served shares.

    Args:
        options: What each site's option adds to the sum. It broadcasts to `problem.option_cost`.
        shares: What is added when a site serves all of a customer in normal operation. It
            broadcasts to a row a customer and a column a site.
        lower: The least that the sum may be.
        upper: The most that the sum may be.
        site: The position of the one site that it is about. Then give only that site's entries.

    Example:
        >>> is_open = np.arange(problem.option_cost.shape[1]) != rfldp.CLOSED
        >>> at_most_five = Row(options=is_open, upper=5)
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

    Example:
        >>> @attrs.frozen
        ... class Throughput(Rule):
        ...     type = "throughput"
        ...     most: float
        ...     def rows(self, problem):
        ...         for site in range(problem.n_sites):
        ...             yield Row(site=site, shares=problem.demand, upper=self.most)
        >>> rfldp.check(problem.replace(rules=[Throughput(most=1)]), result.plan).feasible
        False
    """

    type: ClassVar[str]
    """Its name in files."""

    def __attrs_post_init__(self) -> None:
        convert_fields(self)

    @abstractmethod
    def rows(self, problem: Problem) -> Iterable[Row]:
        """The rows that every plan must meet, or an `InputError` if the rule does not fit."""

    def asks(self, problem: Problem) -> str:
        """The rule in words, for the summary, such as "Open at most 7 sites"."""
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
        """A phrase for the change that lets `row` come to `value`, such as "allowing 7 sites"."""
        return f"a limit of {quantity(value)}, in place of {self}"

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


class Entries(NamedTuple):
    """Coefficients in the order of their cells: `site * options + option`, or a lane's number."""

    cell: Ints
    row: Ints
    value: Floats

    def at(self, cells: Ints) -> tuple[Ints, Ints]:
        """For each entry in any of `cells`: that cell's position among them, and the entry's."""
        first = np.searchsorted(self.cell, cells)
        counts = np.searchsorted(self.cell, cells, side="right") - first
        owner = np.repeat(np.arange(len(cells)), counts)
        return owner, np.arange(len(owner)) + (first - np.cumsum(counts) + counts)[owner]


class RuleRows:
    """The rows of `rules`. A lane's number is `customer * sites + site`."""

    def __init__(self, problem: Problem, rules: Iterable[tuple[str, Rule]]) -> None:
        self.shape = problem.option_cost.shape
        self.sources: list[tuple[Rule, Row]] = []
        """Each row's rule, and the row without its arrays."""
        options, lanes = [], []
        for place, rule in rules:
            with naming(f"{place} ({rule.type})"):
                for row in rule.rows(problem):
                    options.append(self._cells(row, row.options, self.shape, 0))
                    lanes.append(self._lanes(problem, row))
                    self.sources.append((rule, attrs.evolve(row, options=None, shares=None)))
        self.options, self.lanes = _gathered(options), _gathered(lanes)
        self.lower = np.array([row.lower for _, row in self.sources], float)
        self.upper = np.array([row.upper for _, row in self.sources], float)
        self.on_lanes: Bools = np.array([shares is not None for shares in lanes], bool)
        """Which rows count the shares that sites serve."""

    def __len__(self) -> int:
        return len(self.sources)

    @cached_property
    def tolerant(self) -> tuple[Floats, Floats]:
        """The lower and upper limits as they are enforced. A limit of 0 goes by the row's size."""
        size = np.zeros(len(self))
        for entries in (self.options, self.lanes):
            np.maximum.at(size, entries.row, abs(entries.value))
        lower, upper = (np.where(side, abs(side), size) for side in (self.lower, self.upper))
        return self.lower - TOLERANCE * lower, self.upper + TOLERANCE * upper

    def of_design(self, design: Ints) -> Floats:
        """What each row comes to from the sites' options alone."""
        site, option = np.divmod(self.options.cell, self.shape[1])
        chosen = self.options.value * (design[site] == option)
        return np.bincount(self.options.row, chosen, len(self)).astype(float)

    def of_plan(self, plan: Plan) -> Floats:
        values = self.of_design(plan.design)
        if len(self.lanes.cell):
            served = plan.site != NONE
            owner, entry = self.lanes.at((plan.customer * self.shape[0] + plan.site)[served])
            terms = self.lanes.value[entry] * plan.share[served][owner]
            values += np.bincount(self.lanes.row[entry], terms, len(self))
        return values

    def broken(self, values: Floats) -> Bools:
        lower, upper = self.tolerant
        return (values < lower) | (values > upper)

    def _lanes(self, problem: Problem, row: Row) -> tuple[Ints, Floats] | None:
        return self._cells(row, row.shares, problem.primary_cost.shape, 1)

    def _cells(
        self, row: Row, given: ArrayLike | None, shape: tuple[int, ...], site_axis: int
    ) -> tuple[Ints, Floats] | None:
        if row.site is not None and not 0 <= row.site < shape[site_axis]:
            raise InputError(f"a row's site is {show(row.site)}; the rule's plugin is at fault.")
        if given is None:
            return None
        own = shape if row.site is None else (shape[1 - site_axis],)
        try:
            values = np.broadcast_to(np.asarray(given, float), own).ravel()
        except (TypeError, ValueError):
            raise InputError(
                f"a row has {show(given)} where shape {own} is needed; "
                "the rule's plugin is at fault."
            ) from None
        if not np.isfinite(values).all() or np.isnan([row.lower, row.upper]).any():
            raise InputError("a row holds NaN or infinity; check the data that the rule uses.")
        cells = np.flatnonzero(values)
        values = values[cells]
        if row.site is not None:
            cells = cells * shape[1] + row.site if site_axis else row.site * shape[1] + cells
        return cells, values


def _gathered(rows: list[tuple[Ints, Floats] | None]) -> Entries:
    parts = [(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0))] + [
        (row[0], np.full(len(row[0]), index), row[1])
        for index, row in enumerate(rows)
        if row is not None
    ]
    cell, row, value = map(np.concatenate, zip(*parts, strict=True))
    order = np.argsort(cell, kind="stable")
    return Entries(cell[order], row[order], value[order])


def sites_in_scope(problem: Problem, ids: Iterable[str] | None, *roles: str) -> Bools:
    """The sites that a rule names, or else all that have one of these roles."""
    if ids is not None:
        return problem.site_mask(ids)
    if not (mask := np.isin(problem.role, roles)).any():
        kinds = " or ".join(roles)
        raise InputError(f"no site is a {kinds}; name the sites that it is about, or remove it.")
    return mask


def counted_noun(problem: Problem) -> str:
    """What a limit on the number of sites counts, which leaves plants out."""
    return "warehouse" if HUB in problem.role else "depot" if PLANT in problem.role else "site"


@frozen
class OneReliableSite(Rule):
    type = "no_reliable_site"

    def rows(self, problem: Problem) -> Iterator[Row]:
        yield Row(options=np.arange(problem.option_cost.shape[1]) == RELIABLE, lower=1)

    def asks(self, problem: Problem) -> str:
        return "Harden at least 1 site"

    def broken(self, problem: Problem, row: Row, value: float) -> str:
        return "No site is hardened."

    def nearest(self, problem: Problem, row: Row, value: float) -> str:
        price = Remedy("settings", "lost_demand_cost", blank="COST")
        return Message("letting demand be lost, so that no site has to be hardened, with ", price)

    def __str__(self) -> str:
        return "the need for a hardened site"


@frozen
class MaxSites(Rule):
    type = "max_sites"

    most: int

    def rows(self, problem: Problem) -> Iterator[Row]:
        is_open = np.arange(problem.option_cost.shape[1]) != CLOSED
        counted = sites_in_scope(problem, None, HUB, DEPOT)
        yield Row(options=np.outer(counted, is_open), upper=self.most)

    def asks(self, problem: Problem) -> str:
        return f"Open at most {count_of(self.most, counted_noun(problem))}"

    def broken(self, problem: Problem, row: Row, value: float) -> str:
        are = f"{count_of(round(value), counted_noun(problem))} {'is' if value < 2 else 'are'}"
        setting = Argument("settings", "max_sites")
        return Message(f"{are} open, but at most {self.most} may be (", setting, ").")

    def nearest(self, problem: Problem, row: Row, value: float) -> str:
        allowed = count_of(round(value), counted_noun(problem))
        return Message(
            f"allowing {allowed}, with ", Remedy("settings", "max_sites", f"{value:.0f}")
        )

    def __str__(self) -> str:
        return f"max_sites {self.most}"
