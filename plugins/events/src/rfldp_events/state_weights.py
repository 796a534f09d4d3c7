"""What each state weighs in a bound. Risk aversion and the floor only move weight between states.

The tail is the greatest mean of the states' costs with weights t_s <= w_s / a that sum to 1, so
any such weights give a bound. An event costs no less than the normal state, so any part of its
weight may go to that state. Both are multipliers, from 0 to 1, which follow the states' values.
"""

import numpy as np

from rfldp_core import Problem
from rfldp_core.toolkit import Floats
from rfldp_events.states import NORMAL, States

_STEEPEST = 0.2  # as a share of a state's cost: a design that fails badly must not decide alone


class StateWeights:
    """Its multipliers are each state's share of its limit in the tail, and then the floors'."""

    def __init__(self, problem: Problem) -> None:
        self._states: States = problem.data
        states, has_events = self._states, len(self._states) > 1
        self._limit = states.tail_limit if states.risk_weight and has_events else np.zeros(0)
        # Without lane rules, no event's linear program is cheaper than the normal one anyway.
        self._floors = len(states) * ("lane_rules" in problem.features and has_events)
        self.typical = states.share
        """Weights by which to scale the states' multipliers."""
        if len(self._limit):
            self.typical = self._before_floors(self._projected(np.zeros(len(states))))
        self.size = np.append(states.risk_weight * self._limit, self.typical[: self._floors])
        """How much weight each multiplier moves."""

    def for_costs(self, costs: Floats) -> Floats:
        """The best multipliers for one design."""
        tail = self._states.tail(costs)[: len(self._limit)]
        return np.append(tail / np.maximum(self._limit, 1e-300), np.zeros(self._floors))

    def settle(self, parts: Floats) -> Floats:
        """Move the multipliers on to the simplex, in place, and give each state's weight."""
        tail, floors = np.split(parts, [len(self._limit)])
        weights = self._states.share
        if len(tail):
            tail[:] = self._projected(tail)
            weights = self._before_floors(tail)
        if len(floors):
            moved = weights * floors
            weights = weights - moved
            weights[NORMAL] += moved.sum()
        return weights

    def slopes(self, parts: Floats, values: Floats) -> Floats:
        """The way in which each multiplier should move, given each state's value."""
        tail, floors = np.split(parts, [len(self._limit)])
        to_normal = np.zeros(0)
        if len(floors):
            to_normal = values[NORMAL] - values
            values = values + floors * to_normal
        to_tail = np.zeros(0)
        if len(tail):
            at_edge = self._limit * tail * (1.01 - tail)
            to_tail = values - values @ at_edge / at_edge.sum()
        slopes = np.append(to_tail, to_normal) / (abs(values[NORMAL]) or 1.0)
        return np.clip(slopes, -_STEEPEST, _STEEPEST)

    def _before_floors(self, tail: Floats) -> Floats:
        states, weights = self._states, tail * self._limit
        weights /= max(weights.sum(), 1.0)
        return (1 - states.risk_weight) * states.share + states.risk_weight * weights

    def _projected(self, tail: Floats) -> Floats:
        """All shifted alike, and kept from 0 to 1, so that the weights sum to 1."""
        shifts = np.append(-tail, 1 - tail)
        order = np.argsort(shifts)
        rates = np.maximum(np.cumsum(np.append(self._limit, -self._limit)[order]), 0.0)
        sums = np.append(0.0, np.cumsum(rates[:-1] * np.diff(shifts[order])))
        return np.asarray(np.clip(tail + np.interp(1.0, sums, shifts[order]), 0, 1))
