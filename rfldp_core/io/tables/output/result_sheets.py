"""A result as tables, for a planner to read and edit."""

from collections.abc import Iterator, Sequence

import attrs
import numpy as np

from rfldp_core.domain.costs import cost_labels
from rfldp_core.domain.result import Result
from rfldp_core.domain.summary import describe_quality
from rfldp_core.io.documents import VERSION
from rfldp_core.io.plan_records import plan_records
from rfldp_core.io.result_json import FORMAT
from rfldp_core.io.tables.output.sheet import MONEY, PERCENT, Sheet, Value

_LONGEST_NOTE = 2000
_SITE_FIGURES = ("customers", "serves", "reserves", "capacity", "used", "opening_cost")


def result_sheets(result: Result) -> list[Sheet]:
    problem = result.problem
    plan = {} if result.plan is None else plan_records(problem, result.plan)
    way = "backup" if problem.model == "facility" else "link"
    sites = [
        [row["id"], row["type"], row.get("level"), *figures]
        for row, figures in zip(plan.get("sites", []), _site_figures(result), strict=True)
    ]
    assignments = [
        [row["customer"], row["site"], row.get(way), demand]
        for row, demand in zip(plan.get("assignments", []), problem.demand.tolist(), strict=False)
    ]
    transfers = [list(row.values()) for row in plan.get("transfers", [])]
    costs = dict.fromkeys(
        ("objective", "lower_bound", *cost_labels(problem.definition.Costs()).values()), MONEY
    )
    amounts = dict.fromkeys(("serves", "reserves", "capacity", "opening_cost"), MONEY)
    return [
        Sheet.of_pairs("summary", _summary(result), **costs, gap="0.000%", seconds="0.00"),
        Sheet(
            "sites",
            ["id", "type", "level", *_SITE_FIGURES],
            lambda: sites,
            amounts | {"used": PERCENT},
        ),
        Sheet(
            "assignments",
            ["customer", "site", way, "demand"],
            lambda: assignments,
            {"demand": MONEY},
        ),
        Sheet("transfers", ["from", "to", "amount"], lambda: transfers, {"amount": MONEY}),
    ]


def _summary(result: Result) -> Iterator[tuple[str, Value]]:
    yield from (("instance", result.problem.name), ("model", result.problem.model))
    yield from (("status", result.status), ("objective", result.objective))
    yield from (("lower_bound", result.lower_bound), ("gap", result.gap))
    if result.costs is not None:
        yield "quality", describe_quality(result)
        parts = attrs.asdict(result.costs).items()
        yield from ((cost_labels(result.costs)[name], cost) for name, cost in parts if cost)
    if result.explanation:
        yield "explanation", result.explanation[:_LONGEST_NOTE]
    yield from (("note", note[:_LONGEST_NOTE]) for note in result.problem.notes)
    yield from (("solver", result.solver), ("stop_reason", result.stop_reason))
    yield from (("seconds", result.seconds), ("seed", result.seed))
    yield from (("format", FORMAT), ("version", VERSION))
    yield "instance_fingerprint", result.problem.fingerprint


def _site_figures(result: Result) -> Iterator[Sequence[Value]]:
    problem, plan, evaluation = result.problem, result.plan, result.evaluation
    if plan is None or evaluation is None:
        return
    for site in np.flatnonzero(plan.design):
        capacity = problem.option_capacity[site, plan.design[site]]
        yield (
            int(np.count_nonzero(plan.site == site)),
            evaluation.served[site],
            evaluation.reserved[site],
            capacity if capacity < np.inf else "unlimited",
            evaluation.load[site] / capacity if 0 < capacity < np.inf else None,
            problem.option_cost[site, plan.design[site]],
        )
