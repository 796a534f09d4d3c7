"""Worker processes on a Dask cluster.

Each thread of a Dask worker keeps a worker process of its own, as a local thread does, so a
solver that crashes or hangs never takes a Dask worker with it. Dask reruns the task of a worker
that dies.
"""

import logging
import pickle
import sys
import threading
import warnings
from collections import Counter
from collections.abc import Callable, Mapping
from concurrent.futures import Future
from importlib import import_module
from typing import Any

import attrs

from rfldp_core.domain.errors import InputError, InputWarning, Remedy, SolverError, show
from rfldp_core.run.limits import available_cores
from rfldp_core.studies.workers import Outcome, Task, WorkerProcess

_CONNECT_SECONDS = 10
_JOBS = Remedy("jobs", blank="N")
_own = threading.local()


class ClusterPool:
    """The workers of a Dask scheduler. The scheduler itself does not need rfldp."""

    def __init__(self, address: str) -> None:
        self._address = address
        self._client = _connect(address)
        try:
            self._check_pythons()
            if not self._client.nthreads():
                message = f"the scheduler at {address} has no workers yet; waiting for one"
                warnings.warn(message, InputWarning, stacklevel=2)
                self._client.wait_for_workers(1)
                self._check_pythons()
        except BaseException:
            self.close()
            raise
        self._executor = self._client.get_executor(pure=False)
        self._slots: Counter[str] = Counter()
        for worker, threads in self._client.nthreads().items():
            self._slots[_host(worker)] += threads
        # More than there are threads now, so that workers which join later have work.
        self.width = max(4 * self._slots.total(), 64)

    def submit(self, task: Task) -> Future[Any]:
        try:
            future: Future[Any] = self._executor.submit(
                _entry_point(), pickle.dumps(task), dict(self._slots)
            )
        except Exception as error:
            raise self._lost() from error
        return future

    def outcome(self, future: Future[Any]) -> Outcome:
        if future.cancelled():
            raise self._lost()
        if error := future.exception():
            return Outcome.error(f"the cluster failed with {type(error).__name__}: {error}")
        outcome: Outcome = pickle.loads(future.result())
        return outcome

    def close(self) -> None:
        # A client that has lost its scheduler logs a traceback as it gives up reconnecting.
        logger = logging.getLogger("distributed.client")
        was_disabled, logger.disabled = logger.disabled, True
        try:
            self._client.close()
        finally:
            logger.disabled = was_disabled

    def _check_pythons(self) -> None:
        """Dask sends bytecode, which crashes any other Python. The task would then wait."""
        versions = self._client.get_versions()
        members = {f"the scheduler at {self._address}": versions["scheduler"]}
        members |= {f"the worker at {name}": each for name, each in versions["workers"].items()}
        ours = f"{sys.version_info.major}.{sys.version_info.minor}"
        for member, about in members.items():
            theirs = ".".join(about.get("host", {}).get("python", ours).split(".")[:2])
            if theirs != ours:
                raise InputError(
                    f"{member} runs Python {theirs}, and this study runs {ours}; use the same "
                    "Python on the whole cluster, or local processes with ",
                    _JOBS,
                    ".",
                )

    def _lost(self) -> SolverError:
        return SolverError(
            f"lost the scheduler at {self._address}; once it is back, run the study again."
        )


def run_here(packed_task: bytes, slots: Mapping[str, int]) -> bytes:
    """Run a task on this Dask worker. `slots` counts the workers' threads on each host."""
    from distributed import get_worker

    host = get_worker()
    sharers = max(slots.get(_host(host.address), 1), host.state.nthreads)
    threads = max(available_cores() // sharers, 1)
    if hasattr(_own, "worker") and _own.worker.threads != threads:
        _own.worker.close()
        del _own.worker
    if not hasattr(_own, "worker"):
        _own.worker = WorkerProcess(threads)
    outcome = _own.worker.run(pickle.loads(packed_task))
    if outcome.unfit_worker:
        outcome = attrs.evolve(outcome, message=f"{outcome.message} (on {host.address})")
    return pickle.dumps(outcome)


def _entry_point() -> Callable[[bytes, Mapping[str, int]], bytes]:
    """A nested function is pickled by value, so it arrives even where rfldp is missing."""
    home = __name__

    def rfldp_run(packed_task: bytes, slots: Mapping[str, int]) -> bytes:
        try:
            run = import_module(home).run_here
        except ImportError as error:
            raise ImportError(f"a worker lacks rfldp ({error}); install it there.") from None
        return bytes(run(packed_task, slots))

    return rfldp_run


def _host(address: str) -> str:
    return address.rpartition(":")[0]


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "a scheduler needs Dask, which the cluster extra brings: from the rfldp source "
            "folder, run `pip install '.[cluster]'`. Or use local processes, with ",
            _JOBS,
            ".",
        ) from None
    connect: Any = Client
    try:
        return connect(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(
            f"cannot reach a Dask scheduler at {show(address)} ({error}); "
            "give the address that `dask scheduler` prints, such as tcp://HOST:8786."
        ) from None
