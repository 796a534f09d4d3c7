"""One design with its prices, and as the kernels of `kernels/shortlist.py` number it."""

import numpy as np
from attrs import field, frozen

from rfldp_core.domain.arrays import Bools, Floats, Ints
from rfldp_core.domain.plan import NONE, RELIABLE, Plan
from rfldp_core.models.ways.kernels.packing import Core
from rfldp_core.models.ways.kernels.shortlist import MOST_SOURCES, Layout, Shortlist
from rfldp_core.models.ways.listing import Ways
from rfldp_core.models.ways.rates import Rates
from rfldp_core.toolkit.rule_matrix import Cells, entries_of, room_left
from rfldp_core.toolkit.search.completer import DesignBound

_UNLIMITED = 1e200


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


class Slots:
    def __init__(self, rates: Rates, design: Ints) -> None:
        self.rates, self.design = rates, design
        design = rates.by_site(design, RELIABLE) if rates.loses else design
        reliable, unreliable = np.flatnonzero(design == RELIABLE), np.flatnonzero(design > RELIABLE)
        self.opened = opened = np.concatenate([reliable, unreliable])
        n, r, u, rules = len(rates.demand), len(reliable), len(unreliable), rates.rules
        capacity = [rates.capacity[opened, design[opened]]]
        if rates.pooled:
            capacity.append(rates.surviving[unreliable, design[unreliable]])
        self.first_rule = sum(map(len, capacity))
        if rules.site_rows < len(rules.limit):
            capacity.append(room_left(rules, design, rates.capacity.shape[1])[rules.site_rows :])
        self.layout = Layout(
            reliable=reliable,
            unreliable=unreliable,
            capacity=np.concatenate([*capacity, [_UNLIMITED]]),
            rule_offset=self.first_rule - rules.site_rows,
            direct=np.empty((n, r)),
            exposed=np.empty((n, u)),
            backup=np.empty((n, r)),
            transfer=np.empty((r, u)),
            risk=np.empty(u),
            holding=np.empty(r),
            source=np.empty((u, MOST_SOURCES), np.int64),
            source_cost=np.empty((u, MOST_SOURCES)),
        )

    def prices(self, known: PricedDesign | None) -> Floats:
        prices = np.zeros(len(self.layout.capacity))
        if known is not None:
            prices[: len(self.opened)] = np.append(known.capacity_price, 0.0)[self.opened]
            if self.rates.pooled:
                surviving = known.surviving_price[self.layout.unreliable]
                prices[len(self.opened) : self.first_rule] = surviving
            prices[self.first_rule : self.first_rule + len(known._rule_price)] = known._rule_price
        return prices

    def priced(self, bound: float, prices: Floats) -> PricedDesign:
        capacity_price, surviving_price = np.zeros((2, self.rates.n_sites))
        capacity_price[self.opened] = prices[: len(self.opened)]
        if self.rates.pooled:
            surviving_price[self.layout.unreliable] = prices[len(self.opened) : self.first_rule]
        return PricedDesign(
            design=self.design,
            bound=bound,
            capacity_price=capacity_price[: len(self.design)],
            surviving_price=surviving_price[: len(self.design)],
            rule_price=prices[self.first_rule : -1],
        )

    def enter(self, plan: Plan, table: Shortlist) -> Ints:
        """Each customer's column for its way in `plan`, or -1 if this design has no such way.

        A way that is not listed goes in the table's last column.
        """
        rates, layout, free = self.rates, self.layout, len(self.layout.capacity) - 1
        slot, r = np.full(rates.problem.n_sites + 1, -1), len(layout.reliable)
        slot[self.opened] = np.arange(len(self.opened))
        site, backup, customers = slot[plan.site], slot[plan.backup], plan.customer
        direct = site < r
        valid = (site >= 0) & (direct | rates.pooled | ((backup >= 0) & (backup < r)))
        lanes = np.where(direct | (not rates.pooled), rates.primary[customers, plan.site], 0.0)
        second = rates.secondary[customers, plan.site if rates.pooled else plan.backup]
        valid &= np.isfinite(lanes + np.where(direct, 0.0, second))
        reserve = np.where(direct, site if rates.problem.direct_uses_capacity else free, backup)
        same = np.isfinite(table.priced) & (table.site == site[:, None])
        same &= rates.pooled | (table.reserve == reserve[:, None])
        table.site[:, -1], table.reserve[:, -1] = site, reserve
        table.local[:, -1] = np.where(direct, free, site)
        same[:, -1] = True
        return np.where(valid, same.argmax(axis=1), -1)

    def ways(self, table: Shortlist, in_play: Bools) -> Ways:
        rates, customer = self.rates, np.nonzero(in_play)[0]
        site = self.opened[table.site[in_play]]
        direct = table.local[in_play] == len(self.layout.capacity) - 1
        backup, cost = np.full(len(site), NONE), rates.primary[customer, site]
        user, at = customer[~direct], site[~direct]
        if rates.pooled:
            cost[~direct] = rates.secondary[user, at]
        else:
            behind = backup[~direct] = self.opened[table.reserve[in_play][~direct]]
            risk = rates.failure_probability[at]
            cost[~direct] = (1 - risk) * cost[~direct] + risk * rates.secondary[user, behind]
            cost[~direct] += rates.holding_cost[behind]
        site, backup, cost = rates.public(site), rates.public(backup), cost * rates.demand[customer]
        return Ways(customer=customer, site=site, backup=backup, direct=direct, cost=cost)

    def core(self, table: Shortlist, in_play: Bools, ways: Ways) -> Core:
        rates, free, customer = self.rates, len(self.layout.capacity) - 1, ways.customer.copy()
        local, reserve = table.local[in_play], table.reserve[in_play]
        if rates.pooled:
            reserve[~ways.direct] = free
        counts = in_play.sum(axis=1)
        movable = np.flatnonzero(counts[customer] > 1)
        users, slots = [movable, movable], [local[movable], reserve[movable]]
        lanes = rates.rules.lanes
        rules = Cells(lanes.first[:1], lanes.row[:0], lanes.value[:0])
        if len(lanes.row):
            way, entry = entries_of(lanes, customer * rates.n_sites + ways.site % rates.n_sites)
            first = np.searchsorted(way, np.arange(len(ways) + 1))
            rules = Cells(first, lanes.row[entry] + self.layout.rule_offset, lanes.value[entry])
            users.append(way[counts[customer[way]] > 1])
            slots.append(rules.row[counts[customer[way]] > 1])
        slot = np.concatenate(slots)
        order = np.argsort(slot, kind="stable")
        return Core(
            pooled=rates.pooled,
            demand=rates.demand,
            first_way=np.concatenate([[0], np.cumsum(counts)]),
            customer=customer,
            local=local,
            reserve=reserve,
            cost=ways.cost,
            rules=rules,
            movable=movable,
            first_user=np.searchsorted(slot[order], np.arange(free + 2)),
            users=np.concatenate(users)[order],
        )
