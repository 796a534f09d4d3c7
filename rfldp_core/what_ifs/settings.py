"""The same problem under other settings."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from rfldp_core.domain import lookup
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
from rfldp_core.domain.fields import nullable_fields, required_fields
from rfldp_core.domain.lanes import (
    BACKUP,
    PRIMARY,
    TRANSFER,
    Lanes,
    PerDistance,
    distances,
    formula_of,
    overridden,
    terms_of,
)
from rfldp_core.domain.limits import check_size
from rfldp_core.domain.problem import Problem
from rfldp_core.domain.rule import Rule, built_rule, rule_fields, rule_record
from rfldp_core.domain.schema import FIELDS, as_arguments, own_fields
from rfldp_core.domain.supply_chain import Period
from rfldp_core.domain.table_schema import (
    CORE_SETTINGS,
    FIRST_LEVEL,
    SUPPLY,
    RuleSetting,
    all_settings,
    rule_settings,
)
from rfldp_core.what_ifs.candidates import NEW_SITES, SITE_SETTINGS, with_new_sites
from rfldp_core.what_ifs.targets import chosen, confined

_FORMULAS = {"primary": PRIMARY, "backup": BACKUP, "transfer": TRANSFER, "supply": SUPPLY}
_COLUMNS = [name for name, each in FIELDS.items() if each.table != "settings"]
FILLING = (*_COLUMNS, *(each.name for each in FIRST_LEVEL))
"""The settings that in tables fill only a column's empty cells."""


def with_settings(problem: Problem, settings: Mapping[str, Any]) -> Problem:
    """The problem under other settings. A column takes the value at every place."""
    if not settings:
        return problem
    notes, given = [*problem.notes, describe_settings(settings)], settings
    settings = {name: value for name, value in given.items() if "@" not in name}
    new_sites = settings.keys() & NEW_SITES
    changes = general_fields(settings, problem.rules, problem)
    changes |= _place_fields(
        problem, {n: v for n, v in settings.items() if not (new_sites and n in SITE_SETTINGS)}
    )
    for field, names in _FORMULAS.items():
        if any(name in settings for name in names):
            changes[field] = _lanes(problem, field, settings)
    if changes.get("model", problem.model) != problem.model:
        model = lookup.find("models", changes["model"])
        extras, kept = changes.get("extras", problem.extras), {*own_fields(model), *settings}
        left_out = [name for name in extras if name not in kept]
        changes["extras"] = {name: value for name, value in extras.items() if name in kept}
        if "links" in problem.features and "links" not in model.takes:
            changes = {"links": (), "transfer": None} | changes
            left_out += ["links", "transfers"]
        if left_out:
            notes.append(f"The {model.name} model leaves out the {' and '.join(left_out)}.")
    after = problem.replace(**changes, notes=notes)
    if new_sites:
        after = _with_candidates(after, settings)
    for name in (name for name in given if "@" in name):
        with naming(Argument("settings", name)):
            bare, _, who = name.partition("@")
            after = _set_for_some(after, bare, who, given[name])
    doubts = list(_idle_settings(problem, after, given))
    return after.replace(warnings=[*after.warnings, *doubts]) if doubts else after


def _set_for_some(problem: Problem, name: str, who: str, value: Any) -> Problem:
    declared = all_settings(problem).get(name)
    if name == "min_throughput":
        sites = np.array(problem.site_ids)[chosen(problem, "site", who)].tolist()
        return problem.replace(rules=[*problem.rules, {"type": name, "min": value, "sites": sites}])
    if declared is None or declared.table not in ("sites", "customers"):
        raise InputError(f"{name} is for the whole network; leave out {'@' + who!r}.")
    mask = chosen(problem, declared.table[:-1], who)
    changes = general_fields({name: value}, (), problem) | _place_fields(
        problem, {name: value}, every=True
    )
    return problem.replace(**confined(problem, changes, mask))


