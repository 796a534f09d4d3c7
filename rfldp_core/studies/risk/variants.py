"""Changed copies of a problem, whose plans are plans for the problem itself."""

import numpy as np

from rfldp_core.domain.arrays import Ints
from rfldp_core.domain.errors import InputError, show
from rfldp_core.domain.lanes import Link
from rfldp_core.domain.plan import CLOSED, NONE, RELIABLE, Plan
from rfldp_core.domain.problem import Problem


def check_problem(problem: Problem) -> None:
    if not isinstance(problem, Problem):
        raise InputError(f"problem is {show(problem)}; give a Problem, such as read() returns.")


def reliable_only(problem: Problem) -> Problem:
    return problem.replace(
        name=f"{problem.name}, reliable sites only",
        level_cost=np.inf,
        level_capacity=np.inf,
        capacity_loss=1.0,
    )


def largest_probability(problem: Problem) -> float:
    """The largest failure probability of any site or link that a plan could use."""
    fallible = np.isfinite(problem.level_cost).any(axis=1)
    lanes = np.isfinite(problem.backup_cost) & fallible
    links = zip(problem.link_cost, problem.link_failure_probability, strict=True)
    chances = [chance[lanes & np.isfinite(cost)] for cost, chance in links]
    chances.append(problem.failure_probability[fallible])
    return max(float(each.max(initial=0.0)) for each in chances)


def weighted(problem: Problem, weight: float) -> Problem:
    """The problem in which a plan costs its normal year plus `weight` times its expected extra.

    The expected extra cost is linear in the probabilities, so scaling them scales it.
    """
    links = zip(problem.links, problem.link_cost, problem.link_failure_probability, strict=True)
    return problem.replace(
        name=f"{problem.name}, weight {weight:.3g}",
        failure_probability=np.minimum(problem.failure_probability * weight, 1.0),
        links=[Link(link.id, cost, np.minimum(chance * weight, 1)) for link, cost, chance in links],
    )


class Unprotected:
    """The plain location problem, as seen by someone who believes that nothing fails.

    Each site opens at its level of largest capacity (the cheapest such), or as reliable where it
    has no level. In the `link` model a customer takes the link that is cheapest while it works.
    """

    def __init__(self, problem: Problem) -> None:
        self.option = _largest_options(problem)
        chosen = (np.arange(problem.n_sites), self.option)
        unreliable = self.option > RELIABLE
        lanes = problem.primary_cost
        self.link = np.full(lanes.shape, NONE, dtype=np.int8)
        if problem.model == "link":
            lanes = np.where(unreliable, problem.backup_cost, lanes)
            for index, cost in enumerate(problem.link_cost):
                cheaper = unreliable & np.isfinite(problem.backup_cost) & (cost < lanes)
                lanes[cheaper], self.link[cheaper] = cost[cheaper], index
        limited = unreliable | problem.direct_uses_capacity
        self.plain = Problem(
            name=f"{problem.name}, ignoring failures",
            customer_ids=problem.customer_ids,
            demand=problem.demand,
            site_ids=problem.site_ids,
            reliable_cost=problem.option_cost[chosen],
            reliable_capacity=np.where(limited, problem.option_capacity[chosen], np.inf),
            must_open=problem.must_open,
            max_sites=problem.max_sites,
            primary=lanes,
        )

    def as_built(self, plan: Plan) -> Plan:
        """A plan for `plain` in the real problem's terms, with no backups and no transfers."""
        return Plan(
            design=np.where(plan.design == CLOSED, CLOSED, self.option),
            site=plan.site,
            link=self.link[np.arange(len(plan.site)), plan.site],
        )


def _largest_options(problem: Problem) -> Ints:
    options = np.full(problem.n_sites, RELIABLE)
    for site, costs in enumerate(problem.level_cost):
        offered = np.flatnonzero(np.isfinite(costs))
        if len(offered):
            by_size = np.lexsort((costs[offered], -problem.level_capacity[site, offered]))
            options[site] = RELIABLE + 1 + offered[by_size[0]]
    return options
