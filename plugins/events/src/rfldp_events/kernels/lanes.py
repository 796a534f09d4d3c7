"""Demand and lanes as the kernels take them. Lost demand is one more site, the last."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rfldp_core import Problem
from rfldp_core.toolkit import Floats


class Lanes(NamedTuple):
    """Costs are for a unit, with handling. Each array has a row a customer."""

    demand: Floats
    cost: Floats  # by site
    ranked_site: NDArray[np.int32]  # from the cheapest
    ranked_cost: Floats


def ranked(demand: Floats, cost: Floats) -> Lanes:
    order = np.argsort(cost, axis=1, kind="stable")
    in_order = np.take_along_axis(cost, order, axis=1)
    return Lanes(demand.copy(), np.array(cost, order="C"), order.astype(np.int32), in_order)


def with_forced_loss(lanes: Lanes, supply: float) -> Lanes:
    return ranked(lanes.demand, _forced(lanes.cost, supply))


def lanes_of(problem: Problem) -> Lanes:
    """Of a problem with one tier and one product."""
    cost = np.column_stack([problem.primary_cost + problem.handling_cost, problem.unit_loss])
    return ranked(problem.demand, _forced(cost, 0.0))


def _forced(cost: Floats, supply: float) -> Floats:
    """Where none may be lost, losing costs more than any chain of moves that would avoid it.

    `supply` is the most that bringing a unit to a site can add.
    """
    dearest = cost.max(where=np.isfinite(cost), initial=0.0) + supply
    loss = np.where(np.isinf(cost[:, -1]), 2 * cost.shape[1] * (dearest or 1.0), cost[:, -1])
    return np.column_stack([cost[:, :-1], loss])
