"""One solver in a process of its own, which is killed if a peer overruns its limit."""

import math
import multiprocessing
import resource
import sys
import time
import warnings
from importlib.metadata import version

from numba.core import event

import rfldp_core as rfldp
from rfldp_core.run.limits import available_cores

from .cases import HIGHS, PEERS, US_ON_ONE_THREAD
from .rows import Row
from .solvers import OPTIMAL_GAP, Watch, in_own_units, run_cp_sat, run_highs, run_scip

GRACE = 1  # seconds past its limit after which a peer is killed
_RUNNERS = {HIGHS: run_highs, "SCIP": run_scip, "CP-SAT": run_cp_sat}
_DISTRIBUTIONS = {HIGHS: "highspy", "SCIP": "pyscipopt", "CP-SAT": "ortools"}
_MOST_LOADING = 0.05  # a run that spent more of its time on loading or compiling is made again


class Worker:
    def __init__(self, solver):
        self.solver, self._process = solver, None
        distribution = _DISTRIBUTIONS.get(solver, "rfldp")
        self._version = f"{distribution} {version(distribution)}"

    def run(self, case, gaps, limit):
        """One run to the last of `gaps`, as a row for each of them."""
        state = self._ask(case.make, gaps, limit)
        proved, ended = state.pop("proved", {}), min(state.pop("seconds", 0.0), limit)
        if case.known is not None:
            state["bound_above_known"] = (state.get("bound") or 0) > case.known * (1 + OPTIMAL_GAP)
            if state.get("objective") is not None:
                state["above_known"] = state["objective"] / case.known - 1
        return [
            Row(
                *(case.suite, case.group, case.name, self.solver, gap, limit),
                seconds=proved.get(str(gap), ended),
                proved=str(gap) in proved,
                version=self._version,
                **state,
            )
            for gap in gaps
        ]

    def close(self):
        if self._process is not None:
            self._process.kill()
            self._process.join()
            self._pipe.close()
            self._process = None

    def _ask(self, *job):
        if self._process is None:
            self._pipe, far_end = multiprocessing.Pipe()
            self._process = multiprocessing.get_context("spawn").Process(
                target=_serve, args=(self.solver, far_end)
            )
            self._process.start()
            far_end.close()
        self._pipe.send(job)
        state, deadline, limit = {}, None, job[-1]
        try:
            while self._pipe.poll(deadline and max(deadline - time.monotonic(), 0)):
                if (news := self._pipe.recv()) is None:
                    return state
                state |= news
                if deadline is None and "seconds" in state and self.solver in PEERS:
                    deadline = time.monotonic() + limit + GRACE
            state["seconds"] = limit
        except EOFError:
            state["error"] = "its process ended"
        self.close()
        return state


def _serve(solver, pipe):
    warnings.simplefilter("ignore", rfldp.InputWarning)
    while True:
        make, gaps, limit = pipe.recv()
        try:
            problem = make()
            pipe.send({"model": problem.model})
            (_run_peer if solver in PEERS else _run_rfldp)(solver, problem, gaps, limit, pipe.send)
        except Exception as error:
            pipe.send({"error": f"{type(error).__name__}: {error}"})
        pipe.send(None)


def _run_rfldp(solver, problem, gaps, limit, send):
    """Our time includes building our own model and stopping, as a user's would."""
    (gap,), threads = gaps, 1 if solver == US_ON_ONE_THREAD else None
    for _ in range(2):
        loading = []
        with event.install_timer("numba:compiler_lock", loading.append):
            result = rfldp.solve(problem.replace(), gap=gap, time_limit=limit, threads=threads)
        if sum(loading) <= _MOST_LOADING * result.seconds:
            break
    proved = result.gap is not None and result.gap <= max(gap, OPTIMAL_GAP)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    send(
        {
            "seconds": result.seconds,
            "proved": {str(gap): result.seconds} if proved else {},
            "objective": result.objective,
            "bound": result.lower_bound,
            "checked": _checked(problem, result.plan),
            "megabytes": math.ceil(peak * (1 if sys.platform == "darwin" else 1024) / 1e6),
        }
    )


def _run_peer(solver, problem, gaps, limit, send):
    milp = rfldp.toolkit.write_milp(problem)
    model, unit = in_own_units(milp) if solver == "CP-SAT" else (milp.model, 1.0)
    gap, watch = max(gaps[-1], OPTIMAL_GAP) * (1 - 1e-9), Watch(gaps, send, milp.cost_scale)
    values = _RUNNERS[solver](model, gap, limit, available_cores(), watch)
    if values is not None:
        send({"checked": _checked(problem, milp.decode(values / unit))})


def _checked(problem, plan):
    verdict = None if plan is None else rfldp.check(problem, plan)
    return verdict.objective if verdict is not None and verdict.feasible else None
