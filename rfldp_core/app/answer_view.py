"""The plan screen's parts as JSON. All wording is done here, and none in the page."""

import math
from typing import Any

import attrs
import numpy as np

from rfldp_core.analysis.baseline import changes_between
from rfldp_core.analysis.today import has_baseline
from rfldp_core.app.advice import Advice
from rfldp_core.app.question import Question, fields_for, in_field_terms
from rfldp_core.domain.costs import Costs
from rfldp_core.domain.plan import NONE, RELIABLE, Plan
from rfldp_core.domain.problem import Problem
from rfldp_core.formatting import gap_percent
from rfldp_core.report.map_data import base_map, plan_map
from rfldp_core.result import Progress, Result
from rfldp_core.summary import Wording, in_column, percent
from rfldp_core.summary.plan_tables import component_labels
from rfldp_core.summary.saving import basis_of, change_lines
from rfldp_core.summary.story import PlanStory, Story
from rfldp_core.table import Table, text_columns, texts

View = dict[str, Any]


def network(problem: Problem) -> View:
    words = Wording(problem)
    can_harden = np.isfinite(problem.reliable_cost) & words.has_kinds
    return {
        "name": problem.name,
        "map": base_map(problem),
        "sites": [
            {"name": name, "canHarden": bool(able), "mustOpen": bool(must)}
            for name, able, must in zip(
                words.site_names, can_harden, problem.must_open, strict=True
            )
        ],
        "fields": fields_for(problem),
        "doubts": _doubts(problem),
        "hasToday": has_baseline(problem),
    }


def asked(question: Question, problem: Problem, ticket: int, can_undo: bool) -> View:
    return {
        "ticket": ticket,
        "decisions": {problem.site_ids.index(at): verb for at, verb in question.decisions.items()},
        "texts": question.texts(),
        "changes": [change._asdict() for change in question.changes(problem)],
        "canUndo": can_undo,
    }


def progress(now: Progress | None) -> View:
    if now is None:
        return {"text": "Preparing the solver", "gap": None}
    proof = "Searching" if now.gap is None else f"Within {gap_percent(now.gap)}"
    return {"text": f"{proof}, {now.seconds:.0f} s", "gap": now.gap}


def answer(
    ticket: int,
    result: Result | None,
    before: Result | None,
    *,
    final: bool = True,
    error: str | None = None,
) -> View:
    view: View = {"ticket": ticket, "final": final, "error": error, "plan": None}
    if result is None or result.plan is None:
        lead, obstacle = _without_plan(result, error)
        unfinished = result is None or not result.proved_infeasible
        return view | {"lead": lead, "obstacle": in_field_terms(obstacle), "unfinished": unfinished}
    assert result.evaluation is not None
    problem, plan, used = result.problem, result.plan, result.evaluation
    story = PlanStory(problem, plan, used)
    words, opening = story.words, story.decision
    changes = changes_between(problem, before.plan, plan) if before and before.plan else None
    cards = [
        _card("Expected cost", _whole(words, used.objective), _proof(result) if final else ""),
        _against(result, before) if before else _sites_card(words, plan),
        _service_card(story),
    ]
    return view | {
        "lead": opening if final else f"So far: {opening[0].lower()}{opening[1:]}",
        "cost": used.objective,
        "gap": result.gap,
        "unfinished": final and result.stop_reason not in ("gap", "finished"),
        "plan": plan_map(problem, plan),
        "cards": cards,
        "sites": _table(story.sites),
        "served": {row.site: words.quantity(row.served) for row in story.site_rows},
        "costs": _cost_table(words, used.costs, before.costs if before else None),
        "difference": change_lines(words, changes) if changes else [],
        "doubts": _doubts(problem),
    }


def outlook(story: Story) -> View:
    """What takes longer to work out than the map should wait."""
    if story.plan is None:
        return {}
    rules, baseline, words = story.plan.rules, story.baseline, story.words
    view: View = {"remarks": [*map(in_field_terms, story.plan.remarks)], "notes": []}
    if rules:
        view["rules"] = _table(rules)
    if baseline is not None:
        view["notes"] = [story.saving, *map(in_field_terms, baseline.assumptions)]
    if baseline is not None and baseline.saving is not None:
        view["today"] = _change_card("Against today", words, -baseline.saving, basis_of(baseline))
    return view


