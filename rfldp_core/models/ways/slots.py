"""One design as the kernels number it: its prices, and its assignment by `kernels/packing.py`."""

import math
from functools import cached_property

import numpy as np
from attrs import field, frozen
from numpy.typing import NDArray

from rfldp_core.domain.arrays import Bools, Floats, Ints
from rfldp_core.domain.plan import NONE, RELIABLE, Plan
from rfldp_core.models.ways.kernels.packing import Core, anneal, new_packing
from rfldp_core.models.ways.kernels.prices import (
    MOST_SOURCES,
    Layout,
    Listing,
    Shortlist,
    Tariffs,
    new_shortlist,
    shortlist_all,
)
from rfldp_core.models.ways.rates import Rates, Ways
from rfldp_core.toolkit.rule_matrix import Cells, entries_of, room_left
from rfldp_core.toolkit.search.completer import DesignBound

_UNLIMITED = 1e200
MOST_WAYS = 8  # for one customer
_SWEEPS = 4  # for each unit of effort
_SMALL, _LARGE, _HUGE = 0.4, 1.5, 4.0  # in mean demands; a huge customer has all its listed ways
_PENALTY = 0.3  # the first on an overload, above its price: a share of that and a typical regret
_HEAT = 0.09  # the first temperature, in regrets of the way at...
_HEAT_RANK = 10  # ...this rank for each open site
_COOLING = 0.1  # of the temperature, from the first sweep to the last
_HOTTEST = 3.0  # times the usual: a regional search draws its temperature up to this
_REGION_SITES = 6  # open sites whose customers a regional search starts its chains from


@frozen(kw_only=True, eq=False)
class PricedDesign(DesignBound):
    """A design of `facility` or `link`, with the duals of its assignment LP.

    Args:
        surviving_price: By site, for a unit of what survives a failure in `link`.
        rule_price: By lane rule. The other arguments are those of `DesignBound`.

    Example:
        >>> prices = rfldp.toolkit.Designs(problem).price(result.plan.design).surviving_price
    """

    surviving_price: Floats
    _rule_price: Floats = field(factory=lambda: np.zeros(0))


def as_priced(priced: DesignBound) -> PricedDesign:
    if not isinstance(priced, PricedDesign):
        raise TypeError("give the result of Designs.price for this problem.")
    return priced


def rule_prices(rates: Rates, priced: PricedDesign) -> Floats:
    """For each of the rule matrix's rows; only the lane rows have any."""
    prices = np.zeros(len(rates.rules.limit))
    prices[len(prices) - len(priced._rule_price) :] = priced._rule_price
    return prices


def shortfall_prices(rates: Rates, priced: PricedDesign) -> Floats:
    """What the cheapest unit of transfer to each site costs, its source's capacity included."""
    reliable = rates.by_site(priced.design, RELIABLE) == RELIABLE
    delivered = rates.transfer[reliable] + rates.by_site(priced.capacity_price, 0.0)[reliable, None]
    return np.asarray(delivered.min(axis=0, initial=np.inf))


def lane_tolls(rates: Rates, prices: Floats) -> Floats:
    """What the rules charge for serving the whole of each customer from each site."""
    cells, shape = rates.rules.lanes, (len(rates.demand), rates.n_sites)
    if len(cells.first) == 1:
        return np.broadcast_to(0.0, shape)
    lane = np.repeat(np.arange(len(cells.first) - 1), np.diff(cells.first))
    tolls = np.bincount(lane, prices[cells.row] * cells.value, len(cells.first) - 1)
    return np.asarray(tolls, float).reshape(shape)


