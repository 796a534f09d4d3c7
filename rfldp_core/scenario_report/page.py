"""Scenarios as one HTML file that needs no network."""

from itertools import groupby
from pathlib import Path

import jinja2

from rfldp_core import __version__
from rfldp_core.domain.summary import Wording
from rfldp_core.domain.what_ifs.record import describe_what_ifs
from rfldp_core.report import assets
from rfldp_core.report.layout import kind_of
from rfldp_core.report.map_data import base_map, plan_map
from rfldp_core.studies.scenario_study import text
from rfldp_core.studies.scenario_study.comparison import Comparison
from rfldp_core.studies.scenario_study.measures import measures


def comparison_page(comparison: Comparison) -> str:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "ensure_ascii": False}
    problem, every, shown = comparison.problem, comparison.scenarios, measures(comparison)
    base = base_map(problem)
    plans = [each.plan and plan_map(each.problem, each.plan) for each in every] if base else []
    complete = all(each.figures.expected_cost is not None for each in every if each.figures)
    title = "Expected cost" if complete else "Cost in a normal year"
    return environment.get_template("page.html").render(
        comparison=comparison,
        problem=problem,
        words=Wording(problem),
        shared=describe_what_ifs(problem.what_ifs),
        bars=next((each for each in shown if each.title.startswith(title)), None),
        groups=[(name, list(rows)) for name, rows in groupby(shown, lambda each: each.group)],
        maps=base and {"base": base, "plans": plans},
        text=text,
        kind_of=kind_of,
        assets=assets,
        version=__version__,
    )
