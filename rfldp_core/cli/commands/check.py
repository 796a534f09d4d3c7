"""`rfldp check`."""

from __future__ import annotations

import json
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

import click

from rfldp_core.cli.common import Exit, json_flag
from rfldp_core.cli.instance_flags import reading_flags, spelling_flags

if TYPE_CHECKING:
    from rfldp_core import Problem


@click.command("check")
@click.argument("instance")
@click.argument("result", type=click.Path(path_type=Path))
@json_flag
@reading_flags
def command(instance: str, result: Path, read: Callable[[str], Problem], as_json: bool) -> None:
    """Price a plan afresh, and list every rule that it breaks.

    RESULT is a .json file, or a plan workbook or folder, which you may have edited.
    """
    import attrs

    from rfldp_core.domain.pricing import check
    from rfldp_core.domain.summary import amount, count_of, describe_costs, describe_plan
    from rfldp_core.io.results import read_plan

    problem = read(instance)
    plan, repeats = read_plan(result, problem, **spelling_flags())
    evaluation = check(problem, plan)
    violations = [*repeats, *evaluation.violations]
    if as_json:
        document = {
            "feasible": not violations,
            "objective": evaluation.objective,
            "costs": attrs.asdict(evaluation.costs),
            "violations": [attrs.asdict(violation) for violation in violations],
        }
        click.echo(json.dumps(document, indent=1))
    elif violations:
        click.echo(f"The plan breaks {count_of(len(violations), 'rule')}:")
        click.echo("\n".join(f"  {violation.message}" for violation in violations))
        click.echo(f"\nWhat can be priced of it:\n{describe_costs(evaluation.costs)}")
    else:
        click.echo(f"The plan is feasible. Expected cost {amount(evaluation.objective)}.\n")
        click.echo(describe_plan(problem, plan, evaluation))
    sys.exit(Exit.FAILED if violations else Exit.DONE)
