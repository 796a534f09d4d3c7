"""Repairs and moves over a horizon. A change to a site lasts, since undoing it has a price."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from rfldp_core.domain.arrays import Bools, Ints, read_only
from rfldp_core.domain.horizon import Horizon
from rfldp_core.toolkit.horizon.completer import HorizonCompleter
from rfldp_core.toolkit.search.moves import Moves
from rfldp_core.toolkit.search.repairer import Repairer


def _from_then_on(design: Ints, period: int, changed: Ints, allowed: Bools) -> Ints:
    """The design with one period's in its place. Each change holds until the site's next one."""
    result, old = design.copy(), design[period]
    for site in np.flatnonzero(changed != old):
        lasts = (design[period + 1 :, site] == old[site]) & allowed[
            period + 1 :, site, changed[site]
        ]
        result[period : period + 1 + np.cumprod(lasts).sum(), site] = changed[site]
    return result


class HorizonRepairer:
    """Has the methods of `Repairer`, and mends one period after another."""

    def __init__(self, completer: HorizonCompleter, options: Bools) -> None:
        self._horizon = horizon = completer.horizon
        self._options = horizon.by_period(options)
        self._periods = list(map(Repairer, horizon.periods, self._options, completer.periods))
        self._weight_left = np.maximum(np.cumsum(horizon.weight[::-1])[::-1], 1e-100)

    def admits(self, design: Ints) -> bool:
        return all(map(Repairer.admits, self._periods, self._horizon.by_period(design)))

    def alike(self, design: Ints) -> Bools:
        own = self._horizon.by_period(design)
        return np.concatenate(list(map(Repairer.alike, self._periods, own)))

    def repair(self, design: Ints, spare: float = 0.0) -> Ints:
        mended, sites = self._horizon.by_period(design), np.arange(self._options.shape[1])
        for at, repairer in enumerate(self._periods):
            one_off = self._horizon.transition[at, sites, mended[at - 1]]
            own = repairer.repair(mended[at], spare, one_off / self._weight_left[at])
            mended = _from_then_on(mended, at, own, self._options)
        return mended.ravel()

    def enlarged(self, design: Ints, around: Ints, spare: float) -> Ints:
        periods = zip(self._periods, self._horizon.by_period(design), strict=True)
        sites = around % self._options.shape[1]
        return np.concatenate([repairer.enlarged(own, sites, spare) for repairer, own in periods])


class HorizonMoves:
    """Has the members of `Moves`."""

    def __init__(self, horizon: Horizon) -> None:
        self._horizon, self._moves = horizon, Moves(horizon.periods[-1])

    @cached_property
    def nearest(self) -> Ints:
        own = self._moves.nearest
        return read_only(
            np.concatenate([own + at * len(own) for at in range(len(self._horizon.periods))])
        )

    def at(self, design: Ints, site: int, allowed: Bools) -> Iterator[Ints]:
        """A period's moves, from then on. One that shifts a change in time is also made alone."""
        design, allowed = self._horizon.by_period(design), self._horizon.by_period(allowed)
        period, site = divmod(site, design.shape[1])
        is_fresh = period == 0 or design[period - 1, site] != design[period, site]
        for changed in self._moves.at(design[period], site, allowed[period]):
            is_single = np.count_nonzero(changed != design[period]) == 1
            if is_single or is_fresh:
                yield _from_then_on(design, period, changed, allowed).ravel()
            before = design[period - 1] if period else self._horizon.problem.current
            if changed[site] == before[site] or (is_single and is_fresh):
                alone = design.copy()
                alone[period] = changed
                yield alone.ravel()
