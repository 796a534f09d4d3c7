"""Getting the kernels compiled, or loaded from the cache, before a clock starts."""

import functools
import gc
import os
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import numpy as np

from rfldp_core.domain.problem import Problem
from rfldp_core.models.ways.lane_branching import Allotment
from rfldp_core.toolkit.compiling import announcing, can_cache
from rfldp_core.toolkit.dual.relaxation import Relaxation
from rfldp_core.toolkit.search.designs import Designs

_one_at_a_time = threading.Lock()


def compile_kernels() -> None:
    """Make the toolkit's kernels ready. Call it from a solver's `prepare`."""
    with _one_at_a_time:
        _compile_all()


@functools.cache
def _compile_all() -> None:
    assistants: list[subprocess.Popen[bytes]] = []

    def share_the_work() -> None:
        """numba compiles on one core, so another process fills the cache with the second half."""
        if can_cache():
            quiet = subprocess.DEVNULL
            with suppress(OSError):
                command = [sys.executable, "-P", "-m", __name__]
                assistants.append(
                    subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet)
                )

    with announcing(share_the_work), _no_collection():
        _use_designs()
        for assistant in assistants:
            assistant.wait()
        _use_relaxation()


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


def _tiny_problem() -> Problem:
    return Problem(
        model="link", demand=[1, 2], reliable_cost=[2, 3], primary=np.eye(2), transfer=1.0
    )


def _use_designs() -> None:
    designs = Designs(_tiny_problem())
    designs.evaluate(designs.greedy())


def _use_relaxation() -> None:
    Relaxation(_tiny_problem()).ascend(iterations=1)
    one, sites = np.ones(1), np.arange(2)
    Allotment(0 * sites, sites, np.ones(2), one, np.ones(2)).solve(one, 2.0, 1, lambda: False)


if __name__ == "__main__":
    gc.disable()
    _use_relaxation()
    os._exit(0)  # the cache is written, and a tidy exit would only keep the other process waiting
