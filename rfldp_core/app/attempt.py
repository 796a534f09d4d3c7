"""One solve in the background, which tells of its progress and can be stopped."""

import threading
from collections.abc import Callable, Mapping
from typing import Any

import attrs

from rfldp_core.app.messages import message_of
from rfldp_core.domain.errors import SolverError
from rfldp_core.domain.plan import Plan
from rfldp_core.domain.problem import Problem
from rfldp_core.hooks import hookimpl
from rfldp_core.result import Progress, Result
from rfldp_core.run.solving import solve
from rfldp_core.run.supervision import THREAD_NAME

_PACE = 0.15  # seconds between two pieces of news; drawing more plans would only slow the solver


class Attempt:
    """`tell(attempt, done)` is called now and then while it runs, and once at the end.

    The hooks only take notes, because the solver waits while they run.
    """

    def __init__(
        self,
        problem: Problem,
        arguments: Mapping[str, Any],
        ready: threading.Event,
        tell: Callable[["Attempt", bool], None],
    ) -> None:
        self.problem = problem
        self.progress: Progress | None = None
        self.best: Result | None = None
        """The best plan so far, and in the end the result."""
        self.error: str | None = None
        self.done = threading.Event()
        self._arguments, self._ready, self._tell = arguments, ready, tell
        self._solver = ""
        self._stopping = self._cut_short = False

    def start(self) -> None:
        threading.Thread(target=self._solve, name=THREAD_NAME, daemon=True).start()
        threading.Thread(target=self._report, daemon=True).start()

    def stop(self) -> None:
        self._stopping = True

    @hookimpl
    def rfldp_run_started(self, solver: str) -> None:
        self._solver = solver

    @hookimpl
    def rfldp_plan_improved(self, plan: Plan, progress: Progress) -> None:
        self.progress = progress
        self.best = Result(
            problem=self.problem, solver=self._solver, stop_reason="interrupted", plan=plan
        )

    @hookimpl
    def rfldp_should_stop(self, progress: Progress) -> bool:
        self.progress, self._cut_short = progress, self._stopping
        return self._cut_short

    def _solve(self) -> None:
        try:
            while not self._ready.wait(_PACE) and not self._stopping:
                pass
            if not self._stopping:
                result = solve(self.problem, observers=[self], **self._arguments)
                self.best = self._as_interrupted(result) if self._cut_short else result
        except Exception as error:
            self.error = message_of(error)
            if isinstance(error, SolverError) and error.result is not None:
                self.best = error.result
        finally:
            self.done.set()

    def _report(self) -> None:
        while not self.done.wait(_PACE):
            self._tell(self, False)
        self._tell(self, True)

    @staticmethod
    def _as_interrupted(result: Result) -> Result:
        """The button is the app's Ctrl-C, so the result is not to speak of an observer."""
        if result.stop_reason != "finished" or result.proved_infeasible:
            return result
        return attrs.evolve(result, stop_reason="interrupted", explanation=None)
