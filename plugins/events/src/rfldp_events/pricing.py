"""Checking and pricing a plan in every state."""

import numpy as np
from attrs import field, frozen

from rfldp_core import CLOSED, NONE, Audit, Costs, Plan, Problem, Response
from rfldp_core.toolkit import TOLERANCE, quantity, show
from rfldp_events.service import service_in
from rfldp_events.states import NORMAL, States


@frozen(kw_only=True)
class EventCosts(Costs):
    """The two usual service components count the time between events only."""

    event_service: float = field(default=0.0, metadata={"label": "Service during events"})


def audit_states(problem: Problem, plan: Plan, audit: Audit) -> None:
    states: States = problem.data
    responses = _responses_by_state(states, plan, audit)
    lanes = audit.lane(plan.site != NONE, problem.primary_cost, "primary")
    audit.charge_units("direct_service", audit.direct, states.share[NORMAL] * lanes)
    audit.charge_units("unreliable_service", audit.exposed, states.share[NORMAL] * lanes)
    normal, usual_capacity = service_in(plan), states.capacity(NORMAL, audit.design)
    usual = normal.load(problem), normal.lost(problem), normal.lane_costs(problem).sum()
    audit.limit_loads(audit.load, usual_capacity)
    for state, share in enumerate(states.share):
        (load, lost, carriage), capacity = usual, states.capacity(state, audit.design)
        if response := responses.get(state):
            _audit_response(problem, response, audit, states.when(state))
            service = service_in(plan, response)
            load, lost = service.load(problem), service.lost(problem)
            carriage = service.lane_costs(problem).sum()
        audit.charge("handling", share * (load @ problem.handling_cost))
        audit.charge("lost_demand", share * lost * (problem.lost_demand_cost or 0.0))
        if state != NORMAL:
            audit.charge("event_service", share * carriage)
            as_usual = (load == usual[0]) & (capacity == usual_capacity)  # and so flagged once
            audit.limit_loads(np.where(as_usual, 0.0, load), capacity, f" {states.when(state)}")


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


def _audit_response(problem: Problem, response: Response, audit: Audit, when: str) -> None:
    customer, site = response.customer, response.site
    served, needy = site != NONE, problem.demand[customer] > 0
    forbidden = np.isinf(problem.primary_cost[customer, site])
    for rule, culprits, fault in (
        ("unserved", ~served & needy & (problem.lost_demand_cost is None), "is not served"),
        ("closed_site", served & (audit.design[site] == CLOSED), "uses closed site {!r}"),
        ("lane", served & forbidden, "uses a forbidden lane from {!r}"),
        ("share", response.share <= 0, "has a share that is not above 0"),
    ):
        for at in np.flatnonzero(culprits):
            name, words = (
                problem.customer_ids[customer[at]],
                fault.format(problem.site_ids[site[at]]),
            )
            audit.flag(rule, f"Customer {name!r} {words} {when}.")
    total = np.bincount(customer, response.share, problem.n_customers)
    for each in np.unique(customer[abs(total[customer] - 1) > TOLERANCE]):
        audit.flag(
            "share",
            f"Customer {problem.customer_ids[each]!r} has shares that sum to "
            f"{quantity(total[each])}, not 1, {when}.",
        )
