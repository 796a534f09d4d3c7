"""Everything that a heuristic over designs needs: repair, completion and local search."""

import math
from collections import deque
from collections.abc import Iterator

import numpy as np
from attrs import frozen

from rfldp_core.domain.arrays import Bools, Ints, read_only
from rfldp_core.domain.errors import InputError, show
from rfldp_core.domain.plan import CLOSED, Plan
from rfldp_core.domain.pricing import check
from rfldp_core.domain.problem import Problem
from rfldp_core.protocols import Engine, Tracker
from rfldp_core.toolkit.horizon.completer import HorizonCompleter
from rfldp_core.toolkit.horizon.search import HorizonMoves, HorizonRepairer
from rfldp_core.toolkit.search.completer import DesignBound, Workbench, completer_of
from rfldp_core.toolkit.search.moves import NEAR, Moves
from rfldp_core.toolkit.search.repairer import Repairer
from rfldp_core.toolkit.site_options import obeys_site_rules, only, useful_options

_MOST_CACHED = 4_000_000  # assignments, over all the plans that are remembered
_SPARES = (0.02, 0.1, 0.3, 1.0, 10.0)  # the shares of capacity that are added until there is a plan


@frozen(eq=False)
class Candidate:
    """A design and the plan that was found for it.

    Args:
        design: Each site's option.
        plan: None if none was found.
        cost: The plan's, or infinity.
        priced: The design's bound and prices.

    Example:
        >>> Designs(problem).adopt(result.plan).plan is result.plan
        True
    """

    design: Ints
    plan: Plan | None
    cost: float
    priced: DesignBound


