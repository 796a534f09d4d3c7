"""`planar` instances that use one feature each, like instances/planar-*-500x50-1-*.json."""

import numpy as np

from rfldp_core.studies import generate
from rfldp_core.studies.families import SIDE


def variant(name, model, customers, sites, seed):
    """The `planar` instance of this size and seed, with one of `VARIANTS`."""
    plain = generate("planar", model=model, customers=customers, sites=sites, seed=seed)
    changes = VARIANTS[name](plain, np.random.default_rng([seed, 3]))
    return plain.replace(name=f"{plain.name}-{name}", **changes)


def _spacing(problem):
    return SIDE / np.sqrt(problem.n_sites)


def _share(problem):
    return problem.demand.sum() / problem.n_sites


def _handling_closing_lost(problem, rng):
    rate, sites = 0.02 * _spacing(problem), problem.n_sites
    lease = rng.uniform(0, 1.2, sites) * rate * _share(problem)
    return {
        "handling_cost": rng.uniform(0, rate, sites).round(2),
        "closing_cost": np.where(rng.random(sites) < 0.5, lease, 0).round(),
        "lost_demand_cost": round(3.7 * rate, 2),
    }


def _split(problem, rng):
    return {"split_demand": True}


def _count(problem, rng):
    sites = problem.n_sites
    half = rng.choice(problem.site_ids, (sites + 1) // 2, replace=False).tolist()
    return {
        "rules": [
            {"type": "site_count", "min": round(0.8 * sites)},
            {"type": "site_count", "kind": "reliable", "sites": half, "max": -(-sites * 2 // 25)},
        ]
    }


def _budget(problem, rng):
    """Somewhat more than the least: `facility` backs up all demand, and `link` needs one site."""
    spend = rng.integers(50, 151, problem.n_sites)
    most = 3 * spend.min()
    if problem.model == "facility":
        order = np.argsort(spend / problem.reliable_capacity)
        enough = np.searchsorted(problem.reliable_capacity[order].cumsum(), problem.demand.sum())
        most = 1.3 * spend[order[: enough + 1]].sum()
    amounts = dict(zip(problem.site_ids, spend.tolist(), strict=True))
    return {"rules": [{"type": "hardening_budget", "max": int(most), "spend": amounts}]}


def _throughput(problem, rng):
    return {"rules": [{"type": "min_throughput", "min": round(1.3 * _share(problem))}]}


def _service(problem, rng):
    """Nearly all the demand that has any site within reach."""
    within = round(0.6 * _spacing(problem))
    reached = np.average(problem.lane_distance.min(axis=1) <= within, weights=problem.demand)
    share = round(max(float(reached) - 0.05, 0), 3)
    return {"rules": [{"type": "service", "within": within, "share": share}]}


VARIANTS = {
    "handling-closing-lost": _handling_closing_lost,
    "split": _split,
    "count": _count,
    "budget": _budget,
    "throughput": _throughput,
    "service": _service,
}
