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


def measures(comparison: Comparison) -> Table:
    """A row for each scenario, drawn sideways, with the figures that some scenario has."""
    every = comparison.scenarios
    columns: list[Column] = [
        ("Scenario", [each.name for each in every]),
        ("Status", map(status_of, every)),
    ]
    for part in (_costs, _sites, _service, _risk, _components):
        columns += part(comparison)
    return table_of("side by side", columns, without_empty=True, sideways=True)


def status_of(scenario: Scenario) -> str:
    if scenario.status == "feasible" and scenario.shown_gap is not None:
        return f"within {100 * scenario.shown_gap:g}%"
    return _STATUSES.get(scenario.status, scenario.status.replace("_", " "))


def _measure(group: str, name: str, kind: Kind, values: list[float | None]) -> Column:
    large = max((abs(each) for each in values if each), default=_NO_DECIMALS) >= _NO_DECIMALS
    return Heading(name, kind, decimals=0 if large else None, group=group), values


def _each(comparison: Comparison, figure: Callable[..., float | None]) -> list[float | None]:
    return [None if each.figures is None else figure(each) for each in comparison.scenarios]


def _costs(comparison: Comparison) -> Iterator[Column]:
    money, every = Wording(comparison.problem).money_header, comparison.scenarios
    expected = _each(comparison, lambda each: each.figures.expected_cost)
    yield _measure("Cost", money("Expected cost"), "amount", expected)
    extra = [None if each is comparison.base else comparison.against_base(each) for each in every]
    yield _measure("Cost", "Against base", "difference", extra)
    extra = [each.against_today("expected_cost") for each in every]
    yield _measure("Cost", "Against keeping today's network", "difference", extra)
    normal = _each(comparison, lambda each: each.figures.normal_cost)
    yield _measure("Cost", money("Cost in a normal year"), "amount", normal)
    extra = [each.against_today("normal_cost") for each in every]
    yield _measure("Cost", "Normal year against today's network", "difference", extra)
    gaps = _each(comparison, lambda each: each.shown_gap)
    yield Heading("Proved optimal to within", "percent", decimals=2, group="Cost"), gaps


def _sites(comparison: Comparison) -> Iterator[Column]:
    words = Wording(comparison.problem)
    opened = _each(comparison, lambda each: int(np.count_nonzero(each.plan.design)))
    yield _measure("Sites", "Open sites", "count", opened)
    if any(spend := _each(comparison, lambda each: each.hardening_spend)) or words.has_kinds:
        hardened = _each(comparison, lambda each: int(sum(each.plan.design == RELIABLE)))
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

    yield _measure(
        "Risk",
        words.money_header("Failures add, on average"),
        "amount",
        _each(comparison, failures_add),
    )
    at_risk = _each(comparison, lambda each: each.figures.demand_at_risk)
    yield _measure("Risk", words.quantity_header("Demand at risk"), "amount", at_risk)
    if any(unserved := _each(comparison, lambda each: each.figures.unserved_demand)):
        yield _measure("Risk", words.quantity_header("Never served"), "amount", unserved)


def _components(comparison: Comparison) -> Iterator[Column]:
    """Only of a scenario whose components add up to its expected cost."""
    parts: list[dict[str, float] | None] = []
    for each in comparison.scenarios:
        parts.append(None)
        if each.figures is not None and each.figures.expected_cost is not None:
            costs = check(each.problem, each.figures.plan).costs
            if np.isclose(costs.total, each.figures.expected_cost, rtol=1e-9, atol=0):
                labels = cost_labels(costs)
                parts[-1] = {labels[name]: cost for name, cost in attrs.asdict(costs).items()}
    group = Wording(comparison.problem).money_header("Expected cost by component")
    for label in dict.fromkeys(label for part in parts for label in part or ()):
        if any(values := [None if part is None else part.get(label, 0.0) for part in parts]):
            yield _measure(group, label, "amount", values)
