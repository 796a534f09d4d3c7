"""From a design's split flows to assignments that are whole and keep to the lane rules.

With supply at the prices of the flows, that is a generalised assignment problem: the `facility`
model with every site open and reliable, whose search is used as it stands.
"""

from collections.abc import Iterator

import attrs
import numpy as np

from rfldp_core import NONE, RELIABLE, Problem, Row, Rule
from rfldp_core.toolkit import Bools, Completer, DesignBound, Floats, Ints, Workbench
from rfldp_events.service import Service
from rfldp_events.states import tied_lines


@attrs.frozen(eq=False)
class _LaneRules(Rule):
    """The rows of another problem's lane rules, once its design is known."""

    type = "lane_rules"

    given: list[Row]

    def __attrs_post_init__(self) -> None:
        """No file states this rule, so there is no field to convert."""

    def rows(self, problem: Problem) -> list[Row]:
        return self.given


class Assignment:
    """The tied lines, and bins: a bin is a site, or a product at a site that limits its products.

    `cost` is by line and site, with supply at its prices, and at last that of losing a unit.
    `split` is the best service with all demand split. Without it, each site is one bin with all
    its room, which is a relaxation.
    """

    def __init__(
        self, problem: Problem, design: Ints, room: Floats, cost: Floats, split: Service | None
    ) -> None:
        self._problem, self._design = problem, design
        tied = tied_lines(problem)
        self._lines = np.flatnonzero(tied)
        if split is None:
            site, capacity = np.append(NONE, np.arange(len(room))), np.append(np.inf, room[:, 0])
            takes = np.ones((len(site), room[0, 1:].size), bool)
        else:
            load = split.of(tied[split.customer]).delivered(problem)
            site, takes, capacity = _bins(problem, room, split.load(problem), load)
        cost = np.where(takes.T[problem.product[self._lines]], cost[self._lines][:, site], np.inf)
        used = np.isfinite(cost).any(axis=0)
        self._site, self._capacity, self._cost = site[used], capacity[used], cost[:, used]

    def bound(self, bench: Workbench) -> float:
        """No assignments cost less. It is infinite if there are none."""
        _, priced = self._priced(self._cost, bench)
        return priced.bound + float(self._problem.demand[self._lines] @ self._cost.min(axis=1))

    def solve(self, lost: Bools, bench: Workbench, effort: int, seed: int) -> Service | None:
        """With the `lost` lines left unserved."""
        cost = np.where(lost[self._lines, None] & (self._site != NONE), np.inf, self._cost)
        if not np.isfinite(cost).any(axis=1).all():
            return None
        completer, priced = self._priced(cost, bench)
        plan = completer.complete(priced, effort, seed) if priced.bound < np.inf else None
        if plan is None:
            return None
        return Service(self._lines[plan.customer], self._site[plan.site], plan.share)

    def _priced(self, cost: Floats, bench: Workbench) -> tuple[Completer, DesignBound]:
        """With each line's least cost taken off."""
        problem, lines = self._problem, self._lines
        bins = Problem(
            demand=problem.demand[lines],
            split=problem.splittable[lines].astype(float),
            reliable_cost=np.zeros(len(self._site)),
            reliable_capacity=self._capacity,
            must_open=True,
            primary=cost - cost.min(axis=1, keepdims=True),
            rules=[_LaneRules(list(self._rows()))] if "lane_rules" in problem.features else [],
        )
        completer = bins.definition.completer(bins, bench)
        assert completer is not None
        return completer, completer.price(np.full(bins.n_sites, RELIABLE), None, np.inf)

    def _rows(self) -> Iterator[Row]:
        problem, rows = self._problem, self._problem.rule_rows
        fixed, (cell, owner, value) = rows.of_design(self._design), rows.lanes
        for row in np.flatnonzero(rows.on_lanes):
            shares = np.zeros((problem.n_customers, problem.n_sites + 1))
            shares[np.divmod(cell[owner == row], problem.n_sites)] = value[owner == row]
            shares = shares[self._lines][:, self._site]
            lower, upper = rows.lower[row] - fixed[row], rows.upper[row] - fixed[row]
            if shares.any() or not lower <= 0 <= upper:
                yield Row(shares=shares, lower=lower, upper=upper)


def _bins(problem: Problem, room: Floats, load: Floats, tied: Floats) -> tuple[Ints, Bools, Floats]:
    """Each bin's site, products and capacity. `tied` is the part of `load` that is to be packed.

    A site whose products' limits could bind shares out its spare capacity among them.
    """
    products = tied.shape[1]
    spare = np.maximum(room - load, 0.0)
    others = (load[:, 0] > tied.sum(axis=1) * (1 + 1e-12))[:, None]
    left = np.where(others, spare + np.column_stack([tied.sum(axis=1), tied]), room)
    sites, takes, capacity = [NONE], [np.ones(products, bool)], [np.inf]
    for site in np.flatnonzero(room[:, 0] > 0).tolist():
        limited = left[site, 1:] < left[site, 0]
        groups = [*np.eye(products, dtype=bool)[limited], *[~limited] * (not limited.all())]
        own = np.array([tied[site, each].sum() for each in groups])
        most = np.array([left[site, 1:][each].sum() for each in groups])
        if len(groups) > 1 and most.sum() > left[site, 0]:
            wanted = np.maximum(np.minimum(most, left[site, 0]) - own, 0.0)
            most = own + wanted * min(spare[site, 0] / (wanted.sum() or 1.0), 1.0)
        sites += [site] * len(groups)
        takes += groups
        capacity += np.minimum(most, left[site, 0]).tolist()
    return np.array(sites), np.array(takes), np.array(capacity)
