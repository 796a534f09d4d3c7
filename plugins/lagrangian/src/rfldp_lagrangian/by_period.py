"""A horizon, one period at a time, each with the whole single-period search.

One tree over all periods must close the product of their gaps, and separate trees close the sum.
So the root's tolls take the periods apart, for a bound (dual decomposition: Caroe and Schultz,
1999). For a plan, the periods are solved in order, and then each again between its neighbours.
"""

import math
from collections import Counter
from collections.abc import Callable
from functools import partial

import numpy as np
from attrs import evolve

from rfldp_core import Plan, Problem, Run, Tracker, check
from rfldp_core.toolkit import Ascent, Candidate, Tolls
from rfldp_lagrangian import tuning
from rfldp_lagrangian.context import Context
from rfldp_lagrangian.incumbent import Standing, better
from rfldp_lagrangian.thread_pool import ThreadPool


class PeriodTracker:
    """The `Tracker` of one period's search, which ends within `slack` or when its work is spent."""

    def __init__(self, problem: Problem, whole: Tracker, slack: float, work: float) -> None:
        self._problem, self._whole, self._slack, self._work = problem, whole, slack, work
        self.stop_flag = whole.stop_flag
        self.plan: Plan | None = None
        self.objective, self.lower_bound = math.inf, 0.0
        self.counts: Counter[str] = Counter()

    @property
    def cutoff(self) -> float:
        return self.objective - self._slack

    @property
    def remaining(self) -> float:
        return self._whole.remaining

    def offer_plan(self, plan: Plan) -> bool:
        cost = check(self._problem, plan).objective
        if is_better := cost < self.objective:
            self.plan, self.objective = plan, cost
        return is_better

    def offer_bound(self, bound: float) -> None:
        self.lower_bound = max(self.lower_bound, bound)

    def should_stop(self) -> bool:
        spent = self.counts["iterations"]
        return self.lower_bound >= self.cutoff or spent > self._work or self._whole.should_stop()

    def count(self, name: str, amount: float = 1) -> None:
        self.counts[name] += int(amount)


class ByPeriod:
    """Rounds of plans and bounds, for as long as they close enough of the gap."""

    def __init__(
        self,
        context: Context,
        root: Ascent,
        pool: ThreadPool,
        search: Callable[[Problem, Run], None],
    ) -> None:
        self._problem, self._run, _, heuristics, self._incumbent = context
        self._tracker, self._designs = self._run.tracker, heuristics.designs
        self._root, self._pool, self._search = root, pool, search
        self._tolls = Tolls(self._problem, root.multipliers)
        self._years = self._tolls.years
        self._apart: dict[int, tuple[PeriodTracker, float]] = {}
        self._slack = self._work = 0.0

    def improve(self) -> None:
        tracker, failures = self._tracker, 0
        for number in range(tuning.Periods.most_rounds):
            gap = min(
                tracker.objective - tracker.lower_bound, tuning.Periods.widest * self._root.bound
            )
            self._slack = tuning.Periods.slack * gap / self._years
            self._work = tuning.Periods.work * (1 + number)
            before = tracker.objective - tracker.lower_bound
            self._round(number)
            gained = tracker.objective - tracker.lower_bound < tuning.Periods.gain * before
            failures = 0 if gained else failures + 1
            if tracker.should_stop() or failures > tuning.Periods.most_failures:
                return

    def _round(self, number: int) -> None:
        tracker, pool, incumbent = self._tracker, self._pool, self._incumbent
        plan = self._revise if number % 2 else self._roll
        job = partial(plan, incumbent.standing())
        pool.start(job, partial(incumbent.take, "periods"), len(self._tolls))
        bounds = np.zeros(len(self._tolls))
        for period in range(len(bounds)):
            while not pool.has_room:
                pool.finish_next()
            job_apart = partial(self._solve_apart, period, incumbent.standing().seed)
            pool.start(job_apart, partial(self._apart.__setitem__, period), 1)
        while not pool.idle:
            pool.finish_next()
        found = [self._apart[period] for period in range(len(bounds))]
        bound = self._tolls.bound(np.array([own.lower_bound + offset for own, offset in found]))
        tracker.offer_bound(min(bound, tracker.objective))
        tracker.count("period_rounds")
        value = self._tolls.bound(np.array([own.objective + offset for own, offset in found]))
        self._run.log.info("periods", bound=bound, value=value)
        plans = [own.plan for own, _ in found if own.plan is not None]
        if len(plans) == len(found) and value < tracker.objective < math.inf:
            reach = tuning.Periods.step * (tracker.objective - value)
            self._tolls.step(Plan.of_periods(plans).design, reach)

    def _solve_apart(self, period: int, seed: int) -> tuple[PeriodTracker, float]:
        problem, offset = self._tolls.apart(period)
        start = self._apart[period][0].plan if period in self._apart else None
        return self._solve(problem, start, seed), offset

    def _roll(self, now: Standing) -> Candidate:
        """Each period in turn, after the ones before it and in view of the later ones' tolls."""
        plans: list[Plan] = []
        design = np.zeros((len(self._tolls), self._problem.n_sites // len(self._tolls)), np.int64)
        for period in range(len(design)):
            problem, _ = self._tolls.between(period, design.ravel(), later_known=False)
            if (plan := self._solve(problem, None, now.seed).plan) is None:
                return now.best
            plans.append(plan)
            design[period] = plan.design
        return self._searched(plans, now)

    def _revise(self, now: Standing) -> Candidate:
        """Each period of the best plan again, with the true costs of leaving its neighbours."""
        if now.best.plan is None:
            return now.best
        plans = list(now.best.plan.periods)
        for period in reversed(range(len(plans))):
            problem, _ = self._tolls.between(period, Plan.of_periods(plans).design)
            plans[period] = self._solve(problem, plans[period], now.seed).plan or plans[period]
        return self._searched(plans, now)

    def _searched(self, plans: list[Plan], now: Standing) -> Candidate:
        """With the moves that span periods, which no single period's search can make."""
        found, rng = self._designs.adopt(Plan.of_periods(plans)), np.random.default_rng(now.seed)
        likely = self._root.share > tuning.Periods.least_share
        trials = tuning.Polish.trials * self._problem.n_sites
        if now.bound < found.cost * (1 - self._run.gap):
            found = self._designs.local_search(found, rng, allowed=likely, most_trials=trials)
        return better(now.best, found)

    def _solve(self, problem: Problem, start: Plan | None, seed: int) -> PeriodTracker:
        tracker = PeriodTracker(problem, self._tracker, self._slack, self._work)
        if start is not None:
            tracker.offer_plan(start)
        if not self._tracker.should_stop():
            gap = self._slack * self._years / self._root.bound
            rng = np.random.default_rng(seed)
            self._search(
                problem, evolve(self._run, tracker=tracker, gap=gap, rng=rng, threads=1, near=None)
            )
        return tracker
