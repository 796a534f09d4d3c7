"""The playbook: what each event does to a plan, and what any set of failed sites would do."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import attrs
import numpy as np

from rfldp_core import CLOSED, NONE, Failure, Move, Plan, Problem, Risk, Shipment
from rfldp_core.toolkit import TOLERANCE, Bools, Floats, Ints
from rfldp_events.service import (
    Service,
    fits,
    lane_changes,
    priced,
    response_to,
    service_in,
    with_response,
)
from rfldp_events.states import NORMAL, States, is_single_tier

if TYPE_CHECKING:
    from rfldp_events.chain_flows import ChainFlows
    from rfldp_events.flows import Flows

_NEUTRAL = {"risk_weight": None, "risk_tail": None}


class _Usual(NamedTuple):
    """A plan's normal state."""

    design: Ints
    service: Service
    room: Floats
    load: Floats
    service_cost: float
    cost: float  # with the fixed costs


class EventRisk(Risk):
    """A response that fits is priced as it stands. Where none does, demand is re-routed at best."""

    exclusive = True

    def __init__(self, problem: Problem, compile_flows: Callable[[Problem], None]) -> None:
        super().__init__(problem)
        self._compile_flows = compile_flows
        self._states: States = problem.data

    def unit_cost(self, plan: Plan) -> Floats:
        """With the mean cost of bringing that product to the site."""
        problem, product = self.problem, self.problem.product[plan.customer]
        at_site = self._states.ship_cost + _mean_supply_cost(problem, service_in(problem, plan))
        lane = problem.primary_cost[plan.customer, plan.site] + at_site[plan.site, product]
        return np.where(plan.site == NONE, priced(problem.unit_loss[plan.customer]), lane)

    def normal_cost(self, plan: Plan) -> float:
        problem = self.problem
        fixed = problem.option_cost[np.arange(problem.n_sites), plan.design]
        fixed = np.where(plan.design == CLOSED, problem.closing_cost, priced(fixed))
        return math.fsum(fixed) + service_in(problem, plan).bill(problem).total

    def completed(self, plan: Plan) -> Plan | None:
        """An overloaded site carries its load. Plants that cannot supply it all do their best."""
        problem, states = self.problem, self._states
        if is_single_tier(problem):
            return None
        given, usual = (
            Service(plan.customer, plan.site, plan.share),
            states.room(NORMAL, plan.design),
        )
        carried = np.maximum(usual, given.load(problem))
        normal = self._chain_flows.around(given, carried, at_best=True) or given
        load, responses = normal.load(problem), []
        for state, event in enumerate(states.events, 1):
            room = states.room(state, plan.design)
            room = np.where((room < usual).any(axis=1, keepdims=True), room, carried)
            if not fits(load, room):
                responses.append(response_to(problem, event.id, normal, self._best_service(room)))
        return attrs.evolve(plan, shipments=normal.shipments.stated(problem), responses=responses)

    def failures(self, plan: Plan) -> list[Failure]:
        """Each event of the register, and each site's own where that site can lose capacity."""
        states, responses = self._states, {each.event: each for each in plan.responses}
        listed = len(self.problem.extras.get("events") or ())
        usual, failures = self._usual(plan), []
        for state, event in enumerate(states.events, 1):
            room, service = states.room(state, plan.design), usual.service
            if response := responses.get(event.id):
                service = with_response(self.problem, service, response)
            if state <= listed or response or (room < usual.room).any():
                about = {"name": event.id, "probability": event.share, "days": event.days or 0.0}
                failures.append(self._failure(usual, room, service, **about))
        return failures

    def can_fail(self, plan: Plan) -> Bools:
        return np.asarray(plan.design != CLOSED)

    def play(self, plan: Plan, sites: Sequence[int]) -> Failure:
        usual = self._usual(plan)
        room = usual.room.copy()
        room[list(sites)] = 0.0
        return self._failure(usual, room, usual.service)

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
        return {"failure_probability": chances, "extras": {"events": records}, **_NEUTRAL}

    def ignoring_failures(self) -> dict[str, Any]:
        return {"failure_probability": 0.0, "extras": {}, **_NEUTRAL}

    @cached_property
    def _flows(self) -> Flows:
        from rfldp_events.flows import Flows

        self._compile_flows(self.problem)
        return Flows(self.problem)

    @cached_property
    def _chain_flows(self) -> ChainFlows:
        from rfldp_events.chain_flows import ChainFlows

        self._compile_flows(self.problem)
        return ChainFlows(self.problem)

    def _usual(self, plan: Plan) -> _Usual:
        problem, room = self.problem, self._states.room(NORMAL, plan.design)
        normal = service_in(problem, plan)
        costs = normal.bill(problem).total, self.normal_cost(plan)
        return _Usual(plan.design, normal, room, normal.load(problem), *costs)

    def _failure(self, usual: _Usual, room: Floats, service: Service, **about: Any) -> Failure:
        problem, normal, ids = self.problem, usual.service, self.problem.site_ids
        hit = (room < usual.room).any(axis=1)
        spared = ~hit & (usual.design != CLOSED)  # these go on carrying any overload
        room = np.where(spared[:, None] & (usual.load > room * (1 + TOLERANCE)), usual.load, room)
        load = usual.load if service is normal else service.load(problem)
        if not fits(load, room) or (service is not normal and not self._is_whole(service, normal)):
            service = self._best_service(room)
            load = service.load(problem)
        extra, lost, moves, shipments = 0.0, 0.0, list[Move](), list[Shipment]()
        if service is not normal:
            extra = service.bill(problem).total - usual.service_cost
            extra = max(extra, 0.0) if self._states.floored else extra
            lost = service.lost(problem) - normal.lost(problem)
            moves += _moves(problem, normal, service)
            shipments += _added_shipments(problem, normal, service)
        full = ((room > 0) & (load >= room * (1 - TOLERANCE))).any(axis=1)
        return Failure(
            failed=tuple(ids[site] for site in np.flatnonzero(hit)),
            cost=usual.cost + extra,
            extra_cost=extra,
            lost_demand=lost if abs(lost) > 1e-12 * problem.demand.sum() else 0.0,
            full_sites=tuple(ids[site] for site in np.flatnonzero(full).tolist()),
            moves=tuple(moves),
            shipments=tuple(shipments),
            **about,
        )

    def _best_service(self, room: Floats) -> Service:
        if is_single_tier(self.problem):
            return self._flows.best_service(room[:, 0])
        return self._chain_flows.best_service(room)

    def _is_whole(self, service: Service, normal: Service) -> bool:
        """Whether it accounts for all the demand that `normal` does, and supplies it."""
        problem = self.problem
        total, usual = (
            np.bincount(each.customer, each.share, problem.n_customers)
            for each in (service, normal)
        )
        complete = (abs(total - 1) <= TOLERANCE) | (total == usual) | (problem.demand == 0)
        unsupplied = self._states.needs_supply.any() and service.unsupplied(problem).any()
        return bool(complete.all() and (service.share > 0).all() and not unsupplied)


