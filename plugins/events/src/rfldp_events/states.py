"""The states that a network can be in: normal, and one for each event."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from attrs import frozen

from rfldp_core import CLOSED, RELIABLE, InputError, Problem
from rfldp_core.toolkit import TOLERANCE, Bools, Floats, Ints, naming, show, suggest
from rfldp_events.event import WHAT_A_SHARE_IS, Event, as_event

NORMAL = 0  # event k, counted from 1, is state k
MOST_EVENTS = 2_000  # these three hold where states are routed by the simplex method
MOST_EVENT_LINES = 5_000_000
MOST_LIMITS = 8_000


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
    hit_kept: Floats
    """Laid out as `hits.capacity`: the share that is kept."""
    size: Floats
    """By product."""
    product_room: Floats
    """By site and product, its capacity in units of size."""
    ship_cost: Floats
    """By site and product, the handling and product cost of a unit of size."""
    needs_supply: Bools
    """By site."""
    floored: bool
    """Whether an event costs at least as much as normal operation."""
    risk_weight: float
    risk_tail: float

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

    def option_kept(self, state: int) -> Floats:
        """By site and option, the share of its capacities that it has."""
        kept, hit = np.ones(self.normal_capacity.shape), self.hit_in(state)
        kept[self.hits.site[hit]] = self.hit_kept[hit]
        kept[:, CLOSED] = 0.0
        return kept

    def option_room(self, state: int) -> Floats:
        """By site and option: the site's capacity, and then that for each product."""
        products = _part(self.product_room[:, None], self.option_kept(state)[:, :, None])
        return np.concatenate([self.option_capacity(state)[:, :, None], products], axis=2)

    def room(self, state: int, design: Ints) -> Floats:
        """The same for one design."""
        room, hit = np.empty((len(design), 1 + len(self.size))), self.hit_in(state)
        room[:, 0] = self.normal_capacity[np.arange(len(design)), design]
        room[:, 1:] = self.product_room
        if len(site := self.hits.site[hit]):
            kept = self.hit_kept[hit][np.arange(len(site)), design[site]]
            room[site] = _part(room[site], kept[:, None])
        room[design == CLOSED] = 0.0
        return room

    @property
    def fears_the_worst(self) -> bool:
        """Whether the dearest state counts, even if it is a drill."""
        return bool(self.risk_weight and not self.risk_tail)

    @property
    def tail_limit(self) -> Floats:
        """The most that each state can weigh in the tail, whose weights sum to 1."""
        return np.minimum(self.share / self.risk_tail, 1) if self.risk_tail else np.ones(len(self))

    def tail(self, costs: Floats) -> Floats:
        """The weights that make the conditional value at risk of these costs."""
        order, tail = np.argsort(-costs, kind="stable"), np.zeros(len(self))
        tail[order] = np.diff(np.minimum(np.cumsum(self.tail_limit[order]), 1), prepend=0)
        return tail

    def weights(self, costs: Floats) -> Floats:
        """What each state weighs in the objective, if they cost this much."""
        if not self.risk_weight:
            return self.share
        return (1 - self.risk_weight) * self.share + self.risk_weight * self.tail(costs)

    def objective(self, costs: Floats) -> float:
        return math.inf if costs.max() == math.inf else float(self.weights(costs) @ costs)

    def when(self, state: int) -> str:
        """A phrase that names the state."""
        return f"in event {self.events[state - 1].id!r}" if state else "in normal operation"


def _part(capacity: Floats, kept: Floats) -> Floats:
    """An unlimited capacity stays so, unless none of it is kept."""
    return np.asarray(np.where(kept > 0, capacity, 0.0) * kept)


def is_single_tier(problem: Problem) -> bool:
    """Whether each state is a transportation problem, as in `events`, which is quicker to solve."""
    return "supply_chain" not in problem.features and not tied_lines(problem).any()


def tied_lines(problem: Problem) -> Bools:
    """The lines that are less free in normal operation than in an event."""
    return (~problem.splittable | ("lane_rules" in problem.features)) & (problem.demand > 0)


def line_name(problem: Problem, line: int) -> str:
    product = f" ({problem.products[problem.product[line]].id})" if problem.products else ""
    return f"{problem.customer_ids[line]!r}{product}"


def product_phrase(problem: Problem, product: int) -> str:
    """What follows an amount in a message."""
    return f" of {problem.products[product].id!r}" if problem.products else ""


def states_of(problem: Problem, *, floored: bool) -> States:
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
    capacity = _part(problem.option_capacity[site], kept)
    size = np.array([product.size for product in problem.products] or [1.0])
    is_plant = np.array(problem.role) == "plant"
    shares = [event.share for event in events]
    return States(
        events=events,
        share=np.array([max(1 - math.fsum(shares), 0.0), *shares]),
        hits=Hits(np.cumsum([0, 0, *counts], dtype=np.int64), site, capacity),
        normal_capacity=problem.option_capacity,
        hit_kept=kept,
        size=size,
        product_room=problem.product_capacity * size,
        ship_cost=problem.handling_cost[:, None] + problem.product_cost / size,
        needs_supply=~is_plant & is_plant.any(),
        floored=floored,
        risk_weight=problem.risk_weight or 0.0,
        risk_tail=problem.risk_tail or 0.0,
    )


def check_chain_size(problem: Problem, states: States) -> None:
    """Each event is a linear program, whose basis grows with the square of its rows."""
    events, fewer = len(states.events), "merge similar events, or leave out the rarest"
    balances = (problem.handles & states.needs_supply[:, None]).sum()
    rows = problem.n_sites + balances + np.isfinite(states.product_room).sum()
    for count, most, what, remedy in (
        (events, MOST_EVENTS, "events, with the sites' own", fewer),
        (events * problem.n_customers, MOST_EVENT_LINES, "events times demand lines", fewer),
        (
            rows,
            MOST_LIMITS,
            "limits (sites, products that they are supplied with, and product capacities)",
            "merge similar products, or drop some candidate sites",
        ),
    ):
        if count > most:
            raise InputError(
                f"there are {count:,} {what}, and the network model takes {most:,}; {remedy}."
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
