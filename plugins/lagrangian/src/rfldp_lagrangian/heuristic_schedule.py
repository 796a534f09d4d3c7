"""Which search for plans to run beside the tree, and how much of the effort it gets.

Work is counted in multiplier updates, so that no decision depends on the clock.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

from rfldp_core import Problem
from rfldp_core.toolkit import Ascent, Candidate
from rfldp_lagrangian.bounding import Node
from rfldp_lagrangian.context import Context
from rfldp_lagrangian.feasibility import find_any_plan
from rfldp_lagrangian.incumbent import Standing
from rfldp_lagrangian.thread_pool import Crew
from rfldp_lagrangian.tree import Tree

_FULL_SHARE, _LEAST_SHARE = 1.0, 0.1  # of the tree's work


def milp_work(problem: Problem, nodes: float) -> float:
    """About what a small MILP of so many nodes costs."""
    return 3000 * (50 + nodes) / (problem.n_customers + 30)


class _Job(NamedTuple):
    name: str
    find: Callable[[Standing], Candidate]
    work: float


class Planner:
    """Takes turns among the heuristics. Their share of the work falls for as long as they fail."""

    def __init__(self, context: Context, tree: Tree, root: Ascent) -> None:
        self._problem, self._run, self._bounder, self._heuristics, self._incumbent = context
        self._tree, self._root = tree, root
        self._work, self._share, self._running = 0.0, _FULL_SHARE, 0
        self._jobs = self._turns()

    @property
    def is_due(self) -> bool:
        return self._work <= self._share * self._tree.work and self._running < self._run.threads

    def start_job(self, crew: Crew) -> None:
        job = next(self._jobs)
        self._running, self._work = self._running + 1, self._work + job.work
        find = partial(job.find, self._incumbent.standing())
        crew.start(find, partial(self._take, job.name), job.work)

    def _take(self, name: str, found: Candidate) -> None:
        self._running -= 1
        cost = self._incumbent.best.cost
        gained = cost - found.cost > 0.01 * (found.cost - self._run.tracker.lower_bound)
        self._share = _FULL_SHARE if gained else max(0.9 * self._share, _LEAST_SHARE)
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
        feasibility_nodes = 100
        while True:
            node = tree.peek(int(len(tree) * self._run.rng.random() ** 4))
            yield _Job("dive", partial(heuristics.dive, bounder, node), 300)
            if self._incumbent.best.plan is None:
                if tree.work > 5 * feasibility_nodes:
                    find = partial(find_any_plan, problem, self._run, heuristics, feasibility_nodes)
                    yield _Job("feasibility", find, 500)
                    feasibility_nodes *= 8
                continue
            for _ in range(1 + problem.n_sites // 25):
                yield _Job(
                    "rebuild", partial(heuristics.rebuild, bounder, self._hopeful_root()), 150
                )
            if searched != self._incumbent.best.design.tobytes():
                searched, trials = self._incumbent.best.design.tobytes(), 2 * problem.n_sites
                find = partial(heuristics.local_search, self._hopeful_root().allowed, trials)
                yield _Job("local_search", find, 5 * trials)
            design = self._incumbent.best.design
            effort = efforts.get(design.tobytes(), 8)
            if 50 * effort < tree.work:
                efforts[design.tobytes()] = min(2 * effort, 1024)
                yield _Job("anneal", partial(heuristics.anneal, design, effort), 15 * effort)
            work = milp_work(problem, 200)
            if polished is not self._incumbent.best and effort >= 64 and tree.work > 2 * work:
                polished = self._incumbent.best
                yield _Job("sub_mip", heuristics.polish, work)