class Designs:
    """Makes, mends, completes and improves the designs of one problem.

    A design is an array with each site's option: `CLOSED`, `RELIABLE` or `RELIABLE + level`.
    Methods can run in several threads at once.

    Args:
        problem: The one to search.
        tracker: Methods return early when it says to stop.
        offer: Whether each plan that beats the tracker's best is offered to it.
        engine: Pass `run.engine`, which split demand and a model without a completer need.

    Example:
        >>> designs = Designs(problem)
        >>> designs.evaluate(designs.greedy()).cost >= result.lower_bound
        True
    """

    def __init__(
        self,
        problem: Problem,
        tracker: Tracker | None = None,
        *,
        offer: bool = True,
        engine: Engine | None = None,
    ) -> None:
        stop_flag = np.zeros(1, np.uint8) if tracker is None else tracker.stop_flag
        self.options: Bools = read_only(useful_options(problem))
        """The options worth considering, by site: all on offer but the needless levels."""
        self._problem = problem
        self._completer = completer_of(problem, Workbench(stop_flag=stop_flag, engine=engine))
        self._repairer: Repairer | HorizonRepairer
        self._moves: Moves | HorizonMoves
        if isinstance(self._completer, HorizonCompleter):
            self._repairer = HorizonRepairer(self._completer, self.options)
            self._moves = HorizonMoves(self._completer.horizon)
        else:
            self._repairer = Repairer(problem, self.options, self._completer)
            self._moves = Moves(problem)
        self._tracker = tracker if offer else None
        self._known: dict[tuple[bytes, int, int], Candidate] = {}
        self._size = 0

    @property
    def nearest_sites(self) -> Ints:
        """A row a site: itself, then the others from the best stand-in to the worst.

        In a horizon, a row holds the sites of its own period.
        """
        return self._moves.nearest

    def random(self, rng: np.random.Generator) -> Ints:
        """A repaired design in which each site takes any of its options with equal chance."""
        return self.repair((rng.random(self.options.shape) + self.options).argmax(axis=1))

    def greedy(self) -> Ints:
        """The repaired design that buys the cheapest capacity first."""
        return self.repair(np.full(self._problem.n_sites, CLOSED))

    def neighbours(self, design: Ints) -> Iterator[Ints]:
        """The designs that change one site, or swap or merge two. They are not repaired."""
        for site in range(self._problem.n_sites):
            yield from self._moves.at(self._checked(design), site, self.options)

    def repair(self, design: Ints, *, spare: float = 0.0) -> Ints:
        """A design near this one that obeys the site rules, covers demand and reaches everyone.

        `spare` asks for that share of capacity on top. Where the rules leave no room it does its
        best, and the result may still have no plan.
        """
        return self._repairer.repair(self._checked(design), spare)

    def price(
        self, design: Ints, *, near: DesignBound | None = None, cutoff: float = math.inf
    ) -> DesignBound:
        """A lower bound for the design, and the prices of its capacities, with no plan.

        It starts from the prices of a similar design, if given, and stops at `cutoff`.
        """
        if not self._repairer.admits(design := self._checked(design)):
            return self._completer.ruled_out(design)
        return self._completer.price(design, near, cutoff)

    def complete(self, design: Ints | DesignBound, *, effort: int = 1, seed: int = 0) -> Candidate:
        """Assign the customers. The same arguments give the same plan; a design's is remembered.

        Time grows with `effort`. At 0 it also gives up early on a very tight packing.
        """
        if isinstance(design, DesignBound):
            return self._completed(design, effort, seed)
        key = (self._checked(design).tobytes(), effort, seed)
        if (candidate := self._known.get(key)) is None:
            candidate = self._completed(self.price(design), effort, seed)
            if self._size > _MOST_CACHED:
                self._known, self._size = {}, 0
            plans = (candidate.plan.periods or [candidate.plan]) if candidate.plan else ()
            responses = [response for plan in plans for response in plan.responses]
            self._size += 100 + self._problem.n_customers
            self._size += sum(30 + len(response.site) for response in responses)
            self._known[key] = candidate
        return candidate

    def improve(
        self, priced: DesignBound, plan: Plan, *, effort: int = 1, seed: int = 0
    ) -> Candidate:
        """Complete a design from a feasible `plan` for it or a similar one, changing only parts."""
        if len(plan.design) != len(priced.design) or not check(self._problem, plan).feasible:
            raise InputError("the plan to start from is not feasible; give one that is.")
        return self._completed(priced, effort, seed, plan)

    def refit(self, priced: DesignBound, *, effort: int = 1, seed: int = 0) -> Plan | None:
        """Like `complete`, but the model may change unreliable sites to suit the assignments.

        The plan is not offered to the tracker.
        """
        if priced.bound == math.inf:
            return None
        options = self._repairer.alike(priced.design)
        return self._completer.refit(priced, options, int(effort), int(seed) % 2**62)

    def adopt(self, plan: Plan) -> Candidate:
        """A feasible plan from elsewhere, such as `tracker.plan`, as a start for local search."""
        cost = check(self._problem, plan).objective
        return Candidate(plan.design, plan, cost, self.price(plan.design))

    def evaluate(self, design: Ints) -> Candidate:
        """Repair the design and complete it, adding capacity for as long as no plan is found."""
        candidate = self.complete(self.repair(design))
        for spare in _SPARES:
            if candidate.plan is not None or self._completer.should_stop():
                break
            around = self.nearest_sites[candidate.priced.capacity_price.argmax()]
            candidate = self.complete(self._repairer.enlarged(candidate.design, around, spare))
        return candidate

    def hopeless(self, design: Ints) -> list[Bools]:
        """For a design with no plan: masks of options within which no design has one either."""
        if not obeys_site_rules(self._problem, design := self._checked(design)):
            return [only(self._problem, design)]
        return self._completer.hopeless(design)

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
        order = rng.permutation(self._problem.n_sites if sites is None else sites).tolist()
        allowed = self.options if allowed is None else allowed
        best, queue, seen = start, deque(order), {start.design.tobytes()}
        while queue:
            for design in self._moves.at(best.design, queue.popleft(), allowed):
                if self._completer.should_stop() or len(seen) > most_trials:
                    return best
                if design.tobytes() in seen or not self._repairer.admits(design):
                    continue
                seen.add(design.tobytes())
                # A plan costs more than its design's bound, by about as much as the last did.
                hurdle = (best.cost + max(best.priced.bound, 0.0)) / 2
                priced = self._completer.price(design, best.priced, hurdle)
                if (
                    priced.bound < hurdle
                    and (trial := self._completed(priced, 0, 0, best.plan)).cost < best.cost
                ):
                    around = self.nearest_sites[design != best.design, : NEAR + 1]
                    queue.extend(site for site in np.unique(around).tolist() if site not in queue)
                    best = trial
                    break
        return best

    def _completed(
        self, priced: DesignBound, effort: int, seed: int, near: Plan | None = None
    ) -> Candidate:
        plan, effort, seed = None, int(effort), int(seed) % 2**62
        if priced.bound < math.inf and near is not None:
            plan = self._completer.improve(priced, near, effort, seed)
        elif priced.bound < math.inf:
            plan = self._completer.complete(priced, effort, seed)
        cost = math.inf if plan is None else check(self._problem, plan).objective
        if plan is not None and self._tracker is not None and cost < self._tracker.objective:
            self._tracker.offer_plan(plan)
        return Candidate(read_only(np.asarray(priced.design)), plan, cost, priced)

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
