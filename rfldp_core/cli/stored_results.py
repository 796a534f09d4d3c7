"""Reading an instance together with a result of it, under the what-ifs that the result keeps."""

from collections.abc import Callable
from pathlib import Path

import click

from rfldp_core.cli.instance_flags import spelling_flags
from rfldp_core.domain.problem import Problem
from rfldp_core.io.results import answered, read_result, stored_what_ifs
from rfldp_core.result import Result
from rfldp_core.what_ifs.record import READ_WITH


def stored_result(instance: str, path: Path, read: Callable[..., Problem]) -> Result:
    return read_result(path, _instance(instance, path, read), **spelling_flags())


def answered_problem(instance: str, path: Path, read: Callable[..., Problem]) -> Problem:
    return answered(path, _instance(instance, path, read), **spelling_flags())


def _instance(instance: str, path: Path, read: Callable[..., Problem]) -> Problem:
    """Tables may be unreadable without their settings, so the reader gets the stored ones."""
    first = next(iter(stored_what_ifs(path, **spelling_flags())), {})
    given = click.get_current_context().params["settings"]
    return read(instance, settings={**first.get(READ_WITH, {}), **given})
