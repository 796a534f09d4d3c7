"""Checking and pricing a plan. Every cost that rfldp reports comes from here."""

import math
from collections.abc import Iterator

import attrs
import numpy as np
from attrs import frozen

from rfldp_core.model.arrays import Bools, Floats, Ints
from rfldp_core.model.errors import quantity
from rfldp_core.model.limits import CAPACITY_TOLERANCE
from rfldp_core.model.plan import NONE, Plan
from rfldp_core.model.problem import CLOSED, RELIABLE, Problem


@frozen(kw_only=True)
class Costs:
    """The expected cost by component.

    `unreliable_service` is service from unreliable sites over the usual lane, and
    `backup_service` is what takes over when the site (`facility`) or link (`link`) fails.
    """

    reliable_sites: float = 0.0
    unreliable_sites: float = 0.0
    direct_service: float = 0.0
    unreliable_service: float = 0.0
    backup_service: float = 0.0
    holding: float = 0.0
    transfers: float = 0.0

    @property
    def total(self) -> float:
        return math.fsum(attrs.astuple(self))


@frozen
class Violation:
    """A broken rule: a short fixed name, and a sentence with the ids and numbers."""

    rule: str
    message: str


@frozen(kw_only=True, eq=False)
class Evaluation:
    """What `check` found. Parts of a plan that cannot be priced are left out of its costs."""

    costs: Costs
    violations: tuple[Violation, ...]
    served: Floats
    """The demand assigned to each site."""
    reserved: Floats
    """What each reliable site keeps for backups and transfers."""
    load: Floats
    """What counts against each site's capacity."""

    @property
    def feasible(self) -> bool:
        return not self.violations

    @property
    def objective(self) -> float:
        return self.costs.total


def check(problem: Problem, plan: Plan) -> Evaluation:
    """Price `plan` by component, and list every rule that it breaks."""
    if misfits := tuple(_misfits(problem, plan)):
        zero = np.zeros(problem.n_sites)
        return Evaluation(costs=Costs(), violations=misfits, served=zero, reserved=zero, load=zero)
    return _Audit(problem, plan).run()


def _misfits(problem: Problem, plan: Plan) -> Iterator[Violation]:
    """Ways in which the plan is not a plan for this problem at all."""
    sites, customers = problem.n_sites, problem.n_customers
    ends = np.array([end for transfer in plan.transfers for end in transfer[:2]], dtype=np.int64)
    for name, values, length, least, beyond in (
        ("design", plan.design, sites, CLOSED, math.inf),
        ("site", plan.site, customers, NONE, sites),
        ("backup", plan.backup, customers, NONE, sites),
        ("link", plan.link, customers, NONE, len(problem.links)),
        ("transfers", ends, len(ends), 0, sites),
    ):
        if len(values) != length:
            yield Violation("shape", f"The plan's {name} has {len(values)} entries, not {length}.")
        elif len(strays := values[(values < least) | (values >= beyond)]):
            yield Violation("shape", f"The plan's {name} holds {strays[0]}, which names nothing.")


