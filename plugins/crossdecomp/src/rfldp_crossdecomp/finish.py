"""The exact finish: closing the gap that single sourcing leaves within a design."""

import math

from attrs import define

from rfldp_core.toolkit import DesignBound, solve_design
from rfldp_crossdecomp import tuning
from rfldp_crossdecomp.context import Context


@define(eq=False)
class Leaf:
    """A design that has left the master, because no cut can lift its bound to the goal."""

    priced: DesignBound
    bound: float
    attempts: int = 0
    solved: bool = False


class Finish:
    """Solves the leaves' assignments exactly, with limits that grow from attempt to attempt."""

    def __init__(self, context: Context) -> None:
        self.context = context
        self.leaves: list[Leaf] = []

    @property
    def bound(self) -> float:
        return min((leaf.bound for leaf in self.leaves), default=math.inf)

    def next_leaf(self, below: float) -> Leaf | None:
        """The least tried, and then the most promising, of the open leaves below a bound."""
        below = min(below, self.context.goal)
        waiting = (leaf for leaf in self.leaves if not leaf.solved and leaf.bound < below)
        return min(waiting, key=lambda leaf: (leaf.attempts, leaf.bound), default=None)

    def attempt(self, leaf: Leaf) -> None:
        context, tracker = self.context, self.context.tracker
        effort = tuning.Finish.growth ** min(leaf.attempts, tuning.Finish.most_attempts)
        seed = context.run.seed + leaf.attempts
        found = context.designs.complete(leaf.priced, effort=min(8 * effort, 1000), seed=seed)
        if found.plan is not None:
            tracker.offer_plan(found.plan)
        if leaf.bound >= context.goal:
            return
        outcome = solve_design(
            context.problem,
            context.engine,
            leaf.priced,
            cutoff=tracker.cutoff,
            most_ways=tuning.Finish.ways * effort,
            node_limit=tuning.Finish.nodes * effort
            if leaf.attempts < tuning.Finish.most_attempts
            else None,
            seed=seed,
            should_stop=tracker.should_stop,
            on_plan=tracker.offer_plan,
        )
        leaf.bound, leaf.solved = max(leaf.bound, outcome.bound), outcome.status != "stopped"
        leaf.attempts += 1
        context.record("exact_solve", status=outcome.status, bound=leaf.bound)
