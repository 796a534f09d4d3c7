"""The MILP of `facility` or `link`: which column and row is which, and plans to and from it."""

from collections.abc import Iterator

import numpy as np
from attrs import field, frozen

from rfldp_core.domain.arrays import Bools, Floats, Ints
from rfldp_core.domain.limits import TOLERANCE
from rfldp_core.domain.plan import CLOSED, NONE, RELIABLE, Plan
from rfldp_core.domain.problem import Problem
from rfldp_core.models.ways.listing import Ways, way_numbers
from rfldp_core.models.ways.rates import Rates, finished, rates_of
from rfldp_core.models.ways.transport import new_transport, route
from rfldp_core.toolkit.milp.design_milp import Cut, Milp

_LEAST_SHARE = 1e-11  # a smaller one is an engine's noise


@frozen(kw_only=True, eq=False)
class Formulation(Milp):
    """What `formulate` makes. An index is `NONE` where the model has no such column or row.

    In the problem's own units, an objective or a bound is `value / cost_scale`, and a dual is
    `duals[row] * row_scale[row] / cost_scale`.
    """

    ways: Ways
    way_columns: Ints
    transfer_columns: Ints
    """By source and target. A column holds a share of its entry in `transfer_limit`.

    With `lost_demand_cost` there is one more source, for what is left uncovered."""
    transfer_limit: Floats
    assignment_rows: Ints
    """By customer. The other rows are by site."""
    reliable_capacity_rows: Ints
    unreliable_capacity_rows: Ints
    shortfall_rows: Ints
    row_scale: Floats
    _rates: Rates = field()

    @_rates.default
    def _fresh_rates(self) -> Rates:
        return rates_of(self.problem)

    def encode(self, plan: Plan) -> Floats | None:
        """A feasible plan as a value for every column; None if the model does not hold it.

        A share whose primary and backup are not among the ways is served from the backup.
        """
        ways, design = self.ways, plan.design
        direct = np.append(design, RELIABLE)[plan.site] == RELIABLE
        way = self._find(plan.customer, plan.site, plan.backup, direct)
        instead = self._find(plan.customer, plan.backup, np.full(len(way), NONE), direct | True)
        way = np.where((way == NONE) & ~direct & (not self._rates.pooled), instead, way)
        if (way == NONE).any() or not self.options[np.arange(len(design)), design].all():
            return None
        values = np.zeros(len(self.column_cost) + 1)  # the last takes what has no column
        values[self.option_columns[np.arange(len(design)), design]] = 1
        values[self.closing_columns[design[: len(self.closing_columns)] == CLOSED]] = 1
        np.add.at(values, self.way_columns[way], plan.share)
        cheapest = self.decode(values[:-1])
        if cheapest is None:
            return None
        sent = np.zeros(self.transfer_limit.shape)
        for source, target, amount in cheapest.transfers:
            sent[source, target] = amount
        if self._rates.loses and self._rates.pooled:
            amount = self.problem.demand[ways.customer[way]] * plan.share * ~direct
            served = np.bincount(plan.site + 1, amount, len(design) + 1)[1:]
            left = self.problem.option_surviving_capacity[np.arange(len(design)), design]
            sent[-1] = np.maximum(served - left - sent.sum(axis=0), 0.0)
        used = (sent > 0) & (self.transfer_columns != NONE)
        values[self.transfer_columns[used]] = np.minimum(sent[used] / self.transfer_limit[used], 1)
        return values[:-1]

    def decode(self, values: Floats) -> Plan | None:
        """The plan nearest to a solution, with exact transfers; None unless it is feasible."""
        design, n = self.design(values), self.problem.n_customers
        taken = self._taken(values, design)
        taken = taken[np.argsort(self.ways.customer[taken], kind="stable")]
        ways, share = self.ways[taken], values[self.way_columns[taken]]
        total = np.bincount(ways.customer, share, n)
        if (total < 0.5).any():
            return None
        share = share / total[ways.customer]
        plan = Plan(
            design=design, site=ways.site, backup=ways.backup, customer=ways.customer, share=share
        )
        return finished(self._rates, plan)

    def _taken(self, values: Floats, design: Ints) -> Ints:
        """The positions of the ways that a solution takes."""
        ways, option = self.ways, np.append(design, RELIABLE)
        least = np.where(self.problem.splittable[ways.customer], _LEAST_SHARE, 0.5)
        in_design = (option[ways.reliable_site] == RELIABLE) & (
            ways.direct | (option[ways.site] > RELIABLE)
        )
        return np.flatnonzero((values[self.way_columns] > least) & in_design)

    def _find(self, customer: Ints, site: Ints, backup: Ints, direct: Bools) -> Ints:
        """The position of each of these ways, or `NONE`."""
        ways, sites = self.ways, self.problem.n_sites
        known = 2 * way_numbers(ways.customer, ways.site, ways.backup, sites) + ways.direct
        known, wanted = (
            np.append(known, 2**62),
            2 * way_numbers(customer, site, backup, sites) + direct,
        )
        order = np.argsort(known)
        found = order[np.searchsorted(known[order], wanted)]
        return np.where(known[found] == wanted, found, NONE)

    def _reads_fractions(self) -> bool:
        return bool(self.problem.splittable.any())

    def _cuts(self, values: Floats) -> list[Cut]:
        """Covers, and a cut against this design with these ways for the customers that matter."""
        problem, design, options = self.problem, self.design(values), self.option_columns
        taken = self._taken(values, design)
        taken = taken[~problem.splittable[self.ways.customer[taken]]]
        covers = cover_cuts(self._rates, self.ways, self.way_columns, options, design, taken)
        if "lane_rules" not in problem.features:
            taken = taken[problem.demand[self.ways.customer[taken]] > 0]
        opened = np.flatnonzero(design != CLOSED)
        columns = np.concatenate([self.way_columns[taken], options[opened, design[opened]]])
        others = options[design == CLOSED].ravel()
        return [*covers, Cut(columns, len(columns) - 1, others, len(columns))]


