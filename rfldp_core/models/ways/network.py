"""Turning a problem into the arrays that the Lagrangian kernels read."""

import numpy as np

from rfldp_core.domain.arrays import Floats
from rfldp_core.domain.lanes import scale_lanes
from rfldp_core.domain.plan import RELIABLE
from rfldp_core.domain.problem import Problem
from rfldp_core.models.ways.kernels.network import Lanes, Network
from rfldp_core.models.ways.plans import cheapest_links, transfer_unit_costs
from rfldp_core.toolkit.site_options import covering_row, usable


def build_network(problem: Problem) -> Network:
    demand, link_model = problem.demand, problem.model == "link"
    capacity = usable(problem, problem.option_capacity)
    surviving = usable(problem, problem.option_surviving_capacity)
    holds = np.where(np.isfinite(problem.option_cost), capacity, -1.0)
    reliable, unreliable = holds[:, RELIABLE], holds[:, RELIABLE + 1 :].max(axis=1, initial=-1.0)
    serves = reliable if problem.direct_uses_capacity else np.where(reliable < 0, -1.0, np.inf)
    direct = _lanes(demand, problem.primary_cost, serves)
    backup = _no_lanes(len(demand))
    if link_model:
        exposed = _lanes(demand, cheapest_links(problem)[0], unreliable)
    elif unreliable.max() < 0:
        exposed = _no_lanes(len(demand))
    else:
        exposed, backup = _facility_lanes(problem, reliable, unreliable)

    most_lost = (capacity - surviving).max(axis=1) * link_model
    transfer_cost = scale_lanes(transfer_unit_costs(problem).T, most_lost[:, None])
    transfer_cost[most_lost == 0] = np.inf
    cover, need = covering_row(problem)
    mean_demand = float(demand.mean()) or 1.0
    per_site = max(problem.n_customers / problem.n_sites, 1.0)
    return Network(
        link_model=link_model,
        direct_uses_capacity=problem.direct_uses_capacity,
        demand=demand.copy(),
        per_demand=1 / np.maximum(demand, 1e-100),
        direct=direct,
        exposed=exposed,
        backup=backup,
        failure_probability=problem.failure_probability.copy(),
        holding_cost=problem.holding_cost - problem.holding_cost.min(),
        transfer_cost=np.ascontiguousarray(transfer_cost),
        most_lost=most_lost,
        fixed_cost=problem.option_cost.copy(),
        capacity=capacity,
        surviving=surviving,
        cover=cover,
        need=need,
        max_sites=float(problem.n_sites if problem.max_sites is None else problem.max_sites),
        typical_cost=_typical_cost(problem, direct, exposed),
        row_scale=np.concatenate(
            [demand / mean_demand + 0.05, [0, per_site, per_site], most_lost / mean_demand]
        ),
    )


def _lanes(demand: Floats, unit_cost: Floats, holds: Floats) -> Lanes:
    """Sorted lanes, without those to sites that could never hold the customer.

    Each row ends in a forbidden lane, so a loop over the cheap ones always meets its end.
    """
    cost = np.full((len(demand), len(holds) + 1), np.inf)
    usable_lanes = np.isfinite(unit_cost) & (demand[:, None] <= holds)
    np.multiply(unit_cost, demand[:, None], out=cost[:, :-1], where=usable_lanes)
    site = np.minimum(np.argsort(cost, axis=1), len(holds) - 1).astype(np.int16)
    cost.sort(axis=1)
    return Lanes(site, cost)


def _no_lanes(customers: int) -> Lanes:
    return Lanes(np.zeros((customers, 1), np.int16), np.full((customers, 1), np.inf))


def _facility_lanes(problem: Problem, reliable: Floats, unreliable: Floats) -> tuple[Lanes, Lanes]:
    """Primary lanes with the least that a backup could add, and backup lanes with the rest."""
    demand, risk = problem.demand, problem.failure_probability
    backup_cost = np.where(demand[:, None] <= reliable, problem.backup_cost, np.inf)
    nearest = backup_cost.min(axis=1, keepdims=True)
    backed = np.isfinite(nearest)
    nearest[~backed] = 0.0
    exposed = scale_lanes(problem.primary_cost, 1 - risk) + risk * nearest
    exposed += np.where(backed, problem.holding_cost.min(), np.inf)
    return _lanes(demand, exposed, unreliable), _lanes(demand, backup_cost - nearest, reliable)


def _typical_cost(problem: Problem, direct: Lanes, exposed: Lanes) -> float:
    cheapest = np.minimum(direct.cost[:, 0], exposed.cost[:, 0])
    fixed = problem.option_cost[np.isfinite(problem.option_cost) & (problem.option_cost > 0)]
    typical = cheapest[np.isfinite(cheapest)].sum() + (np.median(fixed) if len(fixed) else 0)
    return float(typical or direct.cost.max(where=np.isfinite(direct.cost), initial=0.0) or 1.0)
