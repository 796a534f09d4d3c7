"""`rfldp alternatives`."""

from __future__ import annotations

import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from rfldp_core.cli.exit_codes import Exit, exit_code
from rfldp_core.cli.flags import (
    json_flag,
    limit_flags,
    outputs_flag,
    seed_flag,
    solver_flags,
    verbose_flag,
)
from rfldp_core.cli.instance_flags import reading_flags
from rfldp_core.cli.overwriting import will_write
from rfldp_core.domain.errors import InputError

if TYPE_CHECKING:
    from rfldp_core import Problem
    from rfldp_core.studies import Alternatives


@click.command("alternatives")
@click.argument("instance")
@outputs_flag("Write a row for each site (.csv, .xlsx, .json).")
@click.option(
    "--solves",
    type=int,
    metavar="N",
    help="The most sites that get a solve of their own.  "
    "[default: 12; all for up to 30 sites, or at a gap of 0]",
)
@solver_flags
@limit_flags
@seed_flag
@json_flag
@verbose_flag
@reading_flags
def command(
    instance: str,
    read: Callable[[str], Problem],
    outputs: tuple[Path, ...],
    as_json: bool,
    **settings: Any,
) -> None:
    """Show what it costs to decide each site the other way.

    Opens each site that the best plan closes, closes each that it opens, and says what else then
    changes. The time limit applies to the first solve, and again to all the alternatives together.
    """
    from rfldp_core.cli.delivery import deliver_study
    from rfldp_core.cli.progress import SolveLog
    from rfldp_core.io.files import check_writable
    from rfldp_core.studies import alternatives

    for path in outputs:
        if path.suffix.lower() not in (".csv", ".xlsx", ".json"):
            raise InputError(
                f"{path}: cannot write {path.suffix!r} files; use .csv, .xlsx or .json."
            )
        check_writable(path)
    will_write(*outputs)
    study = alternatives(read(instance), observers=[SolveLog()], **settings)
    deliver_study(
        study, as_json, dict.fromkeys(outputs if study.sites else (), partial(_write, study))
    )
    sys.exit(Exit.INTERRUPTED if study.interrupted else exit_code(study.result))


def _write(study: Alternatives, path: Path) -> None:
    from rfldp_core.cli.delivery import as_document
    from rfldp_core.io.files import write_text
    from rfldp_core.io.tables.output.workbook import write_workbook
    from rfldp_core.table import Table

    if path.suffix.lower() == ".json":
        write_text(path, as_document(study.to_dict()))
    elif path.suffix.lower() == ".xlsx":
        write_workbook([study.table()], path)
    else:
        rows = [each.to_dict() for each in study.sites]
        write_text(path, Table("", rows[0], [list(row.values()) for row in rows]).to_csv())
