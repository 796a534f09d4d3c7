"""Solved scenarios, side by side."""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any, Literal

import attrs
import numpy as np
from attrs import frozen

from rfldp_core.analysis.baseline import Changes, changes_between
from rfldp_core.analysis.today import Standing, standing, today_of
from rfldp_core.domain.arrays import Ints
from rfldp_core.domain.errors import InputError, Message, show
from rfldp_core.domain.plan import CLOSED, RELIABLE, Plan
from rfldp_core.domain.problem import Problem
from rfldp_core.result import Result
from rfldp_core.rules import HardeningBudget
from rfldp_core.studies.runner import is_tie
from rfldp_core.studies.scenario_study.text import describe_comparison
from rfldp_core.studies.variants import at_the_end
from rfldp_core.summary import ServiceFigures, service_figures
from rfldp_core.summary.what_ifs import describe_asked
from rfldp_core.what_ifs.record import undecided

_COLUMNS = (
    *("scenario", "status", "objective", "normal_cost", "open_sites", "site_count"),
    *("hardened_sites", "hardening_spend", "against_base", "against_today", "demand_at_risk"),
    *("unserved_demand", "mean_distance", "longest_distance", "lower_bound", "gap", "seconds"),
    *("what_if", "message", "expected_cost", "tie"),
)


TODAY, BASE = "today", "base"


@frozen(kw_only=True, eq=False)
class Scenario:
    name: str
    problem: Problem
    status: str
    """A result's, or `error`, `declined` or `not_run`; today's is `feasible` or `breaks_rules`."""
    what_if: str = ""
    """How it differs from the base, in words."""
    result: Result | None = None
    """None for today's network, and for a scenario that was not solved."""
    figures: Standing | None = None
    message: str = ""

    @classmethod
    def solved(cls, name: str, result: Result, what_if: str) -> Scenario:
        return cls(
            name=name,
            problem=result.problem,
            status=result.status,
            what_if=what_if,
            result=result,
            figures=standing(result.problem, result.plan, name) if result.plan else None,
            message=result.explanation or "",
        )

    @classmethod
    def today(cls, problem: Problem) -> Scenario | None:
        if (today := today_of(problem)) is None:
            return None
        return cls(
            name=TODAY,
            problem=today.problem,
            status="breaks_rules" if today.figures.breaks else "feasible",
            figures=today.figures,
            message=Message(" ").join([*today.figures.breaks, *today.assumptions]),
        )

    @property
    def plan(self) -> Plan | None:
        return self.figures.plan if self.figures else None

    @property
    def last(self) -> Plan | None:
        """The plan by which its sites and service are told: over a horizon, the last period's."""
        return self.plan and at_the_end(self.plan)

    @property
    def last_problem(self) -> Problem:
        return _at_the_end(self.problem)

    @property
    def objective(self) -> float | None:
        """What a solve minimises, which `Wording.cost_name` names. None unless it is whole."""
        if self.figures is None:
            return None
        return (
            self.figures.risk_adjusted_cost
            if self.problem.risk_weight
            else self.figures.expected_cost
        )

    @property
    def shown_gap(self) -> float | None:
        """Rounded up to a hundredth of a percent, so as not to claim more than was proved."""
        if self.result is None or (gap := self.result.gap) is None:
            return None
        return 0.0 if self.status == "optimal" else math.ceil(gap * 1e4) / 1e4

    def against_today(self, cost: Literal["expected_cost", "normal_cost"]) -> float | None:
        """What it costs beyond today's network at this scenario's demand and prices."""
        if self.result is None or (baseline := self.result.baseline) is None or not baseline.best:
            return None
        own, today = getattr(baseline.best, cost), getattr(baseline.today, cost)
        if own is None or today is None or (own > today and baseline.today.overload):
            return None  # a network that ships more than it can is cheaper than it could be
        return float(own - today)

    @cached_property
    def service(self) -> ServiceFigures | None:
        return service_figures(self.last_problem, self.last) if self.last else None

    @cached_property
    def hardening_spend(self) -> float | None:
        return hardening_spend(self.problem, self.plan) if self.plan else None


def _at_the_end(problem: Problem) -> Problem:
    return problem.in_period(len(problem.periods) - 1) if problem.periods else problem


def hardening_spend(problem: Problem, plan: Plan) -> float:
    """What `--set hardening_budget` would count: over a horizon, the most in any period."""
    budgets = [rule for rule in problem.rules if isinstance(rule, HardeningBudget)]
    spending = budgets[0].spending(problem) if budgets else None
    if spending is None:
        spending = HardeningBudget(max=0).spending(undecided(problem))
    return max(float(spending[each.design == RELIABLE].sum()) for each in plan.periods or [plan])


