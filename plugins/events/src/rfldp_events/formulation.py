"""The MILP. In state s, x[s, i, j] is the share of line i that site j serves, and f[s, e] the flow
on supply lane e. `out[s, j, p]` is all of product p that leaves j, on both kinds of lane.

demand    sum_j x[s, i, j] + lost[s, i] = 1, with binaries for a whole line in the normal state
capacity  sum_p out[s, j, p] <= sum_o K[s, j, o] open[j, o], and likewise for each product
balance   out[s, j, p] <= the flow of p into j
lanes     x[s, i, j] <= sum_o min(K[s, j, o] / d_i, 1) open[j, o], and likewise f (if tight)

With C[s] the cost of a state's flows, the objective is sum_s w_s C[s]. A floor or risk aversion
needs a column c[s] >= C[s] to pay instead. The floor is c[s] >= c[normal], and the tail is
v + sum_s w_s max(c[s] - v, 0) / a at its least over v (Rockafellar and Uryasev, 2000).
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rfldp_core import NONE, Plan, Problem
from rfldp_core.toolkit import Bools, Floats, Ints, MilpBuilder, quantity_scale
from rfldp_events.chain_flows import ChainFlows
from rfldp_events.flows import Flows
from rfldp_events.service import Service
from rfldp_events.states import NORMAL, States, is_single_tier, tied_lines
from rfldp_events.supply_graph import SupplyGraph

_LEAST_SHARE = 1e-11  # below this, an engine's value is 0


class _State(NamedTuple):
    """A state's columns and their costs. The first ones are assignments."""

    columns: Ints
    cost: Floats
    line: Ints
    site: Ints


def formulate(problem: Problem, milp: MilpBuilder) -> Callable[[Ints, Floats], Plan | None]:
    """The decoder routes the design afresh, so that no engine's rounding reaches a plan."""
    states: States = problem.data
    shares = _distinct_states(problem, milp.options)
    if is_single_tier(problem):
        _add_expected_cost(problem, milp, SupplyGraph(problem), shares)
        plain = Flows(problem)
        return lambda design, _values: plain.plan(design)
    flows, tied = ChainFlows(problem), tied_lines(problem)
    if len(shares) > 1 and (tied.any() or states.risk_weight):
        normal = _add_state_costs(problem, milp, flows, shares)
    else:
        normal = _add_expected_cost(problem, milp, flows.graph, shares)
    milp.serves(normal.line, normal.site, normal.columns[: len(normal.line)])

    def decode(design: Ints, values: Floats) -> Plan | None:
        share = values[normal.columns[: len(normal.line)]]
        share = np.where(problem.splittable[normal.line], share, np.rint(share))
        given = Service(normal.line, normal.site, share)
        given = given.of(tied[normal.line] & (share > _LEAST_SHARE))
        total = np.bincount(given.customer, given.share)
        given = given._replace(share=given.share / total[given.customer])
        service = flows.around(given, states.room(NORMAL, design))
        if service is None or not (routed := flows.route(design)).is_complete:
            return None
        return flows.plan_with(design, routed, service)

    return decode


def _distinct_states(problem: Problem, options: Bools) -> dict[int, float]:
    """Shares by state. An event that harms none of the options counts as normal."""
    states: States = problem.data
    drills_count = np.isinf(problem.unit_loss).any() or states.fears_the_worst
    limited = np.isfinite(problem.product_capacity).any(axis=1, keepdims=True)
    shares = {NORMAL: 0.0}
    for state, share in enumerate(states.share.tolist()):
        harms = states.option_capacity(state) < states.normal_capacity
        harms |= limited & (states.option_kept(state) < states.option_kept(NORMAL))
        if not harms[options].any():
            shares[NORMAL] += share
        elif share or drills_count:
            shares[state] = share
    return shares


def _add_expected_cost(
    problem: Problem, milp: MilpBuilder, graph: SupplyGraph, shares: dict[int, float]
) -> _State:
    milp.least_service_cost = _least_cost(problem, graph)
    added = [_add_state(problem, milp, graph, state, share) for state, share in shares.items()]
    return added[NORMAL]


def _least_cost(problem: Problem, graph: SupplyGraph) -> float:
    return float(problem.demand @ np.nan_to_num(graph.lane_cost.min(axis=1), posinf=0.0))


def _add_state_costs(
    problem: Problem, milp: MilpBuilder, flows: ChainFlows, shares: dict[int, float]
) -> _State:
    """With a column for each state's cost. A fixed design's events cost what their flows do."""
    states: States = problem.data
    weight, tail, share = states.risk_weight, states.risk_tail, np.array(list(shares.values()))
    milp.least_service_cost = least = _least_cost(problem, flows.graph)
    unit = 1 / float(quantity_scale(least or problem.definition.service_ceiling(problem)))
    routed = None
    if (milp.options.sum(axis=1) == 1).all():
        routed = flows.route(milp.options.argmax(axis=1))
    known = routed.costs[list(shares)] if routed and routed.is_complete else None
    lower = 0.0 if known is None else known / unit
    paid = milp.add_columns((1 - weight) * share * unit, lower=lower, upper=np.inf)
    added = [
        _add_state(problem, milp, flows.graph, state, 0.0)
        for state in (shares if known is None else [NORMAL])
    ]
    for state, column in zip(added, paid, strict=False):
        milp.add_row(np.append(state.columns, column), np.append(state.cost / unit, -1), upper=0)
    floors = milp.add_rows(len(paid) - 1, lower=0)
    milp.add_entries(floors, paid[1:])
    milp.add_entries(floors, paid[NORMAL], -1)
    if weight:
        rows = milp.add_rows(len(paid), upper=0)
        milp.add_entries(rows, paid)
        milp.add_entries(rows, milp.add_columns([weight * unit], upper=np.inf), -1)
        if tail:
            excess = milp.add_columns(weight * unit * np.minimum(share / tail, 1), upper=np.inf)
            milp.add_entries(rows, excess, -1)
    return added[NORMAL]


