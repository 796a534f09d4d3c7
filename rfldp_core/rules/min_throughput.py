"""The `min_throughput` rule."""

from collections.abc import Iterator

import numpy as np
from attrs import frozen

from rfldp_core.domain.errors import quantity
from rfldp_core.domain.plan import CLOSED
from rfldp_core.domain.problem import Problem
from rfldp_core.domain.rule import Row, Rule
from rfldp_core.domain.summary import Wording


@frozen(kw_only=True)
class MinThroughput(Rule):
    """Each of the `sites` is closed, or serves at least `min`."""

    type = "min_throughput"

    min: float
    sites: tuple[str, ...] | None = None

    def rows(self, problem: Problem) -> Iterator[Row]:
        excused = self.min * (np.arange(problem.option_cost.shape[1]) == CLOSED)
        for site in np.flatnonzero(problem.site_mask(self.sites)).tolist():
            yield Row(site=site, options=excused, shares=problem.demand, lower=self.min)

    def asks(self, problem: Problem) -> str:
        words = Wording(problem)
        named = words.sites(np.flatnonzero(problem.site_mask(self.sites)), most=4)
        among = "" if self.sites is None else f" among {named}"
        return f"Each open site{among} serves at least {words.quantity(self.min)}"

    def reached(self, problem: Problem, row: Row, value: float) -> str:
        return Wording(problem).quantity(value)

    def broken(self, problem: Problem, row: Row, value: float) -> str:
        return (
            f"Site {problem.site_ids[row.site or 0]!r} serves {quantity(value)}, "
            f"below its minimum throughput of {quantity(self.min)}."
        )

    def nearest(self, problem: Problem, row: Row, value: float) -> str:
        return f"a min of {quantity(value)}"
