"""`scenarios`: solve an instance under each of several what-ifs."""

import os
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import partial
from typing import Any, Literal

import attrs

from rfldp_core.domain.errors import InputError, SolverError, quantity
from rfldp_core.domain.problem import Problem
from rfldp_core.protocols import Solver
from rfldp_core.registry import Registry
from rfldp_core.result import Result
from rfldp_core.run import reading
from rfldp_core.run.limits import require, whole_number
from rfldp_core.studies.baseline import improved
from rfldp_core.studies.entrants import enter_for
from rfldp_core.studies.ledger import Reporter
from rfldp_core.studies.rows import Instance, as_problem
from rfldp_core.studies.scenario_study.comparison import Comparison, with_today
from rfldp_core.studies.scenario_study.questions import asked, budget_question, ready_made
from rfldp_core.studies.scenario_study.scenario import BASE, Scenario, hardening_spend
from rfldp_core.studies.scenario_study.table import Questions, find_table, read_table
from rfldp_core.studies.workers.dispatch import Chain, check_workers, dispatch
from rfldp_core.studies.workers.messages import Outcome, Task, pack

_MOST_BUDGETS = 15
_BUDGET_STEP = 1e-6  # of a plan's spend: well above the tolerance by which a rule holds
_MOST_SHARING = 40  # scenarios that try each other's plans


def scenarios(
    instance: Instance,
    table: str | os.PathLike[str] | Questions | None = None,
    *,
    sites: Iterable[int] = (),
    budgets: Iterable[float] | Literal["all"] = (),
    solver: str | Solver | None = None,
    options: Mapping[str, Any] | None = None,
    gap: float | str = 0.001,
    time_limit: float | None = 60,
    seed: int = 0,
    threads: int | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    read: Callable[..., Problem] | None = None,
    progress: Reporter | None = None,
    registry: Registry | None = None,
) -> Comparison:
    """Solve the base and each scenario, and set them beside today's network.

    `table` is a file, a sheet of the instance, or a dict of `what_if` keywords by name. Without
    one, and without `sites` or `budgets`, it is the instance's `scenarios` sheet. `sites` adds a
    scenario for each number of sites, and `budgets` for each hardening budget; "all" finds the
    budgets at which the plan changes. `read` stands in for `rfldp_core.read`, to give it keywords.
    Ctrl-C returns what is solved so far.
    """
    registry = registry or Registry()
    check_workers(jobs, scheduler)
    require("table", table or {}, (str, os.PathLike, Mapping), "a path, or a dict by name")
    seed, reread = whole_number(seed, "seed", 0), None
    if isinstance(instance, str | os.PathLike):
        reader = read or partial(reading.read, decimal=decimal, encoding=encoding)
        reread = partial(reader, instance, registry=registry)
    base = reread() if reread else as_problem(instance, registry)
    every_budget = isinstance(budgets, str) and budgets == "all"
    ready = ready_made(sites, () if every_budget else budgets)
    own: Questions = table if isinstance(table, Mapping) else {}
    if not isinstance(table, Mapping) and (table is not None or not (ready or every_budget)):
        if (grid := find_table(table, instance, encoding)) is not None:
            own = read_table(grid, decimal, base)
        elif not base.current.any():
            raise InputError(
                f"{base.name!r} has no scenarios sheet; give a TABLE with the columns name and, "
                "say, close or scale_demand, or ask for --sites 4,5,6 or --budgets all."
            )
    limits = {"gap": gap, "time_limit": time_limit, "threads": threads}

    def task(problem: Problem) -> Task:
        return enter_for(problem, solver, options, registry, **limits).task(pack(problem), seed)

    task(base)  # bad limits or options are refused before any work
    study = _Study(asked(base, own, ready, reread, registry), task, progress)
    chains = [study.run(name) for name in study.found]
    if every_budget:
        chains[0] = study.run_budgets(base)
    with suppress(KeyboardInterrupt):
        try:
            dispatch(chains, min(jobs, len(chains)), scheduler)
        except SolverError as error:  # the cluster is lost, and what it solved is not
            study.fail_the_rest(str(error))
    return with_today(_with_plans_shared(list(study.found.values())))


