"""What a worker can tell the author of a solver that failed: where it was, and its log."""

import logging
import os
import sys
import threading
import traceback
from collections import deque
from contextlib import suppress
from typing import Self

from rfldp_core.run.supervision import THREAD_NAME

_KEPT_EVENTS = 10


class RunLog(logging.Handler):
    """Keeps a run's last events. With `shown` below a warning, those from it up are printed."""

    def __init__(self, shown: int) -> None:
        super().__init__()
        self._shown = shown
        self._events: deque[str] = deque(maxlen=_KEPT_EVENTS)

    def __enter__(self) -> Self:
        logger = logging.getLogger("rfldp")
        logger.setLevel(min(self._shown, logging.INFO))
        logger.addHandler(self)
        return self

    def __exit__(self, *_error: object) -> None:
        logging.getLogger("rfldp").removeHandler(self)

    @property
    def text(self) -> str:
        return "\n".join(self._events)

    def emit(self, record: logging.LogRecord) -> None:
        self._events.append(record.getMessage())
        if self._shown < logging.WARNING:
            with suppress(OSError):
                sys.stderr.write(f"worker {os.getpid()}  {record.getMessage()}\n")


def traceback_of(error: Exception) -> str:
    """Where the solver raised, or where it is stuck."""
    frames = sys._current_frames()
    for thread in threading.enumerate():
        if error.__cause__ is None and thread.name == THREAD_NAME and thread.ident in frames:
            return "".join(["It was here:\n", *traceback.format_stack(frames[thread.ident])])
    return "".join(traceback.format_exception(error.__cause__ or error))
