"""One state's multi-commodity flow, by the dual simplex method with generalised upper bounds.

    minimise  sum c_ij x_ij + sum a_e f_e    where    sum_j x_ij = d_i,    A (x, f) <= b

A node is a product at a site. All that leaves it counts in up to three rows of A: the site's
capacity, the product's capacity, and the node's balance, in which an arriving arc e counts -1.

Each line i has a key site that takes whatever its other lanes leave. So the demand rows need no
place in the basis, whose inverse has only a row for each row of A (Dantzig and Van Slyke, 1967).
Its entries are small fractions, mostly 0 and 1, and it is never refactorised. Lowering b keeps
the prices feasible, so an event starts from the normal basis and pays only for what it moves.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rfldp_core.toolkit import Bools, Floats, Ints, by_reference, inlined, kernel, subkernel
from rfldp_events.kernels.lanes import Lanes

SLACK, ARC = -2, -1  # in place of a line, for the columns that are no lane
OPTIMAL, INFEASIBLE, STOPPED = range(3)
_ZERO = 1e-9  # in the inverse
_PATIENCE = 50  # pivots in a row without a gain, after which the leaving row is taken by turns


@by_reference
class Program(NamedTuple):
    """Node `first[line] + site` serves a line. A missing row is the one after the last."""

    first: Ints
    live: Bools  # by node: whether it is open, and some plant reaches it
    serves: Bools  # by node: whether it is a site with lanes to customers
    nodes: Ints  # the live ones
    rows: Ints  # by node: its capacity, product and balance rows
    tail: Ints  # this and the next two by arc
    head: Ints
    cost: Floats
    dust: float  # an amount that rounding may leave in place of 0


@by_reference
class Basis(NamedTuple):
    """Position t holds a lane of `line[t]` from site `which[t]`, or else that arc or slack."""

    inverse: Floats
    norm: Floats  # the square of each row of the inverse
    line: Ints
    which: Ints
    amount: Floats
    price: Floats  # by row
    key: Ints  # by line


@by_reference
class Scratch(NamedTuple):
    column: Floats
    support: Ints
    rest: Floats  # by line: what its key site serves
    toll: Floats  # by node: the prices of its rows
    slope: Floats  # by node: its entries in the pivot row
    lowest: Floats  # by product: the serving sites' least toll, and the least slope


def new_basis(lines: int, rows: int) -> Basis:
    return Basis(
        inverse=np.eye(rows, rows + 1),
        norm=np.ones(rows),
        line=np.full(rows, SLACK),
        which=np.arange(rows),
        amount=np.zeros(rows),
        price=np.zeros(rows + 1),
        key=np.zeros(lines, np.int64),
    )


def new_scratch(lines: int, rows: int, nodes: int, products: int) -> Scratch:
    column, support = np.zeros(rows + 1), np.zeros(rows + 1, np.int64)
    toll, slope = np.zeros((2, nodes))
    return Scratch(column, support, np.zeros(lines), toll, slope, np.zeros((products, 2)))


@inlined
def _at(by_row: Floats, program: Program, node: int) -> float:
    rows = program.rows
    return float(by_row[rows[node, 0]] + by_row[rows[node, 1]] + by_row[rows[node, 2]])


@subkernel
def _pivot(
    program: Program, basis: Basis, scratch: Scratch, at: int, line: int, which: int, step: float
) -> None:
    """Put a column at position `at`, and move the prices by `step` along that row."""
    inverse, column, count = basis.inverse, scratch.column, len(basis.line)
    for position in range(count):
        row = inverse[position]
        if line == SLACK:
            column[position] = row[which]
        elif line == ARC:
            arriving = row[program.rows[program.head[which], 2]]
            column[position] = _at(row, program, program.tail[which]) - arriving
        else:
            first = program.first[line]
            key = _at(row, program, first + basis.key[line])
            column[position] = _at(row, program, first + which) - key
    used = 0
    for each in range(count):
        if inverse[at, each] != 0:
            basis.price[each] += step * inverse[at, each]
            inverse[at, each] /= column[at]
            scratch.support[used] = each
            used += 1
    basis.amount[at] /= column[at]
    basis.norm[at] /= column[at] ** 2
    for position in range(count):
        if position != at and abs(column[position]) > _ZERO:
            basis.amount[position] -= column[position] * basis.amount[at]
            for index in range(used):
                each = scratch.support[index]
                entry = inverse[position, each] - column[position] * inverse[at, each]
                basis.norm[position] += entry**2 - inverse[position, each] ** 2
                inverse[position, each] = entry if abs(entry) > _ZERO else 0.0
    basis.line[at], basis.which[at] = line, which


@inlined
def cheapest(lanes: Lanes, program: Program, toll: Floats, line: int) -> tuple[float, int]:
    """The least that a unit costs with the nodes' tolls, which are 0 or more, and where."""
    least, best = np.inf, -1
    for rank in range(lanes.ranked_cost.shape[1]):
        cost, site = lanes.ranked_cost[line, rank], lanes.ranked_site[line, rank]
        if cost >= least:
            break
        node = program.first[line] + site
        if program.live[node] and cost + toll[node] < least:
            least, best = cost + toll[node], site
    return least, best


