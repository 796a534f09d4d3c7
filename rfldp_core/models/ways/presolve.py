"""Dominated levels, which no best plan needs, and symmetric sites, which can change places."""

import numpy as np

from rfldp_core.domain.arrays import Bools, Ints
from rfldp_core.domain.plan import RELIABLE
from rfldp_core.domain.problem import Problem
from rfldp_core.toolkit.site_options import usable

_FIRST_LANES = 20  # tell most sites apart


def useful_options(problem: Problem) -> Bools:
    """A level is needless beside one that costs no more, and holds no less."""
    cost, capacity = problem.option_cost, usable(problem, problem.option_capacity)
    surviving = usable(problem, problem.option_surviving_capacity)
    useful: Bools = np.isfinite(cost)
    levels = range(RELIABLE + 1, cost.shape[1])
    for level in reversed(levels):
        for other in (other for other in levels if other != level):
            useful[:, level] &= ~(
                useful[:, other]
                & (cost[:, other] <= cost[:, level])
                & (capacity[:, other] >= capacity[:, level])
                & (surviving[:, other] >= surviving[:, level])
            )
    useful[:, RELIABLE + 1 :] &= ~_too_small(problem)[:, RELIABLE + 1 :]
    return useful


def _too_small(problem: Problem) -> Bools:
    """The options that even when full fall short of a row about their site alone."""
    rows, small = problem.rule_rows, np.zeros(problem.option_cost.shape, bool)
    site = np.array([-1 if row.site is None else row.site for _, row in rows.sources], np.int64)
    demand = np.maximum(problem.demand[rows.lanes.cell // problem.n_sites], 1e-100)
    best_unit, most = np.zeros(len(rows)), np.zeros((len(rows), problem.option_cost.shape[1]))
    np.maximum.at(best_unit, rows.lanes.row, rows.lanes.value / demand)
    np.add.at(
        most,
        (rows.options.row, rows.options.cell % problem.option_cost.shape[1]),
        rows.options.value,
    )
    most += best_unit[:, None] * (usable(problem, problem.option_capacity)[site] + 1e-50)
    own = site >= 0
    np.logical_or.at(small, site[own], (most < rows.tolerant[0][:, None])[own])
    return small


def symmetric_sites(problem: Problem) -> list[Ints]:
    own = np.column_stack(
        [
            *(problem.option_cost, problem.option_capacity, problem.option_surviving_capacity),
            *(problem.failure_probability, problem.holding_cost, problem.handling_cost),
            problem.primary_cost[:_FIRST_LANES].T,
        ]
    )
    alike: dict[bytes, list[int]] = {}
    for site, row in enumerate(own):
        alike.setdefault(row.tobytes(), []).append(site)
    groups = [
        [first, *(site for site in others if _can_swap(problem, first, site))]
        for first, *others in alike.values()
    ]
    return [np.array(group) for group in groups if len(group) > 1]


def _can_swap(problem: Problem, first: int, second: int) -> bool:
    """Whether the lanes, the transfers and the rules are the same with these two exchanged."""
    swapped = np.arange(problem.n_sites)
    swapped[[first, second]] = second, first
    lanes = [problem.primary_cost, problem.backup_cost, *problem.link_cost]
    lanes += problem.link_failure_probability
    transfer = problem.transfer_cost
    return (
        all(np.array_equal(costs[:, first], costs[:, second]) for costs in lanes)
        and np.array_equal(transfer[first], transfer[second, swapped])
        and np.array_equal(transfer[:, first], transfer[swapped, second])
        and _coefficients(problem, first) == _coefficients(problem, second)
    )


def _coefficients(problem: Problem, site: int) -> list[list[tuple[int, int, float]]]:
    """The site's entries in the rules' rows: by option, and by customer."""
    options, lanes = problem.rule_rows.options, problem.rule_rows.lanes
    option_site, option = np.divmod(options.cell, problem.option_cost.shape[1])
    customer, lane_site = np.divmod(lanes.cell, problem.n_sites)
    return [
        sorted(zip(entries.row[own], which[own], entries.value[own], strict=True))
        for entries, which, own in (
            (options, option, option_site == site),
            (lanes, customer, lane_site == site),
        )
    ]
