"""`stress`: what a bad year costs under a plan."""

from collections.abc import Iterable
from typing import Any

import attrs
import numpy as np
from attrs import frozen

from rfldp_core.analysis.playbook import Playbook
from rfldp_core.domain.errors import InputError
from rfldp_core.domain.plan import RELIABLE, Plan
from rfldp_core.domain.risk import Failure
from rfldp_core.result import Result
from rfldp_core.run.limits import require_result
from rfldp_core.studies.risk.distribution import (
    DEFAULT_SAMPLES,
    Distribution,
    check_sampling,
    distribution,
)
from rfldp_core.studies.risk.exposure import cost_exposure, loss_exposure, risk_of
from rfldp_core.studies.risk.stress_text import describe_stress


@frozen(kw_only=True)
class SiteRisk:
    """An open site, and the year in which it alone fails. A reliable site has no such year."""

    site: str
    probability: float
    failure: Failure | None

    def to_dict(self) -> dict[str, Any]:
        failure = self.failure and self.failure.to_dict()
        return {"site": self.site, "probability": self.probability, "failure": failure}


@frozen(kw_only=True, eq=False, repr=False)
class Stress(Distribution):
    """The distribution of a plan's yearly cost, and each site's part in it. Print it to read."""

    result: Result
    seed: int
    sites: tuple[SiteRisk, ...]
    """The open sites: the dearest failure first, and reliable sites last."""
    scenario: Failure | None = None
    """The year that `fail` asked for."""
    events: tuple[Failure, ...] = ()
    """The failures that are not one site's own, the dearest first."""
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
    """What failures do to the result's plan: simulated, or exact where they come one at a time.

    `fail` names sites whose failure together is played as well, or one event.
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
