"""One MILP solve.

SCIP works in a thread of its own, without the GIL, and posts what it finds. The caller's thread
reads the posts, runs the callbacks and watches `should_stop`. So an exception in a callback
propagates, which it would not from inside SCIP, and the caller returns on time even from the parts
of SCIP that cannot be interrupted, such as a heuristic's sub-MIP.
"""

import math
import threading
import time
from contextlib import suppress
from queue import Empty, SimpleQueue

import numpy as np
from attrs import evolve
from pyscipopt import SCIP_EVENTTYPE, SCIP_STAGE, Eventhdlr, Model, Variable
from pyscipopt.scip import Event

from rfldp_core import EngineRequest, EngineResult, LinearModel
from rfldp_exact_scip.loading import INFINITY, add_start, allow_gap, configure, load
from rfldp_exact_scip.native import free_problem, interrupt_lp
from rfldp_exact_scip.threads import THREAD_NAME

_TICK = 0.01
_PATIENCE = 0.1  # seconds that SCIP has to stop, before it is left to wind down alone
_EVENTS = SCIP_EVENTTYPE.BESTSOLFOUND | SCIP_EVENTTYPE.DUALBOUNDIMPROVED


def solve_milp(model: LinearModel, request: EngineRequest) -> EngineResult:
    best = EngineResult(status="stopped")
    if request.should_stop():
        return best
    worker = _Worker(model, request)
    worker.start()
    try:
        final = False
        while not final and not request.should_stop():
            with suppress(Empty):
                news, final = worker.posts.get(timeout=_TICK)
                best = _merge(best, news, request)
    finally:
        worker.stop()
    return best


def _merge(
    best: EngineResult, news: EngineResult | Exception, request: EngineRequest
) -> EngineResult:
    """Add a post to what is known, and tell the caller of what is better."""
    if isinstance(news, Exception):
        raise news
    if news.values is not None and news.objective < min(best.objective, request.cutoff):
        best = evolve(best, values=news.values, objective=news.objective)
        if request.on_solution is not None:
            request.on_solution(news.values)
    bound = min(news.bound, best.objective, request.cutoff)
    if bound > best.bound and request.on_bound is not None:
        request.on_bound(bound)
    bound = min(max(bound, best.bound), best.objective)
    if best.values is None and (news.status != "stopped"):
        return EngineResult(
            status="infeasible" if bound >= request.cutoff else "stopped", bound=bound
        )
    return evolve(best, status="stopped" if news.status == "stopped" else "optimal", bound=bound)


class _Worker(threading.Thread):
    """Builds, solves and frees one SCIP model. A post is some news, and whether it is the last."""

    def __init__(self, model: LinearModel, request: EngineRequest) -> None:
        super().__init__(name=THREAD_NAME, daemon=True)
        self.model, self.request = model, request
        self.posts: SimpleQueue[tuple[EngineResult | Exception, bool]] = SimpleQueue()
        self.stopping = threading.Event()
        self.variables: list[Variable] = []
        self.solving: Model | None = None
        self.lock = threading.Lock()  # keeps an interruption from reaching a freed model

    def run(self) -> None:
        scip = Model()
        try:
            self.posts.put((self.solve(scip), True))
        except Exception as error:
            self.posts.put((error, True))
        finally:
            with self.lock:
                self.solving = None
            free_problem(scip)
            scip.free()

    def stop(self) -> None:
        self.stopping.set()
        deadline = time.perf_counter() + _PATIENCE
        while self.is_alive() and time.perf_counter() < deadline:
            with self.lock:
                if self.solving is not None:
                    _interrupt(self.solving)
            self.join(_TICK)

    def solve(self, scip: Model) -> EngineResult:
        configure(scip, self.model, self.request)
        variables = load(scip, self.model, self.stopping.is_set)
        if variables is None:
            return EngineResult(status="stopped")
        self.variables = variables
        if self.request.start is not None:
            add_start(scip, variables, self.request.start)
        scip.includeEventhdlr(_Reporter(self), "reporter", "posts solutions and bounds")
        self.solving = scip
        scip.optimizeNogil()
        with self.lock:
            self.solving = None
        return self.verdict(scip)

    def verdict(self, scip: Model) -> EngineResult:
        status = scip.getStatus()
        bounded = np.isfinite(self.model.lower).all() and np.isfinite(self.model.upper).all()
        if status == "infeasible" or (status == "inforunbd" and bounded):
            return EngineResult(status="infeasible", bound=math.inf)
        if status in ("unbounded", "inforunbd"):
            return EngineResult(status="stopped")
        news = self.news(scip, with_solution=scip.getNSols() > 0)
        if status == "optimal":
            return evolve(news, status="optimal", bound=news.objective)
        return evolve(news, status="optimal") if status == "gaplimit" else news

    def news(self, scip: Model, *, with_solution: bool) -> EngineResult:
        bound = scip.getDualbound()
        news = EngineResult(status="stopped", bound=bound if abs(bound) < INFINITY else -math.inf)
        if not with_solution:
            return news
        solution = scip.getBestSol()
        values = np.array([solution[variable] for variable in self.variables], float)
        return evolve(news, values=values, objective=float(self.model.cost @ values))


class _Reporter(Eventhdlr):  # type: ignore[misc]
    def __init__(self, worker: _Worker) -> None:
        self.worker = worker

    def eventinit(self) -> None:
        self.model.catchEvent(_EVENTS, self)

    def eventexec(self, event: Event) -> None:
        worker = self.worker
        try:
            if worker.stopping.is_set():
                _interrupt(self.model)
            else:
                found = event.getType() == SCIP_EVENTTYPE.BESTSOLFOUND
                news = worker.news(self.model, with_solution=found)
                if news.objective < worker.request.cutoff:
                    allow_gap(self.model, worker.request.gap)
                # Bounds are read only at their own event, when the search tree is consistent.
                worker.posts.put((evolve(news, bound=-math.inf) if found else news, False))
        except Exception as error:
            worker.posts.put((error, True))


def _interrupt(scip: Model) -> None:
    stage = scip.getStage()
    if stage == SCIP_STAGE.SOLVING:
        interrupt_lp(scip)
    if stage in (SCIP_STAGE.PRESOLVING, SCIP_STAGE.SOLVING):
        with suppress(Exception):  # the stage may have just changed
            scip.interruptSolve()
