"""The Lagrangian relaxation of a supply chain. It prices these rows, and so keeps the balances:

demand    each line is served, in each state                                   at a price u
limits    the capacity of each site that supplies others, and of each product  at a price m
origins   no more of a line is made at a plant than that plant is open         at a price w
rules     the lane rules

Goods then reach each site over shortest paths (`kernels.origins`), and what is left is the
knapsack of `kernels.subproblem` for each site that serves customers. The origin rows are what
makes an open plant cost more than the part of its capacity that is used (Barros and Labbe, 1994).

States come in groups with the same m, and so the same paths. All states have the same w.
"""

import threading
from typing import NamedTuple

import numpy as np

from rfldp_core import CLOSED, Problem
from rfldp_core.toolkit import (
    TOLERANCE,
    Bools,
    DesignBound,
    Floats,
    Ints,
    Subproblem,
    Values,
    usable,
)
from rfldp_events.chain_flows import ChainFlows
from rfldp_events.kernels.lanes import Lanes
from rfldp_events.kernels.origins import (
    Paths,
    find_paths,
    new_paths,
    price_lanes,
    trace,
    upstream_of,
)
from rfldp_events.kernels.subproblem import (
    Answer,
    Rows,
    asking_values,
    new_workspace,
    solve_subproblem,
)
from rfldp_events.lane_rules import LaneRules
from rfldp_events.relaxed_rows import DRILL_WEIGHT, state_groups
from rfldp_events.state_weights import StateWeights
from rfldp_events.states import NORMAL, States

_ROUNDING = 1e-12  # of the terms of the bound
_NO_EXTRA = np.zeros((0, 0))


class Steps:
    """How fast each kind of price moves, beside that of a line."""

    limit = 0.5
    origin = 1.0
    rule = 0.3
    weight = 25.0


class _Group(NamedTuple):
    """States with the same paths. The first has a row for each line, which the others share."""

    states: Ints
    rows: Rows
    owner: Ints  # by row: its state's position in the group
    is_drill: bool
    room: Floats  # by state, limit and option
    demand_prices: slice  # this and the next among the multipliers
    limit_prices: slice


class _Call(NamedTuple):
    """What one group's subproblem was solved with."""

    rows: Rows
    size: Floats
    room: Floats
    paths: Paths
    lanes: Lanes


