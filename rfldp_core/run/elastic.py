"""A relaxed model of a problem, in which capacity can be added and customers left out.

It is the MILP of the problem without costs or capacities, with these on top:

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
from rfldp_core.domain.linear import LinearModel
from rfldp_core.domain.plan import CLOSED, NONE, RELIABLE, Plan
from rfldp_core.domain.problem import Problem
from rfldp_core.toolkit import ModelBuilder, assemble_plan, formulate

_TOTAL = 1e4  # total demand in the model's units


def without_costs_or_capacities(problem: Problem) -> Problem:
    return problem.replace(
        primary=scale_lanes(problem.primary_cost, 0.0),
        backup=scale_lanes(problem.backup_cost, 0.0),
        links=(),
        holding_cost=0.0,
        reliable_capacity=np.inf,
        demand=np.zeros(problem.n_customers),
    )


class ElasticModel:
    def __init__(self, problem: Problem, bare: Problem) -> None:
        self._problem, self._base = problem, formulate(bare, cover=False)
        self.unit = float(problem.demand.sum()) / _TOTAL or 1.0
        self._builder = builder = ModelBuilder(self._base.model)
        self._left_out = builder.add_columns(np.zeros(problem.n_customers), integer=True)
        builder.add_entries(self._base.assignment_rows, self._left_out)

        self._kept = np.ones(problem.option_cost.shape)  # the share that survives a failure
        if problem.model == "link":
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
        if problem.model == "link":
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
        design = self._base.design(values)
        taken = values[self._base.way_columns] > 0.5
        ways = self._base.ways[taken]
        order = np.argsort(ways.customer)
        return assemble_plan(self._problem, design, ways.site[order], ways.backup[order])

    def extra_capacity(self, values: Floats) -> tuple[Ints, Floats]:
        """A solution's design, and what each site lacks for its loads, in the problem's units."""
        problem, count = self._problem, self._problem.n_sites
        design = self._base.design(values)
        taken = values[self._base.way_columns] > 0.5
        ways, chosen = self._base.ways[taken], (np.arange(count), design)
        demand = problem.demand[ways.customer]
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
