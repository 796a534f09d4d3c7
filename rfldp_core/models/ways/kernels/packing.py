"""Whole assignments: annealing over ejection chains, with overloads allowed at a rising price.

Only the few ways that the prices of capacity make nearly cheapest are in play. A move shifts one
customer, and then ejects the best other customer from the capacity that it entered, a few times
over; a swap is the shortest such chain (Yagiura, Ibaraki and Glover, 2004). It minimises

    the ways' costs + sum over slots of penalty * max(load - limit, 0)

In `link` each unreliable site draws any change in its shortfall from one source, and the other
transfers stay as they are. The transfers are solved exactly between sweeps.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rfldp_core.domain.arrays import Floats, Ints
from rfldp_core.models.ways.kernels.prices import Layout
from rfldp_core.toolkit.compiling import as_bool, as_int, by_reference, inlined, kernel, subkernel
from rfldp_core.toolkit.dual.choice import add_use
from rfldp_core.toolkit.rule_matrix import Cells
from rfldp_core.toolkit.transport import Transport, new_transport, route

LONGEST_CHAIN = 4
_EXTRA_SWEEPS = 5  # that only seek a first feasible assignment
_ROUNDS = 30  # of work on the overloads, after a sweep
_GROWTH, _EASING = 1.15, 0.3  # of a penalty, above its price
_ROUTING_WORK = 0.2  # chains that take as long as the transfers do, for each pair of sites
_MOST_TRIES = 12  # chains from an overloaded slot, before its penalty rises
_MANY_USERS = 60  # of a slot: among more, a random one is a poor way to relieve it
_MOST_RELIEFS = 40  # of a rule's users that one step of a chain looks at

by_reference(Transport)
compiled_route = kernel(route)


@by_reference
class Core(NamedTuple):
    """The ways in play, grouped by customer."""

    pooled: bool
    demand: Floats
    first_way: Ints
    customer: Ints
    local: Ints
    reserve: Ints
    cost: Floats
    rules: Cells  # by way, with slots for rows; with no cells unless there are lane rules
    movable: Ints  # the ways that may start a chain
    first_user: Ints  # by slot, into `users`
    users: Ints  # the movable ways that use each slot


@by_reference
class Packing(NamedTuple):
    current: Ints  # each customer's way
    best: Ints
    load: Floats  # this and the next five by slot
    limit: Floats
    penalty: Floats
    source: Ints
    covered: Floats  # the load up to which the source sends nothing
    transfer_cost: Floats
    chain: Ints
    transport: Transport


def new_packing(start: Ints, layout: Layout, penalty: Floats) -> Packing:
    slots, reliable, unreliable = len(penalty), len(layout.reliable), len(layout.unreliable)
    return Packing(
        current=start,
        best=start.copy(),
        load=np.zeros(slots),
        limit=layout.capacity.copy(),
        penalty=penalty,
        source=np.full(slots, slots - 1),
        covered=np.zeros(slots),
        transfer_cost=np.zeros(slots),
        chain=np.empty(LONGEST_CHAIN, np.int64),
        transport=new_transport(layout.transfer, np.empty(reliable), np.empty(unreliable)),
    )


@inlined
def _burden(packing: Packing, slot: int, amount: float, commit: bool) -> float:
    """What adding `amount` to a slot adds in penalties."""
    over = packing.load[slot] - packing.limit[slot]
    if commit:
        packing.load[slot] += amount
    return float(packing.penalty[slot] * (max(over + amount, 0.0) - max(over, 0.0)))


@subkernel
def _swap_rules(rules: Cells, packing: Packing, old: int, new: int) -> float:
    """Move the rules' loads from one way to another, and return the change in penalties."""
    penalties = 0.0
    for entry in range(rules.first[old], rules.first[old + 1]):
        penalties += _burden(packing, rules.row[entry], -rules.value[entry], True)
    for entry in range(rules.first[new], rules.first[new + 1]):
        penalties += _burden(packing, rules.row[entry], rules.value[entry], True)
    return penalties


@inlined
def _move(core: Core, packing: Packing, new: int, commit: bool) -> tuple[float, float]:
    """The changes in cost and in penalties if a customer takes way `new`."""
    customer = core.customer[new]
    old, demand = packing.current[customer], core.demand[customer]
    left, entered = core.local[old], core.local[new]
    released, reserved, out, into = core.reserve[old], core.reserve[new], demand, demand
    cost, penalties = core.cost[new] - core.cost[old], 0.0
    if core.pooled:
        free = len(packing.load) - 1
        if left != free:
            released = packing.source[left]
            out = min(max(packing.load[left] - packing.covered[left], 0.0), demand)
            cost -= out * packing.transfer_cost[left]
        if entered != free:
            reserved = packing.source[entered]
            into = min(max(packing.load[entered] + demand - packing.covered[entered], 0.0), demand)
            cost += into * packing.transfer_cost[entered]
    if left != entered:
        penalties += _burden(packing, left, -demand, commit)
        penalties += _burden(packing, entered, demand, commit)
    if released == reserved:
        penalties += _burden(packing, reserved, into - out, commit)
    else:
        penalties += _burden(packing, released, -out, commit)
        penalties += _burden(packing, reserved, into, commit)
    if len(core.rules.row):
        penalties += _swap_rules(core.rules, packing, old, new)
        if not commit:
            _swap_rules(core.rules, packing, new, old)
    if commit:
        packing.current[customer] = new
    return cost, penalties


