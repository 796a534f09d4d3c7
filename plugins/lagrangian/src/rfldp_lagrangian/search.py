"""The run: the root, then the tree and the search for plans side by side.

Work is counted in multiplier updates, so that no decision depends on the clock.
"""

import math
from collections import deque
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from numpy.typing import NDArray

from rfldp_core import Problem, Run, check
from rfldp_core.toolkit import Ascent, Candidate, MilpOutcome, assemble_plan, solve_design
from rfldp_lagrangian.bounding import Bounder, Node
from rfldp_lagrangian.branching import Branch, Brancher
from rfldp_lagrangian.crew import Crew
from rfldp_lagrangian.feasibility import can_test, find_any_plan
from rfldp_lagrangian.plans import PlanSearch
from rfldp_lagrangian.tree import Tree

_NODE_WORK = 40
TUNE = dict(whole=0.06, share=1.0, decay=0.93, floor=0.1, persite=30)


class Search:
    def __init__(self, problem: Problem, run: Run) -> None:
        self.problem, self.run_, self.tracker = problem, run, run.tracker
        self.bounder = Bounder(problem, run)
        self.plans = PlanSearch(problem, run, self.bounder)
        self.brancher, self.tree, self.crew = Brancher(problem), Tree(), Crew(run.threads)
        self.tried: set[bytes] = set()
        self.suggested: deque[NDArray[np.int64]] = deque(maxlen=50)
        self.tree_work, self.plan_work, self.plan_share = 0.0, 0.0, TUNE["share"]
        self.planning = 0
        self.milp_work = 1e6 / (problem.n_customers + 30)

    def run(self) -> None:
        try:
            self.start_plan()
            self.solve_root()
            if self.run_.options.branch:
                self.branch()
            elif not self.tracker.should_stop():
                self.take("local_search", self.plans.improve(self.best, self.root.allowed, 2000, 0))
        finally:
            self.crew.dismiss()

    def start_plan(self) -> None:
        designs, start = self.plans.designs, self.tracker.plan
        if start is None:
            self.best = designs.evaluate(designs.repair(designs.greedy(), spare=0.1))
            if self.best.plan is not None:
                self.tracker.offer_plan(self.best.plan)
        else:
            self.best = Candidate(
                start.design, start, self.tracker.objective, designs.price(start.design)
            )

    def take(self, source: str, found: Candidate) -> bool:
        if found.plan is None or found.cost >= self.best.cost:
            return False
        self.best = found
        self.run_.log.info("plan", source=source, objective=found.cost)
        return self.tracker.offer_plan(found.plan)

    def solve_root(self) -> None:
        bounder, options = self.bounder, self.run_.options
        if bounder.plain:
            ascent = bounder.continue_root(None, options.iterations or 300, options.step_factor)
            self.try_rounding(ascent)
        else:
            ascent = self.climb(None, options.iterations or 2000)
            per_site = self.problem.n_customers / max(np.count_nonzero(ascent.design), 1)
            if (
                options.knapsacks == "auto"
                and per_site < TUNE["persite"]
                and not self.tracker.should_stop()
            ):
                bounder.whole, continuous = True, ascent.bound
                ascent = self.climb(ascent, 100)
                bounder.whole = ascent.bound - continuous > TUNE["whole"] * (
                    self.best.cost - continuous
                )
        self.root_ascent = ascent
        self.run_.log.info("root", bound=ascent.bound, whole_knapsacks=bounder.whole)

    def climb(self, ascent: Ascent | None, iterations: int) -> Ascent:
        """Ascend in stretches, rounding to a plan after each, until the bound settles."""
        stretch, step_factor = min(100, iterations), 0.1
        while True:
            before = -math.inf if ascent is None else ascent.bound
            ascent = self.bounder.continue_root(ascent, stretch, step_factor)
            self.try_rounding(ascent)
            iterations -= ascent.iterations
            settled = ascent.bound - before <= 0.1 * (
                min(self.best.cost, 1.1 * ascent.bound) - ascent.bound
            )
            if settled or iterations <= 0 or ascent.bound == math.inf or self.tracker.should_stop():
                return ascent
            stretch = min(stretch, iterations)

    def try_rounding(self, ascent: Ascent) -> None:
        self.suggest(ascent)
        while self.suggested and not self.tracker.should_stop():
            self.take(
                "rounding", self.plans.attempt(self.suggested.popleft(), self.best, self.seed())
            )

    def suggest(self, ascent: Ascent) -> None:
        if ascent.bound < self.best.cost:
            design = self.plans.rounded(ascent.share)
            if design.tobytes() not in self.tried:
                self.tried.add(design.tobytes())
                self.suggested.append(design)

    def seed(self) -> int:
        return int(self.run_.rng.integers(2**31))

    @property
    def root(self) -> Node:
        """The root, less the options that no better plan can take."""
        ascent = self.root_ascent
        allowed = self.bounder.relaxation.options & (ascent.forced_bound < self.best.cost)
        return Node(allowed, ascent.bound, ascent.multipliers)

    def branch(self) -> None:
        if self.tracker.should_stop():
            return
        root = Node(self.bounder.relaxation.options, self.root_ascent.bound, self.root.multipliers)
        self.expand(root, self.root_ascent)
        plan_jobs = self.plan_jobs()
        while not self.tracker.should_stop():
            while self.crew.has_room and len(self.tree):
                if (
                    self.plan_work <= self.plan_share * self.tree_work
                    and self.planning < self.run_.threads
                ):
                    self.start_plan_job(*next(plan_jobs))
                else:
                    self.start_node(*self.tree.take())
            if not self.crew.idle:
                self.crew.finish_next()
            self.tracker.offer_bound(min(self.tree.bound, self.best.cost))
            if self.crew.idle and not len(self.tree):
                return
        while not self.crew.idle and self.tracker.lower_bound < self.tracker.cutoff:
            self.crew.finish_next()  # a job that was cut short may still hold a better plan

    def start_node(self, node: Node, branch: Branch | None) -> None:
        if node.bound >= self.tracker.cutoff:
            self.tree.set_aside(node.bound)
            self.tree.close(node)
        elif node.visits:
            self.start_leaf(node)
        else:
            design = self.suggested.pop() if self.suggested else None
            job = partial(
                self.bound_node, node, self.best, self.tracker.cutoff, design, self.seed()
            )
            self.crew.start(job, partial(self.node_done, node, branch), _NODE_WORK)

    def bound_node(
        self,
        node: Node,
        best: Candidate,
        cutoff: float,
        design: NDArray[np.int64] | None,
        seed: int,
    ) -> tuple[Ascent, Candidate]:
        if design is not None:
            best = self.plans.attempt(design, best, seed)
        ascent = self.bounder.ascend(node, best.cost, cutoff)
        if node.is_leaf and ascent.bound < self.bounder.sufficient(cutoff):
            best = self.plans.attempt(node.allowed.argmax(axis=1), best, seed + 1)
        return ascent, best

    def node_done(
        self, node: Node, branch: Branch | None, outcome: tuple[Ascent, Candidate]
    ) -> None:
        ascent, found = outcome
        self.take("tree", found)
        self.tracker.count("nodes")
        self.tracker.count("iterations", ascent.iterations)
        self.tree_work += ascent.iterations + 5
        if branch is not None:
            self.brancher.learn(branch, min(ascent.bound, self.best.cost) - node.bound)
        self.suggest(ascent)
        self.expand(node, ascent)
        self.tree.close(node)

    def expand(self, node: Node, ascent: Ascent) -> None:
        """Fix options by their penalties, and open whatever is left of the node."""
        bound, cutoff = self.bounder.rounded_up(max(ascent.bound, node.bound)), self.tracker.cutoff
        if bound >= cutoff:
            self.tree.set_aside(bound)
            return
        hopeless = node.allowed & (ascent.forced_bound >= self.bounder.sufficient(cutoff))
        if hopeless.any():
            self.tree.set_aside(self.bounder.rounded_up(ascent.forced_bound[hopeless].min()))
        left = Node(self.bounder.propagated(node.allowed & ~hopeless), bound, ascent.multipliers)
        if not left.allowed.any(axis=1).all():
            return
        if left.is_leaf:
            self.tree.add(Node(left.allowed, bound, ascent.multipliers, visits=int(node.is_leaf)))
            return
        for allowed, branch in self.brancher.split(left.allowed, ascent.share):
            forced = ascent.forced_bound[branch.site, allowed[branch.site]].min()
            self.tree.add(Node(allowed, max(bound, forced), ascent.multipliers), branch)

    def start_leaf(self, node: Node) -> None:
        """Close a fixed design with a MILP. One that takes too many nodes waits for more."""
        engine, seed = self.run_.engine, self.seed()
        if engine is None:
            self.tree.set_aside(node.bound)
            self.tree.close(node)
            return
        cutoff = self.bounder.milp_cutoff(self.tracker.cutoff)

        def job() -> Candidate | MilpOutcome:
            priced = self.plans.designs.price(node.allowed.argmax(axis=1))
            outcome = solve_design(
                self.problem,
                engine,
                priced,
                cutoff=cutoff,
                node_limit=100 * 8 ** min(node.visits, 8),
                seed=seed,
                should_stop=self.tracker.should_stop,
            )
            return outcome, Candidate(priced.design, outcome.plan, outcome.objective, priced)

        self.crew.start(job, partial(self.leaf_done, node), 0.2 * self.milp_work * node.visits**3)

    def leaf_done(self, node: Node, result: tuple[MilpOutcome, Candidate]) -> None:
        outcome, found = result
        self.take("leaf", found)
        self.tracker.count("leaf_milps")
        self.tree_work += 0.2 * self.milp_work * node.visits**3
        bound = self.bounder.rounded_up(max(outcome.bound, node.bound))
        if outcome.status == "optimal":
            self.tree.set_aside(outcome.objective)
        elif outcome.status == "infeasible" or node.visits > 8:
            self.tree.set_aside(bound)
        else:
            room = min(self.best.cost, 1.01 * bound) - bound
            self.tree.add(
                Node(node.allowed, bound, None, node.visits + 1),
                delay=room * (1 - 0.5**node.visits),
            )
        self.tree.close(node)

    def start_plan_job(self, source: str, job: Callable[[], Candidate], work: float) -> None:
        def done(found: Candidate) -> None:
            self.planning -= 1
            gap = self.best.cost - self.tracker.lower_bound
            gained = self.best.cost - found.cost > 0.01 * gap
            self.take(source, found)
            self.plan_share = (
                TUNE["share"] if gained else max(TUNE["decay"] * self.plan_share, TUNE["floor"])
            )

        self.planning += 1
        self.plan_work += work
        self.crew.start(job, done, work)

    def plan_jobs(self) -> Iterator[tuple[str, Callable[[], Candidate], float]]:
        plans, searched, annealed, polished = self.plans, None, {}, None
        node_limit = 100
        while True:
            node = self.tree.peek(int(len(self.tree) * self.run_.rng.random() ** 4))
            yield "dive", partial(plans.dive, node, self.best, self.seed()), 150
            if self.best.plan is None:
                if (
                    self.run_.engine is not None
                    and self.tree_work > 20 * node_limit
                    and can_test(self.problem)
                ):
                    self.test_feasibility(node_limit)
                    node_limit *= 8
                continue
            if searched != self.best.design.tobytes():
                searched, trials = self.best.design.tobytes(), 4 * self.problem.n_sites
                yield (
                    "local_search",
                    partial(plans.improve, self.best, self.root.allowed, trials, self.seed()),
                    1.5 * trials,
                )
            for _ in range(1 + self.problem.n_sites // 25):
                yield "rebuild", partial(plans.rebuild, self.root, self.best, self.seed()), 100
            key = self.best.design.tobytes()
            effort = annealed.get(key, 8)
            if effort * 200 < self.tree_work and effort < 5000:
                annealed[key] = 2 * effort
                yield "anneal", partial(plans.anneal, self.best, effort, self.seed()), 10 * effort
            if polished is not self.best and effort >= 64 and self.tree_work > 2 * self.milp_work:
                polished = self.best
                yield "sub_mip", partial(plans.polish, self.best, self.seed()), self.milp_work

    def test_feasibility(self, node_limit: int) -> None:
        assert self.run_.engine is not None
        outcome = find_any_plan(self.problem, self.run_, self.run_.engine, node_limit)
        if outcome.status == "infeasible":
            self.tracker.offer_bound(math.inf)
        elif outcome.plan is not None:
            design = outcome.plan.design
            plan = assemble_plan(self.problem, design, outcome.plan.site, outcome.plan.backup)
            if plan is not None:
                cost = check(self.problem, plan).objective
                self.take(
                    "feasibility", Candidate(design, plan, cost, self.plans.designs.price(design))
                )
