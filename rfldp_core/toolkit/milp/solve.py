"""Solving a formulation, or the LP that is left of one, to the checker's tolerance."""

import math
import time
from collections.abc import Callable
from typing import Literal

import numpy as np
from attrs import evolve, frozen

from rfldp_core.domain.arrays import Bools, Floats
from rfldp_core.domain.linear import EngineRequest, EngineResult, LinearModel
from rfldp_core.domain.plan import Plan
from rfldp_core.domain.pricing import check
from rfldp_core.protocols import Engine
from rfldp_core.toolkit.milp.builder import CostScaling, ModelBuilder
from rfldp_core.toolkit.milp.design_milp import Milp

_ROUNDING = 1e-7  # the share by which an engine's objective may fall short of a plan's true cost
_NOISE = 1e-6  # a scaled bound below this stands for 0
_OUTGROWN = 2.0**-10  # the share of the cost ceiling at which a bound calls for a higher one
_MAGNIFICATION = 2.0**14  # takes an engine's tolerance of 1e-6 well below the checker's
_ROW_NOISE = 1e-11  # of a row's terms: how far rounding may put a row without free columns out


@frozen(kw_only=True, eq=False)
class MilpOutcome:
    """How a MILP's search ended.

    Args:
        status: `optimal` to the gap, `infeasible` with no plan below the cutoff, or else `stopped`.
        plan: The best checked plan below the cutoff, if any.
        objective: That plan's cost, or infinity.
        bound: No plan in the formulation costs less. With `infeasible` it is the cutoff.

    Example:
        >>> nothing = MilpOutcome(status="stopped", plan=None, objective=np.inf, bound=0.0)
    """

    status: Literal["optimal", "infeasible", "stopped"]
    plan: Plan | None
    objective: float
    bound: float


def solve_formulation(
    engine: Engine,
    formulation: Milp,
    *,
    should_stop: Callable[[], bool] = lambda: False,
    time_limit: float = math.inf,
    gap: float = 0.0,
    cutoff: float = math.inf,
    node_limit: int | None = None,
    seed: int = 0,
    start: Plan | None = None,
    on_plan: Callable[[Plan], object] | None = None,
    on_bound: Callable[[float], object] | None = None,
) -> MilpOutcome:
    """The best plan in `formulation` below `cutoff`. All costs are in the problem's own units.

    An engine takes 2,000,001 to fit in 2,000,000. When its answer leans on that, the answer is cut
    off and the model solved again.

    Args:
        engine: Such as `run.engine`.
        formulation: From `write_milp`.
        should_stop: Is asked often, and ends the search.
        time_limit: In seconds.
        gap: The relative gap that counts as optimal.
        cutoff: Only cheaper plans count.
        node_limit: For each of the engine's runs.
        seed: The engine's.
        start: A plan to start from. It is ignored unless the formulation holds it.
        on_plan: Hears of each better plan, checked.
        on_bound: Hears of each better bound.

    Returns:
        The status, the plan and the bound.

    Example:
        >>> design = rfldp.toolkit.only(problem, result.plan.design)
        >>> milp = rfldp.toolkit.write_milp(problem, options=design)
        >>> solve_formulation(rfldp.Registry().engines["scip"], milp).status
        'optimal'
    """
    deadline = time.perf_counter() + time_limit
    search = _Search(formulation, cutoff, on_plan, on_bound)
    if start is not None and (values := formulation.encode(start)) is not None:
        search.take_solution(values)
    while not should_stop() and (remaining := deadline - time.perf_counter()) > 0:
        request = EngineRequest(
            time_limit=remaining,
            should_stop=lambda: should_stop() or search.run_is_pointless(gap),
            gap=gap,
            node_limit=node_limit,
            seed=seed,
        )
        result = search.run(engine, request)
        if search.closed(gap):
            return search.outcome("infeasible" if search.plan is None else "optimal")
        if search.outgrown():
            search.rescale()
        elif result.status == "optimal" and result.values is not None:
            search.refine(engine, result, request)
            if search.closed(gap):
                return search.outcome("optimal")
            search.cut_off(result.values)
        else:
            break
    return search.outcome("stopped")


