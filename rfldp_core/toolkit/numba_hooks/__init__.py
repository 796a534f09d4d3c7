"""All that reaches into numba's private parts. It halves the run time, and compiles thrice as fast.

Importing this may fail on another release of numba, so only `compiling.py` does.
"""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any, NamedTuple

import numba
import numpy as np
from numba.core import codegen, compiler

from rfldp_core.toolkit.numba_hooks.arguments import pass_by_reference, prefetch
from rfldp_core.toolkit.numba_hooks.cache import KernelCache, can_cache

__all__ = ["can_cache", "compiled", "part", "pass_by_reference", "prefetch", "self_test"]

_SETTINGS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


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


def compiled(function: Callable[..., Any], sources: str | None) -> Any:
    """A kernel, cached under the digest of its `sources`."""
    dispatcher = numba.njit(**_SETTINGS)(function)
    dispatcher._cache = KernelCache(function, sources)
    return dispatcher


def part(function: Callable[..., Any], **settings: bool) -> Any:
    own = {"no_cpython_wrapper": True, "pipeline_class": _PartCompiler}
    return numba.njit(**_SETTINGS, **own, **settings)(function)


class _Sample(NamedTuple):
    factor: float
    table: Any


@part
def _scaled(sample: _Sample) -> Any:
    prefetch(sample.table, 1, 0)
    return sample.factor * sample.table[1, 0] + sample.table[0][1]


def _probe(sample: _Sample) -> None:
    sample.table[1, 1] = _scaled(sample)


def self_test(sources: str | None) -> None:
    """Run a kernel that uses every hook. It is cached like any other, so this is seldom slow."""
    pass_by_reference(_Sample)
    table = np.array([[1.0, 2.0], [3.0, 4.0]])
    compiled(_probe, sources)(_Sample(10.0, table))
    if table.tolist() != [[1, 2], [3, 32]]:
        raise ArithmeticError("a test kernel gave a wrong answer")