class ChainSubproblem(Subproblem):
    """A multiplier is a price times a size: about how much of the objective a unit price is."""

    def __init__(self, problem: Problem) -> None:
        states: States = problem.data
        self._flows = flows = ChainFlows(problem)
        self._lanes, graph, demand = flows.lanes, flows.graph, flows.lanes.demand
        self._plants = np.flatnonzero(np.array(problem.role) == "plant")
        self._upstream = upstream_of(graph, self._plants, problem.product[flows.lines])
        self._weights, self._lane_rules = StateWeights(problem), LaneRules(problem, flows.lines)
        totals = np.bincount(problem.product, problem.demand, graph.products)
        sends = np.isin(np.arange(problem.n_sites), graph.site[graph.tail])
        by_product = np.isfinite(states.product_room) | (sends & states.needs_supply)[:, None]
        self._site, self._limit = np.nonzero(np.column_stack([sends, by_product & problem.handles]))
        most = np.append(totals.sum(), totals)[self._limit, None]

        def room(state: int) -> Floats:
            options = states.option_room(state)[self._site, :, self._limit]
            return np.asarray(np.minimum(options, most) * (1 + TOLERANCE))

        self._groups: list[_Group] = []
        blocks: list[tuple[Floats, float, Floats | float]] = []  # sizes, step and highest price

        def add(size: Floats, step: float, highest: Floats | float = np.inf) -> slice:
            start = sum(len(each[0]) for each in blocks)
            blocks.append((size, step, highest))
            return slice(start, start + len(size))

        self._scale = np.maximum(room(NORMAL).max(axis=1), 1e-300)
        for members, rows, is_drill in state_groups(problem, self._lanes, sends):
            owner = np.repeat(np.arange(len(members)), np.diff(rows.start))
            weight = np.array([DRILL_WEIGHT]) if is_drill else self._weights.typical[members]
            loss = self._lanes.cost[rows.customer, -1]
            loss = np.where(np.isfinite(loss) & is_drill, 0.0, loss)
            own = add(_sizes(rows, owner, weight, demand), 1.0, loss)
            limits = add(self._scale * weight.sum(), Steps.limit)
            rooms = np.array([room(state) for state in members])
            self._groups.append(_Group(members, rows, owner, is_drill, rooms, own, limits))
        self._made_at = add(np.repeat(demand, len(self._plants)), Steps.origin)
        self._rule_prices = add(self._lane_rules.size, Steps.rule)
        cost = float(demand @ np.nan_to_num(self._lanes.ranked_cost[:, 0], posinf=0.0)) or 1.0
        self._parts = add(self._weights.size * cost, Steps.weight * demand.sum() / cost, 1.0)
        size = np.concatenate([each for each, _, _ in blocks])
        self._size = np.where(size > 1e-200, size, 0.0)
        self._per_unit = np.divide(1, size, where=self._size > 0, out=np.zeros(len(size)))
        step = np.concatenate([each * step for each, step, _ in blocks])
        self._highest = np.concatenate([np.full(len(each), top) for each, _, top in blocks])
        upper = np.where(self._size > 0, self._highest, 0.0) * self._size
        too_small = self._lane_rules.ruled_out(usable(problem, problem.option_capacity))
        self._penalty = cost * too_small  # any is valid for an option that no plan has
        self._threads = threading.local()
        super().__init__(problem, step / (demand.mean() if len(demand) else 1.0), 0, upper)

    def values(self, multipliers: Floats, allowed: Bools, whole: bool) -> Values:
        prices, allowed = multipliers * self._per_unit, np.array(allowed, order="C")
        weights = self._weights.settle(prices[self._parts])
        multipliers[self._parts] = prices[self._parts] * self._size[self._parts]
        live, demand = np.asarray(allowed[:, CLOSED + 1 :].any(axis=1)), self._lanes.demand
        value, rent = np.zeros(allowed.shape), np.zeros((len(self._site), allowed.shape[1]))
        answer, calls, paid = asking_values(value), [], 0.0
        for index, group in enumerate(self._groups):
            calls.append(call := self._priced(index, prices, weights, live))
            own = prices[group.demand_prices]
            solve_subproblem(call.lanes, call.rows, own, allowed, live, self._space.sites, answer)
            paid += float((own * call.size).sum())
            rent += prices[group.limit_prices, None] * call.room
        np.subtract.at(value, self._site, rent)
        if len(self._plants):
            earned = np.einsum("i,ik->k", demand, self._origin_prices(prices))
            value[self._plants, CLOSED + 1 :] -= weights.sum() * earned[:, None]
        constant = paid * (1 - _ROUNDING)
        if len(rules := prices[self._rule_prices] * weights[NORMAL]):
            value += self._lane_rules.on_options(rules) + self._penalty
            limits = rules * self._lane_rules.limit
            constant -= float(limits.sum() + _ROUNDING * abs(limits).sum())
        return Values(constant, value, lambda design: self._slopes(prices, allowed, calls, design))

    def first_guess(self) -> Floats:
        """Each line's cheapest way, plus the rent of the cheapest capacity in each tier."""
        problem, prices = self.problem, np.zeros(len(self._size))
        room = np.minimum(problem.option_capacity, problem.demand.sum())
        rents = np.divide(
            problem.option_cost, room, where=room > 0, out=np.full(room.shape, np.inf)
        )
        rents, is_plant = rents.min(axis=1), np.isin(np.arange(problem.n_sites), self._plants)
        plant, other = (
            np.nan_to_num(rents[tier].min(initial=np.inf), posinf=0.0)
            for tier in (is_plant, ~is_plant)
        )
        least = np.nan_to_num(self._lanes.ranked_cost[:, 0], posinf=0.0)
        for group in (each for each in self._groups if not each.is_drill):
            prices[group.demand_prices] = least[group.rows.customer] + other + plant
        prices[self._made_at] = plant
        return np.asarray(np.minimum(prices, self._highest) * self._size)

    def multipliers_for(self, priced: DesignBound) -> Floats:
        routed = self._flows.route(priced.design)
        if not routed.is_complete:
            return self.first_guess()
        prices, closed = np.zeros(len(self._size)), priced.design[self._site] == CLOSED
        for group in (each for each in self._groups if not each.is_drill):
            routings = [routed.routings.get(each, routed.routings[NORMAL]) for each in group.states]
            worth = np.array([each.worth for each in routings])
            prices[group.demand_prices] = worth[group.owner, group.rows.customer]
            saving = (worth - self._lanes.ranked_cost[:, 0]).max(initial=0.0)
            own = routings[0].price[self._site, self._limit]
            prices[group.limit_prices] = np.where(closed, saving * (self._limit == 0), own)
        prices[self._parts] = self._weights.for_costs(routed.costs)
        return prices * self._size

    @property
    def _space(self) -> "_Space":
        if not hasattr(self._threads, "space"):
            self._threads.space = _Space(self._lanes, len(self._upstream.site), len(self._plants))
        return self._threads.space  # type: ignore[no-any-return]

    def _origin_prices(self, prices: Floats) -> Floats:
        lines = len(self._lanes.demand)
        if not len(self._plants):
            return np.zeros((lines, 1))
        return prices[self._made_at].reshape(lines, len(self._plants))

    def _priced(self, index: int, prices: Floats, weights: Floats, live: Bools) -> _Call:
        """A group's lanes at these prices."""
        group, (paths, found) = self._groups[index], self._space.of_group(index)
        weight = np.array([DRILL_WEIGHT]) if group.is_drill else weights[group.states]
        toll = np.zeros((1 + self._flows.graph.products, len(live) + 1))
        toll[self._limit, self._site] = prices[group.limit_prices]
        scale, rules = float(not group.is_drill), prices[self._rule_prices]
        find_paths(self._upstream, (toll[0] + toll[1:]).ravel(), live, scale, paths)
        extra = self._lane_rules.on_lanes(rules) if index == 0 and rules.any() else _NO_EXTRA
        own, made_at = prices[group.demand_prices], self._group_origin_prices(group, prices)
        customer = group.rows.customer
        price_lanes(self._lanes, self._upstream, paths, customer, own, made_at, extra, scale, found)
        size = self._size[group.demand_prices]
        if len(self._weights.size):
            size = _sizes(group.rows, group.owner, weight, self._lanes.demand)
        room = np.einsum("s,slo->lo", weight, group.room)
        return _Call(group.rows._replace(weight=weight), size, room, paths, found)

    def _group_origin_prices(self, group: _Group, prices: Floats) -> Floats:
        return 0 * self._origin_prices(prices) if group.is_drill else self._origin_prices(prices)

    def _slopes(self, prices: Floats, allowed: Bools, calls: list[_Call], design: Ints) -> Floats:
        """By how much each row is broken, as a share of its size under the present weights."""
        slopes, space, is_open = np.zeros(len(prices)), self._space, design != CLOSED
        made = slopes[self._made_at].reshape(-1, len(self._plants) or 1)
        limits = np.arange(len(self._site)), design[self._site]
        state_values = np.zeros(len(self.problem.data) * bool(len(self._weights.size)))
        for index, (group, call) in enumerate(zip(self._groups, calls, strict=True)):
            own, unserved = prices[group.demand_prices], slopes[group.demand_prices]
            unserved[:] = call.size
            gains = np.full((len(group.states) * bool(len(state_values)), len(design)), -1.0)
            answer = Answer(design, _NO_EXTRA, unserved, space.served, gains)
            solve_subproblem(call.lanes, call.rows, own, allowed, is_open, space.sites, answer)
            unserved /= np.maximum(call.size, 1e-300)
            weight = float(call.rows.weight.sum())
            if index == 0 and len(self._lane_rules.size):
                excess = self._lane_rules.excess(design, space.served, weight)
                slopes[self._rule_prices] = excess / self._lane_rules.size
                state_values[:1] += prices[self._rule_prices] @ self._lane_rules.excess(
                    design, space.served, np.inf
                )
            made_at, shipped = self._group_origin_prices(group, prices), np.zeros(space.nodes)
            counted = np.zeros(made_at.shape) if group.is_drill or not made.size else made
            trace(call.lanes, self._upstream, call.paths, made_at, space.served, counted, shipped)
            by_product = shipped.reshape(-1, len(design) + 1)
            load = np.vstack([by_product.sum(axis=0), by_product])[self._limit, self._site]
            slopes[group.limit_prices] = (load - call.room[limits]) / self._scale / (weight or 1.0)
            if len(state_values) and not group.is_drill:
                rent = group.room[:, limits[0], limits[1]] @ prices[group.limit_prices]
                state_values[group.states] += _values(group, own, self._lanes.demand, gains) - rent
        if made.size:
            made /= self._lanes.demand[:, None]
            made -= is_open[self._plants]
        if len(state_values):
            slopes[self._parts] = self._weights.slopes(prices[self._parts], state_values)
        slopes[(prices >= self._highest * (1 - 1e-12)) & (slopes > 0)] = 0.0
        return slopes


