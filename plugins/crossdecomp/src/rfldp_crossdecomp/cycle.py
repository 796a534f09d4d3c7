"""The cycle of cross decomposition. Without its dual side it is Benders decomposition."""

from typing import Any, Protocol, TypeVar

from rfldp_core import Problem, Run
from rfldp_core.toolkit import Ints, Sparse
from rfldp_crossdecomp.context import Context
from rfldp_crossdecomp.design_side import DesignSide
from rfldp_crossdecomp.dual_side import DualSide
from rfldp_crossdecomp.thesis_side import ThesisSide

Proposal = TypeVar("Proposal")


class PrimalSide(Protocol[Proposal]):
    """A proposal is what the master fixes and the subproblem takes."""

    def propose(self, design: Ints) -> Proposal | None:
        """The primal convergence test, which turns a design that passes into a proposal."""

    def master(self) -> Proposal | None:
        """The next proposal; None when the run is over."""

    def subproblem(self, proposal: Proposal, centre: Sparse | None, /) -> Sparse | None:
        """Offer a plan, store cuts, and give multipliers; None if it was time to stop."""


class Cycle:
    """One run. Each subproblem feeds the other, and a master steps in where a test fails."""

    def __init__(self, problem: Problem, run: Run) -> None:
        self.context = context = Context(problem, run)
        side = ThesisSide if context.options.split == "thesis" else DesignSide
        self.primal: PrimalSide[Any] = side(context)
        self.dual = DualSide(context)
        self.crossing = context.options.method == "cross"

    def run(self) -> None:
        tracker = self.context.tracker
        design = self._start()
        while not tracker.should_stop():
            proposal = None if design is None else self.primal.propose(design)
            if proposal is None and (proposal := self.primal.master()) is None:
                return
            multipliers = self.primal.subproblem(proposal, self.dual.best)
            design = self._cross(multipliers)

    def _start(self) -> Ints | None:
        """Find a first plan, and start the dual side from a warm-up or from that plan's design."""
        context, tracker = self.context, self.context.tracker
        designs, near, first = context.designs, context.run.near, tracker.plan
        if first is None:
            first = designs.evaluate(designs.greedy() if near is None else near).plan
        warm, proposal = self.crossing and context.options.warm_up > 0, None
        if first is not None:
            if not warm and not tracker.should_stop():
                proposal = self.primal.propose(first.design)
            tracker.offer_plan(first)
        if proposal is not None:
            return self._cross(self.primal.subproblem(proposal, None))
        multipliers = self.dual.warm_up() if warm else None
        if multipliers is None or tracker.should_stop():
            return None
        return self.dual.subproblem(multipliers)

    def _cross(self, multipliers: Sparse | None) -> Ints | None:
        """The dual half of the cycle: from the primal subproblem's multipliers to a design."""
        if multipliers is None or not self.crossing or self.context.tracker.should_stop():
            return None
        chosen = multipliers if self.dual.test(multipliers) else self.dual.master()
        return None if chosen is None else self.dual.subproblem(chosen)
