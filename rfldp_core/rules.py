"""The built-in rules, as an ordinary plugin."""

import math
from collections.abc import Iterator, Mapping
from typing import Literal

import numpy as np
from attrs import field, frozen

from rfldp_core.domain.arrays import Floats
from rfldp_core.domain.errors import InputError, Message, Remedy, quantity
from rfldp_core.domain.limits import TOLERANCE
from rfldp_core.domain.plan import CLOSED, RELIABLE
from rfldp_core.domain.problem import Problem
from rfldp_core.domain.rule import Row, Rule, counted_noun, rule_record, sites_in_scope
from rfldp_core.domain.schema import KM, MONEY, UNITS
from rfldp_core.domain.supply_chain import DEPOT, HUB
from rfldp_core.formatting import count_of
from rfldp_core.hooks import hookimpl
from rfldp_core.summary import Wording
from rfldp_core.what_ifs.settings import general_record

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
    """From `min` to `max` of the `sites` are open, or are hardened. Plants count if named."""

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
        sites = sites_in_scope(problem, self.sites, HUB, DEPOT)
        yield Row(options=np.outer(sites, counted), lower=lower, upper=upper)

    def asks(self, problem: Problem) -> str:
        if self.min is None or self.max is None:
            how_many, last = ("at least", self.min) if self.max is None else ("at most", self.max)
        else:
            how_many, last = "exactly" if self.min == self.max else f"{self.min} to", self.max
        verb = "Harden" if self.kind == "reliable" else "Open"
        return f"{verb} {how_many} {self._counted(problem, last or 0)}"

    def broken(self, problem: Problem, row: Row, value: float) -> str:
        limit = f"at most {self.max}" if value > row.upper else f"at least {self.min}"
        are = f"{self._counted(problem, value)} {'is' if round(value) == 1 else 'are'}"
        state = "hardened" if self.kind == "reliable" else "open"
        return f"{are} {state}, but the rule asks for {limit}."

    def nearest(self, problem: Problem, row: Row, value: float) -> str:
        verb = "hardening" if self.kind == "reliable" else "opening"
        side = "up to" if value > row.upper else "as few as"
        phrase = f"{verb} {side} {self._counted(problem, value)}"
        setting = "site_count.max" if value > row.upper else "min_sites"
        return _with_setting(problem, self, phrase, setting, value)

    def _counted(self, problem: Problem, count: float) -> str:
        noun = counted_noun(problem) if self.sites is None else "site"
        return count_of(round(count), noun) + _among(problem, self.sites)


@frozen(kw_only=True)
class HardeningBudget(Rule):
    """A cap on the hardened sites' `spend`: by default, their cost above their cheapest level."""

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
        return f"Spend at most {Wording(problem).money(self.max)} on hardening"

    def reached(self, problem: Problem, row: Row, value: float) -> str:
        return Wording(problem).money(value)

    def broken(self, problem: Problem, row: Row, value: float) -> str:
        spent, budget = (Wording(problem).in_currency(quantity(each)) for each in (value, self.max))
        return f"Hardening costs {spent}, but the budget is {budget}."

    def nearest(self, problem: Problem, row: Row, value: float) -> str:
        budget = Wording(problem).in_currency(quantity(value))
        return _with_setting(
            problem, self, f"a hardening budget of {budget}", "hardening_budget", value
        )


@frozen(kw_only=True)
class MinThroughput(Rule):
    """Each of the `sites` is closed, or serves at least `min`. It is for depots only."""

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
        for site in np.flatnonzero(sites_in_scope(problem, self.sites, DEPOT)).tolist():
            if problem.role[site] != DEPOT:
                raise InputError(
                    f"site {problem.site_ids[site]!r} is a {problem.role[site]}; name depots only."
                )
            yield Row(site=site, options=excused, shares=problem.demand, lower=self.min)

    def asks(self, problem: Problem) -> str:
        return f"Serve at least {Wording(problem).quantity(self.min)} from {self._each(problem)}"

    def reached(self, problem: Problem, row: Row, value: float) -> str:
        return Wording(problem).quantity(value)

    def broken(self, problem: Problem, row: Row, value: float) -> str:
        served, least = (Wording(problem).in_units(quantity(each)) for each in (value, self.min))
        name = problem.site_ids[row.site or 0]
        return f"Site {name!r} serves {served}, below its minimum throughput of {least}."

    def nearest(self, problem: Problem, row: Row, value: float) -> str:
        least = Wording(problem).in_units(quantity(value))
        phrase = f"serving as little as {least} from {self._each(problem)}"
        return _with_setting(problem, self, phrase, "min_throughput", value)

    def _each(self, problem: Problem) -> str:
        noun = "site" if set(problem.role) == {DEPOT} else DEPOT
        return f"each open {noun}{_among(problem, self.sites)}"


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
        return f"Serve {100 * self.share:g}% within {within}"

    def reached(self, problem: Problem, row: Row, value: float) -> str:
        return f"{100 * _share(problem, value):g}%" if problem.demand.any() else "no demand"

    def broken(self, problem: Problem, row: Row, value: float) -> str:
        within = Wording(problem).distance(self.within)
        return (
            f"{100 * _share(problem, value):g}% of demand is served within {within}, "
            f"but the rule asks for {100 * self.share:g}%."
        )

    def nearest(self, problem: Problem, row: Row, value: float) -> str:
        share = f"{100 * _share(problem, value):g}%"
        phrase = f"serving {share} within {Wording(problem).distance(self.within)}"
        return _with_setting(problem, self, phrase, "service_share", share)


def _among(problem: Problem, sites: tuple[str, ...] | None) -> str:
    if sites is None:
        return ""
    return f" among {Wording(problem).sites(np.flatnonzero(problem.site_mask(sites)), most=4)}"


def _with_setting(
    problem: Problem, rule: Rule, phrase: str, setting: str, value: float | str
) -> str:
    """The phrase, and the remedy too if this is the rule that the setting changes."""
    if general_record(problem.rules, rule.type) != rule_record(rule):
        return phrase
    given = value if isinstance(value, str) else f"{value:.12g}"
    return Message(phrase, ", with ", Remedy("settings", setting, given))


def _share(problem: Problem, served: float) -> float:
    """Rounded down, so that it is a share that can be met."""
    return math.floor(served / float(problem.demand.sum()) * 1e4 * (1 + 1e-12)) / 1e4
