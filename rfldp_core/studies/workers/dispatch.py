"""Handing tasks to a pool of workers, and each outcome back to whoever asked for it."""

from collections import deque
from collections.abc import Generator, Iterable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import suppress
from typing import Any, TypeAlias

from rfldp_core.domain.errors import InputError, show
from rfldp_core.run.limits import whole_number
from rfldp_core.studies.workers.cluster import ClusterPool
from rfldp_core.studies.workers.local import LocalPool
from rfldp_core.studies.workers.messages import Outcome, Task

Chain: TypeAlias = Generator[Task, Outcome, None]
"""Runs that follow one another: `outcome = yield task`. Chains run side by side."""


def check_workers(jobs: int, scheduler: str | None) -> None:
    whole_number(jobs, "jobs", 1)
    if scheduler is not None and not (isinstance(scheduler, str) and scheduler.strip()):
        raise InputError(f"scheduler is {show(scheduler)}; give an address: tcp://HOST:PORT.")
    if scheduler is not None and jobs != 1:
        raise InputError("give jobs or a scheduler, not both: a cluster has its own workers.")


def dispatch(chains: Iterable[Chain], jobs: int, scheduler: str | None) -> None:
    """Run every chain to its end. No worker starts until there is a task for it."""
    waiting = deque(chains)
    running: dict[Future[Any], Chain] = {}
    pool: LocalPool | ClusterPool | None = None
    try:
        while waiting or running:
            if waiting and (pool is None or len(running) < pool.width):
                chain = waiting.popleft()
                if task := next(chain, None):
                    pool = pool or (ClusterPool(scheduler) if scheduler else LocalPool(jobs))
                    running[pool.submit(task)] = chain
                continue
            assert pool is not None
            # The timeout lets Ctrl-C through on systems where it cannot interrupt a lock.
            for future in wait(running, timeout=0.5, return_when=FIRST_COMPLETED).done:
                chain = running.pop(future)
                with suppress(StopIteration):
                    task = chain.send(pool.outcome(future))
                    running[pool.submit(task)] = chain
    finally:
        if pool is not None:
            pool.close()
