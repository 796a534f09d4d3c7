"""What `compare` and `sweep` write beside their rows, and say of the runs that went wrong."""

from __future__ import annotations

import sys
import textwrap
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from rfldp_core.cli.exit_codes import Exit
from rfldp_core.cli.overwriting import will_write

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from rfldp_core.studies.ledger import Row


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
