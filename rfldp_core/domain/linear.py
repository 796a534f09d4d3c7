"""A linear model in no solver's terms: what engines take, and what they give back."""

import math
from collections.abc import Callable
from typing import Literal

from attrs import frozen

from rfldp_core.domain.arrays import Bools, Floats, Ints


@frozen(kw_only=True, eq=False)
class LinearModel:
    """Minimise `cost @ x` with `lower <= x <= upper` and `row_lower <= A @ x <= row_upper`.

    A is stored by rows: row r has `values[starts[r]:starts[r + 1]]` in the same slice of `columns`.

    Args:
        cost: Each column's cost.
        lower: Each column's lower bound.
        upper: Each column's upper bound.
        integer: Which columns must be whole.
        row_lower: Each row's lower limit.
        row_upper: Each row's upper limit.
        starts: Where each row's entries start, and at last their number.
        columns: Each entry's column.
        values: Each entry's coefficient.

    Example:
        >>> builder = rfldp.toolkit.ModelBuilder()
        >>> row = builder.add_row(builder.add_columns([3.0, 2.0]), lower=1)
        >>> builder.build().starts.tolist()
        [0, 2]
    """

    cost: Floats
    lower: Floats
    upper: Floats
    integer: Bools
    row_lower: Floats
    row_upper: Floats
    starts: Ints
    columns: Ints
    values: Floats


@frozen(kw_only=True, eq=False)
class EngineRequest:
    """How hard an engine should work on one model, and whom it should tell.

    Args:
        time_limit: The most seconds to take.
        should_stop: Ask this often, from any thread, and return within a moment once it is true.
        gap: Stop at this `(objective - bound) / objective`.
        cutoff: Only solutions below this are of interest.
        node_limit: The most nodes of branch and bound, or None.
        seed: The engine's random seed.
        start: The columns' values in a solution to start from.
        on_solution: Call this with the columns' values of each better solution.
        on_bound: Call this with each better lower bound.

    Example:
        >>> request = EngineRequest(time_limit=5, gap=0.01)
    """

    time_limit: float = math.inf
    should_stop: Callable[[], bool] = lambda: False
    gap: float = 0.0
    cutoff: float = math.inf
    node_limit: int | None = None
    seed: int = 0
    start: Floats | None = None
    on_solution: Callable[[Floats], None] | None = None
    on_bound: Callable[[float], None] | None = None


@frozen(kw_only=True, eq=False)
class EngineResult:
    """What an engine found.

    Args:
        status: "optimal" if solved to the gap, "infeasible" if nothing is below the cutoff, and
            otherwise "stopped".
        values: The columns' values in the best solution, or None.
        objective: That solution's cost.
        bound: No solution costs less. With "infeasible" it is the cutoff.
        duals: For an optimal LP: the change in the objective per unit rise of each row's
            active side.

    Example:
        >>> EngineResult(status="stopped").bound
        -inf
    """

    status: Literal["optimal", "infeasible", "stopped"]
    values: Floats | None = None
    objective: float = math.inf
    bound: float = -math.inf
    duals: Floats | None = None
