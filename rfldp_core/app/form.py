"""The fields of the plan screen, which come from the schema."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from attrs import evolve

from rfldp_core.app.advice import label_of, model_choices
from rfldp_core.app.question import Question, decided
from rfldp_core.app.typed import SCALE, as_typed, value_typed
from rfldp_core.domain.errors import InputError, Remedy, show
from rfldp_core.domain.fields import Field, required_fields
from rfldp_core.domain.lookup import all_rules
from rfldp_core.domain.problem import FEATURES, IN_EVERY_MODEL, Problem
from rfldp_core.domain.schema import (
    EACH,
    FIELDS,
    KM,
    MONEY,
    ONCE,
    QUESTIONS,
    RATE,
    UNITS,
    own_fields,
    value_of,
)
from rfldp_core.domain.table_schema import CORE_SETTINGS, LAYOUT, RuleSetting, all_settings
from rfldp_core.summary import Wording
from rfldp_core.what_ifs.scaling import parameters_for
from rfldp_core.what_ifs.settings import general_record

_NOT_WHAT_IFS = ("name", "description", "currency", "unit", "discount_rate", *LAYOUT)
_OF_A_HORIZON = ("growth", "discount")
_RISK_AVERSION = ("risk_weight", "risk_tail")
_MOST_VALUES = 60  # of a label that is offered as a region


class Form:
    """A field for each setting and each factor that the schema has for this problem.

    Those with a label are always shown, and the rest once they are chosen.
    """

    def __init__(self, problem: Problem, decimal: str | None) -> None:
        self._problem, self._words, model = problem, Wording(problem), problem.definition
        self._rules, self._decimal = all_rules(), decimal
        known = {*CORE_SETTINGS, *own_fields(model)} - {*_NOT_WHAT_IFS, *model.ignores}
        known -= {each.name for each in QUESTIONS} - {*(_OF_A_HORIZON if problem.periods else ())}
        lacking = FEATURES.keys() - {*model.takes, *IN_EVERY_MODEL}
        lacking |= set() if problem.periods else {"periods"}
        declared = all_settings(problem)
        settings = [
            each
            for each in declared.values()
            if (each.name in known or isinstance(each, RuleSetting)) and each.needs not in lacking
            if each.unit != KM or problem.lane_distance is not None
        ]
        factors = [
            _factor(name)
            for name in parameters_for(problem)
            if name not in lacking and getattr(declared.get(name), "needs", "") not in lacking
        ]
        # A share goes first, as in "Serve at least 95% within 300 km".
        rules = [getattr(each, "rule", "") for each in settings]
        settings.sort(key=lambda f: (rules.index(getattr(f, "rule", "")), f.kind != "share"))
        settings.sort(key=lambda each: each.name in _RISK_AVERSION)
        self.fields = {each.name: each for each in (*factors, *settings)}

    def view(self) -> list[dict[str, Any]]:
        can_harden = self._words.has_kinds and np.isfinite(self._problem.reliable_cost).any()
        shown = {f"{SCALE}demand": True, "hardening_budget": bool(can_harden)}
        shown |= {"opening_cost": True, **dict.fromkeys(_OF_A_HORIZON, False)}
        return [
            {
                "name": name,
                "label": label_of(each),
                "help": each.help,
                "unit": unit_of(each, self._problem),
                "usual": self._usual(each),
                "choices": [*choices_of(each).items()],
                "partners": self._partners(name),
                "shown": shown.get(name, bool(each.label) and each.table != SCALE),
                "of": self._table_of(name),
            }
            for name, each in self.fields.items()
        ]

    def places(self) -> dict[str, list[str]]:
        """What can stand for WHO: the regions and groups that the labels make, and each site."""
        problem, places = self._problem, {}
        for table, labels in (
            ("sites", problem.site_labels),
            ("customers", problem.customer_labels),
        ):
            places[table] = [
                f"{header}:{value}"
                for header, column in labels.items()
                if len(values := set(column)) <= min(_MOST_VALUES, len(column) - 1)
                for value in sorted(filter(None, values))
            ]
        places["customers"] += [f"product:{each.id}" for each in problem.products]
        places["sites"] += self._words.short_site_names
        return places

    def field(self, name: str) -> Field:
        if (declared := self.fields.get(name.partition("@")[0])) is None:
            raise InputError(f"there is no field {show(name)}.")
        return declared

    def filled(self, question: Question, texts: Mapping[str, str]) -> Question:
        """With these fields as typed. An empty one goes back to what the data says."""
        values = {name: value for name, value in question.values.items() if name not in texts}
        for name, text in texts.items():
            declared = self.field(name)
            if text.strip():
                value = value_typed(declared, text.strip(), self._decimal)
                values |= {} if name.startswith(SCALE) and value == 1 else {name: value}
        return evolve(question, values=values)

    def texts(self, question: Question) -> dict[str, str]:
        return {name: self._typed(name, value) for name, value in question.values.items()}

    def texts_for(self, remedy: Remedy) -> dict[str, str]:
        """What to type to apply a remedy, if there is a field for it."""
        name = SCALE * (remedy.keyword == "scale") + remedy.key
        offered = remedy.keyword in ("settings", "scale") and name.partition("@")[0] in self.fields
        if not offered or remedy.value is None:
            return {}
        return self.texts(Question.of({remedy.keyword: {remedy.key: remedy.value}}))

    def changes(self, question: Question) -> list[dict[str, Any]]:
        """Each part of a question in words, with the request that takes it back."""
        changes, texts = [], self.texts(question)
        for name, verb in question.decisions.items():
            site, period = decided(self._problem, name)
            text = f"{verb.capitalize()} {self._words.site(site)}{period and ' from '}{period}"
            changes.append((text, "decide", {"site": site, "verb": "free"}))
        for names in dict.fromkeys(map(self._partners, texts)):
            phrases: list[str] = []
            for name in (name for name in names if name in texts):
                each, who = self.field(name), name.partition("@")[2].replace(":", " ")
                unit = unit_of(each, self._problem)
                unit = unit if each.unit == KM or unit == "%" else ""
                value = choices_of(each).get(texts[name], texts[name])
                value = f"{value}{' ' * (unit != '%')}{unit}".rstrip()
                label = label_of(each).lower() if phrases else label_of(each)
                phrases.append(f"{label}{who and ' for '}{who}{':' * (len(names) == 1)} {value}")
            changes.append((" ".join(phrases), "fill", {"texts": dict.fromkeys(names, "")}))
        return [{"text": text, "action": act, "fields": fields} for text, act, fields in changes]

    def _typed(self, name: str, value: Any) -> str:
        return as_typed(self.field(name), value, self._decimal)

    def _table_of(self, name: str) -> str | None:
        """Where a field can be given for some places alone, whether they are sites or customers."""
        table = getattr(self.fields.get(name.removeprefix(SCALE)), "table", None)
        return table if table in ("sites", "customers") else None

    def _partners(self, name: str) -> tuple[str, ...]:
        """The fields that mean nothing without each other, as a new rule needs them all."""
        rule = getattr(self.field(name), "rule", "")
        if rule not in self._rules or general_record(self._problem.rules, rule):
            return (name,)
        needed = required_fields(self._rules[rule])
        names = tuple(
            each.name
            for each in self.fields.values()
            if isinstance(each, RuleSetting) and each.rule == rule and each.field in needed
        )
        return names if name in names else (name,)

    def _usual(self, declared: Field) -> str:
        """What holds while the field is empty."""
        problem, name = self._problem, declared.name
        if isinstance(declared, RuleSetting):
            value = general_record(problem.rules, declared.rule).get(declared.field)
        elif declared.table == "settings" and (name in FIELDS or name not in CORE_SETTINGS):
            value = value_of(problem, declared)
        else:
            return "0" if declared.table == SCALE else "as it is"
        return "not set" if value is None else self._typed(name, value)


def unit_of(declared: Field, problem: Problem | None) -> str:
    """That in which the field is typed."""
    if declared.kind in ("text", "any", "flag") or declared.unit == "number":
        return ""
    if declared.kind == "share" or problem is None:
        return "%" if declared.kind == "share" else declared.unit
    money, distance = problem.currency, Wording(problem).distance_unit
    own = {MONEY: money, EACH: f"{money} a unit", RATE: f"{money} a unit and {distance or KM}"}
    own |= {KM: distance, ONCE: money, UNITS: problem.unit or "units"}
    return own.get(declared.unit, declared.unit).strip()


def choices_of(declared: Field) -> dict[str, str]:
    """Each value of a menu, with its words."""
    if declared.name == "model":
        return model_choices()
    return {each: each for each in (("yes", "no") if declared.kind == "flag" else declared.choices)}


def _factor(parameter: str) -> Field:
    what = label_of(parameter).lower()
    help = f"By how much to raise the {what}, or with a minus to lower it."
    label = f"Change in {what}"
    return Field(SCALE + parameter, "signed", help, table=SCALE, unit="%", label=label)
