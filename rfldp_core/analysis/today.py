"""Today's network as a plan, with what had to be assumed to price all of it."""

import re
from collections.abc import Iterable

import attrs
import numpy as np
from attrs import frozen

from rfldp_core.analysis.playbook import playbook
from rfldp_core.domain.arrays import Floats, Ints
from rfldp_core.domain.errors import Message, Remedy
from rfldp_core.domain.lanes import Lanes, PerDistance
from rfldp_core.domain.plan import CLOSED, NONE, RELIABLE, Plan, Response
from rfldp_core.domain.pricing import Violation, check
from rfldp_core.domain.problem import Problem
from rfldp_core.formatting import count_of
from rfldp_core.what_ifs.record import undecided

_MOST_NAMED = 3
_DUST = 1e-12
_NAMES_AND_NUMBERS = re.compile(r"""'.*?'|".*?"|\d[\d,.e+-]*""")
_MOST_OF_A_KIND = 4
_PRICED_ANYWAY = {"capacity", "must_open", "split"}
"""Breaking these leaves nothing out of a cost, and nor does breaking a `Rule`."""


@frozen(kw_only=True, eq=False)
class Standing:
    """One network's figures. A cost is whole, or else None: never a part of one."""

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


@frozen(kw_only=True, eq=False)
class Today:
    problem: Problem
    """The data that it is judged by: no site is opened, closed or hardened by a what-if."""
    figures: Standing
    assumptions: tuple[str, ...]


def has_baseline(problem: Problem) -> bool:
    return bool((problem.current != CLOSED).any())


def today_of(problem: Problem) -> Today | None:
    """Today's network under the problem's settings and scaling, or None if it states none."""
    if not has_baseline(problem):
        return None
    problem = undecided(problem)
    prices = _without_reach(problem)
    design, assumptions = _design(problem)
    site, guesses = _sites(prices, design)
    plan = _with_responses(prices, Plan(design=design, site=site))
    has_links = problem.links and "link" in problem.definition.plan_fields
    if has_links and (design[site[site != NONE]] > RELIABLE).any():
        guesses.append("Today's unreliable sites are taken to ship over the safe link.")
    figures = standing(problem, plan, "Today", prices)
    if figures.expected_cost is None and figures.normal_cost is not None:
        guesses.append(
            Message(
                "Today's expected cost is not known, because failures would lose demand and that "
                "has no price. Give one with ",
                Remedy("settings", "lost_demand_cost", blank="PRICE"),
                ".",
            )
        )
    return Today(problem=problem, figures=figures, assumptions=(*assumptions, *guesses))


def _without_reach(problem: Problem) -> Problem:
    """A lane that is too long for a plan still has its price by distance."""

    def unlimited(lanes: Lanes) -> Lanes:
        return attrs.evolve(lanes, max_distance=np.inf) if isinstance(lanes, PerDistance) else lanes

    lanes = {name: getattr(problem, name) for name in ("primary", "backup")}
    if all(getattr(each, "max_distance", np.inf) == np.inf for each in lanes.values()):
        return problem
    return problem.replace(**{name: unlimited(each) for name, each in lanes.items()})


def _design(problem: Problem) -> tuple[Ints, list[str]]:
    """Each site's current option; where that has no price, the nearest one that has."""
    design, assumptions = problem.current.copy(), []
    for site in np.flatnonzero(design != CLOSED):
        offered = np.flatnonzero(np.isfinite(problem.option_cost[site, RELIABLE:])) + RELIABLE
        name = problem.site_ids[site]
        if not len(offered):
            design[site] = CLOSED
            assumptions.append(f"Site {name!r} has no fixed cost, so it is left out of today's.")
        elif design[site] not in offered:
            was, design[site] = design[site], offered[np.argmin(abs(offered - design[site]))]
            assumptions.append(
                f"Site {name!r} is {_spelt(was)} today, which has no price, "
                f"so it is priced as {_spelt(design[site])}."
            )
    return design, assumptions


def _spelt(option: int) -> str:
    return "reliable" if option == RELIABLE else f"level {option - RELIABLE}"


