"""The risk studies in words, for a planner."""

from __future__ import annotations

import math
import textwrap
from collections import defaultdict
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from rfldp_core.domain.plan import RELIABLE
from rfldp_core.domain.summary import amount, count_of, text_table

if TYPE_CHECKING:
    from rfldp_core.domain.result import Result
    from rfldp_core.studies.risk import Frontier, Scenario, Strategies, Strategy, Stress

_STRATEGY_LABELS = ("Optimal", "Reliable only", "Ignore failures")
_MOST_NAMED = 15


def rounded(largest: float) -> Callable[[float], str]:
    """A format for a column of figures up to `largest`: all with the same, useful decimals."""
    if 0 < abs(largest) < 1:
        return amount
    return lambda value: f"{value:z,.{0 if abs(largest) >= 10_000 else 2}f}"


def percent(share: float) -> str:
    return f"{share * 100:.3g}%"


def year_rows(stress: Stress) -> list[list[str]]:
    """Each kind of year, with its cost and its rise over a normal year."""
    cost = rounded(stress.worst_case)
    return [
        [label, cost(value), f"{value / stress.normal - 1:+z.1%}" if stress.normal and row else ""]
        for row, (label, value) in enumerate(
            {
                "Normal year, when nothing fails": stress.normal,
                "Average year (simulated mean)": stress.mean,
                "1 year in 20 (95th percentile)": stress.p95,
                "Mean of the worst 5% of years": stress.tail_mean,
                "1 year in 100 (99th percentile)": stress.p99,
                "Worst case (exact)": stress.worst_case,
            }.items()
        )
    ]


def describe_interval(stress: Stress) -> str:
    low, high, exact = map(rounded(stress.worst_case), (*stress.mean_interval, stress.expected))
    return f"The mean's 95% confidence interval is {low} to {high}; the exact mean is {exact}."


def responses(failure: Scenario) -> list[str]:
    """What happens when one site fails: a line for each site that steps in."""
    moving = defaultdict(list)
    for move in sorted(failure.moves, key=lambda move: -move.demand):
        moving[move.backup].append(move.customer)
    lines = [f"To {backup}: {_some(names)}" for backup, names in moving.items()]
    lines += [f"Draws {amount(each.amount)} from {each.source}" for each in failure.shipments]
    return lines or ["No customer moves, and no transfer is needed"]


def describe_stress(stress: Stress) -> str:
    name = stress.result.problem.name
    if stress.scenario is not None:
        return _describe_scenario(name, stress.scenario, stress.normal)
    cost = rounded(stress.worst_case)
    rows = [["Site", "Chance", "Extra cost", "On average"]]
    details: list[list[str]] = [[]]
    for risk in stress.sites:
        if risk.failure is not None:
            extra = risk.failure.extra_cost
            chance = risk.probability
            rows.append([risk.site, percent(chance), cost(extra), cost(chance * extra)])
            details.append(responses(risk.failure))
    table = [
        "\n".join([line, *(_wrapped(detail, " " * 6) for detail in lines)])
        for line, lines in zip(text_table(rows).split("\n"), details, strict=True)
    ]
    reliable = [risk.site for risk in stress.sites if risk.failure is None]
    return _paragraphs(
        f"{name}: {count_of(len(stress.years), 'simulated year')}, seed {stress.seed}",
        f"Cost of a year\n{text_table(year_rows(stress))}\n{describe_interval(stress)}",
        "\n".join(["When one site fails", *table]) if len(rows) > 1 else "",
        _wrapped(f"Reliable, so they never fail: {', '.join(reliable)}."),
    )


def _describe_scenario(name: str, scenario: Scenario, normal: float) -> str:
    cost = rounded(scenario.cost)
    moves = [
        [move.customer, move.site, move.backup, amount(move.demand), cost(move.extra_cost)]
        for move in scenario.moves
    ]
    shipments = [
        [each.source, each.target, amount(each.amount), cost(each.extra_cost)]
        for each in scenario.shipments
    ]
    if moves:
        header = ["Customer", "From", "To", "Demand", "Extra cost"]
        response = f"Customers that move\n{text_table([header, *moves], left=3)}"
    elif shipments:
        header = ["From", "To", "Amount", "Extra cost"]
        response = f"No customer moves. Transfers\n{text_table([header, *shipments], left=2)}"
    else:
        response = "No customer moves, and no transfer is needed."
    return _paragraphs(
        f"{name}: a year in which only {', '.join(scenario.failed)} "
        f"{'fails' if len(scenario.failed) == 1 else 'fail'}",
        f"It costs {cost(scenario.cost)}, which is {cost(abs(scenario.extra_cost))} "
        f"{'less' if scenario.extra_cost < 0 else 'more'} than a normal year's {cost(normal)}.\n"
        "All demand is still served.",
        response,
    )


