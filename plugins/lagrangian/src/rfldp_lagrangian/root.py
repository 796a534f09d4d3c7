"""The root: a long ascent, with its averaged solution rounded to a plan along the way."""

import math
from functools import partial

import numpy as np

from rfldp_core.toolkit import Ascent, Sparse, knapsacks_matter
from rfldp_lagrangian import tuning
from rfldp_lagrangian.bounding import Node
from rfldp_lagrangian.context import Context
from rfldp_lagrangian.thread_pool import ThreadPool

_ZERO = Sparse(np.zeros(0, np.int64), np.zeros(0))


class Root:
    def __init__(self, context: Context, pool: ThreadPool) -> None:
        self._problem, self._run, self._bounder, self._heuristics, self._incumbent = context
        self._tracker, self._pool = self._run.tracker, pool
        self._allowed = self._bounder.propagated(self._bounder.relaxation.options)

    def solve(self) -> Ascent:
        options, bounder = self._run.options, self._bounder
        whole = options.knapsacks == "whole"
        if bounder.plain:
            ascent = self._ascend(_ZERO, options.iterations or tuning.Root.plain_updates, whole)
        else:
            updates = options.iterations or tuning.Root.updates
            ascent = self._ascend_in_stretches(None, None, updates, whole)
            if self._may_be_stalled(ascent):
                ascent = max(
                    ascent,
                    self._ascend_in_stretches(None, _ZERO, updates, whole),
                    key=lambda a: a.bound,
                )
            few = knapsacks_matter(self._problem.n_customers, ascent.design)
            if options.knapsacks == "auto" and few and not self._tracker.should_stop():
                ascent = self._ascend_in_stretches(
                    ascent, ascent.multipliers, min(updates, tuning.Root.stretch), True
                )
                without = bounder.relaxation.solve(ascent.multipliers, allowed=self._allowed)
                bounder.binary_gain = ascent.bound - without.bound
        self._run.log.info("root", bound=ascent.bound, whole_knapsack_gain=bounder.binary_gain)
        return ascent

    def _start_dive(self, ascent: Ascent) -> None:
        """Work for a second thread. The tree takes its plan."""
        node, incumbent = Node(self._allowed, ascent.bound, ascent.multipliers), self._incumbent
        dive = partial(self._heuristics.dive, self._bounder, node, incumbent.standing())
        self._pool.start(dive, partial(incumbent.take, "dive"), tuning.Work.early_dive)

    def _may_be_stalled(self, ascent: Ascent) -> bool:
        """The first multipliers carry a rent, which is slow to work off where fixed costs rule."""
        fixed = self._problem.option_cost[np.arange(self._problem.n_sites), ascent.design].sum()
        far = ascent.bound < self._tracker.objective * (1 - tuning.Root.restart_gap * self._run.gap)
        dominant = fixed > tuning.Root.restart_fixed_share * ascent.bound
        return bool(far and dominant and not self._tracker.should_stop())

    def _ascend_in_stretches(
        self, best: Ascent | None, start: Sparse | None, updates: int, whole: bool
    ) -> Ascent:
        """Ascend in stretches until the bound settles."""
        while True:
            before = -math.inf if best is None else best.bound
            ascent = self._ascend(start, min(tuning.Root.stretch, updates), whole)
            best = ascent if best is None or ascent.bound >= before else best
            start, updates = best.multipliers, updates - ascent.iterations
            to_go = (
                min(self._tracker.objective, tuning.Root.furthest_plan * best.bound) - best.bound
            )
            settled = not to_go > 0 or best.bound - before <= tuning.Root.stretch_gain * to_go
            if settled or updates <= 0 or self._tracker.should_stop():
                return best

    def _ascend(self, start: Sparse | None, updates: int, whole: bool) -> Ascent:
        bounder, tracker, options = self._bounder, self._tracker, self._run.options
        plain = bounder.plain
        ascent = bounder.relaxation.ascend(
            start,
            allowed=self._allowed,
            whole=whole,
            target=tracker.objective,
            cutoff=bounder.rounding.sufficient(tracker.cutoff),
            iterations=updates,
            step_factor=options.step_factor if plain else tuning.Root.step_factor,
            patience=options.patience if plain else tuning.Root.pace.patience,
            window=updates + 1 if plain else tuning.Root.pace.window,
            least_gain=tuning.Root.window_gain if start else 0.0,
            plain=plain,
        )
        tracker.count("iterations", ascent.iterations)
        tracker.offer_bound(bounder.rounding.up(ascent.bound))
        if not tracker.should_stop():
            if self._pool.is_parallel and self._pool.idle and options.branch:
                self._start_dive(ascent)
            design = self._heuristics.topped_up(
                self._heuristics.rounded(ascent.share), ascent.share
            )
            found = self._heuristics.attempt(design, self._incumbent.standing())
            self._incumbent.take("rounding", found)
        return ascent
