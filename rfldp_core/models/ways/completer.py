"""Assigning customers under one design: first the prices of capacity, then the assignments."""

import math
from functools import cached_property

import attrs
import numpy as np

from rfldp_core.domain.arrays import Bools, Floats, Ints, read_only
from rfldp_core.domain.linear import EngineRequest
from rfldp_core.domain.plan import RELIABLE, Plan
from rfldp_core.domain.problem import Problem
from rfldp_core.models.ways.exact_assignment import assign_exactly
from rfldp_core.models.ways.formulation import write_ways
from rfldp_core.models.ways.kernels.packing import compiled_route
from rfldp_core.models.ways.kernels.prices import (
    Tariffs,
    find_prices,
    new_newton,
    new_shortlist,
)
from rfldp_core.models.ways.rates import Rates, Ways, finished
from rfldp_core.models.ways.reach import Reach, feasibility_cuts
from rfldp_core.models.ways.slots import MOST_WAYS, Packer, PricedDesign, Slots, as_priced
from rfldp_core.protocols import Engine
from rfldp_core.toolkit.milp.design_milp import MilpBuilder
from rfldp_core.toolkit.milp.solve import MilpOutcome, solve_around, solve_formulation
from rfldp_core.toolkit.search.completer import Completer, DesignBound, Effort, Workbench
from rfldp_core.toolkit.site_options import cost_ceiling, only

_FIRST_SOFTNESS = 0.15  # in typical regrets
_CORES = ((4.0, 8), (math.inf, 40))  # a window in typical regrets, and ways for each open site
_NEAR_CORE = (6.0, 16)  # the same, for a search from a known plan
_SPLIT_NODES = 20  # of the MILP for customers that stay whole among split ones
_SPLIT_GAP = 1e-3  # of the MILP that makes whole the customers that may not be split


class WaysCompleter(Completer):
    def __init__(self, rates: Rates, bench: Workbench) -> None:
        super().__init__(rates.problem, bench)
        self._rates = rates

    def price(self, design: Ints, near: DesignBound | None, cutoff: float) -> PricedDesign:
        """Solve the design's LP, from the prices of `near`, until its bound passes `cutoff`."""
        slots = Slots(self._rates, design)
        prices = slots.prices(None if near is None else _handed_on(as_priced(near), design))
        fixed = self.problem.option_cost[np.arange(len(design)), design].sum()
        service = find_prices(
            self._tariffs,
            slots.layout,
            new_newton(prices),
            new_shortlist(2 * MOST_WAYS),
            _FIRST_SOFTNESS * self._regret,
            self._last_softness(slots.first_rule + 1) * self._regret,
            min(cutoff, self._ceiling) - fixed,
            self.bench.stop_flag,
        )
        bound = float(fixed + service)
        return slots.priced(bound if bound < self._ceiling else math.inf, prices)

    def ruled_out(self, design: Ints) -> PricedDesign:
        zero = np.zeros(len(design))
        return PricedDesign(
            design=design, bound=math.inf, capacity_price=zero, surviving_price=zero
        )

    def complete(self, priced: DesignBound, effort: int, seed: int) -> Plan | None:
        """With any effort, a failure brings more ways into play."""
        slots, splittable = Slots(self._rates, priced.design), self.problem.splittable
        for core in _CORES if effort > 0 else _CORES[:1]:
            packer, taken = self._packer(slots, priced, core, None), None
            if not packer.serves_all:
                return None
            if not splittable.all() or self.bench.engine is None:
                taken = packer.pack(effort, seed, self.bench.stop_flag)
            if (plan := self._plan(priced.design, packer.ways, taken)) is not None:
                return plan
        return None

    def improve(self, priced: DesignBound, plan: Plan, effort: int, seed: int) -> Plan | None:
        if self.problem.splittable.any():
            return self.complete(priced, effort, seed)
        slots, changed = Slots(self._rates, priced.design), priced.design != plan.design
        packer = self._packer(slots, priced, _NEAR_CORE, plan)
        if not packer.serves_all:
            return None
        regions = 0 if changed.any() else 1 + len(slots.opened) // 2
        taken = packer.repack(changed, regions, effort, seed, self.bench.stop_flag)
        return self._plan(priced.design, packer.ways, taken)

    def solve(self, priced: DesignBound, effort: Effort) -> MilpOutcome:
        return assign_exactly(self._rates, lambda: self.engine, as_priced(priced), effort)

    def missing(self, design: Ints, cost: Floats) -> tuple[int, int] | None:
        return None if self._rates.loses else self._reach.missing(design, cost)

    def hopeless(self, design: Ints) -> list[Bools]:
        return feasibility_cuts(self._rates, design)

    def _packer(
        self, slots: Slots, priced: DesignBound, core: tuple[float, int], known: Plan | None
    ) -> Packer:
        prices = slots.prices(as_priced(priced))
        return Packer(slots, self._tariffs, prices, self._regret, core, known)

    def _plan(self, design: Ints, ways: Ways, taken: Ints | None) -> Plan | None:
        """The packed customers stay as they are, and those that may be split are shared out."""
        splittable, engine = self.problem.splittable, self.bench.engine
        if splittable.any() and engine is not None:
            if taken is not None:
                ways = ways[splittable[ways.customer] | np.isin(np.arange(len(ways)), taken)]
            request = EngineRequest(should_stop=self.should_stop, node_limit=_SPLIT_NODES)
            return share_out(self._rates, engine, design, ways, request)
        if taken is None:
            return None
        plan = Plan(design=design, site=ways.site[taken], backup=ways.backup[taken])
        return finished(self._rates, plan, compiled_route)

    @cached_property
    def _tariffs(self) -> Tariffs:
        rates = self._rates
        return Tariffs(
            rates.pooled,
            self.problem.direct_uses_capacity,
            rates.demand,
            rates.unsplit,
            read_only(np.ascontiguousarray(rates.primary)),
            read_only(np.ascontiguousarray(rates.secondary)),
            rates.transfer,
            rates.failure_probability,
            rates.holding_cost,
            rates.rules.lanes,
        )

    @cached_property
    def _ceiling(self) -> float:
        return cost_ceiling(self.problem)

    @cached_property
    def _regret(self) -> float:
        return _typical_regret(self.problem)

    @cached_property
    def _reach(self) -> Reach:
        return Reach(self._rates)

    def _last_softness(self, slots: int) -> float:
        """About the step from one marginal customer's regret to the next one's.

        In `link` all of a site's customers are torn between its surviving capacity and transfers,
        which takes a sharper minimum.
        """
        return min(0.3 * slots / self.problem.n_customers, 0.03) / (9 if self._rates.pooled else 1)


