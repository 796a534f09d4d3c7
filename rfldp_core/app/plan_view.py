"""The plan screen as JSON. All wording is done here, and none in the page."""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from typing import Any

import attrs
import numpy as np

from rfldp_core.analysis.baseline import changes_between
from rfldp_core.analysis.today import has_baseline
from rfldp_core.app.advice import Request, advice, worded
from rfldp_core.app.data_view import common_fields
from rfldp_core.app.failure_view import hazards, in_period
from rfldp_core.app.source import Source
from rfldp_core.app.tables import MOST_ROWS, View, table_view
from rfldp_core.app.work import Work
from rfldp_core.domain.costs import Costs
from rfldp_core.domain.errors import InputError, Message, Remedy
from rfldp_core.domain.plan import NONE, RELIABLE, Plan
from rfldp_core.domain.problem import Problem
from rfldp_core.formatting import gap_percent
from rfldp_core.report.map_data import base_map, plan_map
from rfldp_core.result import Progress, Result
from rfldp_core.studies import alternatives
from rfldp_core.summary import Wording, percent
from rfldp_core.summary.plan_tables import component_labels
from rfldp_core.summary.saving import basis_of, change_lines
from rfldp_core.summary.story import PlanStory, Story
from rfldp_core.table import Table


def network(source: Source) -> View:
    problem, words = source.problem, Wording(source.problem)
    can_harden = np.isfinite(problem.reliable_cost) & words.has_kinds
    return {
        "name": problem.name,
        "map": base_map(problem),
        "sites": [
            {"name": name, "canHarden": bool(able), "mustOpen": bool(must), "role": role}
            for name, role, able, must in zip(
                words.site_names, problem.role, can_harden, problem.must_open, strict=True
            )
        ],
        "periods": [each.id for each in problem.periods],
        "costName": words.cost_name,
        "fields": source.form.view(),
        "places": source.form.places(),
        "common": common_fields(source),
        "doubts": _doubts(problem),
        "hasToday": has_baseline(problem),
    }


def progress(now: Progress | None) -> View:
    if now is None:
        return {"text": "Preparing the solver", "gap": None}
    within = "Searching" if now.gap is None else f"Within {gap_percent(now.gap)}"
    return {"text": f"{within}, {now.seconds:.0f} s", "gap": now.gap}


def is_unfinished(result: Result) -> bool:
    if result.plan is None:
        return not result.proved_infeasible
    return result.stop_reason not in ("gap", "finished") and result.status != "optimal"


def proof(result: Result) -> str:
    if result.gap is None:
        return "no bound was proved"
    optimal = result.status == "optimal"
    return "proved optimal" if optimal else f"proved within {gap_percent(result.gap)}"


def answer(result: Result, before: Result | None, work: Work, *, final: bool = True) -> View:
    error = result.explanation if result.stop_reason == "error" else None
    unfinished = final and is_unfinished(result)
    view: View = {"final": final, "error": error, "plan": None, "unfinished": unfinished}
    story, problem = Story(result), result.problem
    if story.plan is None or result.evaluation is None:
        return view | _without_plan(result, work)
    words, opening, costs = story.words, story.decision, result.evaluation.costs
    periods = story.rollout.periods if story.rollout else [story.plan]
    end = f" in {problem.periods[-1].id}" if story.rollout else ""
    cards = [
        _card(words.cost_name, _whole(words, costs.total), proof(result) if final else ""),
        _against(result, before) if before else _sites_card(words, story.plan.plan, end),
        _service_card(story.plan, end),
    ]
    return view | {
        "lead": opening if final else f"So far: {opening[0].lower()}{opening[1:]}",
        "cost": result.objective,
        "gap": result.gap,
        "plan": plan_map(problem, result.plan),
        "cards": cards,
        "sites": table_view(story.rollout.sites if story.rollout else story.plan.sites, None),
        "served": [{r.site: words.quantity(r.ships) for r in each.site_rows} for each in periods],
        "costs": table_view(_cost_table(words, costs, before.costs if before else None)),
        "difference": _difference(story, before),
        "doubts": _doubts(problem),
    }


def outlook(story: Story, period: int, work: Work) -> View:
    """What takes longer to work out than the map should wait."""
    if (part := in_period(story, period)) is None:
        return {}
    baseline, rollout, words = story.baseline, story.rollout, story.words
    remarks = [advice(each, partial(_applying, work)) for each in story.remarks]
    own = [*part.chain_tables, part.rules, *part.own_tables(MOST_ROWS), part.cost_to_serve]
    when = f", in {story.problem.periods[period].id}" if rollout else ""
    tables = [rollout.money if rollout else story.steps]
    tables += [attrs.evolve(each, title=each.title + when) for each in own if each is not None]
    view: View = {"remarks": remarks, "alerts": [*map(worded, story.alerts)], **hazards(part)}
    view["tables"] = [table_view(each) for each in tables if each is not None and any(each)]
    notes = [story.risk_aversion, story.saving, *(baseline.assumptions if baseline else ())]
    view["notes"] = [*map(worded, filter(None, notes))]
    if baseline is not None and baseline.saving is not None:
        payback = rollout and rollout.payback_text and f"pays back in {rollout.payback_text}"
        basis = payback or ("in net present cost" if rollout else basis_of(baseline))
        view["today"] = _change_card("Against today", words, -baseline.saving, basis)
    return view


