"""Making a design fit to be completed."""

import math

import numpy as np

from rfldp_core.domain.arrays import Bools, Ints
from rfldp_core.domain.plan import RELIABLE
from rfldp_core.domain.problem import Problem
from rfldp_core.toolkit.rule_matrix import SiteRules
from rfldp_core.toolkit.search.completer import Completer
from rfldp_core.toolkit.search.mend import mend
from rfldp_core.toolkit.site_options import covering_row


class Repairer:
    """Knows what a design needs: the site rules, the covering row, and reach to every customer."""

    def __init__(self, problem: Problem, options: Bools, completer: Completer) -> None:
        self._completer, self._options = completer, options
        self._sites = np.arange(problem.n_sites)
        self._offered = np.isfinite(problem.option_cost)
        self._cost = np.where(options, problem.option_cost, np.inf)
        self._cover, self._need = covering_row(problem)
        self._size = self._cover if self._need else np.minimum(problem.option_capacity, 1e100)
        rules = SiteRules(problem)
        largest = float(np.where(options, self._cover, 0.0).max()) or 1.0
        self._unit = 2.0 ** math.frexp(largest)[1]
        table = np.concatenate([rules.table, [-self._cover / self._unit]])
        self._table = np.ascontiguousarray(table.transpose(1, 2, 0))
        self._limit = np.append(rules.limit, -self._need / self._unit)

    def admits(self, design: Ints) -> bool:
        """Whether the design is on offer, obeys the site rules and meets the covering row."""
        within = (self._table[self._sites, design].sum(axis=0) <= self._limit).all()
        return bool(within and self._offered[self._sites, design].all())

    def alike(self, design: Ints) -> Bools:
        """The options that neither being reliable nor any site rule tells from the design's own."""
        rules = self._table[:, :, :-1]
        same = (rules == rules[self._sites, design][:, None]).all(axis=2)
        options = np.arange(same.shape[1])
        same &= (options == RELIABLE) == (design == RELIABLE)[:, None]
        return np.asarray(same & self._options | (options == design[:, None]))

    def repair(self, design: Ints, spare: float = 0.0) -> Ints:
        mended, cost, limit = design.copy(), self._cost, self._limit.copy()
        limit[-1] *= 1 + spare
        work = np.empty((2, len(limit)))
        for _ in range(len(design) + 1):
            mend(mended.copy(), cost, self._table, limit, work, mended)
            wanted = self._completer.missing(mended, cost)
            if wanted is None:
                break
            cost = cost.copy()  # what a customer needs must not be mended away again
            cost[wanted[0], np.arange(cost.shape[1]) != wanted[1]] = np.inf
        return mended

    def enlarged(self, design: Ints, around: Ints, spare: float) -> Ints:
        """More capacity overall, and the largest option at the first few sites in `around`."""
        design = self.repair(design, spare)
        size = np.where(self._options, self._size, -1.0)
        can_grow = around[size.max(axis=1)[around] > self._size[around, design[around]]]
        growing = can_grow[: math.ceil(spare * max(int(np.count_nonzero(design)), 1))]
        design[growing] = size[growing].argmax(axis=1)
        return self.repair(design)
