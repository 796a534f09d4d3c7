"""Failures in the `facility` model: customers go to their backups, or are lost."""

import math
from collections.abc import Sequence

import numpy as np

from rfldp_core.domain.arrays import Bools, Floats
from rfldp_core.domain.plan import NONE, RELIABLE, Plan
from rfldp_core.domain.risk import Move
from rfldp_core.models.ways.risk import Cover, WaysRisk


class FacilityRisk(WaysRisk):
    def exposed_lane_cost(self, plan: Plan) -> Floats:
        return self.problem.primary_cost[plan.customer, plan.site]

    def cheapest_exposed_lanes(self) -> Floats:
        return self.problem.primary_cost

    def normal_cost(self, plan: Plan) -> float:
        holding = self.amounts(plan) * self.problem.holding_cost[plan.backup]
        return super().normal_cost(plan) + math.fsum(holding[self._backed(plan)])

    def cover(self, plan: Plan, sites: Sequence[int]) -> Cover:
        problem, ids = self.problem, self.problem.site_ids
        hit = np.array([at for site in sites for at in np.flatnonzero(plan.site == site)], np.int64)
        customer, site, backup = plan.customer[hit], plan.site[hit], plan.backup[hit]
        amount, backed = self.amounts(plan)[hit], self._backed(plan)[hit]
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
