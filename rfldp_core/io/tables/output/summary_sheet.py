"""A result's first sheet: warnings, the decision, its cost, and how it was reached."""

from collections.abc import Iterator, Sequence

import attrs
import numpy as np

from rfldp_core.domain.costs import cost_labels
from rfldp_core.domain.plan import NONE, Plan
from rfldp_core.io.plan_tables.layout import LONGEST_CELL, json_cells
from rfldp_core.io.result_json import FORMAT, result_version
from rfldp_core.io.tables.output.sheet import MONEY, PERCENT, SMALL_PERCENT, Sheet, Value
from rfldp_core.result import Result
from rfldp_core.summary import Wording, describe_quality, service_figures
from rfldp_core.what_ifs.record import describe_what_ifs

_LONGEST_NOTE = 2000
_Rows = Iterator[tuple[str, Value]]


def summary_sheet(result: Result, words: Wording, tables: Sequence[str]) -> Sheet:
    """`tables` names the other sheets."""
    problem = result.problem
    rows = [
        *(("warning", warning[:LONGEST_CELL]) for warning in problem.warnings),
        *_question(result),
        *_answer(result, words, "against_today" in tables),
        *(("note", note[:_LONGEST_NOTE]) for note in problem.notes if note not in problem.warnings),
        *_record(result, tables),
    ]
    costs = cost_labels(problem.definition.Costs()).values()
    formats = dict.fromkeys(("objective", "lower_bound", "saving", "not_served", *costs), MONEY)
    formats |= {"gap": SMALL_PERCENT, "saving_share": PERCENT, "seconds": "0.00"}
    formats[words.distance_header("mean_distance")] = "#,##0.0"
    return attrs.evolve(Sheet.of_pairs("summary", rows), row_formats=formats, alerts=["warning"])


def _question(result: Result) -> _Rows:
    problem = result.problem
    yield from (("instance", problem.name), ("model", problem.model))
    stated = {"asked": describe_what_ifs(problem.what_ifs)[:_LONGEST_NOTE]}
    stated |= {"currency": problem.currency, "unit": problem.unit}
    yield from ((name, text) for name, text in stated.items() if text)


def _answer(result: Result, words: Wording, has_baseline: bool) -> _Rows:
    yield from (("status", result.status), ("objective", result.objective))
    yield from (("lower_bound", result.lower_bound), ("gap", result.gap))
    if result.explanation:
        yield "explanation", result.explanation[:LONGEST_CELL]
    if result.plan is None or result.costs is None:
        return
    yield "quality", describe_quality(result)
    yield "open", words.sites(np.flatnonzero(result.plan.design), most=30) or "no site"
    if has_baseline and (baseline := result.baseline) is not None and baseline.saving is not None:
        measure = "expected cost" if baseline.measure == "expected_cost" else "a normal year's cost"
        yield from (("saving", baseline.saving), ("saving_share", baseline.saving_share))
        yield "saving_is", f"against today, in {measure}; the table against_today has the steps"
    yield from _service(result.plan, words)
    parts = attrs.asdict(result.costs).items()
    yield from ((cost_labels(result.costs)[name], cost) for name, cost in parts if cost)


def _service(plan: Plan, words: Wording) -> _Rows:
    problem = words.problem
    if unserved := (problem.demand[plan.customer] * plan.share)[plan.site == NONE].sum():
        yield "not_served", float(unserved)
    if (service := service_figures(problem, plan)) is not None and service.mean is not None:
        yield words.distance_header("mean_distance"), service.mean


def _record(result: Result, tables: Sequence[str]) -> _Rows:
    problem = result.problem
    yield from (("solver", result.solver), ("stop_reason", result.stop_reason))
    yield from (("seconds", result.seconds), ("seed", result.seed), ("tables", ", ".join(tables)))
    yield from (("format", FORMAT), ("version", result_version(result)))
    yield "instance_fingerprint", problem.fingerprint
    if result.lower_bound is not None:  # as text, because saving as CSV rounds what is shown
        yield "exact_bound", float(result.lower_bound).hex()
    if problem.what_ifs:
        yield from (("what_ifs", cell) for cell in json_cells(list(problem.what_ifs)))
