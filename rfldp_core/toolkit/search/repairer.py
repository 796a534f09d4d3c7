"""Mending a design until it obeys the site rules and meets the covering row.

Each step of `mend` makes the change that lowers the rows' weighted excesses at least cost.
Where none does, the broken rows gain weight: the breakout method (Morris, 1993).
"""

import math

import numpy as np

from rfldp_core.domain.arrays import Bools, Floats, Ints
from rfldp_core.domain.plan import CLOSED, RELIABLE
from rfldp_core.domain.problem import Problem
from rfldp_core.toolkit.compiling import kernel, warm_up
from rfldp_core.toolkit.rule_matrix import SiteRules
from rfldp_core.toolkit.search.completer import Completer
from rfldp_core.toolkit.site_options import covering_row

_MOST_BREAKOUTS = 40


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

    def repair(self, design: Ints, spare: float = 0.0, toll: Floats | float = 0.0) -> Ints:
        mended, cost, limit = design.copy(), self._cost + toll, self._limit.copy()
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


@kernel
def mend(
    design: Ints, cost: Floats, table: Floats, limit: Floats, work: Floats, best: Ints
) -> None:
    """Change little of `design`, and leave in `best` the least broken one that is met.

    `cost` is infinite where not allowed. `table` is by site, option and row, with the covering row
    last. `work` has two rows of scratch.
    """
    sites, options, rows = table.shape
    excess, weight = work[0], work[1]
    for site in range(sites):
        if cost[site, design[site]] == np.inf:
            wanted, nearest = design[site], np.inf
            for option in range(options):
                distance = abs(option - wanted) - 0.5 * (option > wanted)
                distance += options * (option == CLOSED)
                if cost[site, option] < np.inf and distance < nearest:
                    design[site], nearest = option, distance

    for row in range(rows):
        weight[row] = 1.0
    breakouts, least_broken = 0, np.inf
    for _ in range(4 * sites * options + _MOST_BREAKOUTS):
        broken = 0.0
        for row in range(rows):
            excess[row] = -limit[row]
            for site in range(sites):
                excess[row] += table[site, design[site], row]
            broken += max(excess[row], 0.0) * (1e3 if row < rows - 1 else 1.0)
        if broken < least_broken:
            least_broken = broken
            for site in range(sites):
                best[site] = design[site]
        if broken == 0 or breakouts == _MOST_BREAKOUTS:
            return

        best_site, best_option, least = -1, 0, np.inf
        for site in range(sites):
            own = design[site]
            for option in range(options):
                gain, change = 0.0, 0.0
                for row in range(rows):
                    change = table[site, option, row] - table[site, own, row]
                    gain += weight[row] * (max(excess[row], 0.0) - max(excess[row] + change, 0.0))
                extra = cost[site, option] - cost[site, own]
                # Of the changes that save, the most helpful wins; then that which keeps most cover.
                score = extra / gain if extra > 0 else -gain / (1 + 1e-6 * max(change, 0.0))
                if gain > 0 and score < least:
                    best_site, best_option, least = site, option, score
        if best_site >= 0:
            design[best_site] = best_option
            continue
        breakouts += 1
        for row in range(rows):
            weight[row] *= 3.0 if excess[row] > 0 else 1.0


def compile_kernels(problem: Problem | None = None) -> None:
    """Make ready the kernels that `problem` needs, or without one those of the default model.

    Args:
        problem: Any problem of the model that is wanted.

    Example:
        >>> compile_kernels(problem)
    """
    problem = problem or Problem(demand=[1], reliable_cost=[1], primary=1)
    problem.definition.compile(problem)
    warm_up(_use_mend)


def _use_mend() -> None:
    design, cost = np.zeros(1, np.int64), np.zeros((1, 1))
    mend(design, cost, np.zeros((1, 1, 1)), np.zeros(1), np.zeros((2, 1)), design)
