"""The open sites of a plan, as every table and map lists them."""

import math
from collections.abc import Sequence

import numpy as np
from attrs import frozen

from rfldp_core.domain.arrays import Bools, Floats
from rfldp_core.domain.plan import NONE, RELIABLE, Plan
from rfldp_core.domain.pricing import Evaluation
from rfldp_core.domain.problem import Problem
from rfldp_core.domain.summary.figures import percent
from rfldp_core.domain.summary.table import Table, cells, table_of
from rfldp_core.domain.summary.wording import Wording


@frozen(kw_only=True)
class SiteRow:
    site: int
    option: int
    fixed_cost: float
    customers: int
    served: float
    reserved: float
    load: float
    capacity: float

    @property
    def used(self) -> float | None:
        return self.load / self.capacity if 0 < self.capacity < math.inf else None

    def details(self, words: Wording) -> list[tuple[str, str]]:
        lines = [
            ("Open as", words.has_kinds and words.option(self.site, self.option)),
            ("Customers", f"{self.customers:,}"),
            ("Serves", words.quantity(self.served)),
            ("Keeps for failures", self.reserved and words.quantity(self.reserved)),
            ("Capacity", words.quantity(self.capacity)),
            ("Used", self.used is not None and percent(self.used)),
        ]
        return [(name, text) for name, text in lines if isinstance(text, str)]


def site_rows(problem: Problem, plan: Plan, evaluation: Evaluation) -> list[SiteRow]:
    """Reliable sites first, and the busiest first within a kind."""
    served = plan.site != NONE
    lanes = np.unique(plan.customer[served] * problem.n_sites + plan.site[served])
    customers = np.bincount(lanes % problem.n_sites, minlength=problem.n_sites)
    capacity = capacity_in_force(problem)
    rows = [
        SiteRow(
            site=site,
            option=option,
            fixed_cost=float(problem.option_cost[site, option]),
            customers=int(customers[site]),
            served=float(evaluation.served[site]),
            reserved=float(evaluation.reserved[site]),
            load=float(evaluation.load[site]),
            capacity=float(capacity[site, option]),
        )
        for site, option in enumerate(plan.design.tolist())
        if 0 < option < problem.option_cost.shape[1]
    ]
    return sorted(rows, key=lambda row: (row.option != RELIABLE, -row.served))


def capacity_in_force(problem: Problem) -> Floats:
    """`option_capacity`, unlimited where the model takes no notice of it."""
    capacity, ignored = problem.option_capacity.copy(), problem.definition.ignores
    if "reliable_capacity" in ignored:
        capacity[:, RELIABLE] = math.inf
    if "level_capacity" in ignored:
        capacity[:, RELIABLE + 1 :] = math.inf
    return capacity


def exposed_assignments(plan: Plan) -> Bools:
    """Which assignments an unreliable site serves."""
    return np.asarray((plan.site != NONE) & (plan.design[plan.site] > RELIABLE))


def site_table(words: Wording, rows: Sequence[SiteRow]) -> Table:
    unit = words.quantity_header
    limits = [row.capacity for row in rows]
    return table_of(
        "Sites to open",
        [
            ("Site", [words.site(row.site) for row in rows]),
            ("Open as", [words.option(row.site, row.option) * words.has_kinds for row in rows]),
        ],
        [
            (words.money_header("Fixed cost"), cells(row.fixed_cost for row in rows)),
            ("Customers", [f"{row.customers:,}" for row in rows]),
            (unit("Serves"), cells(row.served for row in rows)),
            ("Reserves", cells(row.reserved or None for row in rows)),
            ("Capacity", cells(limits) if any(map(math.isfinite, limits)) else []),
            ("Used", ["-" if row.used is None else percent(row.used) for row in rows]),
        ],
        ["Reserves are capacity that is kept for failures elsewhere."]
        * any(row.reserved for row in rows),
    )
