"""Prices and risks that cancel each other, so that the answer is not the one asked for."""

from collections.abc import Iterator

import numpy as np

from rfldp_core.domain.cheapest_lanes import cheapest_lanes
from rfldp_core.domain.doubts.wording import named
from rfldp_core.domain.errors import quantity
from rfldp_core.domain.plan import RELIABLE
from rfldp_core.domain.problem import Problem

_MUCH = 0.05  # of all demand; giving up a few remote customers is what the price is for


def needless_protection(problem: Problem) -> Iterator[str]:
    if problem.extras or "failure_probability" in problem.definition.ignores:
        return  # the model may have risks of its own
    has_level = np.isfinite(problem.level_cost).any(axis=1)
    chances = (problem.failure_probability, *problem.link_failure_probability)
    hardenable = has_level & np.isfinite(problem.reliable_cost)
    if hardenable.any() and not any(chance.any() for chance in chances):
        yield (
            "Sites have a cost of hardening, but nothing ever fails, so hardening buys nothing. "
            "Give the sites a failure_probability, or try --set failure_probability=0.05."
        )
    if problem.failure_probability.any() and not has_level.any():
        yield (
            "Sites have a failure_probability, but each can open only as reliable, so it plays no "
            "part. Give them a fixed_cost or levels, at which they open unhardened."
        )


def cheap_loss(problem: Problem) -> Iterator[str]:
    price, needy = problem.lost_demand_cost, problem.demand > 0
    offered = np.isfinite(problem.option_cost[:, RELIABLE:]).any(axis=1)
    if price is None or not needy.any() or not offered.any():
        return
    lanes = cheapest_lanes(problem)
    cheapest = lanes[:, offered].min(axis=1)
    start = f"lost_demand_cost is {quantity(price)} a unit, less than"
    remedy = "It should be the whole harm of a unit that is not delivered; raise it if it is not."
    dropped = needy & (price < cheapest) & np.isfinite(cheapest)
    if problem.demand[dropped].sum() >= _MUCH * problem.demand.sum():
        yield (
            f"{start} the cheapest service of {named('customer', problem.customer_ids, dropped)} "
            f"(from {cheapest[dropped].min():,.6g}), so losing that demand looks like a saving. "
            f"{remedy}"
        )
        return
    gain = problem.demand @ np.maximum(price - lanes, 0.0) + problem.closing_cost
    if not problem.must_open.any() and (gain[:, None] < problem.option_cost[:, RELIABLE:]).all():
        yield f"{start} it takes for any site to pay for itself, so none is worth opening. {remedy}"
