"""Scenarios as one HTML file that needs no network."""

from itertools import groupby
from pathlib import Path

from rfldp_core.domain.summary import Wording
from rfldp_core.domain.what_ifs.record import describe_what_ifs
from rfldp_core.report.map_data import base_map, plan_map
from rfldp_core.report.templating import page_template
from rfldp_core.studies.scenario_study import text
from rfldp_core.studies.scenario_study.comparison import Comparison
from rfldp_core.studies.scenario_study.measures import measures


def comparison_page(comparison: Comparison) -> str:
    problem, every, shown = comparison.problem, comparison.scenarios, measures(comparison)
    base = base_map(problem)
    plans = [each.plan and plan_map(each.problem, each.plan) for each in every] if base else []
    complete = all(each.figures.expected_cost is not None for each in every if each.figures)
    title = "Expected cost" if complete else "Cost in a normal year"
    return page_template(Path(__file__).parent).render(
        comparison=comparison,
        problem=problem,
        words=Wording(problem),
        shared=describe_what_ifs(problem.what_ifs),
        bars=next((each for each in shown if each.title.startswith(title)), None),
        groups=[(name, list(rows)) for name, rows in groupby(shown, lambda each: each.group)],
        maps=base and {"base": base, "plans": plans},
        text=text,
    )
