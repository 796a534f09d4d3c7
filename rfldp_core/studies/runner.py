"""The one way in which studies, the baseline and the app run their solves.

A study writes chains of requests, and a `Runner` answers them, in this process or on workers:

    def chain(problem):
        outcome = yield Request(problem)

    Runner({"gap": 0.01}, jobs=2).run(map(chain, problems))

A solve that fails is an `Outcome` like any other. Ctrl-C ends the solves in hand, whose chains
still get their plans, starts no more, and sets `interrupted`. Only on a cluster are they lost.
Afterwards `shared` offers the plan of each problem to the related ones.

For a solve in the background, call `Runner(arguments).solve(problem)` on a thread of your own.
Any other thread may read its `progress` and `best`, and call `stop`, which acts as Ctrl-C does.
`side_by_side(shared(results))`, with the base first, is the comparison that `scenarios` makes.
"""

from collections import deque
from collections.abc import Callable, Generator, Iterable, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import suppress
from typing import Any, TypeAlias

import attrs
from attrs import frozen

from rfldp_core.domain.errors import Argument, InputError, SolverError, show
from rfldp_core.domain.limits import TOLERANCE
from rfldp_core.domain.plan import Plan
from rfldp_core.domain.pricing import check
from rfldp_core.domain.problem import Problem
from rfldp_core.registry import Registry, load_observer
from rfldp_core.result import Progress, Result
from rfldp_core.run.limits import require, whole_number
from rfldp_core.run.solving import solve
from rfldp_core.run.tracker import Observers
from rfldp_core.studies.cluster import ClusterPool
from rfldp_core.studies.entrants import Entrant, enter_for
from rfldp_core.studies.workers import LocalPool, Outcome, Task, Watch, pack

_WINDING_UP = 3.0  # seconds that a worker has to hand in its plan after Ctrl-C
_MOST_SHARING = 40  # results that all try each other's plans


@frozen(eq=False)
class Request:
    """One solve. Unless it has an `entrant`, its solver and limits are the runner's."""

    problem: Problem
    start: Plan | None = None
    entrant: Entrant | None = None
    seed: int | None = None
    time_limit: float | None = None


Chain: TypeAlias = Generator[Request, Outcome, None]
"""Solves that follow one another: `outcome = yield request`. Chains run side by side."""


class Runner:
    """Runs solves with the keywords of `solve` in `arguments`.

    With `jobs` or a `scheduler` they run in worker processes, where a solver can crash or hang
    and cost only its own solve. Observers are then told only that a solve has finished.
    Once `should_stop` returns True, the runner does as after Ctrl-C.
    """

    def __init__(
        self,
        arguments: Mapping[str, Any] | None = None,
        *,
        jobs: int | None = None,
        scheduler: str | None = None,
        should_stop: Callable[[], bool] | None = None,
    ) -> None:
        _check_workers(jobs, scheduler)
        self._arguments, self._jobs, self._scheduler = dict(arguments or {}), jobs, scheduler
        require("observers", observers := self._arguments.pop("observers", ()), Iterable, "a list")
        self._observers = list(observers)
        self._pool: LocalPool | ClusterPool | None = None
        self._watch, self._width = Watch(should_stop), 1

    @property
    def interrupted(self) -> bool:
        return self._watch.is_stopping()

    @property
    def progress(self) -> Progress | None:
        """Of the solve in hand, if that runs in this process."""
        return self._watch.progress

    @property
    def best(self) -> Result | None:
        """The best plan so far of the solve in hand, if that runs in this process."""
        return self._watch.best

    def stop(self) -> None:
        """Do as Ctrl-C does. Any thread may call this."""
        self._watch.stopping = True

    def solve(
        self, problem: Problem, start: Plan | None = None, time_limit: float | None = None
    ) -> Result:
        """One solve, which raises as `solve` does. After Ctrl-C it may have no plan."""
        results = [not_solved(problem)]

        def chain() -> Chain:
            results.append((yield Request(problem, start, time_limit=time_limit)).unwrap())

        self.run([chain()])
        return results[-1]

    def run(self, chains: Iterable[Chain]) -> None:
        """Run every chain to its end, or until Ctrl-C. No worker starts until it has a task."""
        waiting: deque[tuple[Chain, Outcome | None]] = deque((chain, None) for chain in chains)
        running: dict[Future[Any], tuple[Chain, Request]] = {}
        self._width = min(self._jobs or 1, len(waiting))  # fewer workers get more cores each
        try:
            try:
                while (waiting or running) and not self.interrupted:
                    if waiting and (self._pool is None or len(running) < self._pool.width):
                        self._advance(waiting, running)
                    else:  # the timeout lets Ctrl-C through where it cannot interrupt a lock
                        done = wait(running, timeout=0.2, return_when=FIRST_COMPLETED).done
                        waiting.extendleft(self._collect(each, running) for each in done)
            except KeyboardInterrupt:
                self.stop()
            if running and isinstance(self._pool, LocalPool):
                self._pool.interrupt()
                with suppress(KeyboardInterrupt):
                    wait(running, timeout=_WINDING_UP)
            for future in [each for each in running if each.done()]:
                chain, outcome = self._collect(future, running)
                if outcome.plan is not None:  # any other was killed, or has nothing to keep
                    waiting.append((chain, outcome))
            for chain, last in waiting:
                if last is not None:
                    _next(chain, last)
        finally:
            pool, self._pool = self._pool, None
            if pool is not None:
                pool.close()

    def entrant(self, problem: Problem) -> Entrant:
        """The solver and limits for this problem on a worker. Bad ones are refused here."""
        given: dict[str, Any] = {"gap": 0.001, "time_limit": 60, "threads": None} | self._arguments
        given.pop("seed", None)
        solver, options = given.pop("solver", None), given.pop("options", None)
        registry = given.pop("registry", None) or Registry()
        return enter_for(problem, solver, options, registry, **given)

    def _advance(
        self,
        waiting: deque[tuple[Chain, Outcome | None]],
        running: dict[Future[Any], tuple[Chain, Request]],
    ) -> None:
        """Give the first chain its outcome, and begin the solve that it asks for next."""
        chain, outcome = waiting.popleft()
        if (request := _next(chain, outcome)) is None:
            return
        if self._jobs is None and self._scheduler is None:
            waiting.appendleft((chain, self._solve_here(request)))
            return
        try:
            task = self._task(request)
        except InputError as refusal:
            waiting.appendleft((chain, Outcome.failed(refusal)))
            return
        self._pool = self._pool or (
            ClusterPool(self._scheduler) if self._scheduler else LocalPool(self._width)
        )
        running[self._pool.submit(task)] = chain, request

    def _solve_here(self, request: Request) -> Outcome:
        given: dict[str, Any] = {
            name: getattr(request, name) for name in ("start", "seed", "time_limit")
        }
        arguments = self._arguments | {k: v for k, v in given.items() if v is not None}
        try:
            result = solve(request.problem, observers=[*self._observers, self._watch], **arguments)
        except (InputError, SolverError) as error:
            return Outcome.failed(error)
        if (result := self._watch.ended(result)).stop_reason == "interrupted":
            self.stop()
        return Outcome.of(result)

    def _task(self, request: Request) -> Task:
        seed = self._arguments.get("seed", 0) if request.seed is None else request.seed
        entrant = request.entrant or self.entrant(request.problem)
        task = entrant.task(pack(request.problem), seed, request.start)
        return (
            task
            if request.time_limit is None
            else attrs.evolve(task, time_limit=request.time_limit)
        )

    def _collect(
        self, future: Future[Any], running: dict[Future[Any], tuple[Chain, Request]]
    ) -> tuple[Chain, Outcome]:
        assert self._pool is not None
        chain, request = running.pop(future)
        outcome = self._pool.outcome(future).arrived(request.problem)
        if outcome.result is not None and self._observers:
            audience = Observers([*map(load_observer, self._observers)])
            audience.tell("rfldp_run_finished", result=outcome.result)
        return chain, outcome


