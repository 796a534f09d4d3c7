"""Getting kernels compiled, or loaded from the cache, before a clock starts."""

import gc
import os
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from importlib import import_module

import numpy as np

from rfldp_core.domain.problem import Problem
from rfldp_core.toolkit.compiling import announcing
from rfldp_core.toolkit.kernel_cache import can_cache
from rfldp_core.toolkit.search.mend import mend

_one_at_a_time = threading.RLock()
_done: set[Callable[[], object]] = set()


def compile_kernels(problem: Problem | None = None) -> None:
    """Make ready the kernels that `problem` needs, or without one those of the default model."""
    problem = problem or Problem(demand=[1], reliable_cost=[1], primary=1)
    problem.definition.compile(problem)
    warm_up(_use_mend)


def warm_up(*uses: Callable[[], object]) -> None:
    """Call each module-level function once, so that the kernels that it uses are compiled.

    numba compiles on one core. So if anything has to be compiled, another process fills the cache
    for each function but the first.
    """
    with _one_at_a_time:
        waiting = [use for use in uses if use not in _done]
        assistants: list[subprocess.Popen[bytes]] = []

        def share_the_work() -> None:
            quiet = subprocess.DEVNULL
            for use in waiting[1:] if can_cache() else ():
                command = [sys.executable, "-P", "-m", __name__, use.__module__, use.__name__]
                with suppress(OSError):
                    assistants.append(
                        subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet)
                    )

        with announcing(share_the_work), _no_collection():
            while waiting:
                _call_with_room(waiting[0])
                _done.add(waiting.pop(0))
                while assistants:
                    assistants.pop().wait()


@contextmanager
def _no_collection() -> Iterator[None]:
    """Compiling makes millions of objects, which the garbage collector would visit in vain."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _call_with_room(use: Callable[[], object]) -> None:
    """Call from a frame so large that Python sets aside one block for all the frames below it.

    numba recurses deeply, and Python would map and unmap a small block at each turn.
    """

    def call() -> None:
        use()

    call.__code__ = call.__code__.replace(co_stacksize=2**16)
    call()


def _use_mend() -> None:
    design, cost = np.zeros(1, np.int64), np.zeros((1, 1))
    mend(design, cost, np.zeros((1, 1, 1)), np.zeros(1), np.zeros((2, 1)), design)


if __name__ == "__main__":
    gc.disable()
    _call_with_room(getattr(import_module(sys.argv[1]), sys.argv[2]))
    os._exit(0)  # the cache is written, and a tidy exit would only keep the other process waiting