@frozen(eq=False, repr=False)
class Comparison:
    """Scenarios on the same customers and sites. Print it, `write` it, or take its `rows()`."""

    scenarios: tuple[Scenario, ...]

    def __getitem__(self, name: str) -> Scenario:
        return {each.name: each for each in self.scenarios}[name]

    @cached_property
    def today(self) -> Scenario | None:
        first = self.scenarios[0]
        return first if first.figures and first.result is None else None

    @cached_property
    def alternatives(self) -> tuple[Scenario, ...]:
        """All but today's network."""
        return tuple(each for each in self.scenarios if each is not self.today)

    @property
    def base(self) -> Scenario:
        return next((each for each in self.scenarios if each.name == BASE), self.alternatives[0])

    @property
    def problem(self) -> Problem:
        return self.base.problem

    @cached_property
    def designs(self) -> Ints:
        """A row for each alternative that has a plan, and a column for each site."""
        designs = [each.last.design for each in self.alternatives if each.last]
        return np.array(designs, dtype=np.int64).reshape(-1, self.problem.n_sites)

    @cached_property
    def times_open(self) -> Ints:
        return np.asarray((self.designs != CLOSED).sum(axis=0))

    @cached_property
    def sites_in_play(self) -> list[int]:
        """Those that are open today or in any plan, the most robust first."""
        today = self.today.last.design if self.today and self.today.last else CLOSED
        used = np.flatnonzero((self.times_open > 0) | (today != CLOSED))
        return sorted(used.tolist(), key=lambda site: -self.times_open[site])

    def against_base(self, scenario: Scenario) -> float | None:
        """In the objective, or in expected cost if only one of the two is averse to risk.

        None unless both have that cost, over the same length of time.
        """
        pair = scenario, self.base
        if len({tuple(period.length for period in each.problem.periods) for each in pair}) > 1:
            return None
        own, base = (each.objective for each in pair)
        if not self._has_the_same_aim(scenario):
            own, base = (each.figures.expected_cost if each.figures else None for each in pair)
        return None if own is None or base is None else own - base

    def is_tie(self, scenario: Scenario) -> bool:
        """Whether its difference from the base is nothing, or no more than the gaps could hide."""
        if scenario is self.base or scenario.result is None or not self._has_the_same_aim(scenario):
            return False
        difference = self.against_base(scenario)
        return difference is not None and is_tie(difference, scenario.result, self.base.result)

    def _has_the_same_aim(self, scenario: Scenario) -> bool:
        return bool(scenario.problem.risk_weight) == bool(self.problem.risk_weight)

    def reference(self, scenario: Scenario) -> Scenario | None:
        """What a scenario's changes are told against: the base, and for the base today."""
        if scenario is self.today:
            return None
        return self.base if scenario is not self.base and self.base.plan else self.today

    def changes(self, scenario: Scenario) -> Changes | None:
        before = self.reference(scenario)
        if before is None or before.last is None or scenario.last is None:
            return None
        return changes_between(_at_the_end(undecided(scenario.problem)), before.last, scenario.last)

    def rows(self) -> list[dict[str, Any]]:
        """A dict for each scenario, as in the CSV file. A cost that is not whole is None."""
        return [dict.fromkeys(_COLUMNS) | self._cells(each) for each in self.scenarios]

    def _cells(self, scenario: Scenario) -> dict[str, Any]:
        cells: dict[str, Any] = {"scenario": scenario.name, "status": scenario.status}
        cells |= {"what_if": scenario.what_if, "message": scenario.message}
        if (result := scenario.result) is not None:
            cells |= {name: getattr(result, name) for name in ("lower_bound", "gap", "seconds")}
        if (service := scenario.service) is not None:
            cells |= {"mean_distance": service.mean, "longest_distance": service.longest}
        if (figures := scenario.figures) is None:
            return cells
        ids, design = np.array(scenario.problem.site_ids), at_the_end(figures.plan).design
        return cells | {
            "objective": scenario.objective,
            "expected_cost": figures.expected_cost,
            "tie": "yes" if self.is_tie(scenario) else None,
            "normal_cost": figures.normal_cost,
            "open_sites": "; ".join(ids[design != CLOSED]),
            "site_count": int(np.count_nonzero(design)),
            "hardened_sites": "; ".join(ids[design == RELIABLE]),
            "hardening_spend": scenario.hardening_spend,
            "against_base": self.against_base(scenario),
            "against_today": scenario.against_today("expected_cost"),
            "demand_at_risk": figures.demand_at_risk,
            "unserved_demand": figures.unserved_demand,
        }

    def __str__(self) -> str:
        return describe_comparison(self)

    def __repr__(self) -> str:
        return f"<Comparison of {', '.join(repr(each.name) for each in self.scenarios)}>"


def with_today(scenarios: list[Scenario]) -> Comparison:
    """Today's network goes first, at the base's settings."""
    base = Comparison(tuple(scenarios)).problem
    today, scenarios = Scenario.today(base), [_with_own_doubts(each, base) for each in scenarios]
    if today is not None and any(each.name == TODAY for each in scenarios):
        today = attrs.evolve(today, name=f"{TODAY}, as it is")
    return Comparison((*([today] if today else []), *scenarios))


def _with_own_doubts(scenario: Scenario, base: Problem) -> Scenario:
    doubts = [doubt for doubt in scenario.problem.warnings if doubt not in base.warnings]
    return attrs.evolve(
        scenario, message=Message("\n").join(filter(None, [*doubts, scenario.message]))
    )


def side_by_side(results: Mapping[str, Result]) -> Comparison:
    """Compare results that are already solved, as they are.

    Args:
        results: Results of one network, by name. The one named `base`, or the first, is the base.

    Returns:
        A comparison like that of `scenarios`.

    Example:
        >>> rfldp.studies.side_by_side({"base": result})["base"].result is result
        True
    """
    given = results.values() if isinstance(results, Mapping) else ()
    if not given or not all(isinstance(result, Result) for result in given):
        raise InputError(f"results is {show(results)}; give a dict of Results by name.")
    first, *others = (result.problem for result in results.values())
    for other in others:
        if (other.site_ids, other.customer_ids) != (first.site_ids, first.customer_ids):
            raise InputError(
                f"{other.name!r} and {first.name!r} differ in their sites or customers; "
                "compare results of one network."
            )
    return with_today(
        [
            Scenario.solved(str(name), result, describe_asked(result.problem))
            for name, result in results.items()
        ]
    )
