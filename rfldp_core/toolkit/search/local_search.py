"""First-improvement local search over designs, which prices a neighbour before completing it."""

import math
from collections import deque
from collections.abc import Iterator

import numpy as np
from attrs import frozen

from rfldp_core.domain.arrays import Bools, Ints, read_only
from rfldp_core.domain.plan import CLOSED, RELIABLE, Plan
from rfldp_core.domain.pricing import check
from rfldp_core.domain.problem import Problem
from rfldp_core.protocols import Tracker
from rfldp_core.toolkit.search.completer import Completer, DesignBound
from rfldp_core.toolkit.search.repairer import Repairer

_MOST_CACHED = 4_000_000  # assignments, over all the plans that are remembered
NEAR = 8  # sites that a swap looks at
_NEAR_MERGER = 3  # the same, for a merger


@frozen(eq=False)
class Candidate:
    """A design and the plan that was found for it. Without one the cost is infinite."""

    design: Ints
    plan: Plan | None
    cost: float
    priced: DesignBound


class Candidates:
    """Stands between a search and a model's completer."""

    def __init__(self, completer: Completer, repairer: Repairer, tracker: Tracker | None) -> None:
        self._completer, self._tracker = completer, tracker
        self.admits, self.should_stop = repairer.admits, completer.should_stop
        self._known: dict[tuple[bytes, int, int], Candidate] = {}
        self._size = 0

    def price(self, design: Ints, near: DesignBound | None, cutoff: float) -> DesignBound:
        if not self.admits(design):
            return self._completer.ruled_out(design)
        return self._completer.price(design, near, cutoff)

    def complete(
        self, priced: DesignBound, effort: int, seed: int, near: Plan | None = None
    ) -> Candidate:
        plan, effort, seed = None, int(effort), int(seed) % 2**62
        if priced.bound < math.inf and near is not None:
            plan = self._completer.improve(priced, near, effort, seed)
        elif priced.bound < math.inf:
            plan = self._completer.complete(priced, effort, seed)
        cost = math.inf if plan is None else check(self._completer.problem, plan).objective
        if plan is not None and self._tracker is not None and cost < self._tracker.objective:
            self._tracker.offer_plan(plan)
        return Candidate(read_only(np.asarray(priced.design)), plan, cost, priced)

    def remembered(self, design: Ints, effort: int, seed: int) -> Candidate:
        key = (design.tobytes(), effort, seed)
        if (candidate := self._known.get(key)) is None:
            candidate = self.complete(self.price(design, None, math.inf), effort, seed)
            if self._size > _MOST_CACHED:
                self._known, self._size = {}, 0
            responses = candidate.plan.responses if candidate.plan else ()
            self._size += 100 + self._completer.problem.n_customers
            self._size += sum(30 + len(response.site) for response in responses)
            self._known[key] = candidate
        return candidate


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


def nearest_sites(problem: Problem) -> Ints:
    """For each site, all sites by how cheaply they serve its own best customers: itself first.

    It goes by lanes, so it needs no coordinates.
    """
    lanes = problem.primary_cost[:: 1 + problem.n_customers // (20 * problem.n_sites)]
    allowed = np.isfinite(lanes)
    lanes = np.where(allowed, lanes, 2 * lanes.max(where=allowed, initial=1.0))
    lanes = lanes - lanes.min(axis=1, keepdims=True)
    few = min(2 * len(lanes) // problem.n_sites + 2, len(lanes))
    own = np.argpartition(lanes, few - 1, axis=0)[:few].T
    distance = np.array([lanes[customers].sum(axis=0) for customers in own])
    np.fill_diagonal(distance, -1.0)
    return np.argsort(distance, axis=1, kind="stable")


def changes_at(design: Ints, site: int, near: Ints, allowed: Bools) -> Iterator[Ints]:
    """Designs that open, close, harden or resize `site`, or move its role to a site nearby.

    That site may be open already, and then takes its last level.
    """
    own = design[site]
    for option in np.flatnonzero(allowed[site]).tolist():
        if option != own:
            yield _changed(design, site, option, site, option)
    if own == CLOSED:
        return
    levels = np.flatnonzero(allowed[site, RELIABLE + 1 :]) + RELIABLE + 1
    for rank, other in enumerate(near[site, 1 : NEAR + 1]):
        theirs = design[other]
        if own == RELIABLE and theirs != RELIABLE and allowed[other, RELIABLE]:
            for left in [CLOSED, *levels[-1:]]:
                if allowed[site, left]:
                    yield _changed(design, site, left, other, RELIABLE)
        elif own > RELIABLE and theirs == CLOSED and allowed[site, CLOSED]:
            offered = np.flatnonzero(allowed[other, RELIABLE + 1 :]) + RELIABLE + 1
            for option in offered[np.argsort(abs(offered - own), kind="stable")[:2]]:
                yield _changed(design, site, CLOSED, other, option)
        elif min(own, theirs) > RELIABLE and allowed[site, CLOSED] and rank < _NEAR_MERGER:
            for option in np.flatnonzero(allowed[other, theirs + 1 :])[-1:] + theirs + 1:
                yield _changed(design, site, CLOSED, other, option)


def _changed(design: Ints, site: int, option: int, other: int, others_option: int) -> Ints:
    changed = design.copy()
    changed[site], changed[other] = option, others_option
    return changed
