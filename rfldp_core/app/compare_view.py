"""The compare screen as JSON."""

from collections.abc import Mapping

from rfldp_core.app.advice import worded
from rfldp_core.app.plan_view import is_unfinished, proof
from rfldp_core.app.tables import View, table_view
from rfldp_core.report.layout import has_map, kind_of
from rfldp_core.report.map_data import plan_map
from rfldp_core.studies.scenario_study import text
from rfldp_core.studies.scenario_study.comparison import Comparison, Scenario
from rfldp_core.studies.scenario_study.measures import measures
from rfldp_core.summary import Wording
from rfldp_core.table import Heading, Table


def compared(comparison: Comparison, changes: Mapping[str, str]) -> View:
    """`changes` says in words how each scenario that the planner named differs from the base."""
    words, scenarios = Wording(comparison.problem), comparison.scenarios
    figures, sites = measures(comparison), comparison.sites_in_play
    group = "Each site, at the end" if comparison.problem.periods else "Each site"
    columns = [*figures.columns, *(Heading(words.site(at), group=group) for at in sites)]
    designs = [each.last.design[sites] if each.last else [0] * len(sites) for each in scenarios]
    rows = [
        [*row, *(words.option(*at) if at[1] else None for at in zip(sites, design, strict=True))]
        for row, design in zip(figures, designs, strict=True)
    ]
    table = table_view(Table("", columns, rows, notes=figures.notes, sideways=True), None)
    keys = [[option and kind_of(option) for option in map(int, design)] for design in designs]
    return {
        "lead": text.saving_sentence(comparison),
        "robust": text.robust_sentences(comparison),
        "scenarios": [_scenario(comparison, each, changes.get(each.name)) for each in scenarios],
        "figures": table | {"keys": list(zip(*keys, strict=True))},
    }


def _scenario(comparison: Comparison, scenario: Scenario, changes: str | None) -> View:
    is_today, result = scenario is comparison.today, scenario.result
    lines = [text.change_sentence(comparison, scenario), worded(scenario.message)]
    if scenario.plan is None:
        lines.insert(0, f"{text.status_of(scenario).capitalize()}.")
    unfinished = f"Unfinished: {proof(result)}" if result and is_unfinished(result) else None
    base = "The data as it is" if unfinished or not scenario.plan else "The best plan for the data"
    return {
        "name": scenario.name,
        "about": "The network as it is" if is_today else changes or base,
        "unfinished": unfinished,
        "lines": list(filter(None, lines)),
        "solved": not is_today,
        "named": changes is not None,
        "plan": plan_map(scenario.problem, scenario.plan) if has_map(scenario.problem) else None,
    }
