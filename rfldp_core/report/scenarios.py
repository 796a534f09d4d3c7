"""Writing a comparison of scenarios, in the format that the path's extension names."""

import csv
import io
import json
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path

from rfldp_core.domain.errors import InputError
from rfldp_core.domain.plan import CLOSED
from rfldp_core.io.files import check_writable, write_text
from rfldp_core.io.tables.output.sheet import Sheet, Value
from rfldp_core.report.layout import has_map
from rfldp_core.report.map_data import base_map, plan_map
from rfldp_core.report.templating import page_template
from rfldp_core.result import Result
from rfldp_core.studies.scenario_study import text
from rfldp_core.studies.scenario_study.comparison import Comparison
from rfldp_core.studies.scenario_study.measures import Measure, measures
from rfldp_core.summary import Wording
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
            from rfldp_core.io.tables.output.workbook import write_workbook
            from rfldp_core.report.scenarios import comparison_sheets

            write_workbook(comparison_sheets(comparison), path)
        case _:
            from rfldp_core.report.scenarios import comparison_page

            write_text(path, comparison_page(comparison))


def format_json(comparison: Comparison) -> str:
    return json.dumps(comparison.rows(), indent=1) + "\n"


def _format_csv(comparison: Comparison) -> str:
    rows, text = comparison.rows(), io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows(row | {"message": " ".join(row["message"].splitlines())} for row in rows)
    return text.getvalue()


def comparison_page(comparison: Comparison) -> str:
    problem, every, shown = comparison.problem, comparison.scenarios, measures(comparison)
    base = base_map(problem)
    plans = [each.plan and plan_map(each.problem, each.plan) for each in every] if base else []
    complete = all(each.figures.expected_cost is not None for each in every if each.figures)
    title = "Expected cost" if complete else "Cost in a normal year"
    return page_template("scenarios.html").render(
        comparison=comparison,
        problem=problem,
        words=Wording(problem),
        shared=describe_what_ifs(problem.what_ifs),
        bars=next((each for each in shown if each.title.startswith(title)), None),
        groups=[(name, list(rows)) for name, rows in groupby(shown, lambda each: each.group)],
        maps=base and {"base": base, "plans": plans},
        text=text,
    )


_FORMATS = {
    "amount": "#,##0.00",
    "difference": "+#,##0.00;-#,##0.00;0",
    "count": "#,##0",
    "share": "0%",
    "gap": "0.00%",
}
_MOST_MAPS = 24


def comparison_sheets(comparison: Comparison) -> list[Sheet]:
    sheets = [_side_by_side(comparison), _grid(comparison), _notes(comparison), _moves(comparison)]
    if has_map(comparison.problem) and (pictures := list(_maps(comparison))):
        sheets.insert(2, Sheet("maps", (), tuple, pictures=pictures))
    return sheets


def _side_by_side(comparison: Comparison) -> Sheet:
    shown = measures(comparison)
    rows: list[list[Value]] = [["Status", *map(text.status_of, comparison.scenarios)]]
    rows += [[_title(each), *each.values] for each in shown]
    header = ["Scenario", *(each.name for each in comparison.scenarios)]
    formats = {_title(each): _format(each) for each in shown}
    return Sheet("side by side", header, lambda: rows, row_formats=formats)


def _title(measure: Measure) -> str:
    return f"Component: {measure.title}" if "component" in measure.group else measure.title


def _format(measure: Measure) -> str:
    pattern = _FORMATS[measure.kind]
    return pattern.replace(".00", "") if measure.in_whole_units else pattern


def _grid(comparison: Comparison) -> Sheet:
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
    return Sheet("sites by scenario", header, lambda: rows)


def _notes(comparison: Comparison) -> Sheet:
    pairs = [("Warning", warning) for warning in comparison.problem.warnings]
    pairs += [("Saving", text.saving_sentence(comparison))]
    pairs += [("Sites", sentence) for sentence in text.robust_sentences(comparison)]
    for each in comparison.scenarios:
        what_if = each.what_if and f"What if: {each.what_if}."
        parts = [what_if, text.change_sentence(comparison, each), each.message]
        pairs.append((each.name, " ".join(filter(None, parts))))
    return Sheet.of_pairs("in words", [pair for pair in pairs if pair[1]])


def _moves(comparison: Comparison) -> Sheet:
    words, rows = Wording(comparison.problem), []
    for each in comparison.scenarios:
        changes, before = comparison.changes(each), comparison.reference(each)
        if changes is not None and before is not None:
            for customer, source, target, demand in changes.moves:
                places = words.customer(customer), words.site(source), words.site(target)
                rows.append((each.name, before.name, *places, demand))
    demand_header = words.quantity_header("Demand")
    header = ("Scenario", "Against", "Customer", "From", "To", demand_header)
    return Sheet("customer moves", header, lambda: rows, {demand_header: _FORMATS["amount"]})


def _maps(comparison: Comparison) -> Iterator[tuple[str, bytes]]:
    from rfldp_core.report import map_figure, style

    for each in [each for each in comparison.scenarios if each.plan][:_MOST_MAPS]:
        drawn = Result(problem=each.problem, plan=each.plan, solver="", stop_reason="finished")
        yield each.name, style.render(map_figure(drawn, backups=False), "png")
