"""Which demand rows the relaxation prices apart from the normal ones."""

import numpy as np

from rfldp_core import Problem
from rfldp_core.toolkit import usable
from rfldp_events.kernels.lanes import Lanes
from rfldp_events.kernels.subproblem import Rows
from rfldp_events.states import NORMAL, States

_NEAR = 12  # a customer is near the sites that are among so many of its cheapest
_FEW_ROWS = 10_000  # up to here, every state prices every customer
_RARE = 1e-9  # an event with less of a share counts as a drill, which leaves out its cost
_DRILL_WEIGHT = 0.05


def relaxed_rows(problem: Problem, lanes: Lanes) -> Rows:
    states: States = problem.data
    customers, hits = problem.n_customers, states.hits
    rank = np.argsort(lanes.ranked_site, axis=1)
    is_drill = (states.share < _RARE) & (np.arange(len(states)) != NORMAL)
    must_serve = problem.lost_demand_cost is None
    # With every lane allowed, a drill's covering row says all that there is to say.
    drills_need_rows = must_serve and np.isinf(problem.primary_cost).any()
    own = []
    for state in range(len(states)):
        if is_drill[state]:
            near = np.full(customers, drills_need_rows)
        elif state == NORMAL or len(states) * customers <= _FEW_ROWS:
            near = np.full(customers, True)
        else:
            near = rank[:, hits.site[states.hit_in(state)]].min(axis=1) < _NEAR
        own.append(np.flatnonzero(near))

    return Rows(
        start=np.cumsum([0, *map(len, own)], dtype=np.int64),
        customer=np.concatenate(own).astype(np.int64),
        weight=np.where(is_drill, _DRILL_WEIGHT * must_serve, states.share),
        is_drill=is_drill,
        lost_cost=np.inf if problem.lost_demand_cost is None else problem.lost_demand_cost,
        capacity=np.ascontiguousarray(usable(problem, states.normal_capacity)),
        hit_start=hits.start,
        hit_site=hits.site,
        hit_capacity=np.ascontiguousarray(usable(problem, hits.capacity)),
    )
