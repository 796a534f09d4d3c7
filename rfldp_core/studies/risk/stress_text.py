"""A stress test in words."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from rfldp_core.domain.errors import Message, Remedy
from rfldp_core.domain.plan import RELIABLE
from rfldp_core.domain.risk import Failure
from rfldp_core.formatting import amount, chance_percent, count_of, listed, paragraphs
from rfldp_core.studies.risk.distribution import DAYS_A_YEAR, days_of
from rfldp_core.studies.risk.wording import describe_interval, figure, heading, wrapped, year_table
from rfldp_core.summary import Wording
from rfldp_core.table import Column, Heading, Table, Value, aligned, table_of

if TYPE_CHECKING:
    from rfldp_core.studies.risk.stress_study import Stress

_MOST_NAMED = 12


class _Names(Wording):
    """Words for the places of a `Failure`, which gives them by id."""

    @cached_property
    def of_customer(self) -> dict[str, str]:
        return dict(zip(self.problem.customer_ids, self.customer_names, strict=True))

    @cached_property
    def exclusive(self) -> bool:
        risk = self.problem.definition.risk(self.problem)
        return risk is not None and risk.exclusive

    def place(self, site: str | None) -> str:
        return "not served" if site is None else self.by_id(site)


def describe_stress(stress: Stress) -> str:
    problem = stress.result.problem
    names = _Names(problem)
    if stress.scenario is not None:
        return _describe_scenario(stress, stress.scenario, names)
    subject = f"{count_of(len(stress.years), 'simulated year')}, seed {stress.seed}"
    own = [risk.failure for risk in stress.sites if risk.failure]
    events = [event for event in stress.events if event.moves or event.extra_cost]
    harmless = [event.name for event in stress.events if not (event.moves or event.extra_cost)]
    safe = [names.by_id(risk.site) for risk in stress.sites if risk.failure is None]
    years = year_table(stress, names.money_header("Cost of a year"))
    return paragraphs(
        heading(problem, "each event for its share of the year" if stress.exact else subject),
        f"{years}\n{wrapped(describe_interval(stress))}",
        wrapped(" ".join(_caveats(stress, [*events, *own], names))),
        wrapped(_describe_losses(stress, names)),
        _failure_table("When an event strikes", "Event", events, stress, names),
        wrapped(f"These events change nothing: {listed(harmless)}.") if harmless else "",
        _failure_table("When one site fails", "Site", own, stress, names),
        wrapped(f"Safe from outages of their own: {', '.join(safe)}.") if safe else "",
    )


def _caveats(stress: Stress, failures: Sequence[Failure], names: _Names) -> Iterator[str]:
    problem = names.problem
    played = [each for each in failures if each.probability and each.extra_cost]
    untimed = listed(names.by_id(each.name) for each in played if not days_of(problem, each))
    if stress.timed and untimed:
        how = "every year bears their average" if names.exclusive else "each lasts a whole year"
        yield f"The data gives no length for the outages of {untimed}, so {how}."
    if problem.risk_weight:
        yield "These are costs that are paid, so they leave out the weight for risk aversion."


def _describe_losses(stress: Stress, names: _Names) -> str:
    lost = stress.lost_demand
    if lost is None or not (lost.worst_case or lost.normal):
        return ""
    text = f"Demand lost: {names.quantity(lost.expected)} a year on average"
    if lost.normal:
        text += f", and {names.quantity(lost.normal)} in a normal year"
    if lost.share_above_normal:
        periods = "on {} of days" if lost.exact else "in {} of years"
        text += f". Failures lose demand {periods.format(chance_percent(lost.share_above_normal))}"
    if lost.timed and lost.years.max() > lost.normal:
        text += f". The worst simulated year loses {names.quantity(lost.years.max())}"
    elif lost.worst_case > lost.normal and not lost.timed:
        rate = "at a yearly rate of " * lost.exact
        text += f". At worst it is lost {rate}" if lost.exact else ". The worst year loses "
        text += names.quantity(lost.worst_case)
    return f"{text}. The costs include its price."


def _failure_table(
    title: str, kind: str, failures: Sequence[Failure], stress: Stress, names: _Names
) -> str:
    if not failures:
        return ""
    figures = ["Chance", "Extra cost"]
    if stress.timed:
        figures = ["Times a year", "Days", "Extra cost each time"]
    elif stress.exact:
        figures = ["Days a year", "Extra cost a day"]
    rows = [
        [names.by_id(each.name), *_figures(each, stress, names), each.probability * each.extra_cost]
        for each in failures
    ]
    columns = [kind, *((name, "amount") for name in (*figures, "Average a year"))]
    header, *lines = aligned(Table(title, columns, rows))
    table = [title, header]
    for line, failure in zip(lines, failures, strict=True):
        table += [line, *(wrapped(text, " " * 6) for text in _responses(failure, names))]
    return "\n".join(table)


def _span(failure: Failure, names: _Names) -> tuple[float, str]:
    """The share of a year for which a failure's amounts are given, and the words for it."""
    if days := days_of(names.problem, failure):
        return days / DAYS_A_YEAR, " each time"
    return (1 / DAYS_A_YEAR, " a day") if names.exclusive else (1.0, "")


