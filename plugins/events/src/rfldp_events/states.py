"""The states that a network can be in: normal, and one for each event."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from attrs import frozen

from rfldp_core import RELIABLE, InputError, Problem
from rfldp_core.toolkit import TOLERANCE, Floats, Ints, naming, scale_lanes, show, suggest
from rfldp_events.event import WHAT_A_SHARE_IS, Event, as_event

NORMAL = 0  # event k, counted from 1, is state k


class Hits(NamedTuple):
    """What the events do to the sites. State s has the entries `start[s]` to `start[s + 1]`."""

    start: Ints
    site: Ints
    capacity: Floats  # what each of that site's options keeps


@frozen(eq=False)
class States:
    """What `problem.data` holds."""

    events: tuple[Event, ...]
    """The register's, and then the sites' own."""
    share: Floats
    hits: Hits
    normal_capacity: Floats

    def __len__(self) -> int:
        return len(self.share)

    def hit_in(self, state: int) -> slice:
        return slice(self.hits.start[state], self.hits.start[state + 1])

    def option_capacity(self, state: int) -> Floats:
        """Laid out as `problem.option_capacity`."""
        capacity, hit = self.normal_capacity.copy(), self.hit_in(state)
        capacity[self.hits.site[hit]] = self.hits.capacity[hit]
        return capacity

    def capacity(self, state: int, design: Ints) -> Floats:
        """What each site of a design can serve."""
        return self.option_capacity(state)[np.arange(len(design)), design]

    def when(self, state: int) -> str:
        """A phrase that names the state."""
        return f"in event {self.events[state - 1].id!r}" if state else "in normal operation"


def states_of(problem: Problem) -> States:
    listed, own = list(_listed_events(problem)), list(_own_events(problem))
    _check_ids(listed, own)
    _check_shares(listed, own)
    events = (*listed, *own)
    position = {name: site for site, name in enumerate(problem.site_ids)}
    site = np.array([position[name] for event in events for name in event.sites], np.int64)
    counts = [len(event.sites) for event in events]
    severity = np.array([each for event in events for each in event.sites.values()], float)
    loss = np.zeros((len(site), problem.option_cost.shape[1]))
    loss[:, RELIABLE] = np.repeat([event.reliable_loss for event in events], counts)
    loss[:, RELIABLE + 1 :] = problem.capacity_loss[site]
    kept = 1 - severity[:, None] * loss
    capacity = np.where(kept > 0, scale_lanes(problem.option_capacity[site], kept), 0.0)
    shares = [event.share for event in events]
    return States(
        events=events,
        share=np.array([max(1 - math.fsum(shares), 0.0), *shares]),
        hits=Hits(np.cumsum([0, 0, *counts], dtype=np.int64), site, capacity),
        normal_capacity=problem.option_capacity,
    )


def _listed_events(problem: Problem) -> Iterator[Event]:
    records, sites = problem.extras.get("events"), set(problem.site_ids)
    if not isinstance(records, list | tuple | None):
        raise InputError(f"events is {show(records)}; give a list, in square brackets.")
    for index, record in enumerate(records or ()):
        named = isinstance(record, Mapping) and isinstance(record.get("id"), str)
        with naming(f"events[{index}]" + (f" ({show(record['id'])})" if named else "")):
            event = as_event(record)
            for name in (name for name in event.sites if name not in sites):
                remedy = suggest(name, problem.site_ids)
                raise InputError(f"there is no site {show(name)}. {remedy}")
        yield event


def _own_events(problem: Problem) -> Iterator[Event]:
    for name, share in zip(problem.site_ids, problem.failure_probability, strict=True):
        if share > 0:
            yield Event(id=name, share=share, sites={name: 1.0})


def _check_ids(listed: Sequence[Event], own: Sequence[Event]) -> None:
    taken = {event.id: "the event that this site's failure_probability gives it" for event in own}
    for index, event in enumerate(listed):
        if event.id in taken:
            raise InputError(
                f"events[{index}].id is {show(event.id)}, a duplicate of {taken[event.id]}; "
                "give each event its own id."
            )
        taken[event.id] = f"events[{index}].id"


def _check_shares(listed: Sequence[Event], own: Sequence[Event]) -> None:
    register, sites = (math.fsum(event.share for event in events) for events in (listed, own))
    if register + sites > 1 + TOLERANCE:
        raise InputError(
            f"the events' shares sum to {register + sites:.10g}, which is more than the whole "
            f"period: {register:.6g} from the register, and {sites:.6g} from the sites' "
            f"failure_probability. {WHAT_A_SHARE_IS}. It is not the chance of a failure in a "
            "year: a 10% chance of 3 weeks is a share of 0.0058. Lower the shares."
        )