class _Search:
    """The best plan and bound over all of the engine's runs, and the model as it stands."""

    def __init__(
        self,
        formulation: Milp,
        cutoff: float,
        on_plan: Callable[[Plan], object] | None,
        on_bound: Callable[[float], object] | None,
    ) -> None:
        self.formulation, self.model = formulation, formulation.model
        self.scaling = formulation.cost_scaling
        self.dearest = formulation.column_cost.max(initial=0.0)
        self.cutoff, self.on_plan, self.on_bound = cutoff, on_plan, on_bound
        self.plan: Plan | None = None
        self.objective, self.bound = math.inf, -math.inf
        self.has_cuts = False
        self.unsettled = math.inf
        """The least that any plan which was cut off may cost, if that is not known exactly."""

    def run(self, engine: Engine, request: EngineRequest) -> EngineResult:
        # A cut may have removed the best plan, which then serves as a cutoff instead of a start.
        as_start = None if self.has_cuts else self.plan
        cutoff = min(self.cutoff, self.objective) if self.has_cuts else self.cutoff
        request = evolve(
            request,
            cutoff=cutoff * self.scaling.scale,
            start=None if as_start is None else self.formulation.encode(as_start),
            on_solution=self.take_solution,
            on_bound=self.take_bound,
        )
        result = engine.solve_milp(self.model, request)
        if result.values is not None:
            self.take_solution(result.values)
        if result.status == "infeasible":
            self.raise_bound(cutoff)
        else:
            self.take_bound(result.bound)
        return result

    def take_solution(self, values: Floats) -> None:
        plan = self.formulation.decode(values)
        if plan is None:
            return
        objective = check(self.formulation.problem, plan).objective
        if objective < min(self.objective, self.cutoff):
            self.plan, self.objective = plan, objective
            self.bound = min(self.bound, objective)
            if self.on_plan is not None:
                self.on_plan(plan)

    def take_bound(self, scaled: float) -> None:
        self.raise_bound(scaled / self.scaling.scale if scaled > _NOISE else 0.0)

    def raise_bound(self, bound: float) -> None:
        bound = min(bound, self.objective, self.cutoff, self.unsettled)
        if bound > self.bound:
            self.bound = bound
            if self.on_bound is not None:
                self.on_bound(bound)

    def closed(self, gap: float) -> bool:
        if self.plan is None:
            return self.bound >= self.cutoff
        return self.bound >= self.objective * (1 - gap - _ROUNDING)

    def run_is_pointless(self, gap: float) -> bool:
        """After a cut the engine does not know the best plan, and so cannot see the gap close."""
        return self.outgrown() or (self.has_cuts and self.closed(gap))

    def outgrown(self) -> bool:
        """Whether the optimum is so high that the costs which were cut down may matter."""
        ceiling = self.scaling.ceiling
        return bool(self.dearest > ceiling and self.bound > ceiling * _OUTGROWN)

    def rescale(self) -> None:
        self.scaling = CostScaling(self.bound)
        self.model = evolve(self.model, cost=self.scaling.apply(self.formulation.column_cost))

    def refine(self, engine: Engine, found: EngineResult, request: EngineRequest) -> None:
        """Find the best plan with a solution's binaries, more exactly than the engine did."""
        model = self.formulation.model
        if found.values is None or not self.formulation._reads_fractions():
            return
        origin = np.where(model.integer, np.rint(found.values), found.values)
        true_cost = np.minimum(self.formulation.column_cost * self.scaling.scale, 1e15)
        model = evolve(model, cost=true_cost)
        result = solve_around(engine, model, origin, model.integer, request, _MAGNIFICATION)
        if result.values is not None:
            self.take_solution(result.values)
        if result.status != "infeasible":
            self.unsettled = min(
                self.unsettled, max(result.bound, found.bound) / self.scaling.scale
            )

    def cut_off(self, values: Floats) -> None:
        """Remove a solution that breaks a limit, or whose true cost is already accounted for."""
        builder = ModelBuilder(self.model)
        for cut in self.formulation._cuts(values):
            cut.add_to(builder)
        self.model, self.has_cuts = builder.build(), True

    def outcome(self, status: Literal["optimal", "infeasible", "stopped"]) -> MilpOutcome:
        return MilpOutcome(
            status=status, plan=self.plan, objective=self.objective, bound=self.bound
        )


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
    activity, noise = np.bincount(row, terms, rows), _ROW_NOISE * np.bincount(row, abs(terms), rows)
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
