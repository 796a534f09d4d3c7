"""The figures by which networks are compared, whether or not they keep the rules."""

import re
from collections.abc import Iterable

from attrs import frozen

from rfldp_core.domain.audit import Violation
from rfldp_core.domain.plan import Plan
from rfldp_core.domain.playbook import playbook
from rfldp_core.domain.pricing import check
from rfldp_core.domain.problem import Problem

_NAMES_AND_NUMBERS = re.compile(r"""'.*?'|".*?"|\d[\d,.e+-]*""")
_MOST_OF_A_KIND = 4
_PRICED_ANYWAY = {"capacity", "must_open", "split"}
"""Breaking these leaves nothing out of a cost, and nor does breaking a `Rule`."""


@frozen(kw_only=True, eq=False)
class Standing:
    """One network's figures. A cost is whole, or else None: never a part of one."""

    label: str
    plan: Plan
    normal_cost: float | None
    """Of a year in which nothing fails."""
    expected_cost: float | None
    """None where demand can be lost and has no price."""
    demand_at_risk: float | None
    """The most that failures can leave undelivered at once. None if the model does not say."""
    unserved_demand: float
    """What is not served even in a normal year."""
    breaks: tuple[str, ...]
    """The rules that it breaks, with a sentence for each kind of fault."""


def standing(problem: Problem, plan: Plan, label: str, prices: Problem | None = None) -> Standing:
    """`plan` under the rules of `problem`, at its prices or at those of a more lenient one."""
    evaluation = check(problem, plan)
    breaks = grouped(evaluation.violations)
    if prices is not None:
        problem, evaluation = prices, check(prices, plan)
    rules = {rule.type for rule, _ in problem.rule_rows.sources}
    faults = {violation.rule for violation in evaluation.violations} - _PRICED_ANYWAY - rules
    expected, normal, at_risk, unserved = None if faults else evaluation.objective, None, None, 0.0
    if "share" not in faults and (book := playbook(problem, plan)) is not None:
        at_risk, unserved = book.demand_at_risk, book.unserved_demand
        loss_has_price = problem.lost_demand_cost is not None
        if book.whole and (loss_has_price or not unserved):
            normal = book.normal_cost
        if not evaluation.feasible:
            known = normal is not None and (loss_has_price or not book.expected_lost_demand)
            expected = book.expected_cost if known else None
    return Standing(
        label=label,
        plan=plan,
        normal_cost=normal,
        expected_cost=expected,
        demand_at_risk=at_risk,
        unserved_demand=unserved,
        breaks=breaks,
    )


def grouped(violations: Iterable[Violation]) -> tuple[str, ...]:
    """The messages, with many that differ only in their ids and numbers as one."""
    kinds: dict[str, list[str]] = {}
    for violation in violations:
        kinds.setdefault(_NAMES_AND_NUMBERS.sub("", violation.message), []).append(
            violation.message
        )
    lines = []
    for messages in kinds.values():
        if len(messages) > _MOST_OF_A_KIND:
            subject = messages[0].split()[0].lower()
            others = f"{subject}s" if subject in ("customer", "site") else "cases"
            messages = [f"{messages[0]} The same goes for {len(messages) - 1:,} more {others}."]
        lines += messages
    return tuple(lines)
