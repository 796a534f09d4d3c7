"""Assigning customers under one design: first the prices of capacity, then whole assignments."""

import math

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from rfldp_core.model.arrays import Bools, Floats, Ints, read_only
from rfldp_core.model.plan import NONE, Plan
from rfldp_core.model.problem import RELIABLE, Problem
from rfldp_core.toolkit.kernels.packing import Core, anneal, compiled_route, new_packing
from rfldp_core.toolkit.kernels.prices import find_prices, new_newton
from rfldp_core.toolkit.kernels.ways import (
    MOST_SOURCES,
    Layout,
    Shortlist,
    Tariffs,
    new_shortlist,
    shortlist_all,
)
from rfldp_core.toolkit.options import cost_ceiling, covering_row, obeys_site_rules, usable
from rfldp_core.toolkit.plans import assemble_with, cheapest_links, transfer_unit_costs

_MOST_WAYS = 8  # for one customer
TUNE = dict(
    core=12,
    heat=0.1,
    cool=0.05,
    prem=0.3,
    up=1.3,
    down=0.9,
    soft=0.15,
    least=0.3,
    linksoft=9,
    warm=0.15,
)


@frozen(kw_only=True, eq=False)
class PricedDesign:
    """A design with the duals of its assignment LP."""

    design: Ints
    bound: float
    """No plan with this design costs less. Infinite when it has no plan."""
    capacity_price: Floats
    """By site, for a unit of its capacity."""
    surviving_price: Floats
    """By site, for a unit of what survives a failure in `link`."""
    surveys: int = 0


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
        by_site = np.zeros((2, len(design)))
        bound, surveys = math.inf, 0
        if self.admits(design):
            layout = self.layout(design)
            prices = self.slot_prices(layout, near)
            fixed = self.problem.option_cost[self.sites, design].sum()
            least_softness = self.regret * min(
                TUNE["least"] * len(prices) / len(self.tariffs.demand), 0.03
            )
            least_softness /= TUNE["linksoft"] if self.link_model else 1
            service, surveys = find_prices(
                *(self.tariffs, layout, new_newton(prices), new_shortlist(2 * _MOST_WAYS)),
                *(
                    TUNE["soft" if near is None else "warm"] * self.regret,
                    least_softness,
                    min(cutoff, self.ceiling) - fixed,
                ),
                self.stop_flag,
            )
            bound = fixed + service if fixed + service < self.ceiling else math.inf
            opened = np.concatenate([layout.reliable, layout.unreliable])
            by_site[0, opened] = prices[: len(opened)]
            if self.link_model:
                by_site[1, layout.unreliable] = prices[len(opened) : -1]
        return PricedDesign(
            design=design,
            bound=bound,
            capacity_price=by_site[0],
            surviving_price=by_site[1],
            surveys=surveys,
        )

    def assign(self, priced: PricedDesign, sweeps: int, seed: int, persist: bool) -> Plan | None:
        """A plan for the design, if the heuristic finds one."""
        if priced.bound == math.inf:
            return None
        layout = self.layout(priced.design)
        prices = self.slot_prices(layout, priced)
        find_prices(
            *(self.tariffs, layout, new_newton(prices), new_shortlist(_MOST_WAYS)),
            *(self.regret, self.regret, -math.inf, self.stop_flag),
        )
        opened = np.concatenate([layout.reliable, layout.unreliable])
        for window, most in (
            (4 * self.regret, TUNE["core"] * len(opened)),
            (math.inf, 40 * len(opened)),
        )[: 1 + persist]:
            table = new_shortlist(len(self.tariffs.demand), _MOST_WAYS)
            shortlist_all(self.tariffs, layout, prices, window, table, new_shortlist(_MOST_WAYS))
            regret = self._regrets(table)
            threshold = _quantile(regret, len(regret) + most)
            in_play = regret <= threshold
            core = self._core(layout, table, in_play)
            start = (np.cumsum(in_play).reshape(in_play.shape) - 1)[
                np.arange(len(regret)), table.priced.argmin(axis=1)
            ]
            packing = new_packing(start, layout, prices + TUNE["prem"] * (self.regret + prices))
            heat = TUNE["heat"] * _quantile(regret, len(regret) + 10 * len(opened))
            cooling = TUNE["cool"] ** (1 / max(sweeps, 1))
            cost = anneal(
                core,
                layout,
                prices,
                packing,
                sweeps,
                heat,
                cooling,
                seed,
                self.stop_flag,
                TUNE["up"],
                TUNE["down"],
            )
            if cost < math.inf:
                site = opened[table.site[in_play][packing.best]]
                backup = np.full(len(site), NONE)
                if not self.link_model:
                    backed = priced.design[site] > RELIABLE
                    backup[backed] = opened[core.reserve[packing.best][backed]]
                return assemble_with(compiled_route, self.problem, priced.design, site, backup)
        return None

    def layout(self, design: Ints) -> Layout:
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

    def slot_prices(self, layout: Layout, known: PricedDesign | None) -> Floats:
        if known is None:
            return np.zeros(len(layout.capacity))
        prices = [known.capacity_price[layout.reliable], known.capacity_price[layout.unreliable]]
        if self.link_model:
            prices.append(known.surviving_price[layout.unreliable])
        return np.concatenate([*prices, [0.0]])

    def _regrets(self, table: Shortlist) -> Floats:
        """How much dearer each way is than its customer's cheapest, for the whole demand."""
        excess = table.priced - table.priced.min(axis=1, keepdims=True)
        demand = self.tariffs.demand[:, None]
        weightless = np.arange(_MOST_WAYS) != table.priced.argmin(axis=1)[:, None]
        return np.where(weightless & (demand == 0), np.inf, excess * np.where(demand, demand, 1))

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


def _quantile(regret: Floats, rank: int) -> float:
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
