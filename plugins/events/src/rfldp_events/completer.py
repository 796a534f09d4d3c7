"""A design's bound and plan. Both come from the same exact flows, so no engine is needed."""

import math

import numpy as np

from rfldp_core import Plan, Problem, check
from rfldp_core.toolkit import (
    Bools,
    Completer,
    DesignBound,
    Effort,
    Floats,
    Ints,
    MilpOutcome,
    Workbench,
    usable,
)
from rfldp_events.flows import Flows


class FlowCompleter(Completer):
    def __init__(self, problem: Problem, bench: Workbench) -> None:
        super().__init__(problem, bench)
        self._flows = Flows(problem, bench.stop_flag)
        self._sites = np.arange(problem.n_sites)

    def price(self, design: Ints, near: DesignBound | None, cutoff: float) -> DesignBound:
        fixed = math.fsum(self.problem.option_cost[self._sites, design])
        routed = self._flows.route(design, cutoff=cutoff - fixed)
        return DesignBound(design=design, bound=fixed + routed.bound, capacity_price=routed.price)

    def complete(self, priced: DesignBound, effort: int, seed: int) -> Plan | None:
        return self._flows.plan(priced.design)

    def solve(self, priced: DesignBound, effort: Effort) -> MilpOutcome:
        bound = self.price(priced.design, None, effort.cutoff).bound
        plan = self._flows.plan(priced.design) if bound < effort.cutoff else None
        if plan is None and bound < effort.cutoff:
            return MilpOutcome(status="stopped", plan=None, objective=math.inf, bound=bound)
        if plan is None or (cost := check(self.problem, plan).objective) >= effort.cutoff:
            cutoff = effort.cutoff
            return MilpOutcome(status="infeasible", plan=None, objective=math.inf, bound=cutoff)
        if effort.on_plan is not None:
            effort.on_plan(plan)
        return MilpOutcome(status="optimal", plan=plan, objective=cost, bound=min(bound, cost))

    def missing(self, design: Ints, cost: Floats) -> tuple[int, int] | None:
        """The cheapest capacity for the customers that the worst state leaves short."""
        if (bottleneck := self._bottleneck(design)) is None:
            return None
        gain, short = bottleneck
        surviving = self.problem.option_surviving_capacity
        no_weaker = surviving >= surviving[self._sites, design][:, None]
        gain = np.where(np.isfinite(cost) & no_weaker, np.minimum(gain, short), 0.0)
        helps = (gain > 0) & (gain == gain.max(axis=1, keepdims=True))
        if not helps.any():
            return None
        now = np.nan_to_num(self.problem.option_cost[self._sites, design], posinf=0.0)
        site, option = np.nonzero(helps)
        best = np.argmin((cost[site, option] - now[site]) / gain[site, option])
        return int(site[best]), int(option[best])

    def hopeless(self, design: Ints) -> list[Bools]:
        """All designs that add less to the bottleneck's sites than it is short of."""
        if (bottleneck := self._bottleneck(design)) is None:
            return super().hopeless(design)
        gain, short = bottleneck
        mask, most = gain <= 0, gain.max(axis=1)
        order = np.argsort(most, kind="stable")
        mask[order[np.cumsum(most[order]) < 0.999 * short]] = True
        return [mask]

    def _bottleneck(self, design: Ints) -> tuple[Floats, float] | None:
        """Some customers need more in some state than their sites have (Hall's condition).

        Gives what each option would add to those sites' capacity, and the amount short.
        """
        problem = self.problem
        if problem.lost_demand_cost is not None:
            return None
        routed = self._flows.route(design, duals=True)
        state = int(routed.shortage.argmax())
        stranded = routed.worth[state] > self._flows.lanes.cost[0, -1] / 2
        stranded &= problem.demand > 0
        theirs = np.isfinite(problem.primary_cost[stranded]).any(axis=0)
        capacity = usable(problem, problem.data.option_capacity(state)) * theirs[:, None]
        own = capacity[self._sites, design]
        short = float(problem.demand[stranded].sum() - own.sum())
        return (capacity - own[:, None], short) if short > 0 else None
