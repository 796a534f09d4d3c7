"""Independent failures of unreliable sites, whose effects add."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import attrs
import numpy as np

from rfldp_core.domain.arrays import Bools, Floats, Ints
from rfldp_core.domain.lanes import TimesPrimary
from rfldp_core.domain.limits import TOLERANCE
from rfldp_core.domain.plan import CLOSED, NONE, RELIABLE, Plan
from rfldp_core.domain.risk import Failure, Move, Risk, Shipment


@attrs.frozen(kw_only=True, eq=False)
class Cover:
    """How a plan makes up for failed sites."""

    extra_cost: float
    lost: float
    load: Floats
    """By site, what counts against its capacity meanwhile."""
    moves: tuple[Move, ...] = ()
    shipments: tuple[Shipment, ...] = ()


class WaysRisk(Risk):
    """Someone who ignores failures opens each site at its largest level (the cheapest such), or
    as reliable where it has none, and arranges no cover."""

    @abstractmethod
    def exposed_lane_cost(self, plan: Plan) -> Floats:
        """Each assignment's usual lane, if its site is unreliable."""

    @abstractmethod
    def cover(self, plan: Plan, sites: Sequence[int]) -> Cover: ...

    @abstractmethod
    def cheapest_exposed_lanes(self) -> Floats:
        """By customer and site, the cheapest lane from an unreliable site while nothing fails."""

    def unit_cost(self, plan: Plan) -> Floats:
        problem, option = self.problem, plan.design[plan.site]
        direct = problem.primary_cost[plan.customer, plan.site]
        lane = np.where(option > RELIABLE, self.exposed_lane_cost(plan), direct)
        served = np.where(option == CLOSED, np.inf, lane + problem.handling_cost[plan.site])
        return np.where(plan.site == NONE, problem.lost_demand_cost or 0.0, served)

    def failures(self, plan: Plan) -> list[Failure]:
        problem, normal = self.problem, self.normal_cost(plan)
        return [
            attrs.evolve(
                self._played(plan, [site], normal),
                name=problem.site_ids[site],
                probability=float(problem.failure_probability[site]),
            )
            for site in np.flatnonzero(plan.design > RELIABLE).tolist()
        ]

    def can_fail(self, plan: Plan) -> Bools:
        """A hardened site never fails, but a user may ask what would happen: it keeps nothing."""
        return np.asarray(plan.design != CLOSED)

    def surviving(self, plan: Plan) -> Floats:
        """By site, the capacity that it keeps if it fails."""
        kept = self.problem.option_surviving_capacity[np.arange(len(plan.design)), plan.design]
        return np.where(plan.design == RELIABLE, 0.0, kept)

    def play(self, plan: Plan, sites: Sequence[int]) -> Failure:
        return self._played(plan, sites, self.normal_cost(plan))

    def amounts(self, plan: Plan) -> Floats:
        return self.problem.demand[plan.customer] * plan.share

    def normal_load(self, plan: Plan) -> Floats:
        """By site, what counts against its capacity in a normal year."""
        problem, used = self.problem, plan.site != NONE
        served = np.bincount(plan.site[used], self.amounts(plan)[used], problem.n_sites)
        counted = problem.direct_uses_capacity | (plan.design != RELIABLE)
        return np.where(counted, served, 0.0)

    def ignoring_failures(self) -> dict[str, Any]:
        problem = self.problem
        chosen = (np.arange(problem.n_sites), self._unprotected_options)
        unreliable = self._unprotected_options > RELIABLE
        limited = unreliable | problem.direct_uses_capacity
        return {
            "model": "facility",
            "reliable_cost": problem.option_cost[chosen],
            "reliable_capacity": np.where(limited, problem.option_capacity[chosen], np.inf),
            "direct_uses_capacity": True,
            "level_cost": np.inf,
            "level_capacity": np.inf,
            "capacity_loss": 1.0,
            "primary": np.where(unreliable, self.cheapest_exposed_lanes(), problem.primary_cost),
            "backup": TimesPrimary(1.0),
            "transfer": None,
            "links": (),
        }

    def as_built(self, plan: Plan) -> Plan:
        design = np.where(plan.design == CLOSED, CLOSED, self._unprotected_options)
        return attrs.evolve(plan, design=design)

    @cached_property
    def _unprotected_options(self) -> Ints:
        problem = self.problem
        options = np.full(problem.n_sites, RELIABLE)
        for site, costs in enumerate(problem.level_cost):
            offered = np.flatnonzero(np.isfinite(costs))
            if len(offered):
                by_size = np.lexsort((costs[offered], -problem.level_capacity[site, offered]))
                options[site] = RELIABLE + 1 + offered[by_size[0]]
        return options

    def _played(self, plan: Plan, sites: Sequence[int], normal: float) -> Failure:
        problem, cover = self.problem, self.cover(plan, sites)
        chosen = (np.arange(problem.n_sites), plan.design)
        capacity = problem.option_capacity[chosen]
        capacity[list(sites)] = self.surviving(plan)[list(sites)]
        full = (capacity > 0) & (capacity < math.inf) & (cover.load >= capacity * (1 - TOLERANCE))
        full &= np.isin(chosen[0], sites) | (cover.load > self.normal_load(plan))
        return Failure(
            failed=tuple(problem.site_ids[site] for site in sites),
            cost=normal + cover.extra_cost,
            extra_cost=cover.extra_cost,
            moves=cover.moves,
            shipments=cover.shipments,
            lost_demand=cover.lost,
            full_sites=tuple(problem.site_ids[site] for site in np.flatnonzero(full)),
        )
