"""Checking and pricing a plan in every state."""

import numpy as np
from attrs import field, frozen

from rfldp_core import CLOSED, NONE, Audit, Costs, Plan, Problem, Response
from rfldp_core.toolkit import TOLERANCE, Floats, quantity, show
from rfldp_events.service import Bill, Service, service_in, with_response
from rfldp_events.states import NORMAL, States, line_name, product_phrase


@frozen(kw_only=True)
class EventCosts(Costs):
    """The two usual service components count the time between events only."""

    event_service: float = field(default=0.0, metadata={"label": "Service during events"})


@frozen(kw_only=True)
class NetworkCosts(EventCosts):
    """All but `risk_aversion` are expected costs."""

    plant_freight: float = field(default=0.0, metadata={"label": "Supply from plants"})
    hub_freight: float = field(default=0.0, metadata={"label": "Supply from hubs and depots"})
    product_costs: float = field(default=0.0, metadata={"label": "Product costs"})
    risk_aversion: float = field(default=0.0, metadata={"label": "Allowance for the worst days"})


def audit_states(problem: Problem, plan: Plan, audit: Audit) -> None:
    states: States = problem.data
    responses = _responses_by_state(states, plan, audit)
    lanes = audit.lane(plan.site != NONE, problem.primary_cost, "primary")
    audit.charge_units("direct_service", audit.direct, states.share[NORMAL] * lanes)
    audit.charge_units("unreliable_service", audit.exposed, states.share[NORMAL] * lanes)
    normal, usual_room = service_in(problem, plan), states.room(NORMAL, audit.design)
    usual_load, usual_bill = normal.load(problem), normal.bill(problem)
    audit.load = usual_load[:, 0]
    _limit_loads(problem, audit, usual_load, usual_room, "")
    _audit_supply(problem, audit, normal, "")
    bills = np.tile(usual_bill, (len(states), 1))
    for state in range(1, len(states)):
        load, room, when = usual_load, states.room(state, audit.design), f" {states.when(state)}"
        if response := responses.get(state):
            _audit_response(problem, response, audit, when)
            service = with_response(problem, normal, response)
            _audit_supply(problem, audit, service, when)
            load, bill = service.load(problem), service.bill(problem)
            bills[state] = usual_bill if states.floored and bill.total < usual_bill.total else bill
        as_usual = (load == usual_load) & (room == usual_room)  # and so flagged once
        _limit_loads(problem, audit, np.where(as_usual, 0.0, load), room, when)
    _charge(states, audit, bills)


def _charge(states: States, audit: Audit, bills: Floats) -> None:
    """`bills` has a row a state. The normal state's carriage has been charged already."""
    audit.charge("event_service", states.share[1:] @ bills[1:, 0])
    for component, cost in zip(Bill._fields[1:], states.share @ bills[:, 1:], strict=True):
        if cost:
            audit.charge(component, cost)
    if states.risk_weight:
        costs = bills.sum(axis=1)
        audit.charge("risk_aversion", max((states.weights(costs) - states.share) @ costs, 0.0))


def _responses_by_state(states: States, plan: Plan, audit: Audit) -> dict[int, Response]:
    state_of = {event.id: state for state, event in enumerate(states.events, 1)}
    responses: dict[int, Response] = {}
    for response in plan.responses:
        name = response.event
        if name not in state_of:
            audit.flag("response", f"The plan responds to {show(name)}, which is no event.")
        elif responses.setdefault(state_of[name], response) is not response:
            audit.flag("response", f"The plan has more than one response to event {name!r}.")
    return responses


def _limit_loads(problem: Problem, audit: Audit, load: Floats, room: Floats, when: str) -> None:
    beyond = load > room * (1 + TOLERANCE)
    if not beyond.any():
        return
    audit.limit_loads(load[:, 0], room[:, 0], when)
    for site, product in np.argwhere(beyond[:, 1:] & (room[:, 1:] < room[:, :1])).tolist():
        sent, most = (each[site, 1 + product] for each in (load, room))
        size = problem.data.size[product]
        audit.flag_site(
            "capacity",
            site,
            f"ships {quantity(sent / size)}{product_phrase(problem, product)}, above its capacity "
            f"of {quantity(most / size)} for that product{when}",
        )


def _audit_supply(problem: Problem, audit: Audit, service: Service, when: str) -> None:
    source, target, product, amount = service.shipments
    if not len(amount) and not problem.data.needs_supply.any():
        return
    ids, closed = problem.site_ids, audit.design == CLOSED
    for rule, culprits, fault in (
        ("closed_site", closed[source] | closed[target], "uses a closed site"),
        ("lane", np.isinf(problem.supply_cost[product, source, target]), "has no lane"),
    ):
        for at in np.flatnonzero(culprits & (amount != 0)):
            route = f"from {ids[source[at]]!r} to {ids[target[at]]!r}"
            of = product_phrase(problem, product[at])
            audit.flag(rule, f"The shipment{of} {route} {fault}{when}.")
    for at in np.flatnonzero(amount < 0):
        audit.flag_site(
            "supply", source[at], f"ships less than nothing to {ids[target[at]]!r}{when}"
        )
    for site, each in np.argwhere(service.unsupplied(problem)).tolist():
        sent, got = (
            quantity(flow(problem)[site, each] / problem.data.size[each])
            for flow in (service.shipped, service.received)
        )
        fault = f"ships {sent}{product_phrase(problem, each)}, but receives only {got}{when}"
        audit.flag_site("supply", site, fault)


def _audit_response(problem: Problem, response: Response, audit: Audit, when: str) -> None:
    customer, site = response.customer, response.site
    served, needy = site != NONE, problem.demand[customer] > 0
    forbidden = np.isinf(problem.primary_cost[customer, site])
    for rule, culprits, fault in (
        ("unserved", ~served & needy & np.isinf(problem.unit_loss[customer]), "is not served"),
        ("closed_site", served & (audit.design[site] == CLOSED), "uses closed site {!r}"),
        ("lane", served & forbidden, "uses a forbidden lane from {!r}"),
        ("share", response.share <= 0, "has a share that is not above 0"),
    ):
        for at in np.flatnonzero(culprits):
            words = fault.format(problem.site_ids[site[at]])
            audit.flag(rule, f"Customer {line_name(problem, customer[at])} {words}{when}.")
    total = np.bincount(customer, response.share, problem.n_customers)
    for each in np.unique(customer[abs(total[customer] - 1) > TOLERANCE]):
        audit.flag(
            "share",
            f"Customer {line_name(problem, each)} has shares that sum to "
            f"{quantity(total[each])}, not 1,{when}.",
        )
