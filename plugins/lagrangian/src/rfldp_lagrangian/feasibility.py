"""When the heuristics find no plan at all: is there one?"""

import math

import numpy as np
from numpy.typing import NDArray

from rfldp_core import Problem, Run
from rfldp_core.toolkit import Candidate, assemble_plan, count_ways, formulate, solve_formulation
from rfldp_lagrangian.heuristics import Heuristics
from rfldp_lagrangian.incumbent import Standing

_MOST_WAYS = 300_000


def find_any_plan(
    problem: Problem, run: Run, heuristics: Heuristics, node_limit: int, now: Standing
) -> Candidate:
    """Solve the packing alone, with every cost at zero. Proof that it has no solution ends the run.

    The tree would otherwise have to show that for one design after another.
    """
    if run.engine is None or count_ways(problem) > _MOST_WAYS:
        return now.best
    costless = problem.replace(
        reliable_cost=_free(problem.reliable_cost),
        level_cost=_free(problem.level_cost),
        holding_cost=0.0,
        primary=_free(problem.primary_cost),
        backup=_free(problem.backup_cost),
        transfer=None if problem.transfer is None else _free(problem.transfer_cost),
        links=(),
    )
    outcome = solve_formulation(
        run.engine, formulate(costless), node_limit=node_limit, should_stop=run.tracker.should_stop
    )
    if outcome.status == "infeasible":
        run.tracker.offer_bound(math.inf)
    found = outcome.plan
    plan = found and assemble_plan(problem, found.design, found.site, found.backup)
    return now.best if plan is None else heuristics.designs.adopt(plan)


def _free(costs: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.where(np.isfinite(costs), 0.0, np.inf)
