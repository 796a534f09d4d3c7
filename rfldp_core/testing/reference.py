"""The true optimum of a small problem, to hold a solver against."""

import math
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from rfldp_core.domain.errors import SolverError
from rfldp_core.domain.limits import TOLERANCE
from rfldp_core.domain.plan import NONE, RELIABLE, Plan
from rfldp_core.domain.pricing import check
from rfldp_core.domain.problem import Problem
from rfldp_core.protocols import Engine
from rfldp_core.toolkit import assemble_plan, formulate, solve_formulation


def optimal_plan(problem: Problem, engine: Engine | None = None) -> Plan | None:
    """A cheapest plan, or None if there is no plan.

    With an engine this solves the MILP. Without one it tries every design and assignment, which
    shares nothing with the MILP and suits up to about 8 customers and 4 sites.
    """
    if engine is None:
        return _Enumeration(problem).run()
    outcome = solve_formulation(engine, formulate(problem))
    if outcome.status == "stopped":
        raise SolverError(f"engine {engine.name!r} did not finish {problem.name!r}.")
    return outcome.plan


class _Way(NamedTuple):
    cost: float
    site: int
    backup: int
    loads: tuple[int, ...]
    """The sites whose capacity it takes."""


class _Enumeration:
    """Depth first, leaving a branch only when it is over a capacity or dearer than a plan."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.plan: Plan | None = None
        self.objective = math.inf

    def run(self) -> Plan | None:
        problem, sites = self.problem, np.arange(self.problem.n_sites)
        most = problem.n_sites if problem.max_sites is None else problem.max_sites
        offered = [np.flatnonzero(np.isfinite(costs)).tolist() for costs in problem.option_cost]
        for design in product(*offered):
            if RELIABLE in design and np.count_nonzero(design) <= most:
                ways = [sorted(self.ways(design, each)) for each in range(problem.n_customers)]
                room = problem.option_capacity[sites, design] * (1 + TOLERANCE)
                fixed = problem.option_cost[sites, design].sum()
                if all(ways):
                    self.assign(design, ways, [], fixed, room.tolist())
        return self.plan

    def ways(self, design: tuple[int, ...], customer: int) -> Iterator[_Way]:
        problem, demand = self.problem, self.problem.demand[customer]
        primary, safe = problem.primary_cost[customer], problem.backup_cost[customer]
        reliable = [site for site, option in enumerate(design) if option == RELIABLE]
        for site, option in enumerate(design):
            if option == RELIABLE and primary[site] < math.inf:
                loads = (site,) if problem.direct_uses_capacity else ()
                yield _Way(demand * primary[site], site, NONE, loads)
            elif option > RELIABLE and problem.model == "link" and safe[site] < math.inf:
                yield _Way(demand * min(self.link_costs(customer, site)), site, NONE, (site,))
            elif option > RELIABLE and problem.model == "facility" and primary[site] < math.inf:
                failure = problem.failure_probability[site]
                for backup in (each for each in reliable if safe[each] < math.inf):
                    unit_cost = (1 - failure) * primary[site] + failure * safe[backup]
                    unit_cost += problem.holding_cost[backup]
                    yield _Way(demand * unit_cost, site, backup, (site, backup))

    def link_costs(self, customer: int, site: int) -> Iterator[float]:
        problem, lane = self.problem, (customer, site)
        yield (safe := problem.backup_cost[lane])
        for cost, failure in zip(problem.link_cost, problem.link_failure_probability, strict=True):
            if cost[lane] < math.inf:
                yield (1 - failure[lane]) * cost[lane] + failure[lane] * safe

    def assign(
        self,
        design: tuple[int, ...],
        ways: list[list[_Way]],
        taken: list[_Way],
        cost: float,
        room: list[float],
    ) -> None:
        customer = len(taken)
        if cost + sum(each[0].cost for each in ways[customer:]) >= self.objective:
            return
        if customer == len(ways):
            self.consider(design, taken)
            return
        demand = self.problem.demand[customer]
        for way in ways[customer]:
            left = [each - demand * (site in way.loads) for site, each in enumerate(room)]
            if min(left) >= 0:
                self.assign(design, ways, [*taken, way], cost + way.cost, left)

    def consider(self, design: tuple[int, ...], taken: list[_Way]) -> None:
        site, backup = np.array([(way.site, way.backup) for way in taken]).T
        plan = assemble_plan(self.problem, np.array(design), site, backup)
        if plan is not None and (cost := check(self.problem, plan).objective) < self.objective:
            self.plan, self.objective = plan, cost
