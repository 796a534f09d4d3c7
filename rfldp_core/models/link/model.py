"""The `link` model (section 4.2.2 of Anand, 2017): its ways, its failures and its audit."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np
from attrs import evolve

from rfldp_core.domain.arrays import Floats, Ints
from rfldp_core.domain.errors import InputError, Remedy, quantity
from rfldp_core.domain.lanes import TRANSFER, Link, PerDistance, scale_lanes
from rfldp_core.domain.limits import TOLERANCE
from rfldp_core.domain.plan import NONE, RELIABLE, Plan, Transfer
from rfldp_core.domain.pricing import Audit
from rfldp_core.domain.problem import Problem
from rfldp_core.domain.risk import Shipment
from rfldp_core.models.ways.infeasibility import largest_over
from rfldp_core.models.ways.model import WaysModel
from rfldp_core.models.ways.rates import Batch, Rates, single_ways
from rfldp_core.models.ways.risk import Cover, WaysRisk
from rfldp_core.toolkit.site_options import usable
from rfldp_core.toolkit.transport import Router, new_transport


def cheapest_links(problem: Problem) -> tuple[Floats, Ints]:
    """The best link for each lane from an unreliable site.

    Args:
        problem: One of `link`.

    Returns:
        By customer and site, the expected unit cost, and the link or `NONE` for the safe one.

    Example:
        >>> cost, link = cheapest_links(problem)
    """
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


class LinkRisk(WaysRisk):
    def exposed_lane_cost(self, plan: Plan) -> Floats:
        safe = self.problem.backup_cost[plan.customer, plan.site]
        return np.where(np.isinf(safe), safe, _on_links(plan, self.problem.link_cost, safe))

    def lane_failures(self, plan: Plan) -> tuple[Floats, Floats]:
        problem, usual = self.problem, self.exposed_lane_cost(plan)
        chance = _on_links(plan, problem.link_failure_probability, np.zeros(len(usual)))
        exposed = (plan.site != NONE) & (plan.design[plan.site] > RELIABLE)
        used = exposed & np.isfinite(usual) & np.isfinite(chance)
        safe = problem.backup_cost[plan.customer, plan.site]
        extra = self.amounts(plan) * (np.where(used, safe, 0.0) - np.where(used, usual, 0.0))
        return np.where(used, chance, 0.0), extra

    def cover(self, plan: Plan, sites: Sequence[int]) -> Cover:
        problem, ids = self.problem, self.problem.site_ids
        chosen, load = (np.arange(len(ids)), plan.design), self.normal_load(plan)
        used = plan.site != NONE
        served = np.bincount(plan.site[used], self.amounts(plan)[used], len(ids))
        short, shipments = served - self.surviving(plan).clip(max=served), []
        for source, target, amount in plan.transfers:
            cost = float(problem.transfer_cost[source, target])
            sound = plan.design[source] == RELIABLE and cost < math.inf and 0 < amount < math.inf
            if sound and target in sites and source not in sites:
                load[source] += amount
                short[target] -= amount
                shipments.append(
                    Shipment(
                        source=ids[source],
                        target=ids[target],
                        amount=amount,
                        extra_cost=cost * amount,
                    )
                )
        rounding = np.where(plan.design == RELIABLE, 0, problem.option_capacity[chosen] * TOLERANCE)
        lost = math.fsum(short[site] for site in sites if short[site] > rounding[site])
        costs = [lost * (problem.lost_demand_cost or 0.0), *(each.extra_cost for each in shipments)]
        return Cover(extra_cost=math.fsum(costs), lost=lost, load=load, shipments=tuple(shipments))

    def largest_weight(self) -> float:
        problem = self.problem
        lanes = np.isfinite(problem.backup_cost) & np.isfinite(problem.level_cost).any(axis=1)
        links = zip(problem.link_cost, problem.link_failure_probability, strict=True)
        chances = [chance[lanes & np.isfinite(cost)].max(initial=0.0) for cost, chance in links]
        most = float(max(chances, default=0.0))
        return min(super().largest_weight(), 1 / max(most, 1e-300) if most else math.inf)

    def weighted(self, weight: float) -> dict[str, Any]:
        problem = self.problem
        links = zip(problem.links, problem.link_cost, problem.link_failure_probability, strict=True)
        scaled = [Link(link.id, cost, np.minimum(q * weight, 1)) for link, cost, q in links]
        return super().weighted(weight) | {"links": scaled}

    def cheapest_exposed_lanes(self) -> Floats:
        return self._cheapest[0]

    def as_built(self, plan: Plan) -> Plan:
        built = super().as_built(plan)
        exposed = (plan.site != NONE) & (built.design[plan.site] > RELIABLE)
        link = self._cheapest[1][plan.customer, plan.site]
        return attrs.evolve(built, link=np.where(exposed, link, NONE))

    @cached_property
    def _cheapest(self) -> tuple[Floats, Ints]:
        """By customer and site, the cost of the link that is cheapest while it works, and which."""
        lanes = self.problem.backup_cost.copy()
        link = np.full(lanes.shape, NONE)
        for index, cost in enumerate(self.problem.link_cost):
            cheaper = np.isfinite(lanes) & (cost < lanes)
            lanes[cheaper], link[cheaper] = cost[cheaper], index
        return lanes, link


def _on_links(plan: Plan, matrices: Sequence[Floats], otherwise: Floats) -> Floats:
    """Each assignment's entry in the matrix of its link."""
    values = otherwise.copy()
    for index, matrix in enumerate(matrices):
        users = plan.link == index
        values[users] = matrix[plan.customer[users], plan.site[users]]
    return values


if TYPE_CHECKING:
    from rfldp_core.toolkit.search.completer import Completer, Workbench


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
                "Give them, or add ",
                Remedy("settings", TRANSFER.rate, blank="RATE"),
                ".",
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
            fault = "does not run from an open hardened site to an open standard one"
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
