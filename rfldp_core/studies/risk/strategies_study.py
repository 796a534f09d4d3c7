"""`strategies`: the optimal plan beside hardening everything, and beside ignoring failures."""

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
from rfldp_core.domain.pricing import check
from rfldp_core.domain.problem import Problem
from rfldp_core.formatting import chance_percent, paragraphs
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
from rfldp_core.studies.risk.wording import (
    describe_proof,
    describe_site_changes,
    describe_sites,
    heading,
    why_no_plan,
    wrapped,
)
from rfldp_core.studies.runner import Chain, Request, Runner, cheapest, improved, not_solved
from rfldp_core.studies.variants import design_of, ignoring_failures, reliable_only, with_design
from rfldp_core.summary import Wording, count_of
from rfldp_core.table import Table, Value

_LABELS = {
    "optimal": "Optimal",
    "reliable_only": "Reliable only",
    "ignore_failures": "Ignore failures",
    "given": "Given sites",
}
_MOST_BROKEN = 3


@frozen(kw_only=True, eq=False)
class Strategy:
    """One way to plan. Where it has no plan, `result` says why, and the figures are None.

    Args:
        name: "optimal", "reliable_only", "ignore_failures" or "given".
        result: The solve of this strategy's own version of the problem.
        plan: In the real problem's terms. Ignoring failures breaks that problem's rules.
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
    """Three plans, and perhaps one that was given, under the same failures. Print it to read.

    Args:
        problem: The real problem.
        optimal: Its best plan.
        reliable_only: The best without unreliable sites.
        ignore_failures: The best for someone who believes that nothing fails.
        samples: How many years were simulated.
        seed: The seed of the simulation.
        lost_demand_cost: The price of a lost unit, or None.
        given: The sites of the plan that was given, with the best service that they allow.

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

    @property
    def all(self) -> tuple[Strategy, Strategy, Strategy]:
        return self.optimal, self.reliable_only, self.ignore_failures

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
            "strategies": [each.to_dict() for each in (*self.all, self.given) if each],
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

    Args:
        problem: The problem.
        lost_demand_cost: Replaces the problem's own. If that has none, it only prices what is lost.
        samples: How many years to simulate.
        seed: The seed of the solves and of the simulation.
        **settings: `plan` adds a fourth strategy: that plan's sites, which may be another model's,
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

    def tried(name: str, result: Result, plan: Plan | None) -> Strategy:
        if plan is None:
            return Strategy(name=name, result=result)
        book, own = Playbook(risk, plan), problem.lost_demand_cost
        whole, loss = cost_exposure(book), loss_exposure(book)
        total = whole if own is not None else whole.plus(loss, price or 0.0)
        return Strategy(
            name=name,
            result=result,
            plan=plan,
            cost=distribution(whole.plus(loss, -(own or 0.0)), samples, seed),
            lost_demand=distribution(loss, samples, seed),
            total=None if price is None else distribution(total, samples, seed),
        )

    variants = {"hardened": [reliable_only(problem)], "plain": [ignoring_failures(risk)]}
    variants |= {} if design is None else {"given": list(with_design(problem, design))}
    results = {name: not_solved(each[0]) for name, each in variants.items()}

    def solve_first_feasible(name: str) -> Chain:
        for variant in variants[name]:
            results[name] = (yield Request(variant)).unwrap()
            if not results[name].proved_infeasible:
                return

    runner.run(map(solve_first_feasible, variants))
    hardened, plain = results["hardened"], results["plain"]
    starts, given = [hardened.plan], None
    if (served := results.get("given")) is not None:
        starts.append(served.plan and attrs.evolve(served.plan, design=design))
        given = tried("given", served, starts[-1])
    # From the best of the others, so that a limit cannot leave it the dearer.
    optimal = improved(runner.solve(problem, cheapest(problem, starts)), starts)
    as_built = None if plain.plan is None else risk.as_built(plain.plan)
    return Strategies(
        problem=problem,
        optimal=tried("optimal", optimal, optimal.plan),
        reliable_only=tried("reliable_only", hardened, hardened.plan),
        ignore_failures=tried("ignore_failures", plain, as_built),
        samples=int(samples),
        seed=int(seed),
        lost_demand_cost=price,
        given=given,
    )


def _price(value: object) -> float:
    if isinstance(value, numbers.Real) and 0 <= float(value) <= MAX_NUMBER:
        return float(value)
    raise InputError(f"lost demand cost is {show(value)}; give a finite number, 0 or more.")


