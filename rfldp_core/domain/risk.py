"""What a model says about failures, for `stress`, `strategies`, `frontier` and the outputs."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar

import attrs
import numpy as np
from attrs import frozen

from rfldp_core.domain.arrays import Bools, Floats
from rfldp_core.domain.plan import CLOSED, RELIABLE, Plan
from rfldp_core.domain.problem import Problem


@frozen(kw_only=True)
class Move:
    """Demand that goes to another site in a failure.

    Args:
        customer: The customer's id.
        demand: What moves: units, times the size of a product.
        site: The id of the usual site. None is not served.
        backup: The id of the site that takes over. None is not served.
        extra_cost: What the move adds to a year's cost.
        product: The product's id, where the problem lists products.

    Example:
        >>> move = Move(customer="Bath", demand=80, site="South", backup="North", extra_cost=2680)
    """

    customer: str
    demand: float
    site: str | None
    backup: str | None
    extra_cost: float
    product: str | None = None


@frozen(kw_only=True)
class Shipment:
    """What one site sends to another because of a failure, such as a transfer in `link`.

    Args:
        source: The id of the site that sends.
        target: The id of the site that receives.
        amount: What is sent: units, times the size of a product.
        extra_cost: What it adds to a year's cost.
        product: The product's id, where the problem lists products.

    Example:
        >>> shipment = Shipment(source="North", target="South", amount=40, extra_cost=600)
    """

    source: str
    target: str
    amount: float
    extra_cost: float
    product: str | None = None


@frozen(kw_only=True)
class Failure:
    """A state in which the sites in `failed` are hit, and nothing else is.

    Costs and amounts are those of a whole year in that state. Costs include lost demand where
    the problem has a `lost_demand_cost`.

    Args:
        failed: The ids of the sites that are hit.
        cost: The cost of a year in that state.
        extra_cost: How much that is above a normal year.
        moves: Each `Move` of demand.
        shipments: Each `Shipment` that it calls for.
        name: The event's id, or the site's. It is empty when sites were chosen to `play`.
        probability: Its chance in a year, or its share of the year where states are exclusive.
        lost_demand: What is lost beyond what is not served in a normal year.
        full_sites: The sites that then have no room left. A model may leave out those that play
            no part.
        days: How long it lasts each time, or 0. A site's own failure takes its `outage_days`.

    Example:
        >>> failures = rfldp.playbook(problem, result.plan).failures
        >>> worst = max(failures, key=lambda failure: failure.extra_cost)
    """

    failed: tuple[str, ...]
    cost: float
    extra_cost: float
    moves: tuple[Move, ...]
    shipments: tuple[Shipment, ...]
    name: str = ""
    probability: float = 0.0
    lost_demand: float = 0.0
    full_sites: tuple[str, ...] = ()
    days: float = 0.0

    def to_dict(self) -> dict[str, Any]:
        """Its fields, as JSON can hold them."""
        return attrs.asdict(self)


def fixed_costs(problem: Problem, plan: Plan) -> Floats:
    """By site, what its option costs. It is infinite for an option that is not offered."""
    fixed = problem.option_cost[np.arange(problem.n_sites), plan.design]
    return np.where(plan.design == CLOSED, problem.closing_cost, fixed)


class Risk(ABC):
    """What failures do to the plans of one problem. Write `unit_cost` and `failures`.

    A plan may break rules: what it fails to protect is lost, and an overloaded site carries its
    load in a normal year. For a feasible plan, `normal_cost` plus each failure's `probability`
    times its `extra_cost` is the expected cost. That is the objective, but for risk aversion.

    Args:
        problem: The problem, which is kept as `problem`.

    Example:
        >>> risk = problem.definition.risk(problem)
        >>> risk.normal_cost(result.plan) <= result.objective
        True
    """

    exclusive: ClassVar[bool] = False
    """True if one failure happens at a time, for its share of the year; then write `play` too.
    False if each strikes independently for the whole year, and their effects add."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem

    # What happens to a plan

    @abstractmethod
    def unit_cost(self, plan: Plan) -> Floats:
        """A unit of each assignment while nothing fails, with handling.

        It is `lost_demand_cost`, or 0, without a site, and infinite on a forbidden lane.
        """

    @abstractmethod
    def failures(self, plan: Plan) -> Sequence[Failure]:
        """Each way in which sites fail."""

    def lane_failures(self, plan: Plan) -> tuple[Floats, Floats]:
        """By assignment, the chance that its lane fails independently, and the extra cost."""
        return np.zeros(len(plan.site)), np.zeros(len(plan.site))

    def normal_cost(self, plan: Plan) -> float:
        """A year in which nothing fails, without the parts that have no price."""
        fixed, unit = fixed_costs(self.problem, plan), self.unit_cost(plan)
        amount, priced = self.problem.demand[plan.customer] * plan.share, np.isfinite(unit)
        return math.fsum(fixed[np.isfinite(fixed)]) + math.fsum(amount[priced] * unit[priced])

    def completed(self, plan: Plan) -> Plan | None:
        """`plan` with the cheapest shipments and the best responses, or None to leave it be."""
        return None

    def can_fail(self, plan: Plan) -> Bools:
        """The sites that `play` takes."""
        return plan.design > RELIABLE

    def play(self, plan: Plan, sites: Sequence[int]) -> Failure:
        """The state in which just these sites fail together."""
        failed = tuple(self.problem.site_ids[site] for site in sites)
        alone = {each.failed: each for each in self.failures(plan)}
        parts = [alone[name,] for name in failed if (name,) in alone]
        extra = math.fsum(part.extra_cost for part in parts)
        return Failure(
            failed=failed,
            cost=self.normal_cost(plan) + extra,
            extra_cost=extra,
            moves=tuple(move for part in parts for move in part.moves),
            shipments=tuple(each for part in parts for each in part.shipments),
            lost_demand=math.fsum(part.lost_demand for part in parts),
            full_sites=tuple(dict.fromkeys(site for part in parts for site in part.full_sites)),
        )

    # Variants of the problem, as changes for `Problem.replace`. The core looks after the rules.

    def largest_weight(self) -> float:
        """The most by which every chance can be multiplied; infinite if nothing can fail."""
        problem = self.problem
        chances = problem.failure_probability[np.isfinite(problem.level_cost).any(axis=1)]
        return 1 / max(float(chances.max()), 1e-300) if chances.any() else math.inf

    def weighted(self, weight: float) -> dict[str, Any]:
        """The same plans, each at its normal cost plus `weight` times its expected extra cost."""
        return {"failure_probability": np.minimum(self.problem.failure_probability * weight, 1.0)}

    def ignoring_failures(self) -> dict[str, Any]:
        """The problem as seen by someone who believes that nothing fails."""
        return self.weighted(0.0)

    def covering_for_each_other(self) -> dict[str, Any] | None:
        """The problem if any open site could step in for another. None if it is that already."""
        return None

    def as_built(self, plan: Plan) -> Plan:
        """A plan for `ignoring_failures`, in the terms of the problem itself."""
        return plan
