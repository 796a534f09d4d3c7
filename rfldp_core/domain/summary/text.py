"""Results and plans in words, for a planner."""

import math

import attrs
import numpy as np

from rfldp_core.domain.costs import Costs, cost_labels
from rfldp_core.domain.plan import RELIABLE, Plan
from rfldp_core.domain.pricing import Evaluation
from rfldp_core.domain.problem import Problem
from rfldp_core.domain.summary.figures import amount, count_of, text_table
from rfldp_core.domain.summary.outcome import Outcome

_STOPS = {
    "gap": "reached the requested gap",
    "time_limit": "stopped at the time limit",
    "iterations": "used all its iterations",
    "finished": "finished",
    "interrupted": "was interrupted",
    "error": "failed",
}


def describe_option(option: int) -> str:
    return "reliable" if option == RELIABLE else f"unreliable, level {option - RELIABLE}"


def describe_quality(result: Outcome) -> str:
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


def describe_result(result: Outcome) -> str:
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
    elif result.status == "infeasible":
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
