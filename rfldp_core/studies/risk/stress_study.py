"""`stress`: what a bad year costs under a plan."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

import attrs
import numpy as np
from attrs import frozen

from rfldp_core.analysis.playbook import Playbook
from rfldp_core.domain.errors import Argument, InputError, Remedy
from rfldp_core.domain.fields import converted
from rfldp_core.domain.plan import RELIABLE, Plan
from rfldp_core.domain.risk import Failure
from rfldp_core.result import Result
from rfldp_core.run.limits import require_result
from rfldp_core.studies.risk.distribution import (
    DAYS_A_YEAR,
    DEFAULT_SAMPLES,
    Distribution,
    check_sampling,
    cost_exposure,
    distribution,
    loss_exposure,
    risk_of,
)
from rfldp_core.studies.risk.stress_text import describe_stress
from rfldp_core.studies.variants import in_period


@frozen(kw_only=True)
class SiteRisk:
    """An open site, and the year in which it alone fails. A hardened site has no such year.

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
        sites: The open sites: the dearest failure first, and hardened sites last.
        scenario: The year that `fail` asked for.
        events: The failures that are not one site's own, the dearest first.
        lost_demand: The distribution of the demand that goes unserved.
        days: How long the `scenario` lasts, or None for the whole year.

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
    days: float | None = None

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
    result: Result,
    *,
    samples: int = DEFAULT_SAMPLES,
    seed: int = 0,
    fail: Iterable[str] = (),
    days: float | None = None,
    period: str | int | None = None,
) -> Stress:
    """What failures do to a plan, in simulated years whose outages have their real lengths.

    Events that come one at a time, and have no known length, are worked out exactly instead.

    Args:
        result: A result with a feasible plan.
        samples: How many years to simulate.
        seed: The seed of the simulation.
        fail: Sites, by id or name, whose failure together is played as well, or one event.
        days: How long that failure lasts. By default it is the whole year.
        period: For a plan over several periods, the id or the position of the one to stress.

    Returns:
        The distribution of the plan's yearly cost, and what each failure does.

    Example:
        >>> study = rfldp.studies.risk.stress(result)
        >>> study.normal <= study.p95 <= study.worst_case
        True
    """
    feasible_plan(result)
    result = result if period is None else in_period(result, period)
    plan, ids = feasible_plan(result), result.problem.site_ids
    check_sampling(samples, seed)
    book = Playbook(risk_of(result.problem, "stress"), plan)
    failed = [fail] if isinstance(fail, str) else list(fail)
    scenario = book.play(_by_id(book, failed)) if failed else None
    if days is not None:
        days = converted(days, float, "days", 0, DAYS_A_YEAR)
        if scenario is None or not days:
            raise InputError(
                *(Argument("days"), " is the length of a failure; give more than 0, and name the "),
                *("failure with ", Remedy("fail", blank="SITE"), "."),
            )
        scenario = _lasting(scenario, days)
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
        days=days,
    )


def _by_id(book: Playbook, names: list[str]) -> Iterator[str]:
    """An event's id comes before a site's name. What is neither is left for the playbook."""
    known = {*book.problem.site_ids, *(failure.name for failure in book.failures)}
    labels = book.problem.site_labels.get("name", ())
    for name in names:
        is_label = name not in known and labels.count(name) == 1
        yield book.problem.site_ids[labels.index(name)] if is_label else name


def _lasting(year: Failure, days: float) -> Failure:
    """A year with that failure for so many days, and normal for the rest."""

    def shortened(part: Any, size: str) -> Any:
        figures = {name: getattr(part, name) * days / DAYS_A_YEAR for name in (size, "extra_cost")}
        return attrs.evolve(part, **figures)

    short: Failure = shortened(year, "lost_demand")
    return attrs.evolve(
        short,
        cost=year.cost - year.extra_cost + short.extra_cost,
        moves=tuple(shortened(move, "demand") for move in year.moves),
        shipments=tuple(shortened(each, "amount") for each in year.shipments),
        days=days,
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
