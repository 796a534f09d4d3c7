"""The same problem under other settings."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from rfldp_core.domain import lookup
from rfldp_core.domain.errors import InputError, quantity
from rfldp_core.domain.lane_terms import BACKUP, PRIMARY, TRANSFER, formula_of, overridden, terms_of
from rfldp_core.domain.lanes import Lanes, PerDistance, distances
from rfldp_core.domain.problem import Problem
from rfldp_core.domain.rule import Rule
from rfldp_core.domain.what_ifs.rule_settings import RULE_SETTINGS, general_record, rules_after

_FORMULAS = {"primary": PRIMARY, "backup": BACKUP, "transfer": TRANSFER}
_FLAGS = (
    *("must_open", "direct_uses_capacity", "split_demand"),
    *("totals_row", "symmetric", "sum_demand", "header_units"),
)
_COLUMNS = (
    "demand",
    "reliable_cost",
    "reliable_capacity",
    "failure_probability",
    "holding_cost",
    "handling_cost",
    "closing_cost",
    "must_open",
)
FILLING = (*_COLUMNS, "fixed_cost", "capacity", "capacity_loss")
"""The settings that in tables fill only a column's empty cells."""


def with_settings(problem: Problem, settings: Mapping[str, Any]) -> Problem:
    """The problem under other settings. A column takes the value at every place."""
    if not settings:
        return problem
    changes = general_fields(settings, problem.rules) | _site_fields(problem, settings)
    for field, names in _FORMULAS.items():
        if any(name in settings for name in names):
            changes[field] = _lanes(problem, field, settings)
    notes = [*problem.notes, describe_settings(settings)]
    if changes.get("model", problem.model) != problem.model:
        model = lookup.find("models", changes["model"])
        left_out = [name for name in problem.extras if name not in model.fields]
        changes["extras"] = {
            name: problem.extras[name] for name in problem.extras.keys() - left_out
        }
        if "links" in problem.features and "links" not in model.takes:
            changes = {"links": (), "transfer": None} | changes
            left_out += ["links", "transfers"]
        if left_out:
            notes.append(f"The {model.name} model leaves out the {' and '.join(left_out)}.")
    after = problem.replace(**changes, notes=notes)
    doubts = list(_idle_settings(after, settings))
    return after.replace(warnings=[*after.warnings, *doubts]) if doubts else after


def _idle_settings(problem: Problem, settings: Mapping[str, Any]) -> Iterator[str]:
    fields = {name: field for field, names in _FORMULAS.items() for name in names}
    for name in settings:
        if fields.get(name, name) in problem.definition.ignores:
            yield f"Setting {name} changes nothing: it plays no part in the {problem.model} model."
    most = general_record(problem.rules, "site_count").get("max", math.inf)
    if most < settings.get("max_sites", 0):
        yield (
            f"Setting max_sites does not lift the site_count rule, which allows at most {most}; "
            "change that rule in the data."
        )


def general_fields(settings: Mapping[str, Any], rules: tuple[Rule, ...] = ()) -> dict[str, Any]:
    """The problem's fields that are settings of the same name, and its rules after theirs."""
    names = ("name", "description", "model", "currency", "unit")
    fields = {name: settings[name] for name in names if name in settings}
    for name in settings.keys() & {"direct_uses_capacity", "split_demand"}:
        fields[name] = bool(settings[name])
    if "lost_demand_cost" in settings:
        price = settings["lost_demand_cost"]
        fields["lost_demand_cost"] = None if math.isinf(price) else price
    if settings.keys() & RULE_SETTINGS.keys():
        fields["rules"] = rules_after(rules, settings)
    if "max_sites" in settings:
        most = settings["max_sites"]
        fields["max_sites"] = None if math.isinf(most) else int(most)
    return fields


def describe_settings(settings: Mapping[str, Any]) -> str:
    def spelt(name: str, value: Any) -> str:
        if isinstance(value, str):
            return value
        if name in _FLAGS:
            return "yes" if value else "no"
        return "unlimited" if math.isinf(value) else quantity(value)

    return f"Set {', '.join(f'{name} = {spelt(name, v)}' for name, v in settings.items())}."


def _site_fields(problem: Problem, settings: Mapping[str, Any]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    has_levels = problem.level_cost.size > 0
    if "fixed_cost" in settings:
        failing = ("failure_probability", "reliable_cost", "reliable_capacity", "capacity_loss")
        if has_levels or any(name in settings for name in failing):
            offered = np.isfinite(problem.level_cost).any(axis=1)
            first = problem.level_capacity[:, 0] if has_levels else 0.0
            fields["level_cost"] = np.full(problem.n_sites, settings["fixed_cost"])
            fields["level_capacity"] = np.where(offered, first, problem.reliable_capacity)
            fields["capacity_loss"] = problem.capacity_loss[:, 0] if has_levels else 1.0
        else:
            fields["reliable_cost"] = settings["fixed_cost"]
    if "capacity" in settings:
        fields["reliable_capacity"] = fields["level_capacity"] = settings["capacity"]
    if "capacity_loss" in settings:
        if not has_levels and "level_cost" not in fields:
            raise InputError("--set capacity_loss: no site has a level; add --set fixed_cost=COST.")
        fields["capacity_loss"] = settings["capacity_loss"]
    return fields | {name: settings[name] for name in _COLUMNS if name in settings}


def _lanes(problem: Problem, field: str, settings: Mapping[str, Any]) -> Lanes:
    names = _FORMULAS[field]
    terms = overridden(terms_of(getattr(problem, field), names), settings, names)
    formula = formula_of(terms, names)
    if isinstance(formula, PerDistance) or (formula is not None and names.reach not in terms):
        return formula
    places = problem.site_coordinates
    between = field == "transfer"
    apart = distances(places, places, problem.geographic) if between else problem.lane_distance
    if apart is None or np.isnan(apart).any():
        raise InputError(f"--set {names.reach} needs coordinates for every customer and site.")
    priced = problem if formula is None else problem.replace(**{field: formula})
    return np.where(apart > terms[names.reach], np.inf, getattr(priced, f"{field}_cost"))