@subkernel
def _apply(core: Core, packing: Packing, new: int) -> tuple[float, float]:
    return _move(core, packing, new, True)


@subkernel
def _take_stock(core: Core, layout: Layout, prices: Floats, packing: Packing, luck: float) -> float:
    """Work out the loads, the transfers and the cost afresh."""
    load, cost, free = packing.load, 0.0, len(packing.load) - 1
    for slot in range(len(load)):
        load[slot] = 0.0
    for customer in range(len(core.demand)):
        way = packing.current[customer]
        cost += core.cost[way]
        load[core.local[way]] += core.demand[customer]
        load[core.reserve[way]] += core.demand[customer]
        if len(core.rules.row):
            add_use(core.rules, way, 1.0, load)
    if not core.pooled:
        return cost

    transport = packing.transport
    reliable, unreliable = transport.flow.shape
    for k in range(unreliable):
        transport.shortfall[k] = load[reliable + k] - layout.capacity[reliable + unreliable + k]
    for r in range(reliable):
        transport.spare[r] = layout.capacity[r] - load[r]
        for k in range(unreliable):
            transport.flow[r, k] = 0.0
    compiled_route(transport)
    for k in range(unreliable):
        slot, source, least = reliable + k, free, np.inf
        surviving = layout.capacity[slot + unreliable]
        for r in range(reliable):
            if layout.transfer[r, k] + prices[r] < least:
                source, least = r, layout.transfer[r, k] + prices[r]
        if source == free:
            packing.limit[slot] = min(layout.capacity[slot], surviving)
            continue
        drawn, threshold = 0.0, luck * (load[slot] - surviving)
        for r in range(reliable):
            sent = transport.flow[r, k]
            if sent > 0:  # the marginal source is drawn in proportion to what each sends
                source = r if drawn <= threshold else source
                drawn += sent
                load[r] += sent
                cost += sent * layout.transfer[r, k]
        uncovered = max(transport.shortfall[k], 0.0)
        load[source] += uncovered
        cost += uncovered * layout.transfer[source, k]
        packing.source[slot], packing.transfer_cost[slot] = source, layout.transfer[source, k]
        packing.covered[slot] = surviving + drawn - transport.flow[source, k]
    return cost


@subkernel
def _best_ejection(core: Core, packing: Packing, slot: int, length: int, rule: bool) -> int:
    """The best way to relieve `slot` by a customer that the chain has not moved; -1 if none.

    A capacity is relieved by leaving it. A `rule` may also be by entering it, and can have so many
    users that only some are looked at.
    """
    best, least = -1, np.inf
    first, last = core.first_user[slot], core.first_user[slot + 1]
    if rule and last - first > _MOST_RELIEFS:
        first += (packing.chain[length - 1] * 7919) % (last - first - _MOST_RELIEFS + 1)
        last = first + _MOST_RELIEFS
    for user in range(first, last):
        used = core.users[user]
        customer = core.customer[used]
        start, end = core.first_way[customer], core.first_way[customer + 1]
        if packing.current[customer] != used:
            start, end = used, used + rule
        for link in range(length):
            end *= core.customer[packing.chain[link]] != customer
        for way in range(start, end):
            leaves = core.local[way] != slot and core.reserve[way] != slot
            if leaves and way != packing.current[customer]:
                cost, penalties = _move(core, packing, way, False)
                if cost + penalties < least and (penalties < 0 or not rule):
                    best, least = way, cost + penalties
    return best


@inlined
def _overloaded(packing: Packing, slot: int) -> bool:
    return bool(packing.load[slot] > packing.limit[slot] * (1 + 1e-13))


