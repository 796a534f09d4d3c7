"""What the planner has changed: the sites that are decided, and the fields that are filled."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from attrs import evolve, field, frozen

from rfldp_core.app.advice import label_of
from rfldp_core.domain.errors import InputError, quantity, show
from rfldp_core.domain.fields import Field, required_fields
from rfldp_core.domain.lookup import all_rules
from rfldp_core.domain.problem import FEATURES, IN_EVERY_MODEL, Problem
from rfldp_core.domain.schema import EACH, FIELDS, KM, MONEY, RATE, UNITS, own_fields, value_of
from rfldp_core.domain.table_schema import CORE_SETTINGS, LAYOUT, RuleSetting, all_settings
from rfldp_core.io.tables.instance.settings import parse_settings
from rfldp_core.summary import Wording
from rfldp_core.what_ifs.record import VERBS
from rfldp_core.what_ifs.scaling import parameters_for
from rfldp_core.what_ifs.settings import general_record

_SCALE = "scale:"
"""Before a parameter, it names the field that changes that parameter by a percentage."""
_NOT_WHAT_IFS = ("model", "name", "description", "currency", "unit", *LAYOUT)


@frozen
class Question:
    decisions: Mapping[str, str] = field(factory=dict, hash=False)
    """A verb of `VERBS` by site id."""
    values: Mapping[str, Any] = field(factory=dict, hash=False)
    """Settings and factors, by the names of their fields."""

    def deciding(self, site: str, verb: str) -> Question:
        if verb not in (*VERBS, "free"):
            raise InputError(f"cannot {show(verb)} a site; open, close, harden or free it.")
        others = {name: said for name, said in self.decisions.items() if name != site}
        return evolve(self, decisions=others if verb == "free" else others | {site: verb})

    def keywords(self) -> dict[str, Any]:
        """The arguments of `what_if`."""
        parts: dict[str, Any] = {}
        for name, value in self.values.items():
            part = "scale" if name.startswith(_SCALE) else "settings"
            parts.setdefault(part, {})[name.removeprefix(_SCALE)] = value
        for site, verb in self.decisions.items():
            parts.setdefault(verb, []).append(site)
        return parts


class Form:
    """A field for each setting and each factor that the schema has for this problem.

    Those with a label are always shown, and the rest once they are chosen.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem, self._words, model = problem, Wording(problem), problem.definition
        self._rules = all_rules()
        known = {*CORE_SETTINGS, *own_fields(model)} - {*_NOT_WHAT_IFS, *model.ignores}
        lacking = FEATURES.keys() - {*model.takes, *IN_EVERY_MODEL}
        settings = [
            each
            for each in all_settings(problem).values()
            if (each.name in known or isinstance(each, RuleSetting)) and each.needs not in lacking
            if each.unit != KM or problem.lane_distance is not None
        ]
        factors = [_factor(name) for name in parameters_for(problem) if name not in lacking]
        # A share goes first, as in "Serve at least 95% within 300 km".
        rules = [getattr(each, "rule", "") for each in settings]
        settings.sort(key=lambda f: (rules.index(getattr(f, "rule", "")), f.kind != "share"))
        self.fields = {each.name: each for each in (*factors, *settings)}

    def view(self) -> list[dict[str, Any]]:
        can_harden = self._words.has_kinds and np.isfinite(self._problem.reliable_cost).any()
        shown = {f"{_SCALE}demand": True, "hardening_budget": bool(can_harden)}
        return [
            {
                "name": name,
                "label": label_of(each),
                "help": each.help,
                "unit": self._unit(each),
                "usual": self._usual(each),
                "choices": choices_of(each),
                "partners": self._partners(each),
                "shown": shown.get(name, bool(each.label) and each.table != _SCALE),
            }
            for name, each in self.fields.items()
        ]

    def filled(self, question: Question, texts: Mapping[str, str]) -> Question:
        """With these fields as typed. An empty one goes back to what the data says."""
        values = {name: value for name, value in question.values.items() if name not in texts}
        for name, text in texts.items():
            if name not in self.fields:
                raise InputError(f"there is no field {show(name)}.")
            if text.strip():
                value = self._parsed(self.fields[name], text.strip())
                values |= {} if name.startswith(_SCALE) and value == 1 else {name: value}
        return evolve(question, values=values)

    def texts(self, question: Question) -> dict[str, str]:
        return {name: _typed(self.fields[name], value) for name, value in question.values.items()}

    def text_for(self, name: str, value: object) -> str:
        """What to type for a setting that has this value in `--set`."""
        return _typed(self.fields[name], parse_settings({name: value}, None, self._problem)[name])

    def changes(self, question: Question) -> list[dict[str, Any]]:
        """Each part of a question in words, with the request that takes it back."""
        changes, texts = [], self.texts(question)
        for name, verb in question.decisions.items():
            site = self._problem.site_ids.index(name)
            text = f"{verb.capitalize()} {self._words.site(site)}"
            changes.append((text, "decide", {"site": site, "verb": "free"}))
        for names in dict.fromkeys(self._partners(self.fields[name]) for name in texts):
            phrases: list[str] = []
            for each in (self.fields[name] for name in names if name in texts):
                unit = self._unit(each) if each.unit == KM or self._unit(each) == "%" else ""
                value = f"{texts[each.name]}{' ' * (unit != '%')}{unit}".rstrip()
                label = label_of(each).lower() if phrases else label_of(each)
                phrases.append(f"{label}{':' * (len(names) == 1)} {value}")
            changes.append((" ".join(phrases), "fill", {"texts": dict.fromkeys(names, "")}))
        return [{"text": text, "action": act, "fields": fields} for text, act, fields in changes]

    def _partners(self, declared: Field) -> tuple[str, ...]:
        """The fields that mean nothing without each other, as a new rule needs them all."""
        rule = getattr(declared, "rule", "")
        if rule not in self._rules or general_record(self._problem.rules, rule):
            return (declared.name,)
        needed = required_fields(self._rules[rule])
        names = tuple(
            name
            for name, each in self.fields.items()
            if isinstance(each, RuleSetting) and each.rule == rule and each.field in needed
        )
        return names if declared.name in names else (declared.name,)

    def _unit(self, declared: Field) -> str:
        if declared.kind in ("text", "any", "flag") or declared.unit == "number":
            return ""
        money, distance = self._problem.currency, self._words.distance_unit
        own = {MONEY: money, EACH: f"{money} a unit", RATE: f"{money} a unit and {distance or KM}"}
        own |= {KM: distance, UNITS: self._problem.unit or "units"}
        return "%" if declared.kind == "share" else own.get(declared.unit, declared.unit).strip()

    def _usual(self, declared: Field) -> str:
        """What holds while the field is empty."""
        problem, name = self._problem, declared.name
        if isinstance(declared, RuleSetting):
            value = general_record(problem.rules, declared.rule).get(declared.field)
        elif declared.table == "settings" and (name in FIELDS or name not in CORE_SETTINGS):
            value = value_of(problem, declared)
        else:
            return "0" if declared.table == _SCALE else "as it is"
        return "not set" if value is None else _typed(declared, value)

    def _parsed(self, declared: Field, text: str) -> Any:
        if declared.table != _SCALE:
            typed = f"{text.removesuffix('%')}%" if declared.kind == "share" else text
            return parse_settings({declared.name: typed}, "point", self._problem)[declared.name]
        try:
            change = float(text.removesuffix("%").replace("\N{MINUS SIGN}", "-"))
        except ValueError:
            change = math.nan
        if not -100 <= change < math.inf:
            remedy = "give a percentage, such as 20 or -5"
            raise InputError(f"“{declared.label}” is {show(text)}; {remedy}.")
        return (100 + change) / 100


def choices_of(declared: Field) -> tuple[str, ...]:
    return ("yes", "no") if declared.kind == "flag" else declared.choices


def spelt(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list | tuple):
        return "; ".join(map(spelt, value))
    if isinstance(value, int | float):
        return "unlimited" if math.isinf(value) else f"{value:.12g}"
    return str(value)


def _factor(parameter: str) -> Field:
    what = " ".join(parameter.split("_"))
    help = f"By how much to raise {what}, or with a minus to lower it."
    label = f"Change in {what}"
    return Field(_SCALE + parameter, "signed", help, table=_SCALE, unit="%", label=label)


def _typed(declared: Field, value: Any) -> str:
    if declared.table == _SCALE:
        return f"{100 * value - 100:+.10g}"
    if declared.kind in ("number", "limit") and math.isfinite(value):
        return quantity(value)
    return spelt(100 * value if declared.kind == "share" else value)
