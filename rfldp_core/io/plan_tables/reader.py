"""Reading a plan or a whole result from its tables."""

import math
import typing
import warnings
from pathlib import Path
from typing import Any, cast

from rfldp_core.domain.audit import Violation
from rfldp_core.domain.errors import InputError, InputWarning
from rfldp_core.domain.limits import OPTIMAL_GAP
from rfldp_core.domain.plan import Plan
from rfldp_core.domain.pricing import check
from rfldp_core.domain.problem import Problem
from rfldp_core.domain.result import Result, StopReason
from rfldp_core.io.documents import Node
from rfldp_core.io.files import naming
from rfldp_core.io.plan_records import parse_plan
from rfldp_core.io.plan_tables.records import PlanRecords
from rfldp_core.io.plan_tables.source import ResultTables
from rfldp_core.io.plan_tables.summary import Summary
from rfldp_core.io.stored_what_ifs import recalled
from rfldp_core.protocols import ReadOptions


class PlanReader:
    def __init__(self, path: Path, options: ReadOptions) -> None:
        self._path, self._tables = path, ResultTables(path, options)
        self.summary = Summary(self._tables)

    def answered(self, problem: Problem) -> Problem:
        """`problem`, under the what-ifs and with the warnings that the summary keeps."""
        summary = self.summary
        fingerprint = summary.text("instance_fingerprint")
        return recalled(problem, fingerprint, summary.what_ifs(), summary.texts("warning"))

    def design_records(self, problem: Problem) -> dict[str, Any]:
        """The records of a plan with these sites and nothing else."""
        records = PlanRecords(self._tables, problem).of_design()
        if not records["sites"] and not len(self._tables.required("assignments")):
            raise self._no_plan()
        return records

    def plan(self, problem: Problem) -> tuple[Plan, list[Violation]]:
        """The plan, feasible or not, and any rows that it repeats."""
        if (found := self._parsed(problem)) is None:
            raise self._no_plan()
        return found

    def result(self, problem: Problem) -> Result:
        """The plan priced afresh. The summary's proofs stand only for the data they were for."""
        problem, summary = self.answered(problem), self.summary
        plan, repeats = self._parsed(problem) or (None, [])
        cost = math.inf
        if plan is not None:
            evaluation = check(problem, plan)
            cost = evaluation.objective
            for violation in [*repeats, *evaluation.violations][:1]:
                raise InputError(
                    f"{self._path}: its plan is not feasible for {problem.name!r}. "
                    f"{violation.message} `rfldp check` lists every broken rule."
                )
        bound, stop = summary.bound(), summary.text("stop_reason")
        proved = summary.text("instance_fingerprint") == problem.fingerprint
        proved &= bound is None or bound <= cost * (1 + OPTIMAL_GAP)
        if summary and not proved:
            warnings.warn(
                f"{self._path} was not made for exactly this data, so its bound and status do "
                "not carry over",
                InputWarning,
                stacklevel=2,
            )
        return Result(
            problem=problem,
            solver=summary.text("solver") or "unknown",
            stop_reason=cast(
                StopReason, stop if stop in typing.get_args(StopReason) else "finished"
            ),
            plan=plan,
            lower_bound=min(max(bound, 0.0), cost) if proved and bound is not None else None,
            proved_infeasible=proved and plan is None and summary.text("status") == "infeasible",
            explanation=summary.text("explanation") or None,
            seconds=summary.number("seconds") or 0.0,
            seed=int(summary.number("seed") or 0),
        )

    def _parsed(self, problem: Problem) -> tuple[Plan, list[Violation]] | None:
        records = PlanRecords(self._tables, problem).of_plan()
        if not records["sites"] and not len(self._tables.required("assignments")):
            return None
        with naming(self._path):
            return parse_plan(problem, Node(records))

    def _no_plan(self) -> InputError:
        return InputError(
            f"{self._path}: it holds no plan; give the result of a solve that found one."
        )
