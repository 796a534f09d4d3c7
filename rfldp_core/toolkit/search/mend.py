"""Mending a design until it obeys the site rules and meets the covering row.

Each step makes the one change that lowers the weighted sum of the rows' excesses at least cost.
Where none does, the broken rows gain weight: the breakout method (Morris, 1993).
"""

import numpy as np

from rfldp_core.domain.arrays import Floats, Ints
from rfldp_core.domain.plan import CLOSED
from rfldp_core.toolkit.compiling import kernel

_MOST_BREAKOUTS = 40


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
