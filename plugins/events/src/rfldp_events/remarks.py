"""What a register or a supply chain may say, but seldom means."""

from collections.abc import Iterator

import numpy as np

from rfldp_core import RELIABLE, Problem
from rfldp_events.states import States
from rfldp_events.supply_graph import SupplyGraph

_MOST_NAMED = 3


def remarks_on(problem: Problem) -> Iterator[str]:
    yield from _on_events(problem)
    if "supply_chain" in problem.features:
        yield from _on_the_chain(problem)


def _on_the_chain(problem: Problem) -> Iterator[str]:
    role, handles = np.array(problem.role), problem.handles
    is_plant, stocked = role == "plant", handles.any(axis=1)
    reached = np.isfinite(SupplyGraph(problem).landed).any(axis=1)
    sends = np.isfinite(problem.supply_cost).any(axis=(0, 2))
    sends |= np.isfinite(problem.primary_cost).any(axis=0)
    lanes = [problem.primary if each.primary is None else each.primary for each in problem.products]
    listed = all(getattr(each, "ndim", 0) == 2 for each in lanes or [problem.primary])
    for odd, fault, remedy in (
        (~stocked, "A site that handles no product can ship nothing", "Give it a product"),
        (stocked & ~reached, "A site that no plant reaches can ship nothing", "Add a supply lane"),
        (stocked & is_plant & ~sends, "A plant with no lane out can ship nothing", "Add a lane"),
        (
            problem.ships_direct & (role == "depot"),
            "ships_direct changes nothing at a depot, which serves customers anyway",
            "Make it a plant or a hub",
        ),
        (
            problem.ships_direct & (role != "depot") & listed,
            "ships_direct changes nothing where the customers' lanes are listed",
            "List its lanes",
        ),
    ):
        if odd.any():
            names = [repr(problem.site_ids[site]) for site in np.flatnonzero(odd)]
            yield f"{fault}: {_some(names)}. {remedy} if that is not meant."
    made = handles[is_plant if is_plant.any() else ~is_plant].any(axis=0)
    if unmade := [
        repr(each.id) for each, has in zip(problem.products, made, strict=False) if not has
    ]:
        nobody = "no plant makes" if is_plant.any() else "no site handles"
        yield f"A product that {nobody} cannot be served: {_some(unmade)}. Give it to a site."


def _on_events(problem: Problem) -> Iterator[str]:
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
