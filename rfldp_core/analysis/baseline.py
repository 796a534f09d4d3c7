"""A plan against today's network: what it saves, step by step, and what changes."""

from typing import Literal

import numpy as np
from attrs import frozen

from rfldp_core.analysis.changes import Changes, changes_between
from rfldp_core.analysis.today import Standing, standing, today_of
from rfldp_core.domain.plan import Plan
from rfldp_core.domain.problem import Problem


@frozen(kw_only=True, eq=False)
class Baseline:
    """Savings are in `measure`, and are negative where a step costs more than today."""

    today: Standing
    same_sites: Standing | None
    """None if nobody solved that step, or if today's sites allow no plan."""
    best: Standing | None
    """The result's plan, if it has one."""
    changes: Changes | None
    assumptions: tuple[str, ...]
    """What had to be assumed about today, in sentences."""

    @property
    def steps(self) -> list[Standing]:
        return [step for step in (self.today, self.same_sites, self.best) if step is not None]

    @property
    def measure(self) -> Literal["expected_cost", "normal_cost"] | None:
        """The cost that every step has in full: the expected one, or else a normal year's."""
        if all(step.expected_cost is not None for step in self.steps):
            return "expected_cost"
        return "normal_cost" if all(step.normal_cost is not None for step in self.steps) else None

    def saving_of(self, step: Standing) -> float | None:
        """Against today, and not against the step before."""
        if self.measure is None:
            return None
        return float(getattr(self.today, self.measure) - getattr(step, self.measure))

    @property
    def saving(self) -> float | None:
        return None if self.best is None else self.saving_of(self.best)

    @property
    def saving_share(self) -> float | None:
        if self.saving is None or not (cost := getattr(self.today, self.measure or "")):
            return None
        return float(self.saving / cost)


def baseline_of(problem: Problem, plan: Plan | None, same_sites: Plan | None) -> Baseline | None:
    if (today := today_of(problem)) is None:
        return None
    before, middle = today.figures.plan, None
    if same_sites is not None:
        as_they_are = np.array_equal(same_sites.design, before.design)
        how = "best assignments" if as_they_are else "upgraded as needed"
        middle = standing(today.problem, same_sites, f"Same sites, {how}")
    return Baseline(
        today=today.figures,
        same_sites=middle,
        best=None if plan is None else standing(problem, plan, "Best network"),
        changes=None if plan is None else changes_between(today.problem, before, plan),
        assumptions=today.assumptions,
    )
