"""From a design and its assignments to a whole plan: the links and the transfers follow."""

from collections.abc import Callable

import numpy as np

from rfldp_core.domain.arrays import Floats, Ints
from rfldp_core.domain.lanes import scale_lanes
from rfldp_core.domain.plan import NONE, RELIABLE, Plan
from rfldp_core.domain.pricing import check
from rfldp_core.domain.problem import Problem
from rfldp_core.models.ways.transport import route

Router = Callable[[Floats, Floats, Floats, Floats, Floats, Ints], None]


def cheapest_links(problem: Problem) -> tuple[Floats, Ints]:
    """Each lane's expected unit cost from an unreliable site in `link`, and the link for it."""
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


def transfer_unit_costs(problem: Problem) -> Floats:
    """The expected cost of planning one unit of transfer, by source and target."""
    return scale_lanes(problem.transfer_cost, problem.failure_probability)


def assemble_plan(
    problem: Problem, design: Ints, site: Ints, backup: Ints | None = None
) -> Plan | None:
    """The cheapest plan with this design and these assignments; None if it breaks a rule."""
    return assemble_with(route, problem, design, site, backup)


def assemble_with(
    router: Router, problem: Problem, design: Ints, site: Ints, backup: Ints | None
) -> Plan | None:
    design, site = np.asarray(design), np.asarray(site)
    if problem.model == "link":
        _, link = _cheapest_links(problem, (np.arange(len(site)), site))
        link[design[site] <= RELIABLE] = NONE
        transfers = _transfers(router, problem, design, site)
        plan = Plan(design=design, site=site, link=link, transfers=transfers)
    else:
        backup = np.full(len(site), NONE) if backup is None else backup
        plan = Plan(design=design, site=site, backup=backup)
    return plan if check(problem, plan).feasible else None


def _transfers(
    router: Router, problem: Problem, design: Ints, site: Ints
) -> list[tuple[int, int, float]]:
    served = np.bincount(site[site != NONE], problem.demand[site != NONE], problem.n_sites)
    surviving = problem.option_surviving_capacity[np.arange(problem.n_sites), design]
    sources = np.flatnonzero(design == RELIABLE)
    targets = np.flatnonzero((design > RELIABLE) & (served > surviving * (1 + 1e-13)))
    spare = surviving[sources] - served[sources] * problem.direct_uses_capacity
    flow = np.zeros((len(sources), len(targets)))
    unit_cost = np.ascontiguousarray(transfer_unit_costs(problem)[np.ix_(sources, targets)])
    scratch = np.empty((2, problem.n_sites)), np.empty((3, problem.n_sites), np.int64)
    router(unit_cost, spare, served[targets] - surviving[targets], flow, *scratch)
    return [(sources[r], targets[k], flow[r, k]) for r, k in np.argwhere(flow > 0)]
