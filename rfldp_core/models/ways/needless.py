"""The levels that no best plan needs."""

import numpy as np

from rfldp_core.domain.arrays import Bools
from rfldp_core.domain.plan import RELIABLE
from rfldp_core.domain.problem import Problem
from rfldp_core.toolkit.site_options import usable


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
