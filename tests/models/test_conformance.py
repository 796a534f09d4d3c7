"""The models and rules that come with rfldp pass the suites that a plugin's would."""

import numpy as np
import pytest

from rfldp_core import CLOSED, NONE, RELIABLE, Registry
from rfldp_core.testing import ModelConformance, RuleConformance
from rfldp_core.testing.features import RULES

SLACK = 1 - 1e-9


class TestInstalledModel(ModelConformance):
    examples = 12

    @pytest.fixture(autouse=True, params=sorted(Registry().models))
    def _choose(self, request):
        self.model = request.param


class BuiltInRule(RuleConformance):
    examples = 6

    def draw(self, problem, rng):
        return RULES[self.rule][1](problem, rng)


def named(rule, problem, roles=("depot", "hub")):
    usual = [
        site for site, role in zip(problem.site_ids, problem.role, strict=True) if role in roles
    ]
    return [problem.site_ids.index(site) for site in rule.sites or usual]


def amounts(problem, plan):
    return problem.demand[plan.customer] * plan.share * (plan.site != NONE)


class TestSiteCount(BuiltInRule):
    rule = "site_count"

    def holds(self, rule, problem, plan):
        options = plan.design[named(rule, problem)]
        count = sum(options == RELIABLE if rule.kind == "reliable" else options != CLOSED)
        return (rule.min or 0) <= count <= (np.inf if rule.max is None else rule.max)


class TestHardeningBudget(BuiltInRule):
    rule = "hardening_budget"

    def holds(self, rule, problem, plan):
        spent = 0
        for site in np.flatnonzero(plan.design == RELIABLE):
            above = problem.reliable_cost[site] - min(problem.level_cost[site], default=np.inf)
            spent += (rule.spend or {}).get(problem.site_ids[site], max(above, 0))
        return spent * SLACK <= rule.max


class TestMinThroughput(BuiltInRule):
    rule = "min_throughput"

    def holds(self, rule, problem, plan):
        return all(
            amounts(problem, plan)[plan.site == site].sum() >= rule.min * SLACK
            for site in named(rule, problem, ["depot"])
            if plan.design[site] != CLOSED
        )


class TestService(BuiltInRule):
    rule = "service"

    def holds(self, rule, problem, plan):
        near = problem.distances[plan.customer, plan.site] <= rule.within
        return amounts(problem, plan)[near].sum() >= rule.share * problem.demand.sum() * SLACK
