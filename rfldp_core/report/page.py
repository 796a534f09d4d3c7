"""The report: one HTML file that needs no network, and that is made without matplotlib."""

import os
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import jinja2

from rfldp_core import __version__
from rfldp_core.domain.errors import Argument, InputError, Message, Remedy, show
from rfldp_core.io.files import check_writable, write_text
from rfldp_core.report import assets, page_charts
from rfldp_core.report.layout import has_map, kind_of
from rfldp_core.report.script_data import script_data
from rfldp_core.report.still_map import StillMap
from rfldp_core.result import Result
from rfldp_core.studies.risk import Stress, stress, wording
from rfldp_core.studies.risk.distribution import DEFAULT_SAMPLES, check_sampling
from rfldp_core.studies.risk.stress_study import feasible_plan
from rfldp_core.summary import count_of, percent
from rfldp_core.summary.failures import (
    describe_link_failures,
    describe_response,
    failure_name,
    failure_table,
)
from rfldp_core.summary.plan_tables import cost_parts
from rfldp_core.summary.saving import basis_of, change_lines, steps_table
from rfldp_core.summary.story import PlanStory, Story
from rfldp_core.table import Table, html_of

_HELPERS = (
    change_lines,
    cost_parts,
    count_of,
    describe_link_failures,
    describe_response,
    failure_name,
    failure_table,
    percent,
    steps_table,
)
_MOST_CARDS = 5


def write_report(
    result: Result, path: str | os.PathLike[str], *, samples: int = DEFAULT_SAMPLES, seed: int = 0
) -> None:
    """Write the report as one HTML file that needs no network, all at once or not at all.

    Args:
        result: A solve's result, with or without a plan.
        path: The HTML file.
        samples: How many years to simulate for the section on risk.
        seed: Of that simulation.

    Example:
        >>> write_report(result, "plan.html", samples=100)
    """
    if not isinstance(result, Result):
        raise InputError(f"result is {show(result)}; give a Result, such as solve() returns.")
    target = Path(path)
    check_writable(target)
    check_sampling(samples, seed)
    if result.plan is not None:
        feasible_plan(result)
    write_text(target, _template().render(_contents(result, samples, seed)))


@cache
def _template() -> jinja2.Template:
    helpers = {helper.__name__: helper for helper in _HELPERS}
    return page_template("page.html", **helpers, charts=page_charts, wording=wording)


def _contents(result: Result, samples: int, seed: int) -> dict[str, Any]:
    story, problem = Story(result), result.problem
    risk = stress(result, samples=samples, seed=seed) if story.plan and story.plan.book else None
    if risk is not None and risk.worst_case == risk.expected == risk.normal:
        risk = None  # every year costs the same
    return {
        "result": result,
        "problem": problem,
        "story": story,
        "plan": story.plan,
        "words": story.words,
        "stress": risk,
        "cards": cards(story, risk),
        "still": StillMap(problem, result.plan) if has_map(problem) else None,
        "data": script_data(story, story.plan),
    }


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


def in_words(argument: Argument) -> str:
    """The voice of a report, whose reader has no command line."""
    name = (argument.key or argument.keyword).replace("_", " ")
    value = argument.value if isinstance(argument, Remedy) else None
    if argument.keyword == "ignore":
        return f"the setting “ignore” for “{value}”" if value else "the setting “ignore”"
    noun = {"columns": "the column for", "tables": "the table for"}.get(argument.keyword)
    named = f"{noun or 'the setting'} “{name}”"
    return named if value in (None, True) else f"{named} set to “{value or 'none'}”"


def page_template(name: str, **names: object) -> jinja2.Template:
    """A page that escapes all text, and words any `Message`. It and its parts can use `names`."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda shown: shown.worded(in_words) if isinstance(shown, Message) else shown,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "ensure_ascii": False}
    environment.globals.update(html_of=html_of, Table=Table)
    environment.globals.update(names, assets=assets, kind_of=kind_of, version=__version__)
    return environment.get_template(name)
