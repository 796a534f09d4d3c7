"""Reading files within the size limit, and writing them all at once or not at all."""

import codecs
import os
import secrets
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from rfldp_core.domain.errors import InputError
from rfldp_core.domain.limits import MAX_FILE_BYTES

_LOCKS_FILES = sys.platform == "win32"
_OPEN_ELSEWHERE = "is open in Excel or another program, or is protected"


def read_bytes(path: Path) -> bytes:
    try:
        size = path.stat().st_size
        if size <= MAX_FILE_BYTES:
            with path.open("rb") as file:
                return file.read(size or MAX_FILE_BYTES)  # a pipe reports no size
    except OSError as error:
        if _held(path, error):
            raise InputError(f"it {_OPEN_ELSEWHERE}; close it, or use a copy.") from None
        raise InputError(f"cannot read it ({error.strerror}); check the path.") from None
    raise InputError(
        f"it has {size:,} bytes, and the limit is {MAX_FILE_BYTES:,}; "
        "price lanes by distance, or split the network into regions."
    )


def unicode_encoding(data: bytes) -> str:
    """The Unicode encoding that a byte-order mark, or the NULs of UTF-16, point to."""
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if len(data) >= 4 and (data[0] == data[2] == 0) != (data[1] == data[3] == 0):
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    return "utf-8-sig"


def check_writable(path: Path) -> None:
    """Refuse a file that could not be written, without touching one that is there."""
    try:
        if path.is_dir():
            raise InputError(f"{path}: is a folder; give the name of a file.")
        if path.exists() and not os.access(path, os.W_OK):
            raise InputError(f"{path}: is read-only; choose another name.")
        check_not_held(path)
        probe = _scratch_beside(path.resolve())  # on Windows, tempfile retries almost for ever
        probe.write_bytes(b"")
        probe.unlink()
    except OSError as error:
        raise _unwritable(path, error) from None


def check_not_held(path: Path) -> None:
    """Refuse a file that another program holds, as Excel does with each that it has open."""
    try:
        if _LOCKS_FILES and path.is_file():
            path.open("rb+").close()
    except OSError as error:
        raise _unwritable(path, error) from None


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Yield a scratch path to write, which takes the place of `path` only if all goes well."""
    target = path.resolve()
    scratch = _scratch_beside(target)
    try:
        if target.exists() and not target.is_file():  # a device or a pipe must not be replaced
            yield target
            return
        try:
            yield scratch
            with scratch.open("rb+") as written:
                os.fsync(written.fileno())
            if target.exists():
                shutil.copymode(target, scratch)
            scratch.replace(target)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise _unwritable(path, error) from None


def write_text(path: Path, text: str) -> None:
    with atomic(path) as scratch:
        scratch.write_text(text, encoding="utf-8", errors="backslashreplace", newline="")


def _scratch_beside(path: Path) -> Path:
    return path.with_name(f".rfldp-{secrets.token_hex(6)}{path.suffix}")


def _held(path: Path, error: OSError) -> bool:
    """Windows denies a file that is in use just as it does one that is forbidden."""
    if not (_LOCKS_FILES and isinstance(error, PermissionError)):
        return False
    names = (error.filename, error.filename2)
    about_it = any(name and Path(name).name == path.name for name in names)
    return about_it and os.path.isfile(path)  # noqa: PTH113, as Path.is_file may raise


def _unwritable(path: Path, error: OSError) -> InputError:
    if _held(path, error):
        return InputError(f"{path}: {_OPEN_ELSEWHERE}; close it, or choose another name.")
    return InputError(
        f"{path}: cannot write it ({error.strerror or error}); "
        "choose a folder that exists, is writable and has room."
    )
