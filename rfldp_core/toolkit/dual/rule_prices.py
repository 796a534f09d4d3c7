"""Rules in a Lagrangian bound.

Each row `a . open + b . x <= limit` gets a price p >= 0. That adds `p a` to the options' values and
`p b` to the lanes, takes `p limit` off the bound, and has the slope `a . open + b . x - limit`.
"""

import numpy as np

from rfldp_core.domain.arrays import Floats
from rfldp_core.toolkit.compiling import inlined, subkernel
from rfldp_core.toolkit.dual.choice import Choice, choose
from rfldp_core.toolkit.dual.knapsack import Changes
from rfldp_core.toolkit.rule_matrix import Cells, RuleMatrix

_STEPS, _STEPS_AN_EFFORT = 5000, 20  # with a tenth of these, bounds are weak and ascents stall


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

    A count's multiplier is hard to climb, since all sites open or close on it together. So the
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
