"""The JSON result format."""

import math
import typing
from collections.abc import Mapping
from pathlib import Path
from typing import Any, cast

import attrs

from rfldp_core.analysis.baseline import SITE_CHANGES, Baseline
from rfldp_core.analysis.today import has_baseline
from rfldp_core.domain.costs import PERIOD_COMPONENTS
from rfldp_core.domain.errors import naming, quantity
from rfldp_core.domain.limits import OPTIMAL_GAP
from rfldp_core.domain.plan import CLOSED, Plan
from rfldp_core.domain.problem import Problem
from rfldp_core.io.documents import (
    FIRST_MODELS,
    Node,
    format_document,
    json_scalar,
    load_document,
    stored_text,
)
from rfldp_core.io.files import write_text
from rfldp_core.io.instance_document import format_version
from rfldp_core.io.plan_records import parse_plan, plan_records
from rfldp_core.io.stored_result import StoredResult, parse_what_ifs, recalled
from rfldp_core.result import Progress, Result, StopReason
from rfldp_core.what_ifs.record import WhatIf, undecided

FORMAT = "rfldp-result"


def result_document(result: Result) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "version": result_version(result),
        "instance": result.problem.name,
        "instance_fingerprint": result.problem.fingerprint,
        **_remembered(result.problem),
        "solver": result.solver,
        "status": result.status,
        "stop_reason": result.stop_reason,
        "explanation": result.explanation and stored_text(result.explanation),
        "objective": result.objective,
        "lower_bound": result.lower_bound,
        "gap": result.gap,
        "seconds": result.seconds,
        "seed": result.seed,
        "abandoned": result.abandoned,
        "costs": _costs(result),
        **_periods(result),
        "options": _scalars(result.options),
        "versions": _scalars(result.versions),
        "statistics": _scalars(result.statistics),
        "plan": None if result.plan is None else plan_records(result.problem, result.plan),
        **({} if result.baseline is None else {"baseline": _baseline(result, result.baseline)}),
        "trace": [point._asdict() for point in result.trace],
    }


def _remembered(problem: Problem) -> dict[str, Any]:
    """A reader of version 1 passes over these, and is right once it is given the same flags."""
    parts = {"what_ifs": problem.what_ifs, "warnings": list(map(stored_text, problem.warnings))}
    return {name: list(items) for name, items in parts.items() if items}


def _baseline(result: Result, baseline: Baseline) -> dict[str, Any]:
    """Only `same_sites` is read back. The rest is worked out afresh, like every cost."""
    ids, changes = result.problem.site_ids, baseline.changes
    step = result.same_sites
    return {
        "measure": baseline.measure,
        "saving": baseline.saving,
        "steps": [
            attrs.asdict(each, filter=attrs.filters.exclude("plan")) for each in baseline.steps
        ],
        "assumptions": list(map(stored_text, baseline.assumptions)),
        "changes": changes
        and {name: [ids[site] for site in getattr(changes, name)] for name in SITE_CHANGES},
        "moved_customers": changes and changes.moved_customers,
        "same_sites": step and plan_records(undecided(result.problem), step),
    }


def _same_sites(root: Node, problem: Problem) -> Plan | None:
    """Today's sites are no part of the fingerprint, so the stored step may be of other ones."""
    if "same_sites" not in root.get("baseline", {}).fields():
        return None
    plan, _ = parse_plan(undecided(problem), root["baseline"]["same_sites"])
    opened = plan.design.reshape(-1, problem.n_sites) != CLOSED
    return plan if (opened == (problem.current != CLOSED)).all() else None


def result_version(result: Result) -> int:
    problem = result.problem
    later = problem.features - {"links"} or problem.rules or has_baseline(problem)
    return max(
        2 if later or problem.model not in FIRST_MODELS else 1, 3 * (format_version(problem) == 3)
    )


def _costs(result: Result) -> dict[str, float] | None:
    if result.costs is None:
        return None
    later = () if result_version(result) > 1 else ("handling", "closing", "lost_demand")
    absent = () if result.problem.periods else PERIOD_COMPONENTS
    return attrs.asdict(result.costs, filter=attrs.filters.exclude(*later, *absent))


