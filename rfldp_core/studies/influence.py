"""What each parameter of a sweep changes, and their ranking (Table 6.4 of Anand, 2017)."""

import math
from collections.abc import Iterable, Sequence

import attrs
import numpy as np

from rfldp_core.domain.arrays import Floats, Ints
from rfldp_core.domain.plan import CLOSED, NONE, RELIABLE, Plan, Response
from rfldp_core.domain.pricing import check
from rfldp_core.domain.problem import Problem
from rfldp_core.studies.ledger import Row
from rfldp_core.studies.measures import grouped
from rfldp_core.studies.site_changes import describe_site_changes, describe_sites
from rfldp_core.what_ifs.record import changed

ASPECTS = ("cost", "reliable_sites", "unreliable_sites", "unreliable_service", "direct_service")
_SAME = 1e-9  # costs this close, relatively, are equal


def rank_parameters(rows: Iterable[Row]) -> list[Row]:
    """A line for each parameter of a sweep, the most influential first.

    `changes` lists what it changed at any factor. `impact` is its share of all the parameters'
    changes, and `cost_range`, which breaks ties, is the range of its costs over its base cost.
    Parameters that still tie share a `rank`.
    """
    lines: list[Row] = []
    for parameter, steps in grouped(rows, "parameter").items():
        seen = {aspect for row in steps for aspect in (row["changes"] or "").split()}
        costs, base = [row["objective"] for row in steps if _has_plan(row)], _base(steps)
        spread = None
        if base is not None:
            spread = (max(costs) - min(costs)) / (base["objective"] or max(costs) or 1)
        lines.append(
            {
                "parameter": parameter,
                "changes": [aspect for aspect in ASPECTS if aspect in seen],
                "cost_range": spread,
                "infeasible": [row["factor"] for row in steps if row["status"] == "infeasible"],
            }
        )
    total = sum(len(line["changes"]) for line in lines)
    for line in lines:
        line["impact"] = len(line["changes"]) / total if total else 0.0
    weights = [(line["impact"], round(line["cost_range"] or 0, 9)) for line in lines]
    for line, weight in zip(lines, weights, strict=True):
        line["rank"] = 1 + sum(other > weight for other in weights)
    return sorted(lines, key=lambda line: line["rank"])


def at_factor(problem: Problem, parameter: str, factor: float) -> Problem:
    return problem if factor == 1 else changed(problem, scale={parameter: factor})


def mark_changes(problem: Problem, rows: Sequence[Row]) -> None:
    """Fill in each row's sites and changes, against the plan at the factor nearest to 1."""
    for parameter, steps in grouped(rows, "parameter").items():
        if (base := _base(steps)) is None:
            continue
        before = at_factor(problem, parameter, base["factor"])
        for row in steps:
            changes = ["cost"] if row["status"] == "infeasible" else []
            if _has_plan(row):
                after = at_factor(problem, parameter, row["factor"])
                old, new = plan_of(base), plan_of(row)
                changes = _changes(before, old, after, new)
                row["sites"] = describe_sites(problem, new)
                row["site_changes"] = describe_site_changes(problem, old, new) or None
            row["changes"] = " ".join(changes) or None


def plan_cell(plan: Plan | None) -> Row | None:
    """A plan as JSON can hold it."""
    if plan is None:
        return None
    return _listed(plan) | {"responses": list(map(_listed, plan.responses))}


def plan_of(row: Row) -> Plan:
    responses = [Response(**each) for each in row["plan"].get("responses", ())]
    return Plan(**row["plan"] | {"responses": responses})


def _listed(part: Plan | Response) -> Row:
    parts = attrs.asdict(part, recurse=False)
    return {k: v.tolist() if isinstance(v, np.ndarray) else v for k, v in parts.items()}


def _has_plan(row: Row) -> bool:
    return row["status"] in ("optimal", "feasible")


def _base(steps: Sequence[Row]) -> Row | None:
    return min(filter(_has_plan, steps), key=lambda row: abs(row["factor"] - 1), default=None)


def _changes(before: Problem, old: Plan, after: Problem, new: Plan) -> list[str]:
    """What the parameter changed, and not what the solver happened to.

    Plans within the gap differ by chance. A difference counts only if the choice between the
    two plans turns on the parameter: neither is as good as the other on both problems.
    """
    (old_before, new_before), (old_after, new_after) = (
        (_cost(problem, old), _cost(problem, new)) for problem in (before, after)
    )
    if _below(old_before, new_before) and _below(new_after, old_after):
        pairs = zip(ASPECTS[1:], _decisions(old), _decisions(new), strict=True)
        decisions = [aspect for aspect, was, now in pairs if not np.array_equal(was, now)]
    else:
        decisions = []
    low, high = sorted([min(old_before, new_before), min(old_after, new_after)])
    return ["cost", *decisions] if _below(low, high) else decisions


def _cost(problem: Problem, plan: Plan) -> float:
    evaluation = check(problem, plan)
    return evaluation.objective if evaluation.feasible else math.inf


def _below(cost: float, other: float) -> bool:
    return cost * (1 + _SAME) < other


def _decisions(plan: Plan) -> list[Ints | Floats]:
    """What each aspect but the cost consists of. The order of assignments is no part of it."""
    option = np.where(plan.site == NONE, CLOSED, plan.design[plan.site])
    ways = np.column_stack([plan.customer, plan.site, plan.backup, plan.link, plan.share.round(7)])
    return [
        np.flatnonzero(plan.design == RELIABLE),
        np.where(plan.design > RELIABLE, plan.design, NONE),
        np.unique(ways[option > RELIABLE], axis=0),
        np.unique(ways[option == RELIABLE], axis=0),
    ]
