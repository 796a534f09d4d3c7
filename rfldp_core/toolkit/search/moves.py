"""The neighbours of a design."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from rfldp_core.domain.arrays import Bools, Ints, read_only
from rfldp_core.domain.plan import CLOSED, RELIABLE
from rfldp_core.domain.problem import Problem
from rfldp_core.domain.supply_chain import PLANT

NEAR = 8  # sites that a swap looks at
_NEAR_MERGER = 3  # the same, for a merger or a supplier


class Moves:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem

    @cached_property
    def nearest(self) -> Ints:
        return read_only(_nearest_sites(self._problem))

    def at(self, design: Ints, site: int, allowed: Bools) -> Iterator[Ints]:
        yield from _changes_at(design, site, self.nearest, allowed)
        if design[site] == CLOSED:
            yield from self._with_a_plant(design, site, allowed)

    def _with_a_plant(self, design: Ints, site: int, allowed: Bools) -> Iterator[Ints]:
        """A site that no open plant supplies is worth nothing alone, so one opens with it."""
        cost = self._problem.supply_cost[:, :, site].min(axis=0)
        plants = np.flatnonzero(np.isfinite(cost) & (np.array(self._problem.role) == PLANT))
        if (design[plants] != CLOSED).any():
            return
        for plant in plants[np.argsort(cost[plants], kind="stable")[:_NEAR_MERGER]].tolist():
            own, theirs = (np.flatnonzero(allowed[each]) for each in (site, plant))
            if own.any() and theirs.any():
                yield _changed(design, site, own[-1], plant, theirs[-1])


def _nearest_sites(problem: Problem) -> Ints:
    """For each site, all sites by how cheaply they serve its own best customers: itself first.

    It goes by lanes, so it needs no coordinates.
    """
    lanes = problem.primary_cost[:: 1 + problem.n_customers // (20 * problem.n_sites)]
    inbound = problem.supply_cost.min(axis=0).T  # a site that is supplied counts as a customer
    lanes = np.vstack([lanes, inbound[np.isfinite(inbound).any(axis=1)]])
    allowed = np.isfinite(lanes)
    lanes = np.where(allowed, lanes, 2 * lanes.max(where=allowed, initial=1.0))
    lanes = lanes - lanes.min(axis=1, keepdims=True)
    few = min(2 * len(lanes) // problem.n_sites + 2, len(lanes))
    own = np.argpartition(lanes, few - 1, axis=0)[:few].T
    distance = np.array([lanes[customers].sum(axis=0) for customers in own])
    np.fill_diagonal(distance, -1.0)
    return np.argsort(distance, axis=1, kind="stable")


def _changes_at(design: Ints, site: int, near: Ints, allowed: Bools) -> Iterator[Ints]:
    """Designs that open, close, harden or resize `site`, or move its role to a site nearby.

    That site may be open already, and then takes its last level.
    """
    own = design[site]
    for option in np.flatnonzero(allowed[site]).tolist():
        if option != own:
            yield _changed(design, site, option, site, option)
    if own == CLOSED:
        return
    levels = np.flatnonzero(allowed[site, RELIABLE + 1 :]) + RELIABLE + 1
    for rank, other in enumerate(near[site, 1 : NEAR + 1]):
        theirs = design[other]
        if own == RELIABLE and theirs != RELIABLE and allowed[other, RELIABLE]:
            for left in [CLOSED, *levels[-1:]]:
                if allowed[site, left]:
                    yield _changed(design, site, left, other, RELIABLE)
        elif own > RELIABLE and theirs == CLOSED and allowed[site, CLOSED]:
            offered = np.flatnonzero(allowed[other, RELIABLE + 1 :]) + RELIABLE + 1
            for option in offered[np.argsort(abs(offered - own), kind="stable")[:2]]:
                yield _changed(design, site, CLOSED, other, option)
        elif min(own, theirs) > RELIABLE and allowed[site, CLOSED] and rank < _NEAR_MERGER:
            for option in np.flatnonzero(allowed[other, theirs + 1 :])[-1:] + theirs + 1:
                yield _changed(design, site, CLOSED, other, option)


def _changed(design: Ints, site: int, option: int, other: int, others_option: int) -> Ints:
    changed = design.copy()
    changed[site], changed[other] = option, others_option
    return changed
