"""The figures that every output sets side by side: costs, service and risk."""

from collections.abc import Callable, Iterator
from typing import Literal, NamedTuple, TypeAlias

import attrs
import numpy as np

from rfldp_core.domain.costs import cost_labels
from rfldp_core.domain.plan import RELIABLE
from rfldp_core.domain.pricing import check
from rfldp_core.studies.scenario_study.comparison import Comparison
from rfldp_core.studies.scenario_study.scenario import Scenario
from rfldp_core.summary import Wording, amount, percent

Kind: TypeAlias = Literal["amount", "difference", "count", "share", "gap"]

_NO_DECIMALS = 100


class Measure(NamedTuple):
    group: str
    title: str
    kind: Kind
    values: list[float | None]
    """By scenario. None is not known, or does not apply."""

    @property
    def in_whole_units(self) -> bool:
        sizes = [abs(value) for value in self.values if value]
        large = max(sizes, default=_NO_DECIMALS) >= _NO_DECIMALS
        return self.kind == "count" or (large and self.kind not in ("share", "gap"))

    @property
    def texts(self) -> list[str]:
        return ["-" if value is None else self._text(value) for value in self.values]

    def _text(self, value: float) -> str:
        if self.kind in ("share", "gap"):
            return percent(value, 2 if self.kind == "gap" else 0)
        text = f"{value:z,.0f}" if self.in_whole_units else amount(value)
        return f"+{text}" if self.kind == "difference" and value > 0 and text != "0" else text


def measures(comparison: Comparison) -> list[Measure]:
    """Those that some scenario has."""
    every = [*_costs(comparison), *_sites(comparison), *_service(comparison), *_risk(comparison)]
    return [each for each in [*every, *_components(comparison)] if set(each.values) - {None}]


def _each(comparison: Comparison, figure: Callable[..., float | None]) -> list[float | None]:
    return [None if each.figures is None else figure(each) for each in comparison.scenarios]


def _costs(comparison: Comparison) -> Iterator[Measure]:
    money, every = Wording(comparison.problem).money_header, comparison.scenarios
    expected = _each(comparison, lambda each: each.figures.expected_cost)
    yield Measure("Cost", money("Expected cost"), "amount", expected)
    extra = [None if each is comparison.base else comparison.against_base(each) for each in every]
    yield Measure("Cost", "Against base", "difference", extra)
    extra = [each.against_today("expected_cost") for each in every]
    yield Measure("Cost", "Against keeping today's network", "difference", extra)
    normal = _each(comparison, lambda each: each.figures.normal_cost)
    yield Measure("Cost", money("Cost in a normal year"), "amount", normal)
    extra = [each.against_today("normal_cost") for each in every]
    yield Measure("Cost", "Normal year against today's network", "difference", extra)
    gaps = _each(comparison, lambda each: each.shown_gap)
    yield Measure("Cost", "Proved optimal to within", "gap", gaps)


def _sites(comparison: Comparison) -> Iterator[Measure]:
    words = Wording(comparison.problem)
    opened = _each(comparison, lambda each: int(np.count_nonzero(each.plan.design)))
    yield Measure("Sites", "Open sites", "count", opened)
    if any(spend := _each(comparison, lambda each: each.hardening_spend)) or words.has_kinds:
        hardened = _each(comparison, lambda each: int(sum(each.plan.design == RELIABLE)))
        yield Measure("Sites", "Hardened sites", "count", hardened)
        yield Measure("Sites", words.money_header("Spent on hardening"), "amount", spend)


def _service(comparison: Comparison) -> Iterator[Measure]:
    words = Wording(comparison.problem)
    served = [each.service for each in comparison.scenarios]
    known = [service for service in (comparison.base.service, *served) if service is not None]
    for title in ("mean", "longest"):
        values = [getattr(service, title) if service else None for service in served]
        yield Measure(
            "Service",
            words.distance_header(f"{title.title()} distance"),
            "amount",
            values,
        )
    limits = {limit for service in known[:1] for limit, share in service.bands if share < 1}
    for limit in sorted(limits | {target for service in known for target in service.targets}):
        shares = [service.within(limit) if service else None for service in served]
        yield Measure("Service", f"Demand within {words.distance(limit)}", "share", shares)


def _risk(comparison: Comparison) -> Iterator[Measure]:
    words = Wording(comparison.problem)

    def failures_add(each: Scenario) -> float | None:
        assert each.figures is not None
        expected, normal = each.figures.expected_cost, each.figures.normal_cost
        return None if expected is None or normal is None else expected - normal

    yield Measure(
        "Risk",
        words.money_header("Failures add, on average"),
        "amount",
        _each(comparison, failures_add),
    )
    at_risk = _each(comparison, lambda each: each.figures.demand_at_risk)
    yield Measure("Risk", words.quantity_header("Demand at risk"), "amount", at_risk)
    if any(unserved := _each(comparison, lambda each: each.figures.unserved_demand)):
        yield Measure("Risk", words.quantity_header("Never served"), "amount", unserved)


def _components(comparison: Comparison) -> Iterator[Measure]:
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
            yield Measure(group, label, "amount", values)
