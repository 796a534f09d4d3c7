"""The plan and compare screens as JSON. All wording is done here, and none in the page."""

import math
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from rfldp_core.analysis.baseline import changes_between
from rfldp_core.analysis.today import has_baseline
from rfldp_core.app.advice import advice, worded
from rfldp_core.app.question import Form
from rfldp_core.domain.costs import Costs
from rfldp_core.domain.errors import InputError, Message, Remedy
from rfldp_core.domain.plan import NONE, RELIABLE, Plan
from rfldp_core.domain.problem import Problem
from rfldp_core.domain.risk import Failure, Move
from rfldp_core.formatting import chance_percent, gap_percent
from rfldp_core.report.layout import has_map, kind_of
from rfldp_core.report.map_data import base_map, failure_map, plan_map
from rfldp_core.result import Progress, Result
from rfldp_core.studies.scenario_study import text
from rfldp_core.studies.scenario_study.comparison import Comparison, Scenario
from rfldp_core.studies.scenario_study.measures import measures
from rfldp_core.summary import Wording, count_of, listed, percent
from rfldp_core.summary.plan_tables import component_labels
from rfldp_core.summary.saving import basis_of, change_lines
from rfldp_core.summary.story import PlanStory, Story
from rfldp_core.table import Heading, Table, text_columns, texts

View = dict[str, Any]

_MOST_ROWS = 200


def table_view(table: Table) -> View:
    """What the page's one function for tables draws."""
    header, *rows = texts(table)
    groups = [each.group for each in table.columns[1:]] if table.sideways else []
    view = {"title": table.title, "header": header, "rows": rows, "left": text_columns(table)}
    return view | {"groups": groups, "notes": [*map(worded, table.notes)]}


def network(problem: Problem, form: Form) -> View:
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
        "fields": form.view(),
        "doubts": _doubts(problem),
        "hasToday": has_baseline(problem),
    }


def progress(now: Progress | None) -> View:
    if now is None:
        return {"text": "Preparing the solver", "gap": None}
    proof = "Searching" if now.gap is None else f"Within {gap_percent(now.gap)}"
    return {"text": f"{proof}, {now.seconds:.0f} s", "gap": now.gap}


def answer(result: Result, before: Result | None, form: Form, *, final: bool = True) -> View:
    error = result.explanation if result.stop_reason == "error" else None
    unfinished = final and result.stop_reason not in ("gap", "finished")
    view: View = {"final": final, "error": error, "plan": None, "unfinished": unfinished}
    if result.plan is None:
        return view | _without_plan(result, form)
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
        "plan": plan_map(problem, plan),
        "cards": cards,
        "sites": table_view(story.sites),
        "served": {row.site: words.quantity(row.served) for row in story.site_rows},
        "costs": table_view(_cost_table(words, used.costs, before.costs if before else None)),
        "difference": change_lines(words, changes) if changes else [],
        "doubts": _doubts(problem),
    }


def outlook(story: Story) -> View:
    """What takes longer to work out than the map should wait."""
    if story.plan is None:
        return {}
    rules, baseline, words = story.plan.rules, story.baseline, story.words
    view: View = {"remarks": [*map(worded, story.plan.remarks)], "notes": [], **_hazards(story)}
    tables = [rules, *story.plan.own_tables(_MOST_ROWS)]
    view["tables"] = [table_view(each) for each in tables if each is not None and any(each)]
    if baseline is not None:
        view["notes"] = [story.saving, *map(worded, baseline.assumptions)]
    if baseline is not None and baseline.saving is not None:
        view["today"] = _change_card("Against today", words, -baseline.saving, basis_of(baseline))
    return view


def played(story: Story, sites: list[int], event: str) -> View | None:
    if not sites and not event:
        return None
    if story.plan is None or (book := story.plan.book) is None:
        raise InputError("there is no plan with failures to play.")
    problem, words = story.problem, story.words
    failure = book.play([event] if event else [problem.site_ids[site] for site in sites])
    return {
        "sites": [] if event else sites,
        "event": event,
        "title": event or f"{words.sites(sites, 4)} {'fail' if len(sites) > 1 else 'fails'}",
        "summary": _summary(words, failure),
        "moves": _moves(words, failure),
        "map": failure_map(problem, failure),
    }


def compared(comparison: Comparison, changes: Mapping[str, str]) -> View:
    """`changes` says in words how each scenario that the planner named differs from the base."""
    words, scenarios = Wording(comparison.problem), comparison.scenarios
    figures, sites = measures(comparison), comparison.sites_in_play
    columns = [*figures.columns, *(Heading(words.site(at), group="Each site") for at in sites)]
    designs = [each.plan.design[sites] if each.plan else [0] * len(sites) for each in scenarios]
    rows = [
        [*row, *(words.option(*at) if at[1] else None for at in zip(sites, design, strict=True))]
        for row, design in zip(figures, designs, strict=True)
    ]
    table = table_view(Table("", columns, rows, sideways=True))
    keys = [[option and kind_of(option) for option in map(int, design)] for design in designs]
    return {
        "lead": text.saving_sentence(comparison),
        "robust": text.robust_sentences(comparison),
        "scenarios": [_scenario(comparison, each, changes.get(each.name)) for each in scenarios],
        "figures": table | {"keys": list(zip(*keys, strict=True))},
    }


