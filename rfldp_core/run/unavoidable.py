"""Taking off a problem the cost that no plan can avoid, where that would swallow the gap.

One customer whose every lane is a routing engine's 2147483647 makes any network "within 0.1%".
So the solver gets the problem without such cost, and the gap applies to what is left.
"""

import math

import numpy as np

from rfldp_core.domain.arrays import Floats
from rfldp_core.domain.lanes import Link
from rfldp_core.domain.problem import Problem

_SWALLOWING = 15  # times what the choices are about: so much unavoidable cost is all taken off
_OUTLYING = 100  # times the median: so dear a customer or site has its part taken off, if...
_NOTICEABLE = 0.2  # ...that is this share of a plan's cost


def without_unavoidable(problem: Problem) -> tuple[Problem, float]:
    """A problem with the same plans, and how much less each costs there."""
    unit = problem.definition.unavoidable(problem)
    least = np.nan_to_num(problem.option_cost.min(axis=1), posinf=0.0)
    handling = float(problem.handling_cost.min()) * bool(unit.any())
    parts = np.concatenate([unit * problem.demand, least, [handling * problem.demand.sum()]])
    stake = _stake(problem, least)
    if not parts.any() or not stake:
        return problem, 0.0
    taken = (parts > _NOTICEABLE * (parts.sum() + stake)) & (parts > stake)
    taken |= parts > max(_OUTLYING * np.median(parts[parts > 0]), _NOTICEABLE * stake)
    taken |= parts.sum() > _SWALLOWING * stake
    if not taken.any():
        return problem, 0.0
    unit, least = unit * taken[: len(unit)], least * taken[len(unit) : -1]

    def lowered(lanes: Floats) -> Floats:
        return np.asarray(np.maximum(lanes - unit[:, None], 0.0))

    links = zip(problem.links, problem.link_cost, problem.link_failure_probability, strict=True)
    lighter = problem.replace(
        primary=lowered(problem.primary_cost),
        backup=lowered(problem.backup_cost),
        links=[Link(link.id, lowered(cost), chance) for link, cost, chance in links],
        handling_cost=problem.handling_cost - handling * taken[-1],
        reliable_cost=problem.reliable_cost - least,
        level_cost=problem.level_cost - least[:, None],
        closing_cost=np.maximum(problem.closing_cost - least, 0.0),
    )
    object.__setattr__(lighter, "rule_rows", problem.rule_rows)  # a rule may go by the true costs
    return lighter, math.fsum(parts[taken])


def _stake(problem: Problem, least: Floats) -> float:
    """Roughly what the choices are about: a typical lane above the cheapest, and a site."""
    step = 1 + problem.n_customers // 500
    lanes, demand = np.sort(problem.primary_cost[::step], axis=1), problem.demand[::step]
    allowed = np.isfinite(lanes).sum(axis=1)
    served = np.flatnonzero(allowed)
    regret = lanes[served, allowed[served] // 2] - lanes[served, 0]
    fixed = (problem.option_cost - least[:, None])[np.isfinite(problem.option_cost)]
    site = np.median(fixed[fixed > 0]) if fixed.any() else 0.0
    return float(np.median(regret) * demand.sum() * step + site) if len(served) else 0.0
