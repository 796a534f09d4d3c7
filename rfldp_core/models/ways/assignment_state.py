"""A plan of `facility` or `link` whose assignments can be moved one or two at a time."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from rfldp_core.domain.arrays import Floats, Ints, read_only
from rfldp_core.domain.errors import InputError, SolverError, show
from rfldp_core.domain.limits import TOLERANCE
from rfldp_core.domain.plan import CLOSED, NONE, RELIABLE, Plan
from rfldp_core.domain.pricing import check
from rfldp_core.domain.problem import Problem
from rfldp_core.models.ways.rates import finished, rates_of
from rfldp_core.toolkit.transport import new_transport

_ROOM = 1 + 0.99 * TOLERANCE  # so that rounding in a running sum cannot pass the checker's limit

Move = tuple[int, int] | tuple[int, int, int]
"""An assignment's position in the plan, its new site, and in `facility` its new backup."""


class _Transfers(NamedTuple):
    cost: float
    sent: dict[int, float]
    """By reliable site."""


class _Change(NamedTuple):
    cost: float
    ways: dict[int, tuple[int, int]]
    loads: dict[int, float]
    rules: dict[int, float]
    transfers: _Transfers


class AssignmentState:
    """A feasible plan under a fixed design, for local search over its assignments.

    A move takes constant time, unless it changes the transfers of `link`, which are then routed
    afresh. Shares stay as they are. One state serves one thread.

    Args:
        problem: One of `facility` or `link`.
        plan: A feasible plan to start from.

    Example:
        >>> AssignmentState(problem, result.plan).delta()
        0.0
    """

    def __init__(self, problem: Problem, plan: Plan) -> None:
        from rfldp_core.models.ways.kernels.packing import compiled_route  # loads numba

        for violation in check(problem, plan).violations[:1]:
            raise InputError(f"the plan is not feasible. {violation.message} Start from another.")
        self._rates = rates = rates_of(problem)
        self._problem, self._start, self._route = problem, plan, compiled_route
        # Arrays by site end in the one that stands for lost demand, if any, which `NONE` indexes.
        design = rates.by_site(plan.design, RELIABLE)
        chosen = (np.arange(problem.n_sites), plan.design)
        self._option: list[int] = design.tolist()
        self._room = rates.by_site(problem.option_capacity[chosen] * _ROOM, np.inf).tolist()
        self._left = problem.option_surviving_capacity[chosen].tolist()
        self._failure = rates.failure_probability.tolist()
        self._holding = rates.holding_cost.tolist()
        self._customer, self._share = plan.customer.tolist(), plan.share.tolist()
        self._amount = (problem.demand[plan.customer] * plan.share).tolist()
        self._ways = list(zip(plan.site.tolist(), plan.backup.tolist(), strict=True))
        self._dust = 1e-13 * float(problem.demand.sum())  # what rounding leaves at an emptied site
        self._load = [0.0] * rates.n_sites
        for amount, way in zip(self._amount, self._ways, strict=True):
            for site in self._loaded(*way):
                self._load[site] += amount
        rules = problem.rule_rows
        self._rule_value = rules.of_plan(plan).tolist()
        self._rule_range = np.column_stack(rules.tolerant).tolist()
        self._terms: dict[int, list[tuple[int, float]]] = {}
        self._sources = np.flatnonzero(design == RELIABLE)
        self._targets = np.flatnonzero((design > RELIABLE) & rates.pooled)
        self._transfer_cost = np.ascontiguousarray(
            rates.transfer[np.ix_(self._sources, self._targets)]
        )
        self._transfers = self._routed({})
        self.cost: float = check(problem, self.plan()).objective
        """Of the plan as it stands, with the cheapest links and transfers."""

    @property
    def site(self) -> Ints:
        return read_only(np.array([site for site, _ in self._ways], np.int64))

    @property
    def backup(self) -> Ints:
        return read_only(np.array([backup for _, backup in self._ways], np.int64))

    def delta(self, *moves: Move) -> float:
        """What making all these moves would add to the cost; infinity if they break a rule."""
        change = self._change(moves)
        return math.inf if change is None else change.cost

    def apply(self, *moves: Move) -> float:
        """Make the moves, and return their `delta`. If that is infinite, nothing changes."""
        if (change := self._change(moves)) is None:
            return math.inf
        for assignment, way in change.ways.items():
            self._ways[assignment] = way
        for values, changed in ((self._load, change.loads), (self._rule_value, change.rules)):
            for index, value in changed.items():
                values[index] = value
        self._transfers, self.cost = change.transfers, self.cost + change.cost
        return change.cost

    def plan(self) -> Plan:
        """The whole plan, for `tracker.offer_plan`. It takes as long as `check`."""
        start = self._start
        kept = {"design": start.design, "customer": start.customer, "share": start.share}
        plan = Plan(**kept, site=self.site, backup=self.backup)  # type: ignore[arg-type]
        if (found := finished(self._rates, plan, self._route)) is None:
            raise SolverError("rounding has put the assignments just past a limit; start afresh.")
        return found

    def _change(self, moves: tuple[Move, ...]) -> _Change | None:
        ways = dict(map(self._checked, moves))
        cost = 0.0
        loads: dict[int, float] = {}
        rules: dict[int, float] = {}
        for assignment, new in ways.items():
            customer, share = self._customer[assignment], self._share[assignment]
            for way, sign in ((new, 1), (self._ways[assignment], -1)):
                if not (unit_cost := self._unit_cost(customer, *way)) < math.inf:
                    return None
                amount = sign * self._amount[assignment]
                cost += amount * unit_cost
                for site in self._loaded(*way):
                    loads[site] = loads.get(site, self._load[site]) + amount
                for row, value in self._rule_terms(customer, way[0]):
                    rules[row] = rules.get(row, self._rule_value[row]) + sign * share * value
        for site, load in loads.items():
            if load > max(self._room[site], self._load[site], self._dust):
                return None
        for row, value in rules.items():
            if not self._rule_range[row][0] <= value <= self._rule_range[row][1]:
                return None
        transfers = self._routed(loads) if self._moves_transfers(loads) else self._transfers
        if transfers.cost == math.inf:
            return None
        return _Change(cost + transfers.cost - self._transfers.cost, ways, loads, rules, transfers)

    def _checked(self, move: Move) -> tuple[int, tuple[int, int]]:
        assignment, site, backup = (*move, NONE)[:3]
        sites = self._problem.n_sites
        if 0 <= assignment < len(self._ways) and NONE <= site < sites and NONE <= backup < sites:
            return assignment, (site, backup)
        raise InputError(
            f"a move is {show(move)}; give one of {len(self._ways)} assignments, and then a site "
            f"and perhaps a backup, from 0 to {sites - 1} or NONE."
        )

    def _unit_cost(self, customer: int, site: int, backup: int) -> float:
        """Infinite or NaN for a way that is not allowed."""
        rates, option = self._rates, self._option
        if (site == NONE and not rates.loses) or option[site] == CLOSED:
            return math.inf
        if option[site] == RELIABLE or rates.pooled:
            lanes = rates.primary if option[site] == RELIABLE else rates.secondary
            return lanes.item(customer, site) if backup == NONE else math.inf
        if (backup == NONE and not rates.loses) or option[backup] != RELIABLE:
            return math.inf
        usual, fallback = rates.primary.item(customer, site), rates.secondary.item(customer, backup)
        failure = self._failure[site]
        return float((1 - failure) * usual + failure * fallback + self._holding[backup])

    def _loaded(self, site: int, backup: int) -> Iterator[int]:
        """The sites whose capacity a way takes."""
        if site != NONE and (self._problem.direct_uses_capacity or self._option[site] != RELIABLE):
            yield site
        if backup != NONE:
            yield backup

    def _rule_terms(self, customer: int, site: int) -> list[tuple[int, float]]:
        lanes, lane = self._problem.rule_rows.lanes, customer * self._problem.n_sites + site
        if site == NONE or not len(lanes.cell):
            return []
        if lane not in self._terms:
            _, entry = lanes.at(np.array([lane]))
            terms = zip(lanes.row[entry].tolist(), lanes.value[entry].tolist(), strict=True)
            self._terms[lane] = list(terms)
        return self._terms[lane]

    def _moves_transfers(self, loads: dict[int, float]) -> bool:
        """Whether a shortfall changes, or a source that is full before or after."""
        for site, load in loads.items() if len(self._targets) else ():
            most = max(load, self._load[site])
            if self._option[site] > RELIABLE:
                if most > self._left[site]:
                    return True
            elif (most + self._transfers.sent.get(site, 0.0)) * _ROOM >= self._room[site]:
                return True
        return False

    def _routed(self, changed: dict[int, float]) -> _Transfers:
        if not len(self._targets):
            return _Transfers(0.0, {})
        load: Floats = np.array(self._load)
        load[list(changed)] = list(changed.values())
        spare = (np.array(self._room) - load)[self._sources]
        short = load[self._targets] / _ROOM - np.array(self._left)[self._targets]
        short[short < self._dust] = 0.0
        transport = new_transport(self._transfer_cost, spare, short)
        self._route(transport)
        flow = transport.flow
        if (short > 0).any():
            return _Transfers(math.inf, {})
        sent = dict(zip(self._sources.tolist(), flow.sum(axis=1).tolist(), strict=True))
        return _Transfers(float(flow[flow > 0] @ self._transfer_cost[flow > 0]), sent)
