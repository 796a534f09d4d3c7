"""The best plans with each site open and closed, and their bounds, without a solve for each.

Each site first gets the best plan with just that site turned. One dual ascent then bounds every
option at once, as in reduced-cost fixing. A local search and a short ascent from those multipliers
narrow each figure. A plan that is found for one site counts for every other site that it turns.
"""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import TypeAlias

import numpy as np

from rfldp_core.domain.arrays import Bools, Floats, Ints
from rfldp_core.domain.limits import TOLERANCE
from rfldp_core.domain.plan import CLOSED, RELIABLE, Plan
from rfldp_core.domain.pricing import check
from rfldp_core.domain.problem import Problem
from rfldp_core.protocols import Engine, Tracker
from rfldp_core.toolkit import Ascent, Candidate, Designs, Relaxation, knapsacks_matter, unrolled
from rfldp_core.what_ifs.record import decided

_ROOT_UPDATES, _SITE_UPDATES = 1000, 60
_TRIALS = 40  # designs that the local search prices for one site
_AROUND = 6  # sites that it looks at first


Turn: TypeAlias = tuple[int, int]
"""A site, and its side: closed (0) or open (1)."""


def is_open(plan: Plan) -> Bools:
    """By site. Over a horizon, it is whether the site is open in any period."""
    return np.asarray(np.any([part.design != CLOSED for part in plan.periods or [plan]], axis=0))


class Sides:
    """By site and side: the cheapest known plan, its cost and a lower bound.

    `plan` is the one that the others are measured against. Unless it is to `keep` its place, any
    cheaper plan takes it. Over a horizon, the sides are never open, and open whenever it may be.
    """

    def __init__(self, problem: Problem, plan: Plan, bound: float | None, *, keep: bool) -> None:
        self.problem, self.plan, self._keep = problem, plan, keep
        self.objective = check(problem, plan).objective
        self.plans = np.full((problem.n_sites, 2), None)
        self.cost: Floats = np.full((problem.n_sites, 2), math.inf)
        periods = problem.horizon.periods if problem.periods else [problem]
        offered = np.isfinite([_by_side(each.option_cost) for each in periods])
        self._may_open = offered[:, :, 1]
        self.offered = np.column_stack([offered[:, :, 0].all(axis=0), self._may_open.any(axis=0)])
        self.bound: Floats = np.where(self.offered, bound or 0.0, math.inf)
        self.offer(plan)

    def offer(self, plan: Plan | None) -> None:
        if plan is None or not (found := check(self.problem, plan)).feasible:
            return
        opened = np.array([part.design != CLOSED for part in plan.periods or [plan]])
        throughout = opened.any(axis=0) & (opened >= self._may_open).all(axis=0)
        better = np.column_stack([~opened.any(axis=0), throughout]) & (found.objective < self.cost)
        self.cost[better], self.plans[better] = found.objective, plan
        if found.objective < self.objective * (1 - TOLERANCE) and not self._keep:
            self.plan, self.objective = plan, found.objective

    def raise_bound(self, turn: Turn, bound: float) -> None:
        self.bound[turn] = max(self.bound[turn], bound)

    def turns(self) -> list[Turn]:
        """Each site with the side that `plan` does not take."""
        return list(enumerate((~is_open(self.plan)).astype(int).tolist()))

    def is_settled(self, turn: Turn, gap: float) -> bool:
        return bool(self.bound[turn] >= self.cost[turn] * (1 - gap))

    def unsettled(self, gap: float) -> list[Turn]:
        """The turns whose cost is not known to within the gap, the least exact first."""
        waiting = [turn for turn in self.turns() if not self.is_settled(turn, gap)]
        return sorted(waiting, key=lambda turn: self.bound[turn] - self.cost[turn])

    def variant(self, site: int, side: int) -> Problem:
        verb, name = "open" if side else "close", self.problem.site_ids[site]
        problem = self.problem.replace(name=f"{self.problem.name}, {verb} {name}")
        return decided(problem, [{verb: [name]}])


def _by_side(by_option: Floats) -> Floats:
    return np.column_stack([by_option[:, CLOSED], by_option[:, RELIABLE:].min(axis=1)])