def _add_state(
    problem: Problem, milp: MilpBuilder, graph: SupplyGraph, state: int, weight: float
) -> _State:
    states: States = problem.data
    room = np.where(milp.options[:, :, None], states.option_room(state), 0.0)
    demand, cost, is_open = problem.demand, graph.lane_cost, room[:, :, 0].max(axis=1) > 0
    is_ruled = state == NORMAL and "lane_rules" in problem.features
    useful = cost < (np.inf if is_ruled else problem.unit_loss[:, None])
    useful[:, -1] = np.isfinite(problem.unit_loss)
    useful &= np.append(is_open, True) & (demand > 0)[:, None]
    line, site = np.nonzero(useful)
    lane_cost, is_whole = demand[line] * cost[line, site], ~problem.splittable[line]
    assigned = milp.add_columns(weight * lane_cost, integer=is_whole & (state == NORMAL))
    rows = np.full(problem.n_customers, NONE)
    rows[demand > 0] = milp.add_rows(int(np.count_nonzero(demand)), lower=1, upper=1)
    milp.add_entries(rows[line], assigned)

    totals = np.bincount(problem.product, demand, graph.products).astype(float)
    product, source = np.divmod(graph.tail, graph.width)
    target = graph.site[graph.head]
    arcs = np.flatnonzero(is_open[source] & is_open[target] & (totals[product] > 0))
    product, source, target = product[arcs], source[arcs], target[arcs]
    unit = 1 / quantity_scale(totals)[product]
    arc_cost = unit * graph.cost[arcs]
    sent = milp.add_columns(weight * arc_cost, upper=totals[product] / unit)

    served = site < problem.n_sites
    leaving = _Leaving(
        columns=np.append(assigned[served], sent),
        site=np.append(site[served], source),
        product=np.append(problem.product[line[served]], product),
        amount=np.append(demand[line[served]], unit),
    )
    most = np.minimum(room[:, :, :1], room[:, :, 1:]).max(axis=1)[target, product]
    largest = np.append(demand[line[served]], np.minimum(most, totals[product]))
    _add_capacities(problem, milp, leaving, largest, room)
    balance = np.full(problem.handles.shape, NONE)
    supplied = states.needs_supply & is_open
    balance[supplied] = milp.add_rows(balance[supplied].size, upper=0).reshape(-1, graph.products)
    scale = quantity_scale(totals)[leaving.product]
    milp.add_entries(
        balance[leaving.site, leaving.product], leaving.columns, leaving.amount * scale
    )
    milp.add_entries(balance[target, product], sent, -1)
    site = np.where(served, site, NONE)
    return _State(np.append(assigned, sent), np.append(lane_cost, arc_cost), line, site)


class _Leaving(NamedTuple):
    """The columns that leave sites, and the `amount` that a value of 1 stands for."""

    columns: Ints
    site: Ints
    product: Ints
    amount: Floats


def _add_capacities(
    problem: Problem, milp: MilpBuilder, leaving: _Leaving, largest: Floats, room: Floats
) -> None:
    """`largest` is the most that each column can carry, and `room` is by site and option."""
    columns, site, product, amount = leaving
    reach = np.zeros(problem.handles.shape)
    np.add.at(reach, (site, product), largest)
    reach = np.minimum(reach, np.bincount(problem.product, problem.demand, len(reach[0])))
    reach = np.column_stack([reach.sum(axis=1), reach])
    room, scale = np.minimum(milp.room(room), reach[:, None]), quantity_scale(reach)
    limited = np.column_stack([np.ones(problem.n_sites, bool), problem.product_capacity < np.inf])
    rows = np.full(limited.shape, NONE)
    rows[limited] = milp.add_rows(int(limited.sum()), upper=0)
    for limit in (0, 1 + product):
        milp.add_entries(rows[site, limit], columns, amount * scale[site, limit])
    milp.add_entries(rows[:, None], milp.option_columns[:, :, None], -room * scale[:, None])
    if milp.tight:
        undecided = (milp.options.sum(axis=1)[site] > 1) & (largest > 0)
        columns, site, product, amount = (each[undecided] for each in leaving)
        largest = largest[undecided, None]
        rows = milp.add_rows(len(columns), upper=0)
        milp.add_entries(rows, columns)
        held = np.minimum(room[site, :, 0], room[site, :, 1 + product])
        most = np.clip(held / largest, 0.01 * (held > 0), 1) * largest / amount[:, None]
        milp.add_entries(rows[:, None], milp.option_columns[site], -most)
