"""A horizon as the toolkit's searches see it: one problem whose sites are (period, site) pairs."""

from collections.abc import Iterator
from typing import cast

import numpy as np
from attrs import evolve, frozen

from rfldp_core.domain.arrays import Bools, read_only
from rfldp_core.domain.horizon import Horizon
from rfldp_core.domain.lanes import scale_lanes
from rfldp_core.domain.model import Model
from rfldp_core.domain.plan import RELIABLE, Plan
from rfldp_core.domain.pricing import Audit
from rfldp_core.domain.problem import Problem
from rfldp_core.domain.rule import Row, Rule, RuleRows
from rfldp_core.toolkit.dual.dual import Dual
from rfldp_core.toolkit.horizon.completer import HorizonCompleter
from rfldp_core.toolkit.horizon.dual import HorizonDual, compile_ascent
from rfldp_core.toolkit.horizon.milp import write_horizon
from rfldp_core.toolkit.milp.design_milp import Milp, MilpBuilder
from rfldp_core.toolkit.search.completer import Completer, Workbench
from rfldp_core.toolkit.site_options import covering_row, useful_options


def unrolled(problem: Problem) -> Problem:
    """What to hand to the toolkit in place of a problem that may have periods.

    With periods, site j in period t becomes site `t * n_sites + j`, as in `Plan.design`. The view
    has no lanes, and its `option_cost` is discounted and leaves out the one-off costs. The
    toolkit's bounds and plans include those, and so does `check`, which takes the view too.

    Args:
        problem: Any problem.

    Returns:
        The view, or the problem itself if it has no periods.

    Example:
        >>> unrolled(problem.replace(periods=["2027", "2028"])).n_sites == 2 * problem.n_sites
        True
    """
    is_plain = isinstance(problem, Horizon) or not problem.periods
    return problem if is_plain else cast(Problem, _View(problem))


class _View(Horizon):
    """Has just those parts of a `Problem` that mean the same over all periods."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem, problem.horizon.periods)
        periods, weights = self.periods, self.weight
        self.name, self.model, self.features = problem.name, problem.model, problem.features
        self.lost_demand_cost, self.unit_loss = problem.lost_demand_cost, problem.unit_loss
        self.rules, self.horizon = problem.rules, problem.horizon
        self.role = problem.role * len(periods)
        self.definition = _OverPeriods(self)
        self.demand = read_only(np.concatenate([period.demand for period in periods]))
        costs = [scale_lanes(p.option_cost, w) for p, w in zip(periods, weights, strict=True)]
        self.option_cost = read_only(np.concatenate(costs))
        self.level_cost = self.option_cost[:, RELIABLE + 1 :]
        self.n_customers, self.n_sites = len(self.demand), len(self.option_cost)
        self.primary_cost = read_only(np.zeros((0, self.n_sites)))
        self.closing_cost = read_only(np.zeros(self.n_sites))
        self.rule_rows = RuleRows(cast(Problem, self), [("the horizon", _InEveryPeriod(self))])


@frozen(eq=False)
class _InEveryPeriod(Rule):
    """Each period's rules on sites alone, and its covering row."""

    type = "in_every_period"

    horizon: Horizon

    def __attrs_post_init__(self) -> None:
        pass

    def rows(self, problem: Problem) -> Iterator[Row]:
        for at, period in enumerate(self.horizon.periods):
            for row in _site_rows(period):
                options = np.zeros(problem.option_cost.shape)
                self.horizon.by_period(options)[at] = row.options
                yield evolve(row, options=options, site=None)


def _site_rows(problem: Problem) -> Iterator[Row]:
    rules = problem.rule_rows
    for index in np.flatnonzero(~rules.on_lanes):
        options, own = np.zeros(rules.shape), rules.options.row == index
        options.flat[rules.options.cell[own]] = rules.options.value[own]
        yield evolve(rules.sources[index][1], options=options)
    cover, need = covering_row(problem)
    if need > 0:
        yield Row(options=np.minimum(cover, need), lower=need)


class _OverPeriods(Model):
    """Wraps the periods' model. Twins, a cost step and unavoidable costs do not hold over time."""

    def __init__(self, horizon: Horizon) -> None:
        self._horizon, self._model = horizon, horizon.problem.definition

    def provides(self, method: str) -> bool:
        return self._model.provides(method)

    def audit(self, problem: Problem, plan: Plan, audit: Audit) -> None:
        raise TypeError("check audits each period with its own model.")

    def formulate(self, problem: Problem, milp: MilpBuilder) -> Milp:
        return write_horizon(self._horizon, milp)

    def milp_size(self, problem: Problem, *, tight: bool = True) -> int:
        return sum(self._model.milp_size(each, tight=tight) for each in self._horizon.periods)

    def completer(self, problem: Problem, bench: Workbench) -> Completer:
        return HorizonCompleter(self._horizon, bench)

    def needs_engine(self, problem: Problem) -> bool:
        return any(map(self._model.needs_engine, self._horizon.periods))

    def relaxation(self, problem: Problem) -> Dual:
        return HorizonDual(self._horizon)

    def compile(self, problem: Problem) -> None:
        self._model.compile(self._horizon.periods[0])
        if self.provides("relaxation"):
            compile_ascent()

    def service_ceiling(self, problem: Problem) -> float:
        horizon = self._horizon
        service = np.array([self._model.service_ceiling(each) for each in horizon.periods])
        one_off = horizon.transition.max(axis=(2, 3)).sum()
        return float(scale_lanes(service, horizon.weight).sum() + one_off)

    def useful_options(self, problem: Problem) -> Bools:
        """Where a change has a price, an option that is needless in its period may save one."""
        horizon = self._horizon
        useful = np.concatenate([useful_options(period) for period in horizon.periods])
        sticky = np.tile(horizon.transition.any(axis=(0, 2, 3)), len(horizon.periods))
        return np.asarray(useful | (sticky[:, None] & np.isfinite(problem.option_cost)))
