"""Failures in the `link` model: a site draws its transfers, and a link gives way to the safe."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import attrs
import numpy as np

from rfldp_core.domain.arrays import Floats, Ints
from rfldp_core.domain.lanes import Link
from rfldp_core.domain.limits import TOLERANCE
from rfldp_core.domain.plan import NONE, RELIABLE, Plan
from rfldp_core.domain.risk import Shipment
from rfldp_core.models.ways.risk import Cover, WaysRisk


class LinkRisk(WaysRisk):
    def exposed_lane_cost(self, plan: Plan) -> Floats:
        safe = self.problem.backup_cost[plan.customer, plan.site]
        return np.where(np.isinf(safe), safe, _on_links(plan, self.problem.link_cost, safe))

    def lane_failures(self, plan: Plan) -> tuple[Floats, Floats]:
        problem, usual = self.problem, self.exposed_lane_cost(plan)
        chance = _on_links(plan, problem.link_failure_probability, np.zeros(len(usual)))
        exposed = (plan.site != NONE) & (plan.design[plan.site] > RELIABLE)
        used = exposed & np.isfinite(usual) & np.isfinite(chance)
        safe = problem.backup_cost[plan.customer, plan.site]
        extra = self.amounts(plan) * (np.where(used, safe, 0.0) - np.where(used, usual, 0.0))
        return np.where(used, chance, 0.0), extra

    def cover(self, plan: Plan, sites: Sequence[int]) -> Cover:
        problem, ids = self.problem, self.problem.site_ids
        chosen, load = (np.arange(len(ids)), plan.design), self.normal_load(plan)
        short, shipments = load - problem.option_surviving_capacity[chosen].clip(max=load), []
        for source, target, amount in plan.transfers:
            cost = float(problem.transfer_cost[source, target])
            sound = plan.design[source] == RELIABLE and cost < math.inf and 0 < amount < math.inf
            if sound and target in sites:
                load[source] += amount
                short[target] -= amount
                shipments.append(
                    Shipment(
                        source=ids[source],
                        target=ids[target],
                        amount=amount,
                        extra_cost=cost * amount,
                    )
                )
        rounding = problem.option_capacity[chosen] * TOLERANCE
        lost = math.fsum(short[site] for site in sites if short[site] > rounding[site])
        costs = [lost * (problem.lost_demand_cost or 0.0), *(each.extra_cost for each in shipments)]
        return Cover(extra_cost=math.fsum(costs), lost=lost, load=load, shipments=tuple(shipments))

    def largest_weight(self) -> float:
        problem = self.problem
        lanes = np.isfinite(problem.backup_cost) & np.isfinite(problem.level_cost).any(axis=1)
        links = zip(problem.link_cost, problem.link_failure_probability, strict=True)
        chances = [chance[lanes & np.isfinite(cost)].max(initial=0.0) for cost, chance in links]
        most = float(max(chances, default=0.0))
        return min(super().largest_weight(), 1 / max(most, 1e-300) if most else math.inf)

    def weighted(self, weight: float) -> dict[str, Any]:
        problem = self.problem
        links = zip(problem.links, problem.link_cost, problem.link_failure_probability, strict=True)
        scaled = [Link(link.id, cost, np.minimum(q * weight, 1)) for link, cost, q in links]
        return super().weighted(weight) | {"links": scaled}

    def cheapest_exposed_lanes(self) -> Floats:
        return self._cheapest[0]

    def as_built(self, plan: Plan) -> Plan:
        built = super().as_built(plan)
        exposed = (plan.site != NONE) & (built.design[plan.site] > RELIABLE)
        link = self._cheapest[1][plan.customer, plan.site]
        return attrs.evolve(built, link=np.where(exposed, link, NONE))

    @cached_property
    def _cheapest(self) -> tuple[Floats, Ints]:
        """By customer and site, the cost of the link that is cheapest while it works, and which."""
        lanes = self.problem.backup_cost.copy()
        link = np.full(lanes.shape, NONE)
        for index, cost in enumerate(self.problem.link_cost):
            cheaper = np.isfinite(lanes) & (cost < lanes)
            lanes[cheaper], link[cheaper] = cost[cheaper], index
        return lanes, link


def _on_links(plan: Plan, matrices: Sequence[Floats], otherwise: Floats) -> Floats:
    """Each assignment's entry in the matrix of its link."""
    values = otherwise.copy()
    for index, matrix in enumerate(matrices):
        users = plan.link == index
        values[users] = matrix[plan.customer[users], plan.site[users]]
    return values
