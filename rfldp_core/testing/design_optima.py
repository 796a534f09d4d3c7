"""The best plan of every design of a small problem, each from the MILP of that design."""

import functools
import math
from typing import NamedTuple

from rfldp_core.domain.arrays import Ints
from rfldp_core.domain.linear import EngineRequest
from rfldp_core.domain.plan import Plan
from rfldp_core.domain.problem import Problem
from rfldp_core.testing.reference import all_designs, cost_of, installed_engine
from rfldp_core.toolkit import obeys_site_rules, only, solve_formulation, write_milp

_SECONDS = 5.0  # for cutting off solutions that lean on the engine's tolerance


class Optimum(NamedTuple):
    design: Ints
    plan: Plan | None
    cost: float
    """As `check` has it; infinite without a plan."""
    claimed: float
    """As the MILP has it; infinite without a solution."""


def design_optima(problem: Problem) -> list[Optimum]:
    """For each design that meets the rules on sites."""
    return _remembered(problem, tuple(map(type, (problem.definition, *problem.rules))))


@functools.lru_cache(maxsize=512)
def _remembered(problem: Problem, code: tuple[type, ...]) -> list[Optimum]:
    designs = (design for design in all_designs(problem) if obeys_site_rules(problem, design))
    return [_optimum(problem, design) for design in designs]


def _optimum(problem: Problem, design: Ints) -> Optimum:
    milp, engine = write_milp(problem, options=only(problem, design)), installed_engine()
    values = engine.solve_milp(milp.model, EngineRequest()).values
    if values is None:
        return Optimum(design, None, math.inf, math.inf)
    plan = milp.decode(values) or solve_formulation(engine, milp, time_limit=_SECONDS).plan
    return Optimum(design, plan, cost_of(problem, plan), float(milp.column_cost @ values))
