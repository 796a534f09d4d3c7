"""What the report's cards and scripts are given."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from rfldp_core.report.map_data import base_map, failure_map, figures, plan_map
from rfldp_core.studies.risk import Stress
from rfldp_core.summary import percent
from rfldp_core.summary.failures import describe_response
from rfldp_core.summary.saving import basis_of
from rfldp_core.summary.story import PlanStory, Story
from rfldp_core.what_ifs.record import undecided

_MOST_CARDS = 5
_MARKS = {"grown": "grows", "hardened": "hardened", "opened": "new", "closed": "closes"}


class Card(NamedTuple):
    title: str
    figure: str
    note: str = ""
    tone: str = ""


def cards(story: Story, stress: Stress | None) -> list[Card]:
    """The few figures that the decision rests on."""
    return [] if story.plan is None else list(_cards(story, story.plan, stress))[:_MOST_CARDS]


def _cards(story: Story, plan: PlanStory, stress: Stress | None) -> Iterator[Card]:
    words, baseline = story.words, story.baseline
    if baseline is not None and (saving := baseline.saving) is not None:
        title, tone = ("Saving on today", "good") if saving >= 0 else ("More than today", "")
        yield Card(title, words.money(abs(saving)), basis_of(baseline), tone)
    weighed = "with failures" if stress else ""
    yield Card("Expected cost", words.money(plan.evaluation.objective), weighed)
    if stress is not None:
        yield Card("Normal year", words.money(stress.normal), "when nothing fails")
        if not stress.exact:
            yield Card("Bad year", words.money(stress.p95), "reached 1 year in 20")
    if (book := plan.book) is not None and book.expected_lost_demand > 0:
        share = percent(book.expected_lost_demand / story.problem.demand.sum(), 1)
        yield Card("Demand lost", share, "in an average year")
    if plan.service is not None and plan.service.mean is not None:
        yield Card("Mean distance", words.distance(plan.service.mean), "from site to customer")


def script_data(story: Story) -> dict[str, Any]:
    problem, words, plan, baseline = story.problem, story.words, story.plan, story.baseline
    base = base_map(problem)
    data: dict[str, Any] = {"base": base, "marks": {}, "failures": []}
    if base is None:
        data["names"] = {"customers": words.customer_names, "sites": words.site_names}
    if baseline is not None:
        data["today"] = plan_map(undecided(problem), baseline.today.plan)
    if baseline is not None and (changes := baseline.changes) is not None:
        data["marks"] = {site: word for at, word in _MARKS.items() for site in getattr(changes, at)}
        data["moved"] = sorted({move.customer for move in changes.moves})
    if plan is None:
        return data
    data["plan"] = plan_map(problem, plan.plan)
    if plan.book is not None:
        amounts = problem.demand[plan.plan.customer] * plan.plan.share
        data["costs"] = figures(amounts * np.where(amounts > 0, plan.book.unit_cost, 0.0))
        data["costHeader"] = words.money_header("Cost in a normal year")
    for failure in plan.failures:
        response = {"response": describe_response(words, failure)}
        data["failures"].append(failure_map(problem, failure) | response)
        if failure.name in problem.site_ids:
            details = data["plan"]["sites"]["details"][problem.site_ids.index(failure.name)]
            extra = words.money(failure.probability * failure.extra_cost)
            details.append(("Failures add, on average", extra))
    return data