def _figures(failure: Failure, stress: Stress, names: _Names) -> list[Value]:
    span, _ = _span(failure, names)
    often, extra = f"{failure.probability / span:.3g}", failure.extra_cost * span
    if not stress.timed:
        return [often if stress.exact else chance_percent(failure.probability), extra]
    if names.exclusive and not days_of(names.problem, failure):
        return [None, None, None]
    return [often, f"{span * DAYS_A_YEAR:g}", extra]


def _responses(failure: Failure, names: _Names) -> list[str]:
    """A line for each site that steps in, for each product that is lost, and for the full sites."""
    span, each_time = _span(failure, names)
    moving: dict[str, list[str]] = defaultdict(list)
    for move in sorted(failure.moves, key=lambda move: -move.demand):
        if move.backup is not None:
            moving[move.backup].append(names.of_customer[move.customer])
    lines = [f"To {names.place(backup)}: {_some(who)}" for backup, who in moving.items()]
    if "transfers" in names.problem.definition.plan_fields:
        drawn = ((amount(x.amount * span), names.by_id(x.source)) for x in failure.shipments)
        lines += [f"Draws {size} from {source}{each_time}" for size, source in drawn]
    elif failure.shipments:
        senders = dict.fromkeys(names.by_id(each.source) for each in failure.shipments)
        lines.append(f"Supply is re-routed, and comes from {listed(senders)}")
    short = _shortages(failure, names)
    if failure.lost_demand > 0 and not names.problem.products:
        who = f": {_some(short[None][1])}" if short else ""
        lines.append(f"Loses {names.quantity(failure.lost_demand * span)}{each_time}{who}")
    else:
        for product, (units, left) in short.items():
            lost = f"Loses {names.goods([(units * span, product)])}{each_time}"
            lines.append(f"{lost if product else 'Not served'}: {_some(left)}")
    if lines and failure.full_sites:
        lines.append(f"At full capacity: {listed(map(names.by_id, failure.full_sites))}")
    return lines or ["No customer moves, and no transfer is needed"]


def _shortages(failure: Failure, names: _Names) -> dict[str | None, tuple[float, list[str]]]:
    """By product, the units that are lost and who goes short, the largest shortage first."""
    short: dict[str | None, Counter[str]] = defaultdict(Counter)
    for move in (move for move in failure.moves if move.backup is None):
        short[move.product].update({names.of_customer[move.customer]: move.demand})
    return {
        product: (each.total(), [name for name, _ in each.most_common()])
        for product, each in short.items()
    }


def _some(names: list[str]) -> str:
    names = list(dict.fromkeys(names))
    return ", ".join(names) if len(names) <= _MOST_NAMED else listed(names, 5)


