"""What reading a result asks of its file, whether that is JSON or tables."""

import warnings
from abc import ABC, abstractmethod
from pathlib import Path
from typing import Any, TypeVar

from rfldp_core.domain.arrays import Ints
from rfldp_core.domain.errors import InputError, InputWarning, naming
from rfldp_core.domain.plan import Plan
from rfldp_core.domain.pricing import Violation, check
from rfldp_core.domain.problem import Problem
from rfldp_core.io.documents import Node
from rfldp_core.io.plan_records import parse_plan
from rfldp_core.result import Result
from rfldp_core.what_ifs.record import WhatIf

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
