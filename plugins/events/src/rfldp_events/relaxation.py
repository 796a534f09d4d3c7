"""The Lagrangian relaxation, as the toolkit takes it. `kernels.subproblem` states the function."""

import threading

import numpy as np

from rfldp_core import CLOSED, Problem
from rfldp_core.toolkit import Bools, DesignBound, Floats, Ints, Subproblem, Values
from rfldp_events.flows import Flows
from rfldp_events.kernels.subproblem import Answer, asking_values, new_workspace, solve_subproblem
from rfldp_events.relaxed_rows import relaxed_rows

_LEAST_COVER_STEP = 0.05  # as a share: however rare an event, its covering row may have to bind
_ROUNDING = 1e-13  # of the sum of the multipliers


class EventsSubproblem(Subproblem):
    """A multiplier is a unit's price times its row's `size`: its demand times its states' share."""

    def __init__(self, problem: Problem) -> None:
        self._flows, demand, customers = Flows(problem), problem.demand, problem.n_customers
        self._lanes = self._flows.lanes
        self._rows = rows = relaxed_rows(problem, self._lanes)
        self._state = np.repeat(np.arange(len(rows.weight)), np.diff(rows.start))
        weight = rows.weight[self._state]
        weight[:customers] = 0.0
        for state in np.flatnonzero(~rows.is_drill):
            shared = np.full(customers, rows.weight[state])
            shared[rows.customer[rows.start[state] : rows.start[state + 1]]] *= state == 0
            weight[:customers] += shared
        self._size = np.append(weight * demand[rows.customer], rows.weight * demand.sum())
        self._per_unit = np.divide(1, self._size, where=self._size > 1e-200, out=0 * self._size)
        self._size[self._per_unit == 0] = 0.0
        step = self._size.copy()
        step[len(weight) :] = np.maximum(rows.weight, _LEAST_COVER_STEP) * demand.sum()
        upper = np.inf if problem.lost_demand_cost is None else self._size * rows.lost_cost
        self._workspace = threading.local()
        super().__init__(problem, step / (demand.mean() or 1.0), 0, upper)

    def values(self, multipliers: Floats, allowed: Bools, whole: bool) -> Values:
        prices, allowed = multipliers * self._per_unit, np.array(allowed, order="C")
        value, paid = np.zeros(allowed.shape), float((prices * self._size).sum())
        live = np.asarray(allowed[:, CLOSED + 1 :].any(axis=1))
        lost = self._solve(prices, allowed, live, asking_values(value))

        def subgradient(design: Ints) -> Floats:
            unserved = self._size.copy()
            self._solve(prices, allowed, design != CLOSED, Answer(design, value, unserved))
            return np.asarray(unserved * self._per_unit)

        return Values(paid * (1 - _ROUNDING) + lost, value, subgradient)

    def first_guess(self) -> Floats:
        """Each customer's cheapest lane, plus the rent of the cheapest capacity."""
        cost, capacity = self.problem.option_cost, self._rows.capacity
        rents = cost[capacity > 0] / capacity[capacity > 0]
        rent = rents.min() if np.isfinite(rents).any() else 0.0
        return self._multipliers(self._lanes.ranked_cost[self._rows.customer, 0] + rent)

    def multipliers_for(self, priced: DesignBound) -> Floats:
        routed = self._flows.route(priced.design, duals=True)
        if routed.shortage.any():
            return self.first_guess()
        return self._multipliers(routed.worth[self._state, self._rows.customer])

    def _multipliers(self, prices: Floats) -> Floats:
        rows = self._rows
        prices = np.where(rows.is_drill[self._state], 0.0, np.minimum(prices, rows.lost_cost))
        return np.append(prices, np.zeros(len(rows.weight))) * self._size

    def _solve(self, prices: Floats, allowed: Bools, live: Bools, answer: Answer) -> float:
        if not hasattr(self._workspace, "parts"):
            self._workspace.parts = new_workspace(self.problem.n_customers, self.problem.n_sites)
        space = self._workspace.parts
        return solve_subproblem(self._lanes, self._rows, prices, allowed, live, space, answer)
