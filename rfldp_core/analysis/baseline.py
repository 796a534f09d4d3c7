"""A plan against today's network: what it saves, step by step, and what changes."""

from collections.abc import Iterator
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
from attrs import frozen

from rfldp_core.analysis.standing import Standing, standing
from rfldp_core.analysis.today import today_of
from rfldp_core.domain.arrays import Bools
from rfldp_core.domain.limits import TOLERANCE
from rfldp_core.domain.plan import CLOSED, NONE, RELIABLE, Plan
from rfldp_core.domain.problem import Problem

Measure: TypeAlias = Literal["risk_adjusted_cost", "expected_cost", "normal_cost"]

SITE_CHANGES = {
    "opened": "Opens",
    "closed": "Closes",
    "hardened": "Is hardened",
    "softened": "Is no longer hardened",
    "grown": "Grows",
    "shrunk": "Shrinks",
    "relevelled": "Changes level",
}


class CustomerMove(NamedTuple):
    """`demand` that `target` serves in normal operation, in place of `source`. `NONE` is nobody."""

    customer: int
    source: int
    target: int
    demand: float


@frozen(kw_only=True)
class Changes:
    """Sites are by position. One that stays open may be both hardened and grown."""

    opened: tuple[int, ...]
    closed: tuple[int, ...]
    hardened: tuple[int, ...]
    softened: tuple[int, ...]
    grown: tuple[int, ...]
    shrunk: tuple[int, ...]
    relevelled: tuple[int, ...]
    """At another level of the same capacity."""
    opened_hardened: tuple[int, ...]
    """Those of `opened` that open as hardened sites."""
    moves: tuple[CustomerMove, ...]
    """By demand line, the largest first."""
    moved_customers: int

    @property
    def sites(self) -> dict[str, tuple[int, ...]]:
        """The sites that change, under headings such as "Opens"."""
        return {words: at for name, words in SITE_CHANGES.items() if (at := getattr(self, name))}

    @property
    def moved_demand(self) -> float:
        return sum(move.demand for move in self.moves)


@frozen(kw_only=True, eq=False)
class Baseline:
    """Savings are in `measure`, and are negative where a step costs more than today."""

    today: Standing
    same_sites: Standing | None
    """None if nobody solved that step, or if today's sites allow no plan."""
    best: Standing | None
    """The result's plan, if it has one."""
    changes: Changes | None
    """From today to the plan, or to its last period."""
    assumptions: tuple[str, ...]
    """What had to be assumed about today, in sentences."""

    @property
    def steps(self) -> list[Standing]:
        return [step for step in (self.today, self.same_sites, self.best) if step is not None]

    @property
    def measure(self) -> Measure | None:
        """The first cost that every step has in full. Over a horizon it is a net present value."""
        measures: tuple[Measure, ...] = ("risk_adjusted_cost", "expected_cost", "normal_cost")
        whole = (m for m in measures if all(getattr(step, m) is not None for step in self.steps))
        return next(whole, None)

    def saving_of(self, step: Standing) -> float | None:
        """Against today, and not against the step before.

        A network that ships more than it can is cheaper than it could be, so against such a one
        a saving is at least what is stated, and an extra cost is not known.
        """
        if self.measure is None:
            return None
        saving = float(getattr(self.today, self.measure) - getattr(step, self.measure))
        return None if saving < 0 and self.today.overload else saving

    @property
    def saving(self) -> float | None:
        return None if self.best is None else self.saving_of(self.best)

    @property
    def saving_share(self) -> float | None:
        if self.saving is None or not (cost := getattr(self.today, self.measure or "")):
            return None
        return float(self.saving / cost)


def baseline_of(problem: Problem, plan: Plan | None, same_sites: Plan | None) -> Baseline | None:
    if (today := today_of(problem)) is None:
        return None
    before, middle = today.figures.plan, None
    if same_sites is not None:
        as_they_are = np.array_equal(same_sites.design, before.design)
        how = "best assignments" if as_they_are else "upgraded as needed"
        middle = standing(today.problem, same_sites, f"Same sites, {how}")
    changes = None
    if plan is not None and problem.periods:
        changes = changes_between(today.problem.in_period(-1), before.periods[-1], plan.periods[-1])
    elif plan is not None:
        changes = changes_between(today.problem, before, plan)
    return Baseline(
        today=today.figures,
        same_sites=middle,
        best=None if plan is None else standing(problem, plan, "Best network"),
        changes=changes,
        assumptions=today.assumptions,
    )


def changes_between(problem: Problem, before: Plan, after: Plan) -> Changes:
    """Capacities and demands are those of `problem`, which must offer the options of both."""
    old, new, every = before.design, after.design, np.arange(problem.n_sites)
    last = problem.option_capacity.shape[1] - 1
    had, has = (problem.option_capacity[every, np.minimum(each, last)] for each in (old, new))
    moves = tuple(sorted(_moves(problem, before, after), key=lambda move: -move.demand))
    stays = (old != CLOSED) & (new != CLOSED)

    def sites(mask: Bools) -> tuple[int, ...]:
        return tuple(np.flatnonzero(mask).tolist())

    return Changes(
        opened=sites((old == CLOSED) & (new != CLOSED)),
        closed=sites((old != CLOSED) & (new == CLOSED)),
        hardened=sites((old > RELIABLE) & (new == RELIABLE)),
        softened=sites((old == RELIABLE) & (new > RELIABLE)),
        grown=sites(stays & (has > had)),
        shrunk=sites(stays & (has < had)),
        relevelled=sites((old > RELIABLE) & (new > RELIABLE) & (old != new) & (has == had)),
        opened_hardened=sites((old == CLOSED) & (new == RELIABLE)),
        moves=moves,
        moved_customers=len({problem.customer_ids[move.customer] for move in moves}),
    )


def _moves(problem: Problem, before: Plan, after: Plan) -> Iterator[CustomerMove]:
    gains: dict[int, dict[int, float]] = {}
    for plan, sign in ((before, -1.0), (after, 1.0)):
        columns = (plan.customer.tolist(), plan.site.tolist(), plan.share.tolist())
        for customer, site, share in zip(*columns, strict=True):
            by_site = gains.setdefault(customer, {NONE: 0.0})
            by_site[site] = by_site.get(site, 0.0) + sign * share
    for customer, gain in gains.items():
        for source in gain if problem.demand[customer] else ():
            for target in gain:
                if (share := min(-gain[source], gain[target])) > TOLERANCE:
                    gain[source], gain[target] = gain[source] + share, gain[target] - share
                    demand = share * float(problem.demand[customer])
                    yield CustomerMove(customer, source, target, demand)
