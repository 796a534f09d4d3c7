"""Reading a stored result or plan, in whichever form its path shows."""

import os
from pathlib import Path

from rfldp_core.domain.audit import Violation
from rfldp_core.domain.plan import Plan
from rfldp_core.domain.problem import Problem
from rfldp_core.domain.result import Result
from rfldp_core.io import result_json
from rfldp_core.io.tables.plan_reader import PlanTables
from rfldp_core.io.tables.sources.source import holds_tables
from rfldp_core.protocols import ReadOptions


def read_result(
    path: str | os.PathLike[str],
    problem: Problem,
    *,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Result:
    """A stored result of `problem`, priced afresh: a JSON file, a workbook or a folder of CSV.

    If it was made for other data, its plan is kept and its proofs are dropped with a warning.
    """
    if holds_tables(Path(path)):
        options = ReadOptions(decimal=decimal, encoding=encoding)
        return PlanTables(Path(path), problem, options).result()
    return result_json.read_result(path, problem)


def read_plan(
    path: Path, problem: Problem, *, decimal: str | None = None, encoding: str | None = None
) -> tuple[Plan, list[Violation]]:
    """The plan in a stored result, feasible or not, and any rows that it repeats."""
    if holds_tables(path):
        return PlanTables(path, problem, ReadOptions(decimal=decimal, encoding=encoding)).plan()
    return result_json.read_plan_json(path, problem)
