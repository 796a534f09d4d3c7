"""The true optimum of a small problem, to hold a solver or a model against."""

import functools
import math
from collections.abc import Callable, Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from rfldp_core.domain.arrays import Bools, Floats, Ints
from rfldp_core.domain.errors import InputError, SolverError
from rfldp_core.domain.limits import TOLERANCE
from rfldp_core.domain.linear import EngineRequest, LinearModel
from rfldp_core.domain.plan import CLOSED, NONE, RELIABLE, Plan
from rfldp_core.domain.pricing import check
from rfldp_core.domain.problem import Problem
from rfldp_core.models.ways.rates import finished, rates_of
from rfldp_core.protocols import Engine
from rfldp_core.registry import Registry, how_to_install
from rfldp_core.run.solver_choice import choose_engine
from rfldp_core.toolkit import (
    ModelBuilder,
    obeys_site_rules,
    only,
    solve_formulation,
    unrolled,
    write_milp,
)

_MOST_PLANS = 256  # of one design, that are worth checking one by one
_NOISE = 1e-11  # a smaller share, of demand or of a cost, is rounding
_ORDINARY = 1e6  # the largest coefficient, and the inverse of the least, that need no scaling


def optimal_plan(problem: Problem, engine: Engine | None = None) -> Plan | None:
    """The true optimum of a small problem.

    Without an engine this tries every design, which suits up to about 8 customers and 4 sites. In
    `facility` and `link` that shares nothing with the MILP. In another model, a design whose plans
    cannot be listed is left to its own MILP, on the installed engine, and so is a horizon.

    Args:
        problem: The problem to solve.
        engine: With one, the whole MILP is solved instead.

    Returns:
        A cheapest plan, or None if there is no plan.

    Example:
        >>> small = rfldp.Problem(demand=[10], reliable_cost=[5, 50], primary=[[2, 1]])
        >>> rfldp.check(small, optimal_plan(small)).objective
        25.0
    """
    if engine is not None or problem.periods:
        return milp_plan(unrolled(problem), engine or installed_engine())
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


def has_ways(problem: Problem) -> bool:
    return problem.model in ("facility", "link")


class _Way(NamedTuple):
    cost: float
    customer: int
    site: int
    backup: int
    loads: tuple[int, ...]
    """The sites whose capacity it takes."""


