"""From a design to its best service in every state, where plants or products tie the sites."""

import math
from functools import cached_property, lru_cache

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from rfldp_core import NONE, Plan, Problem
from rfldp_core.toolkit import TOLERANCE, Floats, Ints
from rfldp_events.kernels.lanes import Lanes, ranked, with_forced_loss
from rfldp_events.router import Router, Routing
from rfldp_events.service import Service, fits, response_to, service_from
from rfldp_events.states import NORMAL, States
from rfldp_events.supply_graph import SupplyGraph

_MOST_NORMALS = 4  # that are remembered, since hardening a site changes only some events
_MOST_KNOWN = 4  # routings of each event, for each of those


@frozen(eq=False)
class ChainRouted:
    """A design's states, with all demand split and no lane rule."""

    design: Ints
    bound: float
    """On what service adds to the objective."""
    costs: Floats
    """A bound on each state's cost."""
    routings: dict[int, Routing]
    """The normal state's, and those of the events in which that does not fit."""
    is_complete: bool
    router: Router


class ChainFlows:
    """Exact multi-commodity flows. Its methods can run in several threads at once."""

    def __init__(self, problem: Problem, stop_flag: NDArray[np.uint8] | None = None) -> None:
        self._problem, self.graph = problem, SupplyGraph(problem)
        self._states: States = problem.data
        self._stop_flag = np.zeros(1, np.uint8) if stop_flag is None else stop_flag
        self.lines = np.flatnonzero(problem.demand > 0)
        """The demand lines that are routed."""
        self._product = problem.product[self.lines]
        self.lanes = ranked(problem.demand[self.lines], self.graph.lane_cost[self.lines])
        self._normal = lru_cache(_MOST_NORMALS)(self._route_normal)

    def route(
        self, design: Ints, *, near: ChainRouted | None = None, cutoff: float = math.inf
    ) -> ChainRouted:
        """Each event is bounded before it is routed, so that a cutoff can end the work early."""
        states, room = self._states, self._states.room(NORMAL, design)
        router, normal, load, known = self._normal(room.tobytes())
        routings, costs, waiting = {NORMAL: normal.light()}, np.full(len(states), normal.bound), []
        for state in range(1, len(states) if normal.basis else 0):
            if fits(load, left := states.room(state, design)):
                continue
            if routing := known.get(left.tobytes()):
                routings[state], costs[state] = routing, routing.bound
                continue
            costs[state] = _bound_within(normal, room, left)
            if near is not None and near.router is router and state in near.routings:
                before = states.room(state, near.design)
                costs[state] = max(costs[state], _bound_within(near.routings[state], before, left))
            waiting.append((state, left))
        waiting.sort(key=lambda each: states.share[each[0]] * (costs[each[0]] - 0.99 * costs[0]))
        is_complete = all(each.basis is not None for each in routings.values())
        while waiting and is_complete and states.objective(costs) < cutoff:
            state, left = waiting.pop()
            routings[state] = routing = router.solve(left, normal.basis).light()
            costs[state], is_complete = max(routing.bound, costs[state]), routing.basis is not None
            if is_complete and len(known) < _MOST_KNOWN * len(states):
                known[left.tobytes()] = routing
        bound = states.objective(costs) * (1 - TOLERANCE)
        return ChainRouted(design, bound, costs, routings, is_complete and not waiting, router)

    def _route_normal(self, key: bytes) -> tuple[Router, Routing, Floats, dict[bytes, Routing]]:
        """With the sites' loads, and a place for the events' routings by their room."""
        room = np.frombuffer(key).reshape(self._problem.n_sites, -1)
        router = Router(self.graph, self.lanes, self._product, room, self._stop_flag)
        normal = router.solve(room)
        has_events = normal.basis is not None and len(self._states) > 1
        load = self.service(router, normal).load(self._problem) if has_events else room
        return router, normal if has_events else normal.light(), load, {}

    def service(self, router: Router, routing: Routing) -> Service:
        assert routing.basis is not None
        line, site, amount = router.assignments(routing.basis)
        service = service_from(self._problem, self.lines[line], site, amount)
        delivered = service.delivered(self._problem)
        return service._replace(shipments=router.shipments(routing.basis, delivered))

    def plan_with(self, design: Ints, routed: ChainRouted, normal: Service) -> Plan:
        """With the best response to each event in which `normal` does not fit."""
        problem, states, responses = self._problem, self._states, []
        load = normal.load(problem)
        for state, event in enumerate(states.events, 1):
            if not fits(load, states.room(state, design)):
                routing = routed.routings.get(state, routed.routings[NORMAL])
                service = self.service(routed.router, routing)
                responses.append(response_to(problem, event.id, normal, service))
        return Plan(
            design=design,
            customer=normal.customer,
            site=normal.site,
            share=normal.share,
            shipments=normal.shipments.stated(problem),
            responses=responses,
        )

    def around(self, given: Service, room: Floats, *, at_best: bool = False) -> Service | None:
        """The cheapest service that keeps the `given` assignments, or None if there is none.

        With `at_best`, other lines stay without assignments, and supply may fall short.
        """
        problem, graph = self._problem, self.graph
        free = np.flatnonzero(~np.isin(self.lines, given.customer) & (not at_best))
        delivered = given.delivered(problem)
        site, product = np.nonzero(delivered > 0)
        cost = np.full((len(site), graph.width), np.inf)  # of a line for each node, with one lane
        cost[np.arange(len(site)), site] = np.nan_to_num(graph.landed[site, product], posinf=0.0)
        lanes = ranked(
            np.append(self.lanes.demand[free], delivered[site, product]),
            np.vstack([self.lanes.cost[free], cost]),
        )
        lanes = with_forced_loss(lanes, graph.longest) if at_best else lanes
        product = np.append(self._product[free], product)
        router = Router(graph, lanes, product, room, self._stop_flag)
        if (basis := router.solve(room).basis) is None:
            return None
        line, site, amount = router.assignments(basis)
        own, lost = line < len(free), site == problem.n_sites
        rest = service_from(problem, self.lines[free[line[own]]], site[own], amount[own])
        columns = [np.append(a, b) for a, b in zip(given[:3], rest[:3], strict=True)]
        customer, served_by, share = (
            each[np.argsort(columns[0], kind="stable")] for each in columns
        )
        supplied = np.zeros(delivered.shape)
        np.add.at(supplied, (site[~lost], product[line[~lost]]), amount[~lost])
        return Service(customer, served_by, share, router.shipments(basis, supplied))

    def best_service(self, room: Floats) -> Service:
        """Within these capacities of the sites. What cannot be served is lost."""
        router = Router(self.graph, self._forced, self._product, room, np.zeros(1, np.uint8))
        return self.service(router, router.solve(room))

    def shortage(self, room: Floats) -> Floats:
        """By product, what is not served when as much as can be is, of what may not be lost."""
        problem, service = self._problem, self.best_service(room)
        short = service.of((service.site == NONE) & np.isinf(problem.unit_loss[service.customer]))
        product = problem.product[short.customer]
        return np.bincount(product, short.amount(problem), self.graph.products).astype(float)

    @cached_property
    def _forced(self) -> Lanes:
        return with_forced_loss(self.lanes, self.graph.longest)


def _bound_within(routing: Routing, room: Floats, other: Floats) -> float:
    """What the prices of a routing within `room` prove of the same sites with `other` room."""
    dear = routing.price > 0
    if routing.basis is None or np.isinf(room[dear]).any():
        return 0.0
    return routing.bound + float(routing.price[dear] @ (room[dear] - other[dear])) * (1 + TOLERANCE)
