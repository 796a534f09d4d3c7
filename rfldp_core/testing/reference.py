"""The true optimum of a small problem, to hold a solver or a model against."""

import functools
import math
from collections.abc import Iterator
from itertools import product

import numpy as np

from rfldp_core.domain.arrays import Bools, Ints
from rfldp_core.domain.errors import InputError, SolverError
from rfldp_core.domain.plan import CLOSED, NONE, Plan
from rfldp_core.domain.pricing import check
from rfldp_core.domain.problem import Problem
from rfldp_core.protocols import Engine
from rfldp_core.registry import Registry, how_to_install
from rfldp_core.run.solver_choice import choose_engine
from rfldp_core.testing.way_enumeration import WayEnumeration, has_ways
from rfldp_core.toolkit import obeys_site_rules, only, solve_formulation, write_milp

_MOST_PLANS = 256  # of one design, that are worth checking one by one


def optimal_plan(problem: Problem, engine: Engine | None = None) -> Plan | None:
    """A cheapest plan, or None if there is no plan.

    With an engine this solves the MILP. Without one it tries every design, which suits up to about
    8 customers and 4 sites. In `facility` and `link` that shares nothing with the MILP. In another
    model, a design whose plans cannot be listed is left to its own MILP, on the installed engine.
    """
    if engine is not None:
        return milp_plan(problem, engine)
    best, cost = None, math.inf
    for design in sorted(all_designs(problem), key=lambda each: fixed_cost(problem, each)):
        if fixed_cost(problem, design) < cost and obeys_site_rules(problem, design):
            plan = _best_with(problem, design, cost)
            if cost_of(problem, plan) < cost:
                best, cost = plan, cost_of(problem, plan)
    return best


def milp_plan(problem: Problem, engine: Engine, options: Bools | None = None) -> Plan | None:
    outcome = solve_formulation(engine, write_milp(problem, options=options))
    if outcome.status == "stopped":
        raise SolverError(f"engine {engine.name!r} did not finish {problem.name!r}.")
    return outcome.plan


def cost_of(problem: Problem, plan: Plan | None) -> float:
    """Infinite for no plan, and for one that breaks a rule."""
    found = None if plan is None else check(problem, plan)
    return found.objective if found is not None and found.feasible else math.inf


def all_designs(problem: Problem) -> Iterator[Ints]:
    offered = [np.flatnonzero(np.isfinite(costs)).tolist() for costs in problem.option_cost]
    return (np.array(design) for design in product(*offered))


def fixed_cost(problem: Problem, design: Ints) -> float:
    return float(problem.option_cost[np.arange(problem.n_sites), design].sum())


def is_plain(problem: Problem) -> bool:
    """Whether every plan is among the `whole_plans`."""
    return {*problem.definition.plan_fields} <= {"backup", "link"} and not problem.splittable.any()


def whole_plans(problem: Problem, design: Ints, most: int) -> Iterator[Plan]:
    """The plans with one site, backup and link for each customer; a sample if there are more."""
    ways, n = _whole_ways(problem, design), problem.n_customers
    picks = (
        np.array(list(product(range(len(ways)), repeat=n)), int)
        if len(ways) ** n <= most
        else np.random.default_rng(design).integers(len(ways), size=(most, n))
    )
    for site, backup, link in (ways[pick].T for pick in picks):
        yield Plan(design=design, site=site, backup=backup, link=link)


@functools.cache
def installed_engine() -> Engine:
    if (engine := choose_engine(Registry())) is None:
        raise InputError(f"this test needs a MILP engine. {how_to_install('exact_scip')}")
    return engine


def _best_with(problem: Problem, design: Ints, cutoff: float) -> Plan | None:
    if has_ways(problem):
        return WayEnumeration(problem, design, cutoff).best(installed_engine)
    count = len(_whole_ways(problem, design)) ** problem.n_customers
    if is_plain(problem) and count <= _MOST_PLANS:
        plans = whole_plans(problem, design, _MOST_PLANS)
        return min(plans, key=lambda plan: cost_of(problem, plan), default=None)
    return milp_plan(problem, installed_engine(), only(problem, design))


def _whole_ways(problem: Problem, design: Ints) -> Ints:
    """Rows of a site, a backup and a link."""
    fields, sites = problem.definition.plan_fields, np.flatnonzero(design != CLOSED).tolist()
    backups = [NONE, *sites] if "backup" in fields else [NONE]
    links = range(NONE, len(problem.links) if "link" in fields else 0)
    lost = [(NONE, NONE, NONE)] * (problem.lost_demand_cost is not None or not sites)
    return np.array([*product(sites, backups, links), *lost])
