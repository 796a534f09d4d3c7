"""Worker processes on this machine, what a study sends to them, and what comes back.

A worker is a fresh interpreter that never imports the caller's script, so a study needs no
`__main__` guard and runs from a notebook.
"""

from __future__ import annotations

import logging
import math
import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import Any

import attrs
import cloudpickle
from attrs import frozen

from rfldp_core.domain.errors import InputError, SolverError, Voice, as_keyword
from rfldp_core.domain.plan import Plan
from rfldp_core.domain.problem import Problem
from rfldp_core.hooks import hookimpl
from rfldp_core.result import Progress, Result
from rfldp_core.run.limits import available_cores

STARTED = "started"  # a worker's word that compilation is over and the run's clock is going
STOP = "stop"  # the study's word to end the run, and hand in its plan

_COMPILE_LIMIT = 1800.0  # seconds to start up and compile, which the run's limit leaves out
_GRACE = 4.0  # seconds past the time limit, after which a silent process is killed
_THREAD_VARIABLES = [f"{name}_NUM_THREADS" for name in ("OMP", "OPENBLAS", "MKL", "NUMBA")]


def pack(problem: Problem) -> bytes:
    """With the code of any model or rule that a script or a notebook defines."""
    try:
        return bytes(cloudpickle.dumps(problem))
    except (pickle.PicklingError, TypeError) as error:
        raise InputError(
            f"{problem.name!r} cannot be sent to a worker process ({error}); "
            "keep such objects out of its model and its rules."
        ) from None


def unpack(packed: bytes) -> Problem:
    problem: Problem = pickle.loads(packed)
    return problem


@frozen(kw_only=True, eq=False)
class Task:
    """One solve. Only the process that runs it loads the problem or a solver's code."""

    problem: bytes
    solver: str
    code: bytes | None
    """The pickled solver, if no installed plugin provides it."""
    options: bytes
    versions: Mapping[str, str]
    """The releases of the core and the solver's plugin, which the worker must have too."""
    disabled: tuple[str, ...]
    gap: float
    time_limit: float
    seed: int
    threads: int | None
    start: Plan | None = None
    engine: str | None = None
    log_level: int = logging.WARNING
    """Events of this level and above go to standard error, if it is below a warning."""
    voice: Voice = as_keyword


@frozen(kw_only=True, eq=False)
class Outcome:
    """How a solve ended. `status` is its result's, or "error" or "declined"."""

    status: str
    result: Result | None = None
    """After an error, it holds the plan that the core had checked."""
    message: str | None = None
    traceback: str | None = None
    log: str | None = None
    """The last events of a failed run."""
    unfit_worker: bool = False
    """Whether the error lies with what this worker has installed."""
    _raised: Exception | None = None
    _in_transit: Mapping[str, Any] | None = None

    @classmethod
    def of(cls, result: Result) -> Outcome:
        return cls(status=result.status, result=result, message=result.explanation)

    @classmethod
    def error(cls, message: str) -> Outcome:
        return cls(status="error", message=message)

    @classmethod
    def failed(cls, error: InputError | SolverError) -> Outcome:
        if isinstance(error, InputError):
            return cls(status="declined", message=error.message, raised=error)
        return cls(status="error", message=str(error), result=error.result, raised=error)

    @property
    def answered(self) -> bool:
        return self.status not in ("error", "declined")

    @property
    def plan(self) -> Plan | None:
        return self.result.plan if self.result else None

    def unwrap(self) -> Result:
        """The result, or else the error that `solve` raises."""
        if self.answered and self.result is not None:
            return self.result
        if self.status == "declined":
            raise self._raised or InputError(self.message)
        raise self._raised or SolverError(self.message or "", self.result)

    def sent(self) -> Outcome:
        """Without the problem, which the study has, or an exception, which it may not load."""
        names = [each.name for each in attrs.fields(Result) if each.init and each.name != "problem"]
        parts = {name: getattr(self.result, name) for name in names} if self.result else None
        return attrs.evolve(self, result=None, raised=None, in_transit=parts)

    def arrived(self, problem: Problem) -> Outcome:
        result = Result(problem=problem, **self._in_transit) if self._in_transit else None
        return attrs.evolve(self, result=result, in_transit=None)


class Watch:
    """An observer that notes how a solve goes, and ends it once `stopping` is set."""

    def __init__(self, should_stop: Callable[[], bool] | None = None) -> None:
        self.stopping, self._should_stop = False, should_stop
        self.progress: Progress | None = None
        self._plan: Plan | None = None
        self._cut_short = False

    @hookimpl
    def rfldp_run_started(self, problem: Problem, solver: str) -> None:
        self._problem, self._solver = problem, solver
        self.progress, self._plan, self._cut_short = None, None, False

    @hookimpl
    def rfldp_plan_improved(self, plan: Plan, progress: Progress) -> None:
        self.progress, self._plan = progress, plan

    @hookimpl
    def rfldp_should_stop(self, progress: Progress) -> bool:
        self.progress, self._cut_short = progress, self.is_stopping()
        return self._cut_short

    def is_stopping(self) -> bool:
        if self._should_stop is not None and self._should_stop():
            self.stopping = True
        return self.stopping

    @property
    def best(self) -> Result | None:
        if self._plan is None:
            return None
        return Result(
            problem=self._problem, solver=self._solver, stop_reason="interrupted", plan=self._plan
        )

    def ended(self, result: Result) -> Result:
        """Stopping stands for Ctrl-C, so the result is not to speak of an observer."""
        if not self._cut_short or result.stop_reason != "finished" or result.proved_infeasible:
            return result
        return attrs.evolve(result, stop_reason="interrupted", explanation=None)


