"""A result as tables, for a planner to read and edit."""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial

import attrs
import numpy as np

from rfldp_core.analysis.baseline import Baseline, Changes
from rfldp_core.domain.costs import cost_labels
from rfldp_core.domain.plan import CLOSED, NONE, Plan
from rfldp_core.io.documents import stored_text
from rfldp_core.io.result_json import FORMAT, result_version
from rfldp_core.io.result_tables import json_cells
from rfldp_core.io.tables.output.plan_sheets import as_sheet, derived_sheets, plan_sheets
from rfldp_core.io.tables.output.result_columns import Columns, stacked
from rfldp_core.result import Result
from rfldp_core.summary import Wording, describe_quality, service_figures
from rfldp_core.summary.model_parts import despite_plugins
from rfldp_core.summary.saving import basis_of, missing_step
from rfldp_core.summary.story import Story
from rfldp_core.summary.what_ifs import describe_asked
from rfldp_core.table import LONGEST_CELL, Heading, Table, Value, pairs_table

_LONGEST_NOTE = 2000
_Rows = Iterator[tuple[str, Value]]


def result_sheets(result: Result) -> list[Table]:
    """The summary, the plan itself, and then what is worked out from the plan."""
    story = Story(result)
    own, derived = _period_sheets(result) if result.problem.periods else _single_sheets(result)
    rollout = []
    if story.rollout is not None:
        rollout = [
            as_sheet(story.rollout.sites, "rollout"),
            as_sheet(story.rollout.money, "period_costs"),
        ]
    saving = despite_plugins(
        result.problem, partial(_baseline_sheets, result, story), "work out the saving"
    )
    sheets = [*rollout, *own, *(saving or []), *derived]
    return [_summary_sheet(result, story, [sheet.title for sheet in sheets]), *sheets]


def _single_sheets(result: Result) -> tuple[list[Table], list[Table]]:
    words, plan = Wording(result.problem), result.plan
    own = plan_sheets(words, plan, result.evaluation, with_transfers=result_version(result) == 1)
    return own, [] if plan is None else derived_sheets(words, plan)


def _period_sheets(result: Result) -> tuple[list[Table], list[Table]]:
    """Each sheet holds every period."""
    problem, own, derived = result.problem, [], []
    for at, period in enumerate(problem.periods):
        words, plan, evaluation = Wording(problem.in_period(at)), None, None
        if result.plan is not None and result.evaluation is not None:
            plan, evaluation = result.plan.periods[at], result.evaluation.periods[at]
            derived.append((period.id, derived_sheets(words, plan)))
        own.append((period.id, plan_sheets(words, plan, evaluation, with_transfers=False)))
    return stacked(own), stacked(derived)


def _summary_sheet(result: Result, story: Story, tables: Sequence[str]) -> Table:
    """`tables` names the other sheets."""
    problem, words = result.problem, story.words
    rows = [
        *(("warning", stored_text(warning)[:LONGEST_CELL]) for warning in problem.warnings),
        *_question(result),
        *_answer(result, story, "against_today" in tables),
        *(
            ("note", stored_text(note)[:_LONGEST_NOTE])
            for note in problem.notes
            if note not in problem.warnings
        ),
        *_record(result, tables),
    ]
    costs = cost_labels(problem.definition.Costs()).values()
    money = ("objective", "lower_bound", "saving", "not_served", "one_off_spend", *costs)
    known = [
        *(Heading(name, "amount", decimals=2) for name in money),
        Heading("warning", "warning"),
        Heading("today", "warning"),
        Heading("gap", "percent", decimals=3),
        Heading("saving_share", "percent", decimals=1),
        Heading("seconds", "number", decimals=2),
        Heading(words.distance_header("mean_distance"), "amount", decimals=1),
    ]
    headings = {each.name: each for each in known}
    return pairs_table("summary", ((headings.get(name, name), value) for name, value in rows))


def _question(result: Result) -> _Rows:
    problem = result.problem
    yield from (("instance", problem.name), ("model", problem.model))
    stated = {"asked": describe_asked(problem)[:_LONGEST_NOTE]}
    stated |= {"currency": problem.currency, "unit": problem.unit}
    yield from ((name, text) for name, text in stated.items() if text)


