"""Feasibility cuts: from one design that cannot serve everyone to all that fail as it does."""

import numpy as np

from rfldp_core import CLOSED, RELIABLE, Problem
from rfldp_crossdecomp.arrays import Bools, Ints
from rfldp_crossdecomp.cuts import Exclusion

_MOST_CUTS = 20  # of one kind, from one design


def feasibility_cuts(problem: Problem, design: Ints) -> list[Exclusion]:
    """Cuts against a design that obeys the site rules and yet has no plan."""
    return _lane_cuts(problem, design) or [Exclusion(_no_larger(problem, design))]


def _lane_cuts(problem: Problem, design: Ints) -> list[Exclusion]:
    """For a customer without a way: open one of the sites that have a lane to it."""
    primary, backup = np.isfinite(problem.primary_cost), np.isfinite(problem.backup_cost)
    # Each need is met by a reliable site on the first lanes, or an unreliable one on the second.
    if problem.model == "link":
        needs = [(primary, backup)]
    else:
        needs = [(primary, primary), (primary | backup, np.zeros_like(primary))]
    cuts = []
    for reliable, unreliable in needs:
        met = (reliable & (design == RELIABLE)) | (unreliable & (design > RELIABLE))
        stranded = np.flatnonzero(~met.any(axis=1))
        choices = reliable[stranded].sum(axis=1) + unreliable[stranded].sum(axis=1)
        for customer in stranded[np.argsort(choices, kind="stable")[:_MOST_CUTS]]:
            useless = np.ones(problem.option_cost.shape, bool)
            useless[:, RELIABLE] = ~reliable[customer]
            useless[:, RELIABLE + 1 :] = ~unreliable[customer, :, None]
            cuts.append(Exclusion(useless))
    return cuts


def _no_larger(problem: Problem, design: Ints) -> Bools:
    """Each site closed, or of the same kind with no more capacity before or after a failure."""
    options = np.arange(problem.option_cost.shape[1])
    region = np.sign(options - RELIABLE) == np.sign(design - RELIABLE)[:, None]
    for capacity in (problem.option_capacity, problem.option_surviving_capacity):
        region &= capacity <= capacity[np.arange(len(design)), design, None]
    return np.asarray(region | (options == CLOSED))
