"""What a model fills in as it checks and prices a plan."""

import numpy as np
from attrs import frozen

from rfldp_core.domain.arrays import Bools, Floats, Ints
from rfldp_core.domain.errors import quantity
from rfldp_core.domain.limits import TOLERANCE
from rfldp_core.domain.plan import CLOSED, NONE, RELIABLE, Plan
from rfldp_core.domain.problem import Problem


@frozen
class Violation:
    """A broken rule: a short fixed name, and a sentence with the ids and numbers."""

    rule: str
    message: str


class Audit:
    """One pass over a plan, which gathers its costs, loads and violations.

    Masks and amounts are by assignment, unless they are said to be by site.
    """

    def __init__(self, problem: Problem, plan: Plan) -> None:
        self._problem, self._plan = problem, plan
        self.violations: list[Violation] = []
        self.costs: dict[str, float] = {}
        self.design: Ints = np.where(
            plan.design < problem.option_cost.shape[1], plan.design, CLOSED
        )
        """The design, with an option that the problem lacks as closed, so that it can index."""
        self.amount: Floats = problem.demand[plan.customer] * plan.share
        option = np.where(plan.site == NONE, CLOSED, plan.design[plan.site])
        self.direct: Bools = option == RELIABLE
        self.exposed: Bools = option > RELIABLE
        """Served by an unreliable site."""
        self.served = self.by_site(plan.site, plan.site != NONE)
        self.reserved = np.zeros(problem.n_sites)
        """By site: what it keeps for failures elsewhere."""
        self.load = self.served
        """By site: what counts against its capacity."""

    def charge(self, component: str, cost: float | Floats) -> None:
        """Add to one of the model's `Costs`."""
        self.costs[component] = self.costs.get(component, 0.0) + float(cost)

    def charge_units(self, component: str, users: Bools, unit_cost: Floats | float) -> None:
        """Add the cost of each unit in these assignments."""
        self.charge(component, (self.amount * unit_cost)[users].sum())

    def lane(self, users: Bools, matrix: Floats, name: str, end: str = "site") -> Floats:
        """Each assignment's entry in `matrix`, with 0 and a violation where it is forbidden."""
        values = matrix[self._plan.customer, getattr(self._plan, end)]
        forbidden = np.isinf(values)
        fault = f"uses a forbidden lane from {{{end}}} ({{}})"
        self.flag_assignments("lane", users & forbidden, fault, name)
        return np.where(forbidden, 0.0, values)

    def by_site(self, sites: Ints, users: Bools) -> Floats:
        """The demand in these assignments, summed at each one's entry in `sites`."""
        return np.bincount(sites[users], self.amount[users], self._problem.n_sites).astype(float)

    def limit_loads(self, load: Floats, capacity: Floats, when: str = "") -> None:
        """Flag each open site whose load does not fit. Both arrays are by site."""
        for site in np.flatnonzero((self.design != CLOSED) & (load > capacity * (1 + TOLERANCE))):
            excess = f"{quantity(load[site])}, above its capacity of {quantity(capacity[site])}"
            self.flag_site("capacity", int(site), f"has a load of {excess}{when}")

    def flag(self, rule: str, message: str) -> None:
        self.violations.append(Violation(rule, message))

    def flag_site(self, rule: str, site: int, fault: str) -> None:
        self.flag(rule, f"Site {self._problem.site_ids[site]!r} {fault}.")

    def flag_assignments(self, rule: str, culprits: Bools, template: str, *details: str) -> None:
        """Flag customers. `template` may use `{site}` and `{backup}`, and `{}` for `details`."""
        ids, plan = self._problem.site_ids, self._plan
        for at in np.flatnonzero(culprits):
            site, backup = ids[plan.site[at]], ids[plan.backup[at]]
            fault = template.format(*details, site=repr(site), backup=repr(backup))
            self.flag(rule, f"Customer {self._problem.customer_ids[plan.customer[at]]!r} {fault}.")
