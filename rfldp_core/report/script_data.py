"""What the report's script shows: the map, each failure on it, and who serves whom."""

from typing import Any

import attrs
import numpy as np

from rfldp_core.domain.risk import Failure
from rfldp_core.domain.supply_chain import PLANT
from rfldp_core.report.layout import customer_lines
from rfldp_core.report.map_data import (
    base_map,
    failure_map,
    figures,
    names_of,
    plan_map,
    site_marks,
)
from rfldp_core.summary.failures import describe_response, failure_name, shortage_table
from rfldp_core.summary.model_parts import despite_plugins
from rfldp_core.summary.plan_story import PlanStory
from rfldp_core.summary.story import Story
from rfldp_core.table import text_columns, texts
from rfldp_core.what_ifs.record import undecided

_MOST_PLANTS = 12  # each may take a solve of its own
_MOST_FAILURES = 8  # in a period that the report does not set out in full


def script_data(story: Story, detailed: PlanStory | None) -> dict[str, Any]:
    """`views` has an entry for each period, or one. The page sets out the `detailed` one."""
    problem, baseline = story.problem, story.baseline
    base = base_map(problem)
    data: dict[str, Any] = {"base": base, "marks": {}, "views": [], "period": 0}
    if base is None:
        data["names"] = names_of(problem)
    if baseline is not None:
        data["today"] = plan_map(undecided(problem), baseline.today.plan)
    if detailed is None or (plan := story.result.plan) is None:
        return data
    if baseline is not None and baseline.changes is not None and not problem.periods:
        data["marks"] = site_marks(undecided(problem), baseline.today.plan.design, plan.design)
        owner = customer_lines(problem)[1]
        data["moved"] = sorted({int(owner[move.customer]) for move in baseline.changes.moves})
    data["plan"] = drawn = plan_map(problem, plan)
    periods = [detailed] if story.rollout is None else list(story.rollout.periods)
    for each, own in zip(periods, drawn.get("periods", [drawn]), strict=True):
        failures = each.failures if each is detailed else each.failures[:_MOST_FAILURES]
        data["views"].append(_view(each, failures))
        for failure in (failure for failure in each.failures if failure.name in problem.site_ids):
            extra = each.words.money(failure.probability * failure.extra_cost)
            details = own["sites"]["details"][problem.site_ids.index(failure.name)]
            details.append(("Failures add, on average", extra))
    return data | {"period": periods.index(detailed)}


def _view(story: PlanStory, failures: list[Failure]) -> dict[str, Any]:
    problem, words, book = story.problem, story.words, story.book
    if book is None:
        return {"failures": [], "plants": []}

    def shown(failure: Failure, name: str) -> dict[str, Any]:
        short = shortage_table(words, failure)
        return failure_map(problem, failure) | {
            "name": name,
            "response": describe_response(words, failure),
            "short": {"lines": texts(short), "isText": text_columns(short)},
        }

    def name_of(failure: Failure) -> str:
        fails = not book.exclusive and failure.name in problem.site_ids
        return failure_name(words, book, failure) + " fails" * fails

    amounts = problem.demand[story.plan.customer] * story.plan.share
    return {
        "costs": figures(amounts * np.where(amounts > 0, story.unit_cost, 0.0)),
        "costHeader": words.money_header("Cost in a normal year"),
        "failures": [shown(each, name_of(each)) for each in failures],
        "plants": [
            shown(each, f"{words.by_id(each.name)} goes down")
            for each in despite_plugins(problem, lambda: _plants_down(story)) or ()
        ],
    }


def _plants_down(story: PlanStory) -> list[Failure]:
    """The loss of each open plant, even of one that is hardened or is thought never to fail."""
    problem, book = story.problem, story.book
    plants = [row.site for row in story.site_rows if problem.role[row.site] == PLANT]
    names = [problem.site_ids[site] for site in plants[:_MOST_PLANTS]]
    return [] if book is None else [attrs.evolve(book.play([name]), name=name) for name in names]
