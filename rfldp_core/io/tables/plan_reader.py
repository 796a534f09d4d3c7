"""Reading a plan from the tables of a result, which a planner may have edited."""

import contextlib
import math
import typing
import warnings
from pathlib import Path
from typing import Any, cast

import numpy as np

from rfldp_core.domain.audit import Violation
from rfldp_core.domain.errors import InputError, InputWarning
from rfldp_core.domain.limits import OPTIMAL_GAP
from rfldp_core.domain.plan import NONE, Plan
from rfldp_core.domain.pricing import check
from rfldp_core.domain.problem import Problem
from rfldp_core.domain.result import Result, StopReason
from rfldp_core.io.documents import VERSION, Node
from rfldp_core.io.files import naming
from rfldp_core.io.plan_records import parse_plan
from rfldp_core.io.tables.cells import spelling
from rfldp_core.io.tables.cells.findings import Findings
from rfldp_core.io.tables.cells.grid import Cell, as_text
from rfldp_core.io.tables.cells.names import PLAN_COLUMNS, key
from rfldp_core.io.tables.cells.references import Ids, read_optional_references, read_references
from rfldp_core.io.tables.cells.table import Table
from rfldp_core.io.tables.sources.source import Source
from rfldp_core.protocols import ReadOptions

_ANY_NUMBER = spelling.Kind(least=-1e100, most=1e100, expected="a number")


class PlanTables:
    def __init__(self, path: Path, problem: Problem, options: ReadOptions | None = None) -> None:
        self._options = options or ReadOptions()
        self._path, self._problem, self._findings = path, problem, Findings()
        if not path.exists():
            raise InputError(f"{path}: there is no such file or folder; check the path.")
        self._source = Source.of_path(path, self._options.encoding)
        self._sites = Ids("site", problem.site_ids)

    def plan(self) -> tuple[Plan, list[Violation]]:
        """The plan, feasible or not, and any rows that it repeats."""
        records = self._records()
        if not records["sites"] and not records["assignments"]:
            raise InputError(
                f"{self._path}: it holds no plan; give the result of a solve that found one."
            )
        return parse_plan(self._problem, Node(records))

    def result(self) -> Result:
        """The plan priced afresh. The summary's proofs stand only for the data they were for."""
        problem, summary, records = self._problem, self._summary(), self._records()
        plan, cost = None, math.inf
        if records["sites"] or records["assignments"]:
            plan, repeats = parse_plan(problem, Node(records))
            evaluation = check(problem, plan)
            cost = evaluation.objective
            for violation in [*repeats, *evaluation.violations][:1]:
                raise InputError(
                    f"{self._path}: its plan is not feasible for {problem.name!r}. "
                    f"{violation.message} `rfldp check` lists every broken rule."
                )
        bound, stop = _number(summary.get("lowerbound")), as_text(summary.get("stopreason"))
        proved = as_text(summary.get("instancefingerprint")) == problem.fingerprint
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
            solver=as_text(summary.get("solver")) or "unknown",
            stop_reason=cast(
                StopReason, stop if stop in typing.get_args(StopReason) else "finished"
            ),
            plan=plan,
            lower_bound=min(max(bound, 0.0), cost) if proved and bound is not None else None,
            proved_infeasible=proved and plan is None and summary.get("status") == "infeasible",
            explanation=as_text(summary.get("explanation")) or None,
            seconds=_number(summary.get("seconds")) or 0.0,
            seed=int(_number(summary.get("seed")) or 0),
        )

    def _table(self, role: str) -> Table:
        name = self._source.find(role)
        if name is None:
            raise InputError(
                f"{self._path}: there is no {role} table; give a plan that `rfldp solve --output` "
                "wrote, with the tables sites and assignments."
            )
        grid = self._source.grid(name)
        return Table(role, grid, PLAN_COLUMNS[role], self._options, self._findings)

    def _summary(self) -> dict[str, Cell]:
        summary: dict[str, Cell] = {}
        with contextlib.suppress(InputError):  # a plan needs no summary
            table = self._table("summary")
            summary = dict(zip(map(key, table.cells("key")), table.cells("value"), strict=True))
        if (_number(summary.get("version")) or 0) > VERSION:
            with naming(self._path):
                raise InputError("the file is from a newer rfldp; upgrade rfldp.")
        return summary

    def _records(self) -> dict[str, list[dict[str, Any]]]:
        readers = {"assignments": self._assignments, "sites": self._open_sites}
        if (name := self._source.find("transfers")) and self._source.grid(name).top_rows():
            readers["transfers"] = self._transfers
        records = {}
        for role, reader in readers.items():
            table = self._table(role)
            with self._findings.collecting():
                records[role] = reader(table)
        self._findings.raise_faults()
        return records

    def _open_sites(self, table: Table) -> list[dict[str, Any]]:
        table.require("id", "type")
        (sites,) = read_references(table, {"id": self._sites})
        levels = table.numbers("level", spelling.LEVEL)
        records = []
        for position, kind in enumerate(map(key, table.cells("type"))):
            site, level = sites[position], levels[position]
            if kind not in ("reliable", "unreliable", "closed"):
                table.fault(position, "type", "give reliable, unreliable or closed")
            several = np.isfinite(self._problem.level_cost[site]).sum() > 1
            if kind == "unreliable" and math.isnan(level) and several:
                table.fault(position, "level", "the site has several levels, so give one, from 1")
            level = 1 if math.isnan(level) else int(level)
            if kind != "closed":
                records.append({"id": self._sites.ids[site], "type": kind, "level": level})
        return records

    def _assignments(self, table: Table) -> list[dict[str, Any]]:
        table.require("customer", "site")
        customers = Ids("customer", self._problem.customer_ids)
        links = Ids("link", [link.id for link in self._problem.links])
        (served,) = read_references(table, {"customer": customers})
        rows = [{"customer": customers.ids[customer]} for customer in served]
        for column, ids in (("site", self._sites), ("backup", self._sites), ("link", links)):
            for row, at in zip(rows, read_optional_references(table, column, ids), strict=True):
                row |= {} if at == NONE else {column: ids.ids[at]}
        return [row for row in rows if "site" in row]

    def _transfers(self, table: Table) -> list[dict[str, Any]]:
        table.require("from", "to", "amount")
        sources, targets = read_references(table, {"from": self._sites, "to": self._sites})
        amounts, ids = table.numbers("amount", _ANY_NUMBER), self._sites.ids
        for position in np.flatnonzero(np.isnan(amounts)):
            table.fault(position, "amount", "give an amount, or delete the row")
        return [
            {"from": ids[source], "to": ids[target], "amount": amount}
            for source, target, amount in zip(sources, targets, amounts.tolist(), strict=True)
        ]


def _number(cell: Cell) -> float | None:
    """A number that rfldp wrote, perhaps with its point since saved as a comma."""
    try:
        value = spelling.parse(cell, _ANY_NUMBER, lambda seen: seen)
    except spelling.Misspelt:
        return None
    return None if math.isnan(value) else value
