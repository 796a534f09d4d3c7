"""The search for plans. Each method is a job: it reads its arguments and changes nothing."""

import math

import numpy as np
from numpy.typing import NDArray

from rfldp_core import Problem, Run
from rfldp_core.toolkit import Candidate, Designs, only, solve_design
from rfldp_lagrangian.bounding import Bounder, Node

DIVE_STEPS = 6
DIVE_ITERATIONS = 25
TUNE = dict(region=16, noise=0.3, ways=8, nodes=200)


class PlanSearch:
    def __init__(self, problem: Problem, run: Run, bounder: Bounder) -> None:
        self.problem, self.run, self.bounder = problem, run, bounder
        self.designs = Designs(problem, run.tracker, offer=False)

    def rounded(self, share: NDArray[np.float64]) -> NDArray[np.int64]:
        """The design nearest to an averaged subproblem solution."""
        return self.designs.repair(share.argmax(axis=1))

    def attempt(self, design: NDArray[np.int64], best: Candidate, seed: int) -> Candidate:
        """Complete a design if its bound leaves hope, and work harder while it stays close."""
        priced = self.designs.price(design, cutoff=best.cost)
        if priced.bound >= best.cost:
            return best
        found = self.designs.complete(priced, effort=int(best.plan is None), seed=seed)
        for effort in (4, 16):
            if not best.cost - priced.bound > 0.6 * (found.cost - priced.bound):
                break
            found = better(found, self.designs.complete(priced, effort=effort, seed=seed))
        return better(best, found)

    def improve(
        self, best: Candidate, allowed: NDArray[np.bool_], trials: int, seed: int
    ) -> Candidate:
        """Local search over designs."""
        rng = np.random.default_rng(seed)
        return self.designs.local_search(best, rng, allowed=allowed, most_trials=trials)

    def dive(self, node: Node, best: Candidate, seed: int) -> Candidate:
        """Fix the sites a few at a time, the most settled first, with an ascent in between."""
        rng = np.random.default_rng(seed)
        allowed, multipliers, share = node.allowed, node.multipliers, None
        for steps_left in range(DIVE_STEPS, 0, -1):
            step = Node(allowed, node.bound, multipliers)
            ascent = self.bounder.ascend(
                step, best.cost, best.cost, iterations=DIVE_ITERATIONS, whole=False
            )
            if ascent.bound >= best.cost or self.run.tracker.should_stop():
                break
            multipliers, share = ascent.multipliers, ascent.share
            allowed = allowed & (ascent.forced_bound < best.cost)
            liking = (share + TUNE["noise"] * rng.random(share.shape)) * allowed
            undecided = np.flatnonzero((allowed.sum(axis=1) > 1) & (share.max(axis=1) < 0.95))
            if not len(undecided):
                break
            firmest = undecided[np.argsort(-liking[undecided].max(axis=1))]
            fixed = firmest[: math.ceil(len(undecided) / steps_left)]
            allowed[fixed] &= only(self.problem, liking.argmax(axis=1))[fixed]
            share = np.where(allowed, share + 1e-3, 0.0)
        return best if share is None else self.attempt(self.rounded(share), best, seed)

    def rebuild(self, root: Node, best: Candidate, seed: int) -> Candidate:
        """Dive within a random region of the best design, with one of its choices ruled out."""
        rng = np.random.default_rng(seed)
        allowed = only(self.problem, best.design)
        changeable = np.flatnonzero((root.allowed & ~allowed).any(axis=1))
        if not len(changeable):
            return best
        centre = rng.choice(changeable)
        region = self.designs.nearest_sites[centre, : rng.integers(1, 3) * TUNE["region"]]
        allowed[region] |= root.allowed[region]
        allowed[centre, best.design[centre]] = False
        return self.dive(Node(allowed, root.bound, root.multipliers), best, seed)

    def anneal(self, best: Candidate, effort: int, seed: int) -> Candidate:
        """Assign the best design's customers again, for longer."""
        priced = self.designs.price(best.design)
        return better(best, self.designs.complete(priced, effort=effort, seed=seed))

    def polish(self, best: Candidate, seed: int) -> Candidate:
        """A sub-MIP over the best plan's ways and the cheapest few others."""
        if self.run.engine is None:
            return best
        outcome = solve_design(
            self.problem,
            self.run.engine,
            best.priced,
            cutoff=best.cost,
            most_ways=min(TUNE["ways"] * np.count_nonzero(best.design), 400),
            start=best.plan,
            node_limit=TUNE["nodes"],
            seed=seed,
            should_stop=self.run.tracker.should_stop,
        )
        return better(best, Candidate(best.design, outcome.plan, outcome.objective, best.priced))


def better(first: Candidate, second: Candidate) -> Candidate:
    return second if second.cost < first.cost else first
