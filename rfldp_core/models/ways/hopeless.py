"""From one design that cannot serve everyone to all that fail as it does."""

import numpy as np

from rfldp_core.domain.arrays import Bools, Ints
from rfldp_core.domain.plan import CLOSED, RELIABLE
from rfldp_core.domain.problem import Problem
from rfldp_core.models.ways.rates import Rates
from rfldp_core.toolkit.site_options import only

_MOST_REGIONS = 20  # of one kind, from one design


def hopeless_regions(rates: Rates, design: Ints) -> list[Bools]:
    problem = rates.problem
    stranding = [] if rates.loses else _stranding(rates, design)
    if stranding or "lane_rules" in problem.features:  # under a lane rule, fewer sites can help
        return stranding or [only(problem, design)]
    return [_no_larger(problem, design)]


def _stranding(rates: Rates, design: Ints) -> list[Bools]:
    """For a customer without a way: the designs that open none of the sites with a lane to it."""
    problem = rates.problem
    primary, backup = np.isfinite(problem.primary_cost), np.isfinite(problem.backup_cost)
    # Each need is met by a reliable site on the first lanes, or an unreliable one on the second.
    if rates.pooled:
        needs = [(primary, backup)]
    else:
        needs = [(primary, primary), (primary | backup, np.zeros_like(primary))]
    regions = []
    for reliable, unreliable in needs:
        met = (reliable & (design == RELIABLE)) | (unreliable & (design > RELIABLE))
        stranded = np.flatnonzero(~met.any(axis=1))
        choices = reliable[stranded].sum(axis=1) + unreliable[stranded].sum(axis=1)
        for customer in stranded[np.argsort(choices, kind="stable")[:_MOST_REGIONS]]:
            useless = np.ones(problem.option_cost.shape, bool)
            useless[:, RELIABLE] = ~reliable[customer]
            useless[:, RELIABLE + 1 :] = ~unreliable[customer, :, None]
            regions.append(useless)
    return regions


def _no_larger(problem: Problem, design: Ints) -> Bools:
    """Each site closed, or of the same kind with no more capacity before or after a failure."""
    options = np.arange(problem.option_cost.shape[1])
    region = np.sign(options - RELIABLE) == np.sign(design - RELIABLE)[:, None]
    for capacity in (problem.option_capacity, problem.option_surviving_capacity):
        region &= capacity <= capacity[np.arange(len(design)), design, None]
    return np.asarray(region | (options == CLOSED))
