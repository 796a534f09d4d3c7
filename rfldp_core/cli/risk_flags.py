"""What the risk commands share."""

from __future__ import annotations

import json
from typing import TYPE_CHECKING

import click

from rfldp_core.domain.result import Result
from rfldp_core.hooks import hookimpl
from rfldp_core.studies.risk.wording import describe_proof

if TYPE_CHECKING:
    from rfldp_core.studies.risk import Frontier, Strategies, Stress


class SolveLog:
    """An observer that puts a line on standard error for each solve of a study."""

    @hookimpl
    def rfldp_run_finished(self, result: Result) -> None:
        outcome = result.status if result.plan is None else describe_proof(result)
        click.echo(f"{result.problem.name}: {outcome} after {result.seconds:.1f} s", err=True)


def as_document(study: Stress | Strategies | Frontier) -> str:
    return json.dumps(study.to_dict(), indent=1, allow_nan=False)
