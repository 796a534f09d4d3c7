"""The root: a long ascent, with its averaged solution rounded to a plan along the way."""

import math

import numpy as np

from rfldp_core.toolkit import Ascent, Sparse, knapsacks_matter
from rfldp_lagrangian.context import Context

_STRETCH = 100


class Root:
    def __init__(self, context: Context) -> None:
        self._problem, self._run, self._bounder, self._heuristics, self._incumbent = context
        self._tracker = self._run.tracker
        self._allowed = self._bounder.propagated(self._bounder.relaxation.options)

    def solve(self) -> Ascent:
        options, bounder = self._run.options, self._bounder
        whole = options.knapsacks == "whole"
        if bounder.plain:
            zero = Sparse(np.zeros(0, np.int64), np.zeros(0))
            ascent = self._ascend(zero, options.iterations or 300, whole)
        else:
            ascent = self._climb(None, options.iterations or 2000, whole)
            few = knapsacks_matter(self._problem.n_customers, ascent.design)
            if options.knapsacks == "auto" and few and not self._tracker.should_stop():
                ascent = self._climb(ascent, min(options.iterations or _STRETCH, _STRETCH), True)
                without = bounder.relaxation.solve(ascent.multipliers, allowed=self._allowed)
                bounder.whole_gain = ascent.bound - without.bound
        self._run.log.info("root", bound=ascent.bound, whole_knapsack_gain=bounder.whole_gain)
        return ascent

    def _climb(self, best: Ascent | None, iterations: int, whole: bool) -> Ascent:
        """Ascend in stretches until the bound settles."""
        while True:
            before = -math.inf if best is None else best.bound
            ascent = self._ascend(
                None if best is None else best.multipliers, min(_STRETCH, iterations), whole
            )
            best = ascent if best is None or ascent.bound >= before else best
            iterations -= ascent.iterations
            to_go = min(self._tracker.objective, 1.1 * best.bound) - best.bound
            settled = best.bound == math.inf or to_go <= 0 or best.bound - before <= 0.1 * to_go
            if settled or iterations <= 0 or self._tracker.should_stop():
                return best

    def _ascend(self, start: Sparse | None, iterations: int, whole: bool) -> Ascent:
        bounder, tracker, options = self._bounder, self._tracker, self._run.options
        plain = bounder.plain
        ascent = bounder.relaxation.ascend(
            start,
            allowed=self._allowed,
            whole=whole,
            target=tracker.objective,
            cutoff=bounder.rounding.sufficient(tracker.cutoff),
            iterations=iterations,
            step_factor=options.step_factor if plain else 0.1,
            patience=options.patience if plain else 4,
            window=iterations + 1 if plain else 30,
            least_gain=0.01 if start else 0.0,
            plain=plain,
        )
        tracker.count("iterations", ascent.iterations)
        tracker.offer_bound(bounder.rounding.up(ascent.bound))
        if not tracker.should_stop():
            design = self._heuristics.rounded(ascent.share)
            found = self._heuristics.attempt(design, self._incumbent.standing())
            self._incumbent.take("rounding", found)
        return ascent
