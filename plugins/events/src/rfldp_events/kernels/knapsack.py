"""A site's continuous knapsack: the most that it gains from demand that pays above its lanes.

    max { sum g_k x_k : sum x_k <= K, 0 <= x_k <= d_k } = min { p K + sum d_k (g_k - p)+ : p >= 0 }

The best p is the critical ratio. The value comes from the right-hand side, which is safe for any p.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rfldp_core.toolkit import Floats, Ints, critical_ratio, inlined


class Offers(NamedTuple):
    """By site: `used[site]` offers, each of an `amount` from a relaxed `row` at a unit `gain`."""

    used: Ints
    row: NDArray[np.int32]
    gain: Floats
    amount: Floats


def new_offers(customers: int, sites: int) -> Offers:
    gain, amount = np.empty((2, sites, customers))
    return Offers(np.zeros(sites, np.int64), np.empty((sites, customers), np.int32), gain, amount)


@inlined
def add(offers: Offers, site: int, row: int, gain: float, amount: float) -> None:
    slot = offers.used[site]
    offers.row[site, slot], offers.gain[site, slot], offers.amount[site, slot] = row, gain, amount
    offers.used[site] = slot + 1


@inlined
def clearing_price(offers: Offers, site: int, capacity: float, work: Floats) -> float:
    """The least price at which the offers that gain more than it fit. `work` has two rows."""
    return critical_ratio(offers.gain[site], offers.amount[site], offers.used[site], capacity, work)


@inlined
def most_gain(offers: Offers, site: int, capacity: float, price: float) -> float:
    gain = price * capacity
    for slot in range(offers.used[site]):
        gain += offers.amount[site, slot] * max(offers.gain[site, slot] - price, 0.0)
    return gain


@inlined
def take(
    offers: Offers,
    site: int,
    capacity: float,
    price: float,
    weight: float,
    unserved: Floats,
    customer: Ints,
    served: Floats,
) -> None:
    """Subtract `weight` times what the site serves from each row. Ties share what is left.

    If `served` has rows, that is added to it by customer and site.
    """
    level = 0.0
    for slot in range(offers.used[site]):
        gain, amount = offers.gain[site, slot], offers.amount[site, slot]
        capacity -= amount * (gain > price)
        level += amount * (gain == price)
    tied = min(capacity / level, 1.0) if level > 0 else 0.0
    for slot in range(offers.used[site]):
        gain = offers.gain[site, slot]
        taken = (gain > price) + tied * (gain == price)
        row, amount = offers.row[site, slot], weight * taken * offers.amount[site, slot]
        unserved[row] -= amount
        if len(served):
            served[customer[row], site] += amount
