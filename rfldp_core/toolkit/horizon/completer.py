"""Completing a horizon's design. Once that is fixed, the periods are independent."""

import math
from functools import lru_cache

import numpy as np
from attrs import evolve, field, frozen

from rfldp_core.domain.arrays import Bools, Ints
from rfldp_core.domain.horizon import Horizon
from rfldp_core.domain.plan import Plan
from rfldp_core.domain.pricing import check
from rfldp_core.toolkit.milp.solve import MilpOutcome
from rfldp_core.toolkit.search.completer import (
    Completer,
    DesignBound,
    Effort,
    Workbench,
    completer_of,
)

_MOST_REMEMBERED = 300_000  # customers, over all the designs of single periods


@frozen(eq=False)
class _Part:
    """One period's design with its bound, and its last plan by effort and seed."""

    priced: DesignBound
    plans: dict[tuple[int, int], Plan | None] = field(factory=dict)


@frozen(kw_only=True, eq=False)
class HorizonBound(DesignBound):
    parts: tuple[_Part, ...] = ()


def parts_of(priced: DesignBound | None) -> tuple[_Part, ...]:
    return priced.parts if isinstance(priced, HorizonBound) else ()


class HorizonCompleter(Completer):
    """What it remembers depends on the arguments alone, so threads cannot change a run."""

    def __init__(self, horizon: Horizon, bench: Workbench) -> None:
        super().__init__(horizon.problem, bench)
        self.horizon = horizon
        self.periods = [completer_of(period, bench) for period in horizon.periods]
        room = len(self.periods) + _MOST_REMEMBERED // (100 + self.problem.n_customers)
        self._afresh = lru_cache(room)(self._price_afresh)

    def price(self, design: Ints, near: DesignBound | None, cutoff: float) -> DesignBound:
        parts, known = [], parts_of(near)
        for at, own in enumerate(self.horizon.by_period(design)):
            if not known:
                parts.append(self._afresh(at, own.astype(np.int64).tobytes()))
            elif np.array_equal(own, known[at].priced.design):
                parts.append(known[at])
            else:
                parts.append(_Part(self.periods[at].price(own, known[at].priced, math.inf)))
            if parts[-1].priced.bound == math.inf:
                break
        prices = np.zeros((len(self.periods), self.problem.n_sites))
        prices[: len(parts)] = [part.priced.capacity_price for part in parts]
        if parts[-1].priced.bound == math.inf:
            prices[: len(parts) - 1] = 0.0  # the period without a plan is where room is needed
            return HorizonBound(design=design, bound=math.inf, capacity_price=prices.ravel())
        return HorizonBound(
            design=design,
            bound=self._total(design, [part.priced.bound for part in parts]),
            capacity_price=(prices * self.horizon.weight[:, None]).ravel(),
            parts=tuple(parts),
        )

    def complete(self, priced: DesignBound, effort: int, seed: int) -> Plan | None:
        plans = []
        for completer, part in zip(self.periods, parts_of(priced), strict=True):
            if (plan := part.plans.get((effort, seed))) is None:
                plan = completer.complete(part.priced, effort, seed)
                part.plans.clear()
                part.plans[effort, seed] = plan
            if plan is None:
                return None
            plans.append(plan)
        return Plan.of_periods(plans)

    def improve(self, priced: DesignBound, plan: Plan, effort: int, seed: int) -> Plan | None:
        """A change of design leaves the other periods' plans as they are."""
        plans, is_same = [], np.array_equal(priced.design, plan.design)
        for completer, part, old in zip(self.periods, parts_of(priced), plan.periods, strict=True):
            kept = [old] if np.array_equal(part.priced.design, old.design) else []
            if is_same or not kept:
                new = completer.improve(part.priced, old, effort, seed)
                kept += [] if new is None else [new]
            if not kept:
                return None
            if kept[1:]:
                kept.sort(key=lambda each: check(completer.problem, each).objective)
            plans.append(kept[0])
        return Plan.of_periods(plans)

    def solve(self, priced: DesignBound, effort: Effort) -> MilpOutcome:
        """Each period in turn gets what the others' bounds leave of the cutoff."""
        parts, design, cutoff = parts_of(priced), priced.design, effort.cutoff
        none = MilpOutcome(status="infeasible", plan=None, objective=math.inf, bound=cutoff)
        bounds, plans, proved = [max(part.priced.bound, 0.0) for part in parts], [], True
        for at, (completer, part) in enumerate(zip(self.periods, parts, strict=True)):
            start = effort.start and effort.start.periods[at]
            with np.errstate(all="ignore"):  # a far period may weigh nothing
                room = (cutoff - self._total(design, bounds)) / self.horizon.weight[at]
            if not room > 0:
                return none
            own = evolve(effort, cutoff=bounds[at] + float(room), start=start, on_plan=None)
            outcome = completer.solve(part.priced, own)
            if outcome.status == "infeasible":
                return none
            bounds[at], proved = (
                max(bounds[at], outcome.bound),
                proved and outcome.status != "stopped",
            )
            fits = start is not None and np.array_equal(start.design, part.priced.design)
            if found := outcome.plan or (start if fits else None):
                plans.append(found)
        plan = Plan.of_periods(plans) if len(plans) == len(parts) else None
        cost = math.inf if plan is None else check(self.problem, plan).objective
        bound = min(self._total(design, bounds), cost, cutoff)
        if plan is None or cost >= cutoff:
            return none if proved else evolve(none, status="stopped", bound=bound)
        if effort.on_plan is not None:
            effort.on_plan(plan)
        return MilpOutcome(
            status="optimal" if proved else "stopped", plan=plan, objective=cost, bound=bound
        )

    def hopeless(self, design: Ints) -> list[Bools]:
        """What is hopeless in one period is so whatever happens in the others."""
        masks = []
        for at, own in enumerate(self.horizon.by_period(design)):
            if self._afresh(at, own.astype(np.int64).tobytes()).priced.bound == math.inf:
                for region in self.periods[at].hopeless(own):
                    masks.append(np.ones((len(design), region.shape[1]), bool))
                    self.horizon.by_period(masks[-1])[at] = region
        return masks or super().hopeless(design)

    def _price_afresh(self, period: int, design: bytes) -> _Part:
        own = np.frombuffer(design, np.int64).copy()
        return _Part(self.periods[period].price(own, None, math.inf))

    def _total(self, design: Ints, costs: list[float]) -> float:
        running = float(self.horizon.weight @ np.maximum(costs, 0.0))
        return running + self.horizon.present_one_off(design)
