"""The report: one HTML file that needs no network, and that is made without matplotlib."""

import math
import os
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import jinja2

from rfldp_core import __version__, studies
from rfldp_core.domain.errors import Argument, InputError, Message, Remedy, show
from rfldp_core.io.files import check_writable, write_text
from rfldp_core.report import assets, page_charts
from rfldp_core.report.layout import has_map, kind_of, position_of
from rfldp_core.report.script_data import script_data
from rfldp_core.report.still_map import StillMap
from rfldp_core.result import Result
from rfldp_core.studies.alternatives_study.study import Alternatives
from rfldp_core.studies.risk import Stress, stress, wording
from rfldp_core.studies.risk.distribution import DEFAULT_SAMPLES, check_sampling
from rfldp_core.studies.risk.stress_study import feasible_plan
from rfldp_core.summary import Wording, count_of, listed, percent
from rfldp_core.summary.failures import (
    describe_link_failures,
    describe_response,
    failure_table,
)
from rfldp_core.summary.model_parts import despite_plugins
from rfldp_core.summary.plan_story import PlanStory, first_rows
from rfldp_core.summary.rollout import Rollout
from rfldp_core.summary.saving import basis_of, change_lines
from rfldp_core.summary.story import Story
from rfldp_core.table import Table, html_of, texts

_HELPERS = (
    change_lines,
    count_of,
    describe_link_failures,
    describe_response,
    failure_table,
    first_rows,
    listed,
    map,
    percent,
)
_MOST_CARDS = 5
_LEAST_TIE, _WIDEST_TIE = 0.001, 0.01  # a tie is within the solve's gap, kept between these


def write_report(
    result: Result,
    path: str | os.PathLike[str],
    *,
    samples: int = DEFAULT_SAMPLES,
    seed: int = 0,
    period: str | None = None,
    scenario: str = "",
    alternatives: float = 5.0,
) -> None:
    """Write the report as one HTML file that needs no network, all at once or not at all.

    Args:
        result: A solve's result, with or without a plan.
        path: The HTML file.
        samples: How many years to simulate for the section on risk.
        seed: Of that simulation.
        period: The id of the period of a horizon to set out in full. By default it is the last.
        scenario: A scenario's name, for the heading.
        alternatives: The most seconds to spend on which decisions are firm. With 0, or for a
            result without a lower bound, that section is left out.

    Example:
        >>> write_report(result, "plan.html", samples=100, alternatives=0)
    """
    if not isinstance(result, Result):
        raise InputError(f"result is {show(result)}; give a Result, such as solve() returns.")
    if not (isinstance(alternatives, int | float) and 0 <= alternatives < math.inf):
        fault = f" is {show(alternatives)}; give a number of seconds, or 0 to leave them out."
        raise InputError(Argument("alternatives"), fault)
    target = Path(path)
    check_writable(target)
    check_sampling(samples, seed)
    if result.plan is not None:
        feasible_plan(result)
    contents = _contents(result, samples, seed, period) | {"scenario": scenario}
    write_text(target, _template().render(contents, study=None))
    # The report is on disk by now, so a study that fails or is killed cannot cost it.
    if study := _alternatives(result, alternatives):
        write_text(target, _template().render(contents, study=study))


@cache
def _template() -> jinja2.Template:
    helpers = {helper.__name__: helper for helper in _HELPERS}
    return page_template("page.html", **helpers, charts=page_charts)


def _contents(result: Result, samples: int, seed: int, period: str | None) -> dict[str, Any]:
    story, problem = Story(result), result.problem
    plan, at = story.plan, len(problem.periods) - 1
    if period is not None:
        at = position_of(period, problem.periods, "period")
    period = problem.periods[at].id if problem.periods else None
    if story.rollout is not None:
        plan = story.rollout.periods[at]
    risk = stress(result, samples=samples, seed=seed, period=period) if plan and plan.book else None
    if risk is not None and risk.worst_case == risk.expected == risk.normal:
        risk = None  # every year costs the same
    data = script_data(story, plan)
    drawn = (plan.problem, plan.plan) if plan else (problem, None)
    return {
        "result": result,
        "problem": problem,
        "story": story,
        "plan": plan,
        "in_period": f" in {period}" if period else "",
        "words": plan.words if plan else story.words,
        "stress": risk,
        "cards": cards(story, risk),
        "still": StillMap(*drawn) if has_map(problem) else None,
        "data": data,
        "has_failures": any(view["failures"] or view["plants"] for view in data["views"]),
    }


