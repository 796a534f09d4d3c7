"""The primal side when the master fixes only the design."""

import math
from collections.abc import Iterator

import numpy as np

from rfldp_core import CLOSED, RELIABLE
from rfldp_core.toolkit import Bools, DesignBound, Ints, Sparse, obeys_site_rules, only
from rfldp_crossdecomp import tuning
from rfldp_crossdecomp.context import Context
from rfldp_crossdecomp.cuts import Exclusion
from rfldp_crossdecomp.design_master import solve_design_master
from rfldp_crossdecomp.finish import Finish, Leaf
from rfldp_crossdecomp.periods import Periods


class DesignSide:
    """Every design is in the master, or in an exclusion or a leaf that carries its bound."""

    def __init__(self, context: Context) -> None:
        self.context = context
        self.exclusions: list[Exclusion] = []
        self.finish = Finish(context)
        self.periods = Periods(context) if "periods" in context.problem.features else None
        self.master_bound = -math.inf
        self._nodes = tuning.Primal.master_nodes
        self._runners_up: list[Ints] = []
        self._credit = 0  # masters solved, less what exact solves have used up

    def propose(self, design: Ints) -> Ints | None:
        """The design, if it passes the convergence test."""
        passed = self._below(design, self.context.tracker.objective)
        return design if self.context.record_test("primal", passed) else None

    def master(self) -> Ints | None:
        """The next design. When none is left, it finishes the leaves and gives None."""
        context = self.context
        while self._runners_up:
            if self._below(design := self._runners_up.pop(), context.goal):
                return design
        self._attempt_due_leaf()
        while self.master_bound < context.goal and not context.tracker.should_stop():
            answer = solve_design_master(context, self.left_master(), self._nodes, self.periods)
            self.master_bound = max(self.master_bound, answer.bound)
            self._credit += 1
            self._offer_bound()
            context.record("primal_master", bound=answer.bound, designs=len(answer.designs))
            if answer.designs:
                self._runners_up += answer.designs[-1 - tuning.Primal.runners_up : -1]
                return answer.designs[-1]
            self._nodes *= 2
        self._offer_bound()
        while not context.tracker.should_stop() and (leaf := self.finish.next_leaf(math.inf)):
            self._attempt(leaf)
        return None

    def subproblem(self, design: Ints, centre: Sparse | None) -> Sparse | None:
        """Give a plan, cuts and the LP's multipliers. `centre` is the dual side's best, if any."""
        context = self.context
        priced = context.designs.price(design)
        cost = self._complete(priced)
        if context.tracker.should_stop():
            context.record("primal_subproblem", bound=priced.bound, cost=cost)
            return None
        multipliers = context.relaxation.multipliers_for(priced)
        context.add_benders_cut(multipliers, whole=False)
        bound = priced.bound
        if self.periods is not None:
            bound = max(bound, self.periods.learn(design))
        elif centre is not None and not context.tracker.should_stop():
            bound = max(bound, self._add_deep_cut(design, centre))
        if priced.bound == math.inf:
            self._add_feasibility_cuts(design)
        elif bound < context.goal:
            self.finish.leaves.append(Leaf(priced, bound))
            context.tracker.count("exclusion_cuts")
        else:
            self._exclude("exclusion", Exclusion(only(context.problem, design), bound))
        context.record("primal_subproblem", bound=bound, cost=cost)
        return multipliers

    def _below(self, design: Ints, limit: float) -> bool:
        """Whether the design is still in the master, and every cut prices it below `limit`."""
        context = self.context
        return (
            obeys_site_rules(context.problem, design)
            and bool(context.relaxation.options[only(context.problem, design)].all())
            and all(cut.price(design) < limit for cut in context.benders_cuts)
            and not any(exclusion.covers(design) for exclusion in self.left_master())
        )

    def left_master(self) -> Iterator[Exclusion]:
        """All that the master may no longer propose."""
        yield from self.exclusions
        for leaf in self.finish.leaves:
            yield Exclusion(only(self.context.problem, leaf.priced.design), leaf.bound)

    def _exclude(self, kind: str, *exclusions: Exclusion) -> None:
        self.exclusions += exclusions
        self.context.tracker.count(f"{kind}_cuts", len(exclusions))

    def _add_feasibility_cuts(self, design: Ints) -> None:
        self._exclude("feasibility", *map(Exclusion, self.context.designs.hopeless(design)))

    def _offer_bound(self) -> None:
        excluded = min((exclusion.bound for exclusion in self.exclusions), default=math.inf)
        self.context.offer_bound(min(self.master_bound, excluded, self.finish.bound))

    def _complete(self, priced: DesignBound) -> float:
        """Assign the customers, and try harder while the best plan seems within reach."""
        context, tracker, cost = self.context, self.context.tracker, math.inf
        for effort in tuning.Primal.efforts:
            if priced.bound >= tracker.objective or tracker.should_stop():
                break
            found = context.designs.complete(priced, effort=effort, seed=context.run.seed)
            if found.plan is None:
                break
            tracker.offer_plan(found.plan)
            cost = min(cost, found.cost)
            if tracker.objective - priced.bound <= tuning.Primal.least_headroom * (
                cost - priced.bound
            ):
                break
        return cost

    def _add_deep_cut(self, design: Ints, centre: Sparse) -> float:
        """Ascend from the dual side's multipliers until they rule the design out; give its bound.

        An LP's duals say little about other designs. Multipliers that stay near the centre, and
        are raised for as wide a region as possible, cut off the design's relatives too. A region
        that survives may hold a better design, so the one that its ascent favours is a runner-up.
        """
        context, multipliers, bound = self.context, centre, -math.inf
        for region in _regions(context.relaxation.options, design):
            ascent = context.relaxation.ascend(
                multipliers,
                allowed=region,
                whole=True,
                target=tuning.DeepCut.target * context.goal,
                cutoff=tuning.DeepCut.cutoff * context.goal,
                iterations=tuning.DeepCut.updates,
                step_factor=tuning.DeepCut.step_factor,
                window=tuning.DeepCut.window,
                least_gain=tuning.DeepCut.least_gain,
            )
            context.tracker.count("volume_iterations", ascent.iterations)
            if context.tracker.should_stop():
                break
            multipliers, bound = ascent.multipliers, max(bound, ascent.bound)
            context.add_benders_cut(multipliers, whole=True)
            if bound >= context.goal:
                self._exclude("exclusion", Exclusion(region, bound))
                break
            self._runners_up.append(context.designs.repair(ascent.share.argmax(axis=1)))
        return bound

    def _attempt_due_leaf(self) -> None:
        """Work on a leaf that holds the bound down, without starving the master."""
        leaf = self.finish.next_leaf(self.master_bound)
        if leaf is not None and self._credit >= (price := 4 ** (leaf.attempts + 1)):
            self._credit -= price
            self._attempt(leaf)

    def _attempt(self, leaf: Leaf) -> None:
        self.finish.attempt(leaf)
        if leaf.bound == math.inf:  # the customers fit only when they are split
            self._add_feasibility_cuts(leaf.priced.design)
        self._offer_bound()


def _regions(offered: Bools, design: Ints) -> Iterator[Bools]:
    """The designs with the same reliable sites; with the same open sites too; and this one."""
    options, chosen, last = np.arange(offered.shape[1]), design[:, None], None
    same_reliable = offered & ((options == RELIABLE) == (chosen == RELIABLE))
    same_open = same_reliable & ((options == CLOSED) == (chosen == CLOSED))
    for region in (same_reliable, same_open, options == chosen):
        if last is None or (region != last).any():
            yield (last := region)