@subkernel
def _try_chain(core: Core, packing: Packing, way: int, tolerance: float) -> float:
    """Start a chain with `way`, and keep its best part if that is within `tolerance`.

    Returns the change in cost, or NaN when nothing is kept.
    """
    length, kept, cost, energy, kept_cost = as_int(0), 0, 0.0, 0.0, np.nan
    while way >= 0:
        packing.chain[length] = packing.current[core.customer[way]]
        length += 1
        extra_cost, extra_penalties = _apply(core, packing, way)
        cost, energy = cost + extra_cost, energy + extra_cost + extra_penalties
        if energy < tolerance:
            kept, kept_cost, tolerance = length, cost, energy
        slot = core.local[way]
        at_kink = core.pooled and slot != len(packing.load) - 1
        crowded = _overloaded(packing, slot) or (at_kink and (length == 1 or extra_penalties > 0))
        if not crowded:
            slot = core.reserve[way]
            crowded = _overloaded(packing, slot)
        rule = as_bool(False)
        for used in (packing.chain[length - 1], way):
            if len(core.rules.row) and not crowded:
                for entry in range(core.rules.first[used], core.rules.first[used + 1]):
                    if _overloaded(packing, core.rules.row[entry]):
                        slot, crowded, rule = core.rules.row[entry], True, True
        more = crowded and length < LONGEST_CHAIN
        way = _best_ejection(core, packing, slot, length, rule) if more else -1
    for link in range(length - 1, kept - 1, -1):
        _apply(core, packing, packing.chain[link])
    return kept_cost


@subkernel
def _record(packing: Packing) -> bool:
    """Make the current assignment the best, unless something is overloaded."""
    for slot in range(len(packing.load) - 1):
        if _overloaded(packing, slot):
            return False
    for customer in range(len(packing.current)):
        packing.best[customer] = packing.current[customer]
    return True


@subkernel
def _relieve(core: Core, packing: Packing, slot: int, heat: float, state: np.uint64) -> float:
    """Start chains from an overloaded slot's users until it fits. Returns the change in cost."""
    first, count = core.first_user[slot], core.first_user[slot + 1] - core.first_user[slot]
    state, luck = next_random(state)
    cost, tries, offset = 0.0, 0, int(luck * count)
    if count > _MANY_USERS:
        best = _best_ejection(core, packing, slot, as_int(0), as_bool(False))
        saving = _try_chain(core, packing, best, 0.0)
        if not math.isnan(saving):
            return saving
    for user in range(count):
        way = core.users[first + (offset + user) % count]
        customer = core.customer[way]
        if packing.current[customer] == way:
            state, luck = next_random(state)
            ways = core.first_way[customer + 1] - core.first_way[customer]
            step = way - core.first_way[customer] + 1 + int(luck * (ways - 1))
            way = core.first_way[customer] + step % ways
        if core.local[way] == slot or core.reserve[way] == slot:
            continue
        state, luck = next_random(state)
        change = _try_chain(core, packing, way, -heat * math.log(luck))
        cost, tries = cost + (0.0 if math.isnan(change) else change), tries + 1
        if tries == _MOST_TRIES or not _overloaded(packing, slot):
            break
    return cost


@kernel
def anneal(
    core: Core,
    layout: Layout,
    prices: Floats,
    packing: Packing,
    sweeps: int,
    heat: float,
    cooling: float,
    seed: int,
    stop_flag: NDArray[np.uint8],
) -> float:
    """The service cost of the best feasible assignment met, which is left in `packing.best`.

    After each sweep of random chains, some rounds work on the overloaded slots alone. A penalty
    grows when that fails, and all of them ease when it succeeds.
    """
    state, luck = next_random(np.uint64(seed))
    best, cost, moves = np.inf, 0.0, len(core.movable)
    stock_every = 1 + int(core.pooled * _ROUTING_WORK * layout.transfer.size / (moves + 1))
    for sweep in range(sweeps + _EXTRA_SWEEPS):
        if sweep % stock_every == 0 or sweep >= sweeps:
            cost = _take_stock(core, layout, prices, packing, luck)
        if cost < best and _record(packing):
            best = cost
        if stop_flag[0] or (sweep >= sweeps and best < np.inf):
            break
        for _ in range(moves if sweep < sweeps else 0):
            state, luck = next_random(state)
            way = core.movable[int(luck * moves)]
            if packing.current[core.customer[way]] != way:
                state, luck = next_random(state)
                change = _try_chain(core, packing, way, -heat * math.log(luck))
                if not math.isnan(change):
                    cost += change
                    if cost < best and _record(packing):
                        best = cost
        fits = False
        for _ in range(_ROUNDS):
            fits = True
            for slot in range(len(prices) - 1):
                if _overloaded(packing, slot):
                    state, luck = next_random(state)
                    cost += _relieve(core, packing, slot, heat, state ^ np.uint64(slot + 1))
                    fits = False
                    if _overloaded(packing, slot):
                        raised = prices[slot] + _GROWTH * (packing.penalty[slot] - prices[slot])
                        packing.penalty[slot] = min(raised, 1e100)
            if fits:
                break
        if cost < best and _record(packing):
            best = cost
        for slot in range((len(prices) - 1) * fits):
            packing.penalty[slot] -= _EASING * (packing.penalty[slot] - prices[slot])
        heat *= cooling
    return best


@inlined
def next_random(state: np.uint64) -> tuple[np.uint64, float]:
    """Knuth's linear congruential generator: the next state, and a number within 0 and 1."""
    state = state * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return state, (np.int64(state >> np.uint64(12)) + 0.5) / 2.0**52
