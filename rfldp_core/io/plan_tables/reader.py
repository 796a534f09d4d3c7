"""Reading a plan or a whole result from its tables."""

import math
import typing
from pathlib import Path
from typing import Any, cast

import attrs

from rfldp_core.domain.limits import OPTIMAL_GAP
from rfldp_core.domain.problem import Problem
from rfldp_core.io.documents import Node
from rfldp_core.io.plan_tables.records import PlanRecords
from rfldp_core.io.plan_tables.source import ResultTables
from rfldp_core.io.plan_tables.summary import Summary
from rfldp_core.io.stored_result import StoredResult
from rfldp_core.io.stored_what_ifs import recalled
from rfldp_core.protocols import ReadOptions
from rfldp_core.result import Result, StopReason
from rfldp_core.what_ifs.record import WhatIf


class TablesResult(StoredResult):
    def __init__(self, path: Path, options: ReadOptions) -> None:
        super().__init__(path)
        self._tables = ResultTables(path, options)
        self._summary = Summary(self._tables)

    def what_ifs(self) -> list[WhatIf]:
        return self._summary.what_ifs()

    def answered(self, problem: Problem) -> Problem:
        fingerprint = self._summary.text("instance_fingerprint")
        return recalled(problem, fingerprint, self.what_ifs(), self._summary.texts("warning"))

    def result(self, problem: Problem) -> Result:
        problem, summary = self.answered(problem), self._summary
        stop = summary.text("stop_reason")
        result = Result(
            problem=problem,
            solver=summary.text("solver") or "unknown",
            stop_reason=cast(
                StopReason, stop if stop in typing.get_args(StopReason) else "finished"
            ),
            plan=self._feasible_plan(problem),
            explanation=summary.text("explanation") or None,
            seconds=summary.number("seconds") or 0.0,
            seed=int(summary.number("seed") or 0),
        )
        bound, cost = summary.bound(), math.inf if result.objective is None else result.objective
        same = summary.text("instance_fingerprint") == problem.fingerprint
        if same and (bound is None or bound <= cost * (1 + OPTIMAL_GAP)):
            return attrs.evolve(
                result,
                lower_bound=None if bound is None else min(max(bound, 0.0), cost),
                proved_infeasible=result.plan is None and summary.text("status") == "infeasible",
            )
        if summary:
            self._warn_of_other_data()
        return result

    def _plan_records(self, problem: Problem) -> Node | None:
        records = PlanRecords(self._tables, problem).of_plan()
        return Node(records) if self._holds_plan(records["sites"]) else None

    def _site_records(self, problem: Problem) -> Any | None:
        sites = PlanRecords(self._tables, problem).of_sites()
        return sites if self._holds_plan(sites) else None

    def _holds_plan(self, sites: list[Any]) -> bool:
        return bool(sites or len(self._tables.required("assignments")))
