"""A cap on CO2 from transport to customers, in normal operation."""

from collections.abc import Iterator

import numpy as np
from attrs import frozen

from rfldp_core import InputError, Problem, Row, Rule, hookimpl

RFLDP_API = 1


@frozen(kw_only=True)
class Co2Cap(Rule):
    """At most `max` is emitted, at `rate` for each unit of demand and of distance."""

    type = "co2_cap"

    max: float
    rate: float = 1.0

    def rows(self, problem: Problem) -> Iterator[Row]:
        if (distance := problem.lane_distance) is None:
            raise InputError("it needs distances; give a distances table, or coordinates.")
        road = np.isfinite(distance)
        emitted = self.rate * problem.demand[:, None] * np.where(road, distance, 0.0)
        yield Row(shares=emitted, upper=self.max)
        if not road.all():  # what such a lane emits is not known, so it may carry nothing
            yield Row(shares=~road, upper=0)

    def asks(self, problem: Problem) -> str:
        return f"Transport emits at most {self.max:,.12g} of CO2, and keeps to roads"


@hookimpl
def rfldp_rules() -> list[type[Rule]]:
    return [Co2Cap]
