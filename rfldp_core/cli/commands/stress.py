"""`rfldp stress`."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import click

from rfldp_core.cli.flags import json_flag, samples_flag, seed_flag
from rfldp_core.cli.instance_flags import reading_flags, stored_result
from rfldp_core.domain.errors import InputError

if TYPE_CHECKING:
    from rfldp_core import Problem, Result


@click.command("stress")
@click.argument("instance")
@click.argument("result", type=click.Path(path_type=Path))
@samples_flag
@seed_flag
@click.option(
    "--fail",
    metavar="A,B",
    multiple=True,
    help="Play the failure of these sites, by id or name, or of one event.",
)
@click.option(
    "--days",
    type=float,
    metavar="N",
    help="How long that failure lasts.  [default: the whole year]",
)
@json_flag
@reading_flags
def command(
    instance: str,
    result: Path,
    read: Callable[..., Problem],
    samples: int,
    seed: int,
    fail: tuple[str, ...],
    days: float | None,
    as_json: bool,
) -> None:
    """Show what failures do to a plan, and what a bad year costs.

    RESULT is the file or folder that `rfldp solve --output` wrote. If its plan is over several
    periods, choose one with --period.
    """
    from rfldp_core.analysis.playbook import playbook
    from rfldp_core.cli.delivery import deliver_study
    from rfldp_core.studies.risk import stress

    stored = _one_period(instance, result, read)
    book = (
        playbook(stored.problem, stored.plan)
        if fail and stored.plan and not stored.plan.periods
        else None
    )
    known = [*stored.problem.site_ids, *stored.problem.site_labels.get("name", ())]
    known += [each.name for each in (book.failures if book else ())]
    names = [name for listed in fail for name in _names(listed, known)]
    study = stress(stored, samples=samples, seed=seed, fail=names, days=days)
    deliver_study(study, as_json)


def _one_period(instance: str, path: Path, read: Callable[..., Problem]) -> Result:
    """A plan for a horizon is read whole, and then gives the plan of the period."""
    from rfldp_core.studies.variants import in_period

    period = click.get_current_context().params["period"]
    if period is not None:
        with suppress(InputError):  # it may be a plan for that period alone
            whole = stored_result(instance, path, partial(read, period=None))
            if whole.problem.periods:
                return in_period(whole, period)
    return stored_result(instance, path, read)


def _names(listed: str, ids: Sequence[str]) -> Iterator[str]:
    """Split at commas, except those within an id such as `Austin, TX`."""
    parts = listed.split(",")
    while parts:
        lengths = range(len(parts), 1, -1)
        length = next((n for n in lengths if ",".join(parts[:n]).strip() in ids), 1)
        yield ",".join(parts[:length]).strip()
        del parts[:length]
