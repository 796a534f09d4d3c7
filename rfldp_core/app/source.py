"""The data that was dropped or named, with the planner's corrections to how it is read."""

from __future__ import annotations

import os
import re
import shlex
import subprocess
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

from attrs import evolve, field, frozen

from rfldp_core.app.advice import OPTIONS
from rfldp_core.app.question import Question
from rfldp_core.domain.errors import InputError, Message, Place, show
from rfldp_core.domain.problem import Problem
from rfldp_core.io.mapping_file import merged, read_mapping
from rfldp_core.io.tables.instance.settings import parse_settings
from rfldp_core.run.inspecting import Inspection, inspect
from rfldp_core.run.reading import Reading, bundled_examples, what_if
from rfldp_core.what_ifs.record import VERBS, changed, decisions_in

IGNORED = "ignored"
_MAPPING_SUFFIX = ".toml"
_USUAL = {"gap": "0.1%", "time_limit": 60, "seed": 0}


@frozen(kw_only=True, eq=False)
class Source:
    path: str
    known_as: str
    """What a command calls it on the planner's side: an upload's own name, or its folder's."""
    mapping: Mapping[str, Any] = field(factory=dict)
    flags: Mapping[str, Any] = field(factory=dict)
    """The keywords of `read` that a mapping does not hold."""
    elsewhere: tuple[str, ...] = ()
    """The other files that the command line named. No correction can add to them."""
    decisions: Mapping[str, Any] = field(factory=dict)
    """The sites that the command line decided, by verb."""

    @classmethod
    def named(cls, instance: str, reading: Mapping[str, Any]) -> Source:
        if instance not in bundled_examples() and not os.path.exists(instance):  # noqa: PTH110
            raise InputError(inspect(instance).errors[0])
        flags = dict(reading)
        decisions = {verb: flags.pop(verb) for verb in VERBS if verb in flags}
        saved = read_mapping(flags.pop("mapping")) if "mapping" in flags else {}
        mapping = merged(saved, flags)
        tables = [str(each) for each in mapping.get("tables", {}).values()]
        return cls(
            path=instance,
            known_as=instance,
            mapping=mapping,
            flags={name: value for name, value in flags.items() if name not in mapping},
            elsewhere=tuple(part.strip() for each in tables for part in each.split(" + ")),
            decisions=decisions,
        )

    @classmethod
    def example(cls, name: str) -> Source:
        return cls(path=str(bundled_examples()[name]), known_as=name)

    @classmethod
    def uploaded(cls, files: list[Path], before: Source | None) -> Source:
        """A mapping alone is for the data that is there. A new edition keeps its corrections."""
        mappings = [file for file in files if file.suffix.lower() == _MAPPING_SUFFIX]
        if mappings == files and before is None:  # a plugin may read instances of that kind
            mappings = []
        if len(mappings) > 1:
            raise InputError(f"{mappings[0].name} and {mappings[1].name} are mappings; give one.")
        if data := [file for file in files if file not in mappings]:
            path = data[0] if len(data) == 1 else data[0].parent
            again = before is not None and len(data) == 1 and before.known_as == path.name
            mapping = before.mapping if before and again else {}
            before = cls(path=str(path), known_as=path.name, mapping=mapping)
        assert before is not None
        if mappings:
            return evolve(before, mapping=_dropped_mapping(mappings[0]))
        return before

    @cached_property
    def seen(self) -> Inspection:
        return inspect(self.path, mapping=self.mapping, elsewhere=self.elsewhere, **self.flags)

    @cached_property
    def problem(self) -> Problem | None:
        return self.seen.problem and self._retold(self.seen.problem)

    def asked(self, question: Question) -> Problem:
        """As in `rfldp scenarios`, the data is read again with the question's settings."""
        keywords, problem = question.keywords(), self.problem
        if settings := keywords.pop("settings", None):
            given = {**self.flags, "mapping": self.mapping, "settings": settings}
            problem = self._retold(Reading(self.path, given, self.elsewhere).problem())
        assert problem is not None
        return what_if(problem, **keywords)

    def with_table(self, sheet: str, role: str) -> Source:
        """What was said of a role's columns goes if its sheet changes."""
        cast, mapping = self.seen.mapping.get("tables", {}), merged(self.mapping, {})
        lost = tuple(f"{each}." for each in cast if (cast[each] == sheet) != (each == role))
        rest = self._with(
            tables={each: name for each, name in mapping["tables"].items() if name != sheet},
            columns={k: v for k, v in mapping["columns"].items() if not k.startswith(lost)},
            ignore=[x for x in mapping["ignore"] if x != sheet and not x.startswith(lost)],
        )
        if role == IGNORED:
            return rest._adding(ignore=sheet)
        return rest._adding(tables={role: sheet}) if role else rest

    def with_column(self, role: str, ref: str, meaning: str) -> Source:
        """With no `meaning`, the column is left to the reader again."""
        rest = self._with(
            columns={
                name: header
                for name, header in self.mapping.get("columns", {}).items()
                if header != ref or not name.startswith(f"{role}.")
            },
            ignore=[each for each in self.mapping.get("ignore", ()) if each != f"{role}.{ref}"],
        )
        if meaning == IGNORED:
            return rest._adding(ignore=f"{role}.{ref}")
        return rest._adding(columns={f"{role}.{meaning}": ref}) if meaning else rest

    def corrected(self, keyword: str, key: str, value: str) -> Source:
        """With a keyword of `read`, as a `Remedy` has it. An empty setting or option is removed."""
        match keyword:
            case "settings":
                return self._with_setting(key, value)
            case "columns" if value:
                role, _, meaning = key.partition(".")
                return self.with_column(role, value, meaning)
            case "columns" | "tables":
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
            case _ if keyword in OPTIONS:
                return evolve(self, flags={**self.flags, keyword: value or None})
        raise InputError(f"there is no way of reading called {show(keyword)}.")

    def first_question(self) -> Question:
        if self.problem is None or not self.decisions:
            return Question()
        return Question(decisions_in(changed(self.problem, **self.decisions).what_ifs[-1:]))

    def told(self, message: str) -> Message:
        """With the planner's name for the data, in place of where the app keeps it."""
        return _renamed(message, self.path, self.known_as)

    def file_name(self, file: str, scenario: str | None = None) -> str:
        parts = [Path(self.known_as).resolve().stem, scenario, file]
        return re.sub(r"[^\w.-]+", "-", "-".join(filter(None, parts))).lstrip(".-")

    def repetition(self, arguments: Mapping[str, Any]) -> dict[str, Any]:
        """The command that solves the base and every kept scenario again."""
        words = ["rfldp", "scenarios", self.known_as, self.file_name("scenarios.csv")]
        if needs_mapping := any(self.mapping.values()):
            words += ["--mapping", self.file_name("mapping.toml")]
        for name, value in {**self.flags, **arguments}.items():
            if name != "registry" and value not in (None, _USUAL.get(name)):
                words += _flag("option" if name == "options" else name, value)
        words += ["--output", self.file_name("comparison.xlsx")]
        files = "the scenario table and the mapping" if needs_mapping else "the scenario table"
        note = f"Download {files}, and run this in the same folder."
        if self.path != self.known_as and self.known_as not in bundled_examples():
            folder = f"a folder called {self.known_as} that holds your files"
            note += f" Put {folder if Path(self.path).is_dir() else self.known_as} there too."
        join = subprocess.list2cmdline if os.name == "nt" else shlex.join
        return {"command": join(words), "needsMapping": needs_mapping, "note": note}

    def _retold(self, problem: Problem) -> Problem:
        notes, doubts = ([*map(self.told, texts)] for texts in (problem.notes, problem.warnings))
        return problem.replace(notes=notes, warnings=doubts)

    def _with(self, **sections: Any) -> Source:
        return evolve(self, mapping={**self.mapping, **sections})

    def _adding(self, **keywords: Any) -> Source:
        return evolve(self, mapping=merged(self.mapping, keywords))

    def _with_setting(self, name: str, text: str) -> Source:
        settings = {n: value for n, value in self.mapping.get("settings", {}).items() if n != name}
        if text.strip():
            parsed = parse_settings({name: text}, self.mapping.get("decimal"), self.problem)
            settings |= {n: v if isinstance(v, float) else text for n, v in parsed.items()}
        return self._with(settings=settings)


def _renamed(message: object, path: str, name: str) -> Message:
    def renamed(part: object) -> object:
        if not (isinstance(part, Place) and part.startswith(path)):
            return part
        return Place(name + part.removeprefix(path), row=part.row, column=part.column)

    return Message(*map(renamed, Message(message).parts))


def _dropped_mapping(file: Path) -> Mapping[str, Any]:
    try:
        return read_mapping(file)
    except InputError as error:
        raise InputError(_renamed(error, str(file), file.name)) from None


def _flag(name: str, value: object) -> list[str]:
    flag = f"--{name.replace('_', '-')}"
    if isinstance(value, Mapping):
        return [word for key, each in value.items() for word in (flag, f"{key}={each}")]
    return [flag] if value is True else [flag, str(value)]
