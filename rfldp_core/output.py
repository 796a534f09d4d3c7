"""Writing problems and results, in the format that the path's extension names."""

import os
from pathlib import Path

from rfldp_core.domain.errors import InputError, show
from rfldp_core.domain.problem import Problem
from rfldp_core.io.files import check_not_held, check_writable
from rfldp_core.io.instance_document import write_instance_json
from rfldp_core.io.result_json import write_result_json
from rfldp_core.io.tables.output import destinations
from rfldp_core.io.tables.output.destinations import RESULT_FILES, write_folder
from rfldp_core.io.tables.output.instance_sheets import instance_sheets
from rfldp_core.io.tables.output.result_sheets import result_sheets
from rfldp_core.io.tables.output.workbook import write_workbook
from rfldp_core.result import Result
from rfldp_core.studies.scenario_study.comparison import Comparison

_FOLDER = ""


def write(item: Problem | Result | Comparison, path: str | os.PathLike[str]) -> None:
    """Write a problem, a result or a comparison of scenarios, all at once or not at all.

    Args:
        item: A `Problem`, a `Result`, or what `studies.scenarios` returns.
        path: It ends in `.json`, `.xlsx` or, except for a problem, `.html`. A name without
            an extension is a folder of CSV files. Scenarios go to one `.csv` file instead.

    Example:
        >>> rfldp.write(result, "plan.xlsx")
    """
    if isinstance(item, Comparison):
        from rfldp_core.report.scenarios import write_comparison

        write_comparison(item, Path(path))
        return
    if not isinstance(item, Problem | Result):
        raise InputError(f"cannot write {show(item)}; give a Problem or a Result.")
    if not os.fspath(path):
        raise InputError("the output's name is empty; give a file or a folder.")
    target = Path(path)
    check_output(target, type(item))
    if isinstance(item, Problem):
        _write_problem(item, target)
    else:
        _write_result(item, target)


def check_output(path: Path, kind: type[Problem | Result] | None = None) -> None:
    """Refuse, before any work is done, a path to which `write` could not write such an item."""
    known = [".json", ".xlsx", *([] if kind is Problem else [".html"])]
    try:
        form = _form(path)
        if form == _FOLDER:
            destinations.check_folder(path)
            for name in destinations.instance_files() if kind is Problem else RESULT_FILES:
                check_not_held(path / name)
        elif form in known:
            check_writable(path)
        else:
            raise InputError(
                f"{path}: cannot write {path.suffix!r} files; use {', '.join(known)}, "
                "or a name without an extension for a folder of CSV files."
            )
    except OSError as error:
        raise InputError(f"{path}: cannot write it ({error.strerror}); check the path.") from None
    if kind is Problem:
        destinations.check_room_for_instance(path)
    elif kind is Result:
        destinations.check_room_for_result(path)


def _form(path: Path) -> str:
    suffix = path.suffix.lower()
    return _FOLDER if suffix not in (".json", ".xlsx", ".html") and path.is_dir() else suffix


def _write_problem(problem: Problem, path: Path) -> None:
    if own := problem._subclass_fields():
        raise InputError(
            f"{path}: no file format holds {', '.join(own)}, which {type(problem).__name__} adds "
            "to Problem; keep that in a model's `fields` (problem.extras), or use pickle."
        )
    if _form(path) == ".json":
        write_instance_json(problem, path)
    elif _form(path) == ".xlsx":
        write_workbook(instance_sheets(problem), path)
    else:
        write_folder(instance_sheets(problem), path, destinations.instance_files())


def _write_result(result: Result, path: Path) -> None:
    if _form(path) == ".json":
        write_result_json(result, path)
    elif _form(path) == ".html":
        from rfldp_core.report import write_report

        write_report(result, path)
    elif _form(path) == ".xlsx":
        write_workbook(result_sheets(result), path)
    else:
        destinations.write_result_folder(result_sheets(result), path)