class _Space:
    """One thread's arrays."""

    def __init__(self, lanes: Lanes, nodes: int, plants: int) -> None:
        self._lanes, self.nodes, self._plants = lanes, nodes, plants or 1
        lines, width = lanes.cost.shape
        self.sites, self.served = new_workspace(lines, width - 1), np.zeros((lines, width))
        self._groups: dict[int, tuple[Paths, Lanes]] = {}

    def of_group(self, index: int) -> tuple[Paths, Lanes]:
        if index not in self._groups:
            demand, cost, site, _ = self._lanes
            found = Lanes(demand, cost, np.zeros_like(site), np.empty(cost.shape))
            self._groups[index] = new_paths(len(demand), self.nodes, self._plants), found
        return self._groups[index]


def _sizes(rows: Rows, owner: Ints, weight: Floats, demand: Floats) -> Floats:
    """Each row's demand, times the weight of the states that have its price."""
    size, lines = weight[owner], len(demand)
    size[:lines] = weight.sum() - np.bincount(rows.customer[lines:], size[lines:], lines)
    return np.asarray(np.maximum(size, 0.0) * demand[rows.customer])


def _values(group: _Group, prices: Floats, demand: Floats, gains: Floats) -> Floats:
    """By state, what its lines pay less what its sites gain. A gain below 0 is the usual one."""
    customer, usual = group.rows.customer, np.maximum(gains[0], 0.0)
    more = np.bincount(group.owner, (prices - prices[customer]) * demand[customer], len(gains))
    paid = prices[: len(demand)] @ demand + more
    return np.asarray(paid - np.where(gains < 0, usual, gains).sum(axis=1))
