"""Running a solver in a thread of its own, so that limits and Ctrl-C hold whatever it does.

Python handles signals only in the main thread and between bytecodes, so a main thread inside a
compiled loop or a MILP solver would not see Ctrl-C until that returned.
"""

import threading
import time
from collections.abc import Callable

from rfldp_core.run.tracker import BoundTracker, RunOver

THREAD_NAME = "rfldp-solver"
_TICK = 0.05
_GRACE = 0.7  # seconds that a solver has to return once told to stop


class Job:
    """A call on its own thread, with its outcome."""

    def __init__(self, work: Callable[[], object]) -> None:
        self.value: object = None
        self.error: BaseException | None = None
        self.done = threading.Event()
        self._thread = threading.Thread(target=self._run, args=[work], name=THREAD_NAME)
        self._thread.daemon = True

    def _run(self, work: Callable[[], object]) -> None:
        try:
            self.value = work()
        except RunOver:
            pass
        except BaseException as error:
            self.error = error
        finally:
            self.done.set()

    def run_to_end(self) -> None:
        self._thread.start()
        while not self.done.wait(_TICK):
            pass

    def run_within(self, tracker: BoundTracker) -> None:
        """Wait for the job while the tracker lets it run, and then for a short grace."""
        try:
            self._thread.start()
            while not tracker.should_stop() and not self.done.wait(min(_TICK, tracker.remaining)):
                tracker.poll_observers()
            tracker.should_stop()  # a solver that kept its own deadline also ran out of time
        except KeyboardInterrupt:
            tracker.stop("interrupted")
        deadline = time.perf_counter() + _GRACE
        while not self.done.is_set() and time.perf_counter() < deadline:
            try:
                self.done.wait(_TICK)
            except KeyboardInterrupt:
                tracker.stop("interrupted")
        if isinstance(self.error, KeyboardInterrupt):
            self.error = None
            tracker.stop("interrupted")
