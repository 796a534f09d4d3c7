"""Who serves whom in one state, and who supplies whom. Amounts are in units of size."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from rfldp_core import NONE, Plan, Problem, Response
from rfldp_core.toolkit import TOLERANCE, Bools, Floats, Ints
from rfldp_events.states import States

_WHOLE = 1 - 1e-12


class Shipments(NamedTuple):
    """What goes between sites."""

    source: Ints
    target: Ints
    product: Ints
    amount: Floats

    def freight(self, problem: Problem) -> Floats:
        """What each one's lane costs, with 0 for one that cannot be priced."""
        return priced(problem.supply_cost[self.product, self.source, self.target]) * self.amount

    def stated(self, problem: Problem) -> Any:
        """As a plan takes them, in the products' own units."""
        units = self.amount / problem.data.size[self.product]
        return list(zip(*(each.tolist() for each in (*self[:3], units)), strict=True))


def shipments_of(problem: Problem, stated: Iterable[tuple[int, int, int, float]]) -> Shipments:
    table = np.array(stated, float).reshape(-1, 4).T
    source, target, product = table[:3].astype(np.int64)
    return Shipments(source, target, product, table[3] * problem.data.size[product])


NOTHING = Shipments._make([*np.zeros((3, 0), np.int64), np.zeros(0)])


class Bill(NamedTuple):
    """What a whole period in one state costs, without the fixed costs."""

    carriage: float  # on the customers' lanes
    handling: float
    lost_demand: float
    plant_freight: float
    hub_freight: float
    product_costs: float

    @property
    def total(self) -> float:
        return math.fsum(self)


class Service(NamedTuple):
    """Every assignment and shipment of a state."""

    customer: Ints
    site: Ints
    share: Floats
    shipments: Shipments = NOTHING

    def amount(self, problem: Problem) -> Floats:
        return problem.demand[self.customer] * self.share

    def of(self, chosen: Bools) -> "Service":
        """With only these assignments."""
        return Service(self.customer[chosen], self.site[chosen], self.share[chosen], self.shipments)

    def delivered(self, problem: Problem) -> Floats:
        """By site and product, what goes to customers."""
        served = self.site != NONE
        product = problem.product[self.customer[served]]
        return _by_node(problem, self.site[served], product, self.amount(problem)[served])

    def shipped(self, problem: Problem) -> Floats:
        """By site and product, what goes to customers and to other sites."""
        source, _, product, amount = self.shipments
        return self.delivered(problem) + _by_node(problem, source, product, amount)

    def received(self, problem: Problem) -> Floats:
        return _by_node(problem, *self.shipments[1:])

    def load(self, problem: Problem) -> Floats:
        """Laid out as `States.room`: by site, all that it ships, and then each product."""
        shipped = self.shipped(problem)
        return np.column_stack([shipped.sum(axis=1), shipped])

    def unsupplied(self, problem: Problem) -> Bools:
        """By site and product, whether it ships more than it receives."""
        beyond = self.shipped(problem) > self.received(problem) * (1 + TOLERANCE)
        return np.asarray(beyond & problem.data.needs_supply[:, None])

    def lost(self, problem: Problem) -> float:
        return float(self.amount(problem)[self.site == NONE].sum())

    def bill(self, problem: Problem) -> Bill:
        """The parts that have no price are left out."""
        states: States = problem.data
        amount, lost, shipped = self.amount(problem), self.site == NONE, self.shipped(problem)
        lane = priced(problem.primary_cost[self.customer, self.site])
        freight = self.shipments.freight(problem)
        from_hub = states.needs_supply[self.shipments.source]
        return Bill(
            carriage=float(amount[~lost] @ lane[~lost]),
            handling=float(shipped.sum(axis=1) @ problem.handling_cost),
            lost_demand=float(amount[lost] @ priced(problem.unit_loss[self.customer[lost]])),
            plant_freight=float(freight[~from_hub].sum()),
            hub_freight=float(freight[from_hub].sum()),
            product_costs=float((shipped * problem.product_cost / states.size).sum()),
        )


def priced(cost: Floats) -> Floats:
    """With 0 for what is forbidden."""
    return np.where(np.isfinite(cost), cost, 0.0)


def _by_node(problem: Problem, site: Ints, product: Ints, amount: Floats) -> Floats:
    sites, products = problem.handles.shape
    totals = np.bincount(site * products + product, amount, sites * products)
    return totals.astype(float).reshape(sites, products)


def fits(load: Floats, room: Floats) -> bool:
    return bool((load <= room * (1 + TOLERANCE)).all())


def service_from(problem: Problem, customer: Ints, site: Ints, amount: Floats) -> Service:
    """From a kernel's amounts, where the site after the last stands for lost demand."""
    share = amount / problem.demand[customer]
    order = np.lexsort((-share, customer))
    site = np.where(site == problem.n_sites, NONE, site)
    return Service(customer[order], site[order], np.where(share > _WHOLE, 1.0, share)[order])


def service_in(problem: Problem, plan: Plan) -> Service:
    """The plan's normal service."""
    return Service(plan.customer, plan.site, plan.share, shipments_of(problem, plan.shipments))


def with_response(problem: Problem, normal: Service, response: Response) -> Service:
    """With the response in the place of the normal service, for the customers that it lists."""
    listed = np.zeros(problem.n_customers, bool)
    listed[response.customer] = True
    kept = normal.of(~listed[normal.customer])
    return Service(
        np.append(kept.customer, response.customer),
        np.append(kept.site, response.site),
        np.append(kept.share, response.share),
        normal.shipments
        if response.shipments is None
        else shipments_of(problem, response.shipments),
    )


def response_to(problem: Problem, event: str, normal: Service, service: Service) -> Response:
    """What turns the normal service into `service`."""
    lanes, change = lane_changes(problem, normal, service)
    differs = np.zeros(problem.n_customers, bool)
    differs[lanes[change != 0] // (problem.n_sites + 1)] = True
    customer, site, share, shipments = service.of(differs[service.customer])
    same = all(map(np.array_equal, shipments, normal.shipments))
    stated = None if same else shipments.stated(problem)
    return Response(event=event, customer=customer, site=site, share=share, shipments=stated)


def lane_changes(problem: Problem, before: Service, after: Service) -> tuple[Ints, Floats]:
    """The lanes of either, and each one's change of share. `NONE` counts as the last site."""
    width = problem.n_sites + 1
    lanes = np.concatenate([each.customer * width + each.site % width for each in (before, after)])
    lanes, index = np.unique(lanes, return_inverse=True)
    return lanes, np.bincount(index, np.concatenate([-before.share, after.share])).astype(float)
