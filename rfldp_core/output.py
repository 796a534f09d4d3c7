"""Writing problems and results, in the format that the path's extension names."""

import os
from pathlib import Path

from rfldp_core.io.files import check_writable
from rfldp_core.io.instance_json import write_instance_json
from rfldp_core.io.result_json import write_result_json
from rfldp_core.model.errors import InputError
from rfldp_core.model.problem import Problem
from rfldp_core.model.result import Result


def write(item: Problem | Result, path: str | os.PathLike[str]) -> None:
    """Write a problem or a result, all at once or not at all."""
    target = Path(path)
    check_output(target)
    if isinstance(item, Problem):
        write_instance_json(item, target)
    else:
        write_result_json(item, target)


def check_output(path: Path) -> None:
    """Refuse, before any work is done, a path that `write` could not write."""
    if path.suffix.lower() != ".json":
        raise InputError(f"{path}: cannot write {path.suffix!r} files; use .json.")
    check_writable(path)
