"""A result against today's network: the saving in steps, and what changes."""

from collections.abc import Iterable

from rfldp_core.analysis.baseline import Baseline, Changes
from rfldp_core.domain.plan import CLOSED, Plan
from rfldp_core.io.plan_tables.layout import LONGEST_CELL
from rfldp_core.io.tables.output.columns import Columns
from rfldp_core.io.tables.output.sheet import Sheet, Value
from rfldp_core.result import Result
from rfldp_core.summary import Wording


def baseline_sheets(result: Result, words: Wording) -> list[Sheet]:
    if (baseline := result.baseline) is None:
        return []
    sheets = [_steps(baseline, words), *_remarks(baseline)]
    if (changes := baseline.changes) is not None and result.plan is not None:
        sheets += [_site_changes(changes, baseline.today.plan, result.plan, words)]
        sheets += [_customer_moves(changes, words)]
    return sheets


def _steps(baseline: Baseline, words: Wording) -> Sheet:
    steps, table = baseline.steps, Columns(words)
    table.add("network", (step.label for step in steps))
    table.add("sites", (int((step.plan.design != CLOSED).sum()) for step in steps))
    tip = "Of a year in which nothing fails."
    table.money("normal_cost", _known(step.normal_cost for step in steps), tip)
    tip = "With failures. Not known where demand can be lost and has no price."
    table.money("expected_cost", _known(step.expected_cost for step in steps), tip)
    if baseline.measure is not None:
        savings = [None, *map(baseline.saving_of, steps[1:])]
        table.money(f"saving_in_{baseline.measure}", savings, "Against today.")
    tip = "The most that failures can leave undelivered at once."
    table.quantity("demand_at_risk", _known(step.demand_at_risk for step in steps), tip)
    if any(step.unserved_demand for step in steps):
        table.quantity("not_served", (step.unserved_demand for step in steps))
    return table.sheet("against_today")


def _known(figures: Iterable[float | None]) -> list[Value]:
    return ["not known" if figure is None else figure for figure in figures]


def _remarks(baseline: Baseline) -> list[Sheet]:
    rows = [(baseline.today.label, "assumed", each) for each in baseline.assumptions]
    rows += [(step.label, "breaks", each) for step in baseline.steps for each in step.breaks]
    rows = [(network, kind, text[:LONGEST_CELL]) for network, kind, text in rows]
    return [Sheet("today_remarks", ("network", "kind", "remark"), lambda: rows)] if rows else []


def _site_changes(changes: Changes, before: Plan, after: Plan, words: Wording) -> Sheet:
    pairs = [(change, site) for change, sites in changes.sites.items() for site in sites]
    sites, table = [site for _, site in pairs], Columns(words)
    table.sites("site", sites)
    table.add("change", (change for change, _ in pairs))
    for title, plan in (("today", before), ("planned", after)):
        table.add(title, (words.option(site, int(plan.design[site])) for site in sites))
    return table.sheet("site_changes")


def _customer_moves(changes: Changes, words: Wording) -> Sheet:
    moves, table = changes.moves, Columns(words)
    table.customers([move.customer for move in moves])
    table.sites("from", [move.source for move in moves], serving=True)
    table.sites("to", [move.target for move in moves], serving=True)
    table.quantity("demand", (move.demand for move in moves))
    return table.sheet("customer_moves")
