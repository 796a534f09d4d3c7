"""The report: one HTML file that needs no network, and that is made without matplotlib."""

import os
from functools import cache
from pathlib import Path
from typing import Any

import jinja2

from rfldp_core.domain.errors import InputError, show
from rfldp_core.io.files import check_writable, write_text
from rfldp_core.report import page_charts
from rfldp_core.report.layout import has_map
from rfldp_core.report.page_data import cards, script_data
from rfldp_core.report.still_map import StillMap
from rfldp_core.report.templating import page_template
from rfldp_core.result import Result
from rfldp_core.studies.risk import stress, wording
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
from rfldp_core.summary.saving import change_lines, steps_table
from rfldp_core.summary.story import Story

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


def write_report(
    result: Result, path: str | os.PathLike[str], *, samples: int = DEFAULT_SAMPLES, seed: int = 0
) -> None:
    """Write the report, all at once or not at all. `samples` and `seed` are as for `stress`."""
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
        "data": script_data(story),
    }
