"""`rfldp solve`."""

from __future__ import annotations

import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from rfldp_core.cli.exit_codes import Exit, exit_code
from rfldp_core.cli.flags import (
    engine_flag,
    json_flag,
    limit_flags,
    outputs_flag,
    seed_flag,
    solver_flags,
    verbose_flag,
)
from rfldp_core.cli.instance_flags import reading_flags, spelling_flags
from rfldp_core.cli.overwriting import will_read, will_write
from rfldp_core.domain.errors import SolverError

if TYPE_CHECKING:
    from rfldp_core import Problem


@click.command("solve")
@click.argument("instance")
@solver_flags
@limit_flags
@seed_flag
@engine_flag
@click.option("--start", metavar="RESULT", help="Start from the plan in this file.")
@outputs_flag("Write the result: .json, .xlsx, .html, or a folder for CSV.")
@json_flag
@verbose_flag
@reading_flags
def command(
    instance: str,
    read: Callable[[str], Problem],
    start: str | None,
    outputs: tuple[Path, ...],
    as_json: bool,
    **settings: Any,
) -> None:
    """Find a plan, and prove how close to optimal it is.

    INSTANCE is a file, a folder of tables, or a bundled example such as us-cities. If it
    states today's network, the plan is set against that.
    """
    from rfldp_core.cli.delivery import against_today, deliver
    from rfldp_core.io.results import read_result
    from rfldp_core.output import check_output
    from rfldp_core.result import Result
    from rfldp_core.run.solving import solve

    for path in outputs:
        check_output(path, Result)
    will_write(*outputs)
    will_read(start)
    problem = read(instance)
    start_result = None if start is None else read_result(start, problem, **spelling_flags())
    if start_result is not None and start_result.plan is None:
        click.echo(f"Warning: {start} holds no plan, so the search starts afresh.", err=True)
    try:
        result = solve(problem, start=start_result, observers=_displays(), **settings)
    except SolverError as error:
        if error.result is not None:
            deliver(error.result, outputs, as_json)
        raise
    deliver(against_today(result), outputs, as_json)
    sys.exit(Exit.INTERRUPTED if result.stop_reason == "interrupted" else exit_code(result))


def _displays() -> list[object]:
    if not sys.stderr.isatty():
        return []
    from rfldp_core.cli.progress import ProgressDisplay

    return [ProgressDisplay()]
