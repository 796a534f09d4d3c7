"""Choosing one option a site under the covering row and the rules: a multiple-choice knapsack.

    minimise sum_j value[j, y_j]  with  sum_j cover[j, y_j] >= need

Pricing the row gives the LP bound (Sinha and Zoltners, 1979), and a 0-1 knapsack closes the rest.

Each rule `a . open + b . x <= limit` gets a price p >= 0. That adds `p a` to the options' values
and `p b` to the lanes, takes `p limit` off the bound, and has the slope `a . open + b . x - limit`.
"""

from typing import NamedTuple

import numpy as np

from rfldp_core.domain.arrays import Floats, Ints
from rfldp_core.toolkit.compiling import by_reference, inlined, subkernel
from rfldp_core.toolkit.dual.knapsack import Changes, Knapsack, binary_knapsack
from rfldp_core.toolkit.rule_matrix import Cells, RuleMatrix

_STEPS, _STEPS_AN_EFFORT = 5000, 20  # with a tenth of these, bounds are weak and ascents stall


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
    bound = -binary_knapsack(
        changes, sites, options, -covered, -total, sack, price, -relaxed, budget
    )
    for site in range(sites):
        if changes.chosen[site] >= 0:
            design[site] = changes.chosen[site]
    choice.last[1] = bound - relaxed
    return bound


@inlined
def toll(cells: Cells, cell: int, prices: Floats) -> float:
    """What the rows charge for one option or lane."""
    total = 0.0
    for entry in range(cells.first[cell], cells.first[cell + 1]):
        total += prices[cells.row[entry]] * cells.value[entry]
    return total


@inlined
def add_use(cells: Cells, cell: int, amount: float, use: Floats) -> None:
    """Add what `amount` of one option or lane takes of each row."""
    for entry in range(cells.first[cell], cells.first[cell + 1]):
        use[cells.row[entry]] += amount * cells.value[entry]


@subkernel
def price_options(rules: RuleMatrix, prices: Floats, value: Floats) -> tuple[float, float]:
    """Add the tolls to `value`. Returns the constant term, and the magnitude of all terms."""
    sites, options = value.shape
    constant, magnitude = 0.0, 0.0
    for row in range(len(rules.limit)):
        constant -= prices[row] * rules.limit[row]
        magnitude += prices[row] * abs(rules.limit[row])
    for site in range(sites):
        for option in range(options):
            charge = toll(rules.options, site * options + option, prices)
            value[site, option] += charge
            magnitude += abs(charge)
    return constant, magnitude


@subkernel
def choose_design(
    rules: RuleMatrix,
    prices: Floats,
    choice: Choice,
    cover: Floats,
    need: float,
    changes: Changes,
    effort: int,
    slopes: Floats,
) -> tuple[float, float]:
    """The least value of a design, from tolled values, and what to add to the constant term.

    A count's multiplier converges badly, since all sites open or close on it together. So the
    kept row first stands in for the covering row, without its toll. If that design covers too, it
    is the best under both rows. `slopes` gets each row's, before any lane is counted.
    The choice's search gets more steps with `effort`: about the number of customers.
    """
    budget = _STEPS + _STEPS_AN_EFFORT * effort
    (sites, options), kept, design = cover.shape, rules.kept, choice.design
    least, refund, covered = -np.inf, 0.0, -np.inf
    if kept >= 0:
        _add(choice.value, rules.kept_room, prices[kept])
        least, covered = choose(choice, rules.kept_room, -rules.limit[kept], changes, budget), 0.0
        for site in range(sites):
            covered += cover[site, design[site]]
        if covered >= need:
            refund = prices[kept] * rules.limit[kept]
            prices[kept], choice.last[0] = choice.last[0], 0.0
        else:
            _add(choice.value, rules.kept_room, -prices[kept])
    if covered < need and least < np.inf:
        least = choose(choice, cover, need, changes, budget)
    for row in range(len(rules.limit)):
        slopes[row] = -rules.limit[row]
    for site in range(sites):
        add_use(rules.options, site * options + design[site], 1.0, slopes)
    if covered >= need:
        slopes[kept] = 0.0
    return least, refund


@inlined
def _add(value: Floats, table: Floats, factor: float) -> None:
    for site in range(value.shape[0]):
        for option in range(value.shape[1]):
            value[site, option] += factor * table[site, option]
