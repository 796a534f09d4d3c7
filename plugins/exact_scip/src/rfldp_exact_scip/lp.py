"""One LP solve, with duals.

This uses SCIP's LP interface, because the duals of a `Model` are lost in presolve. That interface
holds the GIL and cannot be interrupted, so the simplex method runs a few iterations at a time.
"""

from itertools import pairwise

import numpy as np
from pyscipopt import LP, SCIP_LPPARAM

from rfldp_core import EngineRequest, EngineResult, LinearModel

_BATCH = 1_000  # rows between two looks at the clock
_WORK = 4_000_000  # iterations times model size between two looks at the clock


def solve_lp(model: LinearModel, request: EngineRequest) -> EngineResult:
    if not len(model.cost):
        return _without_columns(model, request)
    lp = _load(model, request)
    size = len(model.values) + len(model.cost) + len(model.row_lower)
    iterations = max(_WORK // size, 20)
    while lp is not None and not request.should_stop():
        lp.setIntParam(SCIP_LPPARAM.LPITLIM, iterations)
        lp.solve()
        if lp.isOptimal():
            return _solved(model, request, lp.getPrimal(), lp.getDual())
        if lp.getNIterations() < iterations:
            if lp.getDualRay() is not None:
                return EngineResult(status="infeasible", bound=request.cutoff)
            break  # unbounded, or in numerical trouble
        iterations += 1  # so that no cycle of restarts can last
    return EngineResult(status="stopped")


def _load(model: LinearModel, request: EngineRequest) -> LP | None:
    lp = LP()
    lp.setIntParam(SCIP_LPPARAM.PRESOLVING, 0)  # it cannot be taken in slices
    lower, upper, row_lower, row_upper = (
        np.clip(sides, -lp.infinity(), lp.infinity()).tolist()
        for sides in (model.lower, model.upper, model.row_lower, model.row_upper)
    )
    lp.addCols([()] * len(lower), model.cost.tolist(), lower, upper)
    for first in range(0, len(row_lower), _BATCH):
        if request.should_stop():
            return None
        rows = [
            list(zip(model.columns[a:b].tolist(), model.values[a:b].tolist(), strict=True))
            for a, b in pairwise(model.starts[first : first + _BATCH + 1].tolist())
        ]
        lp.addRows(rows, row_lower[first : first + _BATCH], row_upper[first : first + _BATCH])
    return lp


def _without_columns(model: LinearModel, request: EngineRequest) -> EngineResult:
    if (model.row_lower > 0).any() or (model.row_upper < 0).any():
        return EngineResult(status="infeasible", bound=request.cutoff)
    return _solved(model, request, [], [0.0] * len(model.row_lower))


def _solved(
    model: LinearModel, request: EngineRequest, primal: list[float], dual: list[float]
) -> EngineResult:
    values = np.array(primal, float)
    objective = float(model.cost @ values)
    if objective >= request.cutoff:
        return EngineResult(status="infeasible", bound=request.cutoff)
    return EngineResult(
        status="optimal", values=values, objective=objective, bound=objective, duals=np.array(dual)
    )
