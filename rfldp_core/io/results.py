"""Reading a stored result or plan, in whichever form its path shows."""

import os
from pathlib import Path

from rfldp_core.domain.arrays import Ints
from rfldp_core.domain.plan import Plan
from rfldp_core.domain.pricing import Violation
from rfldp_core.domain.problem import Problem
from rfldp_core.io.result_json import JsonResult
from rfldp_core.io.result_tables import TablesResult
from rfldp_core.io.stored_result import StoredResult
from rfldp_core.io.tables.sources.source import holds_tables
from rfldp_core.protocols import ReadOptions
from rfldp_core.result import Result
from rfldp_core.what_ifs.record import WhatIf


def read_result(
    path: str | os.PathLike[str],
    problem: Problem,
    *,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Result:
    """A stored result of `problem`, priced afresh: a JSON file, a workbook or a folder of CSV.

    Its `problem` has the what-ifs that it was solved with. If it was made for other data, its
    plan is kept and its proofs are dropped with a warning.

    Args:
        path: The file or folder, whose plan may have been edited.
        problem: The instance that was solved.
        decimal: The decimal mark of its tables, "." or ",", where they leave that in doubt.
        encoding: That of its CSV files, where it is not UTF-8.

    Returns:
        The `Result`. A plan that breaks a rule raises `InputError`.

    Example:
        >>> rfldp.write(result, "plan.json")
        >>> rfldp.read_result("plan.json", problem).plan == result.plan
        True
    """
    return _opened(Path(path), decimal, encoding).result(problem)


def read_plan(
    path: Path, problem: Problem, *, decimal: str | None = None, encoding: str | None = None
) -> tuple[Plan, list[Violation]]:
    """The plan in a stored result, feasible or not, and any rows that it repeats."""
    return _opened(path, decimal, encoding).plan(problem)


def read_design(
    path: Path, problem: Problem, *, decimal: str | None = None, encoding: str | None = None
) -> Ints:
    """Each site's option in a stored result, whose other parts may be of another model."""
    return _opened(path, decimal, encoding).design(problem)


def stored_what_ifs(
    path: Path, *, decimal: str | None = None, encoding: str | None = None
) -> list[WhatIf]:
    return _opened(path, decimal, encoding).what_ifs()


def answered(
    path: Path, problem: Problem, *, decimal: str | None = None, encoding: str | None = None
) -> Problem:
    """The problem that a stored result answers: `problem`, under the result's what-ifs."""
    return _opened(path, decimal, encoding).answered(problem)


def _opened(path: Path, decimal: str | None, encoding: str | None) -> StoredResult:
    options = ReadOptions(decimal=decimal, encoding=encoding)
    return TablesResult(path, options) if holds_tables(path) else JsonResult(path)
