import numpy as np
from rfldp_co2_cap import Co2Cap

from rfldp_core import NONE
from rfldp_core.testing import RuleConformance


class TestConformance(RuleConformance):
    rule = Co2Cap

    def draw(self, problem, rng):
        return {"max": round(problem.demand.sum() * rng.uniform(2, 6)), "rate": 0.5}

    def holds(self, rule, problem, plan):
        served = plan.site != NONE
        customer, site, share = plan.customer[served], plan.site[served], plan.share[served]
        distance = problem.lane_distance[customer, site]
        if np.isinf(distance).any():
            return False
        return rule.rate * (problem.demand[customer] * share) @ distance <= rule.max * (1 + 1e-9)
