"""A plan's year as a sum: what is always paid, and what each independent failure adds.

In both models the effects of failures add up, so means, variances and worst cases are exact sums.
"""

import math

import numpy as np
from attrs import frozen

from rfldp_core.domain.arrays import Floats
from rfldp_core.domain.limits import TOLERANCE
from rfldp_core.domain.plan import NONE, RELIABLE, Plan
from rfldp_core.domain.problem import Problem


@frozen(kw_only=True, eq=False)
class Exposure:
    """A yearly figure: `normal`, plus the `effect` of each event that happens.

    The events are the failure of each site, then the failure of each customer's unsafe link.
    """

    normal: float
    probability: Floats
    effect: Floats

    @property
    def expected_extra(self) -> float:
        return math.fsum(self.probability * self.effect)

    @property
    def expected(self) -> float:
        return self.normal + self.expected_extra

    @property
    def standard_deviation(self) -> float:
        return math.sqrt(math.fsum(self.probability * (1 - self.probability) * self.effect**2))

    @property
    def worst_case(self) -> float:
        """The worst year that can happen. A failure can be cheaper than none, or certain."""
        happens = (self.probability == 1) | ((self.probability > 0) & (self.effect > 0))
        return self.normal + math.fsum(self.effect[happens])


def cost_exposure(problem: Problem, plan: Plan) -> Exposure:
    """The cost of a year. The plan may lack backups and transfers, but no other part."""
    usual = usual_unit_cost(problem, plan)
    fixed = problem.option_cost[np.arange(problem.n_sites), plan.design]
    holding = np.where(plan.backup == NONE, 0.0, problem.holding_cost[plan.backup])
    site_effect = _by_site(problem, plan, move_costs(problem, plan))
    for source, target, amount in plan.transfers:
        if amount:
            site_effect[target] += problem.transfer_cost[source, target] * amount
    safe = problem.backup_cost[np.arange(problem.n_customers), plan.site]
    link_effect = problem.demand * (np.where(plan.link == NONE, usual, safe) - usual)
    return Exposure(
        normal=math.fsum(fixed) + math.fsum(problem.demand * (usual + holding)),
        probability=_probabilities(problem, plan),
        effect=np.concatenate([site_effect, link_effect]),
    )


def loss_exposure(problem: Problem, plan: Plan) -> Exposure:
    """The demand that goes unserved in a year, for want of backups or transfers."""
    chosen = (np.arange(problem.n_sites), plan.design)
    stranded = (plan.design[plan.site] > RELIABLE) & (plan.backup == NONE)
    lost = _by_site(problem, plan, problem.demand * stranded)
    if problem.model == "link":
        lost -= problem.option_surviving_capacity[chosen]
        for _, target, amount in plan.transfers:
            lost[target] -= amount
        lost[lost <= problem.option_capacity[chosen] * TOLERANCE] = 0.0
    return Exposure(
        normal=0.0,
        probability=_probabilities(problem, plan),
        effect=np.concatenate([lost, np.zeros(problem.n_customers)]),
    )


def usual_unit_cost(problem: Problem, plan: Plan) -> Floats:
    """What one unit costs each customer while nothing has failed."""
    lane = (np.arange(problem.n_customers), plan.site)
    cost: Floats = problem.primary_cost[lane]
    if problem.model == "link":
        cost = np.where(plan.design[plan.site] > RELIABLE, problem.backup_cost[lane], cost)
        for index, link_cost in enumerate(problem.link_cost):
            cost = np.where(plan.link == index, link_cost[lane], cost)
    return cost


def move_costs(problem: Problem, plan: Plan) -> Floats:
    """How much more each customer costs from its backup site; 0 where it has none."""
    extra = np.zeros(problem.n_customers)
    backed = np.flatnonzero(plan.backup != NONE)
    extra[backed] = problem.demand[backed] * (
        problem.backup_cost[backed, plan.backup[backed]]
        - problem.primary_cost[backed, plan.site[backed]]
    )
    return extra


def _probabilities(problem: Problem, plan: Plan) -> Floats:
    links = np.zeros(problem.n_customers)
    for index, chance in enumerate(problem.link_failure_probability):
        users = np.flatnonzero(plan.link == index)
        links[users] = chance[users, plan.site[users]]
    sites = np.where(plan.design > RELIABLE, problem.failure_probability, 0.0)
    return np.concatenate([sites, links])


def _by_site(problem: Problem, plan: Plan, values: Floats) -> Floats:
    return np.bincount(plan.site, values, problem.n_sites).astype(np.float64)
