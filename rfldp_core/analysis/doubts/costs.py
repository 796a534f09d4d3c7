"""Costs that play no part, or another part than their owner is likely to think."""

from collections.abc import Iterator
from functools import reduce

import numpy as np

from rfldp_core.analysis.doubts.wording import Headers, named
from rfldp_core.domain.arrays import Bools, Floats
from rfldp_core.domain.errors import Message, Remedy, quantity
from rfldp_core.domain.plan import CLOSED, RELIABLE
from rfldp_core.domain.problem import Problem

_MUCH = 0.05  # of all demand; giving up a few remote customers is what the price is for


def needless_protection(problem: Problem) -> Iterator[str]:
    if (
        any(problem.extras.get(table.name) for table in problem.definition.tables)
        or "failure_probability" in problem.definition.ignores
    ):
        return  # the model may have risks of its own
    has_level = np.isfinite(problem.level_cost).any(axis=1)
    chances = (problem.failure_probability, *problem.link_failure_probability)
    hardenable = has_level & np.isfinite(problem.reliable_cost)
    if hardenable.any() and not any(chance.any() for chance in chances):
        yield Message(
            "Sites have a cost of hardening, but nothing ever fails, so hardening buys nothing. "
            "Give the sites a failure_probability, or try ",
            Remedy("settings", "failure_probability", "0.05"),
            ".",
        )
    if problem.failure_probability.any() and not has_level.any():
        yield (
            "Sites have a failure_probability, but each can open only as reliable, so it plays no "
            "part. Give them a fixed_cost or levels, at which they open unhardened."
        )


def idle_holding(problem: Problem, headers: Headers) -> Iterator[str]:
    header = headers.of_sites.get("holding_cost", "")
    ignored = "holding_cost" in problem.definition.ignores
    idle = ignored or not np.isfinite(problem.level_cost).any()
    if not problem.holding_cost.any() or not ("inventory" in header.lower() or idle > ignored):
        return
    moving = (
        (" with ", Remedy("columns", "sites.handling_cost", header))
        if header and not problem.handling_cost.any()
        else ()
    )
    yield Message(
        f"{repr(header) if header else 'holding_cost'} is read as the cost of the stock that backs "
        f"up sites which can fail{'. There is none here, so it plays no part' if idle else ''}. "
        "To charge for everyday stock, work out what a unit costs during its stay, and give that "
        "as handling_cost",
        *moving,
        "." if idle else ". If it is for backup stock, call it holding_cost.",
    )


def one_off_costs(problem: Problem, headers: Headers) -> Iterator[str]:
    if not problem.periods:
        for header in headers.one_off:
            yield Message(
                header,
                " seems to be paid once, but is added to the costs of a single year, so a change "
                "has to pay back within that year. To weigh it against several years, add ",
                Remedy("settings", "years", blank="N"),
                ". If it is paid every year, say so in its header.",
            )
        return
    if (new := (problem.closing_cost > 0) & (problem.current == CLOSED)).any():
        yield (
            f"The closing_cost of {named('site', problem.site_ids, new)} is paid only if the plan "
            "opens and then closes it, because it is not open today. If it is, say so in current."
        )
    once = (problem.opening_cost, problem.closing_cost, problem.change_cost)
    if len(problem.periods) > 1 and not np.any(once):
        yield Message(
            "No site has an opening_cost, a closing_cost or a change_cost, so each period is "
            "planned on its own, and sites may open and close at no cost. Add those costs, or ",
            Remedy("settings", "opening_cost", blank="COST"),
            ".",
        )


def cheap_loss(problem: Problem) -> Iterator[str]:
    price, needy = problem.unit_loss, problem.demand > 0
    offered = np.isfinite(problem.option_cost[:, RELIABLE:]).any(axis=1)
    if not (needy & np.isfinite(price)).any() or not offered.any():
        return
    lanes = cheapest_lanes(problem)
    cheapest = lanes[:, offered].min(axis=1)
    remedy = "It should be the whole harm of a unit that is not delivered; raise it if it is not."
    dropped = needy & (price < cheapest) & np.isfinite(cheapest)
    if problem.demand[dropped].sum() / problem.demand.sum() >= _MUCH:
        yield (
            f"{_loss(problem, dropped)}, less than the cheapest service of "
            f"{named('customer', problem.customer_ids, dropped)} "
            f"(from {(cheapest * problem.size)[dropped].min():,.6g}), so losing that demand looks "
            f"like a saving. {remedy}"
        )
    elif np.isfinite(price[needy]).all() and not problem.must_open.any():
        margin = np.maximum(price[needy, None] - lanes[needy], 0.0)
        gain = problem.demand[needy] @ margin + problem.closing_cost
        if (gain[:, None] < problem.option_cost[:, RELIABLE:]).all():
            yield (
                f"{_loss(problem, needy)}, less than it takes for any site to pay for itself, so "
                f"none is worth opening. {remedy}"
            )


def _loss(problem: Problem, lines: Bools) -> str:
    prices = (problem.unit_loss * problem.size)[lines]
    most = "" if np.allclose(prices, prices[0]) else "at most "
    return f"lost_demand_cost is {most}{quantity(prices.max())} a unit"


def cheapest_lanes(problem: Problem) -> Floats:
    """By customer and site, with handling, over the kinds of lane that the model uses."""
    kinds = {"backup": (problem.backup_cost,), "links": problem.link_cost}
    used = (each for name in kinds.keys() - {*problem.definition.ignores} for each in kinds[name])
    return np.asarray(reduce(np.minimum, used, problem.primary_cost) + problem.handling_cost)
