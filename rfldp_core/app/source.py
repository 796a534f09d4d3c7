"""The planner's data, with the corrections to how it is read."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from typing import Any

from attrs import evolve, field, frozen

from rfldp_core.app.advice import OPTIONS
from rfldp_core.app.form import Form
from rfldp_core.app.question import Question
from rfldp_core.app.typed import value_typed
from rfldp_core.domain.errors import InputError, Remedy, show
from rfldp_core.domain.problem import Problem
from rfldp_core.domain.table_schema import all_settings
from rfldp_core.io.mapping_file import merged
from rfldp_core.io.project_file import READER, Data
from rfldp_core.run.inspecting import Inspection, inspect
from rfldp_core.run.reading import Reading
from rfldp_core.studies.scenario_study.solving import posed

IGNORED = "ignored"

Correction = tuple[str, str, Any]
"""A keyword of a mapping, its key if it has keys, and a value."""


@frozen(kw_only=True, eq=False)
class Source:
    data: Data
    mapping: Mapping[str, Any] = field(factory=dict)
    flags: Mapping[str, Any] = field(factory=dict)
    """The keywords of `read` that a mapping does not hold."""

    @cached_property
    def seen(self) -> Inspection:
        with self.data.unpacked() as place:
            mapping, attached = place.located(self.mapping)
            seen = inspect(place.path, mapping=mapping, elsewhere=attached, **self.flags)
        sheets = {role: str(place.told(at)) for role, at in seen.mapping.get("tables", {}).items()}
        return evolve(
            seen,
            problem=seen.problem and place.retold(seen.problem),
            errors=[*map(place.told, seen.errors)],
            doubts=[*map(place.told, seen.doubts)],
            notes=[*map(place.told, seen.notes)],
            tables=[evolve(each, name=str(place.told(each.name))) for each in seen.tables],
            mapping=seen.mapping | ({"tables": sheets} if sheets else {}),
        )

    @property
    def problem(self) -> Problem:
        if self.seen.problem is None:
            raise InputError("the data cannot be solved yet; see what it lacks, under Data.")
        return self.seen.problem

    @cached_property
    def form(self) -> Form:
        return Form(self.problem, self.mapping.get("decimal"))

    @property
    def settings(self) -> Mapping[str, Any]:
        return self.mapping.get("settings") or {}

    @property
    def corrections(self) -> list[Correction]:
        found: list[Correction] = []
        for keyword, part in self.mapping.items():
            if isinstance(part, Mapping):
                found += [(keyword, key, value) for key, value in part.items()]
            elif part:
                values = part if isinstance(part, list | tuple) else [part]
                found += [(keyword, "", value) for value in values]
        return found

    def asked(self, question: Question) -> Problem:
        """As in `rfldp scenarios`, the data is read again with the question's settings."""

        def reread(**keywords: Any) -> Problem:
            with self.data.unpacked() as place:
                mapping, attached = place.located(self.mapping)
                given = {**self.flags, "mapping": mapping, **keywords}
                return place.retold(Reading(place.path, given, attached).problem())

        self.form.changes(question)  # which refuses a site or a field that this data lacks
        return posed(self.problem, question.keywords(), reread)[0]

    def with_only(self, corrections: list[Correction]) -> Source:
        mapping: dict[str, Any] = {}
        for keyword, key, value in corrections:
            keyed = isinstance(merged({}, {})[keyword], Mapping)
            mapping = merged(mapping, {keyword: {key: value} if keyed else value})
        return evolve(self, mapping=mapping)

    def with_table(self, sheet: str, role: str) -> Source:
        """When a role passes to another sheet, only what names a column of that sheet stays."""
        cast = self.seen.mapping.get("tables", {})
        moved = {each for each in cast if (cast[each] == sheet) != (each == role)}
        refs = {c.ref for table in self.seen.tables if table.name == sheet for c in table.columns}

        def stays(correction: Correction) -> bool:
            if correction[0] in ("tables", "ignore") and correction[2] == sheet:
                return False
            owner, column = subject_of(correction)
            return owner not in moved or (owner == role and column in refs)

        rest = self.with_only([*filter(stays, self.corrections)])
        if role == IGNORED:
            return rest._adding(ignore=sheet)
        return rest._adding(tables={role: sheet}) if role else rest

    def with_column(self, role: str, ref: str, meaning: str) -> Source:
        """With no `meaning`, the column is left to the reader again."""
        rest = self.with_only(
            [
                each
                for each in self.corrections
                if each[0] not in ("columns", "ignore") or subject_of(each) != (role, ref)
            ]
        )
        if meaning == IGNORED:
            return rest._adding(ignore=f"{role}.{ref}")
        return rest._adding(columns={f"{role}.{meaning}": ref}) if meaning else rest

    def with_settings(self, texts: Mapping[str, str]) -> Source:
        """As they are typed in the page's fields. An empty one is removed."""
        known, decimal = all_settings(self.seen.problem), self.mapping.get("decimal")
        settings = {name: value for name, value in self.settings.items() if name not in texts}
        for name, text in ((name, text.strip()) for name, text in texts.items() if text.strip()):
            if (declared := known.get(name.partition("@")[0])) is None:
                raise InputError(f"there is no setting {show(name)}.")
            value = value_typed(declared, text, decimal)
            settings[name] = text if declared.kind == "any" else value
        return self._with(settings=settings)

    def corrected(self, keyword: str, key: str, value: str) -> Source:
        """With a keyword of `read`, as a `Remedy` has it. An empty value mostly removes it."""
        match keyword:
            case "columns" if value:
                role, _, meaning = key.partition(".")
                return self.with_column(role, value, meaning)
            case "settings" | "skip_rows" | "where" if not value:
                return self.with_only([c for c in self.corrections if c[:2] != (keyword, key)])
            case "settings" | "columns" | "tables" | "where":
                return self._adding(**{keyword: {key: value}})
            case "skip_rows":
                before = str(self.mapping.get(keyword, {}).get(key, ""))
                return self._adding(skip_rows={key: ",".join(filter(None, [before, value]))})
            case "ignore" | "percent":
                return self._adding(**{keyword: value})
            case "west_positive":
                return self._with(west_positive=True)
            case "decimal" | "encoding":
                return self._with(**{keyword: value or None})
            case _ if keyword in OPTIONS and value != READER:
                return evolve(self, flags={**self.flags, keyword: value or None})
        raise InputError(f"there is no way of reading called {show(keyword)}.")

    def _with(self, **sections: Any) -> Source:
        return evolve(self, mapping={**self.mapping, **sections})

    def _adding(self, **keywords: Any) -> Source:
        return evolve(self, mapping=merged(self.mapping, keywords))


def subject_of(correction: Correction) -> tuple[str | None, str | None]:
    """The role of the table whose rows or columns it is about, and the column that it names."""
    keyword, key, value = correction
    role, dot, column = str(value if keyword in ("ignore", "percent") else key).partition(".")
    if keyword == "skip_rows":
        return key, None
    if keyword not in ("columns", "ignore", "percent", "where") or not dot:
        return None, None
    return role, value if keyword == "columns" else column


def as_remedy(correction: Correction) -> Remedy:
    keyword, key, value = correction
    return Remedy(keyword, key, f"{value:.12g}" if isinstance(value, float) else str(value))
