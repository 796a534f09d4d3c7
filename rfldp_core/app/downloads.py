"""The files that the page offers, made by the functions that the commands use."""

import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

from rfldp_core.app.session import Session
from rfldp_core.domain.errors import InputError, show
from rfldp_core.io.template import write_template
from rfldp_core.output import write
from rfldp_core.studies.baseline import with_baseline
from rfldp_core.studies.scenario_study.table import format_table


def make(session: Session, file: str, scenario: str | None) -> tuple[str, bytes]:
    """The name and the content of a file. A plan is that of `scenario`, or else the one shown."""
    if file == "draft.toml":
        draft = session.draft()
        return draft.file_name("mapping.toml"), draft.seen.mapping_text().encode()
    if file == "template.xlsx":
        return file, _written(partial(write_template, "facility"), session.home, file)
    study = session.study()
    name = study.source.file_name(file, scenario)
    match file:
        case "mapping.toml":
            return name, study.source.seen.mapping_text().encode()
        case "scenarios.csv":
            questions = {title: q.keywords() for title, q in study.shelf.questions.items()}
            return name, format_table(questions).encode("utf-8-sig")
        case "comparison.xlsx" | "comparison.html":
            return name, _written(partial(write, study.shelf.comparison()), session.home, file)
        case "plan.xlsx" | "report.html":
            result = (
                study.enquiry.result() if scenario is None else study.shelf.find(scenario).result
            )
            if result is None:
                raise InputError("that scenario is still being solved; try again in a moment.")
            return name, _written(partial(write, with_baseline(result)), session.home, file)
    raise InputError(f"there is no download {show(file)}.")


def _written(writer: Callable[[Path], object], home: Path, file: str) -> bytes:
    with tempfile.TemporaryDirectory(dir=home) as folder:
        writer(Path(folder, file))
        return Path(folder, file).read_bytes()
