"""Compiled kernels on disk. Whatever is wrong with a file or its folder only costs a compilation.

numba's own cache raises on a damaged index, runs damaged code, has paths that can pass Windows'
limit of 260 characters, and hangs there in a folder that it may not write. Here each compiled
signature is one file with a short name and a checksum.
"""

import functools
import hashlib
import os
import pickle
import secrets
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps

from rfldp_core.log import get_logger

_TOOLKIT = Path(__file__).parent.parent
_CHECKSUM_BYTES = hashlib.sha256().digest_size


class KernelCache(NullCache):  # type: ignore[misc]
    """What a numba dispatcher asks before it compiles, and tells afterwards."""

    def __init__(self, function: Callable[..., Any], sources: str | None) -> None:
        self._function, self._sources = function, sources

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        target_context.refresh()
        with self._logging_failure("read"):
            if (path := self._path(sig, target_context.codegen())) and path.exists():
                stored = path.read_bytes()
                checksum, content = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
                if hashlib.sha256(content).digest() != checksum:
                    raise ValueError(f"{path} is damaged")
                signature, parts = pickle.loads(content)
                if signature == sig:
                    return CompileResult._rebuild(target_context, *parts)
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        with self._logging_failure("write"):
            path = self._path(sig, cres.codegen)
            if path and not cres.library.has_dynamic_globals:  # those are addresses in this process
                content = dumps((sig, cres._reduce()))
                _write(path, hashlib.sha256(content).digest() + content)

    @contextmanager
    def _logging_failure(self, action: str) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            name = self._function.__name__
            get_logger().warning(f"Could not {action} the cache of the kernel {name}: {error}.")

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
def _cache_home() -> Path | None:
    """The first writable one of the places that could hold compiled kernels."""
    for home in _cache_candidates():
        with suppress(OSError):
            home.mkdir(parents=True, exist_ok=True)
            probe = home / f"{secrets.token_hex(6)}.tmp"  # tempfile would retry on Windows
            probe.write_bytes(b"")
            probe.unlink()
            return home
    get_logger().warning("No folder for the kernels' cache can be written; set NUMBA_CACHE_DIR.")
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
