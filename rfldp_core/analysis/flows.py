"""What moves through a supply chain in normal operation, and what it costs to serve a customer."""

from functools import cached_property

import numpy as np

from rfldp_core.domain.arrays import Floats, Ints
from rfldp_core.domain.limits import TOLERANCE
from rfldp_core.domain.plan import CLOSED, NONE, Plan
from rfldp_core.domain.problem import Problem
from rfldp_core.domain.supply_chain import PLANT

COST_PARTS = ("product_costs", "inbound_freight", "handling", "outbound_freight", "fixed_costs")
"""The columns of `Flows.unit_costs`. All but the last grow with what is shipped."""


def customer_of_line(problem: Problem) -> Ints:
    """By demand line: its customer's number, counted in the order of their first lines."""
    number = {name: at for at, name in enumerate(dict.fromkeys(problem.customer_ids))}
    return np.array([number[name] for name in problem.customer_ids], np.int64)


class Flows:
    """Each of the plan's shipments, and then each delivery to a customer, as parallel arrays.

    Attributes:
        source: The site that sends.
        target: The site that receives, or `NONE` for a customer.
        product: The product's position.
        amount: In units of size.
        freight: What the lane costs in all. It is 0 for a lane that has no price.
        size: By product, the size of one unit.
    """

    def __init__(self, problem: Problem, plan: Plan) -> None:
        self._problem, self._plan = problem, plan
        self.size: Floats = np.array([each.size for each in problem.products] or [1.0])
        sent, served = np.array(plan.shipments, float).reshape(-1, 4), plan.site != NONE
        source, target, product = sent[:, :3].T.astype(np.int64)
        line, site = plan.customer[served], plan.site[served]
        self.source: Ints = np.append(source, site)
        self.target: Ints = np.append(target, np.full(len(site), NONE))
        self.product: Ints = np.append(product, problem.product[line])
        self.amount: Floats = np.append(
            sent[:, 3] * self.size[product], problem.demand[line] * plan.share[served]
        )
        supply = problem.supply_cost[product, source, target] if len(sent) else []
        rate = np.append(supply, problem.primary_cost[line, site])
        self.freight: Floats = self.amount * np.where(np.isfinite(rate), rate, 0.0)

    @cached_property
    def shipped(self) -> Floats:
        """By site and product, in units of size: all that leaves, to customers and to sites."""
        return self._by_site(self.source, self.amount)

    @property
    def unsupplied(self) -> float:
        """What hubs and depots ship without having received it."""
        makes, received = (
            np.array(self._problem.role) == PLANT,
            self._by_site(self.target, self.amount),
        )
        short = (self.shipped > received * (1 + 2 * TOLERANCE)) & ~makes[:, None] & makes.any()
        return float((self.shipped - received)[short].sum())

    @property
    def fixed_costs(self) -> Floats:
        """By site, for those that are open."""
        design = self._plan.design
        return np.where(
            design == CLOSED, 0.0, self._problem.option_cost[np.arange(len(design)), design]
        )

    @cached_property
    def unit_costs(self) -> Floats:
        """By assignment and `COST_PARTS`: the cost of a unit of size, from the plant onwards.

        Goods mix at a site, so each unit that leaves bears the mean cost of those that came in.
        A site's fixed cost is spread over all that it ships. Demand that is not served has 0.
        """
        problem, plan = self._problem, self._plan
        costs = self._at_the_door()[plan.site, problem.product[plan.customer]]
        lane = problem.primary_cost[plan.customer, plan.site]
        costs[:, COST_PARTS.index("outbound_freight")] = np.where(np.isfinite(lane), lane, 0.0)
        return np.where((plan.site != NONE)[:, None], costs, 0.0)

    def _at_the_door(self) -> Floats:
        """By site, product and part: what a unit has cost when it leaves that site."""
        problem, shipped = self._problem, self.shipped
        out, total = np.where(shipped > 0, shipped, np.inf), shipped.sum(axis=1, keepdims=True)
        parts = (
            problem.product_cost / self.size,
            self._by_site(self.target, self.freight) / out,
            problem.handling_cost[:, None],
            0.0,
            self.fixed_costs[:, None] / np.where(total > 0, total, np.inf),
        )
        costs = np.stack([np.broadcast_to(each, shipped.shape) for each in parts], axis=-1)
        for product in np.unique(self.product[self.target != NONE]):
            own = (self.product == product) & (self.target != NONE)
            sites, ends = np.unique([*self.target[own], *self.source[own]], return_inverse=True)
            mixing, inflow = np.eye(len(sites)), self.amount[own] / out[self.target[own], product]
            np.subtract.at(mixing, tuple(ends.reshape(2, -1)), inflow)
            try:
                costs[sites, product] = np.linalg.solve(mixing, costs[sites, product])
            except np.linalg.LinAlgError:  # goods that only go round reach no customer
                costs[sites, product] = np.linalg.lstsq(mixing, costs[sites, product], None)[0]
        return costs

    def _by_site(self, sites: Ints, values: Floats) -> Floats:
        sums, known = np.zeros((self._problem.n_sites, len(self.size))), sites != NONE
        np.add.at(sums, (sites[known], self.product[known]), values[known])
        return sums
