"""Solving in the background, and getting the solver ready while the planner chooses a file."""

import logging
import threading
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

import attrs

from rfldp_core.app.advice import message_of
from rfldp_core.app.feed import Feed
from rfldp_core.domain.errors import SolverError
from rfldp_core.domain.plan import Plan
from rfldp_core.domain.problem import Problem
from rfldp_core.io.project_file import stored_result
from rfldp_core.result import Result
from rfldp_core.run.reading import read
from rfldp_core.run.solver_choice import choose_engine, choose_solver
from rfldp_core.run.supervision import THREAD_NAME
from rfldp_core.studies.runner import Runner, not_solved

_PACE = 0.15  # seconds between two pieces of news; drawing more plans would only slow the solver


class Solves(logging.Handler):
    """What every solve shares: its `arguments`, and the one-off work, which starts at once."""

    def __init__(self, arguments: Mapping[str, Any], feed: Feed) -> None:
        super().__init__(logging.WARNING)
        self.arguments, self.ready, self._feed = arguments, threading.Event(), feed
        feed.publish(preparing="Starting the solver.")
        threading.Thread(target=self._warm_up, name=THREAD_NAME, daemon=True).start()

    def emit(self, record: logging.LogRecord) -> None:
        """The page shows what a command would say meanwhile, such as that kernels compile."""
        self._feed.publish(preparing=record.getMessage())

    def _warm_up(self) -> None:
        registry, solver = self.arguments["registry"], self.arguments.get("solver")
        logger = logging.getLogger("rfldp")
        logger.addHandler(self)
        with suppress(Exception):  # the first solve meets the same fault, and reports it
            problem = read("us-cities", registry=registry)
            chosen, _ = choose_solver(problem, registry, solver, {}, choose_engine(registry))
            chosen.prepare_for(problem)
        logger.removeHandler(self)
        self._feed.publish(preparing=None)
        self.ready.set()


class BackgroundSolve:
    """One solve by the studies' `runner`, which tells of its progress and can stop it.

    A plan for this very problem among the project's `plans` is taken in its place.
    """

    def __init__(
        self, problem: Problem, near: Plan | None, plans: Mapping[str, bytes], solves: Solves
    ) -> None:
        self.runner, self.done = Runner({**solves.arguments, "near": near}), threading.Event()
        self.result, self._plans, self._ready = not_solved(problem), plans, solves.ready
        self.stored: bytes | None = None
        """The result as the project holds it, if it does."""

    def start(self, tell: Callable[[bool], None]) -> None:
        """`tell(done)` is called now and then while it runs, and once at the end."""

        def report() -> None:
            while not self.done.wait(_PACE):
                tell(False)
            tell(True)

        threading.Thread(target=self._solve, name=THREAD_NAME, daemon=True).start()
        threading.Thread(target=report, daemon=True).start()

    def stopped(self) -> Result:
        """End it, and give what it has found, without waiting for the solver."""
        self.runner.stop()
        if self.done.wait(_PACE):
            return self.result
        progress, best = self.runner.progress, self.runner.best or self.result
        if progress is None or progress.lower_bound is None or best.objective is None:
            return best
        bound = min(progress.lower_bound, best.objective)
        return attrs.evolve(best, lower_bound=bound, seconds=progress.seconds)

    def _solve(self) -> None:
        problem = self.result.problem
        try:
            # The reason for no plan is found again, because a file does not keep its remedies.
            if (stored := stored_result(self._plans, problem)) and stored.plan:
                self.result, self.stored = stored, self._plans[problem.fingerprint]
                return
            while not self._ready.wait(_PACE) and not self.runner.interrupted:
                pass
            self.result = self.runner.solve(problem)
            if stored and stored.proved_infeasible and self.result.proved_infeasible:
                self.stored = self._plans[problem.fingerprint]
        except Exception as error:
            found = isinstance(error, SolverError) and error.result
            self.result = failed(found or self.runner.best or self.result, error)
        finally:
            self.done.set()


def failed(result: Result, error: Exception) -> Result:
    return attrs.evolve(result, stop_reason="error", explanation=message_of(error))
