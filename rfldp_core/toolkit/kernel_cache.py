"""Compiled kernels on disk. Whatever is wrong with a file or its folder only costs a compilation.

numba's own cache raises on a damaged index, runs damaged code, has paths that can pass Windows'
limit of 260 characters, and hangs there in a folder that it may not write. Here each compiled
signature is one file with a short name and a checksum.
"""

import functools
import hashlib
import os
import pickle
import re
import secrets
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps

_TOOLKIT = Path(__file__).parent
_CHECKSUM_BYTES = hashlib.sha256().digest_size


class KernelCache(NullCache):  # type: ignore[misc]
    """What a numba dispatcher asks before it compiles, and tells afterwards."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self._sources: str | None = None
        with suppress(OSError, ValueError):  # a kernel typed at a prompt has no file
            self._sources = _digest(Path(function.__code__.co_filename))

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        target_context.refresh()
        with suppress(Exception):
            if path := self._path(sig, target_context.codegen()):
                stored = path.read_bytes()
                checksum, content = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
                if hashlib.sha256(content).digest() == checksum:
                    signature, parts = pickle.loads(content)
                    if signature == sig:
                        return CompileResult._rebuild(target_context, *parts)
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        with suppress(Exception):
            path = self._path(sig, cres.codegen)
            if path and not cres.library.has_dynamic_globals:  # those are addresses in this process
                content = dumps((sig, cres._reduce()))
                _write(path, hashlib.sha256(content).digest() + content)

    def _path(self, signature: Any, codegen: Any) -> Path | None:
        home, function = _cache_home(), self._function
        if home is None or self._sources is None:
            return None
        which = (function.__module__, function.__qualname__, function.__code__.co_firstlineno)
        enclosed = [dumps(cell.cell_contents) for cell in function.__closure__ or ()]
        compiler = (numba.__version__, sys.version, codegen.magic_tuple(), numba.config.BOUNDSCHECK)
        key = repr((self._sources, which, enclosed, signature, compiler))
        return home / f"{hashlib.sha256(key.encode()).hexdigest()[:20]}.nbc"


def can_cache() -> bool:
    return _cache_home() is not None


def _write(path: Path, content: bytes) -> None:
    scratch = path.with_name(f"{secrets.token_hex(6)}.tmp")
    try:
        scratch.write_bytes(content)
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)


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


@functools.cache
def _cache_home() -> Path | None:
    """The first writable one of the places that could hold compiled kernels."""
    for home in _cache_candidates():
        with suppress(OSError):
            home.mkdir(parents=True, exist_ok=True)
            probe = home / f"{secrets.token_hex(6)}.tmp"  # tempfile would retry on Windows
            probe.write_bytes(b"")
            probe.unlink()
            return home
    return None


def _cache_candidates() -> Iterator[Path]:
    if numba.config.CACHE_DIR:
        yield Path(numba.config.CACHE_DIR) / "rfldp"
    yield _TOOLKIT / "__pycache__" / "kernels"
    with suppress(RuntimeError):  # there may be no home folder
        named = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
        yield Path(named or Path.home() / ".cache") / "rfldp"
    with suppress(OSError, AttributeError):  # cached code is run, so the folder must be our own
        private = Path(tempfile.gettempdir()) / f"rfldp-kernels-{os.getuid()}"
        private.mkdir(mode=0o700, exist_ok=True)
        if private.lstat().st_uid == os.getuid() and not private.lstat().st_mode & 0o077:
            yield private
