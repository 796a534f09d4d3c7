"""What a random problem may use beyond the basics, with limits that often bind."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from rfldp_core.domain.lanes import PerDistance
from rfldp_core.domain.problem import Problem

Fields = dict[str, Any]
Rng = np.random.Generator


class Feature(NamedTuple):
    needs: str | None
    """Its name in `takes`."""
    changes: Callable[[Fields, Rng], Fields]


def _by_site(name: str, most: Callable[[Fields], float]) -> Callable[[Fields, Rng], Fields]:
    def changes(fields: Fields, rng: Rng) -> Fields:
        sites = len(fields["reliable_cost"])
        return {name: rng.uniform(0, most(fields), sites).round() * (rng.random(sites) < 0.7)}

    return changes


def _lost_at(*prices: float) -> Callable[[Fields, Rng], Fields]:
    return lambda fields, rng: {"lost_demand_cost": float(rng.choice(prices))}


def _some_split(fields: Fields, rng: Rng) -> Fields:
    return {"split": rng.choice([0, 1, np.nan], len(fields["demand"]))}


def road_distances(shape: tuple[int, ...], rng: Rng) -> Any:
    return np.where(rng.random(shape) < 0.1, np.inf, rng.integers(0, 20, shape))


def _roads(fields: Fields, rng: Rng) -> Fields:
    lanes = PerDistance(1.0, float(rng.integers(2)), rng.choice([15.0, np.inf]))
    distances = road_distances(fields["primary"].shape, rng)
    return {"distances": distances} | ({"primary": lanes} if rng.random() < 0.5 else {})


FEATURES = {
    "handling": Feature("handling_cost", _by_site("handling_cost", lambda fields: 6)),
    "closing": Feature(
        "closing_cost", _by_site("closing_cost", lambda fields: 3 * fields["demand"].sum())
    ),
    "cheap_loss": Feature("lost_demand_cost", _lost_at(0, 6, 10, 14, 17.5)),
    "dear_loss": Feature("lost_demand_cost", _lost_at(20, 25, 40, 100, 1000)),
    "split": Feature("split_demand", lambda fields, rng: {"split_demand": True}),
    "some_split": Feature("split_demand", _some_split),
    "roads": Feature(None, _roads),
}


def _some_sites(problem: Problem, rng: Rng) -> list[str]:
    count = rng.integers(1, problem.n_sites + 1)
    return [problem.site_ids[site] for site in rng.permutation(problem.n_sites)[:count]]


def _site_count(problem: Problem, rng: Rng) -> Fields:
    sites = _some_sites(problem, rng) if rng.random() < 0.4 else None
    count = len(sites or problem.site_ids)
    least, most = sorted(rng.integers(0 if sites else 1, count + 1, 2).tolist())
    limits = [{"min": most}, {"max": least}, {"min": least, "max": most}][rng.integers(3)]
    return {"sites": sites, "kind": str(rng.choice(["open", "reliable"])), **limits}


def _hardening_budget(problem: Problem, rng: Rng) -> Fields:
    cost = np.nan_to_num(problem.reliable_cost, posinf=0.0)
    if rng.random() < 0.6:
        return {"max": round(float(rng.choice(cost) * rng.choice([0.9, 1, 1.5])))}
    spend = {site: int(rng.integers(0, 5)) for site in _some_sites(problem, rng)}
    return {"max": int(rng.integers(0, 6)), "spend": spend}


def _min_throughput(problem: Problem, rng: Rng) -> Fields:
    some = problem.demand[rng.random(problem.n_customers) < 0.4].sum()
    least = some if rng.random() < 0.5 else round(problem.demand.sum() * rng.uniform(0.2, 0.6))
    return {"min": float(least), "sites": _some_sites(problem, rng) if rng.random() < 0.3 else None}


def _service(problem: Problem, rng: Rng) -> Fields:
    assert problem.lane_distance is not None
    within = int(rng.integers(4, 16))
    reachable = problem.demand[(problem.lane_distance <= within).any(axis=1)].sum()
    most = reachable / (problem.demand.sum() or 1)
    return {"within": within, "share": min(float(most * rng.choice([0.5, 0.7, 0.9, 1])), 1.0)}


RULES: dict[str, tuple[str, Callable[[Problem, Rng], Fields]]] = {
    "site_count": ("site_rules", _site_count),
    "hardening_budget": ("site_rules", _hardening_budget),
    "min_throughput": ("lane_rules", _min_throughput),
    "service": ("lane_rules", _service),
}
"""By type: its name in `takes`, and its fields for a problem that has distances."""


def with_distances(problem: Problem, rng: Rng) -> Problem:
    if problem.lane_distance is not None:
        return problem
    return problem.replace(distances=road_distances(problem.primary_cost.shape, rng))
