"""The base of the two models in which each share of demand takes one way."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Collection
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from rfldp_core.domain.arrays import Floats, Ints
from rfldp_core.domain.audit import Audit
from rfldp_core.domain.model import Model
from rfldp_core.domain.plan import NONE, RELIABLE, Plan
from rfldp_core.domain.problem import Problem
from rfldp_core.models.ways.infeasibility import quick_proofs

if TYPE_CHECKING:
    from rfldp_core.toolkit import MilpBuilder


class WaysModel(Model):
    """A way is direct service from a reliable site, exposed service with its cover, or none."""

    takes: ClassVar[Collection[str]] = (
        "handling_cost",
        "lost_demand_cost",
        "split_demand",
        "lane_rules",
    )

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
        return (
            []
            if problem.lost_demand_cost is not None
            else quick_proofs(problem, self.largest_exposed)
        )

    def formulate(
        self, problem: Problem, milp: MilpBuilder
    ) -> Callable[[Ints, Floats], Plan | None]:
        raise NotImplementedError
