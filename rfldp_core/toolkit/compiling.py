"""Compiling kernels with numba: cached on disk, free of the GIL, and without fastmath.

Kernels allocate nothing. Their callers pass in workspaces, which lets numba leave out reference
counting: that makes them quicker both to compile and to run.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import SimpleNamespace
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import codegen, compiler, event

from rfldp_core.log import get_logger
from rfldp_core.toolkit.kernel_cache import KernelCache


class _PartLibrary(codegen.JITCodeLibrary):  # type: ignore[misc]
    """A subkernel's code, which is optimised and made into machine code only within a kernel.

    numba would do both for each subkernel, and again for each of its callers.
    """

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True

    @property
    def codegen(self) -> Any:
        return SimpleNamespace(set_env=lambda *_: None)  # there is no machine code to tell


class _PartCompiler(compiler.Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _PartLibrary(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)


_PART = {"no_cpython_wrapper": True, "pipeline_class": _PartCompiler}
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
    return cast(_Function, numba.njit(**_SETTINGS, **_PART)(function))


def inlined(function: _Function) -> _Function:
    """A small subkernel of an inner loop."""
    return cast(_Function, numba.njit(forceinline=True, **_SETTINGS, **_PART)(function))


class _Announcer(event.Listener):  # type: ignore[misc]
    def __init__(self, on_first: Callable[[], None]) -> None:
        self.on_first: Callable[[], None] | None = on_first

    def on_start(self, _event: object) -> None:
        if self.on_first is not None:
            get_logger().warning(
                "Compiling the solvers' kernels; this happens once, for about 10 s."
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
