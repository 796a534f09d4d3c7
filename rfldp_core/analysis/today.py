"""Today's network as a plan, with what had to be assumed to price all of it."""

import attrs
import numpy as np
from attrs import frozen

from rfldp_core.analysis.playbook import playbook
from rfldp_core.analysis.standing import Standing, over_periods, standing
from rfldp_core.domain.arrays import Floats, Ints
from rfldp_core.domain.errors import Message, Remedy
from rfldp_core.domain.lanes import Lanes, PerDistance
from rfldp_core.domain.plan import CLOSED, NONE, RELIABLE, Plan, Response
from rfldp_core.domain.problem import Problem
from rfldp_core.domain.supply_chain import DEPOT, PLANT
from rfldp_core.formatting import count_of
from rfldp_core.what_ifs.record import undecided

__all__ = ["Standing", "Today", "has_baseline", "standing", "today_of"]

_MOST_NAMED = 3
_DUST = 1e-12


@frozen(kw_only=True, eq=False)
class Today:
    problem: Problem
    """The data that it is judged by: no site is opened, closed or hardened by a what-if."""
    figures: Standing
    assumptions: tuple[str, ...]


def has_baseline(problem: Problem) -> bool:
    return bool((problem.current != CLOSED).any())


def today_of(problem: Problem) -> Today | None:
    """Today's network under the problem's settings and scaling, or None if it states none.

    Over a horizon, it keeps its sites and their options in every period.
    """
    if not has_baseline(problem):
        return None
    problem = undecided(problem)
    design, assumptions = _design(problem)
    stages = problem.horizon.periods if problem.periods else (problem,)
    periods, guesses = zip(*(_priced(each, design) for each in stages), strict=True)
    return Today(
        problem=problem,
        figures=over_periods(problem, periods, 0.0) if problem.periods else periods[0],
        assumptions=tuple(
            dict.fromkeys([*assumptions, *(each for own in guesses for each in own)])
        ),
    )


def _priced(problem: Problem, design: Ints) -> tuple[Standing, list[str]]:
    """Today's figures in a single period, and what had to be guessed for them."""
    prices = _without_reach(problem)
    site, guesses = _sites(prices, design)
    plan = Plan(design=design, site=site)
    risk = prices.definition.risk(prices)
    plan = (risk and risk.completed(plan)) or _with_responses(prices, plan)
    if PLANT in problem.role:
        guesses.append(
            "Today's supply from the plants is taken to be the cheapest for today's assignments."
        )
    has_links = problem.links and "link" in problem.definition.plan_fields
    if has_links and (design[site[site != NONE]] > RELIABLE).any():
        guesses.append("Today's standard sites are taken to ship over the safe link.")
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
    return figures, guesses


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
    upstream = (np.array(problem.role) != DEPOT) & (problem.from_period == 0)
    if upstream.any() and (design[upstream] == CLOSED).all():
        design[upstream] = RELIABLE + np.isfinite(problem.level_cost[upstream]).any(axis=1)
        assumptions.append("No plant or hub is said to be open today, so all are taken to be.")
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
    return "hardened" if option == RELIABLE else f"standard at level {option - RELIABLE}"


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
        lines = np.flatnonzero(which)
        if names := list(dict.fromkeys(repr(problem.customer_ids[each]) for each in lines)):
            some = ", ".join(names[:_MOST_NAMED]) + ", ..." * (len(names) > _MOST_NAMED)
            assumptions.append(fault.format(f"{count_of(len(names), 'customer')} ({some})"))
    return site, assumptions


def _unit_costs(problem: Problem, design: Ints) -> Floats:
    """By customer and site, in a normal year. It is infinite at a closed site."""
    risk = problem.definition.risk(problem)
    cost = np.where(design == CLOSED, np.inf, problem.primary_cost + problem.handling_cost)
    if risk is not None and PLANT not in problem.role:
        for site in np.flatnonzero(design != CLOSED):
            plan = Plan(design=design, site=np.full(problem.n_customers, site))
            cost[:, site] = risk.unit_cost(plan)
    return cost


def _with_responses(problem: Problem, plan: Plan) -> Plan:
    """Responses need no preparation, so today's network is given the best ones, as any plan is."""
    if "responses" not in problem.definition.plan_fields or not (book := playbook(problem, plan)):
        return plan
    products = [*(each.id for each in problem.products), None]
    pairs = zip(problem.customer_ids, problem.product, strict=True)
    lines = {(name, products[product]): line for line, (name, product) in enumerate(pairs)}
    sites = {None: NONE} | {name: index for index, name in enumerate(problem.site_ids)}
    responses = []
    for failure in book.failures:
        shares: dict[tuple[int, int], float] = {}
        for move in failure.moves:
            line = lines[move.customer, move.product]
            share = move.demand / problem.demand[line]
            usual, instead = (line, int(plan.site[line])), (line, sites[move.backup])
            shares[usual] = shares.get(usual, 1.0) - share
            shares[instead] = shares.get(instead, 0.0) + share
        if rows := [(*pair, share) for pair, share in sorted(shares.items()) if share > _DUST]:
            who, where, how_much = zip(*rows, strict=True)
            responses.append(Response(event=failure.name, customer=who, site=where, share=how_much))
    return attrs.evolve(plan, responses=responses)