def _mean_supply_cost(problem: Problem, service: Service) -> Floats:
    """By site and product: what the goods that it receives have cost so far, for each unit."""
    source, target, product, amount = shipments = service.shipments
    paid = shipments.freight(problem) + amount * problem.data.ship_cost[source, product]
    received, mean = service.received(problem), np.zeros(problem.handles.shape)
    for _ in range(problem.n_sites):  # a pass for each tier
        before, mean = mean, np.zeros(mean.shape)
        np.add.at(mean, (target, product), paid + amount * before[source, product])
        np.divide(mean, received, out=mean, where=received > 0)
        if np.array_equal(before, mean):
            break
    return mean


def _product_id(problem: Problem, product: int) -> str | None:
    return problem.products[product].id if problem.products else None


def _moves(problem: Problem, before: Service, after: Service) -> Iterator[Move]:
    """Each line's net changes, with what it gives up paired off against what it gains."""
    width = problem.n_sites + 1
    lanes, change = lane_changes(problem, before, after)
    moved = (abs(change) > TOLERANCE) & (problem.demand[lanes // width] > 0)
    changes: defaultdict[int, dict[int, float]] = defaultdict(dict)
    for lane, share in zip(lanes[moved].tolist(), change[moved].tolist(), strict=True):
        changes[lane // width][lane % width] = share
    names = (*problem.site_ids, None)
    for line, left in changes.items():
        product = problem.product[line]
        unit = priced(problem.primary_cost[line]) + problem.data.ship_cost[:, product]
        unit = np.append(unit, priced(problem.unit_loss[line]))
        for source in left:
            for target in left:
                if (share := min(-left[source], left[target])) > TOLERANCE:
                    left[source], left[target] = left[source] + share, left[target] - share
                    demand = float(share * problem.demand[line])
                    yield Move(
                        customer=problem.customer_ids[line],
                        product=_product_id(problem, product),
                        demand=demand,
                        site=names[source],
                        backup=names[target],
                        extra_cost=float(demand * (unit[target] - unit[source])),
                    )


def _added_shipments(problem: Problem, before: Service, after: Service) -> Iterator[Shipment]:
    """What each supply lane carries above its normal amount."""
    change: defaultdict[tuple[int, int, int], float] = defaultdict(float)
    for sign, service in ((-1, before), (1, after)):
        for source, target, product, units in service.shipments.stated(problem):
            change[product, source, target] += sign * units
    states: States = problem.data
    for (product, source, target), units in sorted(change.items()):
        if (amount := units * states.size[product]) > TOLERANCE * problem.demand.sum():
            unit = priced(problem.supply_cost[product, source, target])
            yield Shipment(
                source=problem.site_ids[source],
                target=problem.site_ids[target],
                product=_product_id(problem, product),
                amount=float(amount),
                extra_cost=float(amount * (unit + states.ship_cost[source, product])),
            )
