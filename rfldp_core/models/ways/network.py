"""Turning a problem into the arrays that the Lagrangian kernels read."""

import numpy as np

from rfldp_core.domain.arrays import Floats
from rfldp_core.domain.lanes import scale_lanes
from rfldp_core.domain.plan import RELIABLE
from rfldp_core.models.ways.kernels.network import Lanes, Network
from rfldp_core.models.ways.rates import Rates

_ROOMY = 25  # mean demands, in a reliable site
_LEAST_SCALE = 0.05  # of a customer's multiplier, beside one of mean demand


def build_network(rates: Rates) -> Network:
    problem, demand, capacity = rates.problem, rates.demand, rates.capacity
    holds = np.where(np.isfinite(rates.option_cost), capacity, -1.0)
    reliable, unreliable = holds[:, RELIABLE], holds[:, RELIABLE + 1 :].max(axis=1, initial=-1.0)
    serves = reliable if problem.direct_uses_capacity else np.where(reliable < 0, -1.0, np.inf)
    direct = _lanes(rates, rates.primary, serves)
    exposed = backup = _no_lanes(len(demand))
    if rates.pooled:
        exposed = _lanes(rates, rates.secondary, unreliable)
    elif unreliable.max() >= 0:
        exposed, backup = _backed_lanes(rates, reliable, unreliable)

    most_lost = (capacity - rates.surviving).max(axis=1) * rates.pooled
    transfer_cost = scale_lanes(rates.transfer.T, most_lost[:, None])
    transfer_cost[most_lost == 0] = np.inf
    mean_demand = float(demand.mean()) or 1.0
    scales = [
        demand / mean_demand + _LEAST_SCALE,
        np.zeros(1),
        most_lost / mean_demand,
        rates.rules.step,
    ]
    return Network(
        pooled=rates.pooled,
        direct_uses_capacity=problem.direct_uses_capacity,
        divisible=bool(problem.splittable[demand > 0].any()),
        demand=demand.copy(),
        per_demand=1 / np.maximum(demand, 1e-100),
        direct=direct,
        exposed=exposed,
        backup=backup,
        failure_probability=rates.failure_probability,
        holding_cost=rates.holding_cost - rates.holding_cost.min(),
        transfer_cost=np.ascontiguousarray(transfer_cost),
        most_lost=most_lost,
        fixed_cost=rates.option_cost,
        capacity=capacity,
        surviving=rates.surviving,
        roomy=(reliable > _ROOMY * mean_demand) & (unreliable.max() >= 0),
        least_demand=float(demand.min()),
        need=_rounded_need(rates),
        rules=rates.rules,
        typical_cost=_typical_cost(rates.option_cost, direct, exposed),
        row_scale=np.concatenate(scales),
    )


def _rounded_need(rates: Rates) -> float:
    """Where all options cover alike, the need is a whole number of them."""
    covers = np.unique(rates.surviving[np.isfinite(rates.option_cost) & (rates.surviving > 0)])
    if len(covers) != 1:
        return rates.need
    return max(float(np.ceil(rates.need / covers[0] - 1e-12) * covers[0] * (1 - 1e-12)), rates.need)


def _lanes(rates: Rates, unit_cost: Floats, holds: Floats) -> Lanes:
    """Sorted lanes, without those to sites that could never hold the customer.

    Each row ends in a forbidden lane, so a loop over the cheap ones always meets its end.
    """
    demand = rates.demand
    cost = np.full((len(demand), len(holds) + 1), np.inf)
    usable_lanes = np.isfinite(unit_cost) & (rates.unsplit[:, None] <= holds)
    np.multiply(unit_cost, demand[:, None], out=cost[:, :-1], where=usable_lanes)
    site = np.minimum(np.argsort(cost, axis=1), len(holds) - 1).astype(np.int16)
    cost.sort(axis=1)
    return Lanes(site, cost)


def _no_lanes(customers: int) -> Lanes:
    return Lanes(np.zeros((customers, 1), np.int16), np.full((customers, 1), np.inf))


def _backed_lanes(rates: Rates, reliable: Floats, unreliable: Floats) -> tuple[Lanes, Lanes]:
    """Primary lanes with the least that a backup could add, and backup lanes with the rest."""
    risk = rates.failure_probability
    backup_cost = np.where(rates.unsplit[:, None] <= reliable, rates.secondary, np.inf)
    nearest = backup_cost.min(axis=1, keepdims=True)
    backed = np.isfinite(nearest)
    nearest[~backed] = 0.0
    exposed = scale_lanes(rates.primary, 1 - risk) + risk * nearest
    exposed += np.where(backed, rates.holding_cost.min(), np.inf)
    return _lanes(rates, exposed, unreliable), _lanes(rates, backup_cost - nearest, reliable)


def _typical_cost(option_cost: Floats, direct: Lanes, exposed: Lanes) -> float:
    cheapest = np.minimum(direct.cost[:, 0], exposed.cost[:, 0])
    fixed = option_cost[np.isfinite(option_cost) & (option_cost > 0)]
    typical = cheapest[np.isfinite(cheapest)].sum() + (np.median(fixed) if len(fixed) else 0)
    return float(typical or direct.cost.max(where=np.isfinite(direct.cost), initial=0.0) or 1.0)