def _answer(result: Result, story: Story, has_baseline: bool) -> _Rows:
    problem, words = result.problem, story.words
    yield from (("today", alert[:LONGEST_CELL]) for alert in story.alerts if has_baseline)
    yield from (("status", result.status), ("objective", result.objective))
    if problem.periods or problem.risk_weight:
        yield "objective_is", f"{words.cost_name}. {story.risk_aversion}".strip()
    yield from (("lower_bound", result.lower_bound), ("gap", result.gap))
    if result.explanation:
        yield "explanation", stored_text(result.explanation)[:LONGEST_CELL]
    if result.plan is None or result.costs is None:
        return
    yield "quality", describe_quality(result)
    if story.rollout is not None:
        yield from (
            (f"changes in {period}", line[:LONGEST_CELL]) for period, line in story.rollout.lines
        )
        yield "one_off_spend", sum(story.rollout.one_off)
        yield from [("payback", story.rollout.payback_text)] * bool(story.rollout.payback_text)
    elif not problem.periods:
        yield "open", words.sites(np.flatnonzero(result.plan.design), most=30) or "no site"
    if has_baseline and (baseline := result.baseline) is not None and baseline.saving is not None:
        yield from (("saving", baseline.saving), ("saving_share", baseline.saving_share))
        yield (
            "saving_is",
            f"against today, {basis_of(baseline)}; the table against_today has the steps",
        )
    if story.plan is not None and (assumption := story.plan.assumption):
        yield "assumption", stored_text(assumption)
    yield from () if problem.periods else _service(result.plan, words)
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


def _baseline_sheets(result: Result, story: Story) -> list[Table]:
    if (baseline := result.baseline) is None:
        return []
    sheets, today = (
        [_steps(baseline, story.words), *_remarks(baseline, story.words)],
        baseline.today.plan,
    )
    if story.rollout is not None:
        changes = zip(result.problem.periods, story.rollout.changes, strict=True)
        return sheets + stacked(
            (period.id, [_customer_moves(each, story.words)]) for period, each in changes
        )
    if baseline.changes is not None and result.plan is not None and not result.plan.periods:
        sheets += [_site_changes(baseline.changes, today, result.plan, story.words)]
        sheets += [_customer_moves(baseline.changes, story.words)]
    return sheets


def _steps(baseline: Baseline, words: Wording) -> Table:
    steps, table = baseline.steps, Columns(words)
    table.add("network", (step.label for step in steps))
    last = ((step.plan.periods or [step.plan])[-1] for step in steps)
    table.add("sites", (int((plan.design != CLOSED).sum()) for plan in last))
    present = " It is the net present value over all periods." * bool(words.problem.periods)
    tip = f"When nothing fails.{present}"
    table.money("normal_cost", _known(step.normal_cost for step in steps), tip)
    tip = f"With failures. Not known where demand can be lost and has no price.{present}"
    table.money("expected_cost", _known(step.expected_cost for step in steps), tip)
    if words.problem.risk_weight:
        costs = _known(step.risk_adjusted_cost for step in steps)
        table.money("risk_adjusted_cost", costs, f"With extra weight on the worst days.{present}")
    if baseline.measure is not None:
        savings = [None, *map(baseline.saving_of, steps[1:])]
        table.money(f"saving_in_{baseline.measure}", savings, "Against today.")
    tip = "The most that failures can leave undelivered at once."
    table.quantity("demand_at_risk", _known(step.demand_at_risk for step in steps), tip)
    if any(step.unserved_demand for step in steps):
        table.quantity("not_served", (step.unserved_demand for step in steps))
    if any(step.overload for step in steps):
        tip = "Beyond the sites' capacity. It is priced as if they could ship it."
        table.quantity("over_capacity", (step.overload for step in steps), tip)
    return table.sheet("against_today")


def _known(figures: Iterable[float | None]) -> list[Value]:
    return ["not known" if figure is None else figure for figure in figures]


def _remarks(baseline: Baseline, words: Wording) -> list[Table]:
    rows = [(baseline.today.label, "assumed", each) for each in baseline.assumptions]
    rows += [(step.label, "breaks", each) for step in baseline.steps for each in step.breaks]
    rows += [("Same sites", "missing", why) for why in missing_step(words, baseline)]
    rows = [(network, kind, stored_text(text)[:LONGEST_CELL]) for network, kind, text in rows]
    return [Table("today_remarks", ("network", "kind", "remark"), rows)] if rows else []


def _site_changes(changes: Changes, before: Plan, after: Plan, words: Wording) -> Table:
    pairs = [(change, site) for change, sites in changes.sites.items() for site in sites]
    sites, table = [site for _, site in pairs], Columns(words)
    table.sites("site", sites)
    table.add("change", (change for change, _ in pairs))
    for title, plan in (("today", before), ("planned", after)):
        table.add(title, (words.option(site, int(plan.design[site])) for site in sites))
    return table.sheet("site_changes")


def _customer_moves(changes: Changes, words: Wording) -> Table:
    moves, table = changes.moves, Columns(words)
    table.lines([move.customer for move in moves])
    table.sites("from", [move.source for move in moves], serving=True)
    table.sites("to", [move.target for move in moves], serving=True)
    table.units("demand", (move.demand / words.problem.size[move.customer] for move in moves))
    return table.sheet("customer_moves")
