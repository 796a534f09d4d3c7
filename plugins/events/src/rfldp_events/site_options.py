"""What the sites' options are good for, across all states."""

import numpy as np

from rfldp_core import RELIABLE, Problem
from rfldp_core.toolkit import Bools, Floats, usable
from rfldp_events.states import States


def useful_options(problem: Problem) -> Bools:
    """All on offer but each level that another beats in cost, and in capacity in every state."""
    states: States = problem.data
    cost, (_, hit_site, hit_capacity) = problem.option_cost, states.hits
    normal, hit = usable(problem, problem.option_capacity), usable(problem, hit_capacity)
    kept = states.hit_kept * np.isfinite(states.product_room[hit_site]).any(axis=1, keepdims=True)
    useful: Bools = np.isfinite(cost)
    levels = range(RELIABLE + 1, cost.shape[1])
    for level in reversed(levels):
        for other in set(levels) - {level}:
            beaten = (cost[:, other] <= cost[:, level]) & (normal[:, other] >= normal[:, level])
            weaker = (hit[:, other] < hit[:, level]) | (kept[:, other] < kept[:, level])
            beaten[hit_site[weaker]] = False
            useful[:, level] &= ~(beaten & useful[:, other])
    return useful


def most_room(problem: Problem, state: int) -> Floats:
    """Laid out as `States.room`: the most that any option on offer has."""
    offered = np.isfinite(problem.option_cost)[:, :, None]
    return np.asarray(np.where(offered, problem.data.option_room(state), 0.0).max(axis=1))


def required_demand(problem: Problem) -> Floats:
    """By product, the demand that may not be lost."""
    required = problem.demand * np.isinf(problem.unit_loss)
    return np.bincount(problem.product, required, problem.handles.shape[1]).astype(float)


def tiers(problem: Problem) -> dict[str, Bools]:
    """Sets of sites that all demand passes through, by their name: by site and product."""
    serves = np.zeros(problem.handles.shape, bool)
    for product in range(problem.handles.shape[1]):
        lanes = problem.primary_cost[problem.product == product]
        serves[:, product] = np.isfinite(lanes).any(axis=0)
    if not (needs_supply := problem.data.needs_supply).any():
        return {"sites": serves}
    return {
        "sites that serve customers": serves,
        "plants": problem.handles & ~needs_supply[:, None],
    }


def tier_room(tier: Bools, room: Floats, required: Floats) -> Floats:
    """What each option can hold of the `required` demand. Laid out as `States.option_room`."""
    products = np.minimum(room[:, :, 1:], required) * tier[:, None]
    total = np.minimum(room[:, :, :1], products.sum(axis=2, keepdims=True))
    return np.concatenate([total, np.minimum(products, total)], axis=2)


def covering(problem: Problem) -> tuple[Floats, float]:
    """The serving sites' capacities in the state that takes most, for what may not be lost."""
    states: States = problem.data
    if not (required := required_demand(problem)).any():
        return np.zeros(problem.option_cost.shape), 0.0
    offered, (serving, *_) = np.isfinite(problem.option_cost), tiers(problem).values()
    capacities = (
        usable(problem, tier_room(serving, states.option_room(state), required)[:, :, 0])
        for state in range(len(states))
    )
    return min(capacities, key=lambda each: each[offered].sum()), float(required.sum())