def _scenario(comparison: Comparison, scenario: Scenario, changes: str | None) -> View:
    is_today = scenario is comparison.today
    lines = [text.change_sentence(comparison, scenario), worded(scenario.message)]
    if scenario.plan is None:
        lines.insert(0, f"{text.status_of(scenario).capitalize()}.")
    return {
        "name": scenario.name,
        "about": "The network as it is" if is_today else changes or "The best plan for the data",
        "lines": list(filter(None, lines)),
        "solved": not is_today,
        "named": changes is not None,
        "plan": plan_map(scenario.problem, scenario.plan) if has_map(scenario.problem) else None,
    }


def _doubts(problem: Problem) -> list[str]:
    return [worded(each) + " See Data." * bool(Message(each).remedies) for each in problem.warnings]


def _without_plan(result: Result, form: Form) -> View:
    def filling(remedy: Remedy) -> View | None:
        if remedy.keyword != "settings" or remedy.value is None or remedy.key not in form.fields:
            return None
        return {"texts": {remedy.key: form.text_for(remedy.key, remedy.value)}}

    why = result.explanation or ""
    if result.stop_reason == "error":
        lead = "The solve failed."
    elif result.proved_infeasible:
        lead = "No plan exists."
    else:
        ending = "Time ran out" if result.stop_reason == "time_limit" else "The search ended"
        lead, why = "No plan was found, but one may exist.", f"{ending} before it had a plan."
    unfinished = not result.proved_infeasible
    return {"lead": lead, "obstacle": advice(why, filling), "unfinished": unfinished}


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


def _cost_table(words: Wording, costs: Costs, before: Costs | None) -> Table:
    labels = component_labels(costs, words) | {"total": "Total"}
    now, then = (attrs.asdict(each) | {"total": each.total} for each in (costs, before or costs))
    columns = ["Part", (words.money_header("Cost"), "amount"), ("Change", "difference")]
    rows = [
        [labels[name], cost, "" if math.isclose(cost, then[name]) else cost - then[name]]
        for name, cost in now.items()
        if cost or then[name] or name == "total"
    ]
    width = 3 if before else 2
    return Table("", columns[:width], [row[:width] for row in rows])


def _hazards(story: Story) -> View:
    """The sites that can be failed, and the events that are more than one site's own failure."""
    if story.plan is None or (book := story.plan.book) is None:
        return {}
    ids = story.problem.site_ids
    chances = {failure.name: chance_percent(failure.probability) for failure in book.failures}
    return {
        "chance": "Share of the year" if book.exclusive else "Chance",
        "sites": [
            {"site": site, "chance": chances.get(ids[site], "")}
            for site in np.flatnonzero(book.risk.can_fail(book.plan)).tolist()
        ],
        "events": [
            {"name": name, "chance": chance} for name, chance in chances.items() if name not in ids
        ],
    }


def _summary(words: Wording, failure: Failure) -> str:
    side = "more" if failure.extra_cost >= 0 else "less"
    extra = words.money(abs(failure.extra_cost))
    sentences = [f"A whole year like this costs {extra} {side} than a normal one."]
    if failure.lost_demand:
        sentences.append(f"A demand of {words.quantity(failure.lost_demand)} is lost.")
        if words.problem.lost_demand_cost is None:
            sentences.append("It has no price, so that cost leaves it out.")
    if not failure.moves and not failure.shipments:
        sentences.append("No customer moves.")
    if full := [words.by_id(site) for site in failure.full_sites]:
        sentences.append(f"{listed(full, 3)} {'run' if len(full) > 1 else 'runs'} full.")
    return " ".join(sentences)


def _moves(words: Wording, failure: Failure) -> list[View]:
    """A line for each pair of sites, with its customers, the largest first."""
    problem = words.problem
    sites = {None: "not served"} | dict(zip(problem.site_ids, words.site_names, strict=True))
    customers = dict(zip(problem.customer_ids, words.customer_names, strict=True))
    groups: dict[tuple[str | None, str | None], list[Move]] = defaultdict(list)
    for move in sorted(failure.moves, key=lambda move: -move.demand):
        groups[move.site, move.backup].append(move)
    lines = []
    for (source, target), moves in groups.items():
        names = list(dict.fromkeys(customers[move.customer] for move in moves))
        demand = words.quantity(sum(move.demand for move in moves))
        size = f"{count_of(len(names), 'customer')}, {demand}"
        lines.append({"way": f"{sites[source]} → {sites[target]}", "size": size, "who": names})
    for sent in failure.shipments:
        way = f"{sites[sent.source]} → {sites[sent.target]}"
        lines.append({"way": way, "size": f"sends {words.quantity(sent.amount)}", "who": []})
    return lines