class WayEnumeration:
    """The best plan of one design in `facility` or `link`, from the models' definitions alone.

    It goes depth first, leaving a branch only when it is over a capacity or dearer than a plan.
    Shares cannot be listed, so with split demand an engine chooses among the same ways. Only
    where the numbers are too extreme for that is the design left to the model's own MILP.
    """

    def __init__(self, problem: Problem, design: Ints, cutoff: float = math.inf) -> None:
        self.problem, self.design, self.objective = problem, design, cutoff
        self.plan: Plan | None = None
        self.cheapest: dict[tuple[float, ...], float] = {}
        self.chosen = (np.arange(problem.n_sites), design)
        self.ways = [sorted(self.ways_of(each)) for each in range(problem.n_customers)]

    def best(self, engine: Callable[[], Engine]) -> Plan | None:
        """The cheapest plan below the cutoff."""
        fixed = float(self.problem.option_cost[self.chosen].sum())
        if not all(self.ways) or fixed + self.least_from(0) >= self.objective:
            return None
        if not self.problem.splittable.any():
            room = self.problem.option_capacity[self.chosen] * (1 + TOLERANCE)
            self.assign([], fixed, room.tolist())
        elif not self.share_out(engine()):
            milp = write_milp(self.problem, options=only(self.problem, self.design))
            return solve_formulation(engine(), milp, cutoff=self.objective).plan
        return self.plan

    def least_from(self, customer: int) -> float:
        return sum(each[0].cost for each in self.ways[customer:])

    def ways_of(self, customer: int) -> Iterator[_Way]:
        demand = self.problem.demand[customer]
        for unit_cost, site, backup, loads in self.offers(customer):
            yield _Way(float(demand * unit_cost), customer, site, backup, loads)

    def offers(self, customer: int) -> Iterator[tuple[float, int, int, tuple[int, ...]]]:
        problem, design, lost = self.problem, self.design.tolist(), self.problem.lost_demand_cost
        primary = problem.primary_cost[customer] + problem.handling_cost
        safe = problem.backup_cost[customer] + problem.handling_cost
        reliable = [site for site, option in enumerate(design) if option == RELIABLE]
        if lost is not None:
            yield lost, NONE, NONE, ()
        for site, option in enumerate(design):
            if option == RELIABLE and primary[site] < math.inf:
                yield primary[site], site, NONE, (site,) if problem.direct_uses_capacity else ()
            elif option > RELIABLE and problem.model == "link" and safe[site] < math.inf:
                unit_cost = min(self.link_costs(customer, site)) + problem.handling_cost[site]
                yield unit_cost, site, NONE, (site,)
            elif option > RELIABLE and problem.model == "facility" and primary[site] < math.inf:
                failure = problem.failure_probability[site]
                usual = (1 - failure) * primary[site]
                for backup in (each for each in reliable if safe[each] < math.inf):
                    unit_cost = usual + failure * safe[backup] + problem.holding_cost[backup]
                    yield unit_cost, site, backup, (site, backup)
                if lost is not None:
                    yield usual + failure * lost, site, NONE, (site,)

    def link_costs(self, customer: int, site: int) -> Iterator[float]:
        problem, lane = self.problem, (customer, site)
        yield (safe := problem.backup_cost[lane])
        for cost, failure in zip(problem.link_cost, problem.link_failure_probability, strict=True):
            if cost[lane] < math.inf:
                yield (1 - failure[lane]) * cost[lane] + failure[lane] * safe

    def assign(self, taken: list[_Way], cost: float, room: list[float]) -> None:
        customer = len(taken)
        if cost + self.least_from(customer) >= self.objective * (1 - _NOISE):
            return
        if "lane_rules" not in self.problem.features:  # all that matters of `taken` is its loads
            if self.cheapest.get(state := (customer, *room), math.inf) <= cost:
                return
            self.cheapest[state] = cost
        if customer == len(self.ways):
            self.consider(taken, np.ones(customer))
            return
        demand = self.problem.demand[customer]
        for way in self.ways[customer]:
            left = [each - demand * (site in way.loads) for site, each in enumerate(room)]
            if min(left) >= 0:
                self.assign([*taken, way], cost + way.cost, left)

    def consider(self, taken: list[_Way], share: Floats) -> bool:
        """Keep these assignments if they make the best plan yet, and say whether they make one."""
        customer, site, backup = np.array([way[1:4] for way in taken]).T
        plan = Plan(design=self.design, customer=customer, site=site, backup=backup, share=share)
        rules = self.problem.rule_rows
        if rules.broken(rules.of_plan(plan)).any():
            return False
        whole = finished(rates_of(self.problem), plan)
        if whole is not None and (cost := check(self.problem, whole).objective) < self.objective:
            self.plan, self.objective = whole, cost
        return whole is not None

    def share_out(self, engine: Engine) -> bool:
        """Says whether the engine's answer can be trusted."""
        ways = [way for each in self.ways for way in each]
        model = self.linear_model(ways)
        sizes = abs(np.concatenate([model.cost, model.values]))
        if ((sizes > _ORDINARY) | ((sizes > 0) & (sizes < 1 / _ORDINARY))).any():
            return False
        solve = engine.solve_milp if model.integer.any() else engine.solve_lp
        answer = solve(model, EngineRequest())
        if answer.values is None:
            return answer.status == "infeasible"
        share = np.where(model.integer, np.rint(answer.values), answer.values)[: len(ways)]
        taken = np.flatnonzero(share > _NOISE)
        return self.consider([ways[way] for way in taken], share[taken])

    def linear_model(self, ways: list[_Way]) -> LinearModel:
        """A column for each way, and then in `link` for each transfer and uncovered shortfall."""
        problem, design, builder = self.problem, self.design, ModelBuilder()
        customer, site = np.array([way[1:3] for way in ways]).T
        demand, sites, rules = problem.demand[customer], range(problem.n_sites), problem.rule_rows
        whole = ~problem.splittable[customer]
        shares = builder.add_columns([way.cost for way in ways], integer=whole)
        once = builder.add_rows(problem.n_customers, lower=1, upper=1)
        builder.add_entries(once[customer], shares)
        loads = builder.add_rows(len(sites), upper=problem.option_capacity[self.chosen])
        takes = np.array([[each in way.loads for way in ways] for each in sites])
        builder.add_entries(loads[:, None], shares, takes * demand)

        settled = rules.of_design(design)
        lower = np.where(rules.on_lanes, rules.lower - settled, -np.inf)
        upper = np.where(rules.on_lanes, rules.upper - settled, np.inf)
        rows, served = builder.add_rows(len(rules), lower=lower, upper=upper), site != NONE
        owner, entry = rules.lanes.at((customer * len(sites) + site)[served])
        builder.add_entries(
            rows[rules.lanes.row[entry]], shares[served][owner], rules.lanes.value[entry]
        )

        for target in np.flatnonzero(design > RELIABLE) if problem.model == "link" else ():
            left = problem.option_surviving_capacity[target, design[target]]
            short = builder.add_row(shares, demand * (site == target), upper=left)
            lanes, failure = problem.transfer_cost[:, target], problem.failure_probability[target]
            sources = np.flatnonzero((design == RELIABLE) & np.isfinite(lanes))
            sent = builder.add_columns(failure * lanes[sources], upper=np.inf)
            builder.add_entries(short, sent, -1)
            builder.add_entries(loads[sources], sent)
            if problem.lost_demand_cost is not None:
                lost = builder.add_columns([failure * problem.lost_demand_cost], upper=np.inf)
                builder.add_entries(short, lost, -1)
        return builder.build()