def _describe_scenario(stress: Stress, scenario: Failure, names: _Names) -> str:
    failed = ", ".join(map(names.place, scenario.failed))
    length = f"{stress.days:g} day{'s' * (stress.days != 1)}" if stress.days else ""
    subject = f"a year in which only {failed} {'fails' if len(scenario.failed) == 1 else 'fail'}"
    subject += f", for {length}" if length else ""
    if scenario.name:
        hits = failed or "no open site"
        subject = f"{length or 'a whole year'} of {scenario.name}, which hits {hits}"
    extra = scenario.extra_cost
    lines = [
        f"{'That year' if length else 'It'} costs {figure(scenario.cost)}, which is "
        f"{figure(abs(extra))} {'less' if extra < 0 else 'more'} than a normal year's "
        f"{figure(stress.normal)}.",
        "" if length else _describe_one_outage(scenario, names),
        _describe_scenario_loss(stress, scenario, names),
        *(
            f"Short of {names.goods([(units, product)])}: {_some(who)}."
            for product, (units, who) in _shortages(scenario, names).items()
            if product is not None
        ),
        _describe_hardened(stress, scenario, names),
    ]
    if scenario.full_sites:
        lines.append(f"At full capacity: {listed(map(names.place, scenario.full_sites))}.")
    tables = [str(table) for table in _scenario_tables(scenario, names)]
    return paragraphs(
        heading(names.problem, subject),
        "\n".join(map(wrapped, filter(None, lines))),
        *(tables or ["No customer moves, and no transfer is needed."]),
    )


def _describe_one_outage(scenario: Failure, names: _Names) -> str:
    problem, a_day = names.problem, abs(scenario.extra_cost) / DAYS_A_YEAR
    days = days_of(problem, scenario)
    if not scenario.name and len(scenario.failed) == 1:
        days = float(problem.outage_days[problem.site_ids.index(scenario.failed[0])])
    if days:
        return f"One outage lasts {days:g} days, and so comes to {names.money(a_day * days)}."
    return f"That is {names.money(a_day)} for each day that it lasts." * names.exclusive


def _describe_hardened(stress: Stress, scenario: Failure, names: _Names) -> str:
    problem, plan = names.problem, stress.result.plan
    assert plan is not None
    hardened = np.flatnonzero(plan.design == RELIABLE).tolist()
    hit = [site for site in hardened if problem.site_ids[site] in scenario.failed]
    if names.exclusive or not hit or not scenario.lost_demand:
        return ""
    return Message(
        f"The plan takes it that {names.sites(hit)} cannot fail, so it arranges no cover. To let "
        "any open site step in, solve with ",
        Remedy("settings", "model", "network"),
        ".",
    )


def _scenario_tables(scenario: Failure, names: _Names) -> Iterator[Table]:
    moves, shipments = scenario.moves, scenario.shipments
    extra_cost = Heading(names.money_header("Extra cost"), "amount")

    def size(title: str) -> Heading:
        return Heading(title if names.problem.products else names.quantity_header(title), "amount")

    if moves:
        columns: list[Column] = [
            ("Customer", [names.of_customer[each.customer] for each in moves]),
            ("Product", [each.product for each in moves]),
            ("From", [names.place(each.site) for each in moves]),
            ("To", [names.place(each.backup) for each in moves]),
            (size("Demand"), [each.demand / names.size_of(each.product) for each in moves]),
            (extra_cost, [each.extra_cost for each in moves]),
        ]
        yield table_of("Customers that move", columns, without_empty=True)
    if shipments:
        columns = [
            ("From", [names.place(each.source) for each in shipments]),
            ("To", [names.place(each.target) for each in shipments]),
            ("Product", [each.product for each in shipments]),
            (size("Amount"), [each.amount / names.size_of(each.product) for each in shipments]),
            (extra_cost, [each.extra_cost for each in shipments]),
        ]
        title = "Transfers" if "transfers" in names.problem.definition.plan_fields else "Supply"
        yield table_of("No customer moves. " * (not moves) + title, columns, without_empty=True)


def _describe_scenario_loss(stress: Stress, scenario: Failure, names: _Names) -> str:
    always = stress.lost_demand.normal if stress.lost_demand else 0.0
    if scenario.lost_demand <= 0:
        return (
            "No more demand is lost than in a normal year."
            if always
            else ("All demand is still served.")
        )
    priced = np.isfinite(names.problem.unit_loss).all()
    return (
        f"Demand lost{' beyond a normal year' if always else ''}: "
        f"{names.quantity(scenario.lost_demand)}. "
        + (
            "The cost includes its price."
            if priced
            else "It has no price, so the cost leaves it out."
        )
    )
