"""Where projects are kept, and saving one without ever writing over another app's work."""

import json
import os
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from itertools import count
from pathlib import Path

import platformdirs

from rfldp_core.domain.errors import InputError, show
from rfldp_core.io.files import atomic, check_writable, read_bytes, write_text
from rfldp_core.io.project_file import SUFFIX, Project, format_project, read_project

FOLDER_VARIABLE = "RFLDP_DATA_DIR"


class Store:
    """The user's data folder holds projects, and a list of those that were opened elsewhere."""

    def __init__(self) -> None:
        chosen = os.environ.get(FOLDER_VARIABLE) or platformdirs.user_data_dir("rfldp", False)
        self.folder = Path(chosen).resolve()
        self._list = self.folder / "elsewhere.json"
        self._seen: dict[Path, object] = {}
        """How each file stood when this app last read or wrote it."""

    def recent(self) -> dict[Path, float]:
        """Each project with the time of its last change, the newest first."""
        times = {}
        for path in (*self.folder.glob(f"[!.]*{SUFFIX}"), *self._elsewhere()):
            with suppress(OSError):
                times[path] = path.stat().st_mtime
        return dict(sorted(times.items(), key=lambda pair: -pair[1]))

    def listed(self, name: str) -> Path:
        """A request can name only a project of the list."""
        if (path := Path(name)) not in self.recent():
            raise InputError(f"there is no project {show(name)}; it may have been moved.")
        return path

    def free_path(self, name: str, folder: Path | None = None) -> Path:
        stem = slug(name) or "project"
        names = (f"{stem}-{number}" if number > 1 else stem for number in count(1))
        paths = ((folder or self.folder) / f"{each}{SUFFIX}" for each in names)
        return next(path for path in paths if path not in self._seen and not _stamp(path))

    def open(self, path: Path) -> Project:
        stamp, project = _stamp(path), read_project(path)
        self._note(path, stamp)
        return project

    def save(self, path: Path, project: Project) -> Path:
        """Where it went: to a copy beside `path`, if something else has written there meanwhile."""
        with suppress(OSError):  # the write then fails, and says why
            self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        with _turn_in(path.parent):
            if _stamp(path) not in (None, self._seen.get(path)):
                path = self.free_path(path.stem, path.parent)
            self._write(path, format_project(project))
        return path

    def delete(self, path: Path) -> Callable[[], None]:
        """It returns what brings the file back."""
        content = read_bytes(path)
        try:
            path.unlink()
        except OSError as error:
            raise InputError(f"{path}: cannot delete it ({error.strerror}).") from None
        return lambda: None if _stamp(path) else self._write(path, content)

    def _write(self, path: Path, content: bytes) -> None:
        check_writable(path)
        with atomic(path) as scratch:
            scratch.write_bytes(content)
        self._note(path, _stamp(path))

    def _note(self, path: Path, stamp: object) -> None:
        self._seen[path] = stamp
        if path.parent != self.folder and path not in (others := self._elsewhere()):
            with suppress(OSError, InputError):  # the list is only a convenience
                self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
                write_text(self._list, json.dumps([*map(str, others), str(path)], indent=1))

    def _elsewhere(self) -> list[Path]:
        with suppress(OSError, ValueError, TypeError):
            paths = map(Path, json.loads(self._list.read_bytes()))
            return [path for path in paths if path.suffix.lower() == SUFFIX and _stamp(path)]
        return []


def slug(text: str) -> str:
    """As much of it as any system takes in the name of a file."""
    return re.sub(r"[^\w.-]+", "-", text)[:60].strip(".-")


def _stamp(path: Path) -> object:
    """It changes whenever the file is written, and is None if there is no file."""
    with suppress(OSError):
        status = path.stat()
        return status.st_ino, status.st_mtime_ns, status.st_size
    return None


@contextmanager
def _turn_in(folder: Path) -> Iterator[None]:
    """Apps take turns to save in a folder, whose new entry is then flushed against a power cut.

    Where a folder cannot be locked, as on Windows, each save is still whole.
    """
    with ExitStack() as stack:
        handle = None
        if sys.platform != "win32":
            import fcntl

            with suppress(OSError):
                handle = os.open(folder, os.O_RDONLY)
                stack.callback(os.close, handle)
                fcntl.flock(handle, fcntl.LOCK_EX)
        yield
        if handle is not None:
            with suppress(OSError):
                os.fsync(handle)
