"""Scaling one parameter of a problem, and nothing else."""

import math
import re
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from rfldp_core.domain.arrays import Floats
from rfldp_core.domain.errors import Argument, InputError, naming, show, suggest
from rfldp_core.domain.fields import Field
from rfldp_core.domain.lanes import Lanes, Link, PerDistance, TimesPrimary, scale_lanes
from rfldp_core.domain.problem import Problem
from rfldp_core.domain.schema import FIELDS, as_arguments, own_fields, used_fields, value_of
from rfldp_core.domain.supply_chain import PLANT
from rfldp_core.domain.table_schema import all_settings
from rfldp_core.what_ifs.targets import chosen, confined

_NOT_SCALED = ("reliable_capacity", "outage_days", "risk_weight", "risk_tail")
_FIRST = (
    *("demand", "capacity", "failure_probability", "link_failure_probability", "fixed_cost"),
    *("reliable_cost", "primary_cost", "backup_cost"),
)


def parameters_for(problem: Problem | None = None) -> tuple[str, ...]:
    """What can be scaled: some groups of fields, and each plain number, the model's own too."""
    own = {} if problem is None else own_fields(problem.definition)
    numbers = [
        name
        for name, each in (FIELDS | own).items()
        if each.kind in ("number", "signed", "share", "limit") and name not in _NOT_SCALED
    ]
    return tuple(dict.fromkeys([*_FIRST, *numbers, "supply_cost", "all_failures"]))


def parameters_of(problem: Problem) -> tuple[str, ...]:
    """What "all" stands for. An optional feature counts only where the problem has it."""
    risk = problem.definition.risk(problem)
    idle = {name for name, each in FIELDS.items() if each.since > 1} - {
        each.name for each in used_fields(problem)
    }
    idle |= set() if risk is not None and risk.exclusive else {"all_failures"}
    idle -= problem.features
    idle |= set() if PLANT in problem.role else {"supply_cost"}
    return tuple(name for name in parameters_for(problem) if name not in idle)


def parse_scale(given: Mapping[str, Any], problem: Problem) -> dict[str, float]:
    factors, known = {}, parameters_for(problem)
    for label, value in given.items():
        bare, at, who = str(label).partition("@")
        name = re.sub(r"[\s-]+", "_", bare.strip().lower())
        if name not in known:
            raise InputError(
                Argument("scale"), f": there is no parameter {show(label)}. {suggest(name, known)}"
            )
        factors[name + at + who.strip()] = parse_factor(name, value)
    return factors


def parse_factor(name: str, value: object) -> float:
    """From a number, or from text such as 1.2, 120% or +20%."""
    if not 0 <= (factor := _factor(value)) < math.inf:
        raise InputError(
            Argument("scale", name),
            f" is {show(value)}; give a factor of 0 or more, such as 1.2, "
            "or a change, such as +20%.",
        )
    return factor


def _factor(value: object) -> float:
    text = re.sub(r"\s", "", str(value)).replace(",", ".")  # no factor is in the thousands
    try:
        number = float(text.removesuffix("%"))
    except ValueError:
        return math.nan
    if not text.endswith("%"):
        return number
    return (number + 100 * text.startswith(("+", "-"))) / 100


def scaled(problem: Problem, parameter: str, factor: float) -> Problem:
    """What is unlimited, forbidden or not offered stays so, and probabilities stop at 1."""
    name, at, who = parameter.partition("@")
    changes = _changes(problem, name, factor)
    if at:
        with naming(Argument("scale", parameter)):
            changes = _for_some(problem, name, who, factor, changes)
    return problem if factor == 1 else problem.replace(**changes)


