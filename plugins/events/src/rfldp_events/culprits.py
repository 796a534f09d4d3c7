"""Which events rule out every plan, where that takes search."""

from collections.abc import Callable, Sequence

import attrs

from rfldp_core import Problem
from rfldp_events.event import Event

_MOST_NAMED = 8


def culprits(problem: Problem, has_plan: Callable[[Problem], bool | None]) -> list[str]:
    """Names a set of events that no design survives, and from which none can be spared.

    It drops ever smaller blocks of events for as long as the rest still allow no plan.
    """

    def allow_a_plan(events: Sequence[Event]) -> bool | None:
        drills = [attrs.asdict(attrs.evolve(each, share=0.0, days=None)) for each in events]
        return has_plan(problem.replace(failure_probability=0.0, extras={"events": drills}))

    blamed: list[Event] = list(problem.data.events)
    if problem.lost_demand_cost is not None or not blamed or not allow_a_plan([]):
        return []
    block = len(blamed)
    while block > 1:
        block = (block + 1) // 2
        for start in reversed(range(0, len(blamed), block)):
            rest = blamed[:start] + blamed[start + block :]
            possible = allow_a_plan(rest) if rest else True
            if possible is None:
                return [_blame(blamed)]
            blamed = blamed if possible else rest
    return [_blame(blamed)]


def _blame(events: Sequence[Event]) -> str:
    names = ", ".join(repr(event.id) for event in events[:_MOST_NAMED])
    names += f" and {len(events) - _MOST_NAMED:,} more" * (len(events) > _MOST_NAMED)
    which = f"event {names}" if len(events) == 1 else f"each of the events {names}"
    return (
        f"Normal operation can be served, but no design serves all demand in {which}. "
        "With a lost_demand_cost, what cannot be served is priced instead."
    )
