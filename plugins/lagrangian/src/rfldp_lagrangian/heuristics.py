"""Ways of finding plans. Each is a job: it reads a `Standing`, and changes nothing."""

import math

import numpy as np
from numpy.typing import NDArray

from rfldp_core import CLOSED, RELIABLE, Engine, Problem, Run, check
from rfldp_core.toolkit import Candidate, DesignBound, Designs, only, solve_design
from rfldp_lagrangian import tuning
from rfldp_lagrangian.bounding import Bounder, Node
from rfldp_lagrangian.incumbent import Standing, better


class Heuristics:
    def __init__(self, problem: Problem, run: Run, engine: Engine | None) -> None:
        self._problem, self._run = problem, run
        self.designs = Designs(problem, run.tracker, offer=False, engine=engine)

    def first(self) -> Candidate:
        """The user's start plan, or a quick one with room to spare."""
        designs, start = self.designs, self._run.tracker.plan
        if start is not None:
            return designs.adopt(start)
        if self._run.near is not None:
            return designs.evaluate(self._run.near)
        return designs.evaluate(designs.repair(designs.greedy(), spare=tuning.Rounding.first_spare))

    def rounded(self, share: NDArray[np.float64]) -> NDArray[np.int64]:
        """A design with as many sites of each kind as the averaged solution, the likeliest ones."""
        if "supply_chain" in self._problem.features:
            return self.designs.repair(_rounded_by_tier(share, np.array(self._problem.role)))
        design = np.full(len(share), CLOSED)
        reliable, levels = share[:, RELIABLE], share[:, RELIABLE + 1 :]
        design[np.argsort(-reliable)[: round(reliable.sum())]] = RELIABLE
        if levels.size:
            unreliable = levels.sum(axis=1) * (design == CLOSED)
            opened = np.argsort(-unreliable)[: round(unreliable.sum())]
            design[opened] = RELIABLE + 1 + levels[opened].argmax(axis=1)
        return self.designs.repair(design)

    def topped_up(self, design: NDArray[np.int64], share: NDArray[np.float64]) -> NDArray[np.int64]:
        """With the next likeliest sites opened too, for as long as that lowers the design's bound.

        Where demand may be lost, repair accepts a rounding that is short of capacity.
        """
        if "lost_demand_cost" not in self._problem.features:
            return design
        priced, misses = self.designs.price(design), 0
        for site in np.argsort(share[:, CLOSED], kind="stable"):
            if misses == tuning.Rounding.most_misses or self._run.tracker.should_stop():
                break
            if priced.design[site] == CLOSED and share[site, RELIABLE:].any():
                larger = priced.design.copy()
                larger[site] = RELIABLE + share[site, RELIABLE:].argmax()
                trial = self.designs.price(larger, near=priced, cutoff=priced.bound)
                helps = trial.bound < priced.bound or priced.bound == math.inf
                priced, misses = (trial, 0) if helps else (priced, misses + 1)
        return priced.design if priced.bound < math.inf else design

    def attempt(self, design: NDArray[np.int64], now: Standing) -> Candidate:
        """Complete a design if its bound leaves hope, and work harder while that could pay."""
        best, designs, spread = now.best, self.designs, self._is_spread(design)
        priced = designs.price(design, cutoff=best.cost)
        if priced.bound >= best.cost:
            return best
        promising = best.cost - priced.bound > priced.bound - now.bound
        found = self._refit(priced, int(promising and not spread), now)
        if (
            found.plan is None
            and best.cost - priced.bound > tuning.Rounding.poor_gap * priced.bound
        ):
            found = self._with_room(priced, now)
            priced = found.priced
        for effort in tuning.Rounding.efforts:
            if found is best or not self._worth_more_effort(priced, found, now):
                break
            if spread and found.plan is not None:
                found = better(found, designs.improve(found.priced, found.plan, seed=now.seed))
                break
            found = better(found, self._refit(priced, effort, now))
        return better(best, found)

    def _refit(self, priced: DesignBound, effort: int, now: Standing) -> Candidate:
        """A plan for the design or one near it. Only a new best one has its own design priced."""
        plan = self.designs.refit(priced, effort=effort, seed=now.seed)
        cost = math.inf if plan is None else check(self._problem, plan).objective
        if plan is not None and cost < now.best.cost and (plan.design != priced.design).any():
            priced = self.designs.price(plan.design, near=priced)
        return Candidate(priced.design, plan, cost, priced)

    def _is_spread(self, design: NDArray[np.int64]) -> bool:
        """Whether many sites open, each for few customers, so that packing is hard and local."""
        opened = np.count_nonzero(design)
        return bool(
            opened >= tuning.Rounding.regional_sites
            and self._problem.n_customers < tuning.Rounding.regional_customers * opened
        )

    def _with_room(self, priced: DesignBound, now: Standing) -> Candidate:
        """A plan for a design that was too tight to pack quickly, or for a roomier one near it."""
        found = now.best
        for spare in tuning.Rounding.spares:
            design = self.designs.repair(priced.design, spare=spare)
            roomier = self.designs.price(design, near=priced) if spare else priced
            if roomier.bound >= now.best.cost:
                break
            if (found := self._refit(roomier, 1, now)).plan is not None:
                break
        return found

    def _worth_more_effort(self, priced: DesignBound, found: Candidate, now: Standing) -> bool:
        packing_loss, gap = found.cost - priced.bound, found.cost - now.bound
        can_win = now.best.cost - priced.bound > tuning.Rounding.least_headroom * packing_loss
        matters = packing_loss > tuning.Rounding.least_packing_loss * gap
        return can_win and matters and gap > self._run.gap * found.cost

    def dive(self, bounder: Bounder, node: Node, now: Standing) -> Candidate:
        """Open the likeliest sites a few at a time, with an ascent in between."""
        rng, cost, share = np.random.default_rng(now.seed), now.best.cost, None
        for _ in range(tuning.Dive.steps):
            ascent = bounder.guide(node, cost)
            if ascent.bound >= cost or self._run.tracker.should_stop():
                break
            allowed = node.allowed & (ascent.forced_bound < cost)
            share = ascent.share * allowed
            if not _open_likeliest(allowed, share, rng):
                break
            node = Node(allowed, ascent.bound, ascent.multipliers)
        return now.best if share is None else self.attempt(self.rounded(share), now)

    def rebuild(self, bounder: Bounder, root: Node, now: Standing) -> Candidate:
        """Dive within a random region of the best design, with one of its choices ruled out."""
        rng, design = np.random.default_rng(now.seed), now.best.design
        allowed = only(self._problem, design)
        changeable = np.flatnonzero((root.allowed & ~allowed).any(axis=1))
        if not len(changeable):
            return now.best
        centre = rng.choice(changeable)
        region = self.designs.nearest_sites[centre, : rng.integers(1, 3) * tuning.Dive.region]
        sites = self.designs.nearest_sites.shape[1]  # a horizon frees the region in every period
        freed = np.isin(np.arange(len(design)) % sites, region % sites)
        allowed[freed] |= root.allowed[freed]
        allowed[centre, design[centre]] = False
        return self.dive(bounder, Node(allowed, root.bound, root.multipliers), now)

    def local_search(self, allowed: NDArray[np.bool_], trials: int, now: Standing) -> Candidate:
        rng = np.random.default_rng(now.seed)
        return self.designs.local_search(now.best, rng, allowed=allowed, most_trials=trials)

    def anneal(self, design: NDArray[np.int64], effort: int, now: Standing) -> Candidate:
        """Assign a design's customers again, for longer."""
        priced = self.designs.price(design)
        return better(now.best, self._refit(priced, effort, now))

    def repack(self, now: Standing) -> Candidate:
        """Search the best plan's assignments, one region after another."""
        best = now.best
        if best.plan is None:
            return best
        effort = tuning.Polish.regional_effort
        return better(
            best, self.designs.improve(best.priced, best.plan, effort=effort, seed=now.seed)
        )

    def polish(self, now: Standing) -> Candidate:
        """A sub-MIP over the best plan's ways and the cheapest few others."""
        best, engine = now.best, self._run.engine
        if engine is None:
            return best
        outcome = solve_design(
            self._problem,
            engine,
            best.priced,
            cutoff=best.cost,
            most_ways=min(
                tuning.Polish.milp_ways * int(np.count_nonzero(best.design)),
                tuning.Polish.most_milp_ways,
            ),
            start=best.plan,
            node_limit=tuning.Polish.milp_nodes,
            seed=now.seed,
            should_stop=self._run.tracker.should_stop,
        )
        return better(best, Candidate(best.design, outcome.plan, outcome.objective, best.priced))


