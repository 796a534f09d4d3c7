"""When the heuristics find no plan at all: is there one?"""

import numpy as np
from numpy.typing import NDArray

from rfldp_core import Engine, Problem, Run
from rfldp_core.toolkit import MilpOutcome, count_ways, formulate, solve_formulation

_MOST_WAYS = 300_000


def can_test(problem: Problem) -> bool:
    return count_ways(problem) <= _MOST_WAYS


def find_any_plan(problem: Problem, run: Run, engine: Engine, node_limit: int) -> MilpOutcome:
    """Solve the packing alone, with every cost at zero. Its plan needs assembling anew."""

    def free(costs: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.where(np.isfinite(costs), 0.0, np.inf)

    costless = problem.replace(
        reliable_cost=free(problem.reliable_cost),
        level_cost=free(problem.level_cost),
        holding_cost=0.0,
        primary=free(problem.primary_cost),
        backup=free(problem.backup_cost),
        transfer=None if problem.transfer is None else free(problem.transfer_cost),
        links=(),
    )
    return solve_formulation(
        engine, formulate(costless), node_limit=node_limit, should_stop=run.tracker.should_stop
    )