def _table(table: Table) -> View:
    header, *rows = texts(table)
    return {"header": header, "rows": rows, "left": sum(text_columns(table))}


def _doubts(problem: Problem) -> list[str]:
    advice = map(Advice.of, problem.warnings)
    return [each.text + " See Data." * bool(each.remedies or each.settings) for each in advice]


def _without_plan(result: Result | None, error: str | None) -> tuple[str, str]:
    if error is not None:
        return "The solve failed.", error
    if result is not None and result.proved_infeasible:
        return "No plan exists.", result.explanation or ""
    out_of_time = result is not None and result.stop_reason == "time_limit"
    why = "Time ran out" if out_of_time else "The search ended"
    return "No plan was found, but one may exist.", f"{why} before it had a plan."


def _card(title: str, value: str, note: str, tone: str = "") -> View:
    return {"title": title, "value": value, "note": note, "tone": tone}


def _change_card(title: str, words: Wording, rise: float, note: str) -> View:
    tone = "bad" if rise > 0 else "good" if rise < 0 else ""
    return _card(title, _signed(words.money(abs(rise)), rise) if rise else "no change", note, tone)


def _signed(size: str, rise: float) -> str:
    return ("+" if rise > 0 else "\N{MINUS SIGN}") + size


def _whole(words: Wording, cost: float) -> str:
    return words.exact_money(round(cost) if cost >= 10_000 else cost)


def _proof(result: Result) -> str:
    if result.gap is None:
        return "no bound was proved"
    optimal = result.status == "optimal"
    return "proved optimal" if optimal else f"proved within {gap_percent(result.gap)}"


def _against(result: Result, before: Result) -> View:
    now, then = result.objective or 0.0, before.objective or 0.0
    rise = 0.0 if math.isclose(now, then, rel_tol=1e-9) else now - then
    note = _signed(percent(abs(rise) / then, 1), rise) if rise and then else ""
    dearer = result if rise > 0 else before
    if rise and (dearer.lower_bound or 0.0) <= min(now, then):
        note = f"{note}, less than the gap".removeprefix(", ")
    return _change_card("Against the last plan", Wording(result.problem), rise, note)


def _sites_card(words: Wording, plan: Plan) -> View:
    opened, reliable = np.count_nonzero(plan.design), np.count_nonzero(plan.design == RELIABLE)
    note = f"{reliable} reliable, {opened - reliable} unreliable" if words.has_kinds else ""
    return _card("Sites open", f"{opened:,} of {len(plan.design):,}", note)


def _service_card(story: PlanStory) -> View:
    words, plan, service = story.words, story.plan, story.service
    amounts = story.problem.demand[plan.customer] * plan.share
    if lost := amounts[plan.site == NONE].sum():
        share = percent(lost / amounts.sum(), 1)
        return _card("Not served", words.quantity(lost), f"{share} of demand", "bad")
    if service is None or service.mean is None or service.longest is None:
        return _card("Demand served", words.quantity(amounts.sum()), "")
    longest = f"longest {words.distance(service.longest)}"
    return _card("Mean distance", words.distance(service.mean), longest)


def _cost_table(words: Wording, costs: Costs, before: Costs | None) -> View:
    labels = component_labels(costs, words) | {"total": "Total"}
    now, then = (attrs.asdict(each) | {"total": each.total} for each in (costs, before or costs))
    largest, rows = max(now["total"], then["total"]), []
    for name, cost in now.items():
        if cost or then[name] or name == "total":
            rise = cost - then[name]
            size = in_column(abs(rise), largest)
            change = _signed(size, rise) if size != in_column(0, largest) else ""
            rows.append([labels[name], in_column(cost, largest), change][: 3 if before else 2])
    return {"header": ["Part", words.money_header("Cost"), "Change"][: len(rows[0])], "rows": rows}
