"""Results and plans in words, for a planner."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import attrs
import numpy as np

from rfldp_core.domain.costs import Costs, cost_labels
from rfldp_core.domain.plan import RELIABLE, Plan
from rfldp_core.domain.pricing import Evaluation
from rfldp_core.domain.problem import Problem

if TYPE_CHECKING:
    from rfldp_core.domain.result import Result

_STOPS = {
    "gap": "reached the requested gap",
    "time_limit": "stopped at the time limit",
    "iterations": "used all its iterations",
    "finished": "finished",
    "interrupted": "was interrupted",
    "error": "failed",
}


def amount(value: float) -> str:
    """A cost or a load, to the cent, or to four digits if it is small."""
    if math.isinf(value):
        return "unlimited"
    return f"{value:.4g}" if 0 < abs(value) < 1 else f"{value:,.2f}".removesuffix(".00")


def count_of(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def text_table(rows: Sequence[Sequence[str]], left: int = 1) -> str:
    """Rows in aligned columns: the first `left` to the left, the rest to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = (
        "  ".join(
            cell.ljust(width) if index < left else cell.rjust(width)
            for index, (cell, width) in enumerate(zip(row, widths, strict=True))
        )
        for row in rows
    )
    return "\n".join(f"  {line}".rstrip() for line in lines)


def describe_option(option: int) -> str:
    return "reliable" if option == RELIABLE else f"unreliable, level {option - RELIABLE}"


def describe_quality(result: Result) -> str:
    """How far from the best possible plan this one can be."""
    if result.status == "optimal":
        return "This plan is proved optimal."
    if result.gap is None or result.lower_bound is None:
        return "No lower bound was proved, so a cheaper plan may exist."
    percent = math.ceil(result.gap * 1e6) / 1e4  # rounded up: never claim more than was proved
    return (
        f"It is proved within {percent:g}% of optimal: "
        f"no plan costs less than {amount(result.lower_bound)}."
    )


def describe_result(result: Result) -> str:
    problem = result.problem
    heading = (
        f"{problem.name}: {count_of(problem.n_customers, 'customer')}, "
        f"{count_of(problem.n_sites, 'candidate site')}, {problem.model} model"
    )
    ending = (
        f"Status: {result.status}. {result.solver} {_STOPS[result.stop_reason]} "
        f"after {result.seconds:.2f} s."
    )
    intro = "\n".join(filter(None, [heading, problem.description, *problem.notes]))
    if result.plan is not None and result.evaluation is not None:
        body = [
            f"Expected cost {amount(result.evaluation.objective)}. {describe_quality(result)}",
            describe_plan(problem, result.plan, result.evaluation),
        ]
    elif result.proved_infeasible:
        body = ["No plan exists."]
    else:
        advice = " Try a longer time limit." if result.stop_reason == "time_limit" else ""
        body = [f"No plan was found, but one may exist.{advice}"]
    return "\n\n".join(filter(None, [intro, *body, result.explanation, ending]))


def describe_plan(problem: Problem, plan: Plan, evaluation: Evaluation) -> str:
    rows = [["Site", "Open as", "Customers", "Serves", "Reserves", "Capacity", "Used"]]
    opened = np.flatnonzero(plan.design)
    for site in sorted(opened, key=lambda site: plan.design[site] != RELIABLE):
        capacity = problem.option_capacity[site, plan.design[site]]
        rows.append(
            [
                problem.site_ids[site],
                describe_option(plan.design[site]),
                f"{np.count_nonzero(plan.site == site):,}",
                amount(evaluation.served[site]),
                amount(evaluation.reserved[site]) if evaluation.reserved[site] else "-",
                amount(capacity),
                f"{evaluation.load[site] / capacity:.0%}" if 0 < capacity < math.inf else "-",
            ]
        )
    reliable = int(np.count_nonzero(plan.design == RELIABLE))
    return (
        f"Open {count_of(len(opened), 'site')}: "
        f"{reliable} reliable, {len(opened) - reliable} unreliable\n"
        f"{text_table(rows, left=2)}\n\n{describe_costs(evaluation.costs)}"
    )


def describe_costs(costs: Costs) -> str:
    labels = cost_labels(costs)
    parts = [(labels[name], cost) for name, cost in attrs.asdict(costs).items() if cost]
    style = ",.2f" if costs.total >= 1 or not costs.total else ".4g"
    rows = [
        [label, format(cost, style), f"{cost / costs.total:.0%}" if costs.total else ""]
        for label, cost in [*parts, ("Total", costs.total)]
    ]
    return f"Cost by component\n{text_table(rows)}"
