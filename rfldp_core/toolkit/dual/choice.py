"""Choosing one option a site under the covering row: a multiple-choice 0-1 knapsack.

    minimise sum_j value[j, y_j]  with  sum_j cover[j, y_j] >= need

Pricing the row gives the LP bound (Sinha and Zoltners, 1979), and `best_whole` closes the rest.
"""

from typing import NamedTuple

import numpy as np

from rfldp_core.domain.arrays import Floats, Ints
from rfldp_core.toolkit.compiling import inlined, subkernel
from rfldp_core.toolkit.dual.knapsack import Changes, Knapsack, best_whole
from rfldp_core.toolkit.kernel_arguments import by_reference


@by_reference
class Choice(NamedTuple):
    """The options' values go in; the design comes out."""

    value: Floats  # infinite where an option is ruled out
    design: Ints
    forced: Floats  # a bound on the total with each option forced
    trial: Ints
    last: Floats  # the covering row's price, and what being 0-1 added to the bound


def new_choice(sites: int, options: int) -> Choice:
    value, forced = np.empty((2, sites, options))
    return Choice(
        value, np.zeros(sites, np.int64), forced, np.zeros(sites, np.int64), np.array([0.0, np.inf])
    )


@inlined
def _cheapest(
    value: Floats, cover: Floats, weight: float, price: float, design: Ints
) -> tuple[float, float]:
    """Give each site its option of least `weight * value - price * cover`, and total them."""
    total, covered = 0.0, 0.0
    for site in range(len(design)):
        best, least = 0, np.inf
        for option in range(value.shape[1]):
            priced = weight * value[site, option] - price * cover[site, option]
            if priced < least:  # false for the NaN of a weightless option that is ruled out
                best, least = option, priced
        design[site] = best
        total += value[site, best]
        covered += cover[site, best]
    return total, covered


@subkernel
def choose(choice: Choice, cover: Floats, need: float, changes: Changes, budget: int) -> float:
    """A lower bound on the least total value of a design that covers `need`."""
    value, design = choice.value, choice.design
    sites, options = value.shape
    price, weight = 0.0, 1.0
    total, covered = _cheapest(value, cover, weight, price, design)
    relaxed = total
    if covered < need and total < np.inf:
        low_total, low_covered = total, covered
        total, covered = _cheapest(value, cover, price, weight, design)
        if covered < need:
            return np.inf
        for _ in range(200):  # intersect the lines of a design that covers and one that does not
            price = max((total - low_total) / (covered - low_covered), 0.0)
            new_total, new_covered = _cheapest(value, cover, weight, price, choice.trial)
            relaxed = new_total + price * (need - new_covered)
            rounding = 1e-14 * (abs(total) + price * covered)
            if relaxed >= total + price * (need - covered) - rounding:
                break
            if new_covered < need:
                if new_covered <= low_covered:
                    break
                low_total, low_covered = new_total, new_covered
            else:
                total, covered = new_total, new_covered
                for site in range(sites):
                    design[site] = choice.trial[site]
    if total == np.inf:
        return np.inf

    for site in range(sites):
        base = design[site]
        for option in range(options):
            change = site * options + option
            changes.weight[change] = cover[site, base] - cover[site, option]
            changes.gain[change] = value[site, base] - value[site, option]
            choice.forced[site, option] = (
                relaxed + price * changes.weight[change] - changes.gain[change]
            )
        changes.gain[site * options + base] = -np.inf
    choice.last[0], choice.last[1] = price, 0.0
    if price == 0:
        return relaxed
    sack = Knapsack(-need, 0.0, 0.0)
    bound = -best_whole(changes, sites, options, -covered, -total, sack, price, -relaxed, budget)
    for site in range(sites):
        if changes.chosen[site] >= 0:
            design[site] = changes.chosen[site]
    choice.last[1] = bound - relaxed
    return bound
