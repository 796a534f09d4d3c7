"""The Lagrangian relaxation that the bounding algorithms share."""

import math
import threading
from typing import NamedTuple

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from rfldp_core.domain.arrays import Bools, Floats, Ints
from rfldp_core.domain.lanes import scale_lanes
from rfldp_core.domain.plan import RELIABLE
from rfldp_core.domain.problem import Problem
from rfldp_core.models.ways.completer import shortfall_prices
from rfldp_core.models.ways.kernels.items import new_items
from rfldp_core.models.ways.kernels.subproblem import Gradient
from rfldp_core.models.ways.network import build_network
from rfldp_core.models.ways.priced_design import PricedDesign
from rfldp_core.toolkit.dual.ascent import Climb, Schedule, ascend
from rfldp_core.toolkit.dual.choice import Choice, new_choice
from rfldp_core.toolkit.dual.knapsack import new_changes
from rfldp_core.toolkit.site_options import cost_ceiling, useful_options


class Sparse(NamedTuple):
    """A vector over the relaxed rows, by those that are not zero."""

    rows: Ints
    values: Floats


@frozen(kw_only=True, eq=False)
class Subsolution:
    """The subproblem at one vector of multipliers.

    No plan with design y costs less than `constant` plus the `option_value` of each y[j].
    """

    bound: float
    constant: float
    option_value: Floats
    design: Ints
    subgradient: Sparse


@frozen(kw_only=True, eq=False)
class Ascent:
    """The end of a run of multiplier updates. The tables are by site and option."""

    bound: float
    multipliers: Sparse
    share: Floats
    """The averaged subproblem solutions: how much each option was chosen."""
    forced_bound: Floats
    """A bound for the plans that take each option."""
    design: Ints
    """The last subproblem's design."""
    iterations: int


