"""Reading a stored result or plan, in whichever form its path shows."""

import os
from pathlib import Path

from rfldp_core.domain.arrays import Ints
from rfldp_core.domain.audit import Violation
from rfldp_core.domain.errors import InputError
from rfldp_core.domain.plan import Plan
from rfldp_core.domain.problem import Problem
from rfldp_core.domain.result import Result
from rfldp_core.domain.what_ifs.record import WhatIf
from rfldp_core.io import result_json
from rfldp_core.io.documents import Node, load_document
from rfldp_core.io.files import naming
from rfldp_core.io.plan_records import parse_plan
from rfldp_core.io.plan_tables.reader import PlanReader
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

    Its `problem` has the what-ifs that it was solved with. If it was made for other data, its
    plan is kept and its proofs are dropped with a warning.
    """
    tables = _tables(Path(path), decimal, encoding)
    return result_json.read_result(path, problem) if tables is None else tables.result(problem)


def read_plan(
    path: Path, problem: Problem, *, decimal: str | None = None, encoding: str | None = None
) -> tuple[Plan, list[Violation]]:
    """The plan in a stored result, feasible or not, and any rows that it repeats."""
    tables = _tables(path, decimal, encoding)
    return result_json.read_plan_json(path, problem) if tables is None else tables.plan(problem)


def read_design(
    path: Path, problem: Problem, *, decimal: str | None = None, encoding: str | None = None
) -> Ints:
    """Each site's option in a stored result, whose other parts may be of another model."""
    tables = _tables(path, decimal, encoding)
    records = None if tables is None else tables.design_records(problem)
    with naming(path):
        if records is None:
            root = load_document(path, result_json.FORMAT)
            if "plan" not in root:
                raise InputError("it holds no plan; give the result of a solve that found one.")
            records = {"sites": root["plan"].fields()["sites"].value, "assignments": []}
        plan, broken = parse_plan(problem, Node(records, "plan"))
        for violation in (each for each in broken if each.rule == "repeat"):
            raise InputError(f"{violation.message} Keep one.")
    return plan.design


def stored_what_ifs(
    path: Path, *, decimal: str | None = None, encoding: str | None = None
) -> list[WhatIf]:
    tables = _tables(path, decimal, encoding)
    return result_json.what_ifs_json(path) if tables is None else tables.summary.what_ifs()


def answered(
    path: Path, problem: Problem, *, decimal: str | None = None, encoding: str | None = None
) -> Problem:
    """The problem that a stored result answers: `problem`, under the result's what-ifs."""
    tables = _tables(path, decimal, encoding)
    return result_json.answered_json(path, problem) if tables is None else tables.answered(problem)


def _tables(path: Path, decimal: str | None, encoding: str | None) -> PlanReader | None:
    options = ReadOptions(decimal=decimal, encoding=encoding)
    return PlanReader(path, options) if holds_tables(path) else None
