"""The MILP. With x[s, i, j] the share of customer i that site j serves in state s:

cost      sum_s w_s sum_i d_i (sum_j c_ij x[s, i, j] + Z lost[s, i])
demand    sum_j x[s, i, j] + lost[s, i] = 1
capacity  sum_i d_i x[s, i, j] <= sum_o K[s, j, o] open[j, o]
lanes     x[s, i, j] <= sum_o min(K[s, j, o] / d_i, 1) open[j, o]     (the tight form only)
"""

from collections.abc import Callable

import numpy as np

from rfldp_core import Plan, Problem
from rfldp_core.toolkit import Bools, Floats, Ints, MilpBuilder, quantity_scale
from rfldp_events.flows import Flows
from rfldp_events.states import NORMAL, States


def formulate(problem: Problem, milp: MilpBuilder) -> Callable[[Ints, Floats], Plan | None]:
    """The decoder routes the design afresh, so that no engine's rounding reaches a plan."""
    flows = Flows(problem)
    milp.least_service_cost = float(problem.demand @ flows.lanes.ranked_cost[:, 0])
    for state, share in _distinct_states(problem, milp.options).items():
        capacity = np.where(milp.options, problem.data.option_capacity(state), 0.0)
        _add_state(problem, milp, capacity, share)
    return lambda design, _values: flows.plan(design)


def _distinct_states(problem: Problem, options: Bools) -> dict[int, float]:
    """Shares by state. An event that harms none of the options counts as normal."""
    states: States = problem.data
    shares = {NORMAL: 0.0}
    for state, share in enumerate(states.share.tolist()):
        harms = (states.option_capacity(state) < states.normal_capacity)[options].any()
        if not harms:
            shares[NORMAL] += share
        elif share or problem.lost_demand_cost is None:
            shares[state] = share
    return shares


def _add_state(problem: Problem, milp: MilpBuilder, capacity: Floats, share: float) -> None:
    needy, losing = problem.demand > 0, problem.lost_demand_cost
    demand, cost = problem.demand[needy], problem.primary_cost[needy] + problem.handling_cost
    useful = (cost < (np.inf if losing is None else losing)) & capacity.any(axis=1)
    customer, site = np.nonzero(useful)
    served = milp.add_columns(share * demand[customer] * cost[customer, site])
    rows = milp.add_rows(len(demand), lower=1, upper=1)
    milp.add_entries(rows[customer], served)
    if losing is not None:
        milp.add_entries(rows, milp.add_columns(share * demand * losing))

    within_reach = demand @ useful
    room = np.minimum(milp.room(capacity), within_reach[:, None])
    scale = quantity_scale(within_reach)
    rows = milp.add_rows(problem.n_sites, upper=0)
    milp.add_entries(rows[site], served, demand[customer] * scale[site])
    milp.add_entries(rows[:, None], milp.option_columns, -room * scale[:, None])
    if milp.tight:
        undecided = milp.options.sum(axis=1)[site] > 1
        customer, site, served = customer[undecided], site[undecided], served[undecided]
        rows = milp.add_rows(len(served), upper=0)
        milp.add_entries(rows, served)
        most = np.clip(room[site] / demand[customer, None], 0.01 * (room[site] > 0), 1)
        milp.add_entries(rows[:, None], milp.option_columns[site], -most)
