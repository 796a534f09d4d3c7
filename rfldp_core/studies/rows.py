"""What the rows of every study share: their instances, and the columns of an outcome."""

import os
from typing import TypeAlias

import numpy as np

from rfldp_core.domain.plan import NONE, RELIABLE
from rfldp_core.domain.problem import Problem
from rfldp_core.registry import Registry
from rfldp_core.run.limits import require
from rfldp_core.run.reading import read
from rfldp_core.studies.ledger import Row
from rfldp_core.studies.workers import Outcome

Instance: TypeAlias = Problem | str | os.PathLike[str]

RUN_COLUMNS: dict[str, type] = {
    "status": str,
    **dict.fromkeys(("objective", "lower_bound", "gap", "seconds"), float),
    "stop_reason": str,
}
PLAN_COLUMNS: dict[str, type] = dict.fromkeys(
    ("reliable_sites", "unreliable_sites", "unsafe_links"), int
)


def as_problem(instance: Instance, registry: Registry) -> Problem:
    if isinstance(instance, Problem):
        return instance
    require("instance", instance, (str, os.PathLike), "a Problem, a path or an example")
    return read(instance, registry=registry)


def outcome_cells(outcome: Outcome) -> Row:
    """A failed run keeps a plan that the core had checked, and none of its bounds."""
    cells: Row = {name: getattr(outcome.result, name, None) for name in RUN_COLUMNS}
    cells |= {"status": outcome.status, "message": outcome.message and str(outcome.message)}
    if outcome.status == "error":
        cells |= {"lower_bound": None, "gap": None, "stop_reason": "error"}
    if outcome.traceback:
        cells |= {"traceback": outcome.traceback, "log": outcome.log}
    if (plan := outcome.plan) is not None:
        counted = (plan.design == RELIABLE, plan.design > RELIABLE, plan.link != NONE)
        cells |= {k: int(np.count_nonzero(v)) for k, v in zip(PLAN_COLUMNS, counted, strict=True)}
    return cells
