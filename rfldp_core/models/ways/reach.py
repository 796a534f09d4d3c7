"""Whether a design gives every customer a way, and the feasibility cuts of one with no plan."""

import numpy as np

from rfldp_core.domain.arrays import Bools, Floats, Ints
from rfldp_core.domain.plan import CLOSED, RELIABLE
from rfldp_core.domain.problem import Problem
from rfldp_core.models.ways.rates import Rates
from rfldp_core.toolkit.site_options import only

_MOST_REGIONS = 20  # of one kind, from one design


class Reach:
    """The lanes of the customers that some option cannot serve. Often there are none."""

    def __init__(self, rates: Rates) -> None:
        problem = rates.problem
        offered = np.isfinite(problem.option_cost[:, RELIABLE:])
        smallest = problem.option_capacity[:, RELIABLE:].min(where=offered, initial=np.inf)
        primary, backup = np.isfinite(problem.primary_cost), np.isfinite(problem.backup_cost)
        picky = ~(primary & backup).all(axis=1) | (rates.unsplit > smallest)
        self._problem, self._pooled, self._capacity = problem, rates.pooled, rates.capacity
        self._demand = rates.unsplit[picky, None]
        self._primary, self._backup = primary[picky], backup[picky]

    def missing(self, design: Ints, cost: Floats) -> tuple[int, int] | None:
        """The site and option that reach the most stranded customers for their cost, if any."""
        if not len(self._demand):
            return None
        problem = self._problem
        fits = self._demand <= self._capacity[np.arange(len(design)), design]
        reliable, unreliable = design == RELIABLE, design > RELIABLE
        direct = self._primary & (fits | (not problem.direct_uses_capacity))
        pooled = self._pooled
        lanes = self._backup if pooled else self._primary
        has_site = (lanes & fits)[:, unreliable].any(axis=1)
        has_backup = (self._backup & fits)[:, reliable].any(axis=1) | pooled
        stranded = ~(direct[:, reliable].any(axis=1) | (has_site & has_backup))
        if not stranded.any():
            return None

        holds = self._demand[stranded, :, None] <= self._capacity
        helps = holds & lanes[stranded, :, None] & has_backup[stranded, None, None]
        as_backup = self._backup[stranded] & has_site[stranded, None] & (not pooled)
        helps[:, :, RELIABLE] = as_backup & holds[:, :, RELIABLE] | self._primary[stranded] & (
            holds[:, :, RELIABLE] | (not problem.direct_uses_capacity)
        )
        helped = helps.sum(axis=0)
        helped[:, CLOSED] = 0
        helped[reliable] = 0
        price = np.where(helped > 0, cost / np.maximum(helped, 1), np.inf)
        site, option = np.unravel_index(price.argmin(), price.shape)
        return (int(site), int(option)) if price[site, option] < np.inf else None


def feasibility_cuts(rates: Rates, design: Ints) -> list[Bools]:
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
