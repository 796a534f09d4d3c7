"""What a model's own code adds to a result. A fault there must not cost the plan."""

import json
import math
import operator
import warnings
from collections.abc import Callable
from typing import Any, TypeVar

import attrs

from rfldp_core.domain.errors import PluginWarning, show
from rfldp_core.domain.model import Arc
from rfldp_core.domain.plan import Plan
from rfldp_core.domain.problem import Problem
from rfldp_core.formatting import shortened
from rfldp_core.table import LONGEST_CELL, Table, Value

T = TypeVar("T")

_LONGEST_EXTRA = 200


def despite_plugins(
    problem: Problem, part: Callable[[], T], task: str = "describe its failures"
) -> T | None:
    try:
        return part()
    except Exception as error:
        fault = f"the {problem.model} model could not {task} ({error!r})"
        warnings.warn(f"{fault}, so that part is left out.", PluginWarning, stacklevel=2)
        return None


def model_tables(problem: Problem, plan: Plan) -> list[Table]:
    """Those of `Model.result_tables`, with rows that every output can draw."""

    def tables() -> list[Table]:
        return list(map(_filled, problem.definition.result_tables(problem, plan)))

    return despite_plugins(problem, tables, "give its result tables") or []


def extras_tables(plan: Plan) -> list[Table]:
    rows = [
        (name, shortened(json.dumps(value, ensure_ascii=False, default=str), _LONGEST_EXTRA))
        for name, value in plan.extras.items()
    ]
    return [Table("Further parts of the plan", ["Part", "Value"], rows)] if rows else []


def model_arcs(problem: Problem, plan: Plan) -> list[Arc]:
    """Those of `Model.arcs` that carry anything."""

    def arcs() -> list[Arc]:
        given = problem.definition.arcs(problem, plan)
        return [_checked(each, problem.n_sites) for each in given if each.amount]

    return despite_plugins(problem, arcs, "give its arcs") or []


def _filled(table: Table) -> Table:
    if not isinstance(table, Table) or not table.columns:
        raise TypeError(f"{show(table)} is not a Table with columns")
    rows = [list(map(_cell, row)) for row in table]
    if any(len(row) != len(table.columns) for row in rows):
        raise ValueError(f"a row of {table.title!r} does not have one value for each column")
    filled = attrs.evolve(table, title=str(table.title), rows=rows)
    str(filled)  # a heading that cannot be drawn fails here, and not in an output
    return filled


def _cell(value: Any) -> Value:
    if isinstance(value, str):
        return shortened(value, LONGEST_CELL)
    return None if value is None else float(value)


def _checked(arc: Arc, n_sites: int) -> Arc:
    source, target = operator.index(arc.source), operator.index(arc.target)
    if not (0 <= source < n_sites and 0 <= target < n_sites and math.isfinite(arc.amount)):
        raise ValueError(f"{arc} needs the positions of two sites, and a finite amount")
    return Arc(source, target, float(arc.amount), str(arc.label))
