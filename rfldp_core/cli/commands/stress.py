"""`rfldp stress`."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from rfldp_core.cli.flags import json_flag, samples_flag, seed_flag
from rfldp_core.cli.instance_flags import reading_flags

if TYPE_CHECKING:
    from rfldp_core import Problem


@click.command("stress")
@click.argument("instance")
@click.argument("result", type=click.Path(path_type=Path))
@samples_flag
@seed_flag
@click.option(
    "--fail", metavar="A,B", multiple=True, help="Play the failure of these sites, or one event."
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
    as_json: bool,
) -> None:
    """Show what failures do to a plan, and what a bad year costs.

    RESULT is the file or folder that `rfldp solve --output` wrote.
    """
    from rfldp_core.analysis.playbook import playbook
    from rfldp_core.cli.delivery import deliver_study
    from rfldp_core.cli.instance_flags import stored_result
    from rfldp_core.studies.risk import stress

    stored = stored_result(instance, result, read)
    book = playbook(stored.problem, stored.plan) if fail and stored.plan else None
    known = [*stored.problem.site_ids, *(each.name for each in (book.failures if book else ()))]
    names = [name for listed in fail for name in _names(listed, known)]
    study = stress(stored, samples=samples, seed=seed, fail=names)
    deliver_study(study, as_json)


def _names(listed: str, ids: Sequence[str]) -> Iterator[str]:
    """Split at commas, except those within an id such as `Austin, TX`."""
    parts = listed.split(",")
    while parts:
        lengths = range(len(parts), 1, -1)
        length = next((n for n in lengths if ",".join(parts[:n]).strip() in ids), 1)
        yield ",".join(parts[:length]).strip()
        del parts[:length]
