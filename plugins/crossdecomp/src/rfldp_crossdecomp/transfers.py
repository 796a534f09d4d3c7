"""The thesis's primal subproblem: the transfers, once all binaries are fixed."""

import numpy as np
from attrs import frozen

from rfldp_core import NONE, RELIABLE, EngineRequest
from rfldp_core.toolkit import Floats, Formulation, ModelBuilder, covering_row
from rfldp_crossdecomp.context import Context


@frozen(kw_only=True, eq=False)
class TransferCut:
    """Transfers cost at least `values` times the binaries; or, if `feasibility`, that is <= 0."""

    values: Floats
    feasibility: bool
    shortfall_price: Floats
    capacity_price: Floats


class Transfers:
    """A transport LP from the reliable sites' spare capacity to the others' shortfalls."""

    def __init__(self, context: Context, binaries: Formulation) -> None:
        self.context, self.binaries = context, binaries
        problem = context.problem
        self.surviving = covering_row(problem)[0]
        lost = np.minimum(problem.option_capacity, problem.demand.sum()) - self.surviving
        self.most_short = lost[:, RELIABLE + 1 :].max(axis=1, initial=0.0)
        lanes = np.isfinite(problem.transfer_cost) & ~np.eye(problem.n_sites, dtype=bool)
        expected = np.where(lanes, problem.transfer_cost, 0.0) * problem.failure_probability
        self.unit_cost = np.where(lanes, expected, np.inf)
        ways = binaries.ways
        self.load = problem.demand[ways.customer] * (problem.direct_uses_capacity | ~ways.direct)

    def cut(self, chosen: Floats, *, feasible: bool) -> TransferCut | None:
        """The cut from the LP's duals. If not `feasible`, the LP minimises what goes uncovered."""
        unit_cost = self.unit_cost if feasible else np.where(self.unit_cost < np.inf, 0.0, np.inf)
        prices = self._prices(chosen, unit_cost, elastic=not feasible)
        if prices is None:
            return None
        # Weak duality makes this hold at any prices, so the LP's tolerances cannot spoil it.
        shortfall, capacity = prices
        ways, columns = self.binaries.ways, self.binaries.option_columns
        by_option = -shortfall[:, None] * self.surviving
        margins = np.maximum(shortfall - capacity[:, None] - unit_cost, 0.0)
        by_option[:, RELIABLE] = -capacity * self.surviving[:, RELIABLE] - margins @ self.most_short
        values = np.zeros(len(chosen))
        values[columns[columns != NONE]] = by_option[columns != NONE]
        price = np.where(ways.direct, capacity[ways.site], shortfall[ways.site])
        values[self.binaries.way_columns] = price * self.load
        return TransferCut(
            values=values,
            feasibility=not feasible,
            shortfall_price=shortfall,
            capacity_price=capacity,
        )

    def _prices(
        self, chosen: Floats, unit_cost: Floats, *, elastic: bool
    ) -> tuple[Floats, Floats] | None:
        """By site: the price of a unit of shortfall, and of a unit of reliable capacity."""
        binaries, count = self.binaries, len(unit_cost)
        taken = (binaries.option_columns != NONE) * chosen[binaries.option_columns]
        load = np.bincount(binaries.ways.site, self.load * chosen[binaries.way_columns], count)
        spare = (taken * self.surviving).sum(axis=1) - load
        sources = np.flatnonzero(taken[:, RELIABLE])
        targets = np.flatnonzero((spare < 0) & (taken[:, RELIABLE] == 0))
        shortfall, capacity = np.zeros((2, count))
        if not len(targets):
            return shortfall, capacity
        cost = unit_cost[np.ix_(sources, targets)]
        source, target = np.nonzero(np.isfinite(cost))
        positive = cost[(cost > 0) & (cost < np.inf)]
        money, weight = np.median(positive) if len(positive) else 1.0, -spare[targets].min()

        builder = ModelBuilder()
        flows = builder.add_columns(np.minimum(cost[source, target] / money, 1e9), upper=np.inf)
        sent = builder.add_rows(len(sources), upper=np.maximum(spare[sources], 0.0) / weight)
        received = builder.add_rows(len(targets), lower=-spare[targets] / weight)
        builder.add_entries([sent[source], received[target]], flows)
        if elastic:
            builder.add_entries(received, builder.add_columns(np.ones(len(targets)), upper=np.inf))
        tracker = self.context.tracker
        request = EngineRequest(time_limit=tracker.remaining, should_stop=tracker.should_stop)
        duals = self.context.engine.solve_lp(builder.build(), request).duals
        if duals is None:
            return None
        shortfall[targets] = np.maximum(duals[received], 0.0) * money
        capacity[sources] = np.maximum(-duals[sent], 0.0) * money
        return shortfall, capacity
