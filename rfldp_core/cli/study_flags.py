"""What the commands that run many solves share: their flags, their progress bar and their files."""

from __future__ import annotations

import sys
import textwrap
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import click

from rfldp_core.cli.common import Exit, flags
from rfldp_core.cli.overwriting import will_write

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from rfldp_core.studies.ledger import Reporter, Row

worker_flags = flags(
    click.option(
        "--jobs", default=1, show_default=True, metavar="N", help="Worker processes to use here."
    ),
    click.option("--scheduler", metavar="ADDRESS", help="Use this Dask cluster instead."),
)
study_flags = flags(
    worker_flags,
    click.option(
        "-o",
        "--output",
        metavar="FILE.csv",
        type=click.Path(path_type=Path),
        help="Save rows here as they finish, and resume from them. Figures go beside it.",
    ),
    click.option(
        "--figures",
        type=click.Choice(["png", "svg", "none"]),
        default="png",
        show_default=True,
        help="The format of the figures.",
    ),
)


def figure_paths(output: Path | None, kind: str, names: Iterable[str]) -> dict[str, Path]:
    """Where each figure goes, once it is known that they and the rows can be written."""
    from rfldp_core.io.files import check_writable
    from rfldp_core.studies.ledger import check_table_path, study_files

    if output is None:
        return {}
    check_table_path(output)
    paths = {n: output.with_name(f"{output.stem}-{n}.{kind}") for n in names if kind != "none"}
    for path in paths.values():
        check_writable(path)
    will_write(*study_files(output), *paths.values())
    return paths


@contextmanager
def progress_bar(describe: Callable[[Row], str], output: Path | None) -> Iterator[Reporter]:
    """A bar on standard error: live on a terminal, and else a line for each run."""
    from rich import progress
    from rich.console import Console
    from rich.table import Column

    from rfldp_core.studies.ledger import saved_in

    live = sys.stderr.isatty()
    bar = progress.Progress(
        progress.BarColumn(20),
        progress.MofNCompleteColumn(),
        progress.TimeElapsedColumn(),
        progress.TextColumn(
            "{task.description}", markup=False, table_column=Column(ratio=1, no_wrap=True)
        ),
        console=Console(stderr=True),
        redirect_stdout=False,
        expand=True,
    )
    task = bar.add_task("", total=None)

    def report(done: int, total: int, row: Row | None) -> None:
        text = f"{describe(row)}: {row['status']}" if row else ""
        if row is None and done:
            click.echo(f"Reusing {done} of {total} rows from {output}", err=True)
        if live:
            bar.update(task, completed=done, total=total, description=text)
            bar.start()
        elif row:
            click.echo(f"[{'#' * (20 * done // total):-<20}] {done}/{total} {text}", err=True)

    try:
        yield report
    except KeyboardInterrupt:
        if output is not None:
            where = saved_in(output)
            click.echo(f"Finished rows are in {where}; the same command resumes.", err=True)
        raise
    finally:
        if live:
            bar.stop()


def finish(
    rows: Sequence[Row],
    describe: Callable[[Row], str],
    output: Path | None,
    paths: Mapping[str, Path],
    draw: Callable[[str], Figure],
) -> None:
    """Draw the figures, report the runs that went wrong, and exit accordingly."""
    from rfldp_core.cli.delivery import write_each
    from rfldp_core.studies.ledger import saved_in

    def save(path: Path) -> None:
        from rfldp_core.report.style import save_figure

        save_figure(draw(next(name for name in paths if paths[name] == path)), path)

    _report_failures(rows, describe)
    if output is not None:
        click.echo(f"Wrote {saved_in(output)}", err=True)
    write_each(paths.values(), save)
    if any(row["status"] == "error" or row.get("contradiction") for row in rows):
        sys.exit(Exit.FAILED)


def _report_failures(rows: Sequence[Row], describe: Callable[[Row], str]) -> None:
    """Each run that failed or was declined. A traceback that repeats is shown once."""
    shown = set()
    for row in rows:
        if row["status"] in ("error", "declined"):
            click.echo(f"{row['status'].capitalize()}: {describe(row)}: {row['message']}", err=True)
            stack, log = row.get("traceback"), row.get("log")
            if stack and stack not in shown:
                shown.add(stack)
                text = f"{stack}The end of its log:\n{log}" if log else stack
                click.echo(textwrap.indent(text.rstrip(), "    "), err=True)
