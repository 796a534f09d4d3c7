"""The Lagrangian relaxation of `facility` and `link`, around its kernels."""

import math
import threading

import numpy as np
from numpy.typing import NDArray

from rfldp_core.domain.arrays import Bools, Floats, Ints
from rfldp_core.domain.lanes import scale_lanes
from rfldp_core.domain.plan import RELIABLE
from rfldp_core.models.ways.kernels.items import Items, Lanes, Network, new_items
from rfldp_core.models.ways.kernels.subproblem import ascend, new_ranks
from rfldp_core.models.ways.rates import Rates
from rfldp_core.models.ways.slots import (
    as_priced,
    lane_tolls,
    rule_prices,
    shortfall_prices,
)
from rfldp_core.toolkit.dual.ascent import Schedule, new_ascent, new_gradient
from rfldp_core.toolkit.dual.choice import new_choice
from rfldp_core.toolkit.dual.dual import AscentEnd, Dual, Sparse, sparse
from rfldp_core.toolkit.dual.knapsack import new_changes
from rfldp_core.toolkit.search.completer import DesignBound

_FIRST_WIDTH = 8  # of a site's list of items, in its fair shares of the customers
_ROOMY = 25  # mean demands, in a reliable site
_LEAST_SCALE = 0.05  # of a customer's multiplier, beside one of mean demand


