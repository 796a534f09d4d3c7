"""The least extra capacity that allows a plan, or else the customers that stand in the way.

The model is the problem's MILP without costs or capacities, but with its rules, and these on top:

    capacity    a site's load <= sum_o (capacity[j, o] open[j, o] + extra[j, o])
    shortfall   demand served by k <= sum_o (1 - loss[k, o]) (capacity[k, o] open[k, o]
                + extra[k, o]) + sum_r transfer[r, k]
    opening     extra[j, o] is 0 unless open[j, o], and transfer[r, k] unless r is reliable
    assignment  the ways of customer i and left_out[i] sum to 1
"""

import numpy as np
from attrs import evolve

from rfldp_core.domain.arrays import Bools, Floats, Ints
from rfldp_core.domain.lanes import scale_lanes
from rfldp_core.domain.linear import EngineRequest, EngineResult, LinearModel
from rfldp_core.domain.plan import CLOSED, NONE, RELIABLE, Plan
from rfldp_core.domain.problem import Problem
from rfldp_core.models.ways.formulation import write_ways
from rfldp_core.models.ways.rates import count_ways, finished, rates_of
from rfldp_core.protocols import Engine
from rfldp_core.summary import Wording, count_of
from rfldp_core.toolkit.milp.builder import ModelBuilder
from rfldp_core.toolkit.milp.design_milp import MilpBuilder

_TOTAL = 1e4  # total demand in the model's units
_NOISE = 1e-6  # in the same units
_GAP = 1e-6
_MOST_WAYS = 200_000
_MOST_NAMED = 10


def diagnose_capacity(
    problem: Problem, engine: Engine, request: EngineRequest
) -> str | Plan | None:
    """What would make a plan possible, if that is found in time; or a plan, if there is one."""
    if problem.n_customers * problem.n_sites > 5 * _MOST_WAYS:
        return None
    bare = _without_costs_or_capacities(problem)
    if count_ways(bare) > _MOST_WAYS:
        return None
    elastic, request = ElasticModel(problem, bare), evolve(request, gap=_GAP)
    answer = engine.solve_milp(elastic.least_extra_capacity(), request)
    if answer.values is not None:
        plan = elastic.plan(answer.values) if answer.objective <= _NOISE else None
        return plan or _extra_capacity(problem, elastic, answer.values, answer.bound)
    if answer.status != "infeasible":
        return None
    if problem.rules:  # they may be the cause, which more lanes would not mend
        elastic = ElasticModel(problem.replace(rules=()), bare.replace(rules=()))
    return _left_out(problem, elastic, engine.solve_milp(elastic.fewest_left_out(), request))


def _without_costs_or_capacities(problem: Problem) -> Problem:
    return problem.replace(
        primary=scale_lanes(problem.primary_cost, 0.0),
        backup=scale_lanes(problem.backup_cost, 0.0),
        links=(),
        holding_cost=0.0,
        handling_cost=0.0,
        reliable_capacity=np.inf,
        level_capacity=np.full(problem.level_cost.shape, 2 * problem.demand.sum()),
        capacity_loss=0.0,
    )


