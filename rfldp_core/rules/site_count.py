"""The `site_count` rule."""

import math
from collections.abc import Iterator
from typing import Literal

import numpy as np
from attrs import frozen

from rfldp_core.domain.errors import InputError
from rfldp_core.domain.plan import CLOSED, RELIABLE
from rfldp_core.domain.problem import Problem
from rfldp_core.domain.rule import Row, Rule
from rfldp_core.domain.summary import Wording


@frozen(kw_only=True)
class SiteCount(Rule):
    """From `min` to `max` of the `sites` are open, or are reliable."""

    type = "site_count"

    min: int | None = None
    max: int | None = None
    sites: tuple[str, ...] | None = None
    kind: Literal["open", "reliable"] = "open"

    def rows(self, problem: Problem) -> Iterator[Row]:
        if self.min is None and self.max is None:
            raise InputError("it has neither min nor max; give one or both.")
        lower, upper = self.min or -math.inf, math.inf if self.max is None else self.max
        if lower > upper:
            raise InputError(f"min is {self.min}, above max, {self.max}; swap or mend them.")
        options = np.arange(problem.option_cost.shape[1])
        counted = options == RELIABLE if self.kind == "reliable" else options != CLOSED
        yield Row(
            options=np.outer(problem.site_mask(self.sites), counted), lower=lower, upper=upper
        )

    def asks(self, problem: Problem) -> str:
        limits = {"at least": self.min, "at most": self.max}
        limits = {"exactly": self.min} if self.min == self.max else limits
        count = " and ".join(f"{side} {n}" for side, n in limits.items() if n is not None)
        named = Wording(problem).sites(np.flatnonzero(problem.site_mask(self.sites)), most=4)
        among = "" if self.sites is None else f" among {named}"
        return f"{self.kind.capitalize()} sites{among}: {count}"

    def broken(self, problem: Problem, row: Row, value: float) -> str:
        among = "the sites" if self.sites is None else ", ".join(map(repr, self.sites))
        limit = f"at most {self.max}" if value > row.upper else f"at least {self.min}"
        verb = "is" if round(value) == 1 else "are"
        return f"{value:.0f} of {among} {verb} {self.kind}, but site_count asks for {limit}."

    def nearest(self, problem: Problem, row: Row, value: float) -> str:
        return f"a {'max' if value > row.upper else 'min'} of {value:.0f}"
