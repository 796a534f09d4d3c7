"""Writing a comparison of scenarios, in the format that the path's extension names."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import attrs

from rfldp_core.domain.errors import InputError
from rfldp_core.domain.plan import CLOSED
from rfldp_core.domain.problem import Problem
from rfldp_core.io.documents import stored_text
from rfldp_core.io.files import check_writable, write_text
from rfldp_core.io.tables.output.workbook import Pictures, write_workbook
from rfldp_core.report.layout import has_map
from rfldp_core.report.map_data import base_map, plan_map
from rfldp_core.report.page import page_template
from rfldp_core.result import Result
from rfldp_core.studies.scenario_study import text
from rfldp_core.studies.scenario_study.comparison import Comparison, Scenario
from rfldp_core.studies.scenario_study.measures import measures
from rfldp_core.summary import Wording
from rfldp_core.summary.failures import describe_response, failure_name
from rfldp_core.summary.plan_story import PlanStory
from rfldp_core.summary.saving import change_lines
from rfldp_core.summary.story import Story
from rfldp_core.summary.what_ifs import describe_asked
from rfldp_core.table import Heading, Table, Value, pairs_table

_MOST_MAPS = 24


def check_comparison_path(path: Path) -> None:
    if path.suffix.lower() not in (".csv", ".json", ".xlsx", ".html"):
        raise InputError(
            f"{path}: cannot write scenarios as {path.suffix!r}; use .html, .xlsx, .csv or .json."
        )
    check_writable(path)


def write_comparison(comparison: Comparison, path: Path) -> None:
    check_comparison_path(path)
    match path.suffix.lower():
        case ".csv":
            write_text(path, _format_csv(comparison))
        case ".json":
            write_text(path, format_json(comparison))
        case ".xlsx":
            write_workbook(comparison_sheets(comparison), path)
        case _:
            write_text(path, comparison_page(comparison))


def _stored_rows(comparison: Comparison) -> list[dict[str, Any]]:
    return [row | {"message": stored_text(row["message"])} for row in comparison.rows()]


def format_json(comparison: Comparison) -> str:
    return json.dumps(_stored_rows(comparison), indent=1) + "\n"


def _format_csv(comparison: Comparison) -> str:
    rows = [
        row | {"message": " ".join(row["message"].splitlines())} for row in _stored_rows(comparison)
    ]
    return Table("", list(rows[0]), [list(row.values()) for row in rows]).to_csv()


def comparison_page(comparison: Comparison) -> str:
    problem, every, shown = comparison.problem, comparison.scenarios, measures(comparison)
    base, words = base_map(problem), Wording(problem)
    plans = [each.plan and plan_map(each.problem, each.plan) for each in every] if base else []
    story = comparison.base.result and Story(comparison.base.result)
    return page_template("scenarios.html", change_lines=change_lines).render(
        comparison=comparison,
        problem=problem,
        words=words,
        shared=describe_asked(problem),
        story=story,
        worst=_worst_failure(story.plan) if story and story.plan else "",
        bars=_bars(comparison),
        ties=list(filter(comparison.is_tie, every)),
        grid=_grid(comparison),
        designs=[each.last and each.last.design for each in every],
        measures=shown,
        maps=base and {"base": base, "plans": plans},
        text=text,
    )


def _bars(comparison: Comparison) -> tuple[str, list[tuple[Scenario, float | None]]]:
    """A title and each scenario's cost, in the fullest measure that they all have.

    A scenario over another length of time than the base is left out.
    """
    problem = comparison.problem

    def span(problem: Problem) -> list[float]:
        return [each.length for each in problem.periods]

    alike = [each for each in comparison.scenarios if span(each.problem) == span(problem)]
    priced = [each.figures for each in alike if each.figures]
    measure, title = "normal_cost", "Cost in a normal year"
    if all(each.expected_cost is not None for each in priced):
        measure, title = "expected_cost", "Expected cost"
    if all(each.problem.risk_weight and (not each.figures or each.objective) for each in alike):
        measure, title = "risk_adjusted_cost", "Risk-adjusted cost"
    title += ", in present value over all periods" * bool(problem.periods)
    return title, [(each, getattr(each.figures, measure, None)) for each in alike]


def _worst_failure(plan: PlanStory) -> str:
    """The one that costs most on average."""
    if plan.book is None:
        return ""
    if not plan.failures:
        return "none. No failure of a site changes who is served, or what that costs."
    words, worst = plan.words, plan.failures[0]
    return (
        f"{failure_name(words, plan.book, worst)}, which adds "
        f"{words.money(worst.probability * worst.extra_cost)} a year on average. "
        f"{describe_response(words, worst)}"
    )


def comparison_sheets(comparison: Comparison) -> list[Table | Pictures]:
    shown = measures(comparison)
    headings = [
        each._replace(name=f"Component: {each.name}") if "component" in each.group else each
        for each in shown.columns
    ]
    pictures = list(_maps(comparison)) if has_map(comparison.problem) else []
    return [
        attrs.evolve(shown, columns=headings),
        _grid(comparison),
        *([Pictures("maps", pictures)] if pictures else []),
        _notes(comparison),
        _moves(comparison),
    ]


def _grid(comparison: Comparison) -> Table:
    words, every = Wording(comparison.problem), comparison.scenarios

    def standing(scenario: Scenario, site: int) -> Value:
        if scenario.last is None:
            return ""
        if (option := scenario.last.design[site]) != CLOSED:
            return text.option_word(words, site, option)
        return "ruled out" if text.is_ruled_out(scenario, site) else None

    rows = [
        [
            words.site(site),
            f"{comparison.times_open[site]} of {len(comparison.designs)}",
            *(standing(each, site) for each in every),
        ]
        for site in comparison.sites_in_play
    ]
    header = ["Site", "Open in", *(Heading(each.name, missing="·") for each in every)]
    return Table("sites by scenario", header, rows)


def _notes(comparison: Comparison) -> Table:
    pairs = [("Warning", stored_text(warning)) for warning in comparison.problem.warnings]
    pairs += [("Saving", text.saving_sentence(comparison))]
    pairs += [("Sites", sentence) for sentence in text.robust_sentences(comparison)]
    for each in comparison.scenarios:
        what_if = each.what_if and f"What if: {each.what_if}."
        parts = [what_if, text.change_sentence(comparison, each), stored_text(each.message)]
        pairs.append((each.name, " ".join(filter(None, parts))))
    return pairs_table("in words", [pair for pair in pairs if pair[1]])


def _moves(comparison: Comparison) -> Table:
    words, rows = Wording(comparison.problem), []
    for each in comparison.scenarios:
        changes, before = comparison.changes(each), comparison.reference(each)
        if changes is not None and before is not None:
            for customer, source, target, demand in changes.moves:
                places = words.customer(customer), words.site(source), words.site(target)
                rows.append((each.name, before.name, *places, demand))
    moved = (words.quantity_header("Demand"), "amount", "", 2)
    return Table("customer moves", ["Scenario", "Against", "Customer", "From", "To", moved], rows)


def _maps(comparison: Comparison) -> Iterator[tuple[str, bytes]]:
    from rfldp_core.report import map_figure, style

    for each in [each for each in comparison.scenarios if each.plan][:_MOST_MAPS]:
        drawn = Result(problem=each.problem, plan=each.plan, solver="", stop_reason="finished")
        yield each.name, style.render(map_figure(drawn, backups=False), "png")
