"""Which events rule out every plan, where that takes search.

A design is sought for a few events, and the event that it fails worst joins them, until no design
is left. Then each that is not needed for that is dropped (Chinneck and Dravnieks, 1991).
"""

from collections.abc import Sequence

import attrs

from rfldp_core import Engine, EngineRequest, Plan, Problem
from rfldp_core.toolkit import MilpOutcome, solve_formulation, write_milp
from rfldp_events.event import Event
from rfldp_events.flows import Flows

_MOST_COLUMNS = 1_000_000


def diagnose(problem: Problem, engine: Engine, request: EngineRequest) -> str | Plan | None:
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

    if problem.lost_demand_cost is not None:
        return None
    flows, blamed = Flows(problem), list[Event]()
    while (found := search(blamed)) and found.plan is not None:
        shortage = flows.route(found.plan.design).shortage
        if not shortage.any():
            return flows.plan(found.plan.design)
        blamed.append(problem.data.events[shortage[1:].argmax()])
    if found is None or found.status != "infeasible":
        return None
    for event in blamed[:-1]:
        rest = [each for each in blamed if each is not event]
        if (found := search(rest)) and found.status == "infeasible":
            blamed = rest
    return _blame([event.id for event in problem.data.events if event in blamed])


def _blame(ids: Sequence[str]) -> str:
    if not ids:
        return "No design serves all demand even in normal operation, so no event is the cause."
    names = ", ".join(map(repr, ids))
    which = f"event {names}" if len(ids) == 1 else f"each of the events {names}"
    return f"Normal operation can be served, but no design serves all demand in {which}."
