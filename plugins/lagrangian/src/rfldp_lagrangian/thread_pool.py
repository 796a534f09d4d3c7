"""Threads that give the same run every time.

Each job states its expected work, and results are taken in the order in which the jobs would end
if those were exact. That order depends on no clock, and keeps the threads about as busy.
"""

import heapq
import itertools
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, Self, TypeVar

from rfldp_lagrangian import tuning

_Outcome = TypeVar("_Outcome")


class ThreadPool:
    def __init__(self, threads: int) -> None:
        self._pool = ThreadPoolExecutor(threads) if threads > 1 else None
        self.is_parallel = threads > 1
        self._places = tuning.Tree.jobs_a_thread * threads if threads > 1 else 1
        self._jobs: list[tuple[float, int, Future[Any], Callable[[Any], None]]] = []
        self._order = itertools.count()
        self._now, self._free_at = 0.0, [0.0] * threads

    @property
    def has_room(self) -> bool:
        return len(self._jobs) < self._places

    @property
    def idle(self) -> bool:
        return not self._jobs

    def start(
        self, job: Callable[[], _Outcome], then: Callable[[_Outcome], None], work: float
    ) -> None:
        """Start `job`, which must share no changing state. `then` runs on the calling thread."""
        end = max(self._now, self._free_at[0]) + work
        heapq.heapreplace(self._free_at, end)
        heapq.heappush(self._jobs, (end, next(self._order), self.submit(job), then))

    def submit(self, job: Callable[[], _Outcome]) -> Future[_Outcome]:
        """Start a job whose result the caller will wait for itself."""
        if self._pool is not None:
            return self._pool.submit(job)
        future: Future[_Outcome] = Future()
        future.set_result(job())
        return future

    def finish_next(self) -> None:
        self._now, _, future, then = heapq.heappop(self._jobs)
        then(future.result())

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_error: object) -> None:
        if self._pool is not None:
            self._pool.shutdown(wait=False, cancel_futures=True)
