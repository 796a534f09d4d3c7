"""`facility` or `link` as a MILP, on top of the rows of `toolkit/milp/design_milp.py`.

`way[w]` is the share of its customer that takes a way: binary, unless the customer may be split.
In `link`, `transfer[r, k]` is continuous. Write `reliable[j]` for `open[j, RELIABLE]`, and
`unreliable[j]` for the sum of `open[j, o]` over the levels. Minimise the cost of all three, with:

    assignment  the ways of customer i sum to 1
    opening     the ways of i with unreliable site k sum to at most unreliable[k]
                the ways of i direct from r or backed by r sum to at most reliable[r]
    capacity    demand served by unreliable k <= sum_o capacity[k, o] open[k, o]
                demand served or backed by r + sum_k transfer[r, k] <= capacity[r] reliable[r]
    shortfall   demand served by k <= sum_o surviving[k, o] open[k, o] + sum_r transfer[r, k]
    sending     transfer[r, k] <= (the most that k can be short) reliable[r]

The thesis's looser form has separate opening rows for direct service and for backups and no
sending rows, and keeps the ways and rows that can never matter.
"""

from collections.abc import Iterator

import numpy as np
from attrs import field, frozen

from rfldp_core.domain.arrays import Bools, Floats, Ints
from rfldp_core.domain.limits import TOLERANCE
from rfldp_core.domain.plan import CLOSED, NONE, RELIABLE, Plan
from rfldp_core.domain.problem import Problem
from rfldp_core.models.ways.rates import Rates, Ways, finished, list_ways, rates_of, way_numbers
from rfldp_core.toolkit.milp.builder import quantity_scale
from rfldp_core.toolkit.milp.design_milp import Cut, Milp, MilpBuilder
from rfldp_core.toolkit.transport import new_transport, route

_LEAST_SHARE = 1e-11  # a smaller one is an engine's noise
_RELIABLE, _LEVELS = slice(RELIABLE, RELIABLE + 1), slice(RELIABLE + 1, None)


@frozen(kw_only=True, eq=False)
class Formulation(Milp):
    """What `formulate` makes. An index is `NONE` where the model has no such column or row.

    In the problem's own units, an objective or a bound is `value / cost_scale`, and a dual is
    `duals[row] * row_scale[row] / cost_scale`.

    Args:
        ways: The assignments to choose from.
        way_columns: By way.
        transfer_columns: By source and target. A column holds a share of its `transfer_limit`.
            With `lost_demand_cost` there is one more source, for what is left uncovered.
        transfer_limit: The most that each transfer can need to carry.
        assignment_rows: By customer.
        reliable_capacity_rows: By site.
        unreliable_capacity_rows: By site.
        shortfall_rows: By site.
        row_scale: The factor on each row.
        rates: The unit costs, if they are at hand. The other arguments are those of `Milp`.

    Example:
        >>> milp = formulate(problem)
        >>> len(milp.way_columns) == len(milp.ways)
        True
    """

    ways: Ways
    way_columns: Ints
    transfer_columns: Ints
    transfer_limit: Floats
    assignment_rows: Ints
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


def formulate(
    problem: Problem,
    *,
    options: Bools | None = None,
    ways: Ways | None = None,
    tight: bool = True,
    cover: bool = True,
) -> Formulation:
    """The MILP of a `facility` or `link` problem, or of a part of it.

    Args:
        problem: The one to write.
        options: As for `write_milp`.
        ways: The assignments to choose from. `Formulation.ways` keeps them all, in their order.
        tight: As for `write_milp`.
        cover: Likewise.

    Returns:
        The model, with the place of each column and row.

    Example:
        >>> start = formulate(problem).encode(result.plan)
    """
    return write_ways(
        rates_of(problem), MilpBuilder(problem, options, tight=tight, cover=cover), ways
    )


def write_ways(rates: Rates, builder: MilpBuilder, ways: Ways | None = None) -> Formulation:
    if ways is None:
        ways = list_ways(rates, builder.options, dominated=not builder.tight)
        if not builder.costs and "lane_rules" not in rates.problem.features and not rates.pooled:
            ways = ways[ways.direct | np.isinf(rates.primary[ways.customer, ways.backup])]
    return _Writer(rates, builder, ways).write()


