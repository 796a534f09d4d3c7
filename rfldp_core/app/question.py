"""What the planner has changed: the sites that are decided, and the fields that are filled."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from attrs import evolve, field, frozen

from rfldp_core.domain.errors import InputError, quantity, show
from rfldp_core.domain.problem import Problem
from rfldp_core.domain.table_schema import rule_settings
from rfldp_core.io.tables.instance.settings import parse_settings
from rfldp_core.run.reading import what_if
from rfldp_core.summary import Wording
from rfldp_core.what_ifs.record import VERBS
from rfldp_core.what_ifs.settings import general_record

_LABELS = {
    "demand": "Change in demand",
    "lost_demand_cost": "Cost of lost demand",
    "min_sites": "Fewest sites",
    "max_sites": "Most sites",
    "service_share": "Serve at least",
    "service_distance": "Within a distance of",
    "hardening_budget": "Hardening budget",
}
_PERCENTAGES = ("demand", "service_share")
_SERVICE = ("service_share", "service_distance")


class Change(NamedTuple):
    """One part of a question in words, and the request that takes it back."""

    text: str
    action: str
    fields: Mapping[str, Any]


@frozen
class Question:
    decisions: Mapping[str, str] = field(factory=dict)
    """A verb of `VERBS` by site id."""
    values: Mapping[str, float] = field(factory=dict)
    """Settings by name, and the factor on `demand`."""

    def deciding(self, site: str, verb: str) -> Question:
        if verb not in (*VERBS, "free"):
            raise InputError(f"cannot {show(verb)} a site; open, close, harden or free it.")
        others = {name: said for name, said in self.decisions.items() if name != site}
        return evolve(self, decisions=others if verb == "free" else others | {site: verb})

    def filled(self, texts: Mapping[str, str]) -> Question:
        """With these fields as typed. An empty one goes back to what the data says."""
        kept = {name: value for name, value in self.values.items() if name not in texts}
        typed = {name: _parsed(name, text.strip()) for name, text in texts.items() if text.strip()}
        if typed.get("demand") == 1:
            del typed["demand"]
        return evolve(self, values=kept | typed)

    def keywords(self) -> dict[str, Any]:
        """The arguments of `what_if`."""
        settings = {name: value for name, value in self.values.items() if name != "demand"}
        scale = {name: value for name, value in self.values.items() if name == "demand"}
        sites = {
            verb: [site for site, said in self.decisions.items() if said == verb] for verb in VERBS
        }
        parts = {"settings": settings, "scale": scale, **sites}
        return {name: part for name, part in parts.items() if part}

    def applied_to(self, problem: Problem) -> Problem:
        return what_if(problem, **self.keywords())

    def texts(self) -> dict[str, str]:
        return {name: _spelt(name, value) for name, value in self.values.items()}

    def changes(self, problem: Problem) -> list[Change]:
        words, texts = Wording(problem), self.texts()
        changes = []
        for name, verb in self.decisions.items():
            site = problem.site_ids.index(name)
            freeing = {"site": site, "verb": "free"}
            changes.append(Change(f"{verb.capitalize()} {words.site(site)}", "decide", freeing))
        if set(_SERVICE) <= texts.keys():
            share, distance = (texts.pop(name) for name in _SERVICE)
            text = f"Serve {share}% within {distance} {words.distance_unit}".rstrip()
            changes.append(Change(text, "fill", {"texts": dict.fromkeys(_SERVICE, "")}))
        for name, text in texts.items():
            label = "Demand" if name == "demand" else f"{_LABELS[name]}:"
            phrase = f"{label} {text}{'%' * (name in _PERCENTAGES)}"
            changes.append(Change(phrase, "fill", {"texts": {name: ""}}))
        return changes


def in_field_terms(message: str) -> str:
    """A message that speaks of the page's fields, where it spoke of their flags and settings."""
    names = "|".join(name for name in _LABELS if name != "demand")
    message = re.sub(rf"--set ({names})=[A-Z_]+\b", lambda at: f"“{_LABELS[at[1]]}”", message)
    return re.sub(rf"(?:--set )?\b({names})\b(=?)", _as_field, message)


def _as_field(found: re.Match[str]) -> str:
    return f"“{_LABELS[found[1]]}”{' at ' if found[2] else ''}"


def fields_for(problem: Problem) -> list[dict[str, Any]]:
    """The fields that mean something for this problem, each with what its data says."""
    words, takes, stated = Wording(problem), problem.definition.takes, _stated(problem)
    has_service = "lane_rules" in takes and problem.lane_distance is not None
    offered = {
        "lost_demand_cost": "lost_demand_cost" in takes,
        "hardening_budget": words.has_kinds and bool(np.isfinite(problem.reliable_cost).any()),
        **dict.fromkeys(_SERVICE, has_service),
    }
    units = {
        "demand": "%",
        "lost_demand_cost": f"{problem.currency} a unit".strip(),
        "service_share": "% of demand",
        "service_distance": words.distance_unit,
        "hardening_budget": problem.currency,
    }
    unset = {"demand": "0", "lost_demand_cost": "none lost", **dict.fromkeys(_SERVICE, "no target")}
    partners = {} if _SERVICE[0] in stated else dict(zip(_SERVICE, _SERVICE[::-1], strict=True))
    return [
        {
            "name": name,
            "label": label,
            "unit": units.get(name, ""),
            "usual": _spelt(name, stated[name]) if name in stated else unset.get(name, "no limit"),
            "partner": partners.get(name),
        }
        for name, label in _LABELS.items()
        if offered.get(name, True)
    ]


def _stated(problem: Problem) -> dict[str, float]:
    values = {"max_sites": problem.max_sites, "lost_demand_cost": problem.lost_demand_cost}
    for each in (each for rule in problem.rules for each in rule_settings(type(rule))):
        values[each.name] = general_record(problem.rules, each.rule).get(each.field)
    return {name: value for name, value in values.items() if value is not None}


def _parsed(name: str, text: str) -> float:
    if name not in _LABELS:
        raise InputError(f"there is no field {show(name)}.")
    if name == "demand":
        return _factor(text)
    try:
        typed = f"{text.removesuffix('%')}%" if name in _PERCENTAGES else text
        return float(parse_settings({name: typed}, "point")[name])
    except InputError as error:
        raise InputError(in_field_terms(str(error))) from None


def _factor(text: str) -> float:
    try:
        change = float(text.removesuffix("%").replace("\N{MINUS SIGN}", "-"))
    except ValueError:
        change = math.nan
    if not -100 <= change < math.inf:
        raise InputError(
            f"“{_LABELS['demand']}” is {show(text)}; give a percentage, such as 20 or -5."
        )
    return (100 + change) / 100


def _spelt(name: str, value: float) -> str:
    if name == "demand":
        return f"{100 * value - 100:+.10g}"
    if math.isinf(value):
        return "unlimited"
    return quantity(100 * value if name in _PERCENTAGES else value)
