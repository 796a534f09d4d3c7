"""The `service` rule."""

import math
from collections.abc import Iterator

from attrs import field, frozen

from rfldp_core.domain.errors import InputError, quantity
from rfldp_core.domain.limits import TOLERANCE
from rfldp_core.domain.problem import Problem
from rfldp_core.domain.rule import Row, Rule
from rfldp_core.domain.summary import Wording


@frozen(kw_only=True)
class Service(Rule):
    """At least `share` of all demand is served from a site `within` that distance."""

    type = "service"

    within: float
    share: float = field(metadata={"most": 1.0})

    def rows(self, problem: Problem) -> Iterator[Row]:
        if problem.lane_distance is None:
            raise InputError(
                "it needs distances; give a distances table, "
                "or coordinates for every customer and site."
            )
        near = problem.lane_distance <= self.within * (1 + TOLERANCE)
        yield Row(shares=problem.demand[:, None] * near, lower=self.share * problem.demand.sum())

    def asks(self, problem: Problem) -> str:
        within = Wording(problem).distance(self.within)
        return f"At least {100 * self.share:g}% of demand is served within {within}"

    def reached(self, problem: Problem, row: Row, value: float) -> str:
        return f"{100 * _share(problem, value):g}%" if problem.demand.any() else "no demand"

    def broken(self, problem: Problem, row: Row, value: float) -> str:
        return (
            f"{100 * _share(problem, value):g}% of demand is served within "
            f"{quantity(self.within)}, but the service rule asks for {100 * self.share:g}%."
        )

    def nearest(self, problem: Problem, row: Row, value: float) -> str:
        return f"a share of {_share(problem, value):g}"


def _share(problem: Problem, served: float) -> float:
    """Rounded down, so that it is a share that can be met."""
    return math.floor(served / float(problem.demand.sum()) * 1e4 * (1 + 1e-12)) / 1e4