def describe_strategies(study: Strategies) -> str:
    largest = max((each.cost.normal for each in study.all if each.cost), default=0.0)
    columns = [_strategy_column(each, rounded(largest)) for each in study.all]
    labels = max(columns, key=len)
    rows = [[label, *(column.get(label, "-") for column in columns)] for label in labels]
    missing = [
        _wrapped(f"{label}: {_why_no_plan(each.result)}")
        for label, each in zip(_STRATEGY_LABELS, study.all, strict=True)
        if each.plan is None
    ]
    return _paragraphs(
        f"{study.problem.name}: three plans in the same "
        f"{count_of(study.samples, 'simulated year')}, seed {study.seed}",
        text_table([["", *_STRATEGY_LABELS], *rows]),
        *missing,
        _wrapped(_verdict(study)),
    )


def _strategy_column(strategy: Strategy, money: Callable[[float], str]) -> dict[str, str]:
    plan, cost, lost, total = strategy.plan, strategy.cost, strategy.lost_demand, strategy.total
    if plan is None or cost is None or lost is None:
        return {"Plan": "not available" if strategy.result.proved_infeasible else "none found"}
    column = {
        "Plan": describe_proof(strategy.result),
        "Reliable sites": str(np.count_nonzero(plan.design == RELIABLE)),
        "Unreliable sites": str(np.count_nonzero(plan.design > RELIABLE)),
        "Cost in a normal year": money(cost.normal),
        "Expected cost, before lost demand": money(cost.expected),
        "Demand lost on average": amount(lost.expected),
        "Demand lost 1 year in 20": amount(lost.p95),
        "Demand lost at worst": amount(lost.worst_case),
        "Years with demand lost": percent(float(np.mean(lost.years > 0))),
    }
    if total is not None:
        column |= {"Expected total": money(total.expected), "Total 1 year in 20": money(total.p95)}
    return column


def _verdict(study: Strategies) -> str:
    if study.optimal.plan is None or study.ignore_failures.plan is None:
        return ""
    if study.break_even is None:
        verdict = "The plan that ignores failures loses no demand, so there is no break-even."
    elif study.break_even == 0:
        verdict = "Protection pays whatever a lost unit costs: the optimal plan is no dearer."
    else:
        verdict = f"Protection pays if a lost unit costs more than {amount(study.break_even)}."
    protected, exposed = study.optimal.total, study.ignore_failures.total
    if study.lost_demand_cost is not None and protected and exposed:
        saving = exposed.expected - protected.expected
        verdict += (
            f" At {amount(study.lost_demand_cost)} a unit, the optimal plan costs "
            f"{rounded(exposed.expected)(abs(saving))} {'more' if saving < 0 else 'less'} "
            "a year than ignoring failures."
        )
    return verdict


def describe_frontier(frontier: Frontier) -> str:
    name, points = frontier.problem.name, frontier.points
    if not points:
        return f"{name}: {_why_no_plan(frontier.solves[0][1])}"
    cost = rounded(points[-1].normal_cost)
    cheapest = min(points, key=lambda point: point.expected_cost)
    header = ["Plan", "Weight", "Reliable", "Unreliable"]
    header += ["Normal year", "Expected extra", "Expected cost", "Worst case"]
    rows = [
        [
            f"{number}{' *' if point is cheapest else ''}",
            f"{point.weight:.3g}",
            *map(str, (point.reliable_sites, point.unreliable_sites)),
            *map(cost, (point.normal_cost, point.extra_cost, point.expected_cost)),
            cost(point.worst_case),
        ]
        for number, point in enumerate(points, 1)
    ]
    results = [result for _, result in frontier.solves]
    loosest = max(results, key=lambda result: math.inf if result.gap is None else result.gap)
    weights = [weight for weight, _ in frontier.solves]
    return _paragraphs(
        f"{name}: {count_of(len(points), 'plan')} from {count_of(len(results), 'solve')}, "
        f"with failures weighted from {min(weights):g} to {max(weights):.3g}",
        text_table([header, *rows]),
        f"* has the least expected cost. The least exact solve: {describe_proof(loosest)}.",
        "Interrupted, so the range may not be covered." if frontier.interrupted else "",
    )


def describe_proof(result: Result) -> str:
    if result.status == "optimal":
        return "proved best"
    return "no bound" if result.gap is None else f"within {math.ceil(result.gap * 1e4) / 100:g}%"


def _why_no_plan(result: Result) -> str:
    if result.proved_infeasible:
        return f"no such plan exists. {result.explanation or ''}".strip()
    return "no plan was found, but one may exist. Try a longer time limit."


def _some(names: list[str]) -> str:
    if len(names) <= _MOST_NAMED:
        return ", ".join(names)
    return f"{', '.join(names[:5])} and {len(names) - 5:,} more"


def _wrapped(text: str, indent: str = "") -> str:
    hanging = indent and indent + "  "
    return textwrap.fill(
        text, 96, initial_indent=indent, subsequent_indent=hanging, break_on_hyphens=False
    )


def _paragraphs(*parts: str) -> str:
    return "\n\n".join(filter(None, parts))
