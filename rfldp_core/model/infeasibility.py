"""Quick proofs that a problem has no plan, each with its reason in numbers."""

from collections.abc import Iterator

import numpy as np

from rfldp_core.model.errors import quantity
from rfldp_core.model.limits import CAPACITY_TOLERANCE
from rfldp_core.model.problem import RELIABLE, Problem

_MOST_NAMED = 5


def obvious_infeasibility(problem: Problem) -> str | None:
    """Why no plan exists, where that takes no search. None does not mean that one exists."""
    reasons = list(_site_reasons(problem)) or [
        *_customer_reasons(problem),
        *_capacity_reasons(problem),
    ]
    return "\n".join(reasons) or None


def _site_reasons(problem: Problem) -> Iterator[str]:
    can_harden = np.isfinite(problem.reliable_cost)
    if not can_harden.any():
        yield (
            f"A plan needs a reliable site, but 0 of the {problem.n_sites} sites can be reliable. "
            "Give one a reliable_cost."
        )
    for site in np.flatnonzero(np.isinf(problem.option_cost).all(axis=1)):
        yield f"Site {problem.site_ids[site]!r} must open, but has no reliable_cost and no levels."
    forced = int(problem.must_open.sum())
    one_more = not (problem.must_open & can_harden).any()
    if problem.max_sites is not None and forced + one_more > problem.max_sites:
        extra = ", a plan needs 1 more to have a reliable site" if one_more else ""
        yield f"{forced} sites must open{extra}, but max_sites is {problem.max_sites}."


def _customer_reasons(problem: Problem) -> Iterator[str]:
    largest = _largest_way(problem)
    stranded = np.flatnonzero(problem.demand > largest * (1 + CAPACITY_TOLERANCE))
    for customer in stranded[:_MOST_NAMED]:
        name = problem.customer_ids[customer]
        if largest[customer] < 0:
            yield (
                f"Customer {name!r} has no lane by which it can be served: "
                f"0 of the {problem.n_sites} sites offer it a complete way. Allow it a lane."
            )
        else:
            yield (
                f"Customer {name!r} has a demand of {quantity(problem.demand[customer])}, but the "
                f"largest capacity that can serve it is {quantity(largest[customer])}, and one "
                "site must serve it whole. Split the customer or raise a capacity."
            )
    if len(stranded) > _MOST_NAMED:
        yield f"{len(stranded) - _MOST_NAMED:,} more customers cannot be served either."


def _largest_way(problem: Problem) -> np.ndarray:
    """For each customer, the most demand that any way of serving it holds; -1 with no way."""
    capacity = np.where(np.isfinite(problem.option_cost), problem.option_capacity, -1.0)
    reliable = capacity[:, RELIABLE]
    unreliable = capacity[:, RELIABLE + 1 :].max(axis=1, initial=-1.0)
    direct = reliable if problem.direct_uses_capacity else np.where(reliable < 0, -1.0, np.inf)

    def largest(lanes: np.ndarray, sizes: np.ndarray) -> np.ndarray:
        allowed = np.isfinite(lanes)
        return np.asarray(np.broadcast_to(sizes, lanes.shape).max(1, where=allowed, initial=-1.0))

    if problem.model == "link":
        exposed = largest(problem.backup_cost, unreliable)
    else:
        exposed = np.minimum(
            largest(problem.primary_cost, unreliable), largest(problem.backup_cost, reliable)
        )
    return np.asarray(np.maximum(largest(problem.primary_cost, direct), exposed))


def _capacity_reasons(problem: Problem) -> Iterator[str]:
    if not problem.direct_uses_capacity:
        return
    offered = np.isfinite(problem.option_cost)
    best = np.where(offered, problem.option_surviving_capacity, 0.0).max(axis=1)
    forced, free = best[problem.must_open], np.sort(best[~problem.must_open])[::-1]
    limited = problem.max_sites is not None and problem.max_sites < problem.n_sites
    if problem.max_sites is not None:
        free = free[: problem.max_sites - len(forced)]
    available, demand = forced.sum() + free.sum(), problem.demand.sum()
    if demand > available * (1 + CAPACITY_TOLERANCE):
        kind = "Reliable capacity"
        if problem.model == "link":
            kind += ", with what survives of unreliable capacity,"
        within = f" with max_sites {problem.max_sites}" if limited else ""
        yield (
            f"{kind} is at most {quantity(available)}{within}, but total demand is "
            f"{quantity(demand)}: {quantity(demand - available)} short."
        )
