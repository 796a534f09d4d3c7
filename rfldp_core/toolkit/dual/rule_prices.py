"""Rules in a Lagrangian bound.

Each row `a . open + b . x <= limit` gets a price p >= 0. That adds `p a` to the options' values and
`p b` to the lanes, takes `p limit` off the bound, and has the slope `a . open + b . x - limit`.
"""

from rfldp_core.domain.arrays import Floats, Ints
from rfldp_core.toolkit.compiling import inlined, subkernel
from rfldp_core.toolkit.rule_matrix import Cells, RuleMatrix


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
def design_slopes(rules: RuleMatrix, design: Ints, options: int, slopes: Floats) -> None:
    """Set each row's slope to what it is before any lane is counted."""
    for row in range(len(rules.limit)):
        slopes[row] = -rules.limit[row]
    for site in range(len(design)):
        add_use(rules.options, site * options + design[site], 1.0, slopes)
