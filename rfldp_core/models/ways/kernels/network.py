"""The problem as the Lagrangian kernels see it, and the layout of its multipliers.

With n customers and m sites, a vector of multipliers holds, in this order:

- n for "customer i is served once", free in sign;
- a slot that stands for no row;
- m for "site k's shortfall is covered" in `link`, each in units of the most that k can lose;
- one for each row of the rules;
- in `facility`, n for each rank t: "customer i uses its t-th cheapest unreliable site".

Only the first few ranks are ever worth their price, so the end of the vector stays untouched.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rfldp_core.domain.arrays import Bools, Floats
from rfldp_core.toolkit.kernel_arguments import by_reference
from rfldp_core.toolkit.rule_matrix import RuleMatrix

NO_ROW, SHORTFALL_ROWS = range(2)  # each counted from n


class Lanes(NamedTuple):
    """Each customer's sites, cheapest first, with the cost of its whole demand."""

    site: NDArray[np.int16]
    cost: Floats


@by_reference
class Network(NamedTuple):
    pooled: bool  # transfers cover a failure, as in `link`, and not backups
    direct_uses_capacity: bool
    divisible: bool  # some demand may be split, so no knapsack is 0-1
    demand: Floats
    per_demand: Floats  # 1 / demand, and huge for none
    direct: Lanes
    exposed: Lanes  # from unreliable sites; in `facility`, with the cheapest backup imaginable
    backup: Lanes  # less the customer's cheapest
    failure_probability: Floats
    holding_cost: Floats  # less the lowest
    transfer_cost: Floats  # by target and source, for the most that the target can lose
    most_lost: Floats
    fixed_cost: Floats  # this and the next two by site and option
    capacity: Floats
    surviving: Floats
    roomy: Bools  # by site: as reliable, it holds so many customers that its list is always cut
    least_demand: float
    need: float  # what surviving capacity must sum to
    rules: RuleMatrix
    typical_cost: float  # of a plan, very roughly; never 0
    row_scale: Floats  # the relative size of each multiplier before the ranks
