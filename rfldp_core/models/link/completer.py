"""The completer of `link`, which can also choose the unreliable sites' levels as it packs."""

import numpy as np

from rfldp_core.domain.arrays import Bools, Floats, Ints
from rfldp_core.domain.plan import CLOSED, RELIABLE, Plan
from rfldp_core.models.link.refit_kernel import Choices, Cooling, new_fit, refit
from rfldp_core.models.ways.completer import WaysCompleter
from rfldp_core.models.ways.kernels.packing import compiled_route
from rfldp_core.models.ways.rates import finished
from rfldp_core.models.ways.slots import PricedDesign, as_priced, shortfall_prices
from rfldp_core.toolkit.search.completer import DesignBound

_SWEEPS = 40  # for each unit of effort
_WAYS = 16  # in play for each open site, beyond each customer's cheapest
_FEW = 4  # a closed site is in play for a customer if it holds at most so many like it
_HEAT, _LAST_HEAT = 0.3, 0.015  # in typical regrets of the ways in play
_STIFFNESS, _LAST_STIFFNESS, _SOURCE_STIFFNESS = 0.01, 0.3, 0.15  # the same, for a mean demand
_FINE = 3.0  # the least for a mean demand of overload, in those regrets
_LIGHT = 0.01  # in mean demands: a regret counts for the customer's demand, between this and 1
_MARGIN = 0.06  # in mean demands


class LinkCompleter(WaysCompleter):
    def refit(self, priced: DesignBound, options: Bools, effort: int, seed: int) -> Plan | None:
        rates, priced = self._rates, as_priced(priced)
        if self.problem.features & {"split_demand", "lane_rules"} or not rates.demand.any():
            return self.complete(priced, effort, seed)
        design = rates.by_site(priced.design, RELIABLE)
        sources = np.flatnonzero(design == RELIABLE)
        if not len(sources) or not options[:, RELIABLE + 1 :].any():
            return self.complete(priced, effort, seed)
        table = self._options(rates.by_option(options, True, False), sources)
        lanes = np.where(design == RELIABLE, rates.primary, rates.secondary)
        start, in_play, regret = self._in_play(priced, design, table, lanes)
        customer, site = (np.ascontiguousarray(index) for index in np.nonzero(in_play))
        counts = in_play.sum(axis=1)
        transfer = rates.transfer[sources].T.copy()
        transfer[sources] = np.where(np.eye(len(sources)), 0.0, np.inf)
        choices = Choices(
            demand=rates.demand.copy(),
            first_way=np.concatenate([[0], np.cumsum(counts)]),
            customer=customer,
            site=site,
            cost=lanes[customer, site] * rates.demand[customer],
            movable=np.flatnonzero(counts[customer] > 1),
            options=table,
            transfer=transfer,
            room=rates.capacity[sources, RELIABLE],
        )
        size = float(rates.demand.mean())
        bend = regret / size**2
        cooling = Cooling(
            sweeps=int(_SWEEPS * max(effort, 1)),
            heat=_HEAT * regret,
            last_heat=_LAST_HEAT * regret,
            stiffness=_STIFFNESS * bend,
            last_stiffness=_LAST_STIFFNESS * bend,
            source_stiffness=_SOURCE_STIFFNESS * bend,
            least_fine=_FINE * regret / size,
            margin=_MARGIN * size,
        )
        prices = rates.by_site(priced.capacity_price, 0.0)
        fit = new_fit(
            choices,
            np.flatnonzero(site == start[customer]),
            prices[sources],
            cooling.least_fine + 2 * prices.max(),
        )
        if not refit(choices, fit, cooling, seed, self.bench.stop_flag):
            return self.complete(priced, effort, seed)
        found = Plan(
            design=fit.best_option[: len(priced.design)], site=rates.public(site[fit.best])
        )
        return finished(rates, found, compiled_route) or self.complete(priced, effort, seed)

    def _options(self, allowed: Bools, sources: Ints) -> Floats:
        """The kernel's table. A site that no transfer can reach holds only what survives."""
        rates = self._rates
        capacity, free = rates.capacity.copy(), rates.surviving.copy()
        cut_off = np.isinf(rates.transfer[sources]).all(axis=0)
        capacity[cut_off, RELIABLE + 1 :] = free[cut_off, RELIABLE + 1 :]
        free[cut_off, RELIABLE + 1 :] = np.inf
        if self.problem.direct_uses_capacity:
            free[:, RELIABLE] = 0.0
        else:
            free[:, RELIABLE] = capacity[:, RELIABLE] = np.inf
        return np.stack([np.where(allowed, rates.option_cost, np.inf), capacity, free], axis=2)

    def _in_play(
        self, priced: PricedDesign, design: Ints, table: Floats, lanes: Floats
    ) -> tuple[Ints, Bools, float]:
        """Each customer's first site, the lanes that are nearly as cheap, and how much dearer."""
        rates, (cost, capacity, free) = self._rates, table.transpose(2, 0, 1)
        demand, drawing = rates.demand[:, None], shortfall_prices(rates, priced)
        price = rates.by_site(priced.capacity_price, 0.0)
        price[design == RELIABLE] *= self.problem.direct_uses_capacity
        covered = np.minimum(rates.by_site(priced.surviving_price, 0.0), drawing)
        price = np.where(design > RELIABLE, price + covered, price)
        with np.errstate(invalid="ignore", divide="ignore"):
            full = cost + drawing[:, None] * (capacity - free)
            rents = np.fmin(cost / np.minimum(free, capacity), full / capacity)[:, RELIABLE + 1 :]
        price = np.where(
            design == CLOSED, np.fmin.reduce(np.abs(rents), axis=1, initial=np.inf), price
        )
        holds = capacity.max(axis=1, where=np.isfinite(cost), initial=-1.0)
        regret = np.where(demand <= holds, lanes + price, np.inf)
        start = np.where(design == CLOSED, np.inf, regret).argmin(axis=1)
        regret[(design == CLOSED) & (holds > _FEW * demand)] = np.inf
        customers = np.arange(len(start))
        regret -= regret[customers, start][:, None]
        size = float(demand.mean())
        regret[rates.demand == 0] = np.inf
        regret *= np.clip(demand, _LIGHT * size, size)
        regret[customers, start] = -np.inf
        rank = min(len(start) + _WAYS * int(np.count_nonzero(design)), regret.size - 1)
        in_play = (regret <= np.partition(regret, rank, axis=None)[rank]) & (regret < np.inf)
        others = abs(regret[in_play & np.isfinite(regret)])
        typical = float(np.median(others)) if len(others) else 0.0
        return start, in_play, typical or self._regret * size


def use_refit() -> None:
    """A call that does nothing but get the kernel compiled."""
    ints, floats, table = np.zeros(1, np.int64), np.zeros(1), np.zeros((1, 2, 3))
    choices = Choices(floats, ints, ints, ints, floats, ints, table, np.zeros((1, 1)), floats)
    cooling = Cooling(0, *[1.0] * 7)
    refit(choices, new_fit(choices, ints, floats, 1.0), cooling, 0, np.zeros(1, np.uint8))
