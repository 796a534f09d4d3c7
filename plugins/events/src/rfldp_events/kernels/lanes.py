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


def lanes_of(problem: Problem) -> Lanes:
    """Where none may be lost, losing costs more than any chain of moves that would avoid it."""
    cost = problem.primary_cost + problem.handling_cost
    losing = problem.lost_demand_cost
    if losing is None:
        losing = 2 * (problem.n_sites + 1) * (cost.max(where=np.isfinite(cost), initial=0.0) or 1.0)
    cost = np.ascontiguousarray(np.column_stack([cost, np.full(problem.n_customers, losing)]))
    order = np.argsort(cost, axis=1, kind="stable")
    ranked = np.take_along_axis(cost, order, axis=1)
    return Lanes(problem.demand.copy(), cost, order.astype(np.int32), ranked)