class ElasticModel:
    def __init__(self, problem: Problem, bare: Problem) -> None:
        rates = rates_of(bare)
        self._problem = problem
        self._base = write_ways(rates, MilpBuilder(problem, cover=False, costs=False))
        self.unit = float(problem.demand.sum()) / _TOTAL or 1.0
        self._builder = builder = ModelBuilder(self._base.model)
        self._left_out = builder.add_columns(np.zeros(problem.n_customers), integer=True)
        builder.add_entries(self._base.assignment_rows, self._left_out)

        self._kept = np.ones(problem.option_cost.shape)  # the share that survives a failure
        covers_shortfalls = rates.pooled and not rates.loses
        if covers_shortfalls:
            self._kept[:, RELIABLE + 1 :] -= problem.capacity_loss
        most = _TOTAL / np.where(self._kept > 0, self._kept, 1.0)
        self._extra = self._add_tied_columns(self._base.option_columns, most)

        ways, demand = self._base.ways, problem.demand[self._base.ways.customer] / self.unit
        counted = demand * (problem.direct_uses_capacity | ~ways.direct)
        reliable = np.arange(problem.option_cost.shape[1]) == RELIABLE
        reliable_rows = self._add_load_rows(ways.reliable_site, counted, reliable * 1.0)
        self._add_load_rows(ways.unreliable_site, demand, ~reliable * 1.0)
        lanes = np.isfinite(problem.transfer_cost)
        senders = np.where(lanes, self._base.option_columns[:, [RELIABLE]], NONE)
        self._transfers = self._add_tied_columns(senders, np.full(lanes.shape, _TOTAL))
        if covers_shortfalls:
            rows = self._add_load_rows(ways.unreliable_site, demand, ~reliable * self._kept)
            builder.add_entries(rows, self._transfers, -1)
            builder.add_entries(reliable_rows[:, None], self._transfers)
        self._model = builder.build()

    def least_extra_capacity(self) -> LinearModel:
        upper = self._model.upper.copy()
        upper[self._left_out] = 0
        return evolve(self._minimising(self._extra[self._extra != NONE]), upper=upper)

    def fewest_left_out(self) -> LinearModel:
        return self._minimising(self._left_out)

    def left_out(self, values: Floats) -> Bools:
        return values[self._left_out] > 0.5

    def plan(self, values: Floats) -> Plan | None:
        """A solution as a plan of the problem itself, if it needs nothing extra after all."""
        plan = self._base.decode(values)
        return plan and finished(rates_of(self._problem), plan)

    def extra_capacity(self, values: Floats) -> tuple[Ints, Floats]:
        """A solution's design, and what each site lacks for its loads, in the problem's units."""
        problem, count = self._problem, self._problem.n_sites
        design = self._base.design(values)
        ways, share = self._base.ways, values[self._base.way_columns]
        chosen = (np.arange(count), design)
        share = np.where(problem.splittable[ways.customer], share, share > 0.5)
        demand = problem.demand[ways.customer] * share
        counted = demand * (problem.direct_uses_capacity | ~ways.direct)
        moved = np.where(self._transfers == NONE, 0.0, values[self._transfers]) * self.unit
        reserved = np.bincount(ways.reliable_site + 1, counted, count + 1)[1:] + moved.sum(axis=1)
        served = np.bincount(ways.unreliable_site + 1, demand, count + 1)[1:]
        kept = self._kept[chosen]
        for_failure = np.maximum(served - moved.sum(axis=0), 0) / np.where(kept > 0, kept, np.inf)
        needed = np.where(design == RELIABLE, reserved, np.maximum(served, for_failure))
        extra = np.maximum(needed - problem.option_capacity[chosen], 0)
        return design, np.where(design == CLOSED, 0.0, extra)

    def _minimising(self, columns: Ints) -> LinearModel:
        cost = np.zeros(len(self._model.cost))
        cost[columns] = 1
        return evolve(self._model, cost=cost)

    def _add_tied_columns(self, switches: Ints, most: Floats) -> Ints:
        """A column for each switch, which is 0 while the switch is."""
        there, columns = switches != NONE, np.full(switches.shape, NONE)
        columns[there] = self._builder.add_columns(np.zeros(there.sum()), upper=most[there])
        rows = self._builder.add_rows(int(there.sum()), upper=0)
        self._builder.add_entries(rows, columns[there])
        self._builder.add_entries(rows, switches[there], -most[there])
        return columns

    def _add_load_rows(self, site: Ints, demand: Floats, share: Floats) -> Ints:
        """Rows that keep each site's demand within a share of each option's capacity."""
        builder, capacity = self._builder, self._problem.option_capacity / self.unit
        rows = builder.add_rows(self._problem.n_sites, upper=0)
        room = np.minimum(np.where(share > 0, capacity, 0.0) * share, _TOTAL)
        builder.add_entries(
            np.where(site == NONE, NONE, rows[site]), self._base.way_columns, demand
        )
        builder.add_entries(rows[:, None], self._base.option_columns, -room)
        builder.add_entries(rows[:, None], self._extra, -share)
        return rows


def _extra_capacity(
    problem: Problem, elastic: ElasticModel, values: Floats, bound: float
) -> str | None:
    design, extra = elastic.extra_capacity(values)
    sites = np.flatnonzero(extra > min(_NOISE * elastic.unit, extra.max() / 2)).tolist()
    if not sites:
        return None
    total = extra[sites].sum()
    if total <= bound * elastic.unit * (1 + 10 * _GAP):
        opening = f"The least extra capacity that allows a plan is {_rounded_up(total)}:"
    else:
        opening = f"An extra capacity of {_rounded_up(total)} allows a plan, and less may do:"
    lines = [
        f"  {_rounded_up(extra[site])} at site {problem.site_ids[site]!r} "
        f"({Wording(problem).option(site, design[site])})"
        for site in sites
    ]
    return "\n".join([opening, *lines])


def _left_out(problem: Problem, elastic: ElasticModel, answer: EngineResult) -> str | None:
    if answer.values is None or not elastic.left_out(answer.values).any():
        return None
    customers = np.flatnonzero(elastic.left_out(answer.values))
    names = [repr(problem.customer_ids[customer]) for customer in customers[:_MOST_NAMED]]
    more = f" and {len(customers) - _MOST_NAMED:,} more" if len(customers) > _MOST_NAMED else ""
    count = count_of(len(customers), "customer")
    if answer.bound > len(customers) - 0.5:
        finding = f"at least {count} cannot be served, for example"
    else:
        finding = f"the best design found leaves {count} that cannot be served:"
    limited = problem.max_sites is not None and problem.max_sites < problem.n_sites
    remedy = f", or raise max_sites from {problem.max_sites}" if limited else ""
    return (
        f"Even with unlimited capacity, {finding} {', '.join(names)}{more}. "
        f"Allow more lanes{remedy}."
    )


def _rounded_up(value: float) -> str:
    """To six digits, and never less than is needed but for the engine's own rounding."""
    step = 10.0 ** (np.floor(np.log10(value)) - 5)
    return f"{np.ceil(value / step - 0.01) * step:,.12g}"
