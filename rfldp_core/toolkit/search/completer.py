"""From a design to its bound and its plan: what a model supplies, and what stands in for that."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np
from attrs import asdict, evolve, field, frozen
from numpy.typing import NDArray

from rfldp_core.domain.arrays import Bools, Floats, Ints
from rfldp_core.domain.errors import InputError
from rfldp_core.domain.linear import EngineRequest
from rfldp_core.domain.plan import Plan
from rfldp_core.domain.pricing import check
from rfldp_core.domain.problem import Problem
from rfldp_core.protocols import Engine
from rfldp_core.toolkit.milp.design_milp import Milp, write_milp
from rfldp_core.toolkit.milp.solve import MilpOutcome, solve_around, solve_formulation
from rfldp_core.toolkit.site_options import only

_LP_ROUNDING = 1e-7  # of an engine's LP objective: taken off to make it a bound
_NODES = 50  # of the MILP that completes a design, for each unit of effort


@frozen(kw_only=True, eq=False)
class Workbench:
    """What a run lends to a completer.

    Args:
        stop_flag: Its one entry turns to 1 when it is time to stop.
        engine: The run's MILP engine, if it has one.

    Example:
        >>> int(Workbench().stop_flag[0])
        0
    """

    stop_flag: NDArray[np.uint8] = field(factory=lambda: np.zeros(1, np.uint8))
    engine: Engine | None = None


@frozen(kw_only=True, eq=False)
class DesignBound:
    """A design with a bound. A model subclasses it to keep whatever else it worked out.

    Args:
        design: Each site's option.
        bound: No plan with it costs less, fixed costs included. Infinite when it has no plan.
        capacity_price: By site, what a unit more of capacity would save, or 0 if that is not known.

    Example:
        >>> priced = rfldp.toolkit.Designs(problem).price(result.plan.design)
    """

    design: Ints
    bound: float
    capacity_price: Floats


@frozen(kw_only=True, eq=False)
class Effort:
    """How hard `Completer.solve` should work.

    Args:
        cutoff: Only cheaper plans count.
        most_ways: In `facility` and `link`, so many are searched beyond each customer's cheapest
            and those of `start`. A small number polishes a plan, and seldom proves anything.
        start: A plan to start from.
        node_limit: For each of the engine's runs.
        seed: The engine's.
        should_stop: Is asked often, and ends the search.
        on_plan: Hears of each better plan.

    Example:
        >>> quick = Effort(node_limit=10)
    """

    cutoff: float = math.inf
    most_ways: int = 200_000
    start: Plan | None = None
    node_limit: int | None = None
    seed: int = 0
    should_stop: Callable[[], bool] = lambda: False
    on_plan: Callable[[Plan], object] | None = None


def solve_within(engine: Engine, milp: Milp, effort: Effort) -> MilpOutcome:
    limits = asdict(effort, recurse=False)
    del limits["most_ways"]
    return solve_formulation(engine, milp, **limits)


class Completer(ABC):
    """Bounds and completes the designs of one problem, from several threads at once.

    The designs that it gets are on offer, obey the site rules and meet the covering row.

    Args:
        problem: The one whose designs they are.
        bench: The run's stop flag and engine.

    Example:
        >>> sorted(Completer.__abstractmethods__)
        ['complete', 'price']
    """

    def __init__(self, problem: Problem, bench: Workbench) -> None:
        self.problem, self.bench = problem, bench

    @abstractmethod
    def price(self, design: Ints, near: DesignBound | None, cutoff: float) -> DesignBound:
        """Bound the design. It may start from that of a similar one, and stop at `cutoff`."""

    @abstractmethod
    def complete(self, priced: DesignBound, effort: int, seed: int) -> Plan | None:
        """A feasible plan for a design with a finite bound, if one is found. Effort is from 0."""

    def improve(self, priced: DesignBound, plan: Plan, effort: int, seed: int) -> Plan | None:
        """The same, given a good `plan` for this design or a similar one, to start from."""
        return self.complete(priced, effort, seed)

    def refit(self, priced: DesignBound, options: Bools, effort: int, seed: int) -> Plan | None:
        """A plan for this design, or for one near it that keeps within the mask of `options`."""
        return self.complete(priced, effort, seed)

    def solve(self, priced: DesignBound, effort: Effort) -> MilpOutcome:
        """The design's best plan below the cutoff, and a bound: by default, from its MILP."""
        milp = write_milp(self.problem, options=only(self.problem, priced.design))
        return solve_within(self.engine, milp, effort)

    def ruled_out(self, design: Ints) -> DesignBound:
        """What stands for a design that breaks a site rule or the covering row."""
        return DesignBound(design=design, bound=math.inf, capacity_price=np.zeros(len(design)))

    def missing(self, design: Ints, cost: Floats) -> tuple[int, int] | None:
        """A site and an option, finite in `cost`, without which some customers have no service."""
        return None

    def hopeless(self, design: Ints) -> list[Bools]:
        """For a design with no plan: masks of options within which no design has one either."""
        return [only(self.problem, design)]

    @property
    def engine(self) -> Engine:
        if self.bench.engine is None:
            raise InputError(
                f"completing a design of {self.problem.name!r} needs a MILP engine; install the "
                "exact_scip plugin, and pass engine=run.engine to Designs."
            )
        return self.bench.engine

    def should_stop(self) -> bool:
        return bool(self.bench.stop_flag[0])


