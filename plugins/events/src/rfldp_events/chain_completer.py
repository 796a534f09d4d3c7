"""A design's bound and plan in a supply chain, or where lines are tied in normal operation."""

import math
from functools import cache

import numpy as np
from attrs import frozen

from rfldp_core import NONE, Plan, Problem, check
from rfldp_core.toolkit import (
    TOLERANCE,
    Bools,
    Completer,
    DesignBound,
    Effort,
    Floats,
    Ints,
    MilpOutcome,
    Workbench,
)
from rfldp_events.chain_flows import ChainFlows, ChainRouted
from rfldp_events.router import Routing
from rfldp_events.service import Service
from rfldp_events.single_sourcing import Assignment
from rfldp_events.site_options import most_room, required_demand, tier_room, tiers
from rfldp_events.states import NORMAL, States, tied_lines

_FEW_LANES = 2000  # up to here, a design that cannot be packed goes to the engine
_NODES = 50  # of that MILP, for each unit of effort
_MOST_PACKED = 1_000_000  # assignments that are remembered
_EXACT = 1e-8  # a plan this close to its design's bound is the best


@frozen(kw_only=True, eq=False)
class _Priced(DesignBound):
    routed: ChainRouted


class ChainCompleter(Completer):
    """The split flows give the bound and each event's response. Only normal service is packed."""

    def __init__(self, problem: Problem, bench: Workbench) -> None:
        super().__init__(problem, bench)
        self._flows = ChainFlows(problem, bench.stop_flag)
        self._states: States = problem.data
        self._sites, self._tied = np.arange(problem.n_sites), tied_lines(problem)
        self._required, self._tiers = required_demand(problem), list(tiers(problem).values())
        self._within_rules: dict[bytes, float] = {}
        self._packed: dict[tuple[bytes, int, int], Service] = {}
        self._ample_load = cache(self._load_with_every_site)

    def price(self, design: Ints, near: DesignBound | None, cutoff: float) -> DesignBound:
        fixed = math.fsum(self.problem.option_cost[self._sites, design])
        similar = near.routed if isinstance(near, _Priced) else None
        routed = self._flows.route(design, near=similar, cutoff=cutoff - fixed)
        bound = routed.bound
        if routed.is_complete and "lane_rules" in self.problem.features and self._tied.any():
            floor = self._least_within_rules(design, routed.routings[NORMAL])
            bound = max(
                bound, self._states.objective(np.maximum(routed.costs * (1 - TOLERANCE), floor))
            )
        price = routed.routings[NORMAL].price.max(axis=1)
        return _Priced(design=design, bound=fixed + bound, capacity_price=price, routed=routed)

    def complete(self, priced: DesignBound, effort: int, seed: int) -> Plan | None:
        if not (routed := self._routed(priced)).is_complete:
            return None
        key = self._normal_key(priced.design), effort, seed
        if (normal := self._packed.get(key)) is None:
            normal = self._normal(priced.design, routed, effort, seed)
        if normal is not None:
            if len(self._packed) * len(normal.site) > _MOST_PACKED:
                self._packed = {}
            self._packed[key] = normal
            return self._flows.plan_with(priced.design, routed, normal)
        lanes = self.problem.n_customers * np.count_nonzero(priced.design)
        if self.bench.engine is None or lanes > _FEW_LANES:
            return None
        work = Effort(node_limit=1 + _NODES * effort, seed=seed, should_stop=self.should_stop)
        return super().solve(priced, work).plan

    def solve(self, priced: DesignBound, effort: Effort) -> MilpOutcome:
        """Without tied lines the flows are exact, and no engine is needed."""
        bound = self.price(priced.design, None, effort.cutoff).bound
        if bound >= effort.cutoff:
            cutoff = effort.cutoff
            return MilpOutcome(status="infeasible", plan=None, objective=math.inf, bound=cutoff)
        plan = None if self._tied.any() else self.complete(priced, 0, effort.seed)
        cost = math.inf if plan is None else check(self.problem, plan).objective
        if plan is None or cost >= effort.cutoff or cost > bound * (1 + _EXACT):
            return super().solve(priced, effort)
        if effort.on_plan is not None:
            effort.on_plan(plan)
        return MilpOutcome(status="optimal", plan=plan, objective=cost, bound=min(bound, cost))

    def missing(self, design: Ints, cost: Floats) -> tuple[int, int] | None:
        """The cheapest capacity for a tier that is short, or else for the flows of all sites."""
        if not self._required.any() or (state := self._short_state(design)) is None:
            return None
        room = self._states.option_room(state)
        gain = self._tier_gain(design, room)
        if gain is None:
            held = np.minimum(room, self._ample_load(state)[:, None]).sum(axis=2)
            gain = held - held[self._sites, design][:, None]
        surviving = self.problem.option_surviving_capacity
        no_weaker = surviving >= surviving[self._sites, design][:, None]
        gain = np.where(np.isfinite(cost) & no_weaker, gain, 0.0)
        site, option = np.nonzero((gain > 0) & (gain == gain.max(axis=1, keepdims=True)))
        if not len(site):
            return None
        now = np.nan_to_num(self.problem.option_cost[self._sites, design], posinf=0.0)
        best = np.argmin((cost[site, option] - now[site]) / gain[site, option])
        return int(site[best]), int(option[best])

    def hopeless(self, design: Ints) -> list[Bools]:
        """All designs that have no more room anywhere in a state that cannot be served."""
        state = self._short_state(design) if self._required.any() else None
        room = self._states.option_room(state or NORMAL)
        if (gain := self._tier_gain(design, room)) is not None:
            return [gain <= 0]
        mask = np.asarray((room <= room[self._sites, design][:, None]).all(axis=2))
        if state is None:  # so the tied lines are the cause, under the lane rules as they stand
            rows = self.problem.rule_rows
            cell, row, value = (each[rows.on_lanes[rows.options.row]] for each in rows.options)
            for each in np.unique(row):
                terms = np.bincount(cell[row == each], value[row == each], mask.size)
                terms = terms.reshape(mask.shape)
                mask &= terms == terms[self._sites, design][:, None]
        return [mask]

    def _normal_key(self, design: Ints) -> bytes:
        """The same for designs that differ only in how they withstand events."""
        rows = self.problem.rule_rows
        terms = rows.of_design(design)[rows.on_lanes]
        return self._states.room(NORMAL, design).tobytes() + terms.tobytes()

    def _least_within_rules(self, design: Ints, routing: Routing) -> float:
        """A bound on the normal state that heeds the lane rules, of which the flows know nothing.

        Supply is bought at the flows' prices, less the rent of the capacities that they are for.
        """
        problem, graph, room = self.problem, self._flows.graph, self._states.room(NORMAL, design)
        if (key := self._normal_key(design)) not in self._within_rules:
            cost = graph.lane_cost + routing.supply_price[problem.product]
            bound = Assignment(problem, design, room, cost, None).bound(self.bench)
            dear = (routing.price > 0) & np.isin(self._sites, graph.site[graph.tail])[:, None]
            rent = float(routing.price[dear] @ room[dear])
            self._within_rules[key] = bound * (1 - 2 * TOLERANCE) - rent * (1 + TOLERANCE)
        return self._within_rules[key]

    def _routed(self, priced: DesignBound) -> ChainRouted:
        if isinstance(priced, _Priced) and priced.routed.is_complete:
            return priced.routed
        return self._flows.route(priced.design)

    def _normal(self, design: Ints, routed: ChainRouted, effort: int, seed: int) -> Service | None:
        problem, flows, routing = self.problem, self._flows, routed.routings[NORMAL]
        split = flows.service(routed.router, routing)
        is_whole = (split.share == 1) | problem.splittable[split.customer]
        plan = Plan(design=design, customer=split.customer, site=split.site, share=split.share)
        if is_whole.all() and not problem.rule_rows.broken(problem.rule_rows.of_plan(plan)).any():
            return split
        room = self._states.room(NORMAL, design)
        cost = flows.graph.lane_cost + routing.supply_price[problem.product]
        assignment, lost = Assignment(problem, design, room, cost, split), split.site == NONE
        # Where plants are short, the packing may serve more than they make.
        for dropped in (split.customer[:0], split.customer[lost])[: 1 + lost.any()]:
            mask = np.isin(np.arange(problem.n_customers), dropped)
            if (given := assignment.solve(mask, self.bench, effort, seed)) is None:
                return None
            if (service := flows.around(given, room)) is not None:
                return service
        return None

    def _short_state(self, design: Ints) -> int | None:
        """A state in which even split demand cannot be served."""
        if self._tier_gain(design, self._states.option_room(NORMAL)) is not None:
            return NORMAL
        routings = self._flows.route(design).routings
        return next((state for state, each in routings.items() if each.bound == math.inf), None)

    def _tier_gain(self, design: Ints, room: Floats) -> Floats | None:
        """What each option adds to the limits in which a tier is short, or None if none is."""
        need = np.append(self._required.sum(), self._required)
        for tier in self._tiers:
            held = tier_room(tier, room, self._required)
            own = held[self._sites, design]
            if (short := np.maximum(need - own.sum(axis=0) * (1 + 2 * TOLERANCE), 0.0)).any():
                return np.asarray(np.clip(held - own[:, None], 0.0, short).sum(axis=2))
        return None

    def _load_with_every_site(self, state: int) -> Floats:
        return self._flows.best_service(most_room(self.problem, state)).load(self.problem)
