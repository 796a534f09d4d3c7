"""The summary as text."""

from collections.abc import Iterable

import attrs

from rfldp_core.domain.plan import Plan
from rfldp_core.domain.pricing import Evaluation
from rfldp_core.domain.problem import Problem
from rfldp_core.formatting import amount, paragraphs
from rfldp_core.summary.failures import describe_response, failure_table
from rfldp_core.summary.saving import change_lines, steps_table
from rfldp_core.summary.story import Outcome, PlanStory, Story
from rfldp_core.table import Table, aligned

_MOST_FAILURES = 5


def describe_result(result: Outcome) -> str:
    """The decision first, then the detail, and how the input was read last."""
    story, problem = Story(result), result.problem
    changes = story.baseline and story.baseline.changes
    changed = change_lines(story.words, changes) if changes else []
    return paragraphs(
        _lines(f"{problem.name}: {story.scope}", story.what_ifs),
        _lines(
            f"{story.decision} {story.saving}".rstrip(),
            *(f"  {heading}: {which}" for heading, which in changed),
            f"{story.cost} {story.quality}".strip(),
        ),
        result.explanation or "",
        _bullets(story.caution, problem.warnings),
        _bullets("Worth knowing", story.plan.remarks) if story.plan else "",
        _against_today(story),
        _details(story.plan) if story.plan else "",
        _bullets("About the data", filter(None, [problem.description, *story.notes])),
        _lines(f"Status: {result.status}. {story.ending}", _exact_figures(story)),
    )


def describe_plan(problem: Problem, plan: Plan, evaluation: Evaluation) -> str:
    story = PlanStory(problem, plan, evaluation)
    return paragraphs(story.decision, _bullets("Worth knowing", story.remarks), _details(story))


def _against_today(story: Story) -> str:
    if (baseline := story.baseline) is None:
        return ""
    breaks = _bullets("Today's network breaks these rules:", baseline.today.breaks)
    return _lines(str(steps_table(story.words, baseline)), breaks)


def _details(story: PlanStory) -> str:
    return paragraphs(
        str(story.sites) if story.site_rows else "",
        str(story.costs),
        _service(story),
        str(story.rules or ""),
        _failures(story),
    )


def _service(story: PlanStory) -> str:
    service, words = story.service, story.words
    if service is None or service.mean is None or service.longest is None:
        return ""
    mean, longest = words.distance(service.mean), words.distance(service.longest)
    title = f"Service: mean distance {mean}, longest {longest}"
    return str(Table(title, ["Within", ("Demand", "percent", "", 1)], story.bands, sideways=True))


def _failures(story: PlanStory) -> str:
    if story.book is None or not story.failures:
        return ""
    shown = story.failures[:_MOST_FAILURES]
    table = failure_table(story.words, story.book, shown)
    if len(shown) < len(story.failures):
        title = f"{table.title} (the {len(shown)} dearest of {len(story.failures):,})"
        table = attrs.evolve(table, title=title)
    header, *rows = aligned(table)
    lines = (
        f"{row}\n      {describe_response(story.words, failure)}"
        for row, failure in zip(rows, shown, strict=False)
    )
    return _lines(table.title, header, *lines, *table.notes)


def _exact_figures(story: Story) -> str:
    if story.plan is None:
        return ""
    bound = story.result.lower_bound
    shown = (
        ""
        if bound is None or story.result.status == "optimal"
        else f", lower bound {amount(bound)}"
    )
    return f"Objective {amount(story.plan.evaluation.objective)}{shown}."


def _bullets(title: str, items: Iterable[str]) -> str:
    lines = [f"  - {item}" for item in items]
    return _lines(title, *lines) if lines else ""


def _lines(*lines: str) -> str:
    return "\n".join(filter(None, lines))
