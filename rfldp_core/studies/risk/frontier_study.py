"""`frontier`: the trade-off between a normal year's cost and the extra cost of failures.

Each solve minimises `normal + weight * extra`. After the ends of the range, the next weight is the
one at which two neighbouring plans tie, so any plan that beats both lies between them.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Any

import attrs
import numpy as np
from attrs import frozen

from rfldp_core.analysis.playbook import Playbook
from rfldp_core.domain.plan import RELIABLE, Plan
from rfldp_core.domain.problem import Problem
from rfldp_core.domain.risk import Risk
from rfldp_core.formatting import paragraphs
from rfldp_core.result import Result
from rfldp_core.run.limits import whole_number
from rfldp_core.studies.risk.distribution import cost_exposure, risk_of, worst_case
from rfldp_core.studies.risk.wording import (
    describe_proof,
    describe_site_changes,
    describe_sites,
    heading,
    why_no_plan,
    wrapped,
)
from rfldp_core.studies.runner import Runner
from rfldp_core.studies.variants import weighted
from rfldp_core.summary import Wording, count_of
from rfldp_core.table import Table

_TIE_BREAK = 1e-3  # at weight 0 any backup is as good as another; this picks the cheaper
_ROUNDING = 1e-9  # the share of a cost within which two plans count as equal


@frozen(kw_only=True, eq=False)
class FrontierPoint:
    """A plan, priced on the real problem. `result` can be written, stressed and reported.

    Args:
        weight: The weight at which it was found.
        normal_cost: The cost of a year in which nothing fails.
        extra_cost: The expected extra cost from failures.
        worst_case: The cost of the worst year, if failures lasted all of it.
        reliable_sites: How many it opens as hardened sites.
        unreliable_sites: How many standard sites it opens.
        result: The plan, as a result of the real problem.
        lost_demand: In a year on average.
        sites: The open sites, in words.
        site_changes: How they differ from those of the point before.

    Example:
        >>> small = rfldp.studies.generate("planar", customers=6, sites=3)
        >>> rfldp.studies.risk.frontier(small, solves=3).points[0].result.plan is not None
        True
    """

    weight: float
    normal_cost: float
    extra_cost: float
    worst_case: float
    reliable_sites: int
    unreliable_sites: int
    result: Result
    lost_demand: float = 0.0
    sites: str = ""
    site_changes: str = ""

    @property
    def expected_cost(self) -> float:
        return self.normal_cost + self.extra_cost

    def to_dict(self) -> dict[str, Any]:
        figures = attrs.asdict(self, filter=attrs.filters.exclude("result"))
        last = {name: figures.pop(name) for name in ("lost_demand", "sites", "site_changes")}
        return figures | {"expected_cost": self.expected_cost} | last


@frozen(kw_only=True, eq=False, repr=False)
class Frontier:
    """The plans found that no other beats on both counts, cheapest normal year first.

    Args:
        problem: The real problem.
        points: The plans.
        largest_weight: The most by which failures can be weighted.
        solves: Each weight tried and its solve, in order. The first is weight 1.

    Example:
        >>> small = rfldp.studies.generate("planar", customers=6, sites=3)
        >>> rfldp.studies.risk.frontier(small, solves=3).interrupted
        False
    """

    problem: Problem
    points: tuple[FrontierPoint, ...]
    largest_weight: float
    solves: tuple[tuple[float, Result], ...]

    @property
    def interrupted(self) -> bool:
        return self.solves[-1][1].stop_reason == "interrupted"

    def to_dict(self) -> dict[str, Any]:
        """What `rfldp frontier --json` prints."""
        return {
            "instance": self.problem.name,
            "largest_weight": self.largest_weight,
            "points": [point.to_dict() for point in self.points],
            "solves": [
                {"weight": weight, "status": result.status, "gap": result.gap}
                for weight, result in self.solves
            ],
        }

    def __str__(self) -> str:
        return describe_frontier(self)

    def __repr__(self) -> str:
        return f"<Frontier of {self.problem.name!r}: {len(self.points)} plans>"


def frontier(problem: Problem, *, solves: int = 12, **settings: Any) -> Frontier:
    """Trace the plans that trade cost in a normal year against expected cost from failures.

    Args:
        problem: The problem.
        solves: The most solves to run.
        **settings: Keywords for each solve, such as `solver`, `gap` and `time_limit`.

    Returns:
        The plans that no other beats on both counts. After Ctrl-C, those found so far.

    Example:
        >>> small = rfldp.studies.generate("planar", customers=6, sites=3)
        >>> [weight for weight, _ in rfldp.studies.risk.frontier(small, solves=3).solves][:2]
        [1.0, 0.0]
    """
    *_, whole = growing_frontier(problem, solves=solves, **settings)
    return whole


def growing_frontier(problem: Problem, *, solves: int, **settings: Any) -> Iterator[Frontier]:
    """The frontier after each solve."""
    risk = risk_of(problem, "frontier")
    whole_number(solves, "solves", 3)
    largest = max(risk.largest_weight(), 1.0)
    ends = [1.0, 0.0, largest, _TIE_BREAK]
    if math.isinf(largest):
        largest, ends = 1.0, [1.0]
    runner, done = Runner(settings), dict[float, Result]()
    found: list[FrontierPoint] = []
    while len(done) < solves:
        weights = [*ends, *_ties(_undominated(found), largest)]
        weight = next((each for each in weights if each not in done), None)
        if weight is None:
            break
        best = min(found, key=lambda p: p.normal_cost + weight * p.extra_cost, default=None)
        variant = problem if weight == 1 and not problem.risk_weight else weighted(risk, weight)
        result = done[weight] = runner.solve(variant, best.result.plan if best else None)
        if result.plan is not None:
            found.append(_point(risk, weight, result, result.plan, done[1.0]))
        yield Frontier(
            problem=problem,
            points=_with_changes(problem, _undominated(found)),
            largest_weight=largest,
            solves=tuple(done.items()),
        )
        if result.plan is None or runner.interrupted:
            break  # the weight changes no rule, so without a plan here there is none to be had


def _point(risk: Risk, weight: float, result: Result, plan: Plan, real: Result) -> FrontierPoint:
    book = Playbook(risk, plan)
    # Of all the bounds, only that of weight 1 holds for the real problem. Risk aversion only adds.
    if result.problem is not risk.problem:
        result = attrs.evolve(
            result, problem=risk.problem, lower_bound=None, trace=(), stop_reason="finished"
        )
        if real.lower_bound is not None and result.objective is not None:
            result = attrs.evolve(result, lower_bound=min(real.lower_bound, result.objective))
    return FrontierPoint(
        weight=weight,
        normal_cost=book.normal_cost,
        extra_cost=book.extra_cost,
        worst_case=worst_case(cost_exposure(book)),
        reliable_sites=int(np.count_nonzero(plan.design == RELIABLE)),
        unreliable_sites=int(np.count_nonzero(plan.design > RELIABLE)),
        result=result,
        lost_demand=book.expected_lost_demand,
        sites=describe_sites(risk.problem, plan),
    )


def _with_changes(problem: Problem, points: list[FrontierPoint]) -> tuple[FrontierPoint, ...]:
    plans = [point.result.plan for point in points if point.result.plan is not None]
    changes = ["", *(describe_site_changes(problem, *pair) for pair in pairwise(plans))]
    return tuple(
        attrs.evolve(point, site_changes=text) for point, text in zip(points, changes, strict=False)
    )


def _undominated(points: Iterable[FrontierPoint]) -> list[FrontierPoint]:
    """Of plans that are equal but for rounding, the first found stays."""
    kept: list[FrontierPoint] = []
    for point in points:
        if not any(_no_worse(other, point) for other in kept):
            kept = [*(other for other in kept if not _no_worse(point, other)), point]
    return sorted(kept, key=lambda point: point.normal_cost)


def _no_worse(one: FrontierPoint, other: FrontierPoint) -> bool:
    slack = _ROUNDING * other.normal_cost
    return (
        one.normal_cost <= other.normal_cost + slack and one.extra_cost <= other.extra_cost + slack
    )


def _ties(points: list[FrontierPoint], largest: float) -> list[float]:
    """The weights in range at which neighbours cost the same, those far apart first."""
    steps = [
        (right.normal_cost - left.normal_cost, left.extra_cost - right.extra_cost)
        for left, right in pairwise(points)
    ]
    width, height = (math.fsum(step[axis] for step in steps) for axis in (0, 1))
    steps.sort(key=lambda step: -math.hypot(step[0] / width, step[1] / height))
    return [paid / saved for paid, saved in steps if paid < largest * saved]


def describe_frontier(frontier: Frontier) -> str:
    problem, points = frontier.problem, frontier.points
    if not points:
        return heading(problem, why_no_plan(frontier.solves[0][1]))
    sites = [f"1. {points[0].sites}"] + [
        f"{number}. {point.site_changes or 'The same sites, with other assignments.'}"
        for number, point in enumerate(points[1:], 2)
    ]
    results = [result for _, result in frontier.solves]
    loosest = max(results, key=lambda result: math.inf if result.gap is None else result.gap)
    weights = [weight for weight, _ in frontier.solves]
    averse = " Risk aversion plays no part here: the weight takes its place." * bool(
        problem.risk_weight
    )
    return paragraphs(
        heading(
            problem,
            f"{count_of(len(points), 'plan')} from {count_of(len(results), 'solve')}, "
            f"with failures weighted from {min(weights):g} to {max(weights):.3g}",
        ),
        str(_table(frontier)),
        wrapped(f"* has the least expected cost. {_exactness(loosest)}{averse}"),
        "\n".join(
            [
                "The sites of plan 1, and what changes from each plan to the next",
                *(wrapped(s, "  ") for s in sites),
            ]
        ),
        "Interrupted, so the range may not be covered." if frontier.interrupted else "",
    )


def _exactness(loosest: Result) -> str:
    if loosest.gap is None:
        return "Some plans have no bound, so better ones may exist."
    if loosest.status == "optimal":
        return "Each plan is proved best for its weight."
    return f"Each plan is {describe_proof(loosest)} of the best for its weight."


def _table(frontier: Frontier) -> Table:
    words, points = Wording(frontier.problem), frontier.points
    cheapest = min(points, key=lambda point: point.expected_cost)
    figures = {
        "reliable_sites": ("Hardened", "count"),
        "unreliable_sites": ("Standard", "count"),
        "normal_cost": (words.money_header("Normal year"), "amount"),
        "extra_cost": ("Expected extra", "amount"),
        "expected_cost": ("Expected cost", "amount"),
        "worst_case": ("Worst case", "amount"),
    }
    if any(point.lost_demand > 0 for point in points):
        figures["lost_demand"] = (words.quantity_header("Demand lost"), "amount")
    rows = [
        [
            f"{number}{' *' if point is cheapest else ''}",
            f"{point.weight:.3g}",
            *(getattr(point, name) for name in figures),
        ]
        for number, point in enumerate(points, 1)
    ]
    return Table("", ["Plan", ("Weight", "number"), *figures.values()], rows)
