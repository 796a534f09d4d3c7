"""What reading a result asks of its file, whether that is JSON or tables."""

import warnings
from abc import ABC, abstractmethod
from collections.abc import Sequence
from pathlib import Path
from typing import Any, TypeVar

from rfldp_core.domain.arrays import Ints
from rfldp_core.domain.errors import InputError, InputWarning, Message, as_flag, as_keyword, naming
from rfldp_core.domain.plan import Plan
from rfldp_core.domain.pricing import Violation, check
from rfldp_core.domain.problem import Problem
from rfldp_core.domain.table_schema import all_settings
from rfldp_core.io.documents import Node
from rfldp_core.io.plan_records import parse_plan
from rfldp_core.io.tables.instance.settings import parse_settings
from rfldp_core.result import Result
from rfldp_core.what_ifs.record import (
    READ_WITH,
    VERBS,
    WhatIf,
    describe_what_ifs,
    replayed,
    storable,
)
from rfldp_core.what_ifs.scaling import parse_factor
from rfldp_core.what_ifs.settings import FILLING

_Part = TypeVar("_Part")


class StoredResult(ABC):
    def __init__(self, path: Path) -> None:
        self.path = path

    @abstractmethod
    def what_ifs(self) -> list[WhatIf]: ...

    @abstractmethod
    def answered(self, problem: Problem) -> Problem:
        """`problem`, under the what-ifs and with the warnings that the file keeps."""

    @abstractmethod
    def result(self, problem: Problem) -> Result:
        """The plan priced afresh. The proofs stand only for the data that they were for."""

    @abstractmethod
    def _plan_records(self, problem: Problem) -> Node | None:
        """None if the file holds no plan."""

    @abstractmethod
    def _site_records(self, problem: Problem) -> Any | None:
        """The plan's `sites` alone."""

    def plan(self, problem: Problem) -> tuple[Plan, list[Violation]]:
        """The plan, feasible or not, and any rows that it repeats."""
        return self._parsed(problem, self._required(self._plan_records(problem)))

    def design(self, problem: Problem) -> Ints:
        records = {"sites": self._required(self._site_records(problem)), "assignments": []}
        plan, broken = self._parsed(problem, Node(records, "plan"))
        for violation in (each for each in broken if each.rule == "repeat"):
            raise InputError(f"{self.path}: {violation.message} Keep one.")
        return plan.design

    def _feasible_plan(self, problem: Problem) -> Plan | None:
        if (records := self._plan_records(problem)) is None:
            return None
        plan, repeats = self._parsed(problem, records)
        with naming(self.path):
            for violation in [*repeats, *check(problem, plan).violations]:
                raise InputError(
                    f"its plan is not feasible for {problem.name!r}. {violation.message} "
                    "`rfldp check` lists every broken rule."
                )
        return plan

    def _warn_of_other_data(self) -> None:
        warnings.warn(
            f"{self.path} was not made for exactly this data, so its bound and status do not "
            "carry over",
            InputWarning,
            stacklevel=4,
        )

    def _parsed(self, problem: Problem, records: Node) -> tuple[Plan, list[Violation]]:
        with naming(self.path):
            return parse_plan(problem, records)

    def _required(self, part: _Part | None) -> _Part:
        if part is None:
            raise InputError(
                f"{self.path}: it holds no plan; give the result of a solve that found one."
            )
        return part


def parse_what_ifs(value: Any) -> list[WhatIf]:
    """Checked records, from what JSON made of `Problem.what_ifs`."""
    records: list[WhatIf] = []
    for node in Node(value, "what_ifs"):
        node.fields((READ_WITH, "settings", "scale", *VERBS))
        parts: dict[str, Any] = {
            verb: [site.text() for site in node.get(verb, [])] for verb in VERBS
        }
        given = {
            name: node.get(name, {}).fields().value for name in (READ_WITH, "settings", "scale")
        }
        with naming(node.place):
            parts["scale"] = _factors(given.pop("scale"))
            parts |= {name: _settings(each) for name, each in given.items()}
        records.append({name: part for name, part in parts.items() if part})
    return records


def _settings(stored: dict[str, Any]) -> dict[str, Any]:
    """Those of a model or rule that is not installed are left for the problem to check."""
    known = all_settings() if stored else {}
    return stored | storable(parse_settings({n: v for n, v in stored.items() if n in known}))


def _factors(stored: dict[str, Any]) -> dict[str, float]:
    return {name: parse_factor(name, value) for name, value in stored.items()}


def recalled(
    problem: Problem, fingerprint: object, what_ifs: Sequence[WhatIf], doubts: Sequence[str] = ()
) -> Problem:
    """The problem that a stored result answers: `problem`, under the what-ifs that it lacks."""
    if what_ifs and problem.fingerprint != fingerprint:
        try:
            problem = _replayed(problem, fingerprint, what_ifs)
        except InputError as error:
            lost = f"the result's what-ifs ({describe_what_ifs(what_ifs)}) are left out: "
            warnings.warn(InputWarning(lost, error), stacklevel=2)
    said = {
        Message(each).worded(voice) for each in problem.warnings for voice in (as_flag, as_keyword)
    }
    new = [doubt for doubt in doubts if doubt not in said]
    if new and problem.fingerprint == fingerprint:
        return problem.replace(warnings=[*problem.warnings, *new])
    return problem


def _replayed(problem: Problem, fingerprint: object, what_ifs: Sequence[WhatIf]) -> Problem:
    """In tables a setting may have found no empty cell to fill. The fingerprint tells."""
    whole, first = replayed(problem, what_ifs), what_ifs[0].get(READ_WITH, {})
    rest = {name: value for name, value in first.items() if name not in FILLING}
    if whole.fingerprint == fingerprint or rest == first:
        return whole
    idle = replayed(problem, [{**what_ifs[0], READ_WITH: rest}, *what_ifs[1:]])
    return idle if idle.fingerprint == fingerprint else whole