class _Audit:
    """One pass over a plan, which gathers its costs, loads and violations."""

    def __init__(self, problem: Problem, plan: Plan) -> None:
        self.problem, self.plan = problem, plan
        self.violations: list[Violation] = []
        self.costs: dict[str, float] = {}
        self.reserved = np.zeros(problem.n_sites)
        self.received = np.zeros(problem.n_sites)
        self.known = plan.design < problem.option_cost.shape[1]
        self.chosen = (np.arange(problem.n_sites), np.where(self.known, plan.design, CLOSED))
        self.reliable, self.unreliable = plan.design == RELIABLE, plan.design > RELIABLE

    def run(self) -> Evaluation:
        problem, plan = self.problem, self.plan
        self.check_design()
        assigned = plan.site != NONE
        self.flag("unserved", ~assigned, "is not served")
        self.flag(
            "closed_site", assigned & (plan.design[plan.site] == CLOSED), "uses closed site {site}"
        )
        direct, exposed = assigned & self.reliable[plan.site], assigned & self.unreliable[plan.site]
        self.charge("direct_service", direct, self.lane(direct, problem.primary_cost, "primary"))
        self.flag("link", direct & (plan.link != NONE), "has a link, but {site} is reliable")
        if problem.model == "facility":
            self.flag("backup", direct & (plan.backup != NONE), "needs no backup for {site}")
            self.check_backups(exposed)
        else:
            self.flag("backup", plan.backup != NONE, "has a backup, but the link model has none")
            self.check_links(exposed)
        self.check_transfers()
        served = self.total_by_site(plan.site, assigned)
        counted = served * (problem.direct_uses_capacity | ~self.reliable)
        load = counted + self.reserved
        self.check_capacities(served, load)
        return Evaluation(
            costs=Costs(**self.costs),
            violations=tuple(self.violations),
            served=served,
            reserved=self.reserved,
            load=load,
        )

    def check_design(self) -> None:
        problem, design = self.problem, self.plan.design
        fixed = np.where(self.known, problem.option_cost[self.chosen], np.inf)
        for site in np.flatnonzero(np.isinf(fixed)):
            if design[site] == CLOSED:
                self.flag_site("must_open", site, "must open, but is closed")
            elif design[site] == RELIABLE:
                self.flag_site("option", site, "cannot be reliable")
            else:
                self.flag_site("option", site, f"has no level {design[site] - RELIABLE}")
        self.costs["reliable_sites"] = float(fixed[self.reliable & np.isfinite(fixed)].sum())
        self.costs["unreliable_sites"] = float(fixed[self.unreliable & np.isfinite(fixed)].sum())
        if not self.reliable.any():
            self.violations.append(Violation("no_reliable_site", "No site is reliable."))
        opened = np.count_nonzero(design)
        if problem.max_sites is not None and opened > problem.max_sites:
            message = f"{opened} sites are open, but max_sites is {problem.max_sites}."
            self.violations.append(Violation("max_sites", message))

    def check_backups(self, exposed: Bools) -> None:
        problem, plan = self.problem, self.plan
        backed = exposed & (plan.backup != NONE)
        self.flag("backup", exposed & ~backed, "has no backup for unreliable site {site}")
        self.flag(
            "backup", backed & ~self.reliable[plan.backup], "has backup {backup}, not reliable"
        )
        failure = problem.failure_probability[plan.site]
        primary = self.lane(exposed, problem.primary_cost, "primary")
        backup = self.lane(backed, problem.backup_cost, "backup", "backup")
        self.charge("unreliable_service", exposed, (1 - failure) * primary)
        self.charge("backup_service", backed, failure * backup)
        self.charge("holding", backed, problem.holding_cost[plan.backup])
        self.reserved += self.total_by_site(plan.backup, backed)

    def check_links(self, exposed: Bools) -> None:
        problem = self.problem
        safe = self.lane(exposed, problem.backup_cost, "safe link")
        usual, failure = safe.copy(), np.zeros(problem.n_customers)
        for index, link in enumerate(problem.links):
            users = exposed & (self.plan.link == index)
            unit_cost = self.lane(users, problem.link_cost[index], link.id)
            chance = self.lane(users, problem.link_failure_probability[index], link.id)
            usual[users], failure[users] = unit_cost[users], chance[users]
        self.charge("unreliable_service", exposed, (1 - failure) * usual)
        self.charge("backup_service", exposed, failure * safe)

    def check_transfers(self) -> None:
        problem, cost = self.problem, 0.0
        for source, target, amount in self.plan.transfers:
            unit_cost = problem.transfer_cost[source, target]
            if not 0 <= amount < math.inf:
                fault = f"is {amount}, not a finite amount of 0 or more"
            elif amount == 0:
                continue
            elif problem.model != "link":
                fault = "is not allowed: the facility model has no transfers"
            elif not (self.reliable[source] and self.unreliable[target]):
                fault = "does not run from an open reliable site to an open unreliable one"
            elif unit_cost == math.inf:
                fault = "uses a forbidden lane"
            else:
                cost += problem.failure_probability[target] * unit_cost * amount
                self.reserved[source] += amount
                self.received[target] += amount
                continue
            route = f"from {problem.site_ids[source]!r} to {problem.site_ids[target]!r}"
            self.violations.append(Violation("transfer", f"The transfer {route} {fault}."))
        self.costs["transfers"] = float(cost)

    def check_capacities(self, served: Floats, load: Floats) -> None:
        problem = self.problem
        capacity = problem.option_capacity[self.chosen]
        opened = self.chosen[1] != CLOSED
        for site in np.flatnonzero(opened & (load > capacity * (1 + CAPACITY_TOLERANCE))):
            excess = f"{quantity(load[site])}, above its capacity of {quantity(capacity[site])}"
            self.flag_site("capacity", site, f"has a load of {excess}")
        if problem.model == "link":
            covered = problem.option_surviving_capacity[self.chosen] + self.received
            short = opened & self.unreliable & (served > covered + capacity * CAPACITY_TOLERANCE)
            for site in np.flatnonzero(short):
                self.flag_site(
                    "shortfall",
                    site,
                    f"serves {quantity(served[site])}, but when it fails its remaining capacity "
                    f"and transfers cover only {quantity(covered[site])}",
                )

    def lane(self, users: Bools, matrix: Floats, name: str, end: str = "site") -> Floats:
        """Each customer's entry in `matrix`, with 0 and a violation where it is forbidden."""
        values = matrix[np.arange(len(users)), getattr(self.plan, end)]
        forbidden = np.isinf(values)
        self.flag("lane", users & forbidden, f"uses a forbidden lane from {{{end}}} ({{}})", name)
        return np.where(forbidden, 0.0, values)

    def charge(self, component: str, users: Bools, unit_cost: Floats) -> None:
        self.costs[component] = float((self.problem.demand * unit_cost)[users].sum())

    def total_by_site(self, sites: Ints, users: Bools) -> Floats:
        weights = self.problem.demand[users]
        return np.bincount(sites[users], weights, self.problem.n_sites).astype(np.float64)

    def flag(self, rule: str, culprits: Bools, template: str, *details: str) -> None:
        ids = self.problem.site_ids
        for customer in np.flatnonzero(culprits):
            site, backup = ids[self.plan.site[customer]], ids[self.plan.backup[customer]]
            fault = template.format(*details, site=repr(site), backup=repr(backup))
            message = f"Customer {self.problem.customer_ids[customer]!r} {fault}."
            self.violations.append(Violation(rule, message))

    def flag_site(self, rule: str, site: np.intp, fault: str) -> None:
        self.violations.append(Violation(rule, f"Site {self.problem.site_ids[site]!r} {fault}."))
