"""`strategies`: the optimal plan beside other ways to deal with failures, or to ignore them."""

from __future__ import annotations

import numbers
from typing import Any

import attrs
import numpy as np
from attrs import frozen

from rfldp_core.analysis.playbook import Playbook
from rfldp_core.domain.errors import InputError, show
from rfldp_core.domain.limits import MAX_NUMBER, TOLERANCE
from rfldp_core.domain.plan import RELIABLE, Plan
from rfldp_core.domain.problem import Problem
from rfldp_core.domain.risk import Risk
from rfldp_core.result import Result
from rfldp_core.studies.risk.distribution import (
    DEFAULT_SAMPLES,
    Distribution,
    check_sampling,
    cost_exposure,
    distribution,
    loss_exposure,
    risk_of,
)
from rfldp_core.studies.risk.strategies_text import describe_strategies
from rfldp_core.studies.runner import Chain, Request, Runner, cheapest, improved, not_solved
from rfldp_core.studies.variants import (
    covering_for_each_other,
    design_of,
    ignoring_failures,
    reliable_only,
    with_design,
)


@frozen(kw_only=True, eq=False)
class Strategy:
    """One way to plan. Where it has no plan, `result` says why, and the figures are None.

    Args:
        name: "optimal", "reliable_only", "ignore_failures", "given" or "mutual_cover".
        result: The solve of this strategy's own version of the problem.
        plan: In the real problem's terms. Ignoring failures breaks that problem's rules, and
            mutual cover is a plan for `result.problem`.
        cost: Before the price of lost demand.
        lost_demand: The demand that goes unserved.
        total: Cost plus the cost of lost demand, where it has a price.

    Example:
        >>> small = rfldp.studies.generate("planar", customers=6, sites=3)
        >>> rfldp.studies.risk.strategies(small).reliable_only.lost_demand.expected
        0.0
    """

    name: str
    result: Result
    plan: Plan | None = None
    cost: Distribution | None = None
    lost_demand: Distribution | None = None
    total: Distribution | None = None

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
    """Three plans, and perhaps two more, under the same failures. Print it to read.

    Args:
        problem: The real problem.
        optimal: Its best plan.
        reliable_only: The best with hardened sites only.
        ignore_failures: The best for someone who believes that nothing fails.
        samples: How many years were simulated.
        seed: The seed of the simulation.
        lost_demand_cost: The price of a lost unit, or None.
        given: The sites of the plan that was given, with the best service that they allow.
        mutual_cover: The best if any open site may step in for another, where the model lets only
            hardened ones do so. Its sites fail one at a time.

    Example:
        >>> small = rfldp.studies.generate("planar", customers=6, sites=3)
        >>> rfldp.studies.risk.strategies(small, lost_demand_cost=9).lost_demand_cost
        9.0
    """

    problem: Problem
    optimal: Strategy
    reliable_only: Strategy
    ignore_failures: Strategy
    samples: int
    seed: int
    lost_demand_cost: float | None
    given: Strategy | None = None
    mutual_cover: Strategy | None = None

    @property
    def all(self) -> tuple[Strategy, Strategy, Strategy]:
        return self.optimal, self.reliable_only, self.ignore_failures

    @property
    def _every(self) -> list[Strategy]:
        return [each for each in (*self.all, self.given, self.mutual_cover) if each]

    @property
    def break_even(self) -> float | None:
        """The cost of a lost unit above which the optimal plan beats ignoring failures.

        None where either has no plan, or where ignoring failures loses no more demand.
        """
        protected, exposed = self.optimal, self.ignore_failures
        if not (protected.cost and protected.lost_demand and exposed.cost and exposed.lost_demand):
            return None
        saved = exposed.lost_demand.expected - protected.lost_demand.expected
        if saved <= TOLERANCE * exposed.lost_demand.expected:
            return None
        return max(protected.cost.expected - exposed.cost.expected, 0.0) / saved

    def to_dict(self) -> dict[str, Any]:
        """What `rfldp strategies --json` prints."""
        return {
            "instance": self.problem.name,
            "samples": self.samples,
            "seed": self.seed,
            "lost_demand_cost": self.lost_demand_cost,
            "break_even": self.break_even,
            "strategies": [each.to_dict() for each in self._every],
        }

    def __str__(self) -> str:
        return describe_strategies(self, self._every)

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
    """Compare the optimal plan, the best with hardened sites only, and one that ignores failures.

    Where the model lets only hardened sites cover for others, it adds the plan in which any may.

    Args:
        problem: The problem.
        lost_demand_cost: Replaces the problem's own. If that has none, it only prices what is lost.
        samples: How many years to simulate.
        seed: The seed of the solves and of the simulation.
        **settings: `plan` adds another strategy: that plan's sites, which may be another model's,
            at their best. `jobs` above 1 runs solves side by side in worker processes. The rest,
            such as `solver`, `gap` and `time_limit`, go to each solve.

    Returns:
        The strategies under the same failures. After Ctrl-C, it has the plans found so far.

    Example:
        >>> small = rfldp.studies.generate("planar", customers=6, sites=3)
        >>> [each.name for each in rfldp.studies.risk.strategies(small).all]
        ['optimal', 'reliable_only', 'ignore_failures']
    """
    risk, plan = risk_of(problem, "strategies"), settings.pop("plan", None)
    jobs = settings.pop("jobs", 1)
    runner = Runner(settings | {"seed": seed}, jobs=None if jobs == 1 else jobs)
    check_sampling(samples, seed)
    price = problem.lost_demand_cost if lost_demand_cost is None else _price(lost_demand_cost)
    if problem.lost_demand_cost not in (None, price):
        problem = problem.replace(lost_demand_cost=price)
        risk = risk_of(problem, "strategies")
    design = None if plan is None else design_of(plan, problem)

    def tried(name: str, result: Result, plan: Plan | None, risk: Risk = risk) -> Strategy:
        if plan is None:
            return Strategy(name=name, result=result)
        book, is_priced = Playbook(risk, plan), np.isfinite(problem.unit_loss)
        whole = cost_exposure(book)
        paid = loss_exposure(book, np.where(is_priced, problem.unit_loss, 0.0))
        total = whole.plus(loss_exposure(book, ~is_priced / problem.size), price or 0.0)
        has_total = price is not None or is_priced.all()
        return Strategy(
            name=name,
            result=result,
            plan=plan,
            cost=distribution(whole.plus(paid, -1), samples, seed),
            lost_demand=distribution(loss_exposure(book), samples, seed),
            total=distribution(total, samples, seed) if has_total else None,
        )

    variants = {"hardened": [reliable_only(problem)], "plain": [ignoring_failures(risk)]}
    variants |= {} if design is None else {"given": list(with_design(problem, design))}
    results = {name: not_solved(each[0]) for name, each in variants.items()}
    mutual: list[Result] = []

    def solve_first_feasible(name: str) -> Chain:
        for variant in variants[name]:
            results[name] = (yield Request(variant)).unwrap()
            if not results[name].proved_infeasible:
                return

    runner.run([*map(solve_first_feasible, variants), _solve_mutual_cover(risk, mutual)])
    hardened, plain = results["hardened"], results["plain"]
    starts, given = [hardened.plan], None
    if (served := results.get("given")) is not None:
        starts.append(served.plan and attrs.evolve(served.plan, design=design))
        given = tried("given", served, starts[-1])
    # From the best of the others, so that a limit cannot leave it the dearer.
    optimal = improved(runner.solve(problem, cheapest(problem, starts)), starts)
    as_built = None if plain.plan is None else risk.as_built(plain.plan)
    hardened = improved(hardened, [optimal.plan])
    covers = [
        tried("mutual_cover", each, each.plan, risk_of(each.problem, "strategies"))
        for each in mutual
    ]
    return Strategies(
        problem=problem,
        optimal=tried("optimal", optimal, optimal.plan),
        reliable_only=tried("reliable_only", hardened, hardened.plan),
        ignore_failures=tried("ignore_failures", plain, as_built),
        samples=int(samples),
        seed=int(seed),
        lost_demand_cost=price,
        given=given,
        mutual_cover=next(iter(covers), None),
    )


def _solve_mutual_cover(risk: Risk, results: list[Result]) -> Chain:
    """It is of another model, which the data or the solver may not suit. The rest go on."""
    try:
        if (problem := covering_for_each_other(risk)) is None:
            return
    except InputError as error:
        results.append(
            attrs.evolve(not_solved(risk.problem), stop_reason="error", explanation=error.message)
        )
        return
    results.append(not_solved(problem))
    outcome = yield Request(problem)
    failed = attrs.evolve(results[0], stop_reason="error", explanation=outcome.message)
    results[0] = outcome.unwrap() if outcome.answered else failed


def _price(value: object) -> float:
    if isinstance(value, numbers.Real) and 0 <= float(value) <= MAX_NUMBER:
        return float(value)
    raise InputError(f"lost demand cost is {show(value)}; give a finite number, 0 or more.")
