"""Cuts that remove a solution which an engine accepted only within its tolerance.

Their coefficients are small whole numbers, so no tolerance lets the same solution through again.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from rfldp_core.domain.arrays import Bools, Floats, Ints
from rfldp_core.domain.limits import TOLERANCE
from rfldp_core.domain.plan import CLOSED, NONE, RELIABLE
from rfldp_core.models.ways.formulation import Formulation, rounded
from rfldp_core.models.ways.transport import route
from rfldp_core.toolkit.milp.builder import ModelBuilder


class Cut(NamedTuple):
    """At most `most` of `columns` are 1, or else one of `unless` is."""

    columns: Ints
    most: int
    unless: Ints
    limit: int
    """How many of `columns` can be 1 in any case."""

    def add_to(self, builder: ModelBuilder) -> None:
        row = builder.add_row(self.columns, upper=self.most)
        builder.add_entries(row, self.unless, self.most - self.limit)


def exclusion(formulation: Formulation, values: Floats) -> Cut:
    """Removes this design with these ways for the customers with demand, and nothing else."""
    design, taken = rounded(formulation, values)
    taken = taken[formulation.problem.demand[formulation.ways.customer[taken]] > 0]
    opened = np.flatnonzero(design != CLOSED)
    options = formulation.option_columns
    columns = np.concatenate([formulation.way_columns[taken], options[opened, design[opened]]])
    return Cut(columns, len(columns) - 1, options[design == CLOSED].ravel(), len(columns))


def cover_cuts(formulation: Formulation, values: Floats) -> list[Cut]:
    """A cut for each site or group of sites that this solution overloads. No plan breaks one."""
    design, taken = rounded(formulation, values)
    demand = formulation.problem.demand[formulation.ways.customer]
    cuts = []
    for loading, room, larger in _bottlenecks(formulation, design, taken):
        load = taken[loading[taken]]
        load = load[np.argsort(-demand[load], kind="stable")]
        fitting = np.count_nonzero(np.cumsum(demand[load]) <= room * (1 + TOLERANCE))
        if fitting < len(load):
            cover = load[: fitting + 1]
            # Any customer as large as the cover's largest can stand in for one of its members.
            members = np.isin(formulation.ways.customer, formulation.ways.customer[cover])
            members = loading & (members | (demand >= demand[cover[0]]))
            limit = len(np.unique(formulation.ways.customer[members]))
            columns, unless = formulation.way_columns[members], formulation.option_columns[larger]
            cuts.append(Cut(columns, int(fitting), unless, limit))
    return cuts


def _bottlenecks(
    formulation: Formulation, design: Ints, taken: Ints
) -> Iterator[tuple[Bools, float, Bools]]:
    """Sets of ways that share some room under this design, and the options that would add to it."""
    problem, ways = formulation.problem, formulation.ways
    sites = np.arange(problem.n_sites)
    counted = problem.direct_uses_capacity | ~ways.direct
    reserved_at, exposed_at = np.where(counted, ways.reliable_site, NONE), ways.unreliable_site
    capacity, surviving = problem.option_capacity, problem.option_surviving_capacity
    for site in np.flatnonzero(design != CLOSED):
        room = capacity[site, design[site]]
        at = reserved_at if design[site] == RELIABLE else exposed_at
        yield at == site, room, (sites == site)[:, None] & (capacity > room)
    left = surviving[sites, design]
    larger = surviving > left[:, None]
    if problem.direct_uses_capacity:
        yield np.ones(len(ways), bool), left.sum(), larger
    if problem.model == "link":
        sources, targets = _starved(formulation, design, taken)
        group = sources | targets
        helpers = np.isfinite(problem.transfer_cost[:, targets]).any(axis=1) & ~sources
        larger = larger & group[:, None]
        larger[:, RELIABLE] |= helpers
        loading = np.where(ways.direct, sources[ways.site] & counted, targets[ways.site])
        yield loading, left[group].sum(), larger


def _starved(formulation: Formulation, design: Ints, taken: Ints) -> tuple[Bools, Bools]:
    """Reliable and unreliable sites such that the first cannot cover the shortfalls of the second.

    They are one side of a minimum cut in the network of transfers.
    """
    problem, ways, count = formulation.problem, formulation.ways[taken], len(design)
    served = np.bincount(ways.site, problem.demand[ways.customer], count)
    left = problem.option_surviving_capacity[np.arange(count), design]
    lanes = np.isfinite(problem.transfer_cost) & np.outer(design == RELIABLE, design > RELIABLE)
    spare = np.where(design == RELIABLE, left - served * problem.direct_uses_capacity, 0.0)
    shortfall, flow = np.where(design > RELIABLE, served - left, 0.0), np.zeros(lanes.shape)
    scratch = np.empty((2, count)), np.empty((3, count), np.int64)
    route(np.where(lanes, 1.0, np.inf), spare, shortfall, flow, *scratch)
    targets = shortfall > 0
    while True:
        sources = lanes[:, targets].any(axis=1)
        rivals = (flow[sources] > 0).any(axis=0) & ~targets
        if not rivals.any():
            return np.asarray(sources), targets
        targets |= rivals