class Slots:
    def __init__(self, rates: Rates, design: Ints) -> None:
        self.rates, self.design = rates, design
        design = rates.by_site(design, RELIABLE) if rates.loses else design
        reliable, unreliable = np.flatnonzero(design == RELIABLE), np.flatnonzero(design > RELIABLE)
        self.opened = opened = np.concatenate([reliable, unreliable])
        n, r, u, rules = len(rates.demand), len(reliable), len(unreliable), rates.rules
        capacity = [rates.capacity[opened, design[opened]]]
        if rates.pooled:
            capacity.append(rates.surviving[unreliable, design[unreliable]])
        self.first_rule = sum(map(len, capacity))
        if rules.site_rows < len(rules.limit):
            capacity.append(room_left(rules, design, rates.capacity.shape[1])[rules.site_rows :])
        self.layout = Layout(
            reliable=reliable,
            unreliable=unreliable,
            capacity=np.concatenate([*capacity, [_UNLIMITED]]),
            rule_offset=self.first_rule - rules.site_rows,
            direct=np.empty((n, r)),
            exposed=np.empty((n, u)),
            backup=np.empty((n, r)),
            transfer=np.empty((r, u)),
            risk=np.empty(u),
            holding=np.empty(r),
            source=np.empty((u, MOST_SOURCES), np.int64),
            source_cost=np.empty((u, MOST_SOURCES)),
        )

    def prices(self, known: PricedDesign | None) -> Floats:
        prices = np.zeros(len(self.layout.capacity))
        if known is not None:
            prices[: len(self.opened)] = np.append(known.capacity_price, 0.0)[self.opened]
            if self.rates.pooled:
                surviving = known.surviving_price[self.layout.unreliable]
                prices[len(self.opened) : self.first_rule] = surviving
            prices[self.first_rule : self.first_rule + len(known._rule_price)] = known._rule_price
        return prices

    def priced(self, bound: float, prices: Floats) -> PricedDesign:
        capacity_price, surviving_price = np.zeros((2, self.rates.n_sites))
        capacity_price[self.opened] = prices[: len(self.opened)]
        if self.rates.pooled:
            surviving_price[self.layout.unreliable] = prices[len(self.opened) : self.first_rule]
        return PricedDesign(
            design=self.design,
            bound=bound,
            capacity_price=capacity_price[: len(self.design)],
            surviving_price=surviving_price[: len(self.design)],
            rule_price=prices[self.first_rule : -1],
        )

    def enter(self, plan: Plan, table: Shortlist) -> Ints:
        """Each customer's column for its way in `plan`, or -1 if this design has no such way.

        A way that is not listed goes in the table's last column.
        """
        rates, layout, free = self.rates, self.layout, len(self.layout.capacity) - 1
        slot, r = np.full(rates.problem.n_sites + 1, -1), len(layout.reliable)
        slot[self.opened] = np.arange(len(self.opened))
        site, backup, customers = slot[plan.site], slot[plan.backup], plan.customer
        direct = site < r
        valid = (site >= 0) & (direct | rates.pooled | ((backup >= 0) & (backup < r)))
        lanes = np.where(direct | (not rates.pooled), rates.primary[customers, plan.site], 0.0)
        second = rates.secondary[customers, plan.site if rates.pooled else plan.backup]
        valid &= np.isfinite(lanes + np.where(direct, 0.0, second))
        reserve = np.where(direct, site if rates.problem.direct_uses_capacity else free, backup)
        same = np.isfinite(table.priced) & (table.site == site[:, None])
        same &= rates.pooled | (table.reserve == reserve[:, None])
        table.site[:, -1], table.reserve[:, -1] = site, reserve
        table.local[:, -1] = np.where(direct, free, site)
        same[:, -1] = True
        return np.where(valid, same.argmax(axis=1), -1)

    def ways(self, table: Shortlist, in_play: Bools) -> Ways:
        rates, customer = self.rates, np.nonzero(in_play)[0]
        site = self.opened[table.site[in_play]]
        direct = table.local[in_play] == len(self.layout.capacity) - 1
        backup, cost = np.full(len(site), NONE), rates.primary[customer, site]
        user, at = customer[~direct], site[~direct]
        if rates.pooled:
            cost[~direct] = rates.secondary[user, at]
        else:
            behind = backup[~direct] = self.opened[table.reserve[in_play][~direct]]
            risk = rates.failure_probability[at]
            cost[~direct] = (1 - risk) * cost[~direct] + risk * rates.secondary[user, behind]
            cost[~direct] += rates.holding_cost[behind]
        site, backup, cost = rates.public(site), rates.public(backup), cost * rates.demand[customer]
        return Ways(customer=customer, site=site, backup=backup, direct=direct, cost=cost)

    def core(self, table: Shortlist, in_play: Bools, ways: Ways) -> Core:
        rates, free, customer = self.rates, len(self.layout.capacity) - 1, ways.customer.copy()
        local, reserve = table.local[in_play], table.reserve[in_play]
        if rates.pooled:
            reserve[~ways.direct] = free
        counts = in_play.sum(axis=1)
        movable = np.flatnonzero(counts[customer] > 1)
        users, slots = [movable, movable], [local[movable], reserve[movable]]
        lanes = rates.rules.lanes
        rules = Cells(lanes.first[:1], lanes.row[:0], lanes.value[:0])
        if len(lanes.row):
            way, entry = entries_of(lanes, customer * rates.n_sites + ways.site % rates.n_sites)
            first = np.searchsorted(way, np.arange(len(ways) + 1))
            rules = Cells(first, lanes.row[entry] + self.layout.rule_offset, lanes.value[entry])
            users.append(way[counts[customer[way]] > 1])
            slots.append(rules.row[counts[customer[way]] > 1])
        slot = np.concatenate(slots)
        order = np.argsort(slot, kind="stable")
        return Core(
            pooled=rates.pooled,
            demand=rates.demand,
            first_way=np.concatenate([[0], np.cumsum(counts)]),
            customer=customer,
            local=local,
            reserve=reserve,
            cost=ways.cost,
            rules=rules,
            movable=movable,
            first_user=np.searchsorted(slot[order], np.arange(free + 2)),
            users=np.concatenate(users)[order],
        )


