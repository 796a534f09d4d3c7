"""A plan's playbook: its normal year, and what each failure does to it, in any model."""

import math
from collections.abc import Iterable
from functools import cached_property

import attrs
import numpy as np

from rfldp_core.domain.arrays import Floats, read_only
from rfldp_core.domain.errors import Argument, InputError, show, suggest
from rfldp_core.domain.plan import CLOSED, NONE, Plan
from rfldp_core.domain.pricing import fits
from rfldp_core.domain.problem import Problem
from rfldp_core.domain.risk import Failure, Risk, fixed_costs
from rfldp_core.what_ifs.targets import period_at


class Playbook:
    """The figures of a plan that may break rules. Each is worked out when it is first asked for.

    Costs include lost demand only where the problem has a `lost_demand_cost`.

    Args:
        risk: What the model says about failures. `playbook` asks the model for it.
        plan: The plan.

    Example:
        >>> book = playbook(problem, result.plan)
        >>> book.play(book.failures[0].failed).extra_cost > 0
        True
    """

    def __init__(self, risk: Risk, plan: Plan) -> None:
        self.risk, self.problem, self.plan = risk, risk.problem, plan
        self.exclusive = risk.exclusive
        """Whether a failure's `probability` is its share of the year, and they never overlap."""

    @cached_property
    def unit_cost(self) -> Floats:
        """By assignment, in normal operation and with handling. Infinite on a forbidden lane."""
        return read_only(self.risk.unit_cost(self.plan))

    @cached_property
    def whole(self) -> bool:
        """False if the costs leave out a lane or an option that the problem has no price for."""
        used = self.unit_cost[self.problem.demand[self.plan.customer] > 0]
        fixed = fixed_costs(self.problem, self.plan)
        return bool(np.isfinite(used).all() and np.isfinite(fixed).all())

    @cached_property
    def normal_cost(self) -> float:
        """The cost of a year in which nothing fails."""
        return self.risk.normal_cost(self.plan)

    @cached_property
    def failures(self) -> tuple[Failure, ...]:
        """Each `Failure` that the plan can meet."""
        return tuple(self.risk.failures(self.plan))

    @cached_property
    def extra_cost(self) -> float:
        """What failures add to a year on average."""
        chance, extra = self.risk.lane_failures(self.plan)
        sites = (each.probability * each.extra_cost for each in self.failures)
        return math.fsum(sites) + math.fsum(chance * extra)

    @property
    def expected_cost(self) -> float:
        """For a feasible plan and no risk aversion, its objective."""
        return self.normal_cost + self.extra_cost

    @cached_property
    def unserved_demand(self) -> float:
        """What is not served even in a normal year."""
        problem, plan = self.problem, self.plan
        unserved = plan.share * (plan.site == NONE)
        unassigned = np.bincount(plan.customer, minlength=problem.n_customers) == 0
        return math.fsum([*(problem.demand[plan.customer] * unserved), *problem.demand[unassigned]])

    @property
    def demand_at_risk(self) -> float:
        """The most that failures can add to `unserved_demand` at once."""
        lost = [each.lost_demand for each in self.failures if each.probability]
        return max([0.0, *lost]) if self.exclusive else math.fsum(lost)

    @property
    def expected_lost_demand(self) -> float:
        """In a year on average, with `unserved_demand`."""
        lost = (each.probability * each.lost_demand for each in self.failures)
        return self.unserved_demand + math.fsum(lost)

    def play(self, names: Iterable[str]) -> Failure:
        """The state in which just the named sites fail, or else that of one named event.

        Where failures are exclusive, a closed site may be named, as an event may hit one.
        """
        ids, design = self.problem.site_ids, self.plan.design
        fallible = [ids[site] for site in np.flatnonzero(self.risk.can_fail(self.plan))]
        names = list(dict.fromkeys([names] if isinstance(names, str) else names))
        idle = [ids[site] for site in np.flatnonzero(design == CLOSED) if self.exclusive]
        for name in (name for name in names if name not in fallible and name not in idle):
            events = {each.name: each for each in self.failures if each.name not in ids}
            if name in events and len(names) == 1:
                return events[name]
            if name in events:
                raise InputError(
                    f"cannot fail {name!r} with anything else, because it is an event; "
                    "name it alone, or name sites."
                )
            if name not in ids:
                fault, near = "the instance has no such site", str(name)
            elif design[ids.index(name)] == CLOSED:
                fault, near = "this plan does not open it", ""
            else:
                fault, near = (
                    "it is hardened in this plan, and this model cannot play its failure",
                    "",
                )
            known = [*fallible, *events]
            remedy = suggest(near, known) if known else "The plan has no site that can fail."
            raise InputError(f"cannot fail {show(name)}: {fault}. {remedy}")
        sites = [ids.index(name) for name in names if name in fallible]
        return attrs.evolve(self.risk.play(self.plan, sites), failed=tuple(names))


def worst_days_rate(book: Playbook) -> float:
    """What a whole year would cost at the mean rate of the dearest `risk_tail` of the time."""
    states = [(each.extra_cost, each.probability) for each in book.failures]
    states.append((0.0, 1 - math.fsum(share for _, share in states)))
    extra, share = np.array(sorted(states, reverse=True)).T
    if not (tail := book.problem.risk_tail):
        return book.normal_cost + float(extra[0])
    counted = np.diff(np.minimum(np.cumsum(share), tail), prepend=0.0)
    return book.normal_cost + float(counted @ extra) / tail


def risk_adjusted_cost(book: Playbook) -> float:
    """The objective, for a plan that may break rules. Without risk aversion it is the mean."""
    if not (weight := book.problem.risk_weight):
        return book.expected_cost
    return (1 - weight) * book.expected_cost + weight * worst_days_rate(book)


def playbook(problem: Problem, plan: Plan, period: str | int = 0) -> Playbook | None:
    """Work out a plan's normal year, and what each failure does to it.

    Args:
        problem: The problem.
        plan: A plan for it, which may break rules.
        period: For a horizon, the id or position of the period to look at. By default the first.

    Returns:
        The `Playbook`. It is None if the model does not describe its failures, or the plan is not
        for this problem.

    Example:
        >>> round(playbook(problem, result.plan).expected_cost) == round(result.objective)
        True
    """
    if not fits(problem, plan):
        return None
    if problem.periods or period != 0:
        if not isinstance(period, int) or not 0 <= period < len(problem.periods):
            period = period_at(problem, str(period), Argument("period"))
        return playbook(problem.in_period(period), plan.periods[period])
    risk = problem.definition.risk(problem)
    if risk is None or (plan.design >= problem.option_cost.shape[1]).any():
        return None
    return Playbook(risk, plan)