class LocalPool:
    """`jobs` threads, each of which waits on a worker process with its share of the cores."""

    def __init__(self, jobs: int) -> None:
        self.width = jobs
        self._workers = [WorkerProcess(max(available_cores() // jobs, 1)) for _ in range(jobs)]
        self._unclaimed = list(self._workers)
        self._own = threading.local()
        self._threads = ThreadPoolExecutor(jobs, "rfldp-study", initializer=self._claim)

    def submit(self, task: Task) -> Future[Outcome]:
        return self._threads.submit(lambda: self._own.worker.run(task))

    def outcome(self, future: Future[Outcome]) -> Outcome:
        return future.result()

    def interrupt(self) -> None:
        for worker in self._workers:
            worker.interrupt()

    def close(self) -> None:
        for worker in self._workers:
            worker.close()
        self._threads.shutdown(cancel_futures=True)

    def _claim(self) -> None:
        self._own.worker = self._unclaimed.pop()


class WorkerProcess:
    """Runs tasks one at a time on at most `threads` threads. A failed run costs its process.

    On Linux the process dies with the thread that started it, so use one from one thread.
    """

    def __init__(self, threads: int) -> None:
        self.threads = threads
        self._child: subprocess.Popen[bytes] | None = None
        self._lock = threading.Lock()
        self._closed = self._solving = False

    def run(self, task: Task) -> Outcome:
        task = attrs.evolve(task, threads=min(task.threads or self.threads, self.threads))
        child = self._start()
        assert child.stdin
        try:
            child.stdin.write(pickle.dumps(task))
            child.stdin.flush()
            reply = _receive(child, _COMPILE_LIMIT)
            if reply == STARTED:
                self._solving = True
                reply = _receive(child, task.time_limit + _GRACE)
        except TimeoutError:
            reply = Outcome.error(f"solver {task.solver!r} hung, and its process was killed.")
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            reply = Outcome.error(f"the process of solver {task.solver!r} died {_cause(child)}.")
        self._solving = False
        assert isinstance(reply, Outcome)
        if reply.status == "error":
            self._stop()
        return reply

    def interrupt(self) -> None:
        """Ask for the plan in hand. A process that is still compiling has none, and is killed."""
        if (child := self._child) is not None and child.stdin:
            with suppress(OSError, ValueError):
                if self._solving:
                    child.stdin.write(pickle.dumps(STOP))
                    child.stdin.flush()
                else:
                    _kill(child)

    def close(self) -> None:
        """End the process for good, even in the middle of a run. Any thread may call this."""
        self._closed = True
        self._stop()

    def _start(self) -> subprocess.Popen[bytes]:
        if self._child is not None and self._child.poll() is not None:
            self._stop()
        with self._lock:
            if self._closed:
                raise RuntimeError("the worker is closed")
            self._child = self._child or subprocess.Popen(
                [sys.executable, "-P", "-u", "-m", f"{__package__}.worker_program"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env={
                    **os.environ,
                    **dict.fromkeys(_THREAD_VARIABLES, str(self.threads)),
                    "PYTHONPATH": os.pathsep.join(str(path) or "." for path in sys.path),
                },
                # Ctrl-C is for the study to handle. Each system ignores the other's way to say so.
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )
            return self._child

    def _stop(self) -> None:
        with self._lock:
            child, self._child = self._child, None
        if child is not None:
            _kill(child)
            with suppress(OSError), child:  # closes its pipes and waits
                pass


def _receive(child: subprocess.Popen[bytes], seconds: float) -> object:
    """The child's next message. If that is late, the child is killed."""
    late = threading.Event()

    def give_up() -> None:
        late.set()
        _kill(child)

    watchdog = threading.Timer(min(seconds, threading.TIMEOUT_MAX), give_up)
    watchdog.daemon = True
    if math.isfinite(seconds):
        watchdog.start()
    try:
        assert child.stdout
        return pickle.load(child.stdout)
    finally:
        watchdog.cancel()
        if late.is_set():
            raise TimeoutError


def _kill(child: subprocess.Popen[bytes]) -> None:
    with suppress(OSError):
        if hasattr(os, "killpg"):
            os.killpg(child.pid, signal.SIGKILL)  # with whatever the solver started
        else:
            child.kill()


def _cause(child: subprocess.Popen[bytes]) -> str:
    with suppress(subprocess.TimeoutExpired):
        child.wait(_GRACE)
    code = child.returncode
    if code is not None and code < 0:
        return f"of signal {-code} ({signal.strsignal(-code)})"
    return f"with exit code {code}"
