"""The linear program of some open sites, which routes any state of theirs at least cost."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rfldp_core.toolkit import TOLERANCE, Floats, Ints
from rfldp_events.kernels import simplex
from rfldp_events.kernels.lanes import Lanes
from rfldp_events.service import Shipments
from rfldp_events.supply_graph import SupplyGraph

_DUST = 1e-14  # of all demand
_ROUNDING = 1e-13  # of the terms of a bound
_BARELY = 1000 * TOLERANCE  # of all demand: a shortage that the tolerance may make up
_STRETCH = 1 + 0.999 * TOLERANCE


class Routing(NamedTuple):
    """One state's solution. Without one, `bound` is infinite only if there is none."""

    bound: float
    price: Floats  # of each capacity, laid out as `States.room`
    worth: Floats  # of a unit to each line
    supply_price: Floats  # by product and site, above the least that supply can cost
    basis: simplex.Basis | None

    def light(self) -> "Routing":
        """One that can be read but not started from, and takes little memory."""
        return self._replace(basis=self.basis and self.basis._replace(inverse=np.zeros((0, 0))))


class Router:
    """It solves within the `room` that it was made for, and from that basis within any less."""

    def __init__(
        self,
        graph: SupplyGraph,
        lanes: Lanes,
        product: Ints,
        room: Floats,
        stop_flag: NDArray[np.uint8],
    ) -> None:
        self._graph, self._lanes, self._stop_flag = graph, lanes, stop_flag
        self._total = float(lanes.demand.sum())
        has_room = np.minimum(room[:, :1], room[:, 1:]) > 0
        usable = np.vstack([has_room, np.ones(graph.products, bool)]).T.ravel()
        distance, tree = graph.shortest_paths(usable)
        live = np.isfinite(distance)
        self._limited = np.column_stack([has_room.any(axis=1), has_room & (room[:, 1:] < np.inf)])
        self._limits, supplied = int(self._limited.sum()), live & ~graph.is_source
        count = self._limits + int(supplied.sum())
        row = np.full((graph.width, 1 + graph.products), count)
        row[:-1][self._limited] = np.arange(self._limits)
        balance = np.where(supplied, self._limits + np.cumsum(supplied) - 1, count)
        arcs = np.flatnonzero(live[graph.tail] & live[graph.head])
        self._program = simplex.Program(
            first=product * graph.width,
            live=live,
            serves=graph.serves,
            nodes=np.flatnonzero(live),
            rows=np.column_stack([row[graph.site, 0], row[:, 1:].T.ravel(), balance]),
            tail=graph.tail[arcs],
            head=graph.head[arcs],
            cost=graph.cost[arcs],
            dust=_DUST * self._total,
        )
        self._tree, self._count = np.searchsorted(arcs, tree), count

    def solve(self, room: Floats, start: simplex.Basis | None = None) -> Routing:
        """Plans keep to the plain capacities, and draw on the tolerance only to exist."""
        program, lanes, count = self._program, self._lanes, self._count
        limit, lines = np.zeros(count), len(lanes.demand)
        limit[: self._limits] = np.minimum(room[self._limited], 2 * self._total)
        if start is None:
            basis = simplex.new_basis(lines, count)
        else:
            basis = simplex.Basis._make(each.copy() for each in start)
        scratch = simplex.new_scratch(lines, count, len(program.live), self._graph.products)
        parts = lanes, program, basis, scratch, self._tree, self._stop_flag
        status, short = simplex.optimise(*parts, limit, start is None)
        if status == simplex.INFEASIBLE and short <= _BARELY * self._total:
            status, _ = simplex.optimise(*parts, limit * _STRETCH, False)
        price, worth = np.maximum(basis.price, 0.0), np.zeros(lines)
        price[self._limits :] = 0.0
        by_site = np.zeros(room.shape)
        by_site[self._limited] = price[: self._limits]
        if status == simplex.INFEASIBLE:
            return Routing(math.inf, by_site, worth, np.zeros(0), None)
        simplex.worths(lanes, program, price, scratch.toll, worth)
        paid, rent = (
            float((worth * lanes.demand).sum()),
            float(price[:-1] @ limit) * (1 + TOLERANCE),
        )
        bound = max(paid - rent - _ROUNDING * (paid + rent), 0.0)
        supply = np.where(program.live, scratch.toll, np.inf).reshape(-1, self._graph.width)
        supply[:, :-1] -= (by_site[:, :1] + by_site[:, 1:]).T
        return Routing(bound, by_site, worth, supply, basis if status == simplex.OPTIMAL else None)

    def assignments(self, basis: simplex.Basis) -> tuple[Ints, Ints, Floats]:
        """Each one's line, site and amount."""
        demand = self._lanes.demand
        used = (basis.line >= 0) & (basis.amount > self._program.dust)
        line, amount = basis.line[used], basis.amount[used]
        rest = demand - np.bincount(line, amount, len(demand))
        keyed = np.flatnonzero((rest > self._program.dust) | (rest == demand))
        line, amount = np.append(keyed, line), np.append(rest[keyed], amount)
        amount *= demand[line] / np.bincount(line, amount)[line]
        return line, np.append(basis.key[keyed], basis.which[used]), amount

    def shipments(self, basis: simplex.Basis, delivered: Floats) -> Shipments:
        """The basis's, scaled so that each site receives just what it ships, despite rounding."""
        program, width = self._program, self._graph.width
        used = (basis.line == simplex.ARC) & (basis.amount > program.dust)
        order = np.argsort(basis.which[used])
        arc, amount = basis.which[used][order], basis.amount[used][order]
        tail, head, nodes = program.tail[arc], program.head[arc], len(program.live)
        own = np.vstack([delivered, np.zeros(delivered.shape[1])]).T.ravel()
        part = amount / np.bincount(head, amount, nodes)[head]
        for _ in range(width):
            before, amount = amount, part * (own + np.bincount(tail, amount, nodes))[head]
            if np.array_equal(before, amount):
                break
        sent = amount > 0
        return Shipments(tail[sent] % width, head[sent] % width, tail[sent] // width, amount[sent])
