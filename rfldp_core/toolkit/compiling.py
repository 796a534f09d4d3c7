"""Compiling kernels with numba: cached on disk, free of the GIL, and without fastmath.

Kernels allocate nothing. Their callers pass in workspaces, which lets `numba_hooks/` leave out
reference counting. Where those hooks do not fit, the same kernels go through plain `njit`.
"""

import functools
import gc
import hashlib
import os
import re
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event

from rfldp_core.log import get_logger

_Function = TypeVar("_Function", bound=Callable[..., Any])
_Tuple = TypeVar("_Tuple", bound=type)
_TOOLKIT = Path(__file__).parent
_PLAIN = {"nogil": True, "error_model": "numpy"}
_ASSIST = f"import {__name__} as compiling; compiling._assist()"
_one_at_a_time = threading.RLock()
_done: set[Callable[[], object]] = set()

# numba compiles a subkernel anew for each literal and each width of integer that it is passed.
as_int = cast(Callable[[Any], int], np.int64)
as_bool = cast(Callable[[Any], bool], np.bool_)


def _sources(function: Callable[..., Any]) -> str | None:
    """A digest of all that a kernel is made from. One that is typed at a prompt has none."""
    with suppress(OSError, ValueError):
        files = Path(function.__code__.co_filename), _TOOLKIT / "numba_hooks" / "__init__.py"
        return "".join(map(_digest, files))
    return None


@functools.cache
def _digest(source: Path) -> str:
    """A digest of a module, and of each module that it imports names from, however indirectly.

    A kernel holds code and constants from all of them. Only rfldp's and the kernel's own package
    are followed.
    """
    root = next((up for up in source.parents if not (up / "__init__.py").exists()), source.parent)
    seen, waiting = {}, [source]
    while waiting:
        if (path := waiting.pop()) not in seen:
            seen[path] = path.read_text(encoding="utf-8")
            waiting += _imported(path, seen[path], root)
    return hashlib.sha256("".join(seen.values()).encode()).hexdigest()


@functools.cache
def _imported(path: Path, text: str, root: Path) -> list[Path]:
    found: list[Path] = []
    for dots, module, names in re.findall(r"^from (\.*)([\w.]*) import (\([^)]*\)|.*)", text, re.M):
        for base in [path.parents[len(dots) - 1]] if dots else [root, _TOOLKIT.parent.parent]:
            home = base.joinpath(*module.split("."))
            files = [home / f"{name}.py" for name in re.findall(r"\w+", names)]
            files += [home / "__init__.pyi", home.parent / f"{home.name}.py"]
            found += filter(Path.is_file, files)
    return found


def _fitting_hooks() -> ModuleType | None:
    """`numba_hooks`, if they are wanted and pass their self-test."""
    reason = "RFLDP_PLAIN_KERNELS is set"
    if os.environ.get("RFLDP_PLAIN_KERNELS", "0") in ("", "0"):
        try:
            import rfldp_core.toolkit.numba_hooks as numba_hooks

            numba_hooks.self_test(_sources(numba_hooks.self_test))
            return numba_hooks
        except Exception as error:
            reason = f"the fast ones do not fit numba {numba.__version__} ({error!r:.100})"
    get_logger().warning(f"Using plain kernels, which compile and run more slowly: {reason}.")
    return None


_hooks = _fitting_hooks()


def kernel(function: _Function) -> _Function:
    """A compiled function that Python calls.

    Args:
        function: Code that numba can compile, and that allocates nothing.

    Returns:
        The function. It is compiled on its first call, and cached on disk.

    Example:
        >>> double = kernel(lambda number: 2 * number)
    """
    sources = _sources(function)
    if _hooks:
        return cast(_Function, _hooks.compiled(function, sources))
    if sources:  # numba's own cache looks at no imported module, but names its files after this
        function.__qualname__ += "_" + sources[:8]
        try:
            return cast(_Function, numba.njit(cache=True, **_PLAIN)(function))
        except RuntimeError as error:
            get_logger().warning(f"A kernel cannot be cached; set NUMBA_CACHE_DIR: {error}.")
    return cast(_Function, numba.njit(**_PLAIN)(function))


def subkernel(function: _Function) -> _Function:
    """A compiled function that only kernels call. It is cached as part of them.

    Args:
        function: As for `kernel`.

    Returns:
        The function, for kernels to call.

    Example:
        >>> half = subkernel(lambda number: number / 2)
    """
    return cast(_Function, _hooks.part(function) if _hooks else numba.njit(**_PLAIN)(function))


def inlined(function: _Function) -> _Function:
    """A small subkernel of an inner loop.

    Args:
        function: As for `kernel`.

    Returns:
        The function, which is copied into each of its callers.

    Example:
        >>> square = inlined(lambda number: number * number)
    """
    return _hooks.part(function, forceinline=True) if _hooks else subkernel(function)


def by_reference(cls: _Tuple) -> _Tuple:
    """Mark a `NamedTuple` that Python makes, and of which kernels only read members by name.

    Its arrays take no negative index there.

    Args:
        cls: The class.

    Returns:
        The same class, which kernels then pass to each other by its address.

    Example:
        >>> from typing import NamedTuple
        >>> Workspace = by_reference(NamedTuple("Workspace", [("load", np.ndarray)]))
    """
    if _hooks:
        _hooks.pass_by_reference(cls)
    return cls


prefetch = _hooks.prefetch if _hooks else subkernel(lambda array, row, column: None)


@functools.cache
def _say_compiling() -> None:
    seconds = 10 if _hooks else 30
    get_logger().warning(
        f"Compiling the solvers' kernels; this happens once, for about {seconds} s."
    )


class _Announcer(event.Listener):  # type: ignore[misc]
    def __init__(self, on_first: Callable[[], None]) -> None:
        self.on_first: Callable[[], None] | None = on_first

    def on_start(self, _event: object) -> None:
        if self.on_first is not None:
            _say_compiling()
            self.on_first()
            self.on_first = None

    def on_end(self, _event: object) -> None:
        pass


@contextmanager
def announcing(on_first: Callable[[], None]) -> Iterator[None]:
    """Log a warning and call `on_first`, once, if anything inside has to be compiled."""
    with event.install_listener("numba:compile", _Announcer(on_first)):
        yield


def warm_up(*uses: Callable[[], object]) -> None:
    """Call each module-level function once, so that the kernels that it uses are compiled.

    numba compiles on one core. So if anything has to be compiled, another process fills the cache
    for each function but the first.

    Args:
        *uses: The functions, which take no argument.

    Example:
        >>> warm_up(rfldp.toolkit.compile_kernels)
    """
    with _one_at_a_time:
        waiting = [use for use in uses if use not in _done]
        assistants: list[subprocess.Popen[bytes]] = []

        def share_the_work() -> None:
            quiet = subprocess.DEVNULL
            for use in waiting[1:] if _hooks is None or _hooks.can_cache() else ():
                command = [sys.executable, "-P", "-c", _ASSIST, use.__module__, use.__name__]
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


def _assist() -> None:
    """Be the other process of `warm_up`."""
    gc.disable()
    _call_with_room(getattr(import_module(sys.argv[1]), sys.argv[2]))
    os._exit(0)  # the cache is written, and a tidy exit would only keep the other process waiting
