"""`stress`: what a bad year costs under a plan."""

from collections.abc import Iterable
from typing import Any

import attrs
import numpy as np
from attrs import frozen

from rfldp_core.domain.errors import InputError, show
from rfldp_core.domain.plan import RELIABLE, Plan
from rfldp_core.domain.result import Result
from rfldp_core.studies.risk.failures import Playbook, Scenario
from rfldp_core.studies.risk.simulation import (
    DEFAULT_SAMPLES,
    Distribution,
    check_sampling,
    simulate,
)
from rfldp_core.studies.risk.wording import describe_stress


@frozen(kw_only=True)
class SiteRisk:
    """An open site, and the year in which it alone fails. A reliable site has no such year."""

    site: str
    probability: float
    failure: Scenario | None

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
    scenario: Scenario | None = None
    """The year that `fail` asked for."""

    def to_dict(self) -> dict[str, Any]:
        """What `rfldp stress --json` prints."""
        figures = {name: getattr(self, name) for name in _FIGURES if name != "years"}
        return {
            "instance": self.result.problem.name,
            "samples": len(self.years),
            "seed": self.seed,
            **figures,
            "sites": [risk.to_dict() for risk in self.sites],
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
    """Simulate years of independent site and link failures under the result's plan.

    `fail` names unreliable sites whose failure together is played as well.
    """
    plan = feasible_plan(result)
    check_sampling(samples, seed)
    playbook = Playbook(result.problem, plan)
    failed = playbook.find([fail] if isinstance(fail, str) else fail)
    sites = [
        SiteRisk(
            site=result.problem.site_ids[site],
            probability=float(playbook.exposure.probability[site]),
            failure=None if plan.design[site] == RELIABLE else playbook.play([site]),
        )
        for site in np.flatnonzero(plan.design).tolist()
    ]
    sites.sort(key=lambda risk: np.inf if risk.failure is None else -risk.failure.extra_cost)
    return Stress(
        **attrs.asdict(simulate(playbook.exposure, samples, seed), recurse=False),
        result=result,
        seed=int(seed),
        sites=tuple(sites),
        scenario=playbook.play(failed) if failed else None,
    )


def feasible_plan(result: Result) -> Plan:
    if not isinstance(result, Result):
        raise InputError(f"result is {show(result)}; give a Result, such as solve() returns.")
    name = result.problem.name
    if result.plan is None or result.evaluation is None:
        raise InputError(
            f"the result for {name!r} holds no plan; give the result of a solve that found one."
        )
    for violation in result.evaluation.violations[:1]:
        raise InputError(f"the plan is not feasible for {name!r}. {violation.message} Mend it.")
    return result.plan
