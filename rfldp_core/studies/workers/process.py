"""A worker process, seen from outside, where it can be timed and killed.

It is a fresh interpreter that never imports the caller's script, so a study needs no
`__main__` guard and runs from a notebook.
"""

import math
import os
import pickle
import signal
import subprocess
import sys
import threading
from contextlib import suppress

import attrs

from rfldp_core.studies.workers.messages import STARTED, Outcome, Task

_COMPILE_LIMIT = 1800.0  # seconds to start up and compile, which the run's limit leaves out
_GRACE = 4.0  # seconds past the time limit, after which a silent process is killed
_THREAD_VARIABLES = [f"{name}_NUM_THREADS" for name in ("OMP", "OPENBLAS", "MKL", "NUMBA")]


class WorkerProcess:
    """Runs tasks one at a time on at most `threads` threads. A failed run costs its process.

    On Linux the process dies with the thread that started it, so use one from one thread.
    """

    def __init__(self, threads: int) -> None:
        self.threads = threads
        self._child: subprocess.Popen[bytes] | None = None
        self._lock = threading.Lock()
        self._closed = False

    def run(self, task: Task) -> Outcome:
        task = attrs.evolve(task, threads=min(task.threads or self.threads, self.threads))
        child = self._start()
        assert child.stdin
        try:
            child.stdin.write(pickle.dumps(task))
            child.stdin.flush()
            reply = _receive(child, _COMPILE_LIMIT)
            if reply == STARTED:
                reply = _receive(child, task.time_limit + _GRACE)
        except TimeoutError:
            reply = Outcome.error(f"solver {task.solver!r} hung, and its process was killed.")
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            reply = Outcome.error(f"the process of solver {task.solver!r} died {_cause(child)}.")
        assert isinstance(reply, Outcome)
        if reply.status == "error":
            self._stop()
        return reply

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
                [sys.executable, "-P", "-u", "-m", f"{__package__}.child"],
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
