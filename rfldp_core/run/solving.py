"""`solve`: one run from problem to result."""

import contextlib
import math
import warnings
from collections.abc import Iterable, Mapping
from typing import Any

import attrs
import numpy as np

from rfldp_core.analysis.doubts import obvious_infeasibility
from rfldp_core.domain.arrays import Floats
from rfldp_core.domain.errors import InputError, Message, PluginWarning, SolverError, show
from rfldp_core.domain.lanes import Link
from rfldp_core.domain.plan import Plan
from rfldp_core.domain.pricing import check
from rfldp_core.domain.problem import Problem, repriced
from rfldp_core.log import get_logger
from rfldp_core.protocols import Engine, Run, Solver
from rfldp_core.registry import Registry, load_observer
from rfldp_core.result import Result
from rfldp_core.run.limits import Limits, require, require_problem
from rfldp_core.run.solver_choice import (
    choose_engine,
    choose_solver,
    failure,
    plain,
    releases,
    takes_everything,
)
from rfldp_core.run.supervision import Job
from rfldp_core.run.tracker import BoundTracker, Observers

_DIAGNOSIS_SECONDS = 10
_SWALLOWING = 15  # times what the choices are about: so much unavoidable cost is all taken off
_OUTLYING = 100  # times the median: so dear a customer or site has its part taken off, if...
_NOTICEABLE = 0.2  # ...that is this share of a plan's cost


def solve(
    problem: Problem,
    solver: str | Solver | None = None,
    *,
    gap: float | str = 0.001,
    time_limit: float | None = 60,
    seed: int = 0,
    threads: int | None = None,
    options: Mapping[str, Any] | None = None,
    start: Plan | Result | None = None,
    near: Plan | Result | None = None,
    engine: str | Engine | None = None,
    observers: Iterable[object] = (),
    registry: Registry | None = None,
) -> Result:
    """Search until a plan is proved near enough to optimal, or time is up.

    Ctrl-C returns the best plan so far. An infeasible problem is no error: its result has that
    status, and an `explanation`.

    Args:
        problem: The problem.
        solver: A solver or its name. By default it is the best suited one.
        gap: Stop once the plan is proved this close to optimal, as in 0.01 or "1%".
        time_limit: The most seconds to search for. None is no limit.
        seed: The random seed.
        threads: How many threads to use. By default there is one for each core.
        options: The solver's own options by name, as values or as text.
        start: A feasible plan to improve on, or a result with one.
        near: A plan for a similar problem with the same sites. It need not be feasible here.
        engine: The MILP engine for sub-problems, or its name.
        observers: Objects with hooks such as `rfldp_plan_improved`, for this run alone.
        registry: Where names are looked up. By default that is among the installed plugins.

    Returns:
        The `Result`.

    Raises:
        InputError: If an argument is bad, or the solver does not take the problem.
        SolverError: If the solver fails. Its `result` holds what had been found.

    Example:
        >>> solve(problem, gap="5%", time_limit=10).gap <= 0.05
        True
    """
    require_problem(problem)
    require("options", options or {}, Mapping, "a dict by name")
    require("observers", observers, Iterable, "a list of them")
    limits = Limits(gap=gap, time_limit=time_limit, seed=seed, threads=threads)
    registry = registry or Registry()
    chosen_engine = choose_engine(registry, engine)
    chosen, settings = choose_solver(problem, registry, solver, options or {}, chosen_engine)
    start_plan, hint = _start_plan(problem, start), _hint(problem, near)
    if start_plan is None and hint is not None and check(problem, hint).feasible:
        start_plan = hint
    audience = Observers([*registry.plugins, *map(load_observer, observers)])
    reason = _obvious_reason(problem)
    if reason is None:
        _prepare(chosen, problem)

    # A solver that was written for less may count on getting the very problem that was given.
    searched, offset = without_unavoidable(problem) if takes_everything(chosen) else (problem, 0.0)
    tracker = BoundTracker(
        searched, chosen.name, chosen.proves_bounds, limits, audience, problem, offset
    )
    run = Run(
        tracker=tracker,
        options=settings,
        gap=limits.gap,
        seed=limits.seed,
        rng=np.random.default_rng(limits.seed),
        threads=limits.threads,
        engine=chosen_engine,
        log=get_logger(solver=chosen.name),
        near=None if hint is None else np.clip(hint.design, 0, problem.option_cost.shape[1] - 1),
    )
    run.log.info("run_started", instance=problem.name, **attrs.asdict(limits))
    audience.tell("rfldp_run_started", problem=problem, solver=chosen.name)
    if start_plan is not None:
        tracker.offer_plan(start_plan)
    abandoned = reason is None and not _supervise(searched, chosen, run, tracker)
    ruled_out = reason is None and tracker.lower_bound == math.inf and not tracker.fault
    limited = reason is not None and (problem.max_sites is not None or bool(problem.rules))
    if limited:
        tracker.stop("finished")
    remedy = _diagnose(problem, chosen_engine, tracker, audience) if ruled_out or limited else None
    tracker.close()

    infeasible = reason is not None or (tracker.lower_bound == math.inf and not tracker.fault)
    if infeasible and reason is None:
        reason = "No choice of sites can serve the customers within all the limits."
    if infeasible and remedy:
        reason = Message(reason, "\n", remedy)
    in_force = attrs.asdict(limits) | attrs.asdict(settings, recurse=False)
    result = Result(
        problem=problem,
        solver=chosen.name,
        stop_reason=tracker.stop_reason or "finished",
        plan=tracker.plan,
        lower_bound=tracker.progress.lower_bound,
        proved_infeasible=infeasible,
        explanation=str(tracker.fault) if tracker.fault else reason or tracker.remark,
        seconds=tracker.seconds,
        seed=limits.seed,
        trace=tuple(tracker.trace),
        options={name: plain(value) for name, value in in_force.items()},
        versions=releases(registry, chosen),
        statistics=dict(tracker.statistics),
        abandoned=abandoned,
    )
    run.log.info("run_finished", status=result.status, stop_reason=result.stop_reason)
    audience.tell("rfldp_run_finished", result=result)
    if tracker.fault:
        raise SolverError(str(tracker.fault), result) from tracker.fault.__cause__
    return result