def _with_candidates(problem: Problem, settings: Mapping[str, Any]) -> Problem:
    """The settings of sites are for the new ones, as these have no data of their own."""
    if not settings.keys() & {"pattern", "fixed_cost", "reliable_cost"}:
        raise InputError(
            "the new sites have no cost; add ",
            Remedy("settings", "fixed_cost", blank="COST"),
            ", or name a site that they are like, with ",
            Remedy("settings", "pattern", blank="SITE"),
            ".",
        )
    after = with_new_sites(problem, settings)
    changes = _place_fields(
        after, {n: v for n, v in settings.items() if n in SITE_SETTINGS}, every=True
    )
    return after.replace(**confined(after, changes, np.arange(after.n_sites) >= problem.n_sites))


def _idle_settings(before: Problem, problem: Problem, settings: Mapping[str, Any]) -> Iterator[str]:
    fields = {name: field for field, names in _FORMULAS.items() for name in names}
    if "pattern" in settings and not settings.keys() & NEW_SITES:
        remedy = Remedy("settings", "candidates", blank="N")
        yield Message("Setting pattern changes nothing: it is for new sites. Add ", remedy, ".")
    if before.periods and settings.keys() & {"years", "growth"}:
        yield "The data's own periods and demand factors are replaced by years and growth."
    for name in settings:
        if fields.get(name, name.partition("@")[0]) in problem.definition.ignores:
            yield f"Setting {name} changes nothing: it plays no part in the {problem.model} model."
    most = general_record(problem.rules, "site_count").get("max")
    if most is not None and most < settings.get("max_sites", 0):
        yield (
            f"Setting max_sites does not lift the site_count rule, which allows at most {most}; "
            "change that rule in the data."
        )


def general_fields(
    settings: Mapping[str, Any], rules: tuple[Rule, ...], problem: Problem | None = None
) -> dict[str, Any]:
    """The arguments of `Problem` that are settings, its model's own fields, and its rules."""
    known = CORE_SETTINGS if settings.keys() <= CORE_SETTINGS.keys() else all_settings(problem)
    plain, of_rules = {}, {}
    for name, value in settings.items():
        if (declared := known.get(name)) is None:
            raise InputError(f"there is no setting {show(name)}. {suggest(name, known)}")
        if isinstance(declared, RuleSetting):
            of_rules[declared] = value
        elif name not in CORE_SETTINGS or (name in FIELDS and declared.table == "settings"):
            plain[name] = None if value == math.inf else value
    fields = as_arguments(plain, {} if problem is None else problem.extras)
    fields |= {"model": settings["model"]} if "model" in settings else {}
    fields |= _period_fields(settings, problem)
    return fields | ({"rules": _rules_after(rules, of_rules)} if of_rules else {})


def _period_fields(settings: Mapping[str, Any], problem: Problem | None) -> dict[str, Any]:
    """Years of length 1, in which demand grows from today's."""
    fields = {"discount_rate": settings["discount"]} if "discount" in settings else {}
    if not (asked := sorted(settings.keys() & {"years", "growth", "first_year"})):
        return fields
    own = () if problem is None else problem.periods
    if not (count := settings.get("years", len(own))) or math.isinf(count):
        remedy = Remedy("settings", "years", blank="N")
        raise InputError(
            Argument("settings", asked[0]), " needs a number of years; add ", remedy, "."
        )
    if problem is not None and (problem.from_period.any() or not np.isnan(problem.demand_in).all()):
        raise InputError(
            Argument("settings", asked[0]),
            " is for one year's data, and this has a forecast by period; leave it out.",
        )
    check_size(0, 0, periods=int(count))
    first, growth = settings.get("first_year"), 1 + settings.get("growth", 0.0)
    ids = [f"Year {t + 1}" if first is None else f"{first + t:.0f}" for t in range(int(count))]
    periods = [Period(name, demand_factor=growth**t) for t, name in enumerate(ids)]
    return fields | {"periods": periods, "demand_in": np.nan}