@subkernel
def _start(lanes: Lanes, program: Program, basis: Basis, scratch: Scratch, tree: Ints) -> bool:
    """Supply each node over its arc in `tree`, and give each line its cheapest site."""
    for arc in tree:
        row = program.rows[program.head[arc], 2]
        step = program.cost[arc] + _at(basis.price, program, program.tail[arc])
        _pivot(program, basis, scratch, row, ARC, arc, step)
    for node in program.nodes:
        scratch.toll[node] = _at(basis.price, program, node)
    for line in range(len(basis.key)):
        _, basis.key[line] = cheapest(lanes, program, scratch.toll, line)
        if basis.key[line] < 0:
            return False
    return True


@subkernel
def _amounts(lanes: Lanes, program: Program, basis: Basis, scratch: Scratch, limit: Floats) -> None:
    left, count = scratch.column, len(limit)
    for row in range(count):
        left[row] = limit[row]
    for line in range(len(basis.key)):
        for row in program.rows[program.first[line] + basis.key[line]]:
            left[row] -= lanes.demand[line]
    for position in range(count):
        amount = 0.0
        for row in range(count):
            amount += basis.inverse[position, row] * left[row]
        basis.amount[position] = amount


@subkernel
def _leaving(lanes: Lanes, program: Program, basis: Basis, scratch: Scratch, turn: int) -> int:
    """The negative amount with the steepest edge, or -1. A `turn` takes the first after it.

    A key that is to leave first changes places with another lane of its line.
    """
    rest, count = scratch.rest, len(basis.line)
    for line in basis.line:
        if line >= 0:
            rest[line] = lanes.demand[line]
    for position in range(count):
        if basis.line[position] >= 0:
            rest[basis.line[position]] -= basis.amount[position]
    at, steepest, is_key = -1, 0.0, False
    for index in range(count):
        position = (index + turn) % count if turn else index
        line = basis.line[position]
        least = min(basis.amount[position], rest[line] if line >= 0 else 0.0)
        if least < -program.dust and (at < 0 or least**2 > steepest * basis.norm[position]):
            at, steepest = position, least**2 / basis.norm[position]
            is_key = least < basis.amount[position]
        if turn and at >= 0:
            break
    if is_key:
        line = basis.line[at]
        for position in range(count):
            if basis.line[position] == line and position != at:
                for row in range(count):
                    basis.inverse[at, row] += basis.inverse[position, row]
        basis.norm[at], basis.amount[at] = 0.0, rest[line]
        for row in range(count):
            entry = -basis.inverse[at, row]
            basis.norm[at] += entry**2
            basis.inverse[at, row] = entry if abs(entry) > _ZERO else 0.0
        basis.key[line], basis.which[at] = basis.which[at], basis.key[line]
    return at


