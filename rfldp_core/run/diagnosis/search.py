"""Whether a variant of a problem has a plan, asked of the quickest method first."""

import math
import time
from functools import cached_property
from typing import Literal

import numpy as np
from attrs import evolve

from rfldp_core.domain.arrays import Bools, Ints
from rfldp_core.domain.infeasibility import obvious_infeasibility
from rfldp_core.domain.linear import EngineRequest, EngineResult, LinearModel
from rfldp_core.domain.plan import Plan
from rfldp_core.domain.pricing import check
from rfldp_core.domain.problem import Problem
from rfldp_core.protocols import Engine, Tracker
from rfldp_core.toolkit import Designs, Milp, MilpBuilder, solve_formulation, write_milp

_MOST_COLUMNS = 200_000  # of a MILP that is worth writing
_FEW_COLUMNS = 5_000  # up to which the MILP is quicker than loading the heuristic's kernels
_SHARE_OF_TIME = 0.25  # of what is left, for one search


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
        model = milp.model if ignoring is None else _opened(milp, ignoring)
        answer = self.solve(model)
        return answer.values is not None or (False if answer.status == "infeasible" else None)

    def plan_for(
        self, variant: Problem, design: Ints | None = None
    ) -> Plan | Literal[False] | None:
        """A checked plan, or False if there is none. `design` is one that meets the outline."""
        if self._clock.should_stop():
            return None
        if obvious_infeasibility(variant):
            return False
        plan, large = None, _size(variant) > _FEW_COLUMNS
        if large and design is not None:
            plan = self._completed(variant, design)
        for serving in (False, True)[: 1 + ("lane_rules" in variant.features)]:
            if large and plan is None:
                if (outlined := self._outline_design(variant, serving)) is False:
                    return False
                plan = self._completed(variant, outlined)
        if plan is None and (milp := self.whole(variant)) is not None:
            request = self.request()
            outcome = solve_formulation(
                self._engine,
                milp,
                gap=1.0,
                should_stop=request.should_stop,
                time_limit=request.time_limit,
            )
            if outcome.status == "infeasible":
                return False
            plan = outcome.plan
        if plan is not None and check(self.problem, plan).feasible:
            self.disproof = plan
        return plan

    def whole(self, variant: Problem) -> Milp | None:
        if _size(variant) > _MOST_COLUMNS or self._clock.should_stop():
            return None
        return write_milp(variant, costs=False)

    def _outline_design(self, variant: Problem, serving: bool) -> Ints | Literal[False] | None:
        milp = outline(variant, serving=serving, cover=True)
        answer = self.solve(milp.model)
        if answer.values is not None:
            return milp.design(answer.values)
        return False if answer.status == "infeasible" else None

    def _completed(self, variant: Problem, design: Ints | None) -> Plan | None:
        if not variant.definition.provides("completer"):
            return None
        designs = Designs(variant, self._clock, offer=False, engine=self._engine)
        plan = None if design is None else designs.evaluate(design).plan
        return plan or designs.evaluate(designs.greedy()).plan


def outline(problem: Problem, *, serving: bool, cover: bool = False) -> Milp:
    """A relaxation for any model: the design and its rules, without the model's service.

    With `serving`, any open site may serve any share, and the lane rules hold for those shares.
    """
    builder = MilpBuilder(problem, cover=cover, costs=False)
    lanes = np.unique(problem.rule_rows.lanes.cell)
    serving = serving and len(lanes) <= _MOST_COLUMNS
    customer, site = np.divmod(lanes if serving else lanes[:0], problem.n_sites)
    shares = builder.add_columns(np.zeros(len(site)))
    builder.serves(customer, site, shares)
    builder.add_entries(builder.add_rows(problem.n_customers, upper=1)[customer], shares)
    opening = builder.add_rows(len(site), upper=0)
    builder.add_entries(opening, shares)
    builder.add_entries(opening[:, None], builder.option_columns[site], -1)
    milp = Milp(**builder.finish())
    return milp if serving else evolve(milp, model=_opened(milp, problem.rule_rows.on_lanes))


def _opened(milp: Milp, rules: Bools) -> LinearModel:
    """The model without these of the rules' rows."""
    lower, upper = milp.model.row_lower.copy(), milp.model.row_upper.copy()
    lower[milp.rule_rows[rules]], upper[milp.rule_rows[rules]] = -math.inf, math.inf
    return evolve(milp.model, row_lower=lower, row_upper=upper)


def _size(problem: Problem) -> int:
    return problem.definition.milp_size(problem)
