"""`rfldp frontier`."""

from __future__ import annotations

import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from rfldp_core.cli.exit_codes import Exit, exit_code
from rfldp_core.cli.flags import (
    OUTPUT,
    json_flag,
    limit_flags,
    outputs_flag,
    seed_flag,
    solver_flags,
    verbose_flag,
)
from rfldp_core.cli.instance_flags import reading_flags
from rfldp_core.cli.overwriting import will_write
from rfldp_core.domain.errors import InputError, Message, Remedy

if TYPE_CHECKING:
    from rfldp_core import Problem
    from rfldp_core.studies.risk import Frontier

_TABLES, _PLOTS = (".csv", ".json"), (".png", ".svg")
_PLANS = "plan-[0-9]*.json"


@click.command("frontier")
@click.argument("instance")
@click.option("--solves", default=12, show_default=True, metavar="N", help="The most to run.")
@solver_flags
@limit_flags
@seed_flag
@outputs_flag("Write the plot (.png, .svg), or the table (.csv, .json) with the plot beside it.")
@click.option(
    "--plans",
    metavar="FOLDER",
    type=OUTPUT,
    help="Write each plan here as a result file: plan-1.json and so on.",
)
@json_flag
@verbose_flag
@reading_flags
def command(
    instance: str,
    read: Callable[[str], Problem],
    outputs: tuple[Path, ...],
    plans: Path | None,
    as_json: bool,
    **settings: Any,
) -> None:
    """Trade the cost of a normal year against that of failures.

    Solves with the expected extra cost from failures weighted from 0 upwards, and lists the plans
    that no other beats on both counts. The limits apply to each solve.
    """
    from rfldp_core.cli.delivery import make_folder
    from rfldp_core.cli.progress import SolveLog
    from rfldp_core.io.files import check_writable
    from rfldp_core.studies.risk.frontier_study import growing_frontier

    paths = _checked(outputs)
    will_write(*paths, *(plans.glob(_PLANS) if plans else ()))
    problem = read(instance)
    if plans is not None:
        make_folder(plans)
        check_writable(plans / "plan-1.json")
    study = None
    try:
        for so_far in growing_frontier(problem, observers=[SolveLog()], **settings):
            study = so_far
    finally:  # a solve that fails costs none of the plans before it
        if study is not None:
            _deliver(study, paths, plans, as_json)
    assert study is not None
    sys.exit(Exit.INTERRUPTED if study.interrupted else exit_code(study.solves[0][1]))


def _deliver(study: Frontier, paths: list[Path], plans: Path | None, as_json: bool) -> None:
    from rfldp_core.cli.delivery import deliver_study
    from rfldp_core.output import write

    numbered = enumerate(study.points, 1)
    results = {plans / f"plan-{n}.json": partial(write, p.result) for n, p in numbered if plans}
    figures = dict.fromkeys(paths if study.points else (), partial(_write, study))
    deliver_study(study, as_json, {**results, **figures})
    if not study.points:
        return
    for path in sorted({*plans.glob(_PLANS)} - {*results}) if plans else ():
        click.echo(f"Warning: {path} is left from an earlier frontier.", err=True)
    if not paths:
        click.echo(Message("For the plot, add ", Remedy("output", value="frontier.png")), err=True)


def _checked(outputs: tuple[Path, ...]) -> list[Path]:
    """The files to write, the plot among them, once it is known that they can be written."""
    from rfldp_core.io.files import check_writable

    for path in outputs:
        if path.suffix.lower() not in _TABLES + _PLOTS:
            raise InputError(
                f"{path}: cannot write {path.suffix!r} files; use .png, .svg, .csv or .json."
            )
    paths = list(outputs)
    if paths and not any(path.suffix.lower() in _PLOTS for path in paths):
        paths.append(paths[0].with_name(f"{paths[0].stem}-plot.png"))
    for path in paths:
        check_writable(path)
    return paths


def _write(study: Frontier, path: Path) -> None:
    from rfldp_core import report
    from rfldp_core.cli.delivery import as_document
    from rfldp_core.io.files import write_text
    from rfldp_core.table import Table

    if path.suffix.lower() in _PLOTS:
        report.save_figure(report.frontier_figure(study), path)
    elif path.suffix.lower() == ".json":
        write_text(path, as_document(study.to_dict()))
    else:
        rows = [{"plan": number} | point.to_dict() for number, point in enumerate(study.points, 1)]
        write_text(path, Table("", rows[0], [list(row.values()) for row in rows]).to_csv())
