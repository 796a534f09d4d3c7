"""Why a problem has no plan, where the quick checks found no reason, and what would allow one."""

from collections.abc import Iterator

from rfldp_core.domain.errors import Message, Remedy
from rfldp_core.domain.plan import Plan
from rfldp_core.domain.problem import Problem
from rfldp_core.protocols import Engine, Tracker
from rfldp_core.run.diagnosis.clashes import explain_rules
from rfldp_core.run.diagnosis.outline import outline
from rfldp_core.run.diagnosis.search import Search

_SECONDS_FOR_MORE = 2.0  # that the model gets once a rule has been named


def diagnose(problem: Problem, engine: Engine, clock: Tracker) -> str | Plan | None:
    """What is found in time; or a plan, if there is one after all."""
    search = Search(problem, engine, clock)
    findings, changes = explain_rules(search)
    changes += _settings(search)
    if search.disproof is not None:
        return search.disproof
    seconds = _SECONDS_FOR_MORE if findings else clock.remaining
    own = None
    rules_alone = findings and search.solve(outline(problem, serving=True).model).values is None
    if not rules_alone and not clock.should_stop():
        own = problem.definition.diagnose(problem, engine, search.request(seconds))
    if isinstance(own, Plan):
        return own
    if changes:
        findings.append(f"{'Any one of these' if changes[1:] else 'This'} would allow a plan:")
    lines = [*findings, *("  " + change for change in changes), own]
    return Message("\n").join(filter(None, lines)) or None


def _settings(search: Search) -> Iterator[str]:
    problem, takes = search.problem, search.problem.definition.takes
    if "split_demand" in takes:
        shared = problem.replace(split_demand=True)
        if (shared.splittable != problem.splittable).any() and search.plan_for(shared):
            yield Message(
                "letting several sites share a customer, with ",
                Remedy("settings", "split_demand", "yes"),
            )
    may_lose = "lost_demand_cost" in takes and problem.lost_demand_cost is None
    if may_lose and search.plan_for(problem.replace(lost_demand_cost=search.dear_loss)):
        yield Message(
            "letting demand be lost at a price, with ",
            Remedy("settings", "lost_demand_cost", blank="COST"),
        )
