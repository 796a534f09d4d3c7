"""Which events rule out every plan, where that takes search.

A design is sought for a few events, and the event that it fails worst joins them, until no design
is left. Then each that is not needed for that is dropped (Chinneck and Dravnieks, 1991).
"""

from collections.abc import Sequence

import attrs
import numpy as np

from rfldp_core import Engine, EngineRequest, Plan, Problem
from rfldp_core.toolkit import MilpOutcome, quantity, solve_formulation, write_milp
from rfldp_events.chain_flows import ChainFlows
from rfldp_events.event import Event
from rfldp_events.service import service_in
from rfldp_events.site_options import most_room
from rfldp_events.states import NORMAL, States, product_phrase

_MOST_COLUMNS = 1_000_000


def diagnose(problem: Problem, engine: Engine, request: EngineRequest) -> str | Plan | None:
    states: States = problem.data

    def search(events: Sequence[Event]) -> MilpOutcome | None:
        if request.should_stop() or (1 + len(events)) * problem.primary_cost.size > _MOST_COLUMNS:
            return None
        drills = [attrs.asdict(attrs.evolve(each, share=0.0, days=None)) for each in events]
        variant = problem.replace(failure_probability=0.0, extras={"events": drills})
        milp = write_milp(variant, tight=False, costs=False)
        # Any plan will do, and every one is within a gap of 1.
        return solve_formulation(
            engine, milp, gap=1, should_stop=request.should_stop, time_limit=request.time_limit
        )

    if np.isfinite(problem.unit_loss).all():
        return None
    flows, blamed = ChainFlows(problem), list[Event]()
    while (found := search(blamed)) and found.plan is not None:
        design = found.plan.design
        if (routed := flows.route(design)).is_complete:
            return flows.plan_with(design, routed, service_in(problem, found.plan))
        shortage = [flows.shortage(states.room(at, design)).sum() for at in range(1, len(states))]
        if not any(shortage):
            return None
        blamed.append(states.events[np.argmax(shortage)])
    if found is None or found.status != "infeasible":
        return None
    for event in blamed[:-1]:
        rest = [each for each in blamed if each is not event]
        if (found := search(rest)) and found.status == "infeasible":
            blamed = rest
    at_fault = [state for state, event in enumerate(states.events, 1) if event in blamed]
    shortages = (_shortage(problem, flows, state) for state in at_fault or [NORMAL])
    blame = _blame([states.events[state - 1].id for state in at_fault])
    return " ".join([blame, *filter(None, shortages)])


def _shortage(problem: Problem, flows: ChainFlows, state: int) -> str:
    """What goes short in a supply chain even with every site at its largest."""
    states: States = problem.data
    short = flows.shortage(most_room(problem, state))
    amounts = [
        quantity(float(f"{short[product] / states.size[product]:.6g}"))
        + product_phrase(problem, product)
        for product in np.flatnonzero(short).tolist()
    ]
    if not amounts or not states.floored:
        return ""
    return f"With every site open, {' and '.join(amounts)} cannot be served {states.when(state)}."


def _blame(ids: Sequence[str]) -> str:
    if not ids:
        return "No design serves all demand even in normal operation, so no event is the cause."
    names = ", ".join(map(repr, ids))
    which = f"event {names}" if len(ids) == 1 else f"each of the events {names}"
    return f"Normal operation can be served, but no design serves all demand in {which}."
