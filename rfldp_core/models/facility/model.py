"""The `facility` model (section 4.2.1 of Anand, 2017)."""

import numpy as np

from rfldp_core.domain.arrays import Floats
from rfldp_core.domain.plan import NONE, RELIABLE, Plan
from rfldp_core.domain.pricing import Audit
from rfldp_core.domain.problem import Problem
from rfldp_core.models.facility.rates import FacilityRates
from rfldp_core.models.facility.risk import FacilityRisk
from rfldp_core.models.ways.infeasibility import largest_over
from rfldp_core.models.ways.model import WaysModel


class FacilityModel(WaysModel):
    """An unreliable site fails whole; each of its customers has a reliable backup."""

    name = "facility"
    ignores = ("capacity_loss",)
    rates = FacilityRates
    plan_fields = ("backup",)

    def surviving_capacity(self, problem: Problem) -> Floats:
        surviving = problem.option_capacity.copy()
        surviving[:, RELIABLE + 1 :] = 0
        return surviving

    def audit_exposed(self, problem: Problem, plan: Plan, audit: Audit) -> None:
        exposed, has_backup = audit.exposed, plan.backup != NONE
        backed, bare = exposed & has_backup, exposed & ~has_backup
        audit.flag_assignments("backup", audit.direct & has_backup, "needs no backup for {site}")
        audit.flag_assignments("backup", (plan.site == NONE) & has_backup, "has only a backup")
        if problem.lost_demand_cost is None:
            audit.flag_assignments("backup", bare, "has no backup for unreliable site {site}")
        unsound = backed & (plan.design[plan.backup] != RELIABLE)
        audit.flag_assignments("backup", unsound, "has backup {backup}, not reliable")

        failure, handling = problem.failure_probability[plan.site], problem.handling_cost
        primary = audit.lane(exposed, problem.primary_cost, "primary")
        backup = audit.lane(backed, problem.backup_cost, "backup", "backup")
        audit.charge_units("unreliable_service", exposed, (1 - failure) * primary)
        audit.charge_units("backup_service", backed, failure * backup)
        audit.charge_units("holding", backed, problem.holding_cost[plan.backup])
        audit.charge_units("lost_demand", bare, failure * (problem.lost_demand_cost or 0.0))
        stand_in = np.where(backed, handling[plan.backup], 0.0)
        audit.charge_units("handling", exposed, failure * (stand_in - handling[plan.site]))
        audit.reserved = audit.by_site(plan.backup, backed)

    def risk(self, problem: Problem) -> FacilityRisk:
        return FacilityRisk(problem)

    def largest_exposed(self, problem: Problem, reliable: Floats, unreliable: Floats) -> Floats:
        site = largest_over(problem.primary_cost, unreliable)
        return np.asarray(np.minimum(site, largest_over(problem.backup_cost, reliable)))