def _rounded_by_tier(share: NDArray[np.float64], role: NDArray[np.str_]) -> NDArray[np.int64]:
    """As many open sites of each role as the averaged solution, each with its likeliest option."""
    design = np.full(len(share), CLOSED)
    for each in np.unique(role):
        is_open = share[:, RELIABLE:].sum(axis=1) * (role == each)
        opened = np.argsort(-is_open)[: round(is_open.sum())]
        design[opened] = RELIABLE + share[opened, RELIABLE:].argmax(axis=1)
    return design


def _open_likeliest(
    allowed: NDArray[np.bool_], share: NDArray[np.float64], rng: np.random.Generator
) -> bool:
    """Narrow `allowed`: reliable sites first, then unreliable ones, then their levels."""
    options, (low, high) = np.arange(share.shape[1]), tuning.Dive.fractional
    best_level = options == (share * (options > RELIABLE)).argmax(axis=1)[:, None]
    for kind in (options == RELIABLE, options > RELIABLE, best_level & (options > RELIABLE)):
        inside = (share * kind).sum(axis=1)
        undecided = np.flatnonzero((inside > low) & (inside < high) & (allowed & ~kind).any(axis=1))
        mass = inside[undecided].sum()
        if mass > tuning.Dive.pace * low:
            liking = inside[undecided] * (1 + tuning.Dive.noise * rng.random(len(undecided)))
            chosen = undecided[np.argsort(-liking)[: math.ceil(mass / tuning.Dive.pace)]]
            allowed[chosen] &= np.broadcast_to(kind, allowed.shape)[chosen]
            return True
    return False
