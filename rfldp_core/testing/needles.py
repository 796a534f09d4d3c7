"""Problems with a planted plan that a restricted search misses, and a heuristic too.

The plan uses four sites, each at another option, and fills them almost exactly: a subset sum that
local search does not find, so clamping a bound to the best plan cannot hide an error. Many decoys
look better than those four: they are nearer to every customer, or cheaper to open.
"""

from collections.abc import Iterator

import numpy as np

from rfldp_core.domain.plan import NONE, RELIABLE
from rfldp_core.domain.problem import Problem
from rfldp_core.testing.reference import cost_of
from rfldp_core.toolkit import assemble_plan

_CUSTOMERS, _DECOYS, _NEEDLES = 32, 35, 4
_SPARE = 1e-5  # of each capacity, which keeps the plan clear of an engine's tolerance

# A decoy's lanes and fixed cost, and then a needle's. Fixed costs are by the unit of all demand.
_LOOKS = {"far": (1.0, 10.0, 3.0, 0.05), "dear": (5.0, 0.01, 1.0, 0.5)}


def needles() -> Iterator[tuple[Problem, float]]:
    """Each problem, and the cost of its planted plan."""
    for model in ("facility", "link"):
        for look in _LOOKS:
            yield _needle(model, look)


def _needle(model: str, look: str) -> tuple[Problem, float]:
    rng = np.random.default_rng(0)
    decoy_lane, decoy_cost, needle_lane, needle_cost = _LOOKS[look]
    demand, sites = rng.uniform(10, 20, _CUSTOMERS), _DECOYS + _NEEDLES + 1
    hub, *used = rng.permutation(sites)[: _NEEDLES + 1].tolist()
    home, total = rng.permutation(_CUSTOMERS) % _NEEDLES, demand.sum()
    load = np.bincount(home, demand) * (1 + _SPARE)

    primary = decoy_lane + rng.random((_CUSTOMERS, sites))
    primary[:, used], primary[:, hub] = needle_lane, 7.0
    cost, capacity = np.full((sites, _NEEDLES), np.inf), np.full((sites, _NEEDLES), 2 * total)
    cost[:, 0], cost[hub, 0] = decoy_cost * total, 0.0
    above = np.arange(_NEEDLES) - np.arange(_NEEDLES)[:, None]  # needle k is best at option k
    cost[used] = needle_cost * total * np.where(above > 0, 1.5 + 0.1 * above, 1 + 0.05 * above)
    capacity[used] = load[:, None] * np.where(above > 0, 1 + 0.1 * above, 2.0**above)
    problem = Problem(
        name=f"{model}-{_CUSTOMERS}x{sites}-{look}-sites",
        model=model,
        demand=demand,
        primary=primary,
        transfer=1.0 if model == "link" else None,
        failure_probability=0.001,
        reliable_cost=cost[:, 0],
        reliable_capacity=capacity[:, 0],
        level_cost=cost[:, 1:],
        level_capacity=capacity[:, 1:],
        capacity_loss=0.0,
    )
    design = np.zeros(sites, int)
    design[hub], design[used] = RELIABLE, RELIABLE + np.arange(_NEEDLES)
    plan = assemble_plan(problem, design, np.array(used)[home], np.where(home > 0, hub, NONE))
    return problem, cost_of(problem, plan)
