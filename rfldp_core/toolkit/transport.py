"""The cheapest transfers: a small transportation problem, solved by shortest paths.

Written in the part of Python that numba compiles, but not compiled here, so that a solver
without kernels can use it as it is.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rfldp_core.domain.arrays import Floats, Ints


class Transport(NamedTuple):
    unit_cost: Floats  # by source and target
    spare: Floats
    shortfall: Floats
    flow: Floats  # out, and zero on entry
    lengths: Floats  # this and the next are scratch
    tree: Ints


Router = Callable[[Transport], None]


def new_transport(unit_cost: Floats, spare: Floats, shortfall: Floats) -> Transport:
    most = max(unit_cost.shape)
    scratch = np.empty((2, most)), np.empty((3, most), np.int64)
    return Transport(unit_cost, spare, shortfall, np.zeros(unit_cost.shape), *scratch)


def route(transport: Transport) -> None:
    """Fill `flow` at least cost, using up `spare` and `shortfall`. What is left is uncovered."""
    unit_cost, spare, shortfall = transport.unit_cost, transport.spare, transport.shortfall
    flow, lengths, tree = transport.flow, transport.lengths, transport.tree
    sources, targets = unit_cost.shape
    to_source, to_target = lengths[0], lengths[1]
    reached_from = tree[0]  # the target that draws more from this source
    relieves = tree[1]  # the source that this target draws less from
    changed = tree[2]
    for needy in range(targets):
        while shortfall[needy] > 0:
            for target in range(targets):
                to_target[target], changed[target] = np.inf, 0
            for source in range(sources):
                to_source[source] = np.inf
            to_target[needy], changed[needy] = 0.0, 1
            best, distance = -1, np.inf
            for _ in range(sources + 1):
                settled = True
                for target in range(targets):
                    for source in range(sources * changed[target]):
                        length = to_target[target] + unit_cost[source, target]
                        # The margin keeps rounding from making a cycle look profitable.
                        if length + 1e-12 * abs(length) < to_source[source]:
                            to_source[source], reached_from[source] = length, target
                            if spare[source] > 0 and length < distance:
                                best, distance = source, length
                    changed[target] = 0
                for source in range(sources):
                    for target in range(targets if to_source[source] < distance else 0):
                        if flow[source, target] > 0 and target != needy:
                            length = to_source[source] - unit_cost[source, target]
                            margin = 1e-12 * (abs(length) + unit_cost[source, target])
                            if length + margin < to_target[target]:
                                to_target[target], relieves[target] = length, source
                                changed[target], settled = 1, False
                if settled:
                    break
            if best < 0:
                break
            amount, target, hops = min(shortfall[needy], spare[best]), reached_from[best], 0
            while target != needy and hops <= sources:
                amount = min(amount, flow[relieves[target], target])
                target, hops = reached_from[relieves[target]], hops + 1
            if target != needy:
                break
            spare[best] -= amount
            shortfall[needy] -= amount
            target = reached_from[best]
            flow[best, target] += amount
            while target != needy:
                source = relieves[target]
                flow[source, target] -= amount
                target = reached_from[source]
                flow[source, target] += amount
