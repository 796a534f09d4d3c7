"""What each site may be, and what that holds."""

import numpy as np

from rfldp_core.domain.arrays import Bools, Floats, Ints
from rfldp_core.domain.plan import CLOSED, RELIABLE
from rfldp_core.domain.problem import Problem

SLACK = 1e-12  # of a capacity, so that rounding in a sum cannot hide an exact fit


def useful_options(problem: Problem) -> Bools:
    """The options on offer, by site, less each level that another level makes needless."""
    cost, capacity = problem.option_cost, usable(problem, problem.option_capacity)
    surviving = usable(problem, problem.option_surviving_capacity)
    useful: Bools = np.isfinite(cost)
    levels = range(RELIABLE + 1, cost.shape[1])
    for level in reversed(levels):
        for other in levels:
            if other != level:
                useful[:, level] &= ~(
                    useful[:, other]
                    & (cost[:, other] <= cost[:, level])
                    & (capacity[:, other] >= capacity[:, level])
                    & (surviving[:, other] >= surviving[:, level])
                )
    return useful


def only(problem: Problem, design: Ints) -> Bools:
    """The mask of options that allows `design` and nothing else."""
    return np.asarray(np.arange(problem.option_cost.shape[1]) == np.asarray(design)[:, None])


def usable(problem: Problem, capacity: Floats) -> Floats:
    """Capacities as kernels take them: finite, since no site can use more than all demand."""
    return np.asarray(np.minimum(capacity, problem.demand.sum()) * (1 + SLACK))


def covering_row(problem: Problem) -> tuple[Floats, float]:
    """Each option's part in covering the demand when all unreliable sites fail, and the need."""
    cover = usable(problem, problem.option_surviving_capacity)
    return cover, float(problem.demand.sum()) if problem.direct_uses_capacity else 0.0


def cost_ceiling(problem: Problem) -> float:
    """More than any plan can cost, so that a bound above it proves that there is no plan."""

    def dearest(costs: Floats) -> Floats:
        return np.asarray(costs.max(axis=1, where=np.isfinite(costs), initial=0.0))

    unit = dearest(problem.primary_cost) + dearest(problem.backup_cost)
    unit += problem.holding_cost.max() + dearest(problem.transfer_cost).max()
    return float(1.01 * (problem.demand @ unit + dearest(problem.option_cost).sum())) or 1.0


def obeys_site_rules(problem: Problem, design: Ints) -> bool:
    """Whether the design is on offer, has a reliable site and keeps to `max_sites`."""
    offered = np.isfinite(problem.option_cost[np.arange(problem.n_sites), design]).all()
    few = problem.max_sites is None or np.count_nonzero(design != CLOSED) <= problem.max_sites
    return bool(offered and few and (design == RELIABLE).any())
