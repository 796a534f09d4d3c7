"""Where the tree of a small problem stalls, an engine's cuts take on what the root left open."""

import math
from functools import partial

from rfldp_core import Engine, Problem, Run
from rfldp_core.toolkit import Ascent, Candidate, solve_formulation, write_milp
from rfldp_lagrangian import tuning
from rfldp_lagrangian.context import Context
from rfldp_lagrangian.incumbent import Standing
from rfldp_lagrangian.thread_pool import ThreadPool


def suits_engine(problem: Problem, run: Run) -> bool:
    columns = problem.definition.milp_size(problem)
    return run.engine is not None and columns <= tuning.Stall.most_columns


class StallWatch:
    """Looks at the gap each time that the tree's work has doubled."""

    def __init__(self, context: Context, root: Ascent) -> None:
        self._problem, self._run, self._bounder, heuristics, self._incumbent = context
        self._designs, self._root = heuristics.designs, root
        periods = len(self._problem.horizon.periods) if "periods" in self._problem.features else 1
        self._next_look = tuning.Stall.first_look / periods**2
        self._patience = tuning.Stall.narrow_patience if periods == 1 else 0
        self._gap, self._node_limit = self._open_gap, tuning.Stall.node_limit

    @property
    def _open_gap(self) -> float:
        return self._run.tracker.objective - self._run.tracker.lower_bound

    def look(self, work: float, pool: ThreadPool) -> bool:
        """Start an exact search if the gap has closed too slowly, and say whether one started."""
        if work < self._next_look:
            return False
        before, self._gap, self._next_look = self._gap, self._open_gap, 2 * work
        engine, is_slow = self._run.engine, self._gap >= tuning.Stall.left * before
        if self._gap < tuning.Stall.narrow_gap * self._run.tracker.objective:
            is_slow &= work >= self._patience
        if engine is None or not is_slow or not suits_engine(self._problem, self._run):
            return False
        job = partial(self._search, engine, self._node_limit, self._incumbent.standing())
        pool.start(job, self._take, work)
        self._node_limit *= tuning.Stall.growth
        return True

    def _search(self, engine: Engine, node_limit: int, now: Standing) -> tuple[float, Candidate]:
        """A bound, and the best plan, with the options that the root's penalties leave."""
        forced, options = self._root.forced_bound, self._bounder.relaxation.options
        hopeful = options & (forced < now.best.cost)
        least_left_out = float(forced.min(where=options & ~hopeful, initial=math.inf))
        if not hopeful.any(axis=1).all():
            return least_left_out, now.best
        outcome = solve_formulation(
            engine,
            write_milp(self._problem, options=hopeful),
            cutoff=self._bounder.rounding.halfway(now.cutoff),
            node_limit=node_limit,
            seed=now.seed,
            should_stop=self._run.tracker.should_stop,
        )
        bound = outcome.objective if outcome.status == "optimal" else outcome.bound
        found = now.best if outcome.plan is None else self._designs.adopt(outcome.plan)
        return min(bound, least_left_out), found

    def _take(self, done: tuple[float, Candidate]) -> None:
        (bound, found), tracker = done, self._run.tracker
        self._incumbent.take("stall", found)
        tracker.count("stall_searches")
        tracker.offer_bound(min(self._bounder.rounding.up(bound), tracker.objective))
