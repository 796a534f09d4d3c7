"""What `strategies` prints."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from rfldp_core.domain.plan import RELIABLE
from rfldp_core.domain.pricing import check
from rfldp_core.formatting import chance_percent, paragraphs
from rfldp_core.studies.risk.wording import (
    describe_proof,
    heading,
    rounded,
    why_no_plan,
    wrapped,
)
from rfldp_core.studies.site_changes import describe_site_changes, describe_sites
from rfldp_core.summary import Wording, amount, count_of, text_table

if TYPE_CHECKING:
    from rfldp_core.studies.risk import Strategies, Strategy

_LABELS = {
    "optimal": "Optimal",
    "reliable_only": "Reliable only",
    "ignore_failures": "Ignore failures",
    "given": "Given sites",
}
_MOST_BROKEN = 3


def describe_strategies(study: Strategies) -> str:
    words, plans = Wording(study.problem), [each for each in (*study.all, study.given) if each]
    largest = max((each.cost.normal for each in plans if each.cost), default=0.0)
    columns = [_column(each, words, rounded(largest)) for each in plans]
    labels = max(columns, key=len)
    rows = [[label, *(column.get(label, "-") for column in columns)] for label in labels]
    failures = f"in the same {count_of(study.samples, 'simulated year')}, seed {study.seed}"
    if any(each.cost and each.cost.exact for each in plans):
        failures = "under the same events, exactly"
    return paragraphs(
        heading(study.problem, f"{'four' if study.given else 'three'} plans {failures}"),
        text_table([["", *(_LABELS[each.name] for each in plans)], *rows]),
        "\n".join(["Sites", *(wrapped(_about(each, study), "  ") for each in plans)]),
        wrapped(_verdict(study, words)),
        wrapped(_verdict_on_given(study, words)),
    )


def _column(strategy: Strategy, words: Wording, money: Callable[[float], str]) -> dict[str, str]:
    plan, cost, lost, total = strategy.plan, strategy.cost, strategy.lost_demand, strategy.total
    if plan is None or cost is None or lost is None:
        return {"Plan": "not available" if strategy.result.proved_infeasible else "none found"}
    often, periods = ("1 day in 20", "Days on") if cost.exact else ("1 year in 20", "Years in")
    rate = ", as a yearly rate" * cost.exact
    quantity = rounded(float(words.problem.demand.sum()))
    may_lose = words.problem.lost_demand_cost is not None
    normal = words.money_header("Cost in a normal year" + ", before lost demand" * may_lose)
    losses = {
        **({"Demand never served": lost.normal} if may_lose else {}),
        "Demand lost on average": lost.expected,
        f"Demand lost {often}{rate}": lost.p95,
        f"Demand lost at worst{rate}": lost.worst_case,
    }
    column = {
        "Plan": describe_proof(strategy.result),
        "Reliable sites": str(np.count_nonzero(plan.design == RELIABLE)),
        "Unreliable sites": str(np.count_nonzero(plan.design > RELIABLE)),
        normal: money(cost.normal),
        "Expected cost, before lost demand": money(cost.expected),
        **{label: (quantity if value >= 100 else amount)(value) for label, value in losses.items()},
        f"{periods} which failures lose demand": chance_percent(lost.share_above_normal),
    }
    if total is not None:
        column |= {
            "Expected total": money(total.expected),
            f"Total {often}{rate}": money(total.p95),
        }
    return column


def _about(strategy: Strategy, study: Strategies) -> str:
    """Its sites, and the problem's rules that it does not keep."""
    problem, plan, best = study.problem, strategy.plan, study.optimal.plan
    label = _LABELS[strategy.name]
    if plan is None:
        return f"{label}: {why_no_plan(strategy.result)}"
    if best is None or strategy is study.optimal:
        text = f"{label}. {describe_sites(problem, plan)}"
    else:
        changes = describe_site_changes(problem, best, plan)
        text = f"{label}, against the optimal. {changes or 'The same sites.'}"
    stated = {"must_open", "max_sites", *(rule.type for rule in problem.rules)}
    broken = [each.message for each in check(problem, plan).violations if each.rule in stated]
    if broken:
        text += f" It breaks {count_of(len(broken), 'rule')}: {' '.join(broken[:_MOST_BROKEN])}"
    return text


def _verdict(study: Strategies, words: Wording) -> str:
    exposed = study.ignore_failures
    if study.optimal.plan is None or exposed.lost_demand is None:
        return ""
    if study.break_even is None:
        loses = "no more demand than the optimal" if exposed.lost_demand.expected else "no demand"
        verdict = f"The plan that ignores failures loses {loses}, so there is no break-even."
    elif study.break_even == 0:
        verdict = "Protection pays whatever a lost unit costs: the optimal plan is no dearer."
    else:
        price = words.exact_money(study.break_even)
        verdict = f"Protection pays if a lost unit costs more than {price}."
    return f"{verdict} {_saving(study, exposed, 'ignoring failures', words)}".strip()


def _verdict_on_given(study: Strategies, words: Wording) -> str:
    given = study.given
    if given is None or given.lost_demand is None:
        return ""
    verdict = _saving(study, given, "the given sites", words)
    if study.problem.lost_demand_cost is None and given.lost_demand.worst_case > 0:
        lost = words.quantity(given.lost_demand.expected)
        return f"The given sites cannot always serve everyone: they lose {lost} a year. {verdict}"
    return verdict


def _saving(study: Strategies, other: Strategy, name: str, words: Wording) -> str:
    """Nothing, if the other plan loses demand that has no price."""
    best, price = study.optimal, study.lost_demand_cost
    ours, theirs = best.total or best.cost, other.total or other.cost
    if ours is None or theirs is None or other.lost_demand is None:
        return ""
    if price is None and other.lost_demand.expected:
        return ""
    saving = theirs.expected - ours.expected
    start = "The" if price is None else f"At {words.exact_money(price)} a unit, the"
    return (
        f"{start} optimal plan costs {words.money(abs(saving))} "
        f"{'more' if saving < 0 else 'less'} a year than {name}."
    )
