"""`rfldp check`."""

from __future__ import annotations

import json
import math
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

import click

from rfldp_core.cli.exit_codes import Exit
from rfldp_core.cli.flags import json_flag
from rfldp_core.cli.instance_flags import reading_flags, spelling_flags
from rfldp_core.domain.errors import Message, Remedy

if TYPE_CHECKING:
    from rfldp_core import Problem
    from rfldp_core.analysis.standing import Standing
    from rfldp_core.domain.pricing import Violation


@click.command("check")
@click.argument("instance")
@click.argument("result", type=click.Path(path_type=Path))
@json_flag
@reading_flags
def command(instance: str, result: Path, read: Callable[..., Problem], as_json: bool) -> None:
    """Price a plan afresh, and list every rule that it breaks.

    RESULT is a .json file, or a plan workbook or folder, which you may have edited. It is
    checked under the what-ifs that it was solved with.
    """
    import attrs

    from rfldp_core.analysis.standing import standing
    from rfldp_core.cli.instance_flags import answered_problem
    from rfldp_core.domain.pricing import check
    from rfldp_core.io.results import read_plan
    from rfldp_core.summary import Wording, amount, describe_plan
    from rfldp_core.summary.what_ifs import describe_asked

    problem = answered_problem(instance, result, read)
    plan, repeats = read_plan(result, problem, **spelling_flags())
    evaluation, figures = check(problem, plan), standing(problem, plan, "")
    violations = [*repeats, *evaluation.violations]
    if repeats:
        figures = attrs.evolve(
            figures, expected_cost=None, normal_cost=None, risk_adjusted_cost=None
        )
    if as_json:
        objective = figures.risk_adjusted_cost if problem.risk_weight else figures.expected_cost
        whole = objective is not None and math.isclose(objective, evaluation.objective)
        document = {
            "feasible": not violations,
            "objective": objective,
            "normal_cost": figures.normal_cost,
            "demand_at_risk": figures.demand_at_risk,
            "costs": attrs.asdict(evaluation.costs),
            "costs_are_whole": whole,
            "violations": [attrs.asdict(violation) for violation in violations],
            "what_ifs": problem.what_ifs,
        }
        click.echo(json.dumps(document, indent=1))
    else:
        if what_ifs := describe_asked(problem):
            click.echo(f"What if: {what_ifs}.")
        if violations:
            click.echo(_describe_broken(problem, figures, violations))
        else:
            cost = f"{Wording(problem).cost_name} {amount(evaluation.objective)}"
            click.echo(f"The plan is feasible. {cost}.\n")
            click.echo(describe_plan(problem, plan, evaluation))
    sys.exit(Exit.FAILED if violations else Exit.DONE)


def _describe_broken(problem: Problem, figures: Standing, violations: list[Violation]) -> str:
    """Whole costs only: a part of one would pass for a saving."""
    from rfldp_core.analysis.standing import grouped
    from rfldp_core.summary import Wording, count_of
    from rfldp_core.table import Table

    words, faults = Wording(problem), grouped(violations)
    lines = [f"The plan breaks {count_of(len(violations), 'rule')}:"]
    lines += [f"  {fault}" for fault in faults]
    lines += ["  --json lists each one."] * (len(faults) < len(violations))
    costs = {"Cost in a normal year": figures.normal_cost, "Expected cost": figures.expected_cost}
    if problem.periods:
        costs = {
            "Net present cost if nothing fails": figures.normal_cost,
            "Net present cost": figures.expected_cost,
        }
    if problem.risk_weight:
        costs[words.cost_name] = figures.risk_adjusted_cost
    if set(costs.values()) == {None}:
        return "\n".join([*lines, "", "It has no total cost, because parts of it have no price."])
    shown = {k: "not known" if v is None else words.exact_money(v) for k, v in costs.items()}
    if figures.demand_at_risk is not None:
        shown["Demand at risk"] = words.quantity(figures.demand_at_risk)
    title = "As it stands, with these rules broken:"
    lines += ["", str(Table(title, list(shown), [list(shown.values())], sideways=True))]
    if figures.expected_cost is None:
        price = Remedy("settings", "lost_demand_cost", blank="PRICE")
        lines.append(
            Message("Failures would lose demand, which has no price; give one with ", price, ".")
        )
    return "\n".join(lines)
