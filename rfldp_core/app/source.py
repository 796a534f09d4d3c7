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

from rfldp_core.app.question import Question
from rfldp_core.domain.errors import InputError
from rfldp_core.domain.problem import Problem
from rfldp_core.io.mapping_file import merged, read_mapping
from rfldp_core.run.inspecting import Inspection, inspect
from rfldp_core.run.reading import bundled_examples
from rfldp_core.what_ifs.record import VERBS, changed, decisions_in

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
            return before.corrected(_dropped_mapping(mappings[0]))
        return before

    @cached_property
    def seen(self) -> Inspection:
        return inspect(self.path, mapping=self.mapping, elsewhere=self.elsewhere, **self.flags)

    @cached_property
    def problem(self) -> Problem | None:
        if (problem := self.seen.problem) is None:
            return None
        notes, doubts = ([*map(self.told, texts)] for texts in (problem.notes, problem.warnings))
        return problem.replace(notes=notes, warnings=doubts)

    def corrected(self, mapping: Mapping[str, Any]) -> Source:
        return evolve(self, mapping=mapping)

    def first_question(self) -> Question:
        if self.problem is None or not self.decisions:
            return Question()
        return Question(decisions_in(changed(self.problem, **self.decisions).what_ifs[-1:]))

    def told(self, message: str) -> str:
        """With the planner's name for the data, in place of where the app keeps it."""
        return message.replace(self.path, self.known_as)

    def file_name(self, file: str, scenario: str | None = None) -> str:
        parts = [Path(self.known_as).resolve().stem, scenario, file]
        return re.sub(r"[^\w.-]+", "-", "-".join(filter(None, parts))).lstrip(".-")

    def repetition(self, arguments: Mapping[str, Any]) -> dict[str, Any]:
        """The command that solves the base and every kept scenario again."""
        words = ["rfldp", "scenarios", self.known_as, self.file_name("scenarios.csv")]
        if needs_mapping := any(self.mapping.values()):
            words += ["--mapping", self.file_name("mapping.toml")]
        for name, value in {**self.flags, **arguments}.items():
            if name != "registry" and value != _USUAL.get(name):
                words += _flag("option" if name == "options" else name, value)
        words += ["--output", self.file_name("comparison.xlsx")]
        files = "the scenario table and the mapping" if needs_mapping else "the scenario table"
        note = f"Download {files}, and run this in the same folder."
        if self.path != self.known_as and self.known_as not in bundled_examples():
            folder = f"a folder called {self.known_as} that holds your files"
            note += f" Put {folder if Path(self.path).is_dir() else self.known_as} there too."
        join = subprocess.list2cmdline if os.name == "nt" else shlex.join
        return {"command": join(words), "needsMapping": needs_mapping, "note": note}


def _dropped_mapping(file: Path) -> Mapping[str, Any]:
    try:
        return read_mapping(file)
    except InputError as error:
        raise InputError(str(error).replace(str(file), file.name)) from None


def _flag(name: str, value: object) -> list[str]:
    flag = f"--{name.replace('_', '-')}"
    if isinstance(value, Mapping):
        return [word for key, each in value.items() for word in (flag, f"{key}={each}")]
    return [flag] if value is True else [flag, str(value)]