class Relaxation:
    """Prices the rows that tie sites together, and leaves a knapsack for each site and option.

    Its methods can run in several threads at once. Each takes `allowed`, a mask of the options
    by site, and then bounds only the plans within it. `whole` asks for 0-1 site knapsacks, which
    are tighter and slower than continuous ones.
    """

    def __init__(self, problem: Problem, stop_flag: NDArray[np.uint8] | None = None) -> None:
        self._problem = problem
        self._network = build_network(problem)
        self._stop_flag = np.zeros(1, np.uint8) if stop_flag is None else stop_flag
        self._workspace = threading.local()
        self._head = len(self._network.row_scale)
        ranks = (self._network.exposed.cost.shape[1] - 1) * (problem.model == "facility")
        self.n_rows = self._head + ranks * problem.n_customers
        """The first `n_customers` multipliers are free in sign, and the others are 0 or more."""
        self.options = useful_options(problem)
        self.ceiling = cost_ceiling(problem)

    def solve(
        self, multipliers: Sparse, *, allowed: Bools | None = None, whole: bool = False
    ) -> Subsolution:
        """Solve the subproblem once."""
        schedule = Schedule(False, whole, 1, 0.0, 1, math.inf, math.inf, 1, 0.0)
        (bound, constant, _), _, choice, gradient = self._run(multipliers, allowed, schedule)
        return Subsolution(
            bound=bound,
            constant=constant,
            option_value=choice.value,
            design=choice.design,
            subgradient=_sparse(gradient.value, gradient),
        )

    def ascend(
        self,
        multipliers: Sparse | None = None,
        *,
        allowed: Bools | None = None,
        whole: bool = False,
        target: float = math.inf,
        cutoff: float = math.inf,
        iterations: int = 1000,
        step_factor: float = 0.1,
        patience: int = 4,
        window: int = 50,
        least_gain: float = 0.002,
        plain: bool = False,
    ) -> Ascent:
        """Raise the bound by the volume algorithm, or with `plain` by Held-Karp subgradient steps.

        Steps aim at `target`, the cost of a plan, and shrink after `patience` iterations without a
        gain. It stops at `cutoff`, or once `window` iterations gain under `least_gain` of the rest
        of the way. An infinite bound proves that no plan is within `allowed`.
        """
        schedule = Schedule(
            *(bool(plain), bool(whole), int(iterations), float(step_factor), int(patience)),
            *(float(target), float(min(cutoff, self.ceiling)), int(window), float(least_gain)),
        )
        start = self._first_guess() if multipliers is None else multipliers
        (bound, _, done), climb, choice, gradient = self._run(start, allowed, schedule)
        return Ascent(
            bound=math.inf if bound >= self.ceiling else bound,
            multipliers=_sparse(climb.best, gradient),
            share=climb.share,
            forced_bound=np.maximum(climb.forced, bound),
            design=choice.design,
            iterations=done,
        )

    def multipliers_for(self, priced: PricedDesign) -> Sparse:
        """The duals of one design's assignment LP, extended to all the relaxed rows.

        The subproblem at these multipliers gives that design its LP's value, and every other
        design a lower bound: a Benders cut.
        """
        problem, network = self._problem, self._network
        demand, price = problem.demand[:, None], priced.capacity_price
        reliable, unreliable = priced.design == RELIABLE, priced.design > RELIABLE
        direct_price = np.where(reliable, price * problem.direct_uses_capacity, np.inf)
        worth = network.direct.cost + scale_lanes(direct_price[network.direct.site], demand)
        exposed, site_price = network.exposed, np.where(unreliable, price, np.inf)
        vector = np.zeros(self.n_rows)
        if network.link_model:
            transfer = shortfall_prices(problem, priced)
            site_price += np.minimum(priced.surviving_price, transfer)
            transfer = np.where(np.isfinite(transfer), transfer, priced.surviving_price)
            vector[self._head - problem.n_sites : self._head] = transfer * network.most_lost
            backed = exposed.cost
        else:
            backed = exposed.cost + self._cheapest_backups(priced)
        through = backed + scale_lanes(site_price[exposed.site], demand)
        cheapest = np.nan_to_num(np.minimum(worth.min(axis=1), through.min(axis=1)), posinf=0.0)
        vector[: len(cheapest)] = cheapest
        if not network.link_model:
            vector[self._head :] = np.maximum(cheapest[:, None] - backed[:, :-1], 0.0).T.ravel()
        rows = np.flatnonzero(vector)
        return Sparse(rows, vector[rows])

    def _cheapest_backups(self, priced: PricedDesign) -> Floats:
        """What the best open backup adds to each of the network's exposed lanes, at its price."""
        network = self._network
        risk = network.failure_probability[network.exposed.site]
        cheapest = np.full(risk.shape, np.inf)
        for site in np.flatnonzero(priced.design == RELIABLE):
            if self._stop_flag[0]:  # any multipliers give a valid cut
                break
            lane = network.backup.cost.min(
                axis=1, where=network.backup.site == site, initial=np.inf
            )
            stock = network.demand * (network.holding_cost[site] + priced.capacity_price[site])
            np.minimum(cheapest, scale_lanes(lane[:, None], risk) + stock[:, None], out=cheapest)
        return cheapest

    def _first_guess(self) -> Sparse:
        """Each customer's cheapest lane, plus its share of the cheapest capacity."""
        network, demand = self._network, self._problem.demand
        cheapest = np.minimum(network.direct.cost[:, 0], network.exposed.cost[:, 0])
        offered = self.options[:, RELIABLE] & (network.capacity[:, RELIABLE] > 0)
        rents = network.fixed_cost[offered, RELIABLE] / network.capacity[offered, RELIABLE]
        rent = rents.min() if len(rents) else 0.0
        return Sparse(np.arange(len(demand)), np.nan_to_num(cheapest, posinf=0.0) + rent * demand)

    def _run(
        self, start: Sparse, allowed: Bools | None, schedule: Schedule
    ) -> tuple[tuple[float, float, int], Climb, Choice, Gradient]:
        n, (m, options), size = self._problem.n_customers, self.options.shape, self.n_rows
        if not hasattr(self._workspace, "items"):
            self._workspace.items = new_items(n, m, options)
            self._workspace.changes = new_changes(max(m * options, 2 * n + m))
        climb = Climb(
            best=np.zeros(size),
            trial=np.zeros(size),
            direction=np.zeros(size),
            row_scale=np.empty(size),
            row_owner=np.empty(size, np.int32),
            row_cost=np.empty(size),
            share=np.zeros((m, options)),
            forced=np.full((m, options), -np.inf),
        )
        values = np.where(start.rows < n, start.values, np.maximum(start.values, 0.0))
        climb.best[start.rows] = climb.trial[start.rows] = values
        rows = np.concatenate([np.arange(self._head), start.rows[start.rows >= self._head]])
        gradient = Gradient(
            np.zeros(size), np.empty(size, np.int64), np.zeros(size, bool), np.array([len(rows)])
        )
        gradient.rows[: len(rows)], gradient.listed[rows] = rows, True
        choice, items, changes = (
            new_choice(m, options),
            self._workspace.items,
            self._workspace.changes,
        )
        mask = self.options if allowed is None else allowed & np.isfinite(self._network.fixed_cost)
        outcome = ascend(
            self._network, mask, schedule, climb, items, choice, changes, gradient, self._stop_flag
        )
        return outcome, climb, choice, gradient


def _sparse(vector: Floats, gradient: Gradient) -> Sparse:
    rows = gradient.rows[: gradient.length[0]]
    rows = rows[vector[rows] != 0]
    return Sparse(rows, vector[rows])
