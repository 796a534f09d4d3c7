"""The least that a delivered unit can cost, to set against the price of a lost one."""

from functools import reduce

import numpy as np

from rfldp_core.domain.arrays import Floats
from rfldp_core.domain.problem import Problem


def cheapest_lanes(problem: Problem) -> Floats:
    """By customer and site, with handling, over the kinds of lane that the model uses."""
    kinds = {"backup": (problem.backup_cost,), "links": problem.link_cost}
    used = (each for name in kinds.keys() - {*problem.definition.ignores} for each in kinds[name])
    return np.asarray(reduce(np.minimum, used, problem.primary_cost) + problem.handling_cost)