class _Study:
    def __init__(
        self, waiting: list[Scenario], task: Callable[[Problem], Task], progress: Reporter | None
    ) -> None:
        self.found = {each.name: each for each in waiting}
        self._task, self._progress, self._done = task, progress or (lambda *_: None), 0
        self._progress(0, len(waiting), None)

    def run(self, name: str) -> Chain:
        scenario = self.found[name]
        try:
            task = self._task(scenario.problem)
        except InputError as error:
            self._keep(attrs.evolve(scenario, status="declined", message=str(error)))
        else:
            self._keep(_answered(scenario, task, (yield task)))

    def run_budgets(self, base: Problem) -> Chain:
        """From the base's spend downwards, each budget is just too small for the last plan."""
        yield from self.run(BASE)
        plan = self.found[BASE].plan
        for step in range(_MOST_BUDGETS):
            if plan is None or not (spend := hardening_spend(base, plan)):
                return
            limit = 0.0 if step == _MOST_BUDGETS - 1 else spend * (1 - _BUDGET_STEP)
            try:
                task = self._task(budget_question(base, limit).problem)
            except InputError as error:
                self._keep(_no_budgets(base, "declined", str(error)))
                return
            outcome = yield task
            if (plan := outcome.plan) is not None:
                limit = hardening_spend(base, plan)  # the answer, and its bound, hold there too
            scenario = budget_question(base, limit)
            if plan is None and limit:
                name = f"budget below {quantity(spend)}"
                scenario = attrs.evolve(scenario, name=name, what_if=f"hardening_{name}")
            if scenario.name not in self.found:
                self._keep(_answered(scenario, task, outcome))

    def fail_the_rest(self, reason: str) -> None:
        """With none waiting, what was cut short is the search for budgets."""
        waiting = [each for each in self.found.values() if each.status == "not_run"]
        for each in waiting or [_no_budgets(self.found[BASE].problem, "error", reason)]:
            self._keep(attrs.evolve(each, status="error", message=reason))

    def _keep(self, scenario: Scenario) -> None:
        self.found[scenario.name] = scenario
        self._done += 1
        row = {"scenario": scenario.name, "status": scenario.status}
        self._progress(self._done, len(self.found), row)


def _no_budgets(base: Problem, status: str, reason: str) -> Scenario:
    return Scenario(name="other budgets", problem=base, status=status, message=reason)


def _answered(scenario: Scenario, task: Task, outcome: Outcome) -> Scenario:
    if outcome.status in ("error", "declined"):
        return attrs.evolve(scenario, status=outcome.status, message=outcome.message or "")
    result = Result(
        problem=scenario.problem,
        solver=task.solver,
        stop_reason=outcome.stop_reason,  # type: ignore[arg-type]
        plan=outcome.plan,
        lower_bound=outcome.lower_bound,
        proved_infeasible=outcome.status == "infeasible",
        explanation=outcome.message,
        seconds=outcome.seconds or 0.0,
        seed=task.seed,
        trace=outcome.trace,
        options={"gap": task.gap, "time_limit": task.time_limit},
        versions=task.versions,
        statistics=dict(outcome.statistics),
    )
    return Scenario.solved(scenario.name, result, scenario.what_if)


def _with_plans_shared(found: list[Scenario]) -> list[Scenario]:
    """Each takes any better plan of another, or else the gap could make a limit look a gain."""
    plans = [each.plan for each in found if each.plan is not None]
    for index, scenario in enumerate(found):
        if (result := scenario.result) is not None and result.status == "feasible":
            for plan in plans if len(plans) <= _MOST_SHARING or not index else plans[:1]:
                result = improved(result, plan)
            if result is not scenario.result:
                found[index] = Scenario.solved(scenario.name, result, scenario.what_if)
    return found
