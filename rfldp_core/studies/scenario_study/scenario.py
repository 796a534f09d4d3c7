"""One scenario and its figures."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Literal

import numpy as np
from attrs import frozen

from rfldp_core.analysis.today import Standing, standing, today_of
from rfldp_core.domain.plan import RELIABLE, Plan
from rfldp_core.domain.problem import Problem
from rfldp_core.result import Result
from rfldp_core.rules import HardeningBudget
from rfldp_core.summary import ServiceFigures, service_figures
from rfldp_core.what_ifs.record import undecided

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
            message=" ".join([*today.figures.breaks, *today.assumptions]),
        )

    @property
    def plan(self) -> Plan | None:
        return self.figures.plan if self.figures else None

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
        return None if own is None or today is None else float(own - today)

    @cached_property
    def service(self) -> ServiceFigures | None:
        return service_figures(self.problem, self.plan) if self.plan else None

    @cached_property
    def hardening_spend(self) -> float | None:
        return hardening_spend(self.problem, self.plan) if self.plan else None


def hardening_spend(problem: Problem, plan: Plan) -> float:
    """What `--set hardening_budget` would count."""
    budgets = [rule for rule in problem.rules if isinstance(rule, HardeningBudget)]
    spending = budgets[0].spending(problem) if budgets else None
    if spending is None:
        spending = HardeningBudget(max=0).spending(undecided(problem))
    return float(np.sum(spending[plan.design == RELIABLE]))
