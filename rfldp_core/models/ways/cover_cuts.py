"""Cover cuts, which remove an overload that an engine accepted only within its tolerance."""

from collections.abc import Iterator

import numpy as np

from rfldp_core.domain.arrays import Bools, Ints
from rfldp_core.domain.limits import TOLERANCE
from rfldp_core.domain.plan import CLOSED, NONE, RELIABLE
from rfldp_core.domain.problem import Problem
from rfldp_core.models.ways.listing import Ways
from rfldp_core.models.ways.rates import Rates
from rfldp_core.models.ways.transport import new_transport, route
from rfldp_core.toolkit.milp.design_milp import Cut


def cover_cuts(
    rates: Rates, ways: Ways, way_columns: Ints, option_columns: Ints, design: Ints, taken: Ints
) -> list[Cut]:
    """A cut for each site or group that the whole ways `taken` overload. No plan breaks one."""
    demand, whole = rates.demand[ways.customer], ~rates.problem.splittable[ways.customer]
    cuts = []
    for loading, room, larger in _bottlenecks(rates, ways, design, taken):
        load = taken[loading[taken]]
        load = load[np.argsort(-demand[load], kind="stable")]
        fitting = np.count_nonzero(np.cumsum(demand[load]) <= room * (1 + TOLERANCE))
        if fitting < len(load):
            cover = load[: fitting + 1]
            # Any customer as large as the cover's largest can stand in for one of its members.
            members = np.isin(ways.customer, ways.customer[cover])
            members = loading & whole & (members | (demand >= demand[cover[0]]))
            limit = len(np.unique(ways.customer[members]))
            columns, unless = way_columns[members], option_columns[larger]
            cuts.append(Cut(columns, int(fitting), unless, limit))
    return cuts


def _bottlenecks(
    rates: Rates, ways: Ways, design: Ints, taken: Ints
) -> Iterator[tuple[Bools, float, Bools]]:
    """Sets of ways that share some room under this design, and the options that would add to it."""
    problem = rates.problem
    sites = np.arange(problem.n_sites)
    counted = problem.direct_uses_capacity | ~ways.direct
    reserved_at, exposed_at = np.where(counted, ways.reliable_site, NONE), ways.unreliable_site
    capacity, surviving = problem.option_capacity, problem.option_surviving_capacity
    for site in np.flatnonzero(design != CLOSED):
        room = capacity[site, design[site]]
        at = reserved_at if design[site] == RELIABLE else exposed_at
        yield at == site, room, (sites == site)[:, None] & (capacity > room)
    if rates.loses:
        return
    larger = surviving > surviving[sites, design, None]
    left = surviving[sites, design] * (1 + TOLERANCE * rates.pooled)
    if problem.direct_uses_capacity:
        yield np.ones(len(ways), bool), left.sum(), larger
    if rates.pooled:
        sources, targets = _starved(problem, ways[taken], design)
        group = sources | targets
        helpers = np.isfinite(problem.transfer_cost[:, targets]).any(axis=1) & ~sources
        larger = larger & group[:, None]
        larger[:, RELIABLE] |= helpers
        loading = np.where(ways.direct, sources[ways.site] & counted, targets[ways.site])
        yield loading, left[group].sum(), larger


def _starved(problem: Problem, ways: Ways, design: Ints) -> tuple[Bools, Bools]:
    """Reliable and unreliable sites such that the first cannot cover the shortfalls of the second.

    They are one side of a minimum cut in the network of transfers.
    """
    count = len(design)
    served = np.bincount(ways.site, problem.demand[ways.customer], count)
    left = problem.option_surviving_capacity[np.arange(count), design]
    lanes = np.isfinite(problem.transfer_cost) & np.outer(design == RELIABLE, design > RELIABLE)
    spare = np.where(design == RELIABLE, left - served * problem.direct_uses_capacity, 0.0)
    shortfall = np.where(design > RELIABLE, served - left, 0.0)
    transport = new_transport(np.where(lanes, 1.0, np.inf), spare, shortfall)
    route(transport)
    targets = shortfall > 0
    while True:
        sources = lanes[:, targets].any(axis=1)
        rivals = (transport.flow[sources] > 0).any(axis=0) & ~targets
        if not rivals.any():
            return np.asarray(sources), targets
        targets |= rivals
