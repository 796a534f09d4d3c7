"""Scaling one parameter of a problem, and nothing else."""

import math
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from rfldp_core.domain.arrays import Floats
from rfldp_core.domain.errors import InputError, show, suggest
from rfldp_core.domain.lanes import Lanes, Link, PerDistance, TimesPrimary, scale_lanes
from rfldp_core.domain.problem import FEATURES, Problem

PARAMETERS = (
    "demand",
    "capacity",
    "failure_probability",
    "link_failure_probability",
    "fixed_cost",
    "reliable_cost",
    "primary_cost",
    "backup_cost",
    "holding_cost",
    "handling_cost",
    "closing_cost",
    "lost_demand_cost",
    "all_failures",
)


def parameters_of(problem: Problem) -> tuple[str, ...]:
    """What "all" stands for: the last four count only where they add something."""
    risk = problem.definition.risk(problem)
    idle = FEATURES.keys() - problem.features
    idle |= set() if risk is not None and risk.exclusive else {"all_failures"}
    return tuple(name for name in PARAMETERS if name not in idle)


def parse_scale(given: Mapping[str, Any]) -> dict[str, float]:
    """Factors by parameter, from numbers or from text such as 1.2, 120% or +20%."""
    factors = {}
    for label, value in given.items():
        name = re.sub(r"[\s-]+", "_", str(label).strip().lower())
        if name not in PARAMETERS:
            remedy = suggest(name, PARAMETERS)
            raise InputError(f"--scale: there is no parameter {show(label)}. {remedy}")
        factors[name] = _factor(value)
        if not 0 <= factors[name] < math.inf:
            raise InputError(
                f"--scale {name} is {show(value)}; give a factor of 0 or more, such as 1.2, "
                "or a change, such as +20%."
            )
    return factors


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
    return problem if factor == 1 else problem.replace(**_changes(problem, parameter, factor))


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
            return times("reliable_capacity", "level_capacity")
        case "fixed_cost":  # as in a table, it is the reliable cost where no site has levels
            return times("level_cost" if problem.level_cost.size else "reliable_cost")
        case "failure_probability":
            return {parameter: _capped(problem.failure_probability, factor)}
        case "link_failure_probability":
            links = []
            for link, matrix in zip(problem.links, problem.link_failure_probability, strict=True):
                given = link.failure_probability
                chances = given if isinstance(given, np.ndarray) else matrix
                links.append(Link(link.id, link.cost, _capped(chances, factor)))
            return {"links": links}
        case "lost_demand_cost":
            price = problem.lost_demand_cost
            return {parameter: None if price is None else price * factor}
        case "all_failures":
            risk = problem.definition.risk(problem)
            return {} if risk is None else risk.weighted(factor)
        case "backup_cost":
            return {"backup": _times(problem.backup, factor)}
        case "primary_cost":
            return {"primary": _times(problem.primary, factor), **_untied(problem)}
        case _:
            return times(parameter)


def _times(lanes: Lanes, factor: float) -> Lanes:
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
    return {"backup": fixed(problem.backup), "links": links}
