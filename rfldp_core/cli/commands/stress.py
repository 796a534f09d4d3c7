"""`rfldp stress`."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from rfldp_core.cli.common import json_flag, seed_flag
from rfldp_core.cli.instance_flags import reading_flags, spelling_flags

if TYPE_CHECKING:
    from rfldp_core import Problem

samples_flag = click.option(
    "--samples", default=10_000, show_default=True, metavar="N", help="Years to simulate."
)


@click.command("stress")
@click.argument("instance")
@click.argument("result", type=click.Path(path_type=Path))
@samples_flag
@seed_flag
@click.option("--fail", metavar="A,B", multiple=True, help="Play the failure of these sites.")
@json_flag
@reading_flags
def command(
    instance: str,
    result: Path,
    read: Callable[[str], Problem],
    samples: int,
    seed: int,
    fail: tuple[str, ...],
    as_json: bool,
) -> None:
    """Simulate failures, and show what a bad year costs.

    RESULT is the file or folder that `rfldp solve --output` wrote.
    """
    from rfldp_core.cli.risk_flags import as_document
    from rfldp_core.io.results import read_result
    from rfldp_core.studies.risk import stress

    problem = read(instance)
    names = [name for listed in fail for name in _names(listed, problem.site_ids)]
    study = stress(
        read_result(result, problem, **spelling_flags()), samples=samples, seed=seed, fail=names
    )
    click.echo(as_document(study) if as_json else study)


def _names(listed: str, ids: Sequence[str]) -> Iterator[str]:
    """Split at commas, except those within an id such as `Austin, TX`."""
    parts = listed.split(",")
    while parts:
        lengths = range(len(parts), 1, -1)
        length = next((n for n in lengths if ",".join(parts[:n]).strip() in ids), 1)
        yield ",".join(parts[:length]).strip()
        del parts[:length]
