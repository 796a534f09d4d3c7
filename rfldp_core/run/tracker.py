"""The bound tracker, which trusts no solver, and the observers that it tells."""

import math
import threading
import time
import warnings
from collections import Counter
from collections.abc import Iterable
from typing import Any, NoReturn

import numpy as np

from rfldp_core.domain.errors import PluginWarning, SolverError, quantity, show
from rfldp_core.domain.limits import OPTIMAL_GAP
from rfldp_core.domain.plan import Plan
from rfldp_core.domain.pricing import check
from rfldp_core.domain.problem import Problem
from rfldp_core.log import get_logger
from rfldp_core.registry import PluginRecord, call_hook
from rfldp_core.result import Progress, StopReason
from rfldp_core.run.limits import SMALLEST_GAP, Limits


class Observers:
    def __init__(self, records: Iterable[PluginRecord]) -> None:
        self._records = list(records)

    def tell(self, hook: str, **arguments: Any) -> str | None:
        """Call a hook on every observer. Returns the name of one that answered True, if any."""
        voter = None
        for record in tuple(self._records):
            try:
                if any(call_hook(record, hook, **arguments)):
                    voter = record.name
            except (Exception, SystemExit) as error:
                self._records.remove(record)
                warnings.warn(
                    f"plugin {record.name!r} raised {type(error).__name__} in {hook} ({error}); "
                    "the run goes on without it",
                    PluginWarning,
                    stacklevel=2,
                )
        return voter


class RunOver(BaseException):
    """Unwinds a solver that is still calling after its result was handed out."""


class BoundTracker:
    """Implements `Tracker` for one run. Its clock starts when it is made.

    It tells the solver costs of `problem`, and everyone else those of `given`, where each plan
    costs `offset` more.
    """

    def __init__(
        self,
        problem: Problem,
        solver: str,
        proves_bounds: bool,
        limits: Limits,
        observers: Observers,
        given: Problem | None = None,
        offset: float = 0.0,
    ) -> None:
        self._given, self._offset, self._true_cost = given or problem, offset, math.inf
        self._problem, self._solver, self._proves_bounds = problem, solver, proves_bounds
        self._limits, self._observers = limits, observers
        self._log = get_logger(solver=solver)
        self._lock = threading.RLock()
        self._started = time.perf_counter()
        self._closed = False
        self.plan: Plan | None = None
        self.objective = math.inf
        self.lower_bound = -math.inf
        self.stop_flag = np.zeros(1, dtype=np.uint8)
        self.stop_reason: StopReason | None = None
        self.remark: str | None = None
        self.fault: SolverError | None = None
        self.trace: list[Progress] = []
        self.statistics: Counter[str] = Counter()

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._started

    @property
    def remaining(self) -> float:
        return max(self._limits.time_limit - self.seconds, 0.0)

    @property
    def cutoff(self) -> float:
        if self.plan is None:
            return math.inf
        # The margin keeps the reported gap within the request despite rounding.
        return self.objective * (1 - max(self._limits.gap, SMALLEST_GAP) + 1e-14)

    @property
    def progress(self) -> Progress:
        return Progress(
            self.seconds,
            self._true_cost if self.plan is not None else None,
            min(self.lower_bound + self._offset, self._true_cost)
            if math.isfinite(self.lower_bound)
            else None,
        )

    def offer_plan(self, plan: Plan) -> bool:
        if not isinstance(plan, Plan):
            self._reject(f"offered {show(plan)} instead of a Plan.")
        evaluation = check(self._problem, plan)
        if evaluation.violations:
            first, *others = evaluation.violations
            more = f" It breaks {len(others)} more rules." if others else ""
            self._reject(f"offered an infeasible plan. {first.message}{more}")
        with self._lock:
            self._check_open()
            if evaluation.objective >= self.objective:
                return False
            self.plan, self.objective = plan, evaluation.objective
            self._true_cost = (check(self._given, plan) if self._offset else evaluation).objective
            free = self.objective == 0 and self._proves_bounds  # no cost is negative
            self._reconcile(max(self.lower_bound, 0.0) if free else self.lower_bound)
            self._record("plan_improved", plan=plan)
            return True

    def offer_bound(self, bound: float) -> None:
        if not self._proves_bounds:
            self._reject("offered a bound, but does not set proves_bounds.")
        if math.isnan(bound):
            self._reject("offered NaN as a bound.")
        with self._lock:
            self._check_open()
            before = self.lower_bound
            if bound > before and self.fault is None:
                self._reconcile(max(float(bound), 0.0))
            if self.lower_bound == math.inf:
                self.stop("finished")
            elif self.lower_bound > before:
                self._record("bound_improved")

    def should_stop(self) -> bool:
        if self.stop_reason is None and self.remaining == 0:
            self.stop("time_limit")
        return self.stop_reason is not None

    def count(self, name: str, amount: float = 1) -> None:
        with self._lock:
            self.statistics[name] += np.asarray(amount).item()

    def poll_observers(self) -> None:
        with self._lock:
            voter = self._observers.tell("rfldp_should_stop", progress=self.progress)
            if voter and self.stop_reason is None:
                self.remark = f"The run was ended by the observer {voter}."
                self.stop("finished")

    def stop(self, reason: StopReason) -> None:
        """Tell the solver to stop. The first reason stands, unless the user or a fault cuts in."""
        if self.stop_reason is None or reason in ("interrupted", "error"):
            self.stop_reason = reason
        self.stop_flag[0] = 1

    def close(self) -> None:
        """Take no more offers."""
        with self._lock:
            self._closed = True
            self.stop("finished")

    def _check_open(self) -> None:
        if self._closed:
            raise RunOver

    def _reconcile(self, bound: float) -> None:
        """Take `bound` as the best bound, unless the best plan contradicts it."""
        if bound > (self.objective * (1 + OPTIMAL_GAP) or OPTIMAL_GAP):  # 0 has no relative margin
            self.lower_bound = -math.inf  # none of this solver's bounds can be believed now
            self.trace = [point._replace(lower_bound=None) for point in self.trace]
            self.trace.append(self.progress)
            claim = "no plan exists" if bound == math.inf else f"the bound is {quantity(bound)}"
            self._reject(f"claimed that {claim}, but a plan costs {quantity(self.objective)}.")
        if (
            self.lower_bound + self._offset > self._true_cost
        ):  # by rounding: keep the trace's bounds monotone
            self.trace = [
                point._replace(lower_bound=self._true_cost)
                if (point.lower_bound or 0) > self._true_cost
                else point
                for point in self.trace
            ]
        self.lower_bound = min(bound, self.objective)

    def _record(self, event: str, **details: Plan) -> None:
        progress = self.progress
        # A bound can rise thousands of times a second: keep about one rise per 2% of the time.
        if (
            len(self.trace) >= 2
            and self.trace[-2].objective == progress.objective
            and progress.seconds < 1.02 * self.trace[-2].seconds
        ):
            self.trace.pop()
        self.trace.append(progress)
        self._log.debug(event, **progress._asdict())
        self._observers.tell(f"rfldp_{event}", progress=progress, **details)
        if self.lower_bound >= self.cutoff:
            self.stop("gap")
        self.poll_observers()

    def _reject(self, what: str) -> NoReturn:
        """Fail the run. The fault is kept, so a solver cannot hide it by catching the error."""
        with self._lock:
            self._check_open()
            self.fault = self.fault or SolverError(f"solver {self._solver!r} {what}")
            self.stop("error")
            raise self.fault
