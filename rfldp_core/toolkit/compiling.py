"""Compiling kernels with numba: cached on disk, and free of the GIL."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Compile `function` on first use. There is no fastmath, so that bounds stay valid."""
    return cast(_Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))
