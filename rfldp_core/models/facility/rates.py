"""The ways of `facility`: an unreliable site with a backup."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from rfldp_core.domain.arrays import Floats, Ints
from rfldp_core.domain.lanes import scale_lanes
from rfldp_core.domain.plan import Plan
from rfldp_core.models.ways.rates import Batch, Rates
from rfldp_core.models.ways.transport import Router

_CELLS = 1_000_000  # of the customers x primaries x backups array that exist at one time


class FacilityRates(Rates):
    pooled = False

    @cached_property
    def secondary(self) -> Floats:
        return self.lanes(self.problem.backup_cost)

    def exposed_ways(
        self, customers: Ints, sites: Ints, backups: Ints, dominated: bool
    ) -> Iterator[Batch]:
        step = max(_CELLS // max(len(backups) * len(sites), 1), 1)
        for first in range(0, len(customers), step):
            yield self._pairs(customers[first : first + step], sites, backups, dominated)

    def finished(self, plan: Plan, router: Router) -> Iterator[Plan]:
        yield plan

    def _pairs(self, customers: Ints, sites: Ints, backups: Ints, dominated: bool) -> Batch:
        """The axes are customer, primary, backup."""
        demand = self.demand[customers, None, None]
        failure, primary = self.failure_probability[sites, None], self.primary[customers]
        usual = scale_lanes(primary[:, sites, None], 1 - failure)
        fallback = scale_lanes(self.secondary[customers][:, None, backups], failure)
        cost = scale_lanes(usual + fallback + self.holding_cost[backups], demand)
        to_beat = np.inf if dominated else scale_lanes(primary[:, None, backups], demand)
        kept = (cost < to_beat) & (sites[:, None] != backups)
        customer, site, backup = np.nonzero(kept)
        direct = np.zeros(len(site), bool)
        return Batch(customers[customer], sites[site], backups[backup], direct, cost[kept])
