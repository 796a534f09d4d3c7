"""`rfldp strategies`."""

from __future__ import annotations

import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from rfldp_core.cli.exit_codes import Exit, exit_code
from rfldp_core.cli.flags import (
    json_flag,
    limit_flags,
    samples_flag,
    seed_flag,
    solver_flags,
    verbose_flag,
)
from rfldp_core.cli.instance_flags import reading_flags, spelling_flags

if TYPE_CHECKING:
    from rfldp_core import Problem


@click.command("strategies")
@click.argument("instance")
@click.option(
    "--lost-demand-cost", type=float, metavar="C", help="What one unit of unserved demand costs."
)
@click.option(
    "--plan",
    metavar="RESULT",
    type=click.Path(path_type=Path),
    help="Also judge the sites of this result, which may be another model's.",
)
@samples_flag
@solver_flags
@limit_flags
@seed_flag
@click.option("--jobs", default=1, show_default=True, metavar="N", help="Solves at a time.")
@json_flag
@verbose_flag
@reading_flags
def command(
    instance: str, read: Callable[[str], Problem], plan: Path | None, as_json: bool, **settings: Any
) -> None:
    """Show what protection from failures is worth.

    Compares plans under the same failures: the optimal one, the best with hardened sites only,
    that of someone who ignores failures, and one in which sites cover for each other. The limits
    apply to each solve.
    """
    from rfldp_core.cli.delivery import deliver_study
    from rfldp_core.cli.progress import SolveLog
    from rfldp_core.domain.plan import Plan
    from rfldp_core.io.results import read_design
    from rfldp_core.studies.risk import strategies

    problem = read(instance)
    design = None if plan is None else read_design(plan, problem, **spelling_flags())
    given = None if design is None else Plan(design=design, site=[])
    study = strategies(problem, plan=given, observers=[SolveLog()], **settings)
    deliver_study(study, as_json)
    best = study.optimal.result
    sys.exit(Exit.INTERRUPTED if best.stop_reason == "interrupted" else exit_code(best))
