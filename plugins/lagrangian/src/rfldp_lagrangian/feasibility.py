"""When the heuristics find no plan at all: is there one?"""

import math

from rfldp_core import Plan, Problem, Run
from rfldp_core.toolkit import Candidate, solve_formulation, write_milp
from rfldp_lagrangian import tuning
from rfldp_lagrangian.heuristics import Heuristics
from rfldp_lagrangian.incumbent import Standing


def find_any_plan(
    problem: Problem, run: Run, heuristics: Heuristics, node_limit: int, now: Standing
) -> Candidate:
    """Solve the packing alone, with every cost at zero. Proof that it has no solution ends the run.

    The tree would otherwise have to show that for one design after another.
    """
    if (
        run.engine is None
        or problem.definition.milp_size(problem) > tuning.Exact.most_feasibility_columns
    ):
        return now.best
    found: list[Plan] = []
    outcome = solve_formulation(
        run.engine,
        write_milp(problem, costs=False),
        node_limit=node_limit,
        should_stop=lambda: bool(found) or run.tracker.should_stop(),
        on_plan=found.append,
    )
    if outcome.status == "infeasible":
        run.tracker.offer_bound(math.inf)
    return heuristics.designs.adopt(found[-1]) if found else now.best
