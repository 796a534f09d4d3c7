"""The tree over designs, with the search for plans beside it."""

from functools import partial

import numpy as np
from numpy.typing import NDArray

from rfldp_core import Engine
from rfldp_core.toolkit import (
    Ascent,
    Candidate,
    MilpOutcome,
    solve_design,
    solve_formulation,
    write_milp,
)
from rfldp_lagrangian import tuning
from rfldp_lagrangian.bounding import Node
from rfldp_lagrangian.branching import Branch, Brancher
from rfldp_lagrangian.context import Context
from rfldp_lagrangian.heuristic_schedule import HeuristicSchedule
from rfldp_lagrangian.incumbent import Standing
from rfldp_lagrangian.stalling import StallWatch
from rfldp_lagrangian.symmetry import Symmetry
from rfldp_lagrangian.thread_pool import ThreadPool
from rfldp_lagrangian.tree import Tree


class BranchAndBound:
    """Takes the node of least bound, until no node could hold a plan that is enough better."""

    def __init__(self, context: Context, root: Ascent, pool: ThreadPool) -> None:
        self.problem, self.run, self.bounder, self.heuristics, self.incumbent = context
        self.tracker, self.root, self.pool = self.run.tracker, root, pool
        whole = Node(self.bounder.propagated(self.bounder.relaxation.options), root.bound)
        small = self.problem.n_customers * self.problem.n_sites <= tuning.Exact.small_lanes
        has_regions = self.problem.level_cost.size > 0 and not whole.is_region
        self._suits_engine = small and has_regions and self.run.engine is not None
        self.brancher, self.tree = Brancher(self.problem), Tree()
        self.symmetry = Symmetry(self.problem)
        self.schedule = HeuristicSchedule(context, self.tree, root)
        self.watch = StallWatch(context, root)

    @property
    def is_stalling(self) -> bool:
        """Whether a small problem has kept the tree so long that an engine's cuts are worth it."""
        return self._suits_engine and self.tree.work > tuning.Exact.small_patience

    def explore(self) -> None:
        tracker, pool, tree = self.tracker, self.pool, self.tree
        self.expand(Node(self.bounder.relaxation.options, self.root.bound), self.root)
        while not tracker.should_stop():
            while pool.has_room and len(tree):
                if self.watch.look(tree.work, pool):
                    break
                if self.schedule.is_due:
                    self.schedule.start_job(pool)
                else:
                    self.start(*tree.take())
            if not pool.idle:
                pool.finish_next()
            tracker.offer_bound(min(tree.bound, tracker.objective))
            if pool.idle and not len(tree):
                return

    def start(self, node: Node, branch: Branch | None) -> None:
        now, engine = self.incumbent.standing(), self.run.engine
        if node.bound < now.cutoff and not node.visits:
            waiting = self.incumbent.suggestions
            job = partial(self.bound_node, node, waiting.pop() if waiting else None, now)
            self.pool.start(job, partial(self.take_node, node, branch), tuning.Work.node)
        elif (
            node.bound < now.cutoff
            and engine is not None
            and node.visits <= tuning.Exact.most_visits
        ):
            node_limit = tuning.Exact.node_limit * tuning.Exact.growth**node.visits
            work = tuning.milp_work(self.problem.n_customers, node_limit)
            close = partial(self.close_leaf, node, engine, node_limit, now)
            self.pool.start(close, partial(self.take_leaf, node, work), work)
        elif node.bound < now.cutoff and engine is None and node.is_leaf:
            job_alone = partial(self.price_leaf, node, now)
            self.pool.start(job_alone, partial(self.take_priced, node), tuning.Work.anneal)
        else:
            self.tree.set_aside(node.bound)
            self.tree.close(node)

    def bound_node(
        self, node: Node, suggestion: NDArray[np.int64] | None, now: Standing
    ) -> tuple[Ascent, Candidate]:
        if suggestion is not None:
            now = now._replace(best=self.heuristics.attempt(suggestion, now))
        ascent = self.bounder.bound(node, now.best.cost, now.cutoff)
        if node.is_leaf and self.bounder.rounding.up(ascent.bound) < now.cutoff:
            design = node.allowed.argmax(axis=1)
            return ascent, self.heuristics.anneal(design, tuning.Exact.packing_effort, now)
        return ascent, now.best

    def take_node(self, node: Node, branch: Branch | None, done: tuple[Ascent, Candidate]) -> None:
        ascent, found = done
        self.incumbent.take("tree", found)
        self.tracker.count("nodes")
        self.tracker.count("iterations", ascent.iterations)
        self.tree.work += ascent.iterations + tuning.Work.node_overhead
        if branch is not None:
            self.brancher.learn(branch, min(ascent.bound, self.tracker.objective) - node.bound)
        if ascent.bound < self.tracker.objective:
            self.incumbent.suggest(self.heuristics.rounded(ascent.share))
        self.expand(node, ascent)
        self.tree.close(node)

    def expand(self, node: Node, ascent: Ascent) -> None:
        """Fix options by their penalties, and open whatever is left of the node."""
        rounding, tree, cutoff = self.bounder.rounding, self.tree, self.tracker.cutoff
        bound = rounding.up(max(ascent.bound, node.bound))
        if bound >= cutoff:
            tree.set_aside(bound)
            return
        # Reduced-cost fixing: an option goes once the bound with it reaches the cutoff.
        ruled_out = node.allowed & (ascent.forced_bound >= rounding.sufficient(cutoff))
        if ruled_out.any():
            tree.set_aside(rounding.up(ascent.forced_bound[ruled_out].min()))
        allowed = self.bounder.propagated(self.symmetry.narrowed(node.allowed & ~ruled_out))
        if not allowed.any(axis=1).all():
            return
        crowded = len(tree) * len(ascent.multipliers.rows) > tuning.Tree.most_multipliers
        multipliers = (self.root if crowded else ascent).multipliers
        region = Node(allowed, bound, multipliers, visits=1)
        if self.is_stalling and region.is_region and not node.is_leaf:
            tree.add(region)
            return
        if allowed.sum() == len(allowed):
            tree.add(
                Node(allowed, bound, multipliers, int(node.is_leaf and ascent is not self.root))
            )
            return
        for half, branch in self.brancher.split(allowed, ascent.share, self.is_stalling):
            forced = ascent.forced_bound[branch.site, half[branch.site]].min()
            if (half := self.symmetry.narrowed(half)).any(axis=1).all():
                tree.add(Node(half, rounding.up(max(bound, forced)), multipliers), branch)

    def price_leaf(self, node: Node, now: Standing) -> tuple[float, Candidate]:
        """Without an engine: the design's own bound, which is exact where it has only flows."""
        designs = self.heuristics.designs
        priced = designs.price(node.allowed.argmax(axis=1))
        is_hopeful = priced.bound < now.cutoff
        return priced.bound, designs.complete(priced, seed=now.seed) if is_hopeful else now.best

    def take_priced(self, node: Node, done: tuple[float, Candidate]) -> None:
        self.incumbent.take("leaf", done[1])
        self.tree.work += tuning.Work.anneal
        self.tree.set_aside(self.bounder.rounding.up(max(done[0], node.bound)))
        self.tree.close(node)

    def close_leaf(
        self, node: Node, engine: Engine, node_limit: int, now: Standing
    ) -> tuple[MilpOutcome, Candidate]:
        """An exact search of a region, or of one design's assignments that survive their prices."""
        cutoff, designs = self.bounder.rounding.halfway(now.cutoff), self.heuristics.designs
        if not node.is_leaf:
            outcome = solve_formulation(
                engine,
                write_milp(self.problem, options=node.allowed),
                cutoff=cutoff,
                node_limit=node_limit,
                seed=now.seed,
                should_stop=self.tracker.should_stop,
            )
            return outcome, now.best if outcome.plan is None else designs.adopt(outcome.plan)
        priced = designs.price(node.allowed.argmax(axis=1))
        outcome = solve_design(
            self.problem,
            engine,
            priced,
            cutoff=cutoff,
            node_limit=node_limit,
            seed=now.seed,
            should_stop=self.tracker.should_stop,
        )
        return outcome, Candidate(priced.design, outcome.plan, outcome.objective, priced)

    def take_leaf(self, node: Node, work: float, done: tuple[MilpOutcome, Candidate]) -> None:
        outcome, found = done
        self.incumbent.take("leaf", found)
        self.tracker.count("leaf_searches")
        self.tree.work += work
        bound = self.bounder.rounding.up(max(outcome.bound, node.bound))
        if outcome.status == "stopped":  # it waits for a higher limit, behind the other nodes
            room = min(self.tracker.objective, 1.01 * bound) - bound
            again = Node(node.allowed, bound, node.multipliers, node.visits + 1)
            self.tree.add(again, delay=room * (1 - 0.2**node.visits))
        else:
            self.tree.set_aside(bound if outcome.plan is None else outcome.objective)
        self.tree.close(node)
