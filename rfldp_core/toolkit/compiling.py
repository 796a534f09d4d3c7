"""Compiling kernels with numba: cached on disk, free of the GIL, and without fastmath.

Kernels allocate nothing. Their callers pass in workspaces, which lets numba leave out reference
counting: that makes them quicker both to compile and to run.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event

from rfldp_core.log import get_logger
from rfldp_core.toolkit.kernel_cache import KernelCache

_Function = TypeVar("_Function", bound=Callable[..., Any])
_SETTINGS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}

# numba compiles a subkernel anew for each literal and each width of integer that it is passed.
as_int = cast(Callable[[Any], int], np.int64)
as_bool = cast(Callable[[Any], bool], np.bool_)


def kernel(function: _Function) -> _Function:
    """A compiled function that Python calls."""
    compiled = numba.njit(**_SETTINGS)(function)
    compiled._cache = KernelCache(function)
    return cast(_Function, compiled)


def subkernel(function: _Function) -> _Function:
    """A compiled function that only kernels call. It is cached as part of them."""
    return cast(_Function, numba.njit(no_cpython_wrapper=True, **_SETTINGS)(function))


def inlined(function: _Function) -> _Function:
    """A small subkernel of an inner loop."""
    compiled = numba.njit(no_cpython_wrapper=True, forceinline=True, **_SETTINGS)(function)
    return cast(_Function, compiled)


class _Announcer(event.Listener):  # type: ignore[misc]
    def __init__(self, on_first: Callable[[], None]) -> None:
        self.on_first: Callable[[], None] | None = on_first

    def on_start(self, _event: object) -> None:
        if self.on_first is not None:
            get_logger().warning(
                "Compiling the solvers' kernels; this happens once, for about 25 s."
            )
            self.on_first()
            self.on_first = None

    def on_end(self, _event: object) -> None:
        pass


@contextmanager
def announcing(on_first: Callable[[], None]) -> Iterator[None]:
    """Log a warning and call `on_first`, once, if anything inside has to be compiled."""
    with event.install_listener("numba:compile", _Announcer(on_first)):
        yield