class WaysDual(Dual):
    """`kernels/items.py` has the layout of the multipliers."""

    def __init__(self, rates: Rates) -> None:
        self._rates, self._network = rates, build_network(rates)
        self._workspace = threading.local()
        self._head, self.n_free = len(self._network.row_scale), len(rates.demand)
        ranks = (self._network.exposed.cost.shape[1] - 1) * (not rates.pooled)
        self.n_rows = self._head + ranks * len(rates.demand)

    def first_start(self) -> Sparse:
        """Each customer's cheapest lane, plus its share of the cheapest capacity."""
        network, problem = self._network, self._rates.problem
        cheapest = np.minimum(network.direct.cost[:, 0], network.exposed.cost[:, 0])
        cheapest = np.nan_to_num(cheapest, posinf=0.0)
        capacity = network.capacity[: problem.n_sites, RELIABLE]
        offered = np.isfinite(problem.reliable_cost) & (capacity > 0)
        rents = problem.reliable_cost[offered] / capacity[offered]
        worth = cheapest + (rents.min() if len(rents) else 0.0) * problem.demand
        if problem.lost_demand_cost is not None:
            worth = np.minimum(worth, problem.lost_demand_cost * problem.demand)
        return Sparse(np.arange(len(worth)), worth)

    def start_for(self, priced: DesignBound, stop_flag: NDArray[np.uint8]) -> Sparse:
        rates, network, priced = self._rates, self._network, as_priced(priced)
        demand, price = rates.demand[:, None], rates.by_site(priced.capacity_price, 0.0)
        design, vector = rates.by_site(priced.design, RELIABLE), np.zeros(self.n_rows)
        prices = rule_prices(rates, priced)
        vector[self._head - len(prices) : self._head] = prices
        tolls, direct, exposed = lane_tolls(rates, prices), network.direct, network.exposed
        direct_price = np.where(design == RELIABLE, price * network.direct_uses_capacity, np.inf)
        worth = direct.cost + scale_lanes(direct_price[direct.site], demand)
        worth += np.take_along_axis(tolls, direct.site, axis=1)
        site_price = np.where(design > RELIABLE, price, np.inf)
        backed = exposed.cost + np.take_along_axis(tolls, exposed.site, axis=1)
        if rates.pooled:
            transfer = shortfall_prices(rates, priced)
            surviving_price = rates.by_site(priced.surviving_price, 0.0)
            site_price += np.minimum(surviving_price, transfer)
            transfer = np.where(np.isfinite(transfer), transfer, surviving_price)
            last = self._head - len(prices)
            vector[last - rates.n_sites : last] = transfer * network.most_lost
        else:
            backed += self._cheapest_backups(design, price, stop_flag)
        through = backed + scale_lanes(site_price[exposed.site], demand)
        cheapest = np.nan_to_num(np.minimum(worth.min(axis=1), through.min(axis=1)), posinf=0.0)
        vector[: len(cheapest)] = cheapest
        if not rates.pooled:
            vector[self._head :] = np.maximum(cheapest[:, None] - backed[:, :-1], 0.0).T.ravel()
        return sparse(vector)

    def climb(
        self,
        start: Sparse,
        allowed: Bools,
        schedule: Schedule,
        stop_flag: NDArray[np.uint8],
        toll: Floats | float = 0.0,
    ) -> AscentEnd:
        network, work, size = self._network, self._workspace, self.n_rows
        if isinstance(toll, np.ndarray):
            fixed_cost = network.fixed_cost.copy()
            fixed_cost[: len(toll)] += toll
            fixed_cost.flags.writeable = network.fixed_cost.flags.writeable  # for numba's types
            network, start = network._replace(fixed_cost=fixed_cost), self._trimmed(start)
        allowed = self._rates.by_option(allowed, True, False)
        n, (m, options) = len(network.demand), allowed.shape
        if not hasattr(work, "items"):
            work.items = self._new_items(_FIRST_WIDTH * (n // m + 8))
            work.changes = new_changes(max(m * options, 2 * n + m))
            work.ranks = new_ranks(size)
        ascent = new_ascent(size, n, allowed.shape, network.typical_cost, schedule)
        ascent.best[start.rows] = ascent.trial[start.rows] = start.values
        rows = np.concatenate([np.arange(self._head), start.rows[start.rows >= self._head]])
        gradient, choice = new_gradient(size, rows), new_choice(m, options)
        while True:
            constant = ascend(
                *(network, allowed, schedule, ascent, work.ranks, work.items, choice, work.changes),
                *(gradient, stop_flag),
            )
            if not math.isnan(constant):
                return AscentEnd(ascent, constant, choice, gradient)
            prices, work.items = work.items.price, self._new_items(2 * work.items.gain.shape[1])
            work.items.price[:] = prices

    def _trimmed(self, start: Sparse) -> Sparse:
        """No rank's multiplier above what its customer could gain, as after the kernel's steps."""
        network, values, ranked = self._network, start.values.copy(), start.rows >= self._head
        if len(network.rules.lanes.row) or not ranked.any():
            return start
        worth = np.zeros(self._head)
        worth[start.rows[~ranked]] = values[~ranked]
        rank, customer = np.divmod(start.rows[ranked] - self._head, self.n_free)
        gain = worth[customer] - network.exposed.cost[customer, rank]
        values[ranked] = np.maximum(np.minimum(values[ranked], gain), 0.0)
        return Sparse(start.rows, values)

    def _new_items(self, width: int) -> Items:
        n, (m, options) = len(self._network.demand), self._network.fixed_cost.shape
        tolled, longest = len(self._network.rules.lanes.row) > 0, n + max(n, m) + 2
        return new_items(n, m, options, tolled, min(width | 1, longest))  # odd, for the cache

    def _cheapest_backups(
        self, design: Ints, price: Floats, stop_flag: NDArray[np.uint8]
    ) -> Floats:
        """What the best open backup adds to each of the network's exposed lanes, at its price."""
        network = self._network
        risk = network.failure_probability[network.exposed.site]
        cheapest = np.full(risk.shape, np.inf)
        for site in np.flatnonzero(design == RELIABLE):
            if stop_flag[0]:  # any multipliers give a valid cut
                break
            lanes = network.backup
            lane = lanes.cost.min(axis=1, where=lanes.site == site, initial=np.inf)
            stock = network.demand * (network.holding_cost[site] + price[site])
            np.minimum(cheapest, scale_lanes(lane[:, None], risk) + stock[:, None], out=cheapest)
        return cheapest


def build_network(rates: Rates) -> Network:
    problem, demand, capacity = rates.problem, rates.demand, rates.capacity
    holds = np.where(np.isfinite(rates.option_cost), capacity, -1.0)
    reliable, unreliable = holds[:, RELIABLE], holds[:, RELIABLE + 1 :].max(axis=1, initial=-1.0)
    serves = reliable if problem.direct_uses_capacity else np.where(reliable < 0, -1.0, np.inf)
    direct = _lanes(rates, rates.primary, serves)
    exposed = backup = _no_lanes(len(demand))
    if rates.pooled:
        exposed = _lanes(rates, rates.secondary, unreliable)
    elif unreliable.max() >= 0:
        exposed, backup = _backed_lanes(rates, reliable, unreliable)

    most_lost = (capacity - rates.surviving).max(axis=1) * rates.pooled
    transfer_cost = scale_lanes(rates.transfer.T, most_lost[:, None])
    transfer_cost[most_lost == 0] = np.inf
    mean_demand = float(demand.mean()) or 1.0
    scales = [
        demand / mean_demand + _LEAST_SCALE,
        np.zeros(1),
        most_lost / mean_demand,
        rates.rules.step,
    ]
    return Network(
        pooled=rates.pooled,
        direct_uses_capacity=problem.direct_uses_capacity,
        divisible=bool(problem.splittable[demand > 0].any()),
        demand=demand.copy(),
        per_demand=1 / np.maximum(demand, 1e-100),
        direct=direct,
        exposed=exposed,
        backup=backup,
        failure_probability=rates.failure_probability,
        holding_cost=rates.holding_cost - rates.holding_cost.min(),
        transfer_cost=np.ascontiguousarray(transfer_cost),
        most_lost=most_lost,
        fixed_cost=rates.option_cost,
        capacity=capacity,
        surviving=rates.surviving,
        roomy=(reliable > _ROOMY * mean_demand) & (unreliable.max() >= 0),
        least_demand=float(demand.min()),
        need=_rounded_need(rates),
        rules=rates.rules,
        typical_cost=_typical_cost(rates.option_cost, direct, exposed),
        row_scale=np.concatenate(scales),
    )


def _rounded_need(rates: Rates) -> float:
    """Where all options cover alike, the need is a whole number of them."""
    covers = np.unique(rates.surviving[np.isfinite(rates.option_cost) & (rates.surviving > 0)])
    if len(covers) != 1:
        return rates.need
    return max(float(np.ceil(rates.need / covers[0] - 1e-12) * covers[0] * (1 - 1e-12)), rates.need)


def _lanes(rates: Rates, unit_cost: Floats, holds: Floats) -> Lanes:
    """Sorted lanes, without those to sites that could never hold the customer.

    Each row ends in a forbidden lane, so a loop over the cheap ones always meets its end.
    """
    demand = rates.demand
    cost = np.full((len(demand), len(holds) + 1), np.inf)
    usable_lanes = np.isfinite(unit_cost) & (rates.unsplit[:, None] <= holds)
    np.multiply(unit_cost, demand[:, None], out=cost[:, :-1], where=usable_lanes)
    site = np.minimum(np.argsort(cost, axis=1), len(holds) - 1).astype(np.int16)
    cost.sort(axis=1)
    return Lanes(site, cost)


def _no_lanes(customers: int) -> Lanes:
    return Lanes(np.zeros((customers, 1), np.int16), np.full((customers, 1), np.inf))


def _backed_lanes(rates: Rates, reliable: Floats, unreliable: Floats) -> tuple[Lanes, Lanes]:
    """Primary lanes with the least that a backup could add, and backup lanes with the rest."""
    risk = rates.failure_probability
    backup_cost = np.where(rates.unsplit[:, None] <= reliable, rates.secondary, np.inf)
    nearest = backup_cost.min(axis=1, keepdims=True)
    backed = np.isfinite(nearest)
    nearest[~backed] = 0.0
    exposed = scale_lanes(rates.primary, 1 - risk) + risk * nearest
    exposed += np.where(backed, rates.holding_cost.min(), np.inf)
    return _lanes(rates, exposed, unreliable), _lanes(rates, backup_cost - nearest, reliable)


def _typical_cost(option_cost: Floats, direct: Lanes, exposed: Lanes) -> float:
    cheapest = np.minimum(direct.cost[:, 0], exposed.cost[:, 0])
    fixed = option_cost[np.isfinite(option_cost) & (option_cost > 0)]
    typical = cheapest[np.isfinite(cheapest)].sum() + (np.median(fixed) if len(fixed) else 0)
    return float(typical or direct.cost.max(where=np.isfinite(direct.cost), initial=0.0) or 1.0)
