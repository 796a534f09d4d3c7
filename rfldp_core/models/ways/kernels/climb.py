"""The whole ascent in one kernel: `subproblem.py`'s function under `toolkit/dual/ascent.py`."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rfldp_core.domain.arrays import Bools
from rfldp_core.domain.plan import RELIABLE
from rfldp_core.models.ways.kernels.items import Items
from rfldp_core.models.ways.kernels.network import Network
from rfldp_core.models.ways.kernels.subproblem import solve_subproblem
from rfldp_core.toolkit.compiling import inlined, kernel
from rfldp_core.toolkit.dual.ascent import DONE, Climb, Gradient, Schedule, take_step
from rfldp_core.toolkit.dual.choice import Choice
from rfldp_core.toolkit.dual.knapsack import Changes
from rfldp_core.toolkit.kernel_arguments import by_reference

_FLOOR = 0.6  # of a reliable site's last price: what gains less a unit is kept off its list


@by_reference
class Ranks(NamedTuple):
    """Of each rank's row, in the order of `Gradient.rows`: its customer, and that site's rank."""

    customer: NDArray[np.int32]
    rank: NDArray[np.int32]


def new_ranks(size: int) -> Ranks:
    return Ranks(np.empty(size, np.int32), np.empty(size, np.int32))


@inlined
def _set_floors(network: Network, allowed: Bools, items: Items, share: float, whole: bool) -> None:
    sites, options = allowed.shape
    for site in range(sites):
        reliable, unreliable = np.inf, np.inf
        if allowed[site, RELIABLE]:
            reliable = share * items.price[site, RELIABLE] * (network.roomy[site] or not whole)
        for option in range(RELIABLE + 1, options):
            if allowed[site, option]:
                unreliable = 0.0
        items.floor[site], items.floor[sites + site] = reliable, unreliable


@kernel
def ascend(
    network: Network,
    allowed: Bools,
    schedule: Schedule,
    climb: Climb,
    ranks: Ranks,
    items: Items,
    choice: Choice,
    changes: Changes,
    gradient: Gradient,
    stop_flag: NDArray[np.uint8],
) -> float:
    """Raise the bound. Returns the last constant term, or NaN to ask for longer lists."""
    head, n, known = len(network.row_scale), len(network.demand), 0
    floor = 0.0 if schedule.plain or network.pooled else _FLOOR
    while True:
        _set_floors(network, allowed, items, floor * (climb.state[DONE] > 0), schedule.whole)
        bound, constant = solve_subproblem(
            network, climb.trial, allowed, schedule.whole, items, choice, changes, gradient
        )
        if np.isnan(bound):
            return bound
        for index in range(known, gradient.length[0]):
            row = gradient.rows[index]
            if row >= head:
                ranks.rank[index], ranks.customer[index] = divmod(row - head, n)
                row = ranks.customer[index]
            climb.row_scale[index] = network.row_scale[row]
        known = gradient.length[0]
        if not take_step(schedule, climb, choice, gradient, bound, constant) or stop_flag[0]:
            return constant
        for index in range(head, known):  # a toll above all that a customer could gain is no use
            customer, rank, row = ranks.customer[index], ranks.rank[index], gradient.rows[index]
            gain = climb.trial[customer] - network.exposed.cost[customer, rank]
            if len(items.toll):
                gain -= items.toll[customer, network.exposed.site[customer, rank]]
            climb.trial[row] = max(min(climb.trial[row], gain), 0.0)
