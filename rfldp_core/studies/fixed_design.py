"""Fixing a design in a problem, so that only the service is left to solve."""

from typing import Any

import numpy as np

from rfldp_core.domain.arrays import Floats, Ints
from rfldp_core.domain.plan import CLOSED, RELIABLE
from rfldp_core.domain.problem import Problem
from rfldp_core.domain.rule import Rule


def fixing(problem: Problem, design: Ints) -> dict[str, Any]:
    """The changes that leave `problem` this design alone.

    A site's level becomes its only one, so a plan for them needs `design` put back into it.
    """
    at_level = np.flatnonzero(design > RELIABLE)

    def only_level(values: Floats, otherwise: float) -> Floats:
        chosen = np.full(problem.n_sites, otherwise)
        chosen[at_level] = values[at_level, design[at_level] - RELIABLE - 1]
        return chosen[:, None]

    return {
        "must_open": design != CLOSED,
        "max_sites": None,
        "reliable_cost": np.where(design == RELIABLE, problem.reliable_cost, np.inf),
        "level_cost": only_level(problem.level_cost, np.inf),
        "level_capacity": only_level(problem.level_capacity, np.inf),
        "capacity_loss": only_level(problem.capacity_loss, 1.0),
    }


def lane_rules(problem: Problem) -> list[Rule]:
    """The rules that a fixed design leaves something to decide."""
    rows = problem.rule_rows
    on_lanes = [rule for (rule, _), lanes in zip(rows.sources, rows.on_lanes, strict=True) if lanes]
    return [rule for rule in problem.rules if any(rule is each for each in on_lanes)]
