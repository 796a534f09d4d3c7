"""The strategies in words."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from rfldp_core.domain.errors import Message, Remedy
from rfldp_core.domain.plan import RELIABLE
from rfldp_core.domain.pricing import check
from rfldp_core.formatting import chance_percent, count_of, paragraphs
from rfldp_core.studies.risk.wording import (
    describe_proof,
    describe_site_changes,
    describe_sites,
    heading,
    why_below_average,
    why_no_plan,
    wrapped,
)
from rfldp_core.studies.runner import is_tie
from rfldp_core.summary import Wording
from rfldp_core.table import Table, Value

if TYPE_CHECKING:
    from rfldp_core.studies.risk.strategies_study import Strategies, Strategy

_LABELS = {
    "optimal": "Optimal",
    "reliable_only": "Hardened only",
    "ignore_failures": "Ignore failures",
    "given": "Given sites",
    "mutual_cover": "Sites cover",
}
_MOST_BROKEN = 3


def describe_strategies(study: Strategies, plans: list[Strategy]) -> str:
    words, own = Wording(study.problem), [each for each in plans if each is not study.mutual_cover]
    figures = [{"": _LABELS[each.name]} | _figures(each, words) for each in plans]
    labels = max(figures, key=len)
    rows = [[column.get(label) for label in labels] for column in figures]
    failures = f"in the same {count_of(study.samples, 'simulated year')}, seed {study.seed}"
    if any(each.cost and each.cost.exact for each in own):
        failures = "under the same events, exactly"
    spreads = [spread for each in own for spread in (each.total, each.lost_demand) if spread]
    return paragraphs(
        heading(study.problem, f"{len(plans)} plans {failures}"),
        str(Table("", [(label, "amount") for label in labels], rows, sideways=True)),
        wrapped(next(filter(None, map(why_below_average, spreads)), "")),
        "\n".join(["Sites", *(wrapped(_about(each, study), "  ") for each in plans)]),
        wrapped(_verdict(study, words)),
        wrapped(_verdict_on_given(study, words)),
        wrapped(_verdict_on_cover(study, words)),
    )


def _figures(strategy: Strategy, words: Wording) -> dict[str, Value]:
    plan, cost, lost, total = strategy.plan, strategy.cost, strategy.lost_demand, strategy.total
    if plan is None or cost is None or lost is None:
        has_none = strategy.result.proved_infeasible or strategy.result.stop_reason == "error"
        return {"Plan": "not available" if has_none else "none found"}
    often, periods = ("1 day in 20", "Days on") if cost.exact else ("1 year in 20", "Years in")
    rate = ", as a yearly rate" * cost.exact
    may_lose = bool(np.isfinite(words.problem.unit_loss).any())
    normal = words.money_header("Cost in a normal year" + ", before lost demand" * may_lose)
    losses: dict[str, Value] = {
        **({"Demand never served": lost.normal} if may_lose else {}),
        "Demand lost on average": lost.expected,
    }
    has_bad_years = strategy.name != "mutual_cover"  # which knows nothing of two failures at once
    if has_bad_years:
        worst = "in the worst simulated year" if lost.timed else f"at worst{rate}"
        losses |= {
            f"Demand lost {often}{rate}": lost.p95,
            f"Demand lost {worst}": float(lost.years.max()) if lost.timed else lost.worst_case,
            f"{periods} which failures lose demand": chance_percent(lost.share_above_normal),
        }
    column: dict[str, Value] = {
        "Plan": describe_proof(strategy.result),
        "Hardened sites": int(np.count_nonzero(plan.design == RELIABLE)),
        "Standard sites": int(np.count_nonzero(plan.design > RELIABLE)),
        normal: cost.normal,
        "Expected cost, before lost demand": cost.expected,
        **losses,
    }
    if total is not None:
        column["Expected total"] = total.expected
        column |= {f"Total {often}{rate}": total.p95} if has_bad_years else {}
    if words.problem.risk_weight and (priced := check(words.problem, plan)).feasible:
        column[words.cost_name] = priced.objective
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
    problem = strategy.result.problem if strategy is study.mutual_cover else problem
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
        unit = "unit of size 1" if study.problem.products else "unit"
        verdict = f"Protection pays if a lost {unit} costs more than {price}."
    return f"{verdict} {_saving(study, exposed, 'ignoring failures', words)}".strip()


def _verdict_on_given(study: Strategies, words: Wording) -> str:
    given = study.given
    if given is None or given.lost_demand is None:
        return ""
    verdict = _saving(study, given, "the given sites", words)
    if np.isinf(study.problem.unit_loss).all() and given.lost_demand.worst_case > 0:
        lost = words.quantity(given.lost_demand.expected)
        return f"The given sites cannot always serve everyone: they lose {lost} a year. {verdict}"
    return verdict


def _verdict_on_cover(study: Strategies, words: Wording) -> str:
    if (cover := study.mutual_cover) is None or cover.result.objective is None:
        return ""
    text = "If sites cover for each other, the best plan costs " + words.money(
        cover.result.objective
    )
    if (best := study.optimal.result.objective) is not None:
        saving = best - cover.result.objective
        if is_tie(saving, study.optimal.result, cover.result):
            text += ", which is a tie with the optimal plan"
        else:
            text += f", which is {words.money(abs(saving))} {'less' if saving > 0 else 'more'}"
    remedies = [Remedy("settings", "model", cover.result.problem.model)]
    if not np.array_equal(study.problem.capacity_loss, cover.result.problem.capacity_loss):
        remedies.append(Remedy("settings", "capacity_loss", "1"))
    return Message(
        f"{text}. That takes one failure at a time, the usual price on every lane, and no backup "
        "stock. To plan that way, add ",
        Message(" and ").join(remedies),
        ".",
    )


def _saving(study: Strategies, other: Strategy, name: str, words: Wording) -> str:
    """Nothing, if the other plan loses demand that has no price."""
    best, price = study.optimal, study.lost_demand_cost
    ours, theirs = best.total or best.cost, other.total or other.cost
    if ours is None or theirs is None or other.lost_demand is None:
        return ""
    if other.total is None and other.lost_demand.expected:
        return ""
    saving = theirs.expected - ours.expected
    start = "The" if price is None else f"At {words.exact_money(price)} a unit, the"
    is_objective = np.isclose(ours.expected, best.result.objective or 0.0)
    if is_tie(saving, other.result, best.result) and is_objective:
        return f"{start} optimal plan ties with {name}: they differ by less than the gaps."
    average = " on average" * bool(study.problem.risk_weight)
    return (
        f"{start} optimal plan costs {words.money(abs(saving))} "
        f"{'more' if saving < 0 else 'less'} a year{average} than {name}."
    )
