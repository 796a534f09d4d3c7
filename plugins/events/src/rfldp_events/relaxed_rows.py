"""Which demand rows the relaxation prices apart from the normal ones."""

from collections.abc import Iterator

import numpy as np

from rfldp_core import Problem
from rfldp_core.toolkit import Bools, Ints, usable
from rfldp_events.kernels.lanes import Lanes
from rfldp_events.kernels.subproblem import Rows
from rfldp_events.states import NORMAL, States

_NEAR = 12  # a customer is near the sites that are among so many of its cheapest
_NEAR_IN_A_CHAIN = 4  # where a customer has a row for each product
_FEW_ROWS = 10_000  # up to here, every state prices every customer
_RARE = 1e-9  # an event with less of a share counts as a drill, which leaves out its cost
DRILL_WEIGHT = 0.05
_MOST_APART = 50_000_000  # lanes, over all the groups of states


def relaxed_rows(problem: Problem, lanes: Lanes) -> Rows:
    """Of a problem with one tier."""
    states: States = problem.data
    is_drill = (states.share < _RARE) & (np.arange(len(states)) != NORMAL)
    must_serve = problem.lost_demand_cost is None
    # With every lane allowed, a drill's covering row says all that there is to say.
    drills_need_rows = must_serve and np.isinf(problem.primary_cost).any()
    own = _own_rows(states, lanes, np.arange(len(states)), _NEAR)
    for state in np.flatnonzero(is_drill):
        own[state] = np.arange(problem.n_customers * drills_need_rows)
    return _rows(problem, own, np.arange(len(states)))._replace(
        weight=np.where(is_drill, DRILL_WEIGHT * must_serve, states.share),
        is_drill=is_drill,
        lost_cost=np.inf if problem.lost_demand_cost is None else problem.lost_demand_cost,
    )


def state_groups(problem: Problem, lanes: Lanes, sends: Bools) -> Iterator[tuple[Ints, Rows, bool]]:
    """The states of a supply chain that share their paths, their rows, and whether it is a drill.

    An event stands alone if it hits a site that `sends` to others, as far as memory allows.
    """
    states: States = problem.data
    every = np.arange(len(states))
    is_drill = (states.share < _RARE) & (every != NORMAL) & (not states.fears_the_worst)
    apart = np.array([sends[states.hits.site[states.hit_in(at)]].any() for at in every.tolist()])
    apart |= np.isfinite(states.product_room).any() and len(states) * len(lanes.demand) <= _FEW_ROWS
    apart |= is_drill & (len(states) * len(lanes.demand) <= _FEW_ROWS)
    apart &= (every != NORMAL) & (~is_drill | np.isinf(problem.unit_loss).any())
    apart[np.argsort(-states.share * apart)[_MOST_APART // (lanes.cost.size or 1) :]] = False
    shared = np.flatnonzero(~apart & ~is_drill)
    groups = [shared[:1], shared[1:]] if "lane_rules" in problem.features else [shared]
    for members in (*groups, *np.flatnonzero(apart)[:, None]):
        if len(members):
            rows = _rows(problem, _own_rows(states, lanes, members, _NEAR_IN_A_CHAIN), members)
            yield members, rows, bool(is_drill[members[0]])


def _own_rows(states: States, lanes: Lanes, members: Ints, near: int) -> list[Ints]:
    """The first state has a row for each customer, and the others for those near what they hit."""
    customers = np.arange(len(lanes.demand))
    if len(members) == 1 or len(members) * len(customers) <= _FEW_ROWS:
        return [customers] * len(members)
    rank = np.argsort(lanes.ranked_site, axis=1)
    hit = (states.hits.site[states.hit_in(state)] for state in members[1:])
    return [customers, *(np.flatnonzero(rank[:, sites].min(axis=1) < near) for sites in hit)]


def _rows(problem: Problem, own: list[Ints], members: Ints) -> Rows:
    """The first state's capacities are the usual ones, and the others' hits say how they differ."""
    states: States = problem.data
    usual = states.option_capacity(members[0])
    sites, capacities = [np.zeros(0, np.int64)], [usual[:0]]
    spared = states.hits.site[states.hit_in(members[0])]
    for state in members[1:]:
        hit = states.hit_in(state)
        others = np.setdiff1d(spared, states.hits.site[hit]) if len(spared) else spared
        sites.append(np.append(states.hits.site[hit], others))
        capacities.append(np.vstack([states.hits.capacity[hit], states.normal_capacity[others]]))
    return Rows(
        start=np.cumsum([0, *map(len, own)], dtype=np.int64),
        customer=np.concatenate(own).astype(np.int64),
        weight=states.share[members],
        is_drill=np.zeros(len(members), bool),
        lost_cost=np.inf,
        capacity=np.ascontiguousarray(usable(problem, usual)),
        hit_start=np.cumsum([0, *map(len, sites)], dtype=np.int64),
        hit_site=np.concatenate(sites),
        hit_capacity=np.ascontiguousarray(usable(problem, np.concatenate(capacities))),
    )
