"""The two rules that a problem has without listing them."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
from attrs import frozen

from rfldp_core.domain.plan import CLOSED, RELIABLE
from rfldp_core.domain.rule import Row, Rule

if TYPE_CHECKING:
    from rfldp_core.domain.problem import Problem


@frozen
class OneReliableSite(Rule):
    type = "no_reliable_site"

    def rows(self, problem: Problem) -> Iterator[Row]:
        yield Row(options=np.arange(problem.option_cost.shape[1]) == RELIABLE, lower=1)

    def broken(self, problem: Problem, row: Row, value: float) -> str:
        return "No site is reliable."

    def nearest(self, problem: Problem, row: Row, value: float) -> str:
        return "a lost_demand_cost, with which no site has to be reliable"

    def __str__(self) -> str:
        return "the need for a reliable site"


@frozen
class MaxSites(Rule):
    type = "max_sites"

    most: int

    def rows(self, problem: Problem) -> Iterator[Row]:
        yield Row(options=np.arange(problem.option_cost.shape[1]) != CLOSED, upper=self.most)

    def asks(self, problem: Problem) -> str:
        return f"Open sites: at most {self.most}"

    def broken(self, problem: Problem, row: Row, value: float) -> str:
        return f"{value:.0f} sites are open, but max_sites is {self.most}."

    def nearest(self, problem: Problem, row: Row, value: float) -> str:
        return f"a max_sites of {value:.0f}"

    def __str__(self) -> str:
        return f"max_sites {self.most}"
