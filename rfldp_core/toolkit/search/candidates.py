"""Designs with their plans: priced, completed, remembered and offered."""

import math

import numpy as np
from attrs import frozen

from rfldp_core.domain.arrays import Ints, read_only
from rfldp_core.domain.plan import Plan
from rfldp_core.domain.pricing import check
from rfldp_core.protocols import Tracker
from rfldp_core.toolkit.search.completer import Completer, DesignBound
from rfldp_core.toolkit.search.repairer import Repairer

_MOST_CACHED = 4_000_000  # assignments, over all the plans that are remembered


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