def _alternatives(result: Result, seconds: float) -> Alternatives | None:
    """None if no site got a verdict. It solves only for as many sites as the time seems to hold."""
    if not seconds or result.gap is None or result.stop_reason in ("interrupted", "error"):
        return None
    solves = min(int(seconds / max(result.seconds, 0.01)), result.problem.n_sites)
    gap = min(max(result.gap, _LEAST_TIE), _WIDEST_TIE)
    study = despite_plugins(
        result.problem,
        lambda: studies.alternatives(result, solves=solves, gap=gap, time_limit=seconds),
        "decide each site the other way",
    )
    return study if study and any(each.plan for each in study.sites) else None


class Card(NamedTuple):
    title: str
    figure: str
    note: str = ""
    tone: str = ""


def cards(story: Story, stress: Stress | None) -> list[Card]:
    """The few figures that the decision rests on."""
    if story.rollout is not None:
        return list(_rollout_cards(story, story.rollout))
    return [] if story.plan is None else list(_cards(story, story.plan, stress))[:_MOST_CARDS]


def _saving_card(words: Wording, saving: float, basis: str) -> Card:
    title, tone = ("Saving on today", "good") if saving >= 0 else ("More than today", "")
    return Card(title, words.money(abs(saving)), basis, tone)


def _rollout_cards(story: Story, rollout: Rollout) -> Iterator[Card]:
    words, periods = story.words, story.problem.periods
    if story.baseline is not None and (saving := story.baseline.saving) is not None:
        yield _saving_card(words, saving, "in net present cost")
    span = " to ".join(dict.fromkeys([periods[0].id, periods[-1].id]))
    yield Card(words.cost_name, words.money(rollout.net_present_cost), span)
    yield Card("One-off spend", words.money(sum(rollout.one_off)), "to open, change and close")
    if rollout.payback_text:
        yield Card("Payback", rollout.payback_text, "against today's network")


def _cards(story: Story, plan: PlanStory, stress: Stress | None) -> Iterator[Card]:
    words, baseline = story.words, story.baseline
    if baseline is not None and (saving := baseline.saving) is not None:
        yield _saving_card(words, saving, basis_of(baseline))
    weighed = "weighing the worst days" if story.problem.risk_weight else "with failures"
    yield Card(words.cost_name, words.money(plan.evaluation.objective), weighed if stress else "")
    if stress is not None:
        yield Card("Normal year", words.money(stress.normal), "when nothing fails")
        if bad := wording.bad_year(stress):
            yield Card("Bad year", words.money(bad[0]), f"reached {bad[1]}")
    if (book := plan.book) is not None and book.expected_lost_demand > 0:
        share = percent(book.expected_lost_demand / story.problem.demand.sum(), 1)
        yield Card("Demand lost", share, "in an average year")
    if plan.service is not None and plan.service.mean is not None:
        yield Card("Mean distance", words.distance(plan.service.mean), "from site to customer")


def in_words(argument: Argument) -> str:
    """The voice of a report, whose reader has no command line."""
    name = (argument.key or argument.keyword).replace("_", " ")
    value = argument.value if isinstance(argument, Remedy) else None
    if argument.keyword == "scale":
        return f"“{name}” scaled" + (f" by {value}" if value else "")
    noun = {"columns": "the column for", "tables": "the table for"}.get(argument.keyword)
    named = f"{noun or 'the setting'} “{name}”"
    if argument.key and not noun and argument.keyword != "settings":
        named = f"the setting “{argument.keyword.replace('_', ' ')}” for {name}"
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
    environment.globals.update(html_of=html_of, texts=texts, Table=Table)
    environment.globals.update(names, assets=assets, kind_of=kind_of, version=__version__)
    return environment.get_template(name)
