"""Writing a comparison of scenarios, in the format that the path's extension names."""

import csv
import io
import json
from pathlib import Path

from rfldp_core.domain.errors import InputError
from rfldp_core.io.files import check_writable, write_text
from rfldp_core.studies.scenario_study.comparison import Comparison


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
            from rfldp_core.scenario_report.sheets import comparison_sheets

            write_workbook(comparison_sheets(comparison), path)
        case _:
            from rfldp_core.scenario_report.page import comparison_page

            write_text(path, comparison_page(comparison))


def format_json(comparison: Comparison) -> str:
    return json.dumps(comparison.rows(), indent=1) + "\n"


def _format_csv(comparison: Comparison) -> str:
    rows, text = comparison.rows(), io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows(row | {"message": " ".join(row["message"].splitlines())} for row in rows)
    return text.getvalue()
