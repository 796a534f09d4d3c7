"""`stress`: what a bad year costs under a plan."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

import attrs
import numpy as np
from attrs import frozen

from rfldp_core.analysis.playbook import Playbook
from rfldp_core.domain.errors import InputError
from rfldp_core.domain.plan import RELIABLE, Plan
from rfldp_core.domain.risk import Failure
from rfldp_core.formatting import chance_percent, paragraphs
from rfldp_core.result import Result
from rfldp_core.run.limits import require_result
from rfldp_core.studies.risk.distribution import (
    DEFAULT_SAMPLES,
    Distribution,
    check_sampling,
    cost_exposure,
    distribution,
    loss_exposure,
    risk_of,
)
from rfldp_core.studies.risk.wording import (
    describe_interval,
    figure,
    heading,
    wrapped,
    year_table,
)
from rfldp_core.summary import Wording, amount, count_of, listed
from rfldp_core.table import Table, Value, aligned

_DAYS = 365
_MOST_NAMED = 12


@frozen(kw_only=True)
class SiteRisk:
    """An open site, and the year in which it alone fails. A reliable site has no such year.

    Args:
        site: Its id.
        probability: The chance of that year.
        failure: What happens in it, or None.

    Example:
        >>> rfldp.studies.risk.stress(result).sites[0].site in problem.site_ids
        True
    """

    site: str
    probability: float
    failure: Failure | None

    def to_dict(self) -> dict[str, Any]:
        failure = self.failure and self.failure.to_dict()
        return {"site": self.site, "probability": self.probability, "failure": failure}


@frozen(kw_only=True, eq=False, repr=False)
class Stress(Distribution):
    """The `Distribution` of a plan's yearly cost, with these besides. Print it to read.


    Args:
        result: The result that was stressed.
        seed: The seed of the simulation.
        sites: The open sites: the dearest failure first, and reliable sites last.
        scenario: The year that `fail` asked for.
        events: The failures that are not one site's own, the dearest first.
        lost_demand: The distribution of the demand that goes unserved.

    Example:
        >>> len(rfldp.studies.risk.stress(result, samples=100).years)
        100
    """

    result: Result
    seed: int
    sites: tuple[SiteRisk, ...]
    scenario: Failure | None = None
    events: tuple[Failure, ...] = ()
    lost_demand: Distribution | None = None

    def to_dict(self) -> dict[str, Any]:
        """What `rfldp stress --json` prints."""
        figures = {name: getattr(self, name) for name in _FIGURES if name != "years"}
        return {
            "instance": self.result.problem.name,
            "samples": len(self.years),
            "seed": self.seed,
            **figures,
            "sites": [risk.to_dict() for risk in self.sites],
            "events": [event.to_dict() for event in self.events],
            "lost_demand": self.lost_demand and self.lost_demand.to_dict(),
            "scenario": self.scenario and self.scenario.to_dict(),
        }

    def __str__(self) -> str:
        return describe_stress(self)

    def __repr__(self) -> str:
        return (
            f"<Stress of {self.result.problem.name!r}: mean {self.mean}, "
            f"p95 {self.p95}, worst case {self.worst_case}>"
        )


_FIGURES = attrs.fields_dict(Distribution)


def stress(
    result: Result, *, samples: int = DEFAULT_SAMPLES, seed: int = 0, fail: Iterable[str] = ()
) -> Stress:
    """What failures do to a plan: simulated, or exact where they come one at a time.

    Args:
        result: A result with a feasible plan.
        samples: How many years to simulate.
        seed: The seed of the simulation.
        fail: Sites whose failure together is played as well, or one event.

    Returns:
        The distribution of the plan's yearly cost, and what each failure does.

    Example:
        >>> study = rfldp.studies.risk.stress(result)
        >>> study.normal <= study.p95 <= study.worst_case
        True
    """
    plan, ids = feasible_plan(result), result.problem.site_ids
    check_sampling(samples, seed)
    book = Playbook(risk_of(result.problem, "stress"), plan)
    failed = [fail] if isinstance(fail, str) else list(fail)
    scenario = book.play(failed) if failed else None
    named = {failure.name: failure for failure in book.failures}
    sites = []
    for site in np.flatnonzero(plan.design).tolist():
        own = None if plan.design[site] == RELIABLE else named.get(ids[site])
        sites.append(
            SiteRisk(site=ids[site], probability=own.probability if own else 0.0, failure=own)
        )
    sites.sort(key=lambda risk: np.inf if risk.failure is None else -risk.failure.extra_cost)
    events = [failure for failure in book.failures if failure.name not in ids]
    return Stress(
        **attrs.asdict(distribution(cost_exposure(book), samples, seed), recurse=False),
        result=result,
        seed=int(seed),
        sites=tuple(sites),
        scenario=scenario,
        events=tuple(sorted(events, key=lambda event: -event.extra_cost)),
        lost_demand=distribution(loss_exposure(book), samples, seed),
    )


def feasible_plan(result: Result) -> Plan:
    require_result(result)
    name = result.problem.name
    if result.plan is None or result.evaluation is None:
        raise InputError(
            f"the result for {name!r} holds no plan; give the result of a solve that found one."
        )
    for violation in result.evaluation.violations[:1]:
        raise InputError(f"the plan is not feasible for {name!r}. {violation.message} Mend it.")
    return result.plan


class _Names(Wording):
    """Words for the places of a `Failure`, which gives them by id."""

    @cached_property
    def of_customer(self) -> dict[str, str]:
        return dict(zip(self.problem.customer_ids, self.customer_names, strict=True))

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
    why_safe = "Safe from outages of their own" if stress.exact else "Reliable, so they never fail"
    return paragraphs(
        heading(problem, "each event for its share of the year" if stress.exact else subject),
        f"{year_table(stress, names.money_header('Cost of a year'))}\n{describe_interval(stress)}",
        wrapped(_describe_losses(stress, names)),
        _failure_table("When an event strikes", "Event", events, stress, names),
        wrapped(f"These events change nothing: {listed(harmless)}.") if harmless else "",
        _failure_table("When one site fails", "Site", own, stress, names),
        wrapped(f"{why_safe}: {', '.join(safe)}.") if safe else "",
    )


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
    if lost.worst_case > lost.normal:
        rate = "at a yearly rate of " * lost.exact
        text += f". At worst it is lost {rate}" if lost.exact else ". The worst year loses "
        text += names.quantity(lost.worst_case)
    return f"{text}. The costs include its price."


def _failure_table(
    title: str, kind: str, failures: Sequence[Failure], stress: Stress, names: _Names
) -> str:
    if not failures:
        return ""
    periods = _DAYS if stress.exact else 1
    figures = ["Days a year", "Extra cost a day"] if stress.exact else ["Chance", "Extra cost"]
    rows: list[list[Value]] = [
        [
            names.by_id(each.name),
            f"{each.probability * _DAYS:.3g}" if stress.exact else chance_percent(each.probability),
            each.extra_cost / periods,
            each.probability * each.extra_cost,
        ]
        for each in failures
    ]
    columns = [kind, *((name, "amount") for name in (*figures, "Average a year"))]
    header, *lines = aligned(Table(title, columns, rows))
    table = [title, header]
    for line, failure in zip(lines, failures, strict=True):
        table += [line, *(wrapped(text, " " * 6) for text in _responses(failure, stress, names))]
    return "\n".join(table)


def _responses(failure: Failure, stress: Stress, names: _Names) -> list[str]:
    """A line for each site that steps in, one for what is lost, and one for the full sites."""
    moving: dict[str | None, dict[str, None]] = defaultdict(dict)
    for move in sorted(failure.moves, key=lambda move: -move.demand):
        moving[move.backup][names.of_customer[move.customer]] = None
    left = _some(list(moving.pop(None, ())))
    lines = [f"To {names.place(backup)}: {_some(list(who))}" for backup, who in moving.items()]
    lines += [f"Draws {amount(x.amount)} from {names.by_id(x.source)}" for x in failure.shipments]
    if failure.lost_demand > 0:
        lost = names.quantity(failure.lost_demand / (_DAYS if stress.exact else 1))
        lines.append(f"Loses {lost}{' a day' * stress.exact}{f': {left}' if left else ''}")
    elif left:
        lines.append(f"Not served: {left}")
    if lines and failure.full_sites:
        lines.append(f"At full capacity: {listed(map(names.by_id, failure.full_sites))}")
    return lines or ["No customer moves, and no transfer is needed"]


def _some(names: list[str]) -> str:
    return ", ".join(names) if len(names) <= _MOST_NAMED else listed(names, 5)


def _describe_scenario(stress: Stress, scenario: Failure, names: _Names) -> str:
    site, extra_cost = names.place, (names.money_header("Extra cost"), "amount")
    moves: list[list[Value]] = [
        [names.of_customer[m.customer], site(m.site), site(m.backup), m.demand, m.extra_cost]
        for m in scenario.moves
    ]
    shipments: list[list[Value]] = [
        [site(each.source), site(each.target), each.amount, each.extra_cost]
        for each in scenario.shipments
    ]
    tables = []
    if moves:
        columns = [
            "Customer",
            "From",
            "To",
            (names.quantity_header("Demand"), "amount"),
            extra_cost,
        ]
        tables.append(str(Table("Customers that move", columns, moves)))
    if shipments:
        columns = ["From", "To", (names.quantity_header("Amount"), "amount"), extra_cost]
        title = "Transfers" if moves else "No customer moves. Transfers"
        tables.append(str(Table(title, columns, shipments)))
    failed = ", ".join(site(name) for name in scenario.failed)
    subject = f"a year in which only {failed} {'fails' if len(scenario.failed) == 1 else 'fail'}"
    if scenario.name:
        subject = f"a whole year of {scenario.name}, which hits {failed or 'no open site'}"
    extra = scenario.extra_cost
    lines = [
        f"It costs {figure(scenario.cost)}, which is {figure(abs(extra))} "
        f"{'less' if extra < 0 else 'more'} than a normal year's {figure(stress.normal)}."
    ]
    if stress.exact:
        lines.append(f"That is {names.money(abs(extra) / _DAYS)} for each day that it lasts.")
    lines.append(_describe_scenario_loss(stress, scenario, names))
    if scenario.full_sites:
        lines.append(f"At full capacity: {listed(site(name) for name in scenario.full_sites)}.")
    return paragraphs(
        heading(names.problem, subject),
        "\n".join(map(wrapped, lines)),
        *(tables or ["No customer moves, and no transfer is needed."]),
    )


def _describe_scenario_loss(stress: Stress, scenario: Failure, names: _Names) -> str:
    always = stress.lost_demand.normal if stress.lost_demand else 0.0
    if scenario.lost_demand <= 0:
        return (
            "No more demand is lost than in a normal year."
            if always
            else ("All demand is still served.")
        )
    priced = names.problem.lost_demand_cost is not None
    return (
        f"Demand lost{' beyond a normal year' if always else ''}: "
        f"{names.quantity(scenario.lost_demand)}. "
        + (
            "The cost includes its price."
            if priced
            else "It has no price, so the cost leaves it out."
        )
    )
