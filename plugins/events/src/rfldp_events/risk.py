"""The playbook: what each event does to a plan, and what any set of failed sites would do."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from rfldp_core import CLOSED, NONE, Failure, Move, Plan, Problem, Risk
from rfldp_core.toolkit import TOLERANCE, Bools, Floats
from rfldp_events.service import Service, service_in
from rfldp_events.states import NORMAL, States

if TYPE_CHECKING:
    from rfldp_events.flows import Flows


class EventRisk(Risk):
    """A response that fits is priced as it stands. Where none does, demand is re-routed at best."""

    exclusive = True

    def __init__(self, problem: Problem, use_flows: Callable[[], None]) -> None:
        super().__init__(problem)
        self._use_flows = use_flows
        self._states: States = problem.data

    def unit_cost(self, plan: Plan) -> Floats:
        problem = self.problem
        lane = problem.primary_cost[plan.customer, plan.site] + problem.handling_cost[plan.site]
        return np.where(plan.site == NONE, problem.lost_demand_cost or 0.0, lane)

    def failures(self, plan: Plan) -> list[Failure]:
        """Each event of the register, and each site's own where that site can lose capacity."""
        states, responses = self._states, {each.event: each for each in plan.responses}
        listed = len(self.problem.extras.get("events") or ())
        usual, failures = states.capacity(NORMAL, plan.design), []
        for state, event in enumerate(states.events, 1):
            capacity = states.capacity(state, plan.design)
            if state <= listed or event.id in responses or (capacity < usual).any():
                service = service_in(plan, responses.get(event.id))
                failures.append(self._failure(plan, capacity, service, event.id, event.share))
        return failures

    def can_fail(self, plan: Plan) -> Bools:
        return np.asarray(plan.design != CLOSED)

    def play(self, plan: Plan, sites: Sequence[int]) -> Failure:
        capacity = self._states.capacity(NORMAL, plan.design)
        capacity[list(sites)] = 0.0
        return self._failure(plan, capacity, service_in(plan))

    def largest_weight(self) -> float:
        total = math.fsum(event.share for event in self._states.events)
        return 1 / max(total, 1e-300) if total else math.inf

    def weighted(self, weight: float) -> dict[str, Any]:
        """At a weight of 0 the sites' own events become drills, so that the plans stay the same."""
        problem, events = self.problem, self._states.events
        chances = np.minimum(problem.failure_probability * weight, 1.0)
        own = {problem.site_ids[site] for site in np.flatnonzero(chances)}
        records = [
            {
                "id": event.id,
                "share": min(event.share * weight, 1.0),
                "sites": dict(event.sites),
                "reliable_loss": event.reliable_loss,
            }
            for event in events
            if event.id not in own
        ]
        return {"failure_probability": chances, "extras": {"events": records}}

    def ignoring_failures(self) -> dict[str, Any]:
        return {"failure_probability": 0.0, "extras": {}}

    @cached_property
    def _flows(self) -> Flows:
        from rfldp_core.toolkit import warm_up
        from rfldp_events.flows import Flows

        warm_up(self._use_flows)
        return Flows(self.problem)

    def _failure(
        self, plan: Plan, capacity: Floats, service: Service, name: str = "", share: float = 0.0
    ) -> Failure:
        problem, normal = self.problem, service_in(plan)
        hit = capacity < self._states.capacity(NORMAL, plan.design)
        spared = ~hit & (plan.design != CLOSED)  # these go on carrying any overload
        usual_load = normal.load(problem)
        overloaded = spared & (usual_load > capacity * (1 + TOLERANCE))
        capacity = np.where(overloaded, usual_load, capacity)
        if not self._fits(service, normal, capacity):
            service = self._flows.best_service(capacity)
        extra = service.cost(problem) - normal.cost(problem)
        lost = service.lost(problem) - normal.lost(problem)
        full = (capacity > 0) & (service.load(problem) >= capacity * (1 - TOLERANCE))
        return Failure(
            name=name,
            probability=share,
            failed=tuple(problem.site_ids[site] for site in np.flatnonzero(hit)),
            cost=self.normal_cost(plan) + extra,
            extra_cost=extra,
            lost_demand=lost if abs(lost) > 1e-12 * problem.demand.sum() else 0.0,
            full_sites=tuple(problem.site_ids[site] for site in np.flatnonzero(full)),
            moves=tuple(_moves(problem, normal, service)),
            shipments=(),
        )

    def _fits(self, service: Service, normal: Service, capacity: Floats) -> bool:
        problem = self.problem
        total, usual = (
            np.bincount(each.customer, each.share, problem.n_customers)
            for each in (service, normal)
        )
        complete = (abs(total - 1) <= TOLERANCE) | (total == usual) | (problem.demand == 0)
        within = service.load(problem) <= capacity * (1 + TOLERANCE)
        return bool(complete.all() and within.all() and (service.share > 0).all())


def _moves(problem: Problem, before: Service, after: Service) -> Iterator[Move]:
    """Each customer's net changes, with what it gives up paired off against what it gains."""
    width = problem.n_sites + 1  # so that NONE is the last site
    lanes = np.concatenate([each.customer * width + each.site % width for each in (before, after)])
    lanes, index = np.unique(lanes, return_inverse=True)
    change = np.bincount(index, np.concatenate([-before.share, after.share]))
    moved = (abs(change) > TOLERANCE) & (problem.demand[lanes // width] > 0)
    changes: defaultdict[int, dict[int, float]] = defaultdict(dict)
    for lane, share in zip(lanes[moved].tolist(), change[moved].tolist(), strict=True):
        changes[lane // width][lane % width] = share
    names = (*problem.site_ids, None)
    for customer, left in changes.items():
        unit = problem.primary_cost[customer]
        unit = np.where(np.isfinite(unit), unit, 0.0) + problem.handling_cost
        unit = np.append(unit, problem.lost_demand_cost or 0.0)
        for source in left:
            for target in left:
                if (share := min(-left[source], left[target])) > TOLERANCE:
                    left[source], left[target] = left[source] + share, left[target] - share
                    demand = float(share * problem.demand[customer])
                    yield Move(
                        customer=problem.customer_ids[customer],
                        demand=demand,
                        site=names[source],
                        backup=names[target],
                        extra_cost=float(demand * (unit[target] - unit[source])),
                    )