def _obvious_reason(problem: Problem) -> str | None:
    """With periods, that of the first one which has no plan."""
    if not problem.periods:
        return obvious_infeasibility(problem)
    for period, own in zip(problem.periods, problem.horizon.periods, strict=True):
        if reason := obvious_infeasibility(own):
            return Message(f"Period {period.id!r} has no plan.\n", reason)
    return None


def _prepare(solver: Solver, problem: Problem) -> None:
    job = Job(lambda: solver.prepare_for(problem))
    job.run_to_end()
    if job.error is not None:
        raise failure(solver, job.error)


def _supervise(problem: Problem, solver: Solver, run: Run, tracker: BoundTracker) -> bool:
    """Run the solver, leave how it ended with the tracker, and say whether it returned."""
    job = Job(lambda: solver.solve(problem, run))
    job.run_within(tracker)
    if job.error is not None:
        tracker.fault = tracker.fault or failure(solver, job.error)
        tracker.stop("error")
    elif isinstance(job.value, Plan):
        with contextlib.suppress(SolverError):  # the tracker keeps the fault
            tracker.offer_plan(job.value)
    elif isinstance(job.value, str) and job.value == "iterations":
        tracker.stop("iterations")
    elif job.value is not None:
        message = (
            f"solver {solver.name!r} returned {show(job.value)}, which is passed over; "
            'return a Plan, "iterations" or None.'
        )
        warnings.warn(message, PluginWarning, stacklevel=3)
    return job.done.is_set()


def _diagnose(
    problem: Problem, engine: Engine | None, tracker: BoundTracker, audience: Observers
) -> str | None:
    """What would make a plan possible. Whatever goes wrong here, the run keeps its answer."""
    if engine is None or tracker.stop_reason != "finished" or not tracker.remaining:
        return None
    limits = Limits(gap=0, time_limit=min(tracker.remaining, _DIAGNOSIS_SECONDS), seed=0, threads=1)
    clock = BoundTracker(problem, "diagnosis", False, limits, audience)

    def work() -> object:
        from rfldp_core.run.diagnosis import diagnose

        return (_diagnose_periods if problem.periods else diagnose)(problem, engine, clock)

    job = Job(work)
    job.run_within(clock)
    if clock.stop_reason == "interrupted":
        tracker.stop("interrupted")
    if job.error is not None:
        get_logger().info("diagnosis_failed", error=repr(job.error))
    if isinstance(job.value, Plan):
        with contextlib.suppress(SolverError):  # the tracker keeps the fault: the proof was false
            tracker.offer_plan(job.value)
    return job.value if isinstance(job.value, str) else None


