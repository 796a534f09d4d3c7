"""What `frontier` prints."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from rfldp_core.formatting import paragraphs
from rfldp_core.studies.risk.wording import (
    describe_proof,
    heading,
    rounded,
    why_no_plan,
    wrapped,
)
from rfldp_core.summary import Wording, count_of, text_table

if TYPE_CHECKING:
    from rfldp_core.studies.risk import Frontier


def describe_frontier(frontier: Frontier) -> str:
    problem, points = frontier.problem, frontier.points
    if not points:
        return heading(problem, why_no_plan(frontier.solves[0][1]))
    words, cost = Wording(problem), rounded(points[-1].normal_cost)
    cheapest = min(points, key=lambda point: point.expected_cost)
    most_lost = max(point.lost_demand for point in points)
    header = ["Plan", "Weight", "Reliable", "Unreliable", words.money_header("Normal year")]
    header += ["Expected extra", "Expected cost", "Worst case"]
    header += [words.quantity_header("Demand lost")] * (most_lost > 0)
    rows = [
        [
            f"{number}{' *' if point is cheapest else ''}",
            f"{point.weight:.3g}",
            *map(str, (point.reliable_sites, point.unreliable_sites)),
            *map(cost, (point.normal_cost, point.extra_cost, point.expected_cost)),
            cost(point.worst_case),
            *[rounded(most_lost)(point.lost_demand)] * (most_lost > 0),
        ]
        for number, point in enumerate(points, 1)
    ]
    sites = [f"1. {points[0].sites}"] + [
        f"{number}. {point.site_changes or 'The same sites, with other assignments.'}"
        for number, point in enumerate(points[1:], 2)
    ]
    results = [result for _, result in frontier.solves]
    loosest = max(results, key=lambda result: math.inf if result.gap is None else result.gap)
    weights = [weight for weight, _ in frontier.solves]
    return paragraphs(
        heading(
            problem,
            f"{count_of(len(points), 'plan')} from {count_of(len(results), 'solve')}, "
            f"with failures weighted from {min(weights):g} to {max(weights):.3g}",
        ),
        text_table([header, *rows]),
        f"* has the least expected cost. The least exact solve: {describe_proof(loosest)}.",
        "\n".join(
            [
                "The sites of plan 1, and what changes from each plan to the next",
                *(wrapped(s, "  ") for s in sites),
            ]
        ),
        "Interrupted, so the range may not be covered." if frontier.interrupted else "",
    )
