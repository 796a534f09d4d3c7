"""Assigning customers under one design: first the prices of capacity, then whole assignments."""

import math

import numpy as np
from numpy.typing import NDArray

from rfldp_core.domain.arrays import Bools, Floats, Ints, read_only
from rfldp_core.domain.plan import NONE, RELIABLE, Plan
from rfldp_core.domain.problem import Problem
from rfldp_core.models.ways.kernels.packing import Core, anneal, compiled_route, new_packing
from rfldp_core.models.ways.kernels.prices import find_prices, new_newton
from rfldp_core.models.ways.kernels.shortlist import (
    MOST_SOURCES,
    Layout,
    Shortlist,
    Tariffs,
    new_shortlist,
    shortlist_all,
)
from rfldp_core.models.ways.plans import assemble_with, cheapest_links, transfer_unit_costs
from rfldp_core.models.ways.priced_design import PricedDesign
from rfldp_core.toolkit.site_options import cost_ceiling, covering_row, obeys_site_rules, usable

_MOST_WAYS = 8  # for one customer
_FIRST_SOFTNESS = 0.15  # in typical regrets
_CORES = ((4.0, 8), (math.inf, 40))  # a window in typical regrets, and ways for each open site


def shortfall_prices(problem: Problem, priced: PricedDesign) -> Floats:
    """What the cheapest unit of transfer to each site costs, its source's capacity included."""
    reliable = priced.design == RELIABLE
    delivered = transfer_unit_costs(problem)[reliable] + priced.capacity_price[reliable, None]
    return np.asarray(delivered.min(axis=0, initial=np.inf))


