"""`rfldp report`."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import click

from rfldp_core.cli.flags import outputs_flag, samples_flag, seed_flag
from rfldp_core.cli.instance_flags import reading_flags
from rfldp_core.cli.overwriting import will_read, will_write
from rfldp_core.domain.errors import Argument, InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from rfldp_core import Problem, Result

_PAGES, _PICTURES = (".html", ".htm"), (".png", ".svg")


@click.command("report")
@click.argument("instance")
@click.argument("result", type=click.Path(path_type=Path))
@outputs_flag("The report (.html), or one of its figures (.png, .svg).", required=True)
@click.option(
    "--figure",
    type=click.Choice(["map", "cost", "capacity", "bounds", "distribution", "rollout"]),
    default="map",
    show_default=True,
    help="What a .png or .svg file shows.",
)
@click.option("--product", metavar="ID", help="The one product that the map figure shows.")
@click.option(
    "--alternatives",
    type=float,
    default=5.0,
    show_default=True,
    metavar="SECONDS",
    help="The most time to spend on which decisions are firm. 0 leaves that out.",
)
@samples_flag
@seed_flag
@reading_flags
def command(
    instance: str,
    result: Path,
    read: Callable[..., Problem],
    outputs: tuple[Path, ...],
    figure: str,
    product: str | None,
    alternatives: float,
    samples: int,
    seed: int,
) -> None:
    """Write a plan's report: one HTML file to send on.

    RESULT is the file or folder that `rfldp solve --output` wrote, and keeps its what-ifs. The
    page needs no network. For a plan over several periods, --period picks the one that the page
    sets out in full, or that the figure shows.
    """
    from rfldp_core import report
    from rfldp_core.cli.delivery import write_each
    from rfldp_core.cli.instance_flags import stored_result
    from rfldp_core.io.files import check_writable
    from rfldp_core.studies.baseline import with_baseline
    from rfldp_core.studies.risk import stress

    for path in outputs:
        if path.suffix.lower() not in _PAGES + _PICTURES:
            raise InputError(
                f"{path}: cannot write {path.suffix!r} files; use .html, .png or .svg."
            )
        check_writable(path)
    will_write(*outputs)
    will_read(result)
    period = click.get_current_context().params["period"]
    solved = stored_result(instance, result, partial(read, period=None))
    if period is not None and not solved.problem.periods:  # it is a what-if, as in the solve
        solved, period = stored_result(instance, result, read), None
    if product is not None and (figure != "map" or all(map(_is_page, outputs))):
        raise InputError(Argument("product"), ": only the map figure takes it; leave it out.")

    def write(path: Path) -> None:
        if _is_page(path):
            whole = with_baseline(solved)
            report.write_report(
                whole, path, samples=samples, seed=seed, period=period, alternatives=alternatives
            )
        elif figure == "distribution":
            last = solved.problem.periods[-1].id if solved.problem.periods else None
            years = stress(solved, samples=samples, seed=seed, period=period or last)
            report.save_figure(report.distribution_figure(years), path)
        else:
            report.save_figure(_draw(figure, solved, product, period), path)

    write_each(outputs, write)


def _is_page(path: Path) -> bool:
    return path.suffix.lower() in _PAGES


def _draw(figure: str, result: Result, product: str | None, period: str | None) -> Figure:
    from rfldp_core import report

    if figure == "map":
        return report.map_figure(result, product=product, period=period)
    if figure == "capacity":
        return report.capacity_figure(result, period=period)
    if period is not None:
        fault = f": the {figure} figure shows the whole horizon; leave it out."
        raise InputError(Argument("period"), fault)
    draw: Callable[[Result], Figure] = getattr(report, f"{figure}_figure")
    return draw(result)
