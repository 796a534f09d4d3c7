"""A design with its prices."""

import numpy as np
from attrs import field, frozen

from rfldp_core.domain.arrays import Floats
from rfldp_core.domain.plan import RELIABLE
from rfldp_core.models.ways.rates import Rates
from rfldp_core.toolkit.search.completer import DesignBound


@frozen(kw_only=True, eq=False)
class PricedDesign(DesignBound):
    """A design of `facility` or `link`, with the duals of its assignment LP."""

    surviving_price: Floats
    """By site, for a unit of what survives a failure in `link`."""
    _rule_price: Floats = field(factory=lambda: np.zeros(0))


def as_priced(priced: DesignBound) -> PricedDesign:
    if not isinstance(priced, PricedDesign):
        raise TypeError("give the result of Designs.price for this problem.")
    return priced


def rule_prices(rates: Rates, priced: PricedDesign) -> Floats:
    """For each of the rule matrix's rows; only the lane rows have any."""
    prices = np.zeros(len(rates.rules.limit))
    prices[len(prices) - len(priced._rule_price) :] = priced._rule_price
    return prices


def shortfall_prices(rates: Rates, priced: PricedDesign) -> Floats:
    """What the cheapest unit of transfer to each site costs, its source's capacity included."""
    reliable = rates.by_site(priced.design, RELIABLE) == RELIABLE
    delivered = rates.transfer[reliable] + rates.by_site(priced.capacity_price, 0.0)[reliable, None]
    return np.asarray(delivered.min(axis=0, initial=np.inf))


def lane_tolls(rates: Rates, prices: Floats) -> Floats:
    """What the rules charge for serving the whole of each customer from each site."""
    cells, shape = rates.rules.lanes, (len(rates.demand), rates.n_sites)
    if len(cells.first) == 1:
        return np.broadcast_to(0.0, shape)
    lane = np.repeat(np.arange(len(cells.first) - 1), np.diff(cells.first))
    tolls = np.bincount(lane, prices[cells.row] * cells.value, len(cells.first) - 1)
    return np.asarray(tolls, float).reshape(shape)
