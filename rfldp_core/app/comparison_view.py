"""The compare screen as JSON."""

from collections.abc import Mapping
from itertools import groupby
from typing import Any

from rfldp_core.app.question import Change, in_field_terms
from rfldp_core.report.layout import has_map, kind_of
from rfldp_core.report.map_data import plan_map
from rfldp_core.studies.scenario_study import text
from rfldp_core.studies.scenario_study.comparison import Comparison, Scenario
from rfldp_core.studies.scenario_study.measures import measures
from rfldp_core.summary import Wording
from rfldp_core.table import texts


def compared(comparison: Comparison, changes: Mapping[str, list[Change]]) -> dict[str, Any]:
    words, scenarios = Wording(comparison.problem), comparison.scenarios
    table = measures(comparison)
    figures = list(zip(table.columns, texts(table), strict=True))[2:]
    groups = [
        {"title": title, "rows": [line for _, line in members]}
        for title, members in groupby(figures, lambda each: each[0].group)
    ]
    sites = [
        [words.site(site), *(_standing(words, each, site) for each in scenarios)]
        for site in comparison.sites_in_play
    ]
    return {
        "lead": text.saving_sentence(comparison),
        "robust": text.robust_sentences(comparison),
        "scenarios": [_scenario(comparison, each, changes.get(each.name)) for each in scenarios],
        "groups": [*groups, {"title": "Each site", "rows": sites}],
    }


def _scenario(
    comparison: Comparison, scenario: Scenario, changes: list[Change] | None
) -> dict[str, Any]:
    is_today = scenario is comparison.today
    about = "; ".join(change.text for change in changes or ()) or "The best plan for the data"
    lines = [text.change_sentence(comparison, scenario), in_field_terms(scenario.message)]
    if scenario.plan is None:
        lines.insert(0, f"{text.status_of(scenario).capitalize()}.")
    return {
        "name": scenario.name,
        "about": "The network as it is" if is_today else about,
        "lines": list(filter(None, lines)),
        "solved": not is_today,
        "named": changes is not None,
        "plan": plan_map(scenario.problem, scenario.plan) if has_map(scenario.problem) else None,
    }


def _standing(words: Wording, scenario: Scenario, site: int) -> str | dict[str, str]:
    if scenario.plan is None or not (option := scenario.plan.design[site]):
        return "-"
    return {"key": kind_of(option), "text": words.option(site, option)}
