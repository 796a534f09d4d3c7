"""Local search on bright fireflies."""

import math

import numpy as np

from rfldp_core import Problem, Run
from rfldp_core.toolkit import Candidate, Designs
from rfldp_firefly import tuning


class Polisher:
    """Improves one firefly at a time, and offers each better plan as it finds it."""

    def __init__(self, problem: Problem, run: Run) -> None:
        self._designs, self._tracker = Designs(problem, run.tracker, engine=run.engine), run.tracker
        self._rng = run.rng.spawn(1)[0]
        self._seen: set[bytes] = set()
        self._best: Candidate | None = None

    def is_new(self, firefly: Candidate) -> bool:
        return firefly.design.tobytes() not in self._seen

    def polish(self, firefly: Candidate) -> Candidate:
        """Search where it differs from the best local optimum so far, or at first everywhere."""
        best, sites = self._best, None
        if best is not None:
            sites = np.unique(
                self._designs.nearest_sites[
                    firefly.design != best.design, : tuning.Polish.sites_around
                ]
            )
        found = self._designs.local_search(firefly, self._rng, sites=sites)
        if self.is_new(found) and found.priced.bound < (math.inf if best is None else best.cost):
            repacked = self._designs.complete(found.priced, effort=tuning.Polish.effort)
            found = min(found, repacked, key=lambda candidate: candidate.cost)
        if best is None or found.cost < best.cost:
            self._best = found
        self._seen |= {firefly.design.tobytes(), found.design.tobytes()}
        self._tracker.count("local_searches")
        return found
