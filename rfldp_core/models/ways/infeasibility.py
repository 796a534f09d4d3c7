"""Quick proofs that a problem has no plan, where no demand may be lost."""

from collections.abc import Callable, Iterator

import numpy as np

from rfldp_core.domain.arrays import Floats
from rfldp_core.domain.errors import Message, Remedy, quantity
from rfldp_core.domain.lanes import PerDistance
from rfldp_core.domain.limits import TOLERANCE
from rfldp_core.domain.plan import RELIABLE
from rfldp_core.domain.problem import Problem

_MOST_NAMED = 5
_LOSING = Remedy("settings", "lost_demand_cost", blank="COST")

LargestExposed = Callable[[Problem, Floats, Floats], Floats]


def quick_proofs(problem: Problem, largest_exposed: LargestExposed) -> list[str]:
    if reasons := list(_site_reasons(problem)):
        return reasons
    reasons = list(_customer_reasons(problem, _largest_way(problem, largest_exposed)))
    has_offered = any(_LOSING in Message(reason).remedies for reason in reasons)
    shortage = _capacity_reasons(problem)
    return reasons + [f"{each}." if has_offered else _or_lose(each) for each in shortage]


def largest_over(lanes: Floats, sizes: Floats) -> Floats:
    """For each customer, the largest size among the sites with a lane to it; -1 with none."""
    allowed = np.isfinite(lanes)
    return np.asarray(np.broadcast_to(sizes, lanes.shape).max(1, where=allowed, initial=-1.0))


def _or_lose(reason: str) -> Message:
    return Message(reason, ", or let demand be lost at a price, with ", _LOSING, ".")


def _site_reasons(problem: Problem) -> Iterator[str]:
    can_harden = np.isfinite(problem.reliable_cost)
    if not can_harden.any():
        yield _or_lose(
            "A plan needs a hardened site, but no site can be hardened. Give one a reliable_cost"
        )
    forced = int(problem.must_open.sum())
    if forced == problem.max_sites and not (problem.must_open & can_harden).any():
        yield (
            f"{forced} sites must open, a plan needs 1 more to have a hardened site, "
            f"but max_sites is {problem.max_sites}."
        )


def _customer_reasons(problem: Problem, largest: Floats) -> Iterator[str]:
    """A line for each of the first few customers, and then each remedy once."""
    least = np.where(problem.splittable, 0.0, problem.demand)
    stranded, remedies = np.flatnonzero(least > largest * (1 + TOLERANCE)), []
    for customer in stranded[:_MOST_NAMED].tolist():
        name = problem.customer_ids[customer]
        if largest[customer] < 0:
            cause, remedy = _lane_fault(problem, customer)
            yield f"Customer {name!r} has no lane by which it can be served. {cause}".rstrip()
            remedies.append(remedy)
        else:
            yield (
                f"Customer {name!r} has a demand of {quantity(problem.demand[customer])}, but the "
                f"largest capacity that can serve it is {quantity(largest[customer])}, and one "
                "site must serve it whole."
            )
    if len(stranded) > _MOST_NAMED:
        yield f"{len(stranded) - _MOST_NAMED:,} more customers cannot be served either."
    if remedies:
        yield _or_lose(", or ".join(dict.fromkeys(remedies)).capitalize())
    if (largest[stranded] >= 0).any():
        sharing = Remedy("settings", "split_demand", "yes")
        yield Message("Raise a capacity, or let several sites share a customer with ", sharing, ".")


def _lane_fault(problem: Problem, customer: int) -> tuple[str, str]:
    """The `max_distance` that strands the customer and the nearest site, if known; and a remedy."""
    if problem.lane_distance is None:
        return "", "allow a lane"
    can_open = np.isfinite(problem.option_cost[:, RELIABLE:]).any(axis=1)
    can_harden = np.isfinite(problem.reliable_cost)
    for lanes, name, sites, kind in (
        (problem.primary, "max_distance", can_open, ""),
        (problem.backup, "backup_max_distance", can_harden, " that can be hardened"),
        (problem.primary, "max_distance", can_harden, " that can be hardened"),
    ):
        apart = np.where(sites, problem.lane_distance[customer], np.inf)
        if isinstance(lanes, PerDistance) and lanes.max_distance < apart.min() < np.inf:
            return (
                f"The nearest site{kind}, {problem.site_ids[apart.argmin()]!r}, is "
                f"{_rounded_up(apart.min())} away, and {name} is {quantity(lanes.max_distance)}."
            ), f"raise {name}"
    apart = np.where(can_open, problem.lane_distance[customer], np.inf)
    if apart.min() == np.inf:
        return "", "allow a lane"
    nearest = problem.site_ids[apart.argmin()]
    return (
        f"The nearest site, {nearest!r}, is {apart.min():,.6g} away.",
        "allow a lane, if need be with a higher max_distance",
    )


def _rounded_up(distance: float) -> str:
    return quantity(np.ceil(distance * 100) / 100)


def _largest_way(problem: Problem, largest_exposed: LargestExposed) -> Floats:
    """For each customer, the most demand that any way of serving it holds; -1 with no way."""
    capacity = np.where(np.isfinite(problem.option_cost), problem.option_capacity, -1.0)
    reliable = capacity[:, RELIABLE]
    unreliable = capacity[:, RELIABLE + 1 :].max(axis=1, initial=-1.0)
    direct = reliable if problem.direct_uses_capacity else np.where(reliable < 0, -1.0, np.inf)
    exposed = largest_exposed(problem, reliable, unreliable)
    return np.asarray(np.maximum(largest_over(problem.primary_cost, direct), exposed))


def _capacity_reasons(problem: Problem) -> Iterator[str]:
    if not problem.direct_uses_capacity:
        return
    offered = np.isfinite(problem.option_cost)
    surviving = np.where(offered, problem.option_surviving_capacity, 0.0)
    kind = "Hardened capacity"
    if surviving[:, RELIABLE + 1 :].any():
        kind += ", with what survives of standard capacity,"
    best = surviving.max(axis=1)
    forced, free = best[problem.must_open], np.sort(best[~problem.must_open])[::-1]
    room = None if problem.max_sites is None else problem.max_sites - len(forced)
    available, demand = forced.sum() + free[:room].sum(), problem.demand.sum()
    if demand > available * (1 + TOLERANCE) ** 2:  # a transfer meets the tolerance twice
        limited = problem.max_sites is not None and problem.max_sites < problem.n_sites
        within = f" with max_sites {problem.max_sites}" if limited else ""
        yield (
            f"{kind} is at most {quantity(available)}{within}, but total demand is "
            f"{quantity(demand)}: {quantity(demand - available)} short. Add capacity"
        )
