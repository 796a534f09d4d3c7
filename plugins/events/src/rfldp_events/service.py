"""Who serves whom in one state."""

from typing import NamedTuple

import numpy as np

from rfldp_core import NONE, Plan, Problem, Response
from rfldp_core.toolkit import Floats, Ints


class Service(NamedTuple):
    """Every assignment of a state."""

    customer: Ints
    site: Ints
    share: Floats

    def amount(self, problem: Problem) -> Floats:
        return problem.demand[self.customer] * self.share

    def load(self, problem: Problem) -> Floats:
        served = self.site != NONE
        load = np.bincount(self.site[served], self.amount(problem)[served], problem.n_sites)
        return load.astype(float)

    def lost(self, problem: Problem) -> float:
        return float(self.amount(problem)[self.site == NONE].sum())

    def lane_costs(self, problem: Problem) -> Floats:
        """What each assignment's lane costs, with 0 for one that cannot be priced."""
        unit = problem.primary_cost[self.customer, self.site]
        return np.where((self.site != NONE) & np.isfinite(unit), unit, 0.0) * self.amount(problem)

    def cost(self, problem: Problem) -> float:
        """Of a whole period in this state, without the fixed costs."""
        lost = self.lost(problem) * (problem.lost_demand_cost or 0.0)
        handling = self.load(problem) @ problem.handling_cost
        return float(self.lane_costs(problem).sum() + handling + lost)


def service_in(plan: Plan, response: Response | None = None) -> Service:
    """The plan's normal service, with the response in its place for the customers that it lists."""
    normal = Service(plan.customer, plan.site, plan.share)
    if response is None:
        return normal
    kept = ~np.isin(plan.customer, response.customer)
    changed = (response.customer, response.site, response.share)
    return Service(*(np.append(a[kept], b) for a, b in zip(normal, changed, strict=True)))