def cover_cuts(
    rates: Rates, ways: Ways, way_columns: Ints, option_columns: Ints, design: Ints, taken: Ints
) -> list[Cut]:
    """A cut for each site or group that `taken` overloads within an engine's tolerance."""
    demand, single_sourced = rates.demand[ways.customer], ~rates.problem.splittable[ways.customer]
    cuts = []
    for loading, room, larger in _bottlenecks(rates, ways, design, taken):
        load = taken[loading[taken]]
        load = load[np.argsort(-demand[load], kind="stable")]
        fitting = np.count_nonzero(np.cumsum(demand[load]) <= room * (1 + TOLERANCE))
        if fitting < len(load):
            cover = load[: fitting + 1]
            # Any customer as large as the cover's largest can stand in for one of its members.
            members = np.isin(ways.customer, ways.customer[cover])
            members = loading & single_sourced & (members | (demand >= demand[cover[0]]))
            limit = len(np.unique(ways.customer[members]))
            columns, unless = way_columns[members], option_columns[larger]
            cuts.append(Cut(columns, int(fitting), unless, limit))
    return cuts


def _bottlenecks(
    rates: Rates, ways: Ways, design: Ints, taken: Ints
) -> Iterator[tuple[Bools, float, Bools]]:
    """Sets of ways that share some room under this design, and the options that would add to it."""
    problem = rates.problem
    sites = np.arange(problem.n_sites)
    counted = problem.direct_uses_capacity | ~ways.direct
    reserved_at, exposed_at = np.where(counted, ways.reliable_site, NONE), ways.unreliable_site
    capacity, surviving = problem.option_capacity, problem.option_surviving_capacity
    for site in np.flatnonzero(design != CLOSED):
        room = capacity[site, design[site]]
        at = reserved_at if design[site] == RELIABLE else exposed_at
        yield at == site, room, (sites == site)[:, None] & (capacity > room)
    if rates.loses:
        return
    larger = surviving > surviving[sites, design, None]
    left = surviving[sites, design] * (1 + TOLERANCE * rates.pooled)
    if problem.direct_uses_capacity:
        yield np.ones(len(ways), bool), left.sum(), larger
    if rates.pooled:
        sources, targets = _starved(problem, ways[taken], design)
        group = sources | targets
        helpers = np.isfinite(problem.transfer_cost[:, targets]).any(axis=1) & ~sources
        larger = larger & group[:, None]
        larger[:, RELIABLE] |= helpers
        loading = np.where(ways.direct, sources[ways.site] & counted, targets[ways.site])
        yield loading, left[group].sum(), larger


def _starved(problem: Problem, ways: Ways, design: Ints) -> tuple[Bools, Bools]:
    """Reliable and unreliable sites such that the first cannot cover the shortfalls of the second.

    They are one side of a minimum cut in the network of transfers.
    """
    count = len(design)
    served = np.bincount(ways.site, problem.demand[ways.customer], count)
    left = problem.option_surviving_capacity[np.arange(count), design]
    lanes = np.isfinite(problem.transfer_cost) & np.outer(design == RELIABLE, design > RELIABLE)
    spare = np.where(design == RELIABLE, left - served * problem.direct_uses_capacity, 0.0)
    shortfall = np.where(design > RELIABLE, served - left, 0.0)
    transport = new_transport(np.where(lanes, 1.0, np.inf), spare, shortfall)
    route(transport)
    targets = shortfall > 0
    while True:
        sources = lanes[:, targets].any(axis=1)
        rivals = (transport.flow[sources] > 0).any(axis=0) & ~targets
        if not rivals.any():
            return np.asarray(sources), targets
        targets |= rivals
