"""Standard output and error that cannot end a command, so that its files still get written."""

import errno
import io
import os
import sys
from typing import Any

_READER_LEFT = (errno.EPIPE, errno.EINVAL)  # Windows reports a closed pipe as the second


class _Outlet(io.FileIO):
    """Drops all that follows a failed write."""

    error: OSError | None = None

    def write(self, data: Any, /) -> int:
        if self.error is None:
            try:
                return super().write(data)
            except OSError as error:
                self.error = error
        return len(data)


def guard_streams() -> None:
    for number, name in ((1, "stdout"), (2, "stderr")):
        stream = getattr(sys, name)
        if stream is None:  # closed from the start: no file of ours may take its number
            os.dup2(os.open(os.devnull, os.O_WRONLY), number)
            os.set_inheritable(number, True)
        elif stream is not getattr(sys, f"__{name}__") or stream.isatty():
            if hasattr(stream, "reconfigure"):
                stream.reconfigure(errors="backslashreplace")
            continue
        guarded = io.TextIOWrapper(
            io.BufferedWriter(_Outlet(number, "w", closefd=False)),
            encoding=getattr(stream, "encoding", "utf-8"),
            errors="backslashreplace",
            line_buffering=True,
        )
        setattr(sys, name, guarded)


def print_in_utf8() -> None:
    """JSON is UTF-8, whatever the console's code page."""
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")


def output_error() -> OSError | None:
    """Why standard output was lost, unless its reader merely had enough."""
    sys.stdout.flush()
    outlet = getattr(getattr(sys.stdout, "buffer", None), "raw", None)
    error = outlet.error if isinstance(outlet, _Outlet) else None
    return None if error is None or error.errno in _READER_LEFT else error
