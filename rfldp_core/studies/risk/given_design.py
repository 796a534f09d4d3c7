"""The sites of a plan from elsewhere, fixed in a problem so that only the service is solved."""

from collections.abc import Iterator
from functools import partial

import attrs
import numpy as np

from rfldp_core.domain.arrays import Ints
from rfldp_core.domain.errors import InputError, show, suggest
from rfldp_core.domain.limits import MAX_NUMBER
from rfldp_core.domain.plan import CLOSED, RELIABLE, Plan
from rfldp_core.domain.problem import Problem
from rfldp_core.result import Result
from rfldp_core.studies.fixed_design import fixing, lane_rules
from rfldp_core.studies.risk.variants import variant

_DEAR = 100  # times the dearest lane for each site: above what any chain of moves could cost


def design_of(given: Result | Plan, problem: Problem) -> Ints:
    """The given design in `problem`. A result's sites are matched by id, a plan's by position."""
    plan = given.plan if isinstance(given, Result) else given
    if not isinstance(plan, Plan):
        raise InputError(f"plan is {show(given)}; give a Plan, or a Result that holds one.")
    ids = given.problem.site_ids if isinstance(given, Result) else problem.site_ids
    if len(plan.design) != len(ids):
        raise InputError(
            f"the plan has {len(plan.design)} sites, and {problem.name!r} has {len(ids)}; "
            "give its Result, whose sites are matched by id."
        )
    design = np.full(problem.n_sites, CLOSED)
    for name, option in zip(ids, plan.design.tolist(), strict=True):
        if option == CLOSED:
            continue
        if name not in problem.site_ids:
            remedy = suggest(name, problem.site_ids)
            raise InputError(f"the plan opens {name!r}, which {problem.name!r} lacks. {remedy}")
        costs = problem.option_cost[problem.site_ids.index(name)]
        if not 0 <= option < len(costs) or np.isinf(costs[option]):
            how = "as reliable" if option == RELIABLE else f"at level {option - RELIABLE}"
            raise InputError(
                f"the plan opens {name!r} {how}, which {problem.name!r} does not offer; "
                "give that option a cost there."
            )
        design[problem.site_ids.index(name)] = option
    return design


def with_design(problem: Problem, design: Ints) -> Iterator[Problem]:
    """Problems with only this design, to try in turn until one has a plan.

    Rules on sites have nothing left to decide, so they go. If the design cannot meet the other
    rules, they go too; and if it cannot serve everyone, it may lose demand at a high price.
    """
    changes = fixing(problem, design)
    if on_lanes := lane_rules(problem):
        ruled = problem.replace(rules=on_lanes)
        yield variant(ruled, "the given sites", changes, partial(attrs.evolve, design=design))
    free = variant(problem.replace(rules=()), "the given sites", changes)
    yield free
    if problem.lost_demand_cost is None and "lost_demand_cost" in problem.definition.takes:
        lanes = np.append(problem.primary_cost, problem.backup_cost)
        dearest = lanes[np.isfinite(lanes)].max(initial=0.0) + problem.handling_cost.max()
        price = min(_DEAR * np.count_nonzero(design) * dearest, MAX_NUMBER) or 1.0
        yield free.replace(name=f"{free.name}, losing demand", lost_demand_cost=float(price))
