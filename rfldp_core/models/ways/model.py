"""The base of the two models in which each share of demand takes one way."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Collection
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from rfldp_core.domain.arrays import Bools, Floats, Ints
from rfldp_core.domain.linear import EngineRequest
from rfldp_core.domain.model import Model
from rfldp_core.domain.plan import NONE, RELIABLE, Plan
from rfldp_core.domain.pricing import Audit
from rfldp_core.domain.problem import Problem
from rfldp_core.models.ways.infeasibility import quick_proofs
from rfldp_core.models.ways.presolve import symmetric_sites, useful_options
from rfldp_core.models.ways.rates import Rates, count_ways
from rfldp_core.protocols import Engine

if TYPE_CHECKING:
    from rfldp_core.toolkit.dual.dual import Dual
    from rfldp_core.toolkit.milp.design_milp import Milp, MilpBuilder
    from rfldp_core.toolkit.search.completer import Completer, Workbench


class WaysModel(Model):
    """A way is direct service from a reliable site, exposed service with its cover, or none."""

    takes: ClassVar[Collection[str]] = (
        "handling_cost",
        "lost_demand_cost",
        "split_demand",
        "lane_rules",
    )
    rates: ClassVar[type[Rates]]

    @abstractmethod
    def audit_exposed(self, problem: Problem, plan: Plan, audit: Audit) -> None:
        """Charge and check service from unreliable sites, and fill `audit.reserved`."""

    @abstractmethod
    def largest_exposed(self, problem: Problem, reliable: Floats, unreliable: Floats) -> Floats:
        """By customer, the most that a way through an unreliable site holds; -1 with no way."""

    def needs_reliable_site(self, problem: Problem) -> bool:
        return problem.lost_demand_cost is None

    def audit(self, problem: Problem, plan: Plan, audit: Audit) -> None:
        direct, lost = audit.direct, plan.site == NONE
        primary = audit.lane(direct, problem.primary_cost, "primary")
        audit.charge_units("direct_service", direct, primary)
        audit.charge("handling", audit.served @ problem.handling_cost)
        audit.charge_units("lost_demand", lost, problem.lost_demand_cost or 0.0)
        self.audit_exposed(problem, plan, audit)
        counted = problem.direct_uses_capacity | (plan.design != RELIABLE)
        audit.load = audit.served * counted + audit.reserved
        capacity = problem.option_capacity[np.arange(problem.n_sites), audit.design]
        audit.limit_loads(audit.load, capacity)

    def infeasibility(self, problem: Problem) -> list[str]:
        may_lose = problem.lost_demand_cost is not None
        return [] if may_lose else quick_proofs(problem, self.largest_exposed)

    def diagnose(
        self, problem: Problem, engine: Engine, request: EngineRequest
    ) -> str | Plan | None:
        from rfldp_core.models.ways.elastic import diagnose_capacity

        return diagnose_capacity(problem, engine, request)

    def formulate(self, problem: Problem, milp: MilpBuilder) -> Milp:
        from rfldp_core.models.ways.formulation import write_ways

        return write_ways(self.rates(problem), milp)

    def milp_size(self, problem: Problem, *, tight: bool = True) -> int:
        return count_ways(problem, dominated=not tight)

    def completer(self, problem: Problem, bench: Workbench) -> Completer:
        from rfldp_core.models.ways.completer import WaysCompleter

        return WaysCompleter(self.rates(problem), bench)

    def needs_engine(self, problem: Problem) -> bool:
        return "split_demand" in problem.features

    def relaxation(self, problem: Problem) -> Dual:
        from rfldp_core.models.ways.dual import WaysDual

        return WaysDual(self.rates(problem))

    def compile(self, problem: Problem) -> None:
        from rfldp_core.toolkit.compiling import warm_up

        warm_up(*self._kernel_uses())

    def _kernel_uses(self) -> list[Callable[[], None]]:
        return [_use_completer, _use_relaxation]

    def covering(self, problem: Problem) -> tuple[Floats, float]:
        rates = self.rates(problem)
        return rates.surviving[: problem.n_sites], rates.need

    def useful_options(self, problem: Problem) -> Bools:
        return useful_options(problem)

    def twins(self, problem: Problem) -> list[Ints]:
        return symmetric_sites(problem)

    def service_ceiling(self, problem: Problem) -> float:
        unit = _dearest(problem.primary_cost) + _dearest(problem.backup_cost)
        unit += _dearest(problem.transfer_cost).max()
        unit += problem.holding_cost.max() + problem.handling_cost.max()
        return float(problem.demand @ (unit + (problem.lost_demand_cost or 0.0)))

    def unavoidable(self, problem: Problem) -> Floats:
        if problem.lost_demand_cost is not None:
            return super().unavoidable(problem)
        lanes = (problem.primary_cost, problem.backup_cost, *problem.link_cost)
        least: Floats = np.min([costs.min(axis=1) for costs in lanes], axis=0)
        return np.where(least < np.inf, least, 0.0)

    def cost_step(self, problem: Problem) -> float:
        if problem.level_cost.size or problem.splittable.any():
            return 0.0
        rows = zip(problem.demand, self.rates(problem).primary, strict=True)
        whole = _are_whole(problem.option_cost, 1.0)
        return float(whole and all(_are_whole(lanes, demand) for demand, lanes in rows))


def _tiny_problem() -> Problem:
    return Problem(
        model="link", demand=[1, 2], reliable_cost=[2, 3], primary=np.eye(2), transfer=1.0
    )


def _use_completer() -> None:
    """This and the next use the kernels, in two groups that take about as long to compile."""
    from rfldp_core.toolkit.search.designs import Designs

    designs = Designs(_tiny_problem())
    designs.evaluate(designs.greedy())


def _use_relaxation() -> None:
    from rfldp_core.models.ways.lane_branching import Allotment
    from rfldp_core.toolkit.dual.dual import Relaxation

    Relaxation(_tiny_problem()).ascend(iterations=1)
    one, sites = np.ones(1), np.arange(2)
    Allotment(0 * sites, sites, np.ones(2), one, np.ones(2)).solve(one, 2.0, 1, lambda: False)


def _dearest(costs: Floats) -> Floats:
    return np.asarray(costs.max(axis=1, where=np.isfinite(costs), initial=0.0))


def _are_whole(unit_costs: Floats, amount: float) -> bool:
    costs = amount * unit_costs[np.isfinite(unit_costs)]
    return bool((abs(costs - np.rint(costs)) <= 1e-14 * costs).all())
