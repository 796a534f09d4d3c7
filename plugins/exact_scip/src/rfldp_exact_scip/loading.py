"""Handing a model and a request to SCIP."""

import math
from collections.abc import Callable
from itertools import pairwise

import numpy as np
from pyscipopt import SCIP_PARAMSETTING, Expr, ExprCons, Model, Variable

from rfldp_core import EngineRequest, LinearModel
from rfldp_core.toolkit import Floats

INFINITY = 1e20
_BATCH = 2_000  # columns between two looks at the clock

_SETTINGS = {
    "misc/catchctrlc": False,
    "misc/usesymmetry": 0,
    "presolving/maxrestarts": 0,
    "propagating/probing/maxprerounds": 0,
    "separating/aggregation/freq": -1,
}
# On a small model, branching is quicker than general cuts and the dearer heuristics.
_SMALL = 3_000  # columns
_SMALL_SETTINGS = {"separating/gomory/freq": -1, "separating/zerohalf/freq": -1}
# Rows that mix assignments with transfers have a weak LP, which mixed-integer rounding mends.
_MIXED_SETTINGS = {"separating/aggregation/freq": 10, "separating/maxroundsroot": 15}


def configure(scip: Model, model: LinearModel, request: EngineRequest) -> None:
    scip.hideOutput()
    if len(model.cost) <= _SMALL:
        scip.setHeuristics(SCIP_PARAMSETTING.FAST)
        scip.setParams(_SMALL_SETTINGS)
    scip.setParams(_SETTINGS)
    if not model.integer.all():
        scip.setParams(_MIXED_SETTINGS)
    scip.setParam("randomization/randomseedshift", request.seed % 2**30)
    scip.setParam("limits/time", min(max(request.time_limit, 0.0), INFINITY))
    if request.start is not None and model.cost @ request.start < request.cutoff:
        allow_gap(scip, request.gap)
    if request.node_limit is not None:
        scip.setParam("limits/totalnodes", request.node_limit)
    if request.cutoff < math.inf:
        scip.setObjlimit(min(max(request.cutoff, -INFINITY), INFINITY))


def allow_gap(scip: Model, gap: float) -> None:
    """Call this once there is a solution: before that, SCIP measures its gap from the cutoff."""
    scip.setParam("limits/gap", gap / max(1 - gap, 1e-9))  # SCIP divides by the bound


def load(scip: Model, model: LinearModel, stopped: Callable[[], bool]) -> list[Variable] | None:
    """Add the columns and rows, and return the variables; None if it was time to stop."""
    binary = model.integer & (model.lower >= 0) & (model.upper <= 1)
    kind = np.where(binary, "B", np.where(model.integer, "I", "C"))
    columns = (kind, *map(finite, (model.lower, model.upper)), model.cost)
    variables: list[Variable] = []
    for first in range(0, len(kind), _BATCH):
        if stopped():
            return None
        batch = (each[first : first + _BATCH].tolist() for each in columns)
        variables += [scip.addVar("x", *column) for column in zip(*batch, strict=True)]
    sides = zip(finite(model.row_lower).tolist(), finite(model.row_upper).tolist(), strict=True)
    add, nothing = scip.addCoefLinear, Expr()
    for (lower, upper), (first, last) in zip(sides, pairwise(model.starts.tolist()), strict=True):
        if stopped():
            return None
        row = scip.addCons(ExprCons(nothing, lower, upper), "r")
        entries = model.columns[first:last].tolist(), model.values[first:last].tolist()
        for column, value in zip(*entries, strict=True):
            add(row, variables[column], value)
    return variables


def add_start(scip: Model, variables: list[Variable], start: Floats) -> None:
    solution = scip.createSol()
    for column in np.flatnonzero(start).tolist():
        scip.setSolVal(solution, variables[column], start[column])
    scip.addSol(solution)


def finite(sides: Floats) -> Floats:
    return np.clip(sides, -INFINITY, INFINITY)
