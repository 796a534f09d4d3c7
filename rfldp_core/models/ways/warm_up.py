"""Tiny uses of the kernels, in two groups that take about as long to compile."""

import numpy as np

from rfldp_core.domain.problem import Problem
from rfldp_core.models.ways.lane_branching import Allotment
from rfldp_core.toolkit import Designs, Relaxation


def _tiny_problem() -> Problem:
    return Problem(
        model="link", demand=[1, 2], reliable_cost=[2, 3], primary=np.eye(2), transfer=1.0
    )


def use_completer() -> None:
    designs = Designs(_tiny_problem())
    designs.evaluate(designs.greedy())


def use_relaxation() -> None:
    Relaxation(_tiny_problem()).ascend(iterations=1)
    one, sites = np.ones(1), np.arange(2)
    Allotment(0 * sites, sites, np.ones(2), one, np.ones(2)).solve(one, 2.0, 1, lambda: False)
