"""`rfldp convert`."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

import click

from rfldp_core.cli.flags import OUTPUT
from rfldp_core.cli.instance_flags import reading_flags
from rfldp_core.cli.overwriting import will_write

if TYPE_CHECKING:
    from rfldp_core import Problem


@click.command("convert")
@click.argument("instance")
@click.argument("out", type=OUTPUT)
@reading_flags
def command(instance: str, out: Path, read: Callable[[str], Problem]) -> None:
    """Write an instance in another format, without loss.

    OUT ends in .json or .xlsx, or names a folder for CSV files.
    """
    from rfldp_core import Problem
    from rfldp_core.output import check_output, write

    check_output(out, Problem)
    will_write(out)
    problem = read(instance)
    write(problem, out)
    for line in (*problem.notes, f"Wrote {out}"):
        click.echo(line)