def describe_strategies(study: Strategies) -> str:
    words, plans = Wording(study.problem), [each for each in (*study.all, study.given) if each]
    figures = [{"": _LABELS[each.name]} | _figures(each, words) for each in plans]
    labels = max(figures, key=len)
    rows = [[own.get(label) for label in labels] for own in figures]
    failures = f"in the same {count_of(study.samples, 'simulated year')}, seed {study.seed}"
    if any(each.cost and each.cost.exact for each in plans):
        failures = "under the same events, exactly"
    return paragraphs(
        heading(study.problem, f"{'four' if study.given else 'three'} plans {failures}"),
        str(Table("", [(label, "amount") for label in labels], rows, sideways=True)),
        "\n".join(["Sites", *(wrapped(_about(each, study), "  ") for each in plans)]),
        wrapped(_verdict(study, words)),
        wrapped(_verdict_on_given(study, words)),
    )


def _figures(strategy: Strategy, words: Wording) -> dict[str, Value]:
    plan, cost, lost, total = strategy.plan, strategy.cost, strategy.lost_demand, strategy.total
    if plan is None or cost is None or lost is None:
        return {"Plan": "not available" if strategy.result.proved_infeasible else "none found"}
    often, periods = ("1 day in 20", "Days on") if cost.exact else ("1 year in 20", "Years in")
    rate = ", as a yearly rate" * cost.exact
    may_lose = words.problem.lost_demand_cost is not None
    normal = words.money_header("Cost in a normal year" + ", before lost demand" * may_lose)
    losses = {
        **({"Demand never served": lost.normal} if may_lose else {}),
        "Demand lost on average": lost.expected,
        f"Demand lost {often}{rate}": lost.p95,
        f"Demand lost at worst{rate}": lost.worst_case,
    }
    column: dict[str, Value] = {
        "Plan": describe_proof(strategy.result),
        "Reliable sites": int(np.count_nonzero(plan.design == RELIABLE)),
        "Unreliable sites": int(np.count_nonzero(plan.design > RELIABLE)),
        normal: cost.normal,
        "Expected cost, before lost demand": cost.expected,
        **losses,
        f"{periods} which failures lose demand": chance_percent(lost.share_above_normal),
    }
    if total is not None:
        column |= {
            "Expected total": total.expected,
            f"Total {often}{rate}": total.p95,
        }
    return column


def _about(strategy: Strategy, study: Strategies) -> str:
    """Its sites, and the problem's rules that it does not keep."""
    problem, plan, best = study.problem, strategy.plan, study.optimal.plan
    label = _LABELS[strategy.name]
    if plan is None:
        return f"{label}: {why_no_plan(strategy.result)}"
    if best is None or strategy is study.optimal:
        text = f"{label}. {describe_sites(problem, plan)}"
    else:
        changes = describe_site_changes(problem, best, plan)
        text = f"{label}, against the optimal. {changes or 'The same sites.'}"
    stated = {"must_open", "max_sites", *(rule.type for rule in problem.rules)}
    broken = [each.message for each in check(problem, plan).violations if each.rule in stated]
    if broken:
        text += f" It breaks {count_of(len(broken), 'rule')}: {' '.join(broken[:_MOST_BROKEN])}"
    return text


def _verdict(study: Strategies, words: Wording) -> str:
    exposed = study.ignore_failures
    if study.optimal.plan is None or exposed.lost_demand is None:
        return ""
    if study.break_even is None:
        loses = "no more demand than the optimal" if exposed.lost_demand.expected else "no demand"
        verdict = f"The plan that ignores failures loses {loses}, so there is no break-even."
    elif study.break_even == 0:
        verdict = "Protection pays whatever a lost unit costs: the optimal plan is no dearer."
    else:
        price = words.exact_money(study.break_even)
        verdict = f"Protection pays if a lost unit costs more than {price}."
    return f"{verdict} {_saving(study, exposed, 'ignoring failures', words)}".strip()


def _verdict_on_given(study: Strategies, words: Wording) -> str:
    given = study.given
    if given is None or given.lost_demand is None:
        return ""
    verdict = _saving(study, given, "the given sites", words)
    if study.problem.lost_demand_cost is None and given.lost_demand.worst_case > 0:
        lost = words.quantity(given.lost_demand.expected)
        return f"The given sites cannot always serve everyone: they lose {lost} a year. {verdict}"
    return verdict


def _saving(study: Strategies, other: Strategy, name: str, words: Wording) -> str:
    """Nothing, if the other plan loses demand that has no price."""
    best, price = study.optimal, study.lost_demand_cost
    ours, theirs = best.total or best.cost, other.total or other.cost
    if ours is None or theirs is None or other.lost_demand is None:
        return ""
    if price is None and other.lost_demand.expected:
        return ""
    saving = theirs.expected - ours.expected
    start = "The" if price is None else f"At {words.exact_money(price)} a unit, the"
    return (
        f"{start} optimal plan costs {words.money(abs(saving))} "
        f"{'more' if saving < 0 else 'less'} a year than {name}."
    )
