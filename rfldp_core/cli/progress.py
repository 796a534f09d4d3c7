"""Progress on standard error: of one solve, of a few, and of a study."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import click
from rich import progress as bars
from rich.console import Console
from rich.live import Live
from rich.table import Column
from rich.text import Text

from rfldp_core.hooks import hookimpl
from rfldp_core.result import Progress, Result
from rfldp_core.studies.ledger import Reporter, Row, saved_in
from rfldp_core.summary import amount

_HINT = "  Ctrl-C keeps the plan"


class ProgressDisplay:
    """An observer that keeps a line on a terminal: the time, the plan, the bound and the gap."""

    def __init__(self) -> None:
        self._live = Live(
            console=Console(stderr=True), transient=True, auto_refresh=False, redirect_stdout=False
        )
        self._solver = ""
        self._shown = -1.0

    @hookimpl
    def rfldp_run_started(self, solver: str) -> None:
        self._solver = solver
        self._live.start()

    @hookimpl
    def rfldp_should_stop(self, progress: Progress) -> None:
        if progress.seconds - self._shown < 0.1:
            return
        self._shown = progress.seconds
        plan, bound = ("-" if value is None else amount(value) for value in progress[1:])
        gap = "-" if progress.gap is None else f"{progress.gap:.3%}"
        line = Text.assemble(
            f"{self._solver}  time {progress.seconds:.1f} s  plan ",
            (plan, "bold"),
            f"  bound {bound}  gap ",
            (gap, "bold"),
        )
        if len(line) + len(_HINT) < self._live.console.width:
            line.append(_HINT, "dim")
        self._live.update(line, refresh=True)

    @hookimpl
    def rfldp_run_finished(self) -> None:
        self._live.stop()


class SolveLog:
    """An observer that gives a line to each solve."""

    @hookimpl
    def rfldp_run_finished(self, result: Result) -> None:
        from rfldp_core.studies.risk.wording import describe_proof

        outcome = result.status if result.plan is None else describe_proof(result)
        click.echo(f"{result.problem.name}: {outcome} after {result.seconds:.1f} s", err=True)


@contextmanager
def progress_bar(describe: Callable[[Row], str], output: Path | None) -> Iterator[Reporter]:
    """A bar on standard error: live on a terminal, and else a line for each run."""
    live = sys.stderr.isatty()
    bar = bars.Progress(
        bars.BarColumn(20),
        bars.MofNCompleteColumn(),
        bars.TimeElapsedColumn(),
        bars.TextColumn(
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