def _for_some(
    problem: Problem, name: str, who: str, factor: float, changes: dict[str, Any]
) -> dict[str, Any]:
    if name == "primary_cost" and not problem.products:
        try:
            lanes = chosen(problem, "site", who)
        except InputError:
            lanes = chosen(problem, "customer", who)[:, None]
        return changes | {"primary": scale_lanes(problem.primary_cost, np.where(lanes, factor, 1))}
    declared = all_settings(problem).get(name)
    if declared is None or declared.table not in ("sites", "customers"):
        raise InputError(f"{name} can be scaled only as a whole; leave out {'@' + who!r}.")
    return confined(problem, changes, chosen(problem, declared.table[:-1], who))


def why_ignored(problem: Problem, parameter: str) -> str | None:
    """A phrase, if the model takes no notice of any field that the parameter scales."""
    if _changes(problem, parameter, 1.0).keys() <= {*problem.definition.ignores}:
        return f"it plays no part in the {problem.model} model"
    return None


def _changes(problem: Problem, parameter: str, factor: float) -> dict[str, Any]:
    def times(*names: str) -> dict[str, Floats]:
        return {name: scale_lanes(getattr(problem, name), factor) for name in names}

    match parameter:
        case "capacity":
            return times(
                "reliable_capacity",
                "level_capacity",
                *["product_capacity"] * bool(problem.products),
            )
        case "demand":
            return times("demand", "demand_in")
        case "supply_cost":
            return {
                "supply": _times(problem.supply, factor),
                **_of_products(problem, "supply", factor),
            }
        case "lost_demand_cost":
            return _plain(problem, FIELDS[parameter], factor) | _of_products(
                problem, parameter, factor
            )
        case "fixed_cost":  # as in a table, it is the reliable cost where no site has levels
            return times("level_cost" if problem.level_cost.size else "reliable_cost")
        case "link_failure_probability":
            links = []
            for link, matrix in zip(problem.links, problem.link_failure_probability, strict=True):
                given = link.failure_probability
                chances = given if isinstance(given, np.ndarray) else matrix
                links.append(Link(link.id, link.cost, _capped(chances, factor)))
            return {"links": links}
        case "all_failures":
            risk = problem.definition.risk(problem)
            return {} if risk is None else risk.weighted(factor)
        case "backup_cost":
            return {"backup": _times(problem.backup, factor)}
        case "primary_cost":
            return {
                "primary": _times(problem.primary, factor),
                **_untied(problem),
                **_of_products(problem, "primary", factor),
            }
        case _:
            return _plain(problem, (FIELDS | own_fields(problem.definition))[parameter], factor)


def _plain(problem: Problem, declared: Field, factor: float) -> dict[str, Any]:
    given = np.array(value_of(problem, declared), dtype=float)
    values = (_capped if declared.kind == "share" else scale_lanes)(given, factor)
    plain = values.astype(object)
    plain[np.isnan(given)] = None
    return as_arguments({declared.name: plain.tolist()}, problem.extras)


def _of_products(problem: Problem, name: str, factor: float) -> dict[str, Any]:
    products = [
        attrs.evolve(each, **{name: _times(getattr(each, name), factor)})
        for each in problem.products
    ]
    return {"products": products} if products else {}


def _times(lanes: Any, factor: float) -> Any:
    if lanes is None or isinstance(lanes, float):
        return lanes and lanes * factor
    if isinstance(lanes, PerDistance):
        return PerDistance(lanes.rate * factor, lanes.base * factor, lanes.max_distance)
    if isinstance(lanes, TimesPrimary):
        return TimesPrimary(lanes.factor * factor)
    return scale_lanes(lanes, factor)


def _capped(chances: Floats, factor: float) -> Floats:
    return np.where(np.isinf(chances), np.inf, np.minimum(scale_lanes(chances, factor), 1.0))


def _untied(problem: Problem) -> dict[str, Any]:
    """The lanes that are given as multiples of the primary ones, fixed at what they are now."""

    def fixed(lanes: Lanes) -> Lanes:
        return lanes.apply(problem.primary_cost) if isinstance(lanes, TimesPrimary) else lanes

    links = [Link(x.id, fixed(x.cost), fixed(x.failure_probability)) for x in problem.links]
    return {} if problem.products else {"backup": fixed(problem.backup), "links": links}
