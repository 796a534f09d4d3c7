"""Playing the failure of chosen sites: who moves where, and what that costs."""

import math
from collections.abc import Iterable
from typing import Any

import attrs
import numpy as np
from attrs import frozen

from rfldp_core.domain.errors import InputError, show, suggest
from rfldp_core.domain.plan import CLOSED, NONE, RELIABLE, Plan
from rfldp_core.domain.problem import Problem
from rfldp_core.studies.risk.exposure import cost_exposure, move_costs


@frozen(kw_only=True)
class Move:
    """A customer that goes from its failed `site` to its `backup` (`facility` model)."""

    customer: str
    demand: float
    site: str
    backup: str
    extra_cost: float


@frozen(kw_only=True)
class Shipment:
    """A transfer that the failed site `target` draws from `source` (`link` model)."""

    source: str
    target: str
    amount: float
    extra_cost: float


@frozen(kw_only=True)
class Scenario:
    """A year in which the sites in `failed` fail, and nothing else does."""

    failed: tuple[str, ...]
    cost: float
    extra_cost: float
    moves: tuple[Move, ...]
    shipments: tuple[Shipment, ...]

    def to_dict(self) -> dict[str, Any]:
        return attrs.asdict(self)


class Playbook:
    """What a feasible plan does when sites fail."""

    def __init__(self, problem: Problem, plan: Plan) -> None:
        self.problem, self.plan = problem, plan
        self.exposure = cost_exposure(problem, plan)
        self.move_costs = move_costs(problem, plan)

    def play(self, sites: list[int]) -> Scenario:
        problem, plan, ids = self.problem, self.plan, self.problem.site_ids
        moves = tuple(
            Move(
                customer=problem.customer_ids[customer],
                demand=float(problem.demand[customer]),
                site=ids[site],
                backup=ids[plan.backup[customer]],
                extra_cost=float(self.move_costs[customer]),
            )
            for site in sites
            for customer in np.flatnonzero((plan.site == site) & (plan.backup != NONE))
        )
        shipments = tuple(
            Shipment(
                source=ids[source],
                target=ids[target],
                amount=amount,
                extra_cost=float(problem.transfer_cost[source, target] * amount),
            )
            for source, target, amount in plan.transfers
            if amount and target in sites
        )
        extra = math.fsum(self.exposure.effect[site] for site in sites)
        return Scenario(
            failed=tuple(ids[site] for site in sites),
            cost=self.exposure.normal + extra,
            extra_cost=extra,
            moves=moves,
            shipments=shipments,
        )

    def find(self, names: Iterable[str]) -> list[int]:
        """The positions of the named sites, each of which must be able to fail."""
        ids, design = self.problem.site_ids, self.plan.design
        fallible = [ids[site] for site in np.flatnonzero(design > RELIABLE)]
        sites = []
        for name in names:
            if name in fallible:
                sites.append(ids.index(name))
                continue
            if name not in ids:
                fault, near = "the instance has no such site", str(name)
            elif design[ids.index(name)] == CLOSED:
                fault, near = "this plan does not open it", ""
            else:
                fault, near = "it is reliable in this plan, so it never fails", ""
            remedy = suggest(near, fallible) if fallible else "The plan has no unreliable site."
            raise InputError(f"cannot fail {show(name)}: {fault}. {remedy}")
        return list(dict.fromkeys(sites))
