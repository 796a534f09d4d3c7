"""Uncapacitated sites that all can fail (Snyder and Daskin, 2005; Cui, Ouyang and Shen, 2010).

Sites fail independently, each with its own probability q. A customer goes to the nearest open site
that works, by the cost of its lanes, and is lost at Z a unit if none does. With its open sites in
that order, a unit of demand costs

    sum_k q_1 ... q_(k-1) (1 - q_k) P_k  +  q_1 ... q_n Z

A site that is given a `reliable_cost` can be hardened, which makes its q zero.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from rfldp_core import CLOSED, NONE, RELIABLE, Audit, InputError, Model, Plan, Problem, hookimpl
from rfldp_core.toolkit import Completer, DesignBound, Floats, Ints, MilpBuilder, Workbench

RFLDP_API = 1


class Ranking:
    """Each customer's sites from the nearest to the farthest. Arrays are by customer and rank."""

    def __init__(self, problem: Problem) -> None:
        self.site = np.argsort(problem.primary_cost, axis=1, kind="stable")
        lanes = np.take_along_axis(problem.primary_cost, self.site, axis=1)
        self.allowed = np.isfinite(lanes)
        self.cost = problem.demand[:, None] * np.where(self.allowed, lanes, 0.0)
        self.failure = problem.failure_probability[self.site]
        self.loss = problem.demand * (problem.lost_demand_cost or 0.0)

    def options(self, design: Ints) -> Ints:
        return np.where(self.allowed, design[self.site], CLOSED)

    def nearest(self, design: Ints) -> Ints:
        """Each customer's site while nothing has failed."""
        is_open = self.options(design) != CLOSED
        first = self.site[np.arange(len(self.site)), is_open.argmax(axis=1)]
        return np.where(is_open.any(axis=1), first, NONE)

    def costs(self, design: Ints) -> dict[str, float]:
        """The expected cost of service, by component."""
        option = self.options(design)
        down = np.select([option == CLOSED, option == RELIABLE], [1.0, 0.0], self.failure)
        all_down = np.cumprod(np.column_stack([np.ones(len(down)), down]), axis=1)
        paid = self.cost * all_down[:, :-1] * (1 - down)
        first = self.site == self.nearest(design)[:, None]
        return {
            "direct_service": paid[first & (option == RELIABLE)].sum(),
            "unreliable_service": paid[first & (option != RELIABLE)].sum(),
            "backup_service": paid[~first].sum(),
            "lost_demand": self.loss @ all_down[:, -1],
        }


class NearestWorking(Model):
    """Every site can fail; a customer goes to the nearest one that works, or is lost."""

    name = "nearest_working"
    takes = ("lost_demand_cost",)
    ignores = (
        *("reliable_capacity", "level_capacity", "capacity_loss"),
        *("backup", "holding_cost", "direct_uses_capacity"),
    )

    def settle(self, problem: Problem) -> Ranking:
        if problem.lost_demand_cost is None:
            raise InputError(
                "lost_demand_cost is missing; the nearest_working model needs it, because every "
                "site can fail. Add --set lost_demand_cost=COST."
            )
        return Ranking(problem)

    def audit(self, problem: Problem, plan: Plan, audit: Audit) -> None:
        astray = plan.site != problem.data.nearest(audit.design)[plan.customer]
        audit.flag_assignments("nearest", astray, "is not served by its nearest open site")
        for component, cost in problem.data.costs(audit.design).items():
            audit.charge(component, cost)

    def formulate(self, problem: Problem, milp: MilpBuilder) -> Callable[[Ints, Floats], Plan]:
        """A flow of probability down each customer's ranking, which keeps the model linear.

        What reaches a site takes the column for how that site stands. All of `passed` goes on to
        the next, and the share q of `risked`. What leaves the last site is lost.
        """
        ranking: Ranking = problem.data
        shape, allowed = ranking.site.shape, ranking.allowed
        passed = milp.add_columns(np.zeros(shape))
        risked = milp.add_columns(ranking.cost * (1 - ranking.failure), upper=allowed)
        safe = milp.add_columns(ranking.cost, upper=allowed)
        lost = milp.add_columns(ranking.loss)

        def rows(lower: Floats | float, upper: Floats | float, ranks: int = shape[1]) -> Ints:
            sides = (np.broadcast_to(side, (shape[0], ranks)).ravel() for side in (lower, upper))
            added = milp.add_rows(shape[0] * ranks, lower=next(sides), upper=next(sides))
            return added.reshape(-1, ranks)

        start = np.eye(1, shape[1] + 1)
        flow = rows(start, start, shape[1] + 1)
        milp.add_entries(flow[:, :-1], [passed, risked, safe])
        milp.add_entries(flow[:, -1], lost)
        milp.add_entries(flow[:, 1:], passed, -1)
        milp.add_entries(flow[:, 1:], risked, -ranking.failure)

        options = np.where(allowed[..., None], milp.option_columns[ranking.site], NONE)
        for columns, most, sign, switches in (
            (passed, 1, 1, options),
            (risked, 0, -1, options[..., RELIABLE + 1 :]),
            (safe, 0, -1, options[..., [RELIABLE]]),
        ):
            tied = rows(-np.inf, most)
            milp.add_entries(tied, columns)
            milp.add_entries(tied[..., None], switches, sign)
        return lambda design, values: Plan(design=design, site=ranking.nearest(design))

    def milp_size(self, problem: Problem, *, tight: bool = True) -> int:
        return 3 * problem.primary_cost.size

    def surviving_capacity(self, problem: Problem) -> Floats:
        option = np.indices(problem.option_cost.shape)[1]
        return np.where(option == RELIABLE, np.inf, 0.0)

    def completer(self, problem: Problem, bench: Workbench) -> Completer:
        return Formula(problem, bench)

    def draw(self, fields: dict[str, Any], rng: np.random.Generator) -> dict[str, Any]:
        return {"lost_demand_cost": 40.0} | fields


class Formula(Completer):
    """A design leaves nothing to choose, so its bound is its cost. This makes heuristics fast."""

    def price(self, design: Ints, near: DesignBound | None, cutoff: float) -> DesignBound:
        fixed = self.problem.option_cost[np.arange(len(design)), design].sum()
        bound = (fixed + sum(self.problem.data.costs(design).values())) * (1 - 1e-12)
        return DesignBound(design=design, bound=bound, capacity_price=np.zeros(len(design)))

    def complete(self, priced: DesignBound, effort: int, seed: int) -> Plan:
        return Plan(design=priced.design, site=self.problem.data.nearest(priced.design))


@hookimpl
def rfldp_models() -> list[Model]:
    return [NearestWorking()]
