"""Everything that a heuristic over designs needs."""

import math
from collections import deque
from collections.abc import Iterator
from functools import cached_property

import attrs
import numpy as np
from attrs import frozen

from rfldp_core.domain.arrays import Bools, Ints, read_only
from rfldp_core.domain.errors import InputError, show
from rfldp_core.domain.plan import CLOSED, RELIABLE, Plan
from rfldp_core.domain.pricing import check
from rfldp_core.domain.problem import Problem
from rfldp_core.models.ways.completer import Assigner
from rfldp_core.models.ways.priced_design import PricedDesign
from rfldp_core.models.ways.reach import Reach
from rfldp_core.protocols import Tracker
from rfldp_core.toolkit.search.neighbourhood import NEAR, changes_at, nearest_sites
from rfldp_core.toolkit.search.repair import mend
from rfldp_core.toolkit.site_options import useful_options

_SWEEPS = 4  # of the assignment search, for each unit of effort
_MOST_CACHED = 20_000_000  # customers' assignments


@frozen(eq=False)
class Candidate:
    """A design and the plan that was found for it. Without one the cost is infinite."""

    design: Ints
    plan: Plan | None
    cost: float
    priced: PricedDesign


class Designs:
    """Makes, mends, completes and improves the designs of one problem.

    A design is an array with each site's option: `CLOSED`, `RELIABLE` or `RELIABLE + level`.
    Methods can run in several threads at once. Given a tracker, they return early when it says to
    stop, and every plan that beats its best is offered to it.
    """

    def __init__(
        self, problem: Problem, tracker: Tracker | None = None, *, offer: bool = True
    ) -> None:
        self._problem, self._tracker = problem, tracker if offer else None
        self._stop_flag = np.zeros(1, np.uint8) if tracker is None else tracker.stop_flag
        self._assigner = Assigner(problem, self._stop_flag)
        self._completed: dict[tuple[bytes, int, int], Candidate] = {}
        self._sites = np.arange(problem.n_sites)
        self.options: Bools = read_only(useful_options(problem))
        """The options worth considering, by site: all on offer but the needless levels."""
        self._cost = np.where(self.options, problem.option_cost, np.inf)

    @cached_property
    def nearest_sites(self) -> Ints:
        """A row a site: itself, then the others from the best stand-in to the worst."""
        return read_only(nearest_sites(self._problem))

    def random(self, rng: np.random.Generator) -> Ints:
        """A repaired design in which each site takes any of its options with equal chance."""
        return self.repair((rng.random(self.options.shape) + self.options).argmax(axis=1))

    def greedy(self) -> Ints:
        """The repaired design that buys the cheapest capacity first."""
        return self.repair(np.full(self._problem.n_sites, CLOSED))

    def neighbours(self, design: Ints) -> Iterator[Ints]:
        """The designs that open, close, harden or resize a site, or swap two. Not repaired."""
        for site in range(self._problem.n_sites):
            yield from changes_at(self._checked(design), site, self.nearest_sites, self.options)

    def repair(self, design: Ints, *, spare: float = 0.0) -> Ints:
        """A design near this one that obeys the site rules, covers demand and reaches everyone.

        `spare` asks for that share of capacity on top. Where the rules leave no room it does its
        best, and the result may still have no plan.
        """
        mended, assigner = self._checked(design).copy(), self._assigner
        most = self._problem.n_sites if self._problem.max_sites is None else self._problem.max_sites
        cost, need = self._cost, assigner.need * (1 + spare)
        for _ in range(self._problem.n_sites + 1):
            mend(mended, cost, assigner.cover, need, min(most, self._problem.n_sites))
            wanted = self._reach.missing(mended, cost)
            if wanted is None:
                break
            cost = cost.copy()  # what a customer needs must not be mended away again
            cost[wanted[0], np.arange(cost.shape[1]) != wanted[1]] = np.inf
        return mended

    def price(
        self, design: Ints, *, near: PricedDesign | None = None, cutoff: float = math.inf
    ) -> PricedDesign:
        """A lower bound for the design, and the prices of its capacities, with no plan.

        It starts from the prices of a similar design, if given, and stops at `cutoff`.
        """
        return self._assigner.price(self._checked(design), near, cutoff)

    def complete(self, design: Ints | PricedDesign, *, effort: int = 1, seed: int = 0) -> Candidate:
        """Assign the customers. The same arguments give the same plan; a design's is remembered.

        Time grows with `effort`. At 0 it also gives up early on a very tight packing.
        """
        if isinstance(design, PricedDesign):
            return self._assign(design, effort, seed)
        key = (self._checked(design).tobytes(), effort, seed)
        if (candidate := self._completed.get(key)) is None:
            candidate = self._assign(self.price(design), effort, seed)
            if len(self._completed) * (self._problem.n_customers + 100) > _MOST_CACHED // 3:
                self._completed.clear()
            self._completed[key] = candidate
        return candidate

    def adopt(self, plan: Plan) -> Candidate:
        """A feasible plan from elsewhere, such as `tracker.plan`, as a start for local search."""
        cost = check(self._problem, plan).objective
        return Candidate(plan.design, plan, cost, self.price(plan.design))

    def evaluate(self, design: Ints) -> Candidate:
        """Repair the design and complete it, adding capacity for as long as no plan is found."""
        candidate = self.complete(self.repair(design))
        for spare in (0.02, 0.1, 0.3, 1.0, 10.0):
            if candidate.plan is not None or self._stop_flag[0]:
                break
            candidate = self.complete(self._enlarged(candidate, spare))
        return candidate

    def local_search(
        self,
        start: Candidate,
        rng: np.random.Generator,
        *,
        allowed: Bools | None = None,
        sites: Ints | None = None,
        most_trials: float = math.inf,
    ) -> Candidate:
        """Take better neighbours until there is none, or `most_trials` have been priced.

        It uses only `allowed` options, and looks at `sites` and then around each change.
        """
        best, allowed = start, self.options if allowed is None else allowed
        queue = deque(rng.permutation(self._sites if sites is None else sites).tolist())
        seen = {start.design.tobytes()}
        while queue:
            for design in changes_at(best.design, queue.popleft(), self.nearest_sites, allowed):
                if self._stop_flag[0] or len(seen) > most_trials:
                    return best
                if design.tobytes() in seen or not self._assigner.admits(design):
                    continue
                seen.add(design.tobytes())
                # A plan costs more than its design's bound, by about as much as the last one did.
                hurdle = (best.cost + max(best.priced.bound, 0.0)) / 2
                priced = self.price(design, near=_handed_on(best.priced, design), cutoff=hurdle)
                if (
                    priced.bound < hurdle
                    and (trial := self.complete(priced, effort=0)).cost < best.cost
                ):
                    around = self.nearest_sites[design != best.design, : NEAR + 1]
                    queue.extend(site for site in np.unique(around).tolist() if site not in queue)
                    best = trial
                    break
        return best

    @cached_property
    def _reach(self) -> Reach:
        return Reach(self._problem)

    def _checked(self, design: Ints) -> Ints:
        """Kernels do not check their indices, so what comes from a plugin is checked here."""
        array = np.asarray(design)
        sites, options = self.options.shape
        whole = array.shape == (sites,) and array.dtype.kind in "iub"
        if not whole or array.min() < 0 or array.max() >= options:
            raise InputError(
                f"design is {show(design)}; give {sites} whole numbers from 0 to {options - 1}."
            )
        return array.astype(np.int64)

    def _assign(self, priced: PricedDesign, effort: int, seed: int) -> Candidate:
        sweeps, persist = _SWEEPS * max(int(effort), 1), effort > 0
        plan = self._assigner.assign(priced, sweeps, int(seed) % 2**62, persist)
        cost = math.inf if plan is None else check(self._problem, plan).objective
        if plan is not None and self._tracker is not None and cost < self._tracker.objective:
            self._tracker.offer_plan(plan)
        return Candidate(read_only(priced.design), plan, cost, priced)

    def _enlarged(self, failed: Candidate, spare: float) -> Ints:
        """More capacity overall, and the largest option at or beside the dearest capacity."""
        design = self.repair(failed.design, spare=spare)
        cover = np.where(self.options, self._assigner.cover, -1.0)
        order = self.nearest_sites[failed.priced.capacity_price.argmax()]
        can_grow = order[cover.max(axis=1)[order] > self._assigner.cover[order, design[order]]]
        growing = can_grow[: math.ceil(spare * np.count_nonzero(design))]
        design[growing] = cover[growing].argmax(axis=1)
        return self.repair(design)


def _handed_on(priced: PricedDesign, design: Ints) -> PricedDesign:
    """Prices for a neighbour: a newly reliable site starts at the going price of its kind."""
    reliable = priced.design == RELIABLE
    newly = (design == RELIABLE) & ~reliable
    if not newly.any() or not reliable.any():
        return priced
    replaced = reliable & (design != RELIABLE)
    going = priced.capacity_price[replaced if replaced.any() else reliable].mean()
    prices = np.where(newly, going, np.where(replaced, 0.0, priced.capacity_price))
    return attrs.evolve(priced, capacity_price=prices)