def _handed_on(priced: PricedDesign, design: Ints) -> PricedDesign:
    """Prices for a neighbour: a newly reliable site starts at the going price of its kind."""
    reliable = priced.design == RELIABLE
    newly = (design == RELIABLE) & ~reliable
    if not newly.any() or not reliable.any():
        return priced
    replaced = reliable & (design != RELIABLE)
    going = priced.capacity_price[replaced if replaced.any() else reliable].mean()
    prices = np.where(newly, going, np.where(replaced, 0.0, priced.capacity_price))
    return attrs.evolve(priced, capacity_price=prices)


def _typical_regret(problem: Problem) -> float:
    """About how much dearer a unit is from a customer's next few sites: the scale of prices."""
    lanes = np.sort(problem.primary_cost[:: 1 + problem.n_customers // 500], axis=1)[:, :4]
    with np.errstate(invalid="ignore"):
        candidates = (lanes[:, 1:] - lanes[:, :1], lanes, problem.backup_cost[:500])
    for costs in candidates:
        positive = costs[np.isfinite(costs) & (costs > 0)]
        if len(positive):
            return float(np.median(positive))
    return 1.0


def share_out(
    rates: Rates, engine: Engine, design: Ints, ways: Ways, request: EngineRequest
) -> Plan | None:
    """The best plan over `ways`, or nearly so where some customers must stay whole."""
    problem = rates.problem
    milp = write_ways(rates, MilpBuilder(problem, only(problem, design)), ways)
    origin, fixed = milp.model.lower.copy(), milp.model.lower == milp.model.upper
    settled = milp.way_columns[np.bincount(ways.customer)[ways.customer] == 1]
    origin[settled], fixed[settled] = milp.model.upper[settled], True
    relaxed = solve_around(engine, milp.model, origin, fixed, request)
    if relaxed.values is None:
        return None
    plan = milp.decode(relaxed.values)
    if (
        plan is not None
        and (abs(relaxed.values - np.rint(relaxed.values)) < 1e-6)[milp.model.integer].all()
    ):
        return plan
    found = solve_formulation(
        engine, milp, gap=_SPLIT_GAP, node_limit=request.node_limit, should_stop=request.should_stop
    )
    return found.plan or plan
