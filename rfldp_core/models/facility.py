"""The `facility` model (section 4.2.1 of Anand, 2017): its ways, its failures and its audit."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from rfldp_core.domain.arrays import Bools, Floats, Ints
from rfldp_core.domain.errors import InputError
from rfldp_core.domain.lanes import scale_lanes
from rfldp_core.domain.limits import TOLERANCE
from rfldp_core.domain.plan import NONE, RELIABLE, Plan
from rfldp_core.domain.pricing import Audit
from rfldp_core.domain.problem import Problem
from rfldp_core.domain.risk import Move
from rfldp_core.models.ways.infeasibility import largest_over
from rfldp_core.models.ways.model import WaysModel
from rfldp_core.models.ways.rates import Batch, Rates
from rfldp_core.models.ways.risk import Cover, WaysRisk
from rfldp_core.toolkit.transport import Router

_CELLS = 1_000_000  # of the customers x primaries x backups array that exist at one time


class FacilityRates(Rates):
    pooled = False

    @cached_property
    def secondary(self) -> Floats:
        return self.lanes(self.problem.backup_cost)

    def exposed_ways(
        self, customers: Ints, sites: Ints, backups: Ints, dominated: bool
    ) -> Iterator[Batch]:
        step = max(_CELLS // max(len(backups) * len(sites), 1), 1)
        for first in range(0, len(customers), step):
            yield self._pairs(customers[first : first + step], sites, backups, dominated)

    def finished(self, plan: Plan, router: Router) -> Iterator[Plan]:
        yield plan

    def _pairs(self, customers: Ints, sites: Ints, backups: Ints, dominated: bool) -> Batch:
        """The axes are customer, primary, backup."""
        demand = self.demand[customers, None, None]
        failure, primary = self.failure_probability[sites, None], self.primary[customers]
        usual = scale_lanes(primary[:, sites, None], 1 - failure)
        fallback = scale_lanes(self.secondary[customers][:, None, backups], failure)
        cost = scale_lanes(usual + fallback + self.holding_cost[backups], demand)
        to_beat = np.inf if dominated else scale_lanes(primary[:, None, backups], demand)
        kept = (cost < to_beat) & (sites[:, None] != backups)
        customer, site, backup = np.nonzero(kept)
        direct = np.zeros(len(site), bool)
        return Batch(customers[customer], sites[site], backups[backup], direct, cost[kept])


class FacilityRisk(WaysRisk):
    def exposed_lane_cost(self, plan: Plan) -> Floats:
        return self.problem.primary_cost[plan.customer, plan.site]

    def cheapest_exposed_lanes(self) -> Floats:
        return self.problem.primary_cost

    def covering_for_each_other(self) -> dict[str, Any]:
        if (total := self.problem.failure_probability.sum()) > 1 + TOLERANCE:
            raise InputError(
                f"the sites' chances of failing add up to {total:.3g}, which is too often to take "
                "their failures one at a time."
            )
        return {"model": "network", "capacity_loss": 1.0}

    def normal_cost(self, plan: Plan) -> float:
        holding = self.amounts(plan) * self.problem.holding_cost[plan.backup]
        return super().normal_cost(plan) + math.fsum(holding[self._backed(plan)])

    def cover(self, plan: Plan, sites: Sequence[int]) -> Cover:
        problem, ids = self.problem, self.problem.site_ids
        hit = np.array([at for site in sites for at in np.flatnonzero(plan.site == site)], np.int64)
        customer, site, backup = plan.customer[hit], plan.site[hit], plan.backup[hit]
        amount, backed = self.amounts(plan)[hit], self._backed(plan)[hit] & ~np.isin(backup, sites)
        usual = problem.primary_cost[customer, site] + problem.handling_cost[site]
        stand_in = problem.backup_cost[customer, backup] + problem.handling_cost[backup]
        instead = np.where(backed, stand_in, problem.lost_demand_cost or 0.0)
        # Without a price on lost demand, losing it must not look like a saving.
        saved = np.isfinite(usual) & (backed | (problem.lost_demand_cost is not None))
        extra = amount * (instead - np.where(saved, usual, 0.0))
        moves = tuple(
            Move(
                customer=problem.customer_ids[customer[at]],
                demand=float(amount[at]),
                site=ids[site[at]],
                backup=ids[backup[at]] if backed[at] else None,
                extra_cost=float(extra[at]),
            )
            for at in range(len(hit))
        )
        load = self.normal_load(plan) + np.bincount(backup[backed], amount[backed], len(ids))
        return Cover(
            extra_cost=math.fsum(extra), lost=math.fsum(amount[~backed]), load=load, moves=moves
        )

    def _backed(self, plan: Plan) -> Bools:
        """The assignments whose backup is needed and would work."""
        exposed = (plan.site != NONE) & (plan.design[plan.site] > RELIABLE)
        sound = (plan.backup != NONE) & (plan.design[plan.backup] == RELIABLE)
        lane = np.isfinite(self.problem.backup_cost[plan.customer, plan.backup])
        return np.asarray(exposed & sound & lane)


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
            audit.flag_assignments("backup", bare, "has no backup for standard site {site}")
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
