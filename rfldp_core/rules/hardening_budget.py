"""The `hardening_budget` rule."""

from collections.abc import Iterator, Mapping

import numpy as np
from attrs import frozen

from rfldp_core.domain.arrays import Floats
from rfldp_core.domain.errors import quantity
from rfldp_core.domain.plan import RELIABLE
from rfldp_core.domain.problem import Problem
from rfldp_core.domain.rule import Row, Rule
from rfldp_core.domain.summary import Wording


@frozen(kw_only=True)
class HardeningBudget(Rule):
    """A cap on the reliable sites' `spend`: by default, their cost above their cheapest level."""

    type = "hardening_budget"

    max: float
    spend: Mapping[str, float] | None = None

    def spending(self, problem: Problem) -> Floats:
        """What hardening each site counts against the budget."""
        cheapest = problem.level_cost.min(axis=1, initial=np.inf)
        has_both = np.isfinite(cheapest) & np.isfinite(problem.reliable_cost)
        spend = np.zeros(problem.n_sites)
        spend[has_both] = np.maximum(problem.reliable_cost[has_both] - cheapest[has_both], 0.0)
        if self.spend:
            for site in np.flatnonzero(problem.site_mask(list(self.spend))):
                spend[site] = self.spend[problem.site_ids[site]]
        return spend

    def rows(self, problem: Problem) -> Iterator[Row]:
        reliable = np.arange(problem.option_cost.shape[1]) == RELIABLE
        yield Row(options=np.outer(self.spending(problem), reliable), upper=self.max)

    def asks(self, problem: Problem) -> str:
        return f"Hardening costs at most {Wording(problem).money(self.max)}"

    def reached(self, problem: Problem, row: Row, value: float) -> str:
        return Wording(problem).money(value)

    def broken(self, problem: Problem, row: Row, value: float) -> str:
        return f"Hardening spends {quantity(value)}, but the budget is {quantity(self.max)}."

    def nearest(self, problem: Problem, row: Row, value: float) -> str:
        return f"a budget of {quantity(value)}"
