"""The LP that is left of a model when some columns are fixed."""

import numpy as np
from attrs import evolve

from rfldp_core.domain.arrays import Bools, Floats
from rfldp_core.domain.linear import EngineRequest, EngineResult, LinearModel
from rfldp_core.protocols import Engine

_NOISE = 1e-11  # of a row's terms: how far rounding may put a row without free columns out


def solve_around(
    engine: Engine,
    model: LinearModel,
    origin: Floats,
    fixed: Bools,
    request: EngineRequest,
    magnification: float = 1.0,
) -> EngineResult:
    """The model's LP with the `fixed` columns as in `origin`. It gives no duals.

    The engine sees the steps from `origin`, times `magnification`. That divides its tolerances by
    as much: iterative refinement (Gleixner, Steffy and Wolter, 2016).
    """
    rows = len(model.row_lower)
    row = np.repeat(np.arange(rows), np.diff(model.starts))
    terms = model.values * origin[model.columns]
    activity, noise = np.bincount(row, terms, rows), _NOISE * np.bincount(row, abs(terms), rows)
    moving = ~fixed[model.columns]
    counts = np.bincount(row[moving], minlength=rows)
    lower, upper, live = model.row_lower - activity, model.row_upper - activity, counts > 0
    if (~live & ((lower > noise) | (upper < -noise))).any():
        return EngineResult(status="infeasible", bound=np.inf)
    steps = LinearModel(
        cost=model.cost[~fixed],
        lower=(model.lower - origin)[~fixed] * magnification,
        upper=(model.upper - origin)[~fixed] * magnification,
        integer=np.zeros(np.count_nonzero(~fixed), bool),
        row_lower=lower[live] * magnification,
        row_upper=upper[live] * magnification,
        starts=np.concatenate([[0], np.cumsum(counts[live])]),
        columns=(np.cumsum(~fixed) - 1)[model.columns[moving]],
        values=model.values[moving],
    )
    values = origin.copy()
    if not fixed.all():
        result = engine.solve_lp(steps, request)
        if result.status != "optimal" or result.values is None:
            return evolve(result, values=None, objective=np.inf, duals=None)
        values[~fixed] += result.values / magnification
    objective = float(model.cost @ values)
    return EngineResult(status="optimal", values=values, objective=objective, bound=objective)