@frozen(kw_only=True, eq=False)
class _Relaxed(DesignBound):
    plan: Plan | None = None
    """The LP's own solution, where that is a plan that costs no more."""


class MilpCompleter(Completer):
    """For a model with no completer of its own: the design's LP bounds, and its MILP completes."""

    def price(self, design: Ints, near: DesignBound | None, cutoff: float) -> DesignBound:
        milp = write_milp(self.problem, options=only(self.problem, design))
        model, request = milp.model, EngineRequest(should_stop=self.should_stop)
        fixed = model.lower == model.upper
        result = solve_around(self.engine, model, np.where(fixed, model.lower, 0), fixed, request)
        if result.status == "infeasible":
            return self.ruled_out(design)
        bound = max(result.bound, 0.0) / milp.cost_scale * (1 - _LP_ROUNDING)
        plan = None if result.values is None else milp.decode(result.values)
        most = bound * (1 + 3 * _LP_ROUNDING)
        if plan is not None and check(self.problem, plan).objective > most:
            plan = None
        return _Relaxed(design=design, bound=bound, capacity_price=np.zeros(len(design)), plan=plan)

    def complete(self, priced: DesignBound, effort: int, seed: int) -> Plan | None:
        if isinstance(priced, _Relaxed) and priced.plan is not None:
            return priced.plan
        work = Effort(node_limit=1 + _NODES * effort, seed=seed, should_stop=self.should_stop)
        return self.solve(priced, work).plan


def completer_of(problem: Problem, bench: Workbench) -> Completer:
    return problem.definition.completer(problem, bench) or MilpCompleter(problem, bench)


def solve_design(
    problem: Problem,
    engine: Engine,
    priced: DesignBound,
    *,
    cutoff: float = math.inf,
    most_ways: int = 200_000,
    start: Plan | None = None,
    node_limit: int | None = None,
    seed: int = 0,
    should_stop: Callable[[], bool] = lambda: False,
    on_plan: Callable[[Plan], object] | None = None,
) -> MilpOutcome:
    """The best plan with one design, by an exact search of its second-stage problem.

    Args:
        problem: The one whose design it is.
        engine: Such as `run.engine`.
        priced: From `Designs.price`.
        cutoff: This and the rest are as in `Effort`.
        most_ways: Limits the ways that are searched.
        start: A plan to start from.
        node_limit: For each of the engine's runs.
        seed: The engine's.
        should_stop: Ends the search.
        on_plan: Hears of each better plan.

    Returns:
        The status, the plan and a bound for the whole design.

    Example:
        >>> priced = rfldp.toolkit.Designs(problem).price(result.plan.design)
        >>> solve_design(problem, rfldp.Registry().engines["scip"], priced).status
        'optimal'
    """
    if priced.bound >= cutoff:
        return MilpOutcome(status="infeasible", plan=None, objective=math.inf, bound=cutoff)
    effort = Effort(
        cutoff=cutoff,
        most_ways=most_ways,
        start=start,
        node_limit=node_limit,
        seed=seed,
        should_stop=should_stop,
        on_plan=on_plan,
    )
    outcome = completer_of(problem, Workbench(engine=engine)).solve(priced, effort)
    return evolve(outcome, bound=max(outcome.bound, min(priced.bound, outcome.objective)))


def lacking(problem: Problem, engine: Engine | None, *methods: str) -> str | None:
    """Why a search over designs must decline a problem.

    Args:
        problem: The one on offer.
        engine: The run's, if it has one.
        *methods: The optional methods of `Model` that the search needs.

    Returns:
        The reason, or None if nothing is lacking.

    Example:
        >>> lacking(problem, None, "relaxation")
    """
    for method in (method for method in methods if not problem.definition.provides(method)):
        return f"the {problem.model} model has no {method}; use exact_scip or firefly."
    if engine is None and problem.definition.needs_engine(problem):
        return (
            "completing its designs needs a MILP engine, and none is available; install the "
            "exact_scip plugin (pip install ./plugins/exact_scip)."
        )
    return None