def _next(chain: Chain, outcome: Outcome | None) -> Request | None:
    with suppress(StopIteration):
        return next(chain) if outcome is None else chain.send(outcome)
    return None


def _check_workers(jobs: int | None, scheduler: str | None) -> None:
    if jobs is not None:
        whole_number(jobs, "jobs", 1)
    if scheduler is not None and not (isinstance(scheduler, str) and scheduler.strip()):
        raise InputError(f"scheduler is {show(scheduler)}; give an address: tcp://HOST:PORT.")
    if scheduler is not None and jobs not in (None, 1):
        raise InputError(
            *("give ", Argument("jobs"), " or ", Argument("scheduler")),
            ", not both: a cluster has its own workers.",
        )


def not_solved(problem: Problem) -> Result:
    """What stands for a solve that Ctrl-C came before."""
    return Result(problem=problem, solver="", stop_reason="interrupted")


def cheapest(problem: Problem, plans: Iterable[Plan | None]) -> Plan | None:
    """The first of the cheapest among these plans that are feasible for `problem`."""
    priced = [(plan, check(problem, plan)) for plan in plans if plan is not None]
    feasible = [(found.objective, plan) for plan, found in priced if found.feasible]
    return min(feasible, key=lambda pair: pair[0])[1] if feasible else None


def improved(result: Result, plans: Sequence[Plan | None]) -> Result:
    """With the best of these plans, if the solve stopped at a dearer one or before it had any."""
    if result.status not in ("feasible", "unknown") or result.stop_reason == "error":
        return result
    plan = cheapest(result.problem, [result.plan, *plans])
    if plan is None or plan is result.plan:
        return result
    if (cost := check(result.problem, plan).objective) < (result.lower_bound or 0.0):
        return result
    point = Progress(result.seconds, cost, result.lower_bound)
    return attrs.evolve(result, plan=plan, trace=(*result.trace, point))


def is_tie(difference: float, one: Result | None, other: Result | None) -> bool:
    """Whether `one` costs so little more or less than `other` that the gaps could hide the rest.

    The dearer may truly be as cheap as its bound. A result without a bound has no gap to go by.
    """
    dearer = one if difference > 0 else other
    if dearer is None or dearer.objective is None:
        return not difference
    slack = 0.0 if dearer.lower_bound is None else dearer.objective - dearer.lower_bound
    return abs(difference) <= slack + TOLERANCE * dearer.objective


def shared(results: Mapping[str, Result]) -> dict[str, Result]:
    """Each takes any better plan of another, or else the gap could make a limit look a gain.

    The first is the base. Among very many, only it tries every plan, and the others try its plan.
    """
    plans = [result.plan for result in results.values()]
    return {
        name: improved(result, plans if len(plans) <= _MOST_SHARING or not index else plans[:1])
        for index, (name, result) in enumerate(results.items())
    }
