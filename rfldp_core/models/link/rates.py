"""The ways of `link`: an unreliable site over its cheapest link, and the transfers that follow."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from attrs import evolve

from rfldp_core.domain.arrays import Floats, Ints
from rfldp_core.domain.lanes import scale_lanes
from rfldp_core.domain.limits import TOLERANCE
from rfldp_core.domain.plan import NONE, RELIABLE, Plan, Transfer
from rfldp_core.domain.problem import Problem
from rfldp_core.models.ways.rates import Batch, Rates, single_ways
from rfldp_core.models.ways.transport import Router, new_transport
from rfldp_core.toolkit.site_options import usable


def cheapest_links(problem: Problem) -> tuple[Floats, Ints]:
    """Each lane's expected unit cost from an unreliable site in `link`, and the link for it."""
    return _cheapest_links(problem, (slice(None), slice(None)))


def _cheapest_links(
    problem: Problem, lanes: tuple[slice, slice] | tuple[Ints, Ints]
) -> tuple[Floats, Ints]:
    safe = problem.backup_cost[lanes]
    best, link = safe.copy(), np.full(safe.shape, NONE)
    for index in range(len(problem.links)):
        chance = problem.link_failure_probability[index][lanes]
        with np.errstate(invalid="ignore"):  # a forbidden lane gives NaN or inf, and never wins
            expected = (1 - chance) * problem.link_cost[index][lanes] + chance * safe
        better = (expected < best) & (chance <= 1)
        np.copyto(best, expected, where=better)
        link[better] = index
    return best, link


class LinkRates(Rates):
    """A transfer meets the tolerance twice: in its source's load, and in its target's cover."""

    pooled = True

    @cached_property
    def secondary(self) -> Floats:
        return self.lanes(cheapest_links(self.problem)[0])

    @cached_property
    def transfer(self) -> Floats:
        problem, cost = self.problem, np.full((self.n_sites, self.n_sites), np.inf)
        cost[: problem.n_sites, : problem.n_sites] = problem.transfer_cost
        cost[problem.n_sites :, : problem.n_sites] = problem.lost_demand_cost or 0.0
        return scale_lanes(cost, self.failure_probability * (1 - TOLERANCE))

    @cached_property
    def capacity(self) -> Floats:
        return self._usable(self.problem.option_capacity)

    @cached_property
    def surviving(self) -> Floats:
        return self._usable(self.problem.option_surviving_capacity)

    def exposed_ways(
        self, customers: Ints, sites: Ints, backups: Ints, dominated: bool
    ) -> Iterator[Batch]:
        yield single_ways(self, customers, sites, self.secondary, direct=False)

    def finished(self, plan: Plan, router: Router) -> Iterator[Plan]:
        _, link = _cheapest_links(self.problem, (plan.customer, plan.site))
        link[(plan.site == NONE) | (plan.design[plan.site] <= RELIABLE)] = NONE
        for slack in (0.0, 0.999 * TOLERANCE):
            yield evolve(plan, link=link, transfers=self._transfers(plan, router, slack))

    def _usable(self, capacity: Floats) -> Floats:
        table = self.by_option(capacity, np.inf, 0.0)
        table[:, RELIABLE] *= 1 + TOLERANCE * bool(self.problem.level_cost.size)
        return usable(self.problem, table)

    def _transfers(self, plan: Plan, router: Router, slack: float) -> list[Transfer]:
        """The cheapest, when each limit is stretched by `slack`."""
        problem, count, design = self.problem, self.n_sites, self.by_site(plan.design, RELIABLE)
        amount = (problem.demand[plan.customer] * plan.share)[plan.site != NONE]
        served = np.bincount(plan.site[plan.site != NONE], amount, count)
        left = problem.option_surviving_capacity[np.arange(problem.n_sites), plan.design]
        left = self.by_site(left, np.inf)
        sources = np.flatnonzero(design == RELIABLE)
        targets = np.flatnonzero((design > RELIABLE) & (served > left * (1 + TOLERANCE)))
        spare = left[sources] * (1 + slack) - served[sources] * problem.direct_uses_capacity
        unit_cost = np.ascontiguousarray(self.transfer[np.ix_(sources, targets)])
        transport = new_transport(unit_cost, spare, served[targets] / (1 + slack) - left[targets])
        router(transport)
        flow = transport.flow
        flow[sources == problem.n_sites] = 0.0
        return [Transfer(sources[r], targets[k], flow[r, k]) for r, k in np.argwhere(flow > 0)]