class Packer:
    """Holds the ways in play: those near each customer's cheapest, and those of a known plan."""

    def __init__(
        self,
        slots: Slots,
        tariffs: Tariffs,
        prices: Floats,
        regret: float,
        core: tuple[float, int],
        known: Plan | None,
    ) -> None:
        """`core` has a window in typical regrets, and a number of ways for each open site."""
        self._slots, self._prices, n = slots, prices, len(tariffs.demand)
        self._penalty = prices + _PENALTY * (regret + prices)
        table, scratch = new_shortlist(n, MOST_WAYS + 1), new_shortlist(MOST_WAYS)
        shortlist_all(tariffs, slots.layout, Listing(prices, core[0] * regret, table, scratch))
        table.priced[:, -1] = np.inf
        first = table.priced.argmin(axis=1)
        self.serves_all = bool(np.isfinite(table.priced[np.arange(n), first]).all())
        if not self.serves_all:
            return
        regrets = _regrets(table, first, tariffs)
        # By whole regrets alone, small customers would crowd out the large ones that overload.
        size = tariffs.demand[:, None] / (float(tariffs.demand.mean()) or 1.0)
        ranking = regrets / np.where(
            size > _LARGE, size**2 / _LARGE, np.clip(size / _SMALL, 1e-9, 1)
        )
        in_play = ranking <= _ranked(ranking, n + core[1] * len(slots.opened))
        in_play |= np.isfinite(regrets) & (size > _HUGE)
        self._heat = _HEAT * _ranked(regrets, n + _HEAT_RANK * len(slots.opened))
        self._displaced = np.zeros(n, bool)
        if known is not None:
            column = slots.enter(known, table)
            self._displaced = column < 0
            first = np.where(self._displaced, first, column)
            in_play[np.arange(n), first] = True
        self._table, self._in_play = table, in_play
        self._start = np.flatnonzero((np.arange(MOST_WAYS + 1) == first[:, None])[in_play])
        self.ways = slots.ways(table, in_play)

    @cached_property
    def _core(self) -> Core:
        return self._slots.core(self._table, self._in_play, self.ways)

    def pack(self, effort: int, seed: int, stop_flag: NDArray[np.uint8]) -> Ints | None:
        """Each customer's way, from a search of them all."""
        return self._anneal(self._start, self._core.movable, effort, self._heat, seed, stop_flag)

    def repack(
        self, changed: Bools, regions: int, effort: int, seed: int, stop_flag: NDArray[np.uint8]
    ) -> Ints | None:
        """From the known plan: a search around the `changed` sites, then in random regions.

        Each keeps the best that it meets, so gains add up, which in one search of all they do not.
        """
        ways, rng, taken = self.ways, np.random.default_rng(seed), self._start
        changed = np.append(changed, False)
        if changed.any() or self._displaced.any():
            touched = self._displaced.copy()
            touched[ways.customer[changed[ways.site]]] = True
            starts = self._ways_at(ways.site[touched[ways.customer]], taken)
            if (found := self._anneal(taken, starts, effort, self._heat, seed, stop_flag)) is None:
                return None
            taken = found
        for _ in range(regions if len(self._core.movable) else 0):
            starts = self._ways_at(self._region(taken, rng), taken)
            heat, luck = self._heat * _HOTTEST ** rng.random(), int(rng.integers(2**62))
            found = self._anneal(taken, starts, effort, heat, luck, stop_flag)
            taken = taken if found is None else found
        return taken

    def _region(self, taken: Ints, rng: np.random.Generator) -> Ints:
        """A few sites that compete for each other's customers."""
        site, home = self.ways.site + 1, self.ways.site[taken][self.ways.customer] + 1
        inside = np.zeros(site.max() + 1, bool)
        inside[site[rng.choice(self._core.movable)]] = True
        for _ in range(2):
            ties = np.bincount(site, inside[home], len(inside))
            ties += np.bincount(home, inside[site], len(inside))
            ties *= ~inside * (0.5 + rng.random(len(inside)))
            nearest = np.argsort(-ties)[: _REGION_SITES // 2]
            inside[nearest[ties[nearest] > 0]] = True
        return np.flatnonzero(inside) - 1

    def _ways_at(self, sites: Ints, taken: Ints) -> Ints:
        """The movable ways of the customers that these sites now serve."""
        inside = np.zeros(self._slots.rates.n_sites + 1, bool)
        inside[sites] = True
        movable = self._core.movable
        return movable[inside[self.ways.site[taken]][self._core.customer[movable]]]

    def _anneal(
        self,
        start: Ints,
        starts: Ints,
        effort: int,
        heat: float,
        seed: int,
        stop: NDArray[np.uint8],
    ) -> Ints | None:
        layout, sweeps = self._slots.layout, _SWEEPS * max(effort, 1)
        packing = new_packing(start.copy(), layout, self._penalty.copy())
        core, cooling = self._core._replace(movable=starts), _COOLING ** (1 / sweeps)
        cost = anneal(core, layout, self._prices, packing, sweeps, heat, cooling, seed, stop)
        return packing.best if cost < math.inf else None


def _regrets(table: Shortlist, first: Ints, tariffs: Tariffs) -> Floats:
    """How much dearer each way is than its customer's cheapest, for the whole demand."""
    demand, cheapest = tariffs.demand[:, None], np.arange(table.priced.shape[1]) == first[:, None]
    regret = table.priced - table.priced[cheapest][:, None]
    if len(tariffs.rules.row):
        return np.asarray(regret * np.maximum(demand, 1e-100))
    regret *= np.where(demand, demand, 1)
    return np.where(~cheapest & (demand == 0), np.inf, regret)  # no use moving no demand


def _ranked(regret: Floats, rank: int) -> float:
    """The regret at `rank`, or the largest that is finite."""
    finite = regret[np.isfinite(regret)]
    rank = min(int(rank), len(finite) - 1)
    return float(np.partition(finite, rank)[rank])
