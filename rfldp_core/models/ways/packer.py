"""Whole assignments for one priced design, by the annealing of `kernels/packing.py`."""

import math

import numpy as np
from numpy.typing import NDArray

from rfldp_core.domain.arrays import Bools, Floats, Ints
from rfldp_core.domain.plan import Plan
from rfldp_core.models.ways.kernels.packing import anneal, new_packing
from rfldp_core.models.ways.kernels.shortlist import (
    Listing,
    Shortlist,
    Tariffs,
    new_shortlist,
    shortlist_all,
)
from rfldp_core.models.ways.slots import Slots

MOST_WAYS = 8  # for one customer
_SWEEPS = 4  # for each unit of effort
_SMALL, _LARGE, _HUGE = 0.4, 1.5, 4.0  # in mean demands; a huge customer has all its listed ways
_PENALTY = 0.3  # the first on an overload, above its price: a share of that and a typical regret
_HEAT = 0.09  # the first temperature, in regrets of the way at...
_HEAT_RANK = 10  # ...this rank for each open site
_COOLING = 0.1  # of the temperature, from the first sweep to the last
_HOTTEST = 3.0  # times the usual: a regional search draws its temperature up to this
_REGION_SITES = 6  # open sites whose customers a regional search starts its chains from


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

    def pack(self, effort: int, seed: int, stop_flag: NDArray[np.uint8]) -> Ints | None:
        """Each customer's way, from a search of them all."""
        self._core = self._slots.core(self._table, self._in_play, self.ways)
        return self._anneal(self._start, self._core.movable, effort, self._heat, seed, stop_flag)

    def repack(
        self, changed: Bools, regions: int, effort: int, seed: int, stop_flag: NDArray[np.uint8]
    ) -> Ints | None:
        """From the known plan: a search around the `changed` sites, then in random regions.

        Each keeps the best that it meets, so gains add up, which in one search of all they do not.
        """
        self._core = core = self._slots.core(self._table, self._in_play, self.ways)
        ways, rng, taken = self.ways, np.random.default_rng(seed), self._start
        changed = np.append(changed, False)
        if changed.any() or self._displaced.any():
            touched = self._displaced.copy()
            touched[ways.customer[changed[ways.site]]] = True
            starts = self._ways_at(ways.site[touched[ways.customer]], taken)
            if (found := self._anneal(taken, starts, effort, self._heat, seed, stop_flag)) is None:
                return None
            taken = found
        for _ in range(regions if len(core.movable) else 0):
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
