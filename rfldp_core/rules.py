"""The built-in rules, as an ordinary plugin."""

import math
from collections.abc import Iterator, Mapping
from typing import Literal

import numpy as np
from attrs import field, frozen

from rfldp_core.domain.arrays import Floats
from rfldp_core.domain.errors import InputError, quantity
from rfldp_core.domain.limits import TOLERANCE
from rfldp_core.domain.plan import CLOSED, RELIABLE
from rfldp_core.domain.problem import Problem
from rfldp_core.domain.rule import Row, Rule
from rfldp_core.domain.schema import KM, MONEY, UNITS
from rfldp_core.hooks import hookimpl
from rfldp_core.summary import Wording

RFLDP_API = 1

_SITES = {
    "help": "The sites that it is about, as in Chicago; Memphis. Empty is all.",
    "unit": "ids",
}


@hookimpl
def rfldp_rules() -> list[type[Rule]]:
    return [SiteCount, HardeningBudget, MinThroughput, Service]


@frozen(kw_only=True)
class SiteCount(Rule):
    """From `min` to `max` of the `sites` are open, or are reliable."""

    type = "site_count"

    min: int | None = field(
        default=None,
        metadata={
            "setting": "min_sites",
            "label": "Fewest sites",
            "help": "The fewest sites that open.",
            "unit": "sites",
        },
    )
    max: int | None = field(default=None, metadata={"help": "The most sites.", "unit": "sites"})
    sites: tuple[str, ...] | None = field(default=None, metadata=_SITES)
    kind: Literal["open", "reliable"] = field(
        default="open", metadata={"help": "Which sites count.", "unit": "open or reliable"}
    )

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


@frozen(kw_only=True)
class HardeningBudget(Rule):
    """A cap on the reliable sites' `spend`: by default, their cost above their cheapest level."""

    type = "hardening_budget"

    max: float = field(
        metadata={
            "label": "Hardening budget",
            "help": "The most that reliable_cost may add to fixed_cost in all.",
            "unit": MONEY,
        }
    )
    spend: Mapping[str, float] | None = field(
        default=None,
        metadata={
            "help": "What hardening counts as, as in Chicago=5000; Memphis=4000.",
            "unit": MONEY,
        },
    )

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


@frozen(kw_only=True)
class MinThroughput(Rule):
    """Each of the `sites` is closed, or serves at least `min`."""

    type = "min_throughput"

    min: float = field(
        metadata={
            "help": "The least that an open site serves.",
            "unit": UNITS,
            "needs": "lane_rules",
        }
    )
    sites: tuple[str, ...] | None = field(default=None, metadata=_SITES)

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


@frozen(kw_only=True)
class Service(Rule):
    """At least `share` of all demand is served from a site `within` that distance."""

    type = "service"

    within: float = field(
        metadata={
            "setting": "service_distance",
            "label": "Within a distance of",
            "help": "The distance that the service share is about.",
            "unit": KM,
            "needs": "lane_rules",
        }
    )
    share: float = field(
        metadata={
            "setting": "service_share",
            "label": "Serve at least",
            "help": "The least share of demand served that near.",
            "most": 1.0,
            "needs": "lane_rules",
        }
    )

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