class Assigner:
    """Prices and completes designs. Its methods can run in several threads at once."""

    def __init__(self, problem: Problem, stop_flag: NDArray[np.uint8]) -> None:
        self.problem, self.stop_flag = problem, stop_flag
        self.link_model = problem.model == "link"
        secondary = cheapest_links(problem)[0] if self.link_model else problem.backup_cost
        self.tariffs = Tariffs(
            self.link_model,
            problem.direct_uses_capacity,
            problem.demand,
            read_only(np.ascontiguousarray(problem.primary_cost)),
            read_only(np.ascontiguousarray(secondary)),
            transfer_unit_costs(problem),
            problem.failure_probability,
            problem.holding_cost,
        )
        self.capacity = usable(problem, problem.option_capacity)
        self.cover, self.need = covering_row(problem)
        self.ceiling = cost_ceiling(problem)
        self.regret = _typical_regret(problem)
        self.sites = np.arange(problem.n_sites)

    def admits(self, design: Ints) -> bool:
        """Whether the design covers the demand and obeys the site rules."""
        covers = self.cover[self.sites, design].sum() >= self.need
        return bool(covers) and obeys_site_rules(self.problem, design)

    def price(self, design: Ints, near: PricedDesign | None, cutoff: float) -> PricedDesign:
        """Solve the design's LP, from the prices of `near`, until its bound passes `cutoff`."""
        bound, (capacity_price, surviving_price) = math.inf, np.zeros((2, len(design)))
        if self.admits(design):
            layout = self._layout(design)
            prices = self._slot_prices(layout, near)
            fixed = self.problem.option_cost[self.sites, design].sum()
            service = find_prices(
                self.tariffs,
                layout,
                new_newton(prices),
                new_shortlist(2 * _MOST_WAYS),
                _FIRST_SOFTNESS * self.regret,
                self._last_softness(len(prices)) * self.regret,
                min(cutoff, self.ceiling) - fixed,
                self.stop_flag,
            )
            if fixed + service < self.ceiling:
                bound = float(fixed + service)
            opened = np.concatenate([layout.reliable, layout.unreliable])
            capacity_price[opened] = prices[: len(opened)]
            if self.link_model:
                surviving_price[layout.unreliable] = prices[len(opened) : -1]
        return PricedDesign(
            design=design,
            bound=bound,
            capacity_price=capacity_price,
            surviving_price=surviving_price,
        )

    def assign(self, priced: PricedDesign, sweeps: int, seed: int, persist: bool) -> Plan | None:
        """A plan for the design, if one is found. With `persist`, a failure brings more ways in."""
        if priced.bound == math.inf:
            return None
        layout = self._layout(priced.design)
        prices = self._slot_prices(layout, priced)
        opened = np.concatenate([layout.reliable, layout.unreliable])
        for window, ways_per_site in _CORES if persist else _CORES[:1]:
            table = new_shortlist(len(self.tariffs.demand), _MOST_WAYS)
            scratch = new_shortlist(_MOST_WAYS)
            shortlist_all(self.tariffs, layout, prices, window * self.regret, table, scratch)
            cheapest = np.arange(_MOST_WAYS) == table.priced.argmin(axis=1)[:, None]
            if not np.isfinite(table.priced[cheapest]).all():
                return None
            regret = self._regrets(table, cheapest)
            in_play = regret <= _ranked(regret, len(regret) + ways_per_site * len(opened))
            core = self._core(layout, table, in_play)
            penalty = prices + 0.3 * (self.regret + prices)
            packing = new_packing(np.flatnonzero(cheapest[in_play]), layout, penalty)
            heat = 0.15 * _ranked(regret, len(regret) + 10 * len(opened))
            cooling = 0.1 ** (1 / sweeps)
            cost = anneal(
                core, layout, prices, packing, sweeps, heat, cooling, seed, self.stop_flag
            )
            if cost < math.inf:
                site = opened[table.site[in_play][packing.best]]
                backup = np.full(len(site), NONE)
                if not self.link_model:
                    backed = priced.design[site] > RELIABLE
                    backup[backed] = opened[core.reserve[packing.best][backed]]
                return assemble_with(compiled_route, self.problem, priced.design, site, backup)
        return None

    def _last_softness(self, slots: int) -> float:
        """About the step from one marginal customer's regret to the next one's.

        In `link` all of a site's customers are torn between its surviving capacity and transfers,
        which takes a sharper minimum.
        """
        return min(0.3 * slots / len(self.tariffs.demand), 0.03) / (9 if self.link_model else 1)

    def _layout(self, design: Ints) -> Layout:
        reliable, unreliable = np.flatnonzero(design == RELIABLE), np.flatnonzero(design > RELIABLE)
        n, r, u = len(self.tariffs.demand), len(reliable), len(unreliable)
        capacity = [
            self.capacity[reliable, RELIABLE],
            self.capacity[unreliable, design[unreliable]],
        ]
        if self.link_model:
            capacity.append(self.cover[unreliable, design[unreliable]])
        return Layout(
            reliable=reliable,
            unreliable=unreliable,
            capacity=np.concatenate([*capacity, [1e200]]),
            direct=np.empty((n, r)),
            exposed=np.empty((n, u)),
            backup=np.empty((n, r)),
            transfer=np.empty((r, u)),
            risk=np.empty(u),
            holding=np.empty(r),
            source=np.empty((u, MOST_SOURCES), np.int64),
            source_cost=np.empty((u, MOST_SOURCES)),
        )

    def _slot_prices(self, layout: Layout, known: PricedDesign | None) -> Floats:
        if known is None:
            return np.zeros(len(layout.capacity))
        prices = [known.capacity_price[layout.reliable], known.capacity_price[layout.unreliable]]
        if self.link_model:
            prices.append(known.surviving_price[layout.unreliable])
        return np.concatenate([*prices, [0.0]])

    def _regrets(self, table: Shortlist, cheapest: Bools) -> Floats:
        """How much dearer each way is than its customer's cheapest, for the whole demand."""
        demand = self.tariffs.demand[:, None]
        regret = (table.priced - table.priced[cheapest][:, None]) * np.where(demand, demand, 1)
        return np.where(~cheapest & (demand == 0), np.inf, regret)  # no use moving no demand

    def _core(self, layout: Layout, table: Shortlist, in_play: Bools) -> Core:
        demand, free = self.tariffs.demand, len(layout.capacity) - 1
        customer = np.nonzero(in_play)[0]
        site, local, reserve = table.site[in_play], table.local[in_play], table.reserve[in_play]
        exposed = local != free
        k, r = local[exposed] - len(layout.reliable), reserve[exposed]
        cost = np.empty(len(customer))
        cost[~exposed] = layout.direct[customer[~exposed], site[~exposed]]
        cost[exposed] = layout.exposed[customer[exposed], k]
        if self.link_model:
            reserve[exposed] = free
        else:
            cost[exposed] += (
                layout.risk[k] * layout.backup[customer[exposed], r] + layout.holding[r]
            )
        counts = in_play.sum(axis=1)
        movable = np.flatnonzero(counts[customer] > 1)
        slots = np.concatenate([local[movable], reserve[movable]])
        order = np.argsort(slots, kind="stable")
        return Core(
            link_model=self.link_model,
            demand=demand,
            first_way=np.concatenate([[0], np.cumsum(counts)]),
            customer=np.ascontiguousarray(customer),
            local=local,
            reserve=reserve,
            cost=cost * demand[customer],
            movable=movable,
            first_user=np.searchsorted(slots[order], np.arange(free + 2)),
            users=np.concatenate([movable, movable])[order],
        )


def _ranked(regret: Floats, rank: int) -> float:
    """The regret at `rank`, or the largest that is finite."""
    finite = regret[np.isfinite(regret)]
    rank = min(int(rank), len(finite) - 1)
    return float(np.partition(finite, rank)[rank])


def _typical_regret(problem: Problem) -> float:
    """About how much dearer a unit is from a customer's next few sites: the scale of prices."""
    lanes = np.sort(problem.primary_cost[:: 1 + problem.n_customers // 500], axis=1)[:, :4]
    with np.errstate(invalid="ignore"):
        candidates = (lanes[:, 1:] - lanes[:, :1], lanes, problem.backup_cost[:500])
    for costs in candidates:
        positive = costs[np.isfinite(costs) & (costs > 0)]
        if len(positive):
            return float(np.median(positive))
    return 1.0
