"""What a register may say, but seldom means."""

from collections.abc import Iterator

import numpy as np

from rfldp_core import RELIABLE, Problem
from rfldp_events.states import States

_MOST_NAMED = 3


def remarks_on(problem: Problem) -> Iterator[str]:
    states: States = problem.data
    offered = np.isfinite(problem.option_cost)
    harmed, unharmed = [], []
    for state, event in enumerate(states.events, 1):
        hit = states.hit_in(state)
        for site, kept, severity in zip(
            states.hits.site[hit], states.hits.capacity[hit], event.sites.values(), strict=True
        ):
            name = problem.site_ids[site]
            where = repr(name) + ("" if name == event.id else f" in {event.id!r}")
            loss = np.array([0.0, event.reliable_loss, *problem.capacity_loss[site]])
            losing = offered[site] & (severity * loss > 0)
            sturdier = offered[site] & (loss < event.reliable_loss)
            harmed += [where] * bool(losing[RELIABLE] and sturdier[RELIABLE + 1 :].any())
            unharmed += [where] * bool(np.isinf(kept[losing]).any())
    if harmed:
        yield (
            "Hardening harms where an event's reliable_loss is above a level's capacity_loss: "
            f"{_some(harmed)}. Lower the reliable_loss if that is not meant."
        )
    if unharmed:
        yield (
            f"Losing part of an unlimited capacity loses nothing: {_some(unharmed)}. "
            "Give a capacity if the event should bite."
        )


def _some(places: list[str]) -> str:
    more = f" and {len(places) - _MOST_NAMED:,} more" * (len(places) > _MOST_NAMED)
    return ", ".join(places[:_MOST_NAMED]) + more
