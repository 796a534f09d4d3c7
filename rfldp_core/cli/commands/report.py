"""`rfldp report`."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

import click

from rfldp_core.cli.flags import outputs_flag, samples_flag, seed_flag
from rfldp_core.cli.instance_flags import reading_flags
from rfldp_core.cli.overwriting import will_read, will_write
from rfldp_core.domain.errors import InputError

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
    type=click.Choice(["map", "cost", "capacity", "bounds", "distribution"]),
    default="map",
    show_default=True,
    help="What a .png or .svg file shows.",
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
    **sampling: int,
) -> None:
    """Write a plan's report: one HTML file to send on.

    RESULT is the file or folder that `rfldp solve --output` wrote, and keeps its what-ifs. The
    page needs no network.
    """
    from rfldp_core import report
    from rfldp_core.cli.delivery import write_each
    from rfldp_core.cli.instance_flags import stored_result
    from rfldp_core.io.files import check_writable
    from rfldp_core.studies.baseline import with_baseline

    for path in outputs:
        if path.suffix.lower() not in _PAGES + _PICTURES:
            raise InputError(
                f"{path}: cannot write {path.suffix!r} files; use .html, .png or .svg."
            )
        check_writable(path)
    will_write(*outputs)
    will_read(result)
    solved = stored_result(instance, result, read)

    def write(path: Path) -> None:
        if path.suffix.lower() in _PAGES:
            report.write_report(with_baseline(solved), path, **sampling)
        else:
            report.save_figure(_draw(figure, solved, **sampling), path)

    write_each(outputs, write)


def _draw(figure: str, result: Result, samples: int, seed: int) -> Figure:
    from rfldp_core import report
    from rfldp_core.studies.risk import stress

    if figure == "distribution":
        return report.distribution_figure(stress(result, samples=samples, seed=seed))
    draw: Callable[[Result], Figure] = getattr(report, f"{figure}_figure")
    return draw(result)