def _periods(result: Result) -> dict[str, Any]:
    """Each period's costs before discounting, with the factors that discount them."""
    problem, found = result.problem, result.evaluation
    if found is None or not problem.periods:
        return {}
    return {
        "periods": [
            {
                "id": period.id,
                "running_cost": found.periods[at].objective,
                "weight": float(problem.horizon.weight[at]),
                "one_off_cost": found.one_off[at].total,
                "discount": float(problem.horizon.discount[at]),
            }
            for at, period in enumerate(problem.periods)
        ]
    }


def _scalars(values: Mapping[str, object]) -> dict[str, object]:
    return {str(name): json_scalar(value) for name, value in values.items()}


def format_result(result: Result) -> str:
    return format_document(result_document(result)) + "\n"


def write_result_json(result: Result, path: Path) -> None:
    write_text(path, format_result(result))


class JsonResult(StoredResult):
    def __init__(self, path: Path) -> None:
        super().__init__(path)
        with naming(path):
            self._root = load_document(path, FORMAT)

    def what_ifs(self) -> list[WhatIf]:
        with naming(self.path):
            return parse_what_ifs(self._root.get("what_ifs", []).value)

    def answered(self, problem: Problem) -> Problem:
        root, what_ifs = self._root, self.what_ifs()
        with naming(self.path):
            doubts = [doubt.text() for doubt in root.get("warnings", [])]
            return recalled(problem, root.value.get("instance_fingerprint"), what_ifs, doubts)

    def result(self, problem: Problem) -> Result:
        root, problem = self._root, self.answered(problem)
        plan = self._feasible_plan(problem)
        with naming(self.path):
            result = _result(root, problem, plan)
            if _proofs_hold(root, result):
                result = attrs.evolve(result, same_sites=_same_sites(root, problem))
                if result.objective is not None and (result.lower_bound or 0) > result.objective:
                    return attrs.evolve(result, lower_bound=result.objective)  # above by rounding
                return result
        self._warn_of_other_data()
        return attrs.evolve(result, lower_bound=None, proved_infeasible=False, trace=())

    def _plan_records(self, problem: Problem) -> Node | None:
        plan = self._root.get("plan", None)
        return None if plan.value is None else plan

    def _site_records(self, problem: Problem) -> Any | None:
        with naming(self.path):
            plan = self._plan_records(problem)
            return None if plan is None else plan.fields()["sites"].as_list()


def _result(root: Node, problem: Problem, plan: Plan | None) -> Result:
    bound = _known(root, "lower_bound")
    stop_reason = root.get("stop_reason", "finished").one_of(typing.get_args(StopReason))
    return Result(
        problem=problem,
        solver=root.get("solver", "unknown").text(),
        stop_reason=cast(StopReason, stop_reason),
        plan=plan,
        lower_bound=None if bound is None else max(bound, 0.0),
        proved_infeasible=plan is None and root.value.get("status") == "infeasible",
        explanation=root["explanation"].text() if "explanation" in root else None,
        seconds=root.number_or("seconds", 0.0),
        seed=root.get("seed", 0).whole_number(most=1e300),
        trace=tuple(_progress(point.fields()) for point in root.get("trace", [])),
        options=root.get("options", {}).fields().value,
        versions=root.get("versions", {}).fields().value,
        statistics=root.get("statistics", {}).fields().value,
        abandoned=root.get("abandoned", False).flag(),
    )


def _known(node: Node, key: str) -> float | None:
    return node[key].number(-1e300, 1e300) if key in node else None


def _progress(point: Node) -> Progress:
    seconds = point["seconds"].number()
    return Progress(seconds, _known(point, "objective"), _known(point, "lower_bound"))


def _proofs_hold(root: Node, result: Result) -> bool:
    fingerprint = result.problem.fingerprint
    if root.get("instance_fingerprint", fingerprint).value != fingerprint:
        return False
    cost, stated = result.objective, _known(root, "objective")
    if cost is None:
        return True
    if stated is not None and not math.isclose(cost, stated, rel_tol=OPTIMAL_GAP):
        return False
    if (result.lower_bound or 0) > cost * (1 + OPTIMAL_GAP):
        root["lower_bound"].refuse(f"its plan costs only {quantity(cost)}, so solve again")
    return True