class _Writer:
    """Adds the columns when it is made, and then each family of rows."""

    def __init__(self, rates: Rates, builder: MilpBuilder, ways: Ways) -> None:
        problem, options = rates.problem, builder.options
        self.problem, self.rates, self.ways, self.builder = problem, rates, ways, builder
        self.options, self.option_columns = options, builder.option_columns
        self.tight = builder.tight
        self.scaled_rows: list[tuple[Ints, Floats]] = []
        self.undecided = options.sum(axis=1) != 1
        self.capacity = np.where(options, builder.room(problem.option_capacity), 0.0)
        self.surviving = builder.room(problem.option_surviving_capacity)
        self.demand, unsplit = problem.demand[ways.customer], rates.unsplit[ways.customer]
        counted = problem.direct_uses_capacity | ~ways.direct
        self.possible = self.fits(ways.unreliable_site, unsplit, _LEVELS)
        self.possible &= self.fits(ways.reliable_site, unsplit * counted, _RELIABLE)
        single_sourced = ~problem.splittable[ways.customer]
        self.way_columns = builder.add_columns(
            ways.cost, upper=self.possible, integer=single_sourced
        )
        self.exposed_at = np.where(self.possible, ways.unreliable_site, NONE)
        self.reserved_at = np.where(self.possible & counted, ways.reliable_site, NONE)

    def write(self) -> Formulation:
        problem, builder, m = self.problem, self.builder, self.problem.n_sites
        assignment_rows = builder.add_rows(problem.n_customers, lower=1, upper=1)
        builder.add_entries(assignment_rows[self.ways.customer], self.way_columns)
        builder.serves(self.ways.customer, self.ways.site, self.way_columns)
        self.add_opening_rows()

        exposed = self.most_demand(self.exposed_at)
        unreliable_rows, _ = self.add_load_rows(self.exposed_at, exposed, self.capacity, _LEVELS)
        transfer_columns, limit = self.add_transfers(exposed)
        reserved = self.most_demand(self.reserved_at) + limit[:m].sum(axis=1)
        reliable_rows, scale = self.add_load_rows(
            self.reserved_at, reserved, self.capacity, _RELIABLE
        )
        shortfall_rows = np.full(problem.n_sites, NONE)
        if self.rates.pooled:
            sending = limit[:m] * scale[:, None]
            builder.add_entries(reliable_rows[:, None], transfer_columns[:m], sending)
            shortfall_rows, scale = self.add_load_rows(
                self.exposed_at, exposed, self.surviving, _LEVELS
            )
            builder.add_entries(shortfall_rows, transfer_columns, -limit * scale)

        builder.least_service_cost = self.least_service_cost()
        shared = builder.finish()
        row_scale = np.ones(len(shared["model"].row_lower))
        written = shared["rule_rows"] != NONE
        row_scale[shared["rule_rows"][written]] = shared["rule_scale"][written]
        for rows, scale in self.scaled_rows:
            row_scale[rows] = scale
        return Formulation(
            **shared,
            rates=self.rates,
            ways=self.ways,
            way_columns=self.way_columns,
            transfer_columns=transfer_columns,
            transfer_limit=limit,
            assignment_rows=assignment_rows,
            reliable_capacity_rows=reliable_rows,
            unreliable_capacity_rows=unreliable_rows,
            shortfall_rows=shortfall_rows,
            row_scale=row_scale,
        )

    def fits(self, site: Ints, demand: Floats, kind: slice) -> Bools:
        """Whether each way's site can be of this kind, with room for the customer alone."""
        room = self.capacity[:, kind].max(axis=1, where=self.options[:, kind], initial=-1.0)
        return np.asarray((site == NONE) | (demand <= room[site] * (1 + TOLERANCE)))

    def add_rows_where(self, needed: Bools, lower: Floats | float, upper: float) -> Ints:
        rows = np.full(needed.shape, NONE)
        sides = np.broadcast_to(lower, needed.shape)[needed]
        rows[needed] = self.builder.add_rows(len(sides), lower=sides, upper=upper)
        return rows

    def add_opening_rows(self) -> None:
        ways = self.ways
        self.tie_ways_to_sites(ways.unreliable_site, _LEVELS)
        if self.tight:
            self.tie_ways_to_sites(ways.reliable_site, _RELIABLE)
        else:
            self.tie_ways_to_sites(np.where(ways.direct, ways.site, NONE), _RELIABLE)
            self.tie_ways_to_sites(ways.backup, _RELIABLE)

    def tie_ways_to_sites(self, site: Ints, kind: slice) -> None:
        """A row for each customer and site, unless the site is sure to be of this kind."""
        in_doubt = self.options.sum(axis=1) > self.options[:, kind].sum(axis=1)
        tied = (site != NONE) & in_doubt[site] & self.possible
        lanes, lane = np.unique(self.lanes(site, tied), return_inverse=True)
        rows = self.builder.add_rows(len(lanes), upper=0)
        self.builder.add_entries(rows[lane], self.way_columns[tied])
        opening = self.option_columns[lanes % self.problem.n_sites, kind]
        self.builder.add_entries(rows[:, None], opening, -1)

    def lanes(self, site: Ints, chosen: Bools) -> Ints:
        """The customer and the site of each chosen way, as one number."""
        return self.ways.customer[chosen] * self.problem.n_sites + site[chosen]

    def most_demand(self, site: Ints) -> Floats:
        """The demand at each site if everyone who has a way there took it."""
        count = self.problem.n_sites
        lanes = np.sort(self.lanes(site, site != NONE))
        customer, at = np.divmod(lanes[np.diff(lanes, prepend=-1) > 0], count)
        return np.bincount(at, self.problem.demand[customer], count).astype(float)

    def add_load_rows(
        self, site: Ints, most: Floats, room: Floats, kind: slice
    ) -> tuple[Ints, Floats]:
        """Rows that keep each site's demand, at most `most`, within the room of its option."""
        allowed, room = self.options[:, kind], np.minimum(room[:, kind], most[:, None])
        needed = (allowed & (room < most[:, None]) if self.tight else allowed).any(axis=1)
        largest = np.minimum(self.capacity[:, kind].max(axis=1, initial=0.0), most)
        rows, scale = self.add_rows_where(np.asarray(needed), -np.inf, 0), quantity_scale(largest)
        self.scaled_rows.append((rows[needed], scale[needed]))
        at = np.where(site == NONE, NONE, rows[site])
        self.builder.add_entries(at, self.way_columns, self.demand * scale[site])
        self.builder.add_entries(
            rows[:, None], self.option_columns[:, kind], -room * scale[:, None]
        )
        return rows, scale

    def add_transfers(self, exposed: Floats) -> tuple[Ints, Floats]:
        """The transfer columns, each a share of the most that its lane can need to carry."""
        problem = self.problem
        m, shape = problem.n_sites, (self.rates.n_sites, problem.n_sites)
        if not self.rates.pooled:
            return np.broadcast_to(np.int64(NONE), shape), np.broadcast_to(0.0, shape)
        served = np.minimum(self.capacity[:, _LEVELS], exposed[:, None])
        short = (served - problem.option_surviving_capacity[:, _LEVELS]).max(axis=1, initial=0.0)
        unit_cost = self.rates.transfer[:, :m] / (1 - TOLERANCE)
        limit = np.minimum(self.rates.by_site(self.capacity[:, RELIABLE], np.inf)[:, None], short)
        limit *= np.isfinite(unit_cost)
        used, columns = limit > 0, np.full(shape, NONE)
        columns[used] = self.builder.add_columns(unit_cost[used] * limit[used])
        if self.tight:
            rows = self.add_rows_where(used[:m] & self.undecided[:, None], -np.inf, 0)
            self.builder.add_entries(rows, columns[:m])
            self.builder.add_entries(rows, self.option_columns[:, _RELIABLE], -1)
        return columns, limit

    def least_service_cost(self) -> float:
        service = np.full(self.problem.n_customers, np.inf)
        np.minimum.at(service, self.ways.customer[self.possible], self.ways.cost[self.possible])
        return float(service.sum())
