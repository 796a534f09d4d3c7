"""The figures by which networks are compared, for a plan that may break rules."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
from attrs import frozen

from rfldp_core.analysis.flows import Flows
from rfldp_core.analysis.playbook import Playbook, playbook, risk_adjusted_cost
from rfldp_core.domain.arrays import Floats
from rfldp_core.domain.errors import Message
from rfldp_core.domain.limits import TOLERANCE
from rfldp_core.domain.plan import NONE, Plan
from rfldp_core.domain.pricing import Evaluation, Violation, check, fits
from rfldp_core.domain.problem import Problem

_MOST_OF_A_KIND = 4
_PRICED_ANYWAY = {"capacity", "must_open", "split"}
"""Breaking these leaves nothing out of a cost, and nor does breaking a `Rule`."""


@frozen(kw_only=True, eq=False)
class Standing:
    """One network's figures. A cost is whole, or else None: never a part of one.

    Over a horizon, costs are net present values with the one-off spend, and amounts of demand
    are those of the worst period.
    """

    label: str
    plan: Plan
    normal_cost: float | None
    """Of a year in which nothing fails."""
    expected_cost: float | None
    """None where demand can be lost and has no price."""
    demand_at_risk: float | None
    """The most that failures can leave undelivered at once. None if the model does not say."""
    unserved_demand: float
    """What is not served even in a normal year."""
    breaks: tuple[str, ...]
    """The rules that it breaks, with a sentence for each kind of fault."""
    risk_adjusted_cost: float | None = None
    """The objective of a problem with risk aversion."""
    overload: float = 0.0
    """What its sites ship beyond their capacity in a normal year. It is priced as if they could."""
    overloaded: tuple[str, ...] = ()
    """The ids of those sites."""
    unsupplied: float = 0.0
    """What its depots and hubs ship without having received it. Its costs are then not known."""
    periods: tuple["Standing", ...] = ()
    """Each period's own figures, which are yearly rates."""


def standing(problem: Problem, plan: Plan, label: str, prices: Problem | None = None) -> Standing:
    """`plan` under the rules of `problem`, at its prices or at those of a more lenient one."""
    if problem.periods and fits(problem, plan):
        pairs = zip(problem.horizon.periods, plan.periods, strict=True)
        periods = [standing(*pair, label) for pair in pairs]
        return over_periods(problem, periods, problem.horizon.present_one_off(plan.design))
    evaluation = check(problem, plan)
    breaks = grouped(evaluation.violations)
    if prices is not None and prices is not problem:
        problem, evaluation = prices, check(prices, plan)
    rules = {rule.type for rule, _ in problem.rule_rows.sources}
    faults = {violation.rule for violation in evaluation.violations} - _PRICED_ANYWAY - rules
    objective, normal, expected = None if faults else evaluation.objective, None, None
    book = None if "share" in faults else playbook(problem, plan)
    if book is not None and "closed_site" not in faults:  # whose fixed cost would be missing
        normal, expected = _whole_costs(book)
        if not evaluation.feasible:
            objective = None if expected is None else risk_adjusted_cost(book)
    excess = _excess(problem, plan, evaluation)
    return Standing(
        label=label,
        plan=plan,
        normal_cost=normal,
        expected_cost=expected if problem.risk_weight else objective,
        risk_adjusted_cost=objective if problem.risk_weight else None,
        demand_at_risk=None if book is None else book.demand_at_risk,
        unserved_demand=0.0 if book is None else book.unserved_demand,
        breaks=breaks,
        overload=float(excess.sum()),
        overloaded=tuple(problem.site_ids[site] for site in np.flatnonzero(excess)),
        unsupplied=0.0 if book is None else Flows(problem, plan).unsupplied,
    )


def over_periods(problem: Problem, periods: Sequence[Standing], one_off: float) -> Standing:
    """A horizon's figures, from those of its periods and the present value of its one-off spend."""

    def present(name: str) -> float | None:
        rates = [getattr(each, name) for each in periods]
        return None if None in rates else one_off + float(problem.horizon.weight @ rates)

    at_risk = [each.demand_at_risk for each in periods if each.demand_at_risk is not None]
    named = zip(problem.periods, periods, strict=True)
    period, first = next(((p, own) for p, own in named if own.breaks), (None, periods[0]))
    return Standing(
        label=first.label,
        plan=Plan.of_periods(each.plan for each in periods),
        normal_cost=present("normal_cost"),
        expected_cost=present("expected_cost"),
        risk_adjusted_cost=present("risk_adjusted_cost"),
        demand_at_risk=max(at_risk, default=None),
        unserved_demand=max(each.unserved_demand for each in periods),
        breaks=tuple(Message(f"First in {period.id}: ", each) for each in first.breaks)
        if period
        else (),
        overload=max(each.overload for each in periods),
        overloaded=tuple(dict.fromkeys(site for each in periods for site in each.overloaded)),
        unsupplied=max(each.unsupplied for each in periods),
        periods=tuple(periods),
    )


def _whole_costs(book: Playbook) -> tuple[float | None, float | None]:
    """The normal and the expected cost, each unless a part of it has no price."""
    problem, plan = book.problem, book.plan
    priceless, served = np.isinf(problem.unit_loss), np.zeros(problem.n_customers, bool)
    served[plan.customer] = True
    served[plan.customer[plan.site == NONE]] = False
    lost = (priceless & ~served & (problem.demand > 0)).any()
    if lost or not book.whole or Flows(problem, plan).unsupplied:
        return None, None
    losing = [each for each in book.failures if each.probability and each.lost_demand]
    if problem.products:
        unpriced = {problem.products[at].id for at in problem.product[priceless]}
        moves = (move for each in losing for move in each.moves)
        unknown = any(move.backup is None and move.product in unpriced for move in moves)
    else:
        unknown = bool(losing and priceless.any())
    return book.normal_cost, None if unknown else book.expected_cost


def _excess(problem: Problem, plan: Plan, evaluation: Evaluation) -> Floats:
    """By site: what it ships beyond its capacity, or beyond those of its products."""
    if all(each.rule != "capacity" for each in evaluation.violations):
        return np.zeros(problem.n_sites)

    def beyond(load: Floats, capacity: Floats) -> Floats:
        return np.where(load > capacity * (1 + TOLERANCE), load - capacity, 0.0)

    flows, options = (
        Flows(problem, plan),
        np.pad(problem.option_capacity, [(0, 0), (0, 1)], constant_values=math.inf),
    )
    capacity = options[np.arange(problem.n_sites), np.minimum(plan.design, options.shape[1] - 1)]
    of_products = beyond(flows.shipped, problem.product_capacity * flows.size).sum(axis=1)
    return np.asarray(np.maximum(beyond(evaluation.load, capacity), of_products))


def grouped(violations: Iterable[Violation]) -> tuple[str, ...]:
    """The messages, with many about the same rule as one."""
    kinds: dict[str, list[str]] = {}
    for violation in violations:
        kinds.setdefault(violation.rule, []).append(violation.message)
    lines = []
    for messages in kinds.values():
        if len(messages) > _MOST_OF_A_KIND:
            messages = [messages[0] + f" There are {len(messages) - 1:,} more cases of this kind."]
        lines += messages
    return tuple(lines)
