"""Whether a variant of a problem has a plan, asked of the quickest method first."""

import math
import time
from functools import cached_property
from typing import Literal

import numpy as np
from attrs import evolve

from rfldp_core.analysis.doubts import obvious_infeasibility
from rfldp_core.domain.arrays import Bools, Ints
from rfldp_core.domain.linear import EngineRequest, EngineResult, LinearModel
from rfldp_core.domain.plan import Plan
from rfldp_core.domain.pricing import check
from rfldp_core.domain.problem import Problem
from rfldp_core.protocols import Engine, Tracker
from rfldp_core.toolkit import Designs, Milp, MilpBuilder, solve_formulation, write_milp

_MOST_COLUMNS = 200_000  # of a MILP that is worth writing
_FEW_COLUMNS = 5_000  # up to which the MILP is quicker than loading the heuristic's kernels
_SHARE_OF_TIME = 0.25  # of what is left, for one search
_MOST_SHARES = 50_000


class Search:
    """Answers are None when time runs out, or the variant is too large to settle."""

    def __init__(self, problem: Problem, engine: Engine, clock: Tracker) -> None:
        self.problem, self._engine, self._clock = problem, engine, clock
        self.disproof: Plan | None = None
        """A plan that was found on the way, and is one for the problem itself."""

    @cached_property
    def dear_loss(self) -> float:
        """A price at which a heuristic serves what it can. Any price allows the same plans."""
        lanes = self.problem.primary_cost
        return min(10 * float(lanes.max(where=np.isfinite(lanes), initial=1.0)), 1e30)

    def request(self, seconds: float | None = None) -> EngineRequest:
        left = self._clock.remaining
        limit = _SHARE_OF_TIME * left if seconds is None else min(seconds, left)
        deadline = time.perf_counter() + limit
        return EngineRequest(
            time_limit=limit,
            should_stop=lambda: self._clock.should_stop() or time.perf_counter() > deadline,
        )

    def solve(self, model: LinearModel) -> EngineResult:
        if self._clock.should_stop():
            return EngineResult(status="stopped")
        return self._engine.solve_milp(model, self.request())

    def sites_allow(self, variant: Problem, ignoring: Bools | None = None) -> bool | None:
        """Whether some design meets the rules on sites, other than the rows to ignore."""
        milp = outline(variant, serving=False)
        model = milp.model if ignoring is None else without_rows(milp, ignoring)
        answer = self.solve(model)
        return answer.values is not None or (False if answer.status == "infeasible" else None)

    def plan_for(self, variant: Problem) -> Plan | Literal[False] | None:
        """A checked plan, or False if there is none."""
        if self._clock.should_stop():
            return None
        if obvious_infeasibility(variant):
            return False
        detail = (False, True) if "lane_rules" in variant.features else (False,)
        for serving in detail if is_large(variant) else ():
            milp = outline(variant, serving=serving, cover=True)
            if (answer := self.solve(milp.model)).status == "infeasible":
                return False
            design = None if answer.values is None else milp.design(answer.values)
            if plan := self.heuristic_plan(variant, design):
                return plan
        if (whole := self.whole(variant)) is None:
            return None
        request = self.request()
        outcome = solve_formulation(  # at a gap of 1, any plan will do
            self._engine,
            whole,
            gap=1,
            should_stop=request.should_stop,
            time_limit=request.time_limit,
        )
        return False if outcome.status == "infeasible" else self._noted(outcome.plan)

    def heuristic_plan(self, variant: Problem, design: Ints | None) -> Plan | None:
        if not variant.definition.provides("completer") or self._clock.should_stop():
            return None
        designs = Designs(variant, self._clock, offer=False, engine=self._engine)
        plan = None if design is None else designs.evaluate(design).plan
        return self._noted(plan or designs.evaluate(designs.greedy()).plan)

    def whole(self, variant: Problem) -> Milp | None:
        if variant.definition.milp_size(variant) > _MOST_COLUMNS or self._clock.should_stop():
            return None
        return write_milp(variant, costs=False)

    def _noted(self, plan: Plan | None) -> Plan | None:
        if plan is not None and check(self.problem, plan).feasible:
            self.disproof = plan
        return plan


def is_large(problem: Problem) -> bool:
    return problem.definition.milp_size(problem) > _FEW_COLUMNS


def outline(problem: Problem, *, serving: bool, cover: bool = False) -> Milp:
    """With `serving`, any open site may serve any share, and the lane rules hold for those."""
    builder, sites = MilpBuilder(problem, cover=cover, costs=False), problem.n_sites
    customer, site = np.divmod(np.unique(problem.rule_rows.lanes.cell), sites)
    lanes, lane = np.unique(_groups(problem)[customer] * sites + site, return_inverse=True)
    if not serving or len(lanes) > _MOST_SHARES:
        builder.serves(customer[:0], site[:0], lane[:0])
        milp = Milp(**builder.finish())
        return evolve(milp, model=without_rows(milp, problem.rule_rows.on_lanes))
    shares = builder.add_columns(np.zeros(len(lanes)))
    builder.serves(customer, site, shares[lane])
    groups, group = np.unique(lanes // sites, return_inverse=True)
    builder.add_entries(builder.add_rows(len(groups), upper=1)[group], shares)
    opening = builder.add_rows(len(lanes), upper=0)
    builder.add_entries(opening, shares)
    builder.add_entries(opening[:, None], builder.option_columns[lanes % sites], -1)
    return Milp(**builder.finish())


def without_rows(milp: Milp, rules: Bools) -> LinearModel:
    """The model without these of the rules' rows."""
    lower, upper = milp.model.row_lower.copy(), milp.model.row_upper.copy()
    lower[milp.rule_rows[rules]], upper[milp.rule_rows[rules]] = -math.inf, math.inf
    return evolve(milp.model, row_lower=lower, row_upper=upper)


def _groups(problem: Problem) -> Ints:
    """Customers whose coefficients are in proportion lose nothing by taking the same shares.

    They are told apart by a random projection.
    """
    lanes, rng = problem.rule_rows.lanes, np.random.default_rng(0)
    customer, site = np.divmod(lanes.cell, problem.n_sites)
    weight = rng.random(len(problem.rule_rows))[lanes.row] * rng.random(problem.n_sites)[site]
    size = np.bincount(customer, abs(lanes.value), problem.n_customers)
    mark = np.bincount(customer, lanes.value * weight, problem.n_customers)
    return np.unique((mark / np.where(size, size, 1)).round(13), return_inverse=True)[1]
