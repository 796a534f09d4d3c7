"""The figures that every output sets side by side: costs, service and risk."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

import attrs
import numpy as np

from rfldp_core.domain.costs import cost_labels
from rfldp_core.domain.plan import RELIABLE
from rfldp_core.domain.pricing import check
from rfldp_core.summary import Wording
from rfldp_core.table import Column, Heading, Kind, Table, table_of

if TYPE_CHECKING:
    from rfldp_core.studies.scenario_study.comparison import Comparison, Scenario

_STATUSES = {"infeasible": "no plan exists", "unknown": "no plan found", "error": "failed"}
_NO_DECIMALS = 100
_LAST_PERIOD = "Over several periods, sites and service are those of the last one."


def measures(comparison: Comparison) -> Table:
    """A row for each scenario, drawn sideways, with the figures that some scenario has."""
    every = comparison.scenarios
    columns: list[Column] = [
        ("Scenario", [each.name for each in every]),
        ("Status", map(status_of, every)),
    ]
    for part in (_costs, _sites, _service, _risk, _components):
        columns += part(comparison)
    notes = [_LAST_PERIOD] if any(each.problem.periods for each in every) else []
    return table_of("side by side", columns, without_empty=True, sideways=True, notes=notes)


def status_of(scenario: Scenario) -> str:
    if scenario.status == "feasible" and scenario.shown_gap is not None:
        return f"within {100 * scenario.shown_gap:g}%"
    return _STATUSES.get(scenario.status, scenario.status.replace("_", " "))


def _measure(group: str, name: str, kind: Kind, values: list[float | None]) -> Column:
    large = max((abs(each) for each in values if each), default=_NO_DECIMALS) >= _NO_DECIMALS
    return Heading(name, kind, decimals=0 if large else None, group=group), values


def _each(comparison: Comparison, figure: Callable[..., float | None]) -> list[float | None]:
    return [None if each.figures is None else figure(each) for each in comparison.scenarios]


def _over_time(
    comparison: Comparison, group: str, titles: tuple[str, str], values: list[float | None]
) -> Iterator[Column]:
    """A yearly cost and a net present one never share a line."""
    money = Wording(comparison.problem).money_header
    for title, spans_periods in zip(titles, (False, True), strict=True):
        pairs = zip(comparison.scenarios, values, strict=True)
        own = [
            value if bool(each.problem.periods) == spans_periods else None for each, value in pairs
        ]
        yield _measure(group, money(title), "amount", own)


def _costs(comparison: Comparison) -> Iterator[Column]:
    every = comparison.scenarios
    averse = _each(comparison, lambda each: each.figures.risk_adjusted_cost)
    titles = "Risk-adjusted cost", "Risk-adjusted net present cost"
    yield from _over_time(comparison, "Cost", titles, averse)
    expected = _each(comparison, lambda each: each.figures.expected_cost)
    yield from _over_time(comparison, "Cost", ("Expected cost", "Net present cost"), expected)
    extra = [None if each is comparison.base else comparison.against_base(each) for each in every]
    yield _measure("Cost", "Against base", "difference", extra)
    ties = ["tie" * comparison.is_tie(each) for each in every]
    yield Heading("Within the gaps", group="Cost"), ties
    extra = [each.against_today("expected_cost") for each in every]
    yield _measure("Cost", "Against keeping today's network", "difference", extra)
    normal = _each(comparison, lambda each: each.figures.normal_cost)
    titles = "Cost in a normal year", "Net present cost if nothing fails"
    yield from _over_time(comparison, "Cost", titles, normal)
    extra = [each.against_today("normal_cost") for each in every]
    yield _measure("Cost", "Normal year against today's network", "difference", extra)
    gaps = _each(comparison, lambda each: each.shown_gap)
    yield Heading("Proved optimal to within", "percent", decimals=2, group="Cost"), gaps


def _sites(comparison: Comparison) -> Iterator[Column]:
    words = Wording(comparison.problem)
    opened = _each(comparison, lambda each: int(np.count_nonzero(each.last.design)))
    yield _measure("Sites", "Open sites", "count", opened)
    if any(spend := _each(comparison, lambda each: each.hardening_spend)) or words.has_kinds:
        hardened = _each(comparison, lambda each: int(sum(each.last.design == RELIABLE)))
        yield _measure("Sites", "Hardened sites", "count", hardened)
        yield _measure("Sites", words.money_header("Spent on hardening"), "amount", spend)


def _service(comparison: Comparison) -> Iterator[Column]:
    words = Wording(comparison.problem)
    served = [each.service for each in comparison.scenarios]
    known = [service for service in (comparison.base.service, *served) if service is not None]
    for title in ("mean", "longest"):
        values = [getattr(service, title) if service else None for service in served]
        yield _measure(
            "Service",
            words.distance_header(f"{title.title()} distance"),
            "amount",
            values,
        )
    limits = {limit for service in known[:1] for limit, share in service.bands if share < 1}
    for limit in sorted(limits | {target for service in known for target in service.targets}):
        shares = [service.within(limit) if service else None for service in served]
        yield _measure("Service", f"Demand within {words.distance(limit)}", "percent", shares)


def _risk(comparison: Comparison) -> Iterator[Column]:
    words = Wording(comparison.problem)

    def failures_add(each: Scenario) -> float | None:
        assert each.figures is not None
        expected, normal = each.figures.expected_cost, each.figures.normal_cost
        return None if expected is None or normal is None else expected - normal

    titles = "Failures add, on average", "Failures add, in present value"
    yield from _over_time(comparison, "Risk", titles, _each(comparison, failures_add))
    at_risk = _each(comparison, lambda each: each.figures.demand_at_risk)
    yield _measure("Risk", words.quantity_header("Demand at risk"), "amount", at_risk)
    if any(unserved := _each(comparison, lambda each: each.figures.unserved_demand)):
        yield _measure("Risk", words.quantity_header("Never served"), "amount", unserved)


def _components(comparison: Comparison) -> Iterator[Column]:
    """Only of a scenario whose components add up to its objective."""
    parts: list[dict[str, float] | None] = []
    for each in comparison.scenarios:
        parts.append(None)
        if each.figures is not None and each.objective is not None:
            costs = check(each.problem, each.figures.plan).costs
            if np.isclose(costs.total, each.objective, rtol=1e-9, atol=0):
                labels = cost_labels(costs)
                parts[-1] = {labels[name]: cost for name, cost in attrs.asdict(costs).items()}
    group = Wording(comparison.problem).money_header("Cost by component")
    for label in dict.fromkeys(label for part in parts for label in part or ()):
        if any(values := [None if part is None else part.get(label, 0.0) for part in parts]):
            yield _measure(group, label, "amount", values)