def _sites(problem: Problem, design: Ints) -> tuple[Ints, list[str]]:
    """Each customer's current site; without one that has a price, the cheapest with room."""
    site, cost = problem.current_site.copy(), _unit_costs(problem, design)
    unsaid = site == NONE
    unpriced = ~unsaid & np.isinf(cost[np.arange(problem.n_customers), site])
    site[unpriced] = NONE
    known = site != NONE
    room = problem.option_capacity[np.arange(problem.n_sites), design]
    room = room - np.bincount(site[known], problem.demand[known], problem.n_sites)
    for customer in sorted(np.flatnonzero(~known), key=lambda each: -problem.demand[each]):
        fitting = np.where(room >= problem.demand[customer], cost[customer], np.inf)
        choices = fitting if np.isfinite(fitting).any() else cost[customer]
        if np.isfinite(choices).any():
            site[customer] = choices.argmin()
            room[site[customer]] -= problem.demand[customer]
    stranded, cheapest = site == NONE, "each is priced at the cheapest of today's sites with room"
    assumptions = []
    for which, fault in (
        (unsaid & ~stranded, f"No current site is given for {{}}; {cheapest}."),
        (unpriced & ~stranded, f"Today's lane has no price for {{}}; {cheapest}."),
        (stranded, "None of today's sites has a lane to {}; that demand is not served today."),
    ):
        if names := [repr(problem.customer_ids[each]) for each in np.flatnonzero(which)]:
            some = ", ".join(names[:_MOST_NAMED]) + ", ..." * (len(names) > _MOST_NAMED)
            assumptions.append(fault.format(f"{count_of(len(names), 'customer')} ({some})"))
    return site, assumptions


def _unit_costs(problem: Problem, design: Ints) -> Floats:
    """By customer and site, in a normal year. It is infinite at a closed site."""
    risk = problem.definition.risk(problem)
    cost = np.where(design == CLOSED, np.inf, problem.primary_cost + problem.handling_cost)
    if risk is not None:
        for site in np.flatnonzero(design != CLOSED):
            plan = Plan(design=design, site=np.full(problem.n_customers, site))
            cost[:, site] = risk.unit_cost(plan)
    return cost


def _with_responses(problem: Problem, plan: Plan) -> Plan:
    """Responses need no preparation, so today's network is given the best ones, as any plan is."""
    if "responses" not in problem.definition.plan_fields or not (book := playbook(problem, plan)):
        return plan
    customers = {name: index for index, name in enumerate(problem.customer_ids)}
    sites = {None: NONE} | {name: index for index, name in enumerate(problem.site_ids)}
    responses = []
    for failure in book.failures:
        shares: dict[tuple[int, int], float] = {}
        for move in failure.moves:
            customer = customers[move.customer]
            share = move.demand / problem.demand[customer]
            usual, instead = (customer, int(plan.site[customer])), (customer, sites[move.backup])
            shares[usual] = shares.get(usual, 1.0) - share
            shares[instead] = shares.get(instead, 0.0) + share
        if rows := [(*pair, share) for pair, share in sorted(shares.items()) if share > _DUST]:
            who, where, how_much = zip(*rows, strict=True)
            responses.append(Response(event=failure.name, customer=who, site=where, share=how_much))
    return attrs.evolve(plan, responses=responses)


def standing(problem: Problem, plan: Plan, label: str, prices: Problem | None = None) -> Standing:
    """`plan` under the rules of `problem`, at its prices or at those of a more lenient one."""
    evaluation = check(problem, plan)
    breaks = grouped(evaluation.violations)
    if prices is not None:
        problem, evaluation = prices, check(prices, plan)
    rules = {rule.type for rule, _ in problem.rule_rows.sources}
    faults = {violation.rule for violation in evaluation.violations} - _PRICED_ANYWAY - rules
    expected, normal, at_risk, unserved = None if faults else evaluation.objective, None, None, 0.0
    if "share" not in faults and (book := playbook(problem, plan)) is not None:
        at_risk, unserved = book.demand_at_risk, book.unserved_demand
        loss_has_price = problem.lost_demand_cost is not None
        if book.whole and (loss_has_price or not unserved):
            normal = book.normal_cost
        if not evaluation.feasible:
            known = normal is not None and (loss_has_price or not book.expected_lost_demand)
            expected = book.expected_cost if known else None
    return Standing(
        label=label,
        plan=plan,
        normal_cost=normal,
        expected_cost=expected,
        demand_at_risk=at_risk,
        unserved_demand=unserved,
        breaks=breaks,
    )


def grouped(violations: Iterable[Violation]) -> tuple[str, ...]:
    """The messages, with many that differ only in their ids and numbers as one."""
    kinds: dict[str, list[str]] = {}
    for violation in violations:
        kinds.setdefault(_NAMES_AND_NUMBERS.sub("", violation.message), []).append(
            violation.message
        )
    lines = []
    for messages in kinds.values():
        if len(messages) > _MOST_OF_A_KIND:
            subject = messages[0].split()[0].lower()
            others = f"{subject}s" if subject in ("customer", "site") else "cases"
            messages = [f"{messages[0]} The same goes for {len(messages) - 1:,} more {others}."]
        lines += messages
    return tuple(lines)