def describe_settings(settings: Mapping[str, Any]) -> str:
    return f"Set {', '.join(f'{name} = {_spelt(value)}' for name, value in settings.items())}."


def _spelt(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        return "unlimited" if math.isinf(value) else quantity(value)
    return str(value)


def _place_fields(
    problem: Problem, settings: Mapping[str, Any], every: bool = False
) -> dict[str, Any]:
    """Unless it is for `every` site, a closing cost is only for those that exist today."""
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
            raise InputError(
                Argument("settings", "capacity_loss"),
                ": no site has a level; add ",
                Remedy("settings", "fixed_cost", blank="COST"),
                ".",
            )
        fields["capacity_loss"] = settings["capacity_loss"]
    fields |= {name: settings[name] for name in _COLUMNS if name in settings}
    if "demand" in fields:
        fields |= {"demand": fields["demand"] * problem.size, "demand_in": np.nan}
    if "closing_cost" in fields and not every and problem.current.any():
        fields["closing_cost"] = np.where(
            problem.current, fields["closing_cost"], problem.closing_cost
        )
    return fields


def _lanes(problem: Problem, field: str, settings: Mapping[str, Any]) -> Lanes:
    names = _FORMULAS[field]
    terms = overridden(terms_of(getattr(problem, field), names), settings, names)
    formula = formula_of(terms, names)
    if isinstance(formula, PerDistance) or (formula is not None and names.reach not in terms):
        return formula
    places = problem.site_coordinates
    between = field in ("transfer", "supply")
    apart = (
        distances(places, places, problem.geographic) * problem.circuity
        if between
        else problem.lane_distance
    )
    if apart is None or np.isnan(apart).any():
        raise InputError(
            Argument("settings", names.reach), " needs coordinates for every customer and site."
        )
    if problem.products:
        raise InputError(
            Argument("settings", names.reach),
            " needs a rate by distance, where there are products.",
        )
    priced = problem if formula is None else problem.replace(**{field: formula})
    lanes = getattr(priced, f"{field}_cost")
    return np.where(apart > terms[names.reach], np.inf, lanes[0] if field == "supply" else lanes)


def general_record(rules: tuple[Rule, ...], kind: str) -> dict[str, Any]:
    """The fields of the rule that a setting of this type would change; none without one."""
    general = (rule_record(rule) for rule in rules if rule.type == kind and _is_general(rule))
    return next(general, {})


def _is_general(rule: Rule) -> bool:
    return not rule_fields(rule).keys() & {"sites", "kind"}


def _rules_after(rules: tuple[Rule, ...], settings: Mapping[RuleSetting, Any]) -> list[Any]:
    """A setting changes the first rule of its type that is about all sites, or else adds one."""
    changes: dict[str, dict[str, Any]] = {}
    for declared, value in settings.items():
        changes.setdefault(declared.rule, {})[declared.field] = value
    kept: list[Any] = []
    for rule in rules:
        if rule.type in changes and _is_general(rule):
            kept += _completed(type(rule), rule_record(rule) | changes.pop(rule.type))
        else:
            kept.append(rule)
    for name, fields in changes.items():
        own = (type(rule) for rule in rules if rule.type == name)
        kept += _completed(next(own, None) or lookup.find("rules", name), fields)
    return kept


def _completed(kind: type[Rule], record: dict[str, Any]) -> list[Rule]:
    """The rule, unless an unlimited value takes its last limit away."""
    lifted = {name for name, value in record.items() if value == math.inf}
    if lifted:
        limits = {
            name for name in nullable_fields(kind) if isinstance(record.get(name), int | float)
        }
        if not lifted < limits:
            return []
    missing = [
        each.name
        for each in rule_settings(kind)
        if each.field in required_fields(kind) - record.keys()
    ]
    if missing:
        remedies = Message(" and ").join(Remedy("settings", name) for name in missing)
        raise InputError(
            f"the settings of a {kind.type} rule go together; give ", remedies, " too."
        )
    with naming(kind.type):
        return [built_rule(kind, record | dict.fromkeys(lifted))]
