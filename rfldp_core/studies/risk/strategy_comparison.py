"""`strategies`: the optimal plan beside hardening everything, and beside ignoring failures."""

import numbers
from typing import Any

import attrs
import numpy as np
from attrs import frozen

from rfldp_core.domain.errors import InputError, show
from rfldp_core.domain.limits import MAX_NUMBER
from rfldp_core.domain.plan import RELIABLE, Plan
from rfldp_core.domain.problem import Problem
from rfldp_core.domain.result import Result
from rfldp_core.run.solving import solve
from rfldp_core.studies.risk.exposure import cost_exposure, loss_exposure
from rfldp_core.studies.risk.simulation import (
    DEFAULT_SAMPLES,
    Distribution,
    check_sampling,
    simulate,
)
from rfldp_core.studies.risk.variants import Unprotected, check_problem, reliable_only
from rfldp_core.studies.risk.wording import describe_strategies


@frozen(kw_only=True, eq=False)
class Strategy:
    """One way to plan. Where it has no plan, `result` says why, and the figures are None."""

    name: str
    result: Result
    """The solve of this strategy's own version of the problem."""
    plan: Plan | None = None
    """The plan in the real problem's terms. Ignoring failures breaks that problem's rules."""
    cost: Distribution | None = None
    lost_demand: Distribution | None = None
    total: Distribution | None = None
    """Cost plus the cost of lost demand, where that was given."""

    def to_dict(self) -> dict[str, Any]:
        design = np.zeros(0) if self.plan is None else self.plan.design
        ids = self.result.problem.site_ids
        return {
            "name": self.name,
            "available": self.plan is not None,
            "status": self.result.status,
            "gap": self.result.gap,
            "explanation": self.result.explanation,
            "reliable_sites": [ids[site] for site in np.flatnonzero(design == RELIABLE)],
            "unreliable_sites": [ids[site] for site in np.flatnonzero(design > RELIABLE)],
            "cost": self.cost and self.cost.to_dict(),
            "lost_demand": self.lost_demand and self.lost_demand.to_dict(),
            "total": self.total and self.total.to_dict(),
        }


@frozen(kw_only=True, eq=False, repr=False)
class Strategies:
    """Three plans under the same simulated failures. Print it to read."""

    problem: Problem
    optimal: Strategy
    reliable_only: Strategy
    ignore_failures: Strategy
    samples: int
    seed: int
    lost_demand_cost: float | None

    @property
    def all(self) -> tuple[Strategy, Strategy, Strategy]:
        return self.optimal, self.reliable_only, self.ignore_failures

    @property
    def break_even(self) -> float | None:
        """The cost of a lost unit above which the optimal plan beats ignoring failures.

        None where either has no plan, or where ignoring failures loses no demand.
        """
        protected, exposed = self.optimal.cost, self.ignore_failures.cost
        lost = self.ignore_failures.lost_demand
        if protected is None or exposed is None or lost is None or not lost.expected:
            return None
        return max(protected.expected - exposed.expected, 0.0) / lost.expected

    def to_dict(self) -> dict[str, Any]:
        """What `rfldp strategies --json` prints."""
        return {
            "instance": self.problem.name,
            "samples": self.samples,
            "seed": self.seed,
            "lost_demand_cost": self.lost_demand_cost,
            "break_even": self.break_even,
            "strategies": [strategy.to_dict() for strategy in self.all],
        }

    def __str__(self) -> str:
        return describe_strategies(self)

    def __repr__(self) -> str:
        return f"<Strategies for {self.problem.name!r}: break-even {self.break_even}>"


def strategies(
    problem: Problem,
    *,
    lost_demand_cost: float | None = None,
    samples: int = DEFAULT_SAMPLES,
    seed: int = 0,
    **settings: Any,
) -> Strategies:
    """Compare the optimal plan, the best with reliable sites only, and one that ignores failures.

    `settings`, such as `solver`, `gap` and `time_limit`, go to each of the three solves.
    """
    check_problem(problem)
    check_sampling(samples, seed)
    price = None if lost_demand_cost is None else _price(lost_demand_cost)

    def solved(variant: Problem, **defaults: Any) -> Result:
        result = solve(variant, seed=seed, **(defaults | settings))
        if result.stop_reason == "interrupted":
            raise KeyboardInterrupt
        return result

    def tried(name: str, result: Result, plan: Plan | None) -> Strategy:
        if plan is None:
            return Strategy(name=name, result=result)
        cost, loss = cost_exposure(problem, plan), loss_exposure(problem, plan)
        total = attrs.evolve(cost, effect=cost.effect + (price or 0.0) * loss.effect)
        return Strategy(
            name=name,
            result=result,
            plan=plan,
            cost=simulate(cost, samples, seed),
            lost_demand=simulate(loss, samples, seed),
            total=None if price is None else simulate(total, samples, seed),
        )

    hardened = solved(reliable_only(problem))
    optimal = solved(problem, start=hardened.plan)  # so a time limit cannot leave it the dearer
    unprotected = Unprotected(problem)
    plain = solved(unprotected.plain)
    as_built = None if plain.plan is None else unprotected.as_built(plain.plan)
    return Strategies(
        problem=problem,
        optimal=tried("optimal", optimal, optimal.plan),
        reliable_only=tried("reliable_only", hardened, hardened.plan),
        ignore_failures=tried("ignore_failures", plain, as_built),
        samples=int(samples),
        seed=int(seed),
        lost_demand_cost=price,
    )


def _price(value: object) -> float:
    if isinstance(value, numbers.Real) and 0 <= float(value) <= MAX_NUMBER:
        return float(value)
    raise InputError(f"lost demand cost is {show(value)}; give a finite number, 0 or more.")
