"""The program of a worker process: read a task, solve it, answer, and wait for the next."""

import ctypes
import faulthandler
import functools
import logging
import os
import pickle
import queue
import signal
import sys
import threading
import traceback
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from typing import BinaryIO, Self

import attrs

from rfldp_core.domain.errors import InputError, SolverError, speaking
from rfldp_core.hooks import hookimpl
from rfldp_core.protocols import Solver
from rfldp_core.registry import Registry
from rfldp_core.run.solver_choice import choose_engine, choose_solver, releases
from rfldp_core.run.solving import solve
from rfldp_core.run.supervision import THREAD_NAME
from rfldp_core.studies.workers import STARTED, STOP, Outcome, Task, Watch, unpack

_PR_SET_PDEATHSIG = 1
_KEPT_EVENTS = 10


class _UnfitError(Exception):
    """This worker lacks what the task needs."""


class _Starter:
    def __init__(self, send: Callable[[object], None]) -> None:
        self._send = send

    @hookimpl
    def rfldp_run_started(self) -> None:
        self._send(STARTED)


class _RunLog(logging.Handler):
    """Keeps a run's last events. With `shown` below a warning, those from it up are printed."""

    def __init__(self, shown: int) -> None:
        super().__init__()
        self._shown = shown
        self._events: deque[str] = deque(maxlen=_KEPT_EVENTS)

    def __enter__(self) -> Self:
        logger = logging.getLogger("rfldp")
        logger.setLevel(min(self._shown, logging.INFO))
        logger.addHandler(self)
        return self

    def __exit__(self, *_error: object) -> None:
        logging.getLogger("rfldp").removeHandler(self)

    @property
    def text(self) -> str:
        return "\n".join(self._events)

    def emit(self, record: logging.LogRecord) -> None:
        self._events.append(record.getMessage())
        if self._shown < logging.WARNING:
            with suppress(OSError):
                sys.stderr.write(f"worker {os.getpid()}  {record.getMessage()}\n")


def _traceback_of(error: Exception) -> str:
    """Where the solver raised, or where it is stuck."""
    frames = sys._current_frames()
    for thread in threading.enumerate():
        if error.__cause__ is None and thread.name == THREAD_NAME and thread.ident in frames:
            return "".join(["It was here:\n", *traceback.format_stack(frames[thread.ident])])
    return "".join(traceback.format_exception(error.__cause__ or error))


@functools.cache
def _registry(disabled: tuple[str, ...]) -> Registry:
    return Registry(disable=disabled)


def _solver(task: Task, registry: Registry) -> Solver:
    try:
        solver: Solver = (
            pickle.loads(task.code) if task.code else registry.find("solvers", task.solver)
        )
    except (InputError, ImportError) as error:
        raise _UnfitError(
            f"the worker lacks solver {task.solver!r}; install and enable its plugin on every "
            f"worker. The worker says: {error}"
        ) from None
    for name, version in releases(registry, solver).items():
        if task.versions.get(name, version) != version:
            raise _UnfitError(
                f"the worker has {name} {version}, and the study has {task.versions[name]}; "
                "install the same release on every worker."
            )
    return solver


def _perform(task: Task, starter: _Starter, watch: Watch) -> Outcome:
    registry, problem = _registry(task.disabled), unpack(task.problem)
    solver, options = _solver(task, registry), pickle.loads(task.options)
    try:
        engine = choose_engine(registry, task.engine)
    except InputError as error:
        raise _UnfitError(f"the worker lacks engine {task.engine!r}. It says: {error}") from None
    try:
        choose_solver(problem, registry, solver, options, engine)
    except InputError as refusal:
        return Outcome.failed(refusal)
    result = solve(
        problem,
        solver,
        gap=task.gap,
        time_limit=task.time_limit,
        seed=task.seed,
        threads=task.threads,
        options=options,
        start=task.start,
        engine=engine,
        observers=[starter, watch],
        registry=registry,
    )
    if result.abandoned:
        raise SolverError(f"solver {task.solver!r} hung: it did not return when told to.", result)
    return Outcome.of(watch.ended(result))


def _outcome(task: Task, starter: _Starter, watch: Watch) -> Outcome:
    with _RunLog(task.log_level) as log, speaking(task.voice):
        try:
            return _perform(task, starter, watch)
        except _UnfitError as error:
            return attrs.evolve(Outcome.error(str(error)), unfit_worker=True)
        except SolverError as error:
            failed, stack = Outcome.failed(error), _traceback_of(error)
        except Exception as error:
            failed = Outcome.error(f"the run failed with {type(error).__name__}: {error}")
            stack = _traceback_of(error)
        return attrs.evolve(failed, traceback=stack, log=log.text)


def _listen(requests: BinaryIO, tasks: "queue.SimpleQueue[Task]", watch: Watch) -> None:
    """Pass tasks on. The pipe closes when the parent dies, and then so does this process."""
    try:
        while True:
            if (message := pickle.load(requests)) == STOP:
                watch.stopping = True
            else:
                tasks.put(message)
    finally:
        if hasattr(os, "killpg"):
            os.killpg(os.getpid(), signal.SIGKILL)  # with whatever the solver started
        os._exit(1)


def main() -> None:
    if sys.platform == "linux":  # this works even while a solver holds the GIL
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    # Keep the pipes private: what a solver prints goes to standard error, and it reads nothing.
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    faulthandler.enable()  # a crash in native code says where it was

    def send(message: object) -> None:
        replies.write(pickle.dumps(message))
        replies.flush()

    tasks: queue.SimpleQueue[Task] = queue.SimpleQueue()
    watch = Watch()
    threading.Thread(target=_listen, args=[requests, tasks, watch], daemon=True).start()
    while True:
        send(_outcome(tasks.get(), _Starter(send), watch).sent())


if __name__ == "__main__":
    main()
