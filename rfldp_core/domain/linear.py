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
    """How hard an engine should work on one model, and whom it should tell."""

    time_limit: float = math.inf
    should_stop: Callable[[], bool] = lambda: False
    """Ask this often, from any thread, and return within a moment once it is true."""
    gap: float = 0.0
    """Stop at this `(objective - bound) / objective`."""
    cutoff: float = math.inf
    """Only solutions below this are of interest."""
    node_limit: int | None = None
    seed: int = 0
    start: Floats | None = None
    on_solution: Callable[[Floats], None] | None = None
    on_bound: Callable[[float], None] | None = None


@frozen(kw_only=True, eq=False)
class EngineResult:
    """`optimal`: solved to the gap. `infeasible`: nothing below the cutoff. Else `stopped`."""

    status: Literal["optimal", "infeasible", "stopped"]
    values: Floats | None = None
    objective: float = math.inf
    bound: float = -math.inf
    """No solution costs less. With `infeasible` it is the cutoff."""
    duals: Floats | None = None
    """For an optimal LP: the change in the objective per unit rise of each row's active side."""
