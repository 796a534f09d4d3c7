"""From a design to its best service in every state, with one tier and one product."""

import math
import threading

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from rfldp_core import NONE, Plan, Problem, Response
from rfldp_core.toolkit import TOLERANCE, Floats, Ints
from rfldp_events.kernels.lanes import lanes_of
from rfldp_events.kernels.paths import new_flow, new_search
from rfldp_events.kernels.routing import Outcome, Record, Task, route
from rfldp_events.service import Service
from rfldp_events.states import States

# Plans keep to the plain capacities, and draw on the tolerance only where that matters.
_PLAIN = 1.0, 1 + TOLERANCE / 2
_STRETCHED = 1 + 0.9999 * TOLERANCE, 1 + TOLERANCE
_MATTERS = 1e-7  # of the cost
_WHOLE = 1 - 1e-12


@frozen(eq=False)
class Routed:
    """The expected cost of service. `cost` is infinite if it was cut short or is impossible."""

    cost: float
    bound: float
    shortage: Floats
    """By state, the demand that must be served and cannot be."""
    worth: Floats
    """By state and customer, the dual value of a unit, if that was asked for."""
    price: Floats
    """By site, what a unit more of capacity would save."""
    record: Record


class Flows:
    """Exact min-cost flows. Its methods can run in several threads at once."""

    def __init__(self, problem: Problem, stop_flag: NDArray[np.uint8] | None = None) -> None:
        self._problem, self.lanes = problem, lanes_of(problem)
        self._states: States = problem.data
        self._stop_flag = np.zeros(1, np.uint8) if stop_flag is None else stop_flag
        self._workspace = threading.local()

    def route(self, design: Ints, *, cutoff: float = math.inf, duals: bool = False) -> Routed:
        return self._solve(self._task(design, cutoff), duals=duals)

    def plan(self, design: Ints) -> Plan | None:
        """The design's best plan, or None if it has none or it is time to stop."""
        routed = self._solve(self._task(design, math.inf), recorded=True)
        if routed.cost == math.inf:
            return None
        normal, *changes = self._services(routed.record)
        responses = [
            Response(event=event.id, customer=customer, site=site, share=share)
            for event, (customer, site, share, _) in zip(self._states.events, changes, strict=True)
            if len(site)
        ]
        customer, site, share, _ = normal
        return Plan(design=design, customer=customer, site=site, share=share, responses=responses)

    def best_service(self, capacity: Floats) -> Service:
        """Within these capacities of the sites. What cannot be served is lost."""
        start, none = np.zeros(2, np.int64), (np.zeros(0, np.int64), np.zeros(0))
        task = Task(
            np.ones(1), capacity.astype(float), start, *none, *_PLAIN, math.inf, self._stop_flag
        )
        return self._services(self._solve(task, recorded=True).record)[0]

    def _task(self, design: Ints, cutoff: float) -> Task:
        states, (start, site, kept) = self._states, self._states.hits
        capacity = states.normal_capacity[np.arange(len(design)), design]
        kept = kept[np.arange(len(site)), np.asarray(design)[site]]
        return Task(
            states.share, capacity, start, site, kept, *_PLAIN, float(cutoff), self._stop_flag
        )

    def _solve(self, task: Task, *, duals: bool = False, recorded: bool = False) -> Routed:
        routed = self._run(task, duals, recorded * 4 * self._problem.n_customers)
        most = routed.shortage.max()
        barely_short = 0 < most <= 2 * TOLERANCE * self.lanes.demand.sum()
        if barely_short or math.inf > routed.cost > routed.bound * (1 + _MATTERS):
            room, limit = _STRETCHED
            return self._run(task._replace(room=room, limit=limit), duals, len(routed.record.site))
        return routed

    def _run(self, task: Task, duals: bool, entries: int) -> Routed:
        problem, states = self._problem, len(task.share)
        size = problem.n_customers, problem.n_sites
        if not hasattr(self._workspace, "flows"):
            self._workspace.flows = new_flow(*size), new_flow(*size)
        flow, normal = self._workspace.flows
        search, scratch = new_search(problem.n_customers, task.capacity), np.empty(problem.n_sites)
        worth = np.zeros((states, problem.n_customers) if duals else (0, 0))
        cost, bound, lost = np.zeros((3, states))
        customer, site = np.empty((2, entries), np.int64)
        record = Record(
            np.zeros(states * bool(entries), np.int64), customer, site, np.empty(entries)
        )
        outcome = Outcome(cost, bound, lost, worth, np.zeros(problem.n_sites))
        finished = route(self.lanes, task, outcome, record, flow, normal, search, scratch)
        if entries and record.end[-1] > entries:
            return self._run(task, duals, record.end[-1])
        shortage = lost * (problem.lost_demand_cost is None)
        possible = finished and not shortage.any()
        return Routed(
            cost=float(task.share @ cost) if possible else math.inf,
            bound=math.inf if shortage.any() else float(task.share @ bound),
            shortage=shortage,
            worth=worth,
            price=outcome.price,
            record=record,
        )

    def _services(self, record: Record) -> list[Service]:
        used = record.end[-1]
        customer, site = record.customer[:used], record.site[:used]
        state = np.repeat(np.arange(len(record.end)), np.diff(record.end, prepend=0))
        share = record.amount[:used] / self.lanes.demand[customer]
        order = np.lexsort((-share, customer, state))
        site = np.where(site == self._problem.n_sites, NONE, site)
        columns = customer[order], site[order], np.where(share > _WHOLE, 1.0, share)[order]
        parts = (np.split(column, record.end[:-1]) for column in columns)
        return [Service(*each) for each in zip(*parts, strict=True)]
