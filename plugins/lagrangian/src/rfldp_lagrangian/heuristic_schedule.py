"""Which search for plans to run beside the tree, and how much of the effort it gets."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from rfldp_core.toolkit import Ascent, Candidate
from rfldp_lagrangian import tuning
from rfldp_lagrangian.bounding import Node
from rfldp_lagrangian.context import Context
from rfldp_lagrangian.feasibility import find_any_plan
from rfldp_lagrangian.incumbent import Standing
from rfldp_lagrangian.thread_pool import ThreadPool
from rfldp_lagrangian.tree import Tree


class _Job(NamedTuple):
    name: str
    find: Callable[[Standing], Candidate]
    work: float


class HeuristicSchedule:
    """Takes turns among the heuristics. Their share of the work falls for as long as they fail."""

    def __init__(self, context: Context, tree: Tree, root: Ascent) -> None:
        self._problem, self._run, self._bounder, self._heuristics, self._incumbent = context
        self._tree, self._root = tree, root
        self._work, self._share, self._running = 0.0, tuning.Work.full_share, 0
        self._repack_wait = self._repack_failures = 0
        self._jobs = self._turns()

    @property
    def is_due(self) -> bool:
        return self._work <= self._share * self._tree.work and self._running < self._run.threads

    def start_job(self, pool: ThreadPool) -> None:
        job = next(self._jobs)
        self._running, self._work = self._running + 1, self._work + job.work
        find = partial(job.find, self._incumbent.standing())
        pool.start(find, partial(self._take, job.name), job.work)

    def _take(self, name: str, found: Candidate) -> None:
        self._running -= 1
        cost = self._incumbent.best.cost
        gained = cost - found.cost > tuning.Work.success * (
            found.cost - self._run.tracker.lower_bound
        )
        self._share = (
            tuning.Work.full_share
            if gained
            else max(tuning.Work.fading * self._share, tuning.Work.least_share)
        )
        if name == "repack":
            self._repack_failures = 0 if gained else self._repack_failures + 1
        self._incumbent.take(name, found)

    def _hopeful_root(self) -> Node:
        """The root, less the options that no better plan can take."""
        hopeful = self._root.forced_bound < self._incumbent.best.cost
        allowed = self._bounder.relaxation.options & hopeful
        return Node(allowed, self._root.bound, self._root.multipliers)

    def _turns(self) -> Iterator[_Job]:
        problem, bounder, tree = self._problem, self._bounder, self._tree
        heuristics = self._heuristics
        searched, polished = b"", None
        efforts: dict[bytes, int] = {}
        feasibility_nodes = tuning.Exact.feasibility_nodes
        while True:
            node = tree.peek(int(len(tree) * self._run.rng.random() ** 4))
            yield _Job("dive", partial(heuristics.dive, bounder, node), tuning.Work.dive)
            if self._incumbent.best.plan is None:
                if tree.work > tuning.Work.trial * feasibility_nodes:
                    find = partial(find_any_plan, problem, self._run, heuristics, feasibility_nodes)
                    yield _Job("feasibility", find, tuning.Work.feasibility)
                    feasibility_nodes *= tuning.Exact.growth
                continue
            for _ in range(1 + problem.n_sites // tuning.Dive.sites_a_rebuild):
                yield from self._repacks()
                find = partial(heuristics.rebuild, bounder, self._hopeful_root())
                yield _Job("rebuild", find, tuning.Work.rebuild)
            if searched != self._incumbent.best.design.tobytes():
                searched, trials = (
                    self._incumbent.best.design.tobytes(),
                    tuning.Polish.trials * problem.n_sites,
                )
                find = partial(heuristics.local_search, self._hopeful_root().allowed, trials)
                yield _Job("local_search", find, tuning.Work.trial * trials)
            design = self._incumbent.best.design
            effort = efforts.get(design.tobytes(), tuning.Polish.first_effort)
            if tuning.Work.node * effort < tree.work:
                efforts[design.tobytes()] = min(2 * effort, tuning.Polish.last_effort)
                find = partial(heuristics.anneal, design, effort)
                yield _Job("anneal", find, tuning.Work.anneal * effort)
            work = tuning.milp_work(problem.n_customers, tuning.Polish.milp_nodes)
            due = effort >= tuning.Polish.milp_after and tree.work > 2 * work
            if due and polished is not self._incumbent.best:
                polished = self._incumbent.best
                yield _Job("sub_mip", heuristics.polish, work)

    def _repacks(self) -> Iterator[_Job]:
        """A regional search, while packing is much of the gap, and less often as they fail."""
        best, lower = self._incumbent.best, self._run.tracker.lower_bound
        self._repack_wait -= 1
        matters = best.cost - best.priced.bound > tuning.Rounding.least_packing_loss * (
            best.cost - lower
        )
        if (
            matters
            and self._repack_wait <= 0
            and np.count_nonzero(best.design) >= tuning.Polish.regional_sites
        ):
            self._repack_wait = self._repack_failures
            yield _Job("repack", self._heuristics.repack, tuning.Work.rebuild)
