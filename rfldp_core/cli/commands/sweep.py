"""`rfldp sweep`."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from rfldp_core.cli.flags import limit_flags, seed_flag, solver_flags, study_flags
from rfldp_core.cli.instance_flags import reading_flags

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from rfldp_core import Problem
    from rfldp_core.studies.ledger import Row


def _numbers(_context: click.Context, _flag: click.Parameter, text: str) -> list[float]:
    try:
        return [float(word) for word in text.replace(",", " ").split()]
    except ValueError:
        raise click.BadParameter(f"{text!r} is not a list of numbers, such as 0.5,1,2.") from None


class _Parameters(click.Option):
    """Its help is worked out only when it is shown, so that `rfldp --help` need not load NumPy."""

    @property
    def help(self) -> str:
        from rfldp_core.what_ifs.scaling import parameters_for

        names = ", ".join(parameters_for())
        return f"{names}, or a number of the model's own. Several, or all, are ranked."

    @help.setter
    def help(self, _given: str | None) -> None:
        """Click sets what the declaration gave, which is nothing."""


@click.command("sweep")
@click.argument("instance")
@click.option("--vary", required=True, multiple=True, metavar="PARAMETER", cls=_Parameters)
@click.option(
    "--factors",
    default="0.5,1,2",
    show_default=True,
    metavar="LIST",
    callback=_numbers,
    help="What to multiply it by, in order.",
)
@solver_flags
@limit_flags
@seed_flag
@study_flags
@reading_flags
def command(
    instance: str,
    read: Callable[[str], Problem],
    vary: tuple[str, ...],
    factors: list[float],
    output: Path | None,
    figures: str,
    **settings: Any,
) -> None:
    """Scale a parameter, solve again, and see what changes.

    Each solve starts from the last plan, if that is still feasible. Probabilities stop at 1.
    """
    from rfldp_core.cli.delivery import figure_paths, finish
    from rfldp_core.cli.progress import progress_bar
    from rfldp_core.formatting import count_of, paragraphs
    from rfldp_core.studies import rank_parameters, sweep
    from rfldp_core.studies.risk.wording import heading, wrapped
    from rfldp_core.studies.sweeping import ranking_table, sweep_table

    parameters = [name.strip() for listed in vary for name in listed.split(",")]
    ranked = len(set(parameters)) > 1 or "all" in parameters
    if ranked and len(set(factors)) == 1:
        factors = [1, *factors]  # a ranking needs something to compare with
    paths = figure_paths(output, figures, ("curves", "ranking") if ranked else ("curves",))
    problem = read(instance)
    with progress_bar(_describe, output) as progress:
        rows = sweep(problem, parameters, factors, output=output, progress=progress, **settings)

    def summary() -> str:
        changed = [row for row in rows if row["site_changes"]]
        lines = [wrapped(f"{_describe(row)}. {row['site_changes']}", "  ") for row in changed]
        title = "Sites that change, against the plan at the factor nearest to 1"
        return paragraphs(
            heading(problem, count_of(len(rows), "solve")),
            str(sweep_table(rows, problem)),
            "\n".join([title, *lines]) if changed else "",
            str(ranking_table(rank_parameters(rows))) if ranked else "",
        )

    def draw(name: str) -> Figure:
        from rfldp_core.report.study_figures import ranking_figure, sweep_figure

        return sweep_figure(rows) if name == "curves" else ranking_figure(rows)

    finish(rows, summary, _describe, output, paths, draw)


def _describe(row: Row) -> str:
    return f"{row['parameter']} times {row['factor']:g}"