def tested(result: Result, arguments: Mapping[str, Any], should_stop: Callable[[], bool]) -> View:
    """What it costs to decide each site the other way."""
    study = alternatives(result, should_stop=should_stop, **arguments)
    return {"table": table_view(study.table(), None)}


def _doubts(problem: Problem) -> list[str]:
    return [worded(each) + " See Data." * bool(Message(each).remedies) for each in problem.warnings]


def _applying(work: Work, remedy: Remedy) -> Request | None:
    """A remedy gets a button if it can be added to the question as a what-if."""
    with suppress(InputError):
        if texts := work.source.form.texts_for(remedy):
            work.source.asked(work.source.form.filled(work.question, texts))
            return "fill", {"texts": texts}
    return None


def _without_plan(result: Result, work: Work) -> View:
    why = result.explanation or ""
    if result.stop_reason == "error":
        lead = "The solve failed."
    elif result.proved_infeasible:
        lead = "No plan exists."
    else:
        ending = "Time ran out" if result.stop_reason == "time_limit" else "The search ended"
        lead, why = "No plan was found, but one may exist.", f"{ending} before it had a plan."
    return {"lead": lead, "obstacle": advice(why, partial(_applying, work))}


def _difference(story: Story, before: Result | None) -> View | None:
    """Over a horizon it is the roll-out, and otherwise what the last change did."""
    if story.rollout is not None:
        return {"title": "The roll-out", "lines": story.rollout.lines}
    if before is None or before.plan is None or story.plan is None:
        return None
    changes = changes_between(story.problem, before.plan, story.plan.plan)
    return {"title": "Against the last plan", "lines": change_lines(story.words, changes)}


def _card(title: str, value: str, note: str, tone: str = "") -> View:
    return {"title": title, "value": value, "note": note, "tone": tone}


def _change_card(title: str, words: Wording, rise: float, note: str) -> View:
    tone = "bad" if rise > 0 else "good" if rise < 0 else ""
    return _card(title, _signed(words.money(abs(rise)), rise) if rise else "no change", note, tone)


def _signed(size: str, rise: float) -> str:
    return ("+" if rise > 0 else "\N{MINUS SIGN}") + size


def _whole(words: Wording, cost: float) -> str:
    return words.exact_money(round(cost) if cost >= 10_000 else cost)


def _against(result: Result, before: Result) -> View:
    now, then = result.objective or 0.0, before.objective or 0.0
    rise = 0.0 if math.isclose(now, then, rel_tol=1e-9) else now - then
    note = _signed(percent(abs(rise) / then, 1), rise) if rise and then else ""
    dearer = result if rise > 0 else before
    if rise and (dearer.lower_bound or 0.0) <= min(now, then):
        note = f"{note}, less than the gap".removeprefix(", ")
    return _change_card("Against the last plan", Wording(result.problem), rise, note)


def _sites_card(words: Wording, plan: Plan, when: str) -> View:
    opened, reliable = np.count_nonzero(plan.design), np.count_nonzero(plan.design == RELIABLE)
    note = f"{reliable} hardened, {opened - reliable} standard" if words.has_kinds else ""
    return _card(f"Sites open{when}", f"{opened:,} of {len(plan.design):,}", note)


def _service_card(story: PlanStory, when: str) -> View:
    words, plan, service = story.words, story.plan, story.service
    amounts = story.problem.demand[plan.customer] * plan.share
    if lost := amounts[plan.site == NONE].sum():
        share = percent(lost / amounts.sum(), 1)
        return _card(f"Not served{when}", words.quantity(lost), f"{share} of demand", "bad")
    if service is None or service.mean is None or service.longest is None:
        return _card(f"Demand served{when}", words.quantity(amounts.sum()), "")
    longest = f"longest {words.distance(service.longest)}"
    return _card(f"Mean distance{when}", words.distance(service.mean), longest)


def _cost_table(words: Wording, costs: Costs, before: Costs | None) -> Table:
    """The last plan may be of another model, whose cost has other parts."""
    both = (costs, before or costs)
    labels = component_labels(costs, words)
    labels |= component_labels(both[1], words) | labels | {"total": "Total"}
    now, then = (
        dict.fromkeys(labels, 0.0) | attrs.asdict(each) | {"total": each.total} for each in both
    )
    columns = ["Part", (words.money_header("Cost"), "amount"), ("Change", "difference")]
    rows = [
        [labels[name], cost, "" if math.isclose(cost, then[name]) else cost - then[name]]
        for name, cost in now.items()
        if cost or then[name] or name == "total"
    ]
    width = 3 if before else 2
    return Table("", columns[:width], [row[:width] for row in rows])
