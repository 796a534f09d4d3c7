"""What the sites' options are good for, across all states."""

import numpy as np

from rfldp_core import RELIABLE, Problem
from rfldp_core.toolkit import Bools, Floats, usable
from rfldp_events.states import States


def useful_options(problem: Problem) -> Bools:
    """All on offer but each level that another beats in cost, and in capacity in every state."""
    cost, (_, hit_site, hit_capacity) = problem.option_cost, problem.data.hits
    normal, hit = usable(problem, problem.option_capacity), usable(problem, hit_capacity)
    useful: Bools = np.isfinite(cost)
    levels = range(RELIABLE + 1, cost.shape[1])
    for level in reversed(levels):
        for other in set(levels) - {level}:
            beaten = (cost[:, other] <= cost[:, level]) & (normal[:, other] >= normal[:, level])
            beaten[hit_site[hit[:, other] < hit[:, level]]] = False
            useful[:, level] &= ~(beaten & useful[:, other])
    return useful


def covering(problem: Problem) -> tuple[Floats, float]:
    """The capacities of the state that takes the most, where all demand must be served."""
    states: States = problem.data
    if problem.lost_demand_cost is not None:
        return np.zeros(problem.option_cost.shape), 0.0
    offered = np.isfinite(problem.option_cost)
    capacities = (usable(problem, states.option_capacity(state)) for state in range(len(states)))
    return min(capacities, key=lambda each: each[offered].sum()), float(problem.demand.sum())
