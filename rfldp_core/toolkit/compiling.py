"""Compiling kernels with numba: cached on disk, free of the GIL, and without fastmath.

Kernels allocate nothing. Their callers pass in workspaces, which lets numba leave out reference
counting: that makes them quicker both to compile and to run.
"""

import functools
import hashlib
import os
import re
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event

from rfldp_core.log import get_logger

_Function = TypeVar("_Function", bound=Callable[..., Any])
_TOOLKIT = Path(__file__).parent
_SETTINGS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_decorating = threading.Lock()

# numba compiles a subkernel anew for each literal and each width of integer that it is passed.
as_int = cast(Callable[[Any], int], np.int64)


def kernel(function: _Function) -> _Function:
    """A compiled function that Python calls."""
    home = _cache_home()
    with _decorating:
        before = numba.config.CACHE_DIR
        if home is not None:  # numba reads this as it decorates
            numba.config.CACHE_DIR = str(home / _digest(Path(function.__code__.co_filename)))
        try:
            return cast(_Function, numba.njit(cache=home is not None, **_SETTINGS)(function))
        finally:
            numba.config.CACHE_DIR = before


def subkernel(function: _Function) -> _Function:
    """A compiled function that only kernels call. It is cached as part of them."""
    return cast(_Function, numba.njit(no_cpython_wrapper=True, **_SETTINGS)(function))


def inlined(function: _Function) -> _Function:
    """A small subkernel of an inner loop."""
    compiled = numba.njit(no_cpython_wrapper=True, forceinline=True, **_SETTINGS)(function)
    return cast(_Function, compiled)


@functools.cache
def _digest(source: Path) -> str:
    """A digest of a module, and of each module that it imports names from, however indirectly.

    numba looks only at a kernel's own file, and would reuse stale code and constants from the
    others. Only rfldp's and the kernel's own package are followed.
    """
    root = next(folder for folder in source.parents if not (folder / "__init__.py").exists())
    seen, waiting = {}, [source]
    while waiting:
        if (path := waiting.pop()) not in seen:
            seen[path] = path.read_text(encoding="utf-8")
            waiting += _imported(path, seen[path], root)
    return hashlib.sha256("".join(seen.values()).encode()).hexdigest()[:12]


def _imported(path: Path, text: str, root: Path) -> Iterator[Path]:
    for dots, module, names in re.findall(r"^from (\.*)([\w.]*) import (\([^)]*\)|.*)", text, re.M):
        for base in [path.parents[len(dots) - 1]] if dots else [root, _TOOLKIT.parent.parent]:
            home = base.joinpath(*module.split("."))
            files = [home / f"{name}.py" for name in re.findall(r"\w+", names)]
            files += [home / "__init__.pyi", home.parent / f"{home.name}.py"]
            yield from (file for file in files if file.is_file())


@functools.cache
def _cache_home() -> Path | None:
    """The first writable one of the places that could hold compiled kernels."""
    for home in _cache_candidates():
        with suppress(OSError):
            home.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=home).close()
            return home
    return None


def _cache_candidates() -> Iterator[Path]:
    if numba.config.CACHE_DIR:
        yield Path(numba.config.CACHE_DIR) / "rfldp"
    yield _TOOLKIT / "__pycache__" / "kernels"
    with suppress(RuntimeError):  # there may be no home folder
        yield Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "rfldp"
    with suppress(OSError, AttributeError):  # cached code is run, so the folder must be our own
        private = Path(tempfile.gettempdir()) / f"rfldp-kernels-{os.getuid()}"
        private.mkdir(mode=0o700, exist_ok=True)
        if private.lstat().st_uid == os.getuid() and not private.lstat().st_mode & 0o077:
            yield private


def can_cache() -> bool:
    return _cache_home() is not None


class _Announcer(event.Listener):  # type: ignore[misc]
    def __init__(self, on_first: Callable[[], None]) -> None:
        self.on_first: Callable[[], None] | None = on_first

    def on_start(self, _event: object) -> None:
        if self.on_first is not None:
            get_logger().warning(
                "Compiling the solvers' kernels; this happens once, for about 20 s."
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