@subkernel
def _entering(
    lanes: Lanes, program: Program, basis: Basis, scratch: Scratch, at: int
) -> tuple[float, int, int]:
    """The ratio test: the step of the prices, and the column that then costs nothing extra."""
    row, price, toll, slope = basis.inverse[at], basis.price, scratch.toll, scratch.slope
    width, lowest = lanes.ranked_cost.shape[1], scratch.lowest
    for product in range(len(lowest)):
        lowest[product, 0], lowest[product, 1] = np.inf, 0.0
    for node in program.nodes:
        toll[node], slope[node] = _at(price, program, node), _at(row, program, node)
        product = node // width
        if program.serves[node]:
            lowest[product, 0] = min(lowest[product, 0], toll[node])
            lowest[product, 1] = min(lowest[product, 1], slope[node])
    step, kind, which = np.inf, SLACK, -1
    for each in range(len(basis.line)):
        if row[each] < -_ZERO and price[each] < step * -row[each]:
            step, which = max(price[each], 0.0) / -row[each], each
    for arc in range(len(program.tail)):
        tail, balance = program.tail[arc], program.rows[program.head[arc], 2]
        fall = row[balance] - slope[tail]
        if fall > _ZERO:
            extra = max(program.cost[arc] + toll[tail] - price[balance], 0.0)
            if extra < step * fall:
                step, kind, which = extra / fall, ARC, arc
    product, block = 0, 0
    for line in range(len(basis.key)):
        first = program.first[line]
        if first != block:
            product, block = first // width, first
        key = first + basis.key[line]
        steepest = slope[key] - lowest[product, 1]
        if steepest <= _ZERO:
            continue
        worth = lanes.cost[line, basis.key[line]] + toll[key]
        if slope[key] > _ZERO and lanes.cost[line, width - 1] - worth < step * slope[key]:
            step = max(lanes.cost[line, width - 1] - worth, 0.0) / slope[key]
            kind, which = line, width - 1
        for rank in range(width):
            above = lanes.ranked_cost[line, rank] - worth
            if above + lowest[product, 0] >= step * steepest:
                break
            node = first + lanes.ranked_site[line, rank]
            fall = slope[key] - slope[node]
            if program.live[node] and fall > _ZERO and above + toll[node] < step * fall:
                step, kind, which = max(above + toll[node], 0.0) / fall, line, node - first
    return step, kind, which


@kernel
def optimise(
    lanes: Lanes,
    program: Program,
    basis: Basis,
    scratch: Scratch,
    tree: Ints,
    stop_flag: NDArray[np.uint8],
    limit: Floats,
    is_new: bool,
) -> tuple[int, float]:
    """The status, and with `INFEASIBLE` the amount of the row that nothing can mend.

    A new basis starts from `tree`: the arcs of the shortest paths, each after that into its tail.
    """
    if is_new and not _start(lanes, program, basis, scratch, tree):
        return INFEASIBLE, np.inf
    _amounts(lanes, program, basis, scratch, limit)
    stalls, is_fresh = 0, True
    for pivots in range(1000 + 200 * (len(limit) + len(basis.key))):
        at = _leaving(lanes, program, basis, scratch, pivots * (stalls > _PATIENCE))
        step, line, which = 0.0, SLACK, -1
        if at >= 0:
            step, line, which = _entering(lanes, program, basis, scratch, at)
        if which >= 0:
            _pivot(program, basis, scratch, at, line, which, step)
            stalls, is_fresh = 0 if step > 0 else stalls + 1, False
        elif is_fresh:
            return (OPTIMAL, 0.0) if at < 0 else (INFEASIBLE, -basis.amount[at])
        else:  # no verdict rests on amounts that many pivots have rounded
            _amounts(lanes, program, basis, scratch, limit)
            is_fresh = True
        if stop_flag[0]:
            break
    return STOPPED, 0.0


@kernel
def worths(lanes: Lanes, program: Program, price: Floats, toll: Floats, worth: Floats) -> None:
    """What a unit costs each line, over shortest paths, if capacities cost `price` and are free.

    The balance rows' prices must be 0. By weak duality, that gives a bound whatever the prices.
    """
    for node in program.nodes:
        is_source = program.rows[node, 2] == len(price) - 1
        toll[node] = _at(price, program, node) if is_source else np.inf
    changed = True
    while changed:
        changed = False
        for arc in range(len(program.tail)):
            head = program.head[arc]
            length = toll[program.tail[arc]] + program.cost[arc] + _at(price, program, head)
            if length < toll[head]:
                toll[head], changed = length, True
    for line in range(len(worth)):
        worth[line], _ = cheapest(lanes, program, toll, line)