class Screening:
    """Gives each turn a plan and a bound, the closest calls first.

    A design has a row for each site, or over a horizon one for each site in each period.
    """

    def __init__(
        self, sides: Sides, gap: float, clock: Tracker, engine: Engine | None, seed: int
    ) -> None:
        self._sides, self._plan, self._gap, self._clock = sides, sides.plan, gap, clock
        self._engine, self._rng, view = engine, np.random.default_rng(seed), unrolled(sides.problem)
        self._designs = Designs(view, clock, offer=False, engine=engine)
        self._relaxation = Relaxation(view, clock.stop_flag)
        self._option_cost = view.option_cost
        self._offered = np.isfinite(view.option_cost)  # presolve holds only for the whole
        self._whole = knapsacks_matter(view.n_customers, sides.plan.design)

    def run(self) -> None:
        """Each step covers all the sites, so that a time limit leaves none without a figure."""
        sides = self._sides
        for turn in self._waiting():
            costs = np.where(self._allowed(*turn), self._option_cost, math.inf)
            design, rows = self._plan.design.copy(), self._rows(turn[0])
            design[rows] = costs[rows].argmin(axis=1)
            self._completed(turn, design)
        root = self._ascend(None, self._offered, sides.objective)
        for site, side in np.argwhere(sides.offered).tolist():
            forced = np.where(self._allowed(site, side), root.forced_bound, math.inf)
            sides.raise_bound((site, side), forced[self._rows(site)].min(axis=1).max())
        for turn in self._waiting():
            if sides.plans[turn] is not None:
                self._search(turn, self._designs.adopt(sides.plans[turn]))
        for turn in self._waiting():
            allowed = self._allowed(*turn)
            ascent = self._ascend(root, allowed, sides.cost[turn])
            sides.raise_bound(turn, ascent.bound)
            if not sides.is_settled(turn, self._gap):
                rounded = np.where(allowed, ascent.share, -1).argmax(axis=1)
                self._search(turn, self._completed(turn, rounded))

    def _waiting(self) -> Iterator[Turn]:
        for turn in sorted(self._sides.turns(), key=lambda turn: self._sides.bound[turn]):
            if not (self._clock.should_stop() or self._sides.is_settled(turn, self._gap)):
                yield turn

    @cached_property
    def _start(self) -> Candidate:
        return self._designs.adopt(self._plan)

    def _rows(self, site: int) -> slice:
        return slice(site, None, self._sides.problem.n_sites)

    def _allowed(self, site: int, side: int) -> Bools:
        allowed = self._offered.copy()
        own = allowed[self._rows(site)]
        if side:
            own[:, CLOSED] &= ~own[:, RELIABLE:].any(axis=1)
        else:
            own[:, RELIABLE:] = False
        return allowed

    def _completed(self, turn: Turn, design: Ints) -> Candidate:
        """The design is mended if it has no plan."""
        priced = self._designs.price(design, near=self._start.priced)
        found = self._designs.improve(priced, self._plan, effort=0)
        if found.plan is None:
            variant = unrolled(self._sides.variant(*turn))
            mender = Designs(variant, self._clock, offer=False, engine=self._engine)
            plan = mender.evaluate(design).plan
            found = found if plan is None else self._designs.adopt(plan)
        self._sides.offer(found.plan)
        return found

    def _search(self, turn: Turn, start: Candidate) -> None:
        """Improve a plan around the site, and wherever else it differs from the best."""
        if start.plan is None:
            return
        changed = np.flatnonzero(start.design != self._plan.design)
        around = np.union1d(changed, self._designs.nearest_sites[self._rows(turn[0]), :_AROUND])
        found = self._designs.local_search(
            start, self._rng, allowed=self._allowed(*turn), sites=around, most_trials=_TRIALS
        )
        self._sides.offer(found.plan)

    def _ascend(self, root: Ascent | None, allowed: Bools, target: float) -> Ascent:
        return self._relaxation.ascend(
            root.multipliers if root else None,
            allowed=allowed,
            whole=self._whole,
            target=target,
            cutoff=target * (1 - self._gap) if root else target,
            iterations=_SITE_UPDATES if root else _ROOT_UPDATES,
            step_factor=0.3 if root else 0.1,
            window=15 if root else 50,
            least_gain=0.05 if root else 0.002,
        )
