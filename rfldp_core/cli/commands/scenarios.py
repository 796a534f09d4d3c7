"""`rfldp scenarios`."""

from __future__ import annotations

import re
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from rfldp_core.cli.exit_codes import Exit
from rfldp_core.cli.flags import (
    json_flag,
    limit_flags,
    outputs_flag,
    seed_flag,
    solver_flags,
    worker_flags,
)
from rfldp_core.cli.instance_flags import reading_flags, spelling_flags
from rfldp_core.cli.overwriting import will_read, will_write

if TYPE_CHECKING:
    from rfldp_core import Problem

_POWERS = {"": 0, "k": 3, "m": 6}


def _counts(_context: click.Context, _flag: click.Parameter, text: str | None) -> list[int]:
    counts: list[int] = []
    for word in (text or "").replace(",", " ").split():
        match = re.fullmatch(r"([0-9]{1,4})(?:-([0-9]{1,4}))?", word)
        span = range(int(match[1]), int(match[2] or match[1]) + 1) if match else range(0)
        if not span:
            raise click.BadParameter(
                f"{text!r} is not a list such as 4,5,6 or a range such as 3-8."
            )
        counts += span
    return counts


def _amounts(_context: click.Context, _flag: click.Parameter, text: str | None) -> Any:
    if text == "all":
        return text
    amounts = []
    for word in (text or "").lower().replace(",", " ").split():
        match = re.fullmatch(r"((?:0|[1-9][0-9]*)(?:\.[0-9]+)?)(?:e([0-9]{1,2})|([km]))?", word)
        if not match:
            raise click.BadParameter(
                f"{text!r} is neither all nor a list such as 0,500k,1.5M; commas part the amounts."
            )
        amounts.append(float(f"{match[1]}e{match[2] or _POWERS[match[3] or '']}"))
    return amounts


@click.command("scenarios")
@click.argument("instance")
@click.argument("table", required=False)
@click.option(
    "--sites",
    metavar="LIST",
    callback=_counts,
    help="Add the best network with exactly this many sites: 4,5,6 or 3-8.",
)
@click.option(
    "--budgets",
    metavar="LIST",
    callback=_amounts,
    help="Add the best network for each hardening budget: 0,500k,1.5M. "
    "`all` finds the budgets at which the plan changes.",
)
@outputs_flag("Write them side by side (.html, .xlsx), or a row each (.csv, .json).")
@solver_flags
@limit_flags
@seed_flag
@worker_flags
@json_flag
@reading_flags
def command(
    instance: str,
    table: str | None,
    read: Callable[..., Problem],
    outputs: tuple[Path, ...],
    as_json: bool,
    **settings: Any,
) -> None:
    """Solve several what-ifs, and set them beside today's network.

    TABLE is a CSV file, a workbook, or a sheet of the instance: by default its `scenarios` sheet.
    A row has a name, and any of open, close, harden, a setting as --set takes it, and scale_P for
    a parameter P of `rfldp sweep`. Both take @WHO, as in capacity@Duisburg.
    The rows `today` and `base` are added. A project of the
    app brings its own scenarios and their plans.
    """
    from rfldp_core.cli.delivery import hand_over
    from rfldp_core.cli.progress import progress_bar
    from rfldp_core.report.scenarios import (
        check_comparison_path,
        format_json,
        write_comparison,
    )
    from rfldp_core.studies import scenarios

    for path in outputs:
        check_comparison_path(path)
    will_write(*outputs)
    will_read(table)
    with progress_bar(lambda row: row["scenario"], None) as progress:
        comparison = scenarios(
            instance, table, read=read, progress=progress, **spelling_flags(), **settings
        )
    files = dict.fromkeys(outputs, partial(write_comparison, comparison))
    hand_over(partial(format_json, comparison), None if as_json else comparison.__str__, files)
    statuses = {each.status for each in comparison.scenarios}
    reasons = {each.result.stop_reason for each in comparison.scenarios if each.result}
    if "not_run" in statuses or "interrupted" in reasons:
        sys.exit(Exit.INTERRUPTED)
    sys.exit(Exit.FAILED if statuses & {"error", "declined"} else Exit.DONE)