def _diagnose_periods(problem: Problem, engine: Engine, clock: BoundTracker) -> str | None:
    """A site can always change at a price, so a horizon has no plan only if a period has none."""
    from rfldp_core.run.diagnosis import diagnose
    from rfldp_core.run.diagnosis.search import Search

    periods = list(zip(problem.periods, problem.horizon.periods, strict=True))
    obvious = [each for each in periods if obvious_infeasibility(each[1])]
    for period, own in obvious[:1] or periods:
        if Search(own, engine, clock).plan_for(own) is False:
            heading = [] if obvious else [f"Period {period.id!r} has no plan."]
            found = diagnose(own, engine, clock)
            return Message("\n").join(heading + ([found] if isinstance(found, str) else []))
    return None


def _start_plan(problem: Problem, start: Plan | Result | None) -> Plan | None:
    plan = start.plan if isinstance(start, Result) else start
    if plan is None:
        return None
    if not isinstance(plan, Plan):
        raise InputError(f"start is {show(start)}; give a Plan or a Result.")
    for violation in check(problem, plan).violations[:1]:
        raise InputError(
            f"the start plan is not feasible for {problem.name!r}. {violation.message} "
            "Mend it, or solve without a start plan."
        )
    return plan


def _hint(problem: Problem, near: Plan | Result | None) -> Plan | None:
    plan = near.plan if isinstance(near, Result) else near
    if plan is None:
        return None
    parts = (plan.periods or (plan,)) if isinstance(plan, Plan) else ()
    if {len(part.design) for part in parts} != {problem.n_sites}:
        raise InputError(f"near is {show(near)}; give a Plan or a Result with the same sites.")
    kept = [parts[min(at, len(parts) - 1)] for at in range(len(problem.periods))]
    return Plan.of_periods(kept) if kept else parts[0]


def without_unavoidable(problem: Problem) -> tuple[Problem, float]:
    """A problem with the same plans, and how much less each costs there.

    One customer whose every lane is a routing engine's 2147483647 makes any network "within 0.1%".
    So the solver gets the problem without such cost, and the gap applies to what is left.
    """
    if problem.features & {"supply_chain", "periods"}:  # their lanes and closing costs differ
        return problem, 0.0
    unit = problem.definition.unavoidable(problem)
    least = np.nan_to_num(problem.option_cost.min(axis=1), posinf=0.0)
    handling = float(problem.handling_cost.min()) * bool(unit.any())
    parts = np.concatenate([unit * problem.demand, least, [handling * problem.demand.sum()]])
    avoidable = _avoidable(problem, least)
    if not parts.any() or not avoidable:
        return problem, 0.0
    taken = (parts > _NOTICEABLE * (parts.sum() + avoidable)) & (parts > avoidable)
    taken |= parts > max(_OUTLYING * np.median(parts[parts > 0]), _NOTICEABLE * avoidable)
    taken |= parts.sum() > _SWALLOWING * avoidable
    if not taken.any():
        return problem, 0.0
    unit, least = unit * taken[: len(unit)], least * taken[len(unit) : -1]

    def lowered(lanes: Floats) -> Floats:
        return np.asarray(np.maximum(lanes - unit[:, None], 0.0))

    links = zip(problem.links, problem.link_cost, problem.link_failure_probability, strict=True)
    lighter = repriced(
        problem,
        primary=lowered(problem.primary_cost),
        backup=lowered(problem.backup_cost),
        links=[Link(link.id, lowered(cost), chance) for link, cost, chance in links],
        handling_cost=problem.handling_cost - handling * taken[-1],
        reliable_cost=problem.reliable_cost - least,
        level_cost=problem.level_cost - least[:, None],
        closing_cost=np.maximum(problem.closing_cost - least, 0.0),
    )
    return lighter, math.fsum(parts[taken])


def _avoidable(problem: Problem, least: Floats) -> float:
    """Roughly what the choices are about: a typical lane above the cheapest, and a site."""
    step = 1 + problem.n_customers // 500
    lanes, demand = np.sort(problem.primary_cost[::step], axis=1), problem.demand[::step]
    allowed = np.isfinite(lanes).sum(axis=1)
    served = np.flatnonzero(allowed)
    regret = lanes[served, allowed[served] // 2] - lanes[served, 0]
    fixed = (problem.option_cost - least[:, None])[np.isfinite(problem.option_cost)]
    site = np.median(fixed[fixed > 0]) if fixed.any() else 0.0
    return float(np.median(regret) * demand.sum() * step + site) if len(served) else 0.0
