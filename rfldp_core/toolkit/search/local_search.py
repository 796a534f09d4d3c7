"""First-improvement local search over designs, which prices a neighbour before completing it."""

from collections import deque

import numpy as np

from rfldp_core.domain.arrays import Bools, Ints
from rfldp_core.toolkit.search.candidates import Candidate, Candidates
from rfldp_core.toolkit.search.neighbourhood import NEAR, changes_at


def descend(
    candidates: Candidates,
    start: Candidate,
    sites: list[int],
    nearest: Ints,
    allowed: Bools,
    most_trials: float,
) -> Candidate:
    """Look at `sites` in turn, and then around each change that is taken."""
    best, queue, seen = start, deque(sites), {start.design.tobytes()}
    while queue:
        for design in changes_at(best.design, queue.popleft(), nearest, allowed):
            if candidates.should_stop() or len(seen) > most_trials:
                return best
            if design.tobytes() in seen or not candidates.admits(design):
                continue
            seen.add(design.tobytes())
            # A plan costs more than its design's bound, by about as much as the last one did.
            hurdle = (best.cost + max(best.priced.bound, 0.0)) / 2
            priced = candidates.price(design, best.priced, hurdle)
            if (
                priced.bound < hurdle
                and (trial := candidates.complete(priced, 0, 0, best.plan)).cost < best.cost
            ):
                around = nearest[design != best.design, : NEAR + 1]
                queue.extend(site for site in np.unique(around).tolist() if site not in queue)
                best = trial
                break
    return best
