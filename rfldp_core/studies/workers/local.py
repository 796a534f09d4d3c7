"""Worker processes on this machine."""

import threading
from concurrent.futures import Future, ThreadPoolExecutor

from rfldp_core.run.limits import available_cores
from rfldp_core.studies.workers.messages import Outcome, Task
from rfldp_core.studies.workers.process import WorkerProcess


class LocalPool:
    """`jobs` threads, each of which waits on a worker process with its share of the cores."""

    def __init__(self, jobs: int) -> None:
        self.width = jobs
        self._workers = [WorkerProcess(max(available_cores() // jobs, 1)) for _ in range(jobs)]
        self._unclaimed = list(self._workers)
        self._own = threading.local()
        self._threads = ThreadPoolExecutor(jobs, "rfldp-study", initializer=self._claim)

    def submit(self, task: Task) -> Future[Outcome]:
        return self._threads.submit(lambda: self._own.worker.run(task))

    def outcome(self, future: Future[Outcome]) -> Outcome:
        return future.result()

    def close(self) -> None:
        for worker in self._workers:
            worker.close()
        self._threads.shutdown(cancel_futures=True)

    def _claim(self) -> None:
        self._own.worker = self._unclaimed.pop()
