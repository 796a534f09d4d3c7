"""The best plan so far, and the designs that wait to be tried."""

from collections import deque
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rfldp_core import Run
from rfldp_core.toolkit import Candidate


class Standing(NamedTuple):
    """What a job knows of the run: a snapshot, and a seed of its own."""

    best: Candidate
    bound: float
    cutoff: float
    seed: int


class Incumbent:
    """Only the run's own thread touches this. Jobs get a `Standing`."""

    def __init__(self, run: Run, first: Candidate) -> None:
        self._run, self.best = run, first
        self._tried: set[bytes] = set()
        self.suggestions: deque[NDArray[np.int64]] = deque(maxlen=50)
        if first.plan is not None:
            run.tracker.offer_plan(first.plan)

    def standing(self) -> Standing:
        tracker, seed = self._run.tracker, int(self._run.rng.integers(2**31))
        return Standing(self.best, max(tracker.lower_bound, 0.0), tracker.cutoff, seed)

    def take(self, source: str, found: Candidate) -> None:
        if found.plan is not None and found.cost < self.best.cost:
            self.best = found
            self._run.log.info("plan", source=source, objective=found.cost)
            self._run.tracker.offer_plan(found.plan)

    def suggest(self, design: NDArray[np.int64]) -> None:
        if design.tobytes() not in self._tried:
            self._tried.add(design.tobytes())
            self.suggestions.append(design)


def better(first: Candidate, second: Candidate) -> Candidate:
    return second if second.cost < first.cost else first
