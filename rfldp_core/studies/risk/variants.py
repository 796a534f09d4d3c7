"""Changed copies of a problem, whose plans are plans for the problem itself."""

from collections.abc import Callable
from typing import Any

import numpy as np

from rfldp_core.domain.plan import CLOSED, NONE, Plan
from rfldp_core.domain.problem import Problem
from rfldp_core.domain.risk import Risk
from rfldp_core.studies.risk.kept_rule import kept


def reliable_only(problem: Problem) -> Problem:
    changes = {"level_cost": np.inf, "level_capacity": np.inf, "capacity_loss": 1.0}
    return variant(problem, "reliable sites only", changes)


def weighted(risk: Risk, weight: float) -> Problem:
    """The problem in which a plan costs its normal year plus `weight` times its expected extra."""
    return variant(risk.problem, f"weight {weight:.3g}", risk.weighted(weight))


def ignoring_failures(risk: Risk) -> Problem:
    """A rule that asks for protection, which this variant may not offer, is waived."""
    changes = risk.ignoring_failures()
    return variant(risk.problem, "ignoring failures", changes, risk.as_built, waive=True)


def variant(
    problem: Problem,
    label: str,
    changes: dict[str, Any],
    as_built: Callable[[Plan], Plan] = lambda plan: plan,
    *,
    waive: bool = False,
) -> Problem:
    """`problem` after `changes`, where each rule still means what it means in `problem`."""
    unbound = {"rules": (), "current": CLOSED, "current_site": NONE}
    bare = problem.replace(**changes | unbound, name=f"{problem.name}, {label}")
    if not problem.rules:
        return bare
    sites, options = bare.option_cost.shape
    built = [as_built(Plan(design=[option] * sites, site=[])).design for option in range(options)]
    stands_for = np.column_stack(built)
    rules = [kept(rule, problem, bare, stands_for, waive=waive) for rule in problem.rules]
    return bare.replace(rules=[rule for rule in rules if rule is not None])
