"""Writing a comparison of scenarios, in the format that the path's extension names."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import attrs

from rfldp_core.domain.errors import InputError
from rfldp_core.domain.plan import CLOSED
from rfldp_core.io.documents import stored_text
from rfldp_core.io.files import check_writable, write_text
from rfldp_core.io.tables.output.workbook import Pictures, write_workbook
from rfldp_core.report.layout import has_map
from rfldp_core.report.map_data import base_map, plan_map
from rfldp_core.report.page import page_template
from rfldp_core.result import Result
from rfldp_core.studies.scenario_study import text
from rfldp_core.studies.scenario_study.comparison import Comparison
from rfldp_core.studies.scenario_study.measures import measures
from rfldp_core.summary import Wording
from rfldp_core.table import Table, Value, lines, pairs_table
from rfldp_core.what_ifs.record import describe_what_ifs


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
    base = base_map(problem)
    plans = [each.plan and plan_map(each.problem, each.plan) for each in every] if base else []
    complete = all(each.figures.expected_cost is not None for each in every if each.figures)
    wanted = "Expected cost" if complete else "Cost in a normal year"
    named = (each for each in lines(shown) if str(each[0]).startswith(wanted))
    title, *bars = next(named, [wanted])
    return page_template("scenarios.html").render(
        comparison=comparison,
        problem=problem,
        words=Wording(problem),
        shared=describe_what_ifs(problem.what_ifs),
        bars_title=title,
        bars=bars,
        measures=shown,
        maps=base and {"base": base, "plans": plans},
        text=text,
    )


_MOST_MAPS = 24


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
    words, plans = Wording(comparison.problem), [each.plan for each in comparison.scenarios]
    rows: list[list[Value]] = [
        [
            words.site(site),
            f"{comparison.times_open[site]} of {len(comparison.designs)}",
            *(
                text.option_word(words, site, plan.design[site])
                if plan and plan.design[site] != CLOSED
                else None
                for plan in plans
            ),
        ]
        for site in comparison.sites_in_play
    ]
    header = ["Site", "Open in", *(each.name for each in comparison.scenarios)]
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
