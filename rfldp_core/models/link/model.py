"""The `link` model (section 4.2.2 of Anand, 2017)."""

import math
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from rfldp_core.domain.arrays import Floats
from rfldp_core.domain.errors import InputError, quantity
from rfldp_core.domain.lanes import TRANSFER, Link, PerDistance
from rfldp_core.domain.limits import TOLERANCE
from rfldp_core.domain.plan import NONE, RELIABLE, Plan
from rfldp_core.domain.pricing import Audit
from rfldp_core.domain.problem import Problem
from rfldp_core.models.link.rates import LinkRates
from rfldp_core.models.link.risk import LinkRisk
from rfldp_core.models.ways.infeasibility import largest_over
from rfldp_core.models.ways.model import WaysModel

if TYPE_CHECKING:
    from rfldp_core.toolkit import Completer, Workbench


class LinkModel(WaysModel):
    """A failure takes part of a site's capacity, which transfers make up; links fail too."""

    name = "link"
    takes = (*WaysModel.takes, "links")
    ignores = ("holding_cost",)
    rates = LinkRates
    plan_fields = ("link", "transfers")

    def settle(self, problem: Problem) -> None:
        if problem.transfer is None:
            raise InputError(
                "costs.transfer is missing; the link model needs transfer costs. "
                f"Give them, or add --set {TRANSFER.rate}=RATE."
            )
        unlimited = np.isfinite(problem.level_cost) & np.isinf(problem.level_capacity)
        for site, level in np.argwhere(unlimited)[:1]:
            raise InputError(
                f"the capacity of level {level + 1} of site {problem.site_ids[site]!r} is "
                "unlimited; in the link model every level needs a finite capacity."
            )

    def completer(self, problem: Problem, bench: "Workbench") -> "Completer":
        from rfldp_core.models.link.completer import LinkCompleter

        return LinkCompleter(self.rates(problem), bench)

    def _kernel_uses(self) -> list[Callable[[], None]]:
        from rfldp_core.models.link.completer import use_refit

        return [*super()._kernel_uses(), use_refit]

    def surviving_capacity(self, problem: Problem) -> Floats:
        surviving = problem.option_capacity.copy()
        surviving[:, RELIABLE + 1 :] *= 1 - problem.capacity_loss
        return surviving

    def audit_exposed(self, problem: Problem, plan: Plan, audit: Audit) -> None:
        exposed, has_link = audit.exposed, plan.link != NONE
        audit.flag_assignments(
            "link", audit.direct & has_link, "has a link, but {site} is reliable"
        )
        audit.flag_assignments("link", (plan.site == NONE) & has_link, "has a link, but no site")
        safe = audit.lane(exposed, problem.backup_cost, "safe link")
        usual, failure = safe.copy(), np.zeros(len(safe))
        for index, link in enumerate(problem.links):
            users = exposed & (plan.link == index)
            unit_cost = audit.lane(users, problem.link_cost[index], link.id)
            chance = audit.lane(users, problem.link_failure_probability[index], link.id)
            usual[users], failure[users] = unit_cost[users], chance[users]
        audit.charge_units("unreliable_service", exposed, (1 - failure) * usual)
        audit.charge_units("backup_service", exposed, failure * safe)
        _audit_shortfalls(problem, audit, _audit_transfers(problem, plan, audit))

    def risk(self, problem: Problem) -> LinkRisk:
        return LinkRisk(problem)

    def largest_exposed(self, problem: Problem, reliable: Floats, unreliable: Floats) -> Floats:
        return largest_over(problem.backup_cost, unreliable)

    def template(self, basis: Problem) -> Mapping[str, Any]:
        road, rail = PerDistance(0.055), PerDistance(0.04, 2.5)
        return {
            "holding_cost": 0.0,
            "capacity_loss": [0.4, 0.5, 0.5, 0.6],
            "transfer": PerDistance(0.05),
            "links": [Link("road", road, 0.05), Link("rail", rail, 0.1)],
        }


def _audit_transfers(problem: Problem, plan: Plan, audit: Audit) -> Floats:
    """Returns what each site receives."""
    received, cost = np.zeros(problem.n_sites), 0.0
    for source, target, amount in plan.transfers:
        unit_cost = problem.transfer_cost[source, target]
        if not 0 <= amount < math.inf:
            fault = f"is {amount}, not a finite amount of 0 or more"
        elif amount == 0:
            continue
        elif plan.design[source] != RELIABLE or plan.design[target] <= RELIABLE:
            fault = "does not run from an open reliable site to an open unreliable one"
        elif unit_cost == math.inf:
            fault = "uses a forbidden lane"
        else:
            cost += problem.failure_probability[target] * unit_cost * amount
            audit.reserved[source] += amount
            received[target] += amount
            continue
        route = f"from {problem.site_ids[source]!r} to {problem.site_ids[target]!r}"
        audit.flag("transfer", f"The transfer {route} {fault}.")
    audit.charge("transfers", cost)
    return received


def _audit_shortfalls(problem: Problem, audit: Audit, received: Floats) -> None:
    chosen = (np.arange(problem.n_sites), audit.design)
    covered = problem.option_surviving_capacity[chosen] + received
    short = np.flatnonzero((audit.design > RELIABLE) & (audit.served > covered * (1 + TOLERANCE)))
    if problem.lost_demand_cost is not None:
        lost = (audit.served[short] - covered[short]) @ problem.failure_probability[short]
        audit.charge("lost_demand", lost * problem.lost_demand_cost)
        return
    for site in short.tolist():
        audit.flag_site(
            "shortfall",
            site,
            f"serves {quantity(audit.served[site])}, but when it fails its remaining capacity "
            f"and transfers cover only {quantity(covered[site])}",
        )
