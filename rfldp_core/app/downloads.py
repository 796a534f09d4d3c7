"""The files that the page can take away."""

import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

from rfldp_core.app.session import Session
from rfldp_core.app.store import slug
from rfldp_core.domain.errors import InputError, show
from rfldp_core.io.project_file import format_project
from rfldp_core.io.template import write_template
from rfldp_core.output import write
from rfldp_core.report import write_report
from rfldp_core.studies.baseline import with_baseline


def download(session: Session, file: str, scenario: str | None) -> tuple[str, bytes]:
    """The name and the content of a file. A plan is that of `scenario`, or else the one shown."""

    def written(writer: Callable[[Path], object]) -> bytes:
        with tempfile.TemporaryDirectory(prefix="rfldp-") as folder:
            writer(Path(folder, file))
            return Path(folder, file).read_bytes()

    if file == "template.xlsx":
        return file, written(partial(write_template, "network"))
    work = session.work()
    name = "-".join(filter(None, [slug(work.path.stem), slug(scenario or ""), file]))
    match file:
        case "project":
            return work.path.name, format_project(work.project)
        case "mapping.toml":
            return name, work.source.seen.mapping_text().encode()
        case "comparison.xlsx" | "comparison.html":
            return name, written(partial(write, session.study().comparison()))
        case "plan.xlsx" | "report.html":
            study = session.study()
            result = with_baseline(
                study.result() if scenario is None else study.result_of(scenario)
            )
            if file == "report.html" and scenario and scenario in work.kept:
                return name, written(partial(write_report, result, scenario=scenario))
            return name, written(partial(write, result))
    raise InputError(f"there is no download {show(file)}.")
