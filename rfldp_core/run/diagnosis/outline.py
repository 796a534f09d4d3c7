"""A small relaxation for any model: the design and its rules, without the model's service."""

import math

import numpy as np
from attrs import evolve

from rfldp_core.domain.arrays import Bools, Ints
from rfldp_core.domain.linear import LinearModel
from rfldp_core.domain.problem import Problem
from rfldp_core.toolkit import Milp, MilpBuilder

_MOST_SHARES = 50_000


def outline(problem: Problem, *, serving: bool, cover: bool = False) -> Milp:
    """With `serving`, any open site may serve any share, and the lane rules hold for those."""
    builder, sites = MilpBuilder(problem, cover=cover, costs=False), problem.n_sites
    customer, site = np.divmod(np.unique(problem.rule_rows.lanes.cell), sites)
    lanes, lane = np.unique(_groups(problem)[customer] * sites + site, return_inverse=True)
    if not serving or len(lanes) > _MOST_SHARES:
        builder.serves(customer[:0], site[:0], lane[:0])
        milp = Milp(**builder.finish())
        return evolve(milp, model=without_rows(milp, problem.rule_rows.on_lanes))
    shares = builder.add_columns(np.zeros(len(lanes)))
    builder.serves(customer, site, shares[lane])
    groups, group = np.unique(lanes // sites, return_inverse=True)
    builder.add_entries(builder.add_rows(len(groups), upper=1)[group], shares)
    opening = builder.add_rows(len(lanes), upper=0)
    builder.add_entries(opening, shares)
    builder.add_entries(opening[:, None], builder.option_columns[lanes % sites], -1)
    return Milp(**builder.finish())


def without_rows(milp: Milp, rules: Bools) -> LinearModel:
    """The model without these of the rules' rows."""
    lower, upper = milp.model.row_lower.copy(), milp.model.row_upper.copy()
    lower[milp.rule_rows[rules]], upper[milp.rule_rows[rules]] = -math.inf, math.inf
    return evolve(milp.model, row_lower=lower, row_upper=upper)


def _groups(problem: Problem) -> Ints:
    """Customers whose coefficients are in proportion lose nothing by taking the same shares.

    They are told apart by a random projection.
    """
    lanes, rng = problem.rule_rows.lanes, np.random.default_rng(0)
    customer, site = np.divmod(lanes.cell, problem.n_sites)
    weight = rng.random(len(problem.rule_rows))[lanes.row] * rng.random(problem.n_sites)[site]
    size = np.bincount(customer, abs(lanes.value), problem.n_customers)
    mark = np.bincount(customer, lanes.value * weight, problem.n_customers)
    return np.unique((mark / np.where(size, size, 1)).round(13), return_inverse=True)[1]
