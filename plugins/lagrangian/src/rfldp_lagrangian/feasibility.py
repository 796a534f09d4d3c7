"""When the heuristics find no plan at all: is there one?"""

import math

import numpy as np

from rfldp_core import EngineRequest, Plan, Problem, Run
from rfldp_core.toolkit import (
    Candidate,
    ModelBuilder,
    SiteRules,
    covering_row,
    solve_formulation,
    write_milp,
)
from rfldp_lagrangian import tuning
from rfldp_lagrangian.heuristics import Heuristics
from rfldp_lagrangian.incumbent import Standing


def first_plan(problem: Problem, run: Run, heuristics: Heuristics) -> Candidate:
    """The quick one. Without it, that of the design that covers the most within the site rules.

    Under a budget that barely allows a plan, repair seldom finds one of the few designs that do.
    """
    first, options = heuristics.first(), heuristics.designs.options
    if first.plan is not None or run.engine is None or not problem.rules:
        return first
    rules, (cover, need), builder = SiteRules(problem), covering_row(problem), ModelBuilder()
    if not need or not len(rules.limit):
        return first
    chosen = builder.add_columns(-np.where(options, cover, 0) / need, upper=options, integer=True)
    builder.add_entries(builder.add_rows(len(chosen), lower=1, upper=1)[:, None], chosen)
    rows = builder.add_rows(len(rules.limit), upper=rules.limit)
    builder.add_entries(rows[:, None, None], chosen, rules.table)
    request = EngineRequest(
        node_limit=tuning.Exact.covering_nodes, should_stop=run.tracker.should_stop
    )
    values = run.engine.solve_milp(builder.build(), request).values
    return first if values is None else heuristics.designs.evaluate(values[chosen].argmax(axis=1))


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
