"""Mending a design until it obeys the site rules and covers the demand."""

import numpy as np

from rfldp_core.domain.arrays import Floats, Ints
from rfldp_core.domain.plan import CLOSED, RELIABLE
from rfldp_core.toolkit.compiling import kernel


@kernel
def mend(design: Ints, cost: Floats, cover: Floats, need: float, max_sites: int) -> None:
    """Change as little of `design` as a greedy choice can. `cost` is infinite where not allowed."""
    sites, options = cost.shape
    for site in range(sites):
        if cost[site, design[site]] == np.inf:
            wanted, nearest = design[site], np.inf
            for option in range(options):
                distance = (
                    abs(option - wanted) - 0.5 * (option > wanted) + options * (option == CLOSED)
                )
                if cost[site, option] < np.inf and distance < nearest:
                    design[site], nearest = option, distance

    for _ in range(4 * sites * options):
        opened, reliable, covered, weakest = 0, 0, 0.0, -1
        for site in range(sites):
            opened += design[site] != CLOSED
            reliable += design[site] == RELIABLE
            covered += cover[site, design[site]]
        least = np.inf
        for site in range(sites):
            if design[site] != CLOSED and cost[site, CLOSED] < np.inf:
                worth = cover[site, design[site]]
                if design[site] == RELIABLE and reliable == 1 and opened > 1:
                    worth += 1e100
                if worth < least:
                    weakest, least = site, worth
        if opened > max_sites and weakest >= 0:
            design[weakest] = CLOSED
            continue
        if reliable and covered >= need:
            return

        best_site, best_option, least = -1, 0, np.inf
        for site in range(sites):
            gives_up = cover[site, design[site]]
            if design[site] == CLOSED and opened >= max_sites:  # it must replace the weakest
                gives_up = cover[weakest, design[weakest]] if weakest >= 0 else np.inf
            for option in range(RELIABLE, options if reliable else RELIABLE + 1):
                gain = min(cover[site, option] - gives_up, need - covered)
                extra = cost[site, option] - cost[site, design[site]]
                if not reliable and gives_up < np.inf and gain <= 0:
                    gain = 1e-100
                if gain > 0 and extra / gain < least:
                    best_site, best_option, least = site, option, extra / gain
        if best_site < 0:
            return
        if design[best_site] == CLOSED and opened >= max_sites:
            design[weakest] = CLOSED
        design[best_site] = best_option
