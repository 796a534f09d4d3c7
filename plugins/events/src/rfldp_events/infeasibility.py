"""Quick proofs that some state cannot be served, whatever opens."""

from collections.abc import Iterator

import numpy as np

from rfldp_core import Problem, Remedy
from rfldp_core.toolkit import TOLERANCE, Bools, Floats, Message, quantity
from rfldp_events.states import NORMAL, States

_MOST_SAID = 5


def quick_proofs(problem: Problem) -> list[str]:
    if problem.lost_demand_cost is not None:
        return []
    reasons = list(_reasons(problem, NORMAL)) or [
        reason for state in range(1, len(problem.data)) for reason in _reasons(problem, state)
    ]
    more = [f"There are {len(reasons) - _MOST_SAID:,} more such reasons."]
    return reasons[:_MOST_SAID] + more * (len(reasons) > _MOST_SAID)


def _reasons(problem: Problem, state: int) -> Iterator[str]:
    states: States = problem.data
    when, demand = states.when(state), problem.demand
    most = np.where(np.isfinite(problem.option_cost), states.option_capacity(state), 0.0)
    most = most.max(axis=1)
    held = np.sort(most)[::-1][: problem.max_sites].sum()
    if _exceeds(demand.sum(), held):
        limited = problem.max_sites is not None and problem.max_sites < problem.n_sites
        sites = f"with max_sites {problem.max_sites} the sites" if limited else "all the sites"
        yield Message(
            f"Demand is {quantity(demand.sum())}, but {when} {sites} can serve at most "
            f"{quantity(held)}. Add capacity, or give a lost_demand_cost with ",
            Remedy("settings", "lost_demand_cost", blank="COST"),
            ".",
        )
        return
    within_reach = np.isfinite(problem.primary_cost) @ np.minimum(most, demand.sum())
    for customer in np.flatnonzero(_exceeds(demand, within_reach)):
        name = problem.customer_ids[customer]
        yield (
            f"Customer {name!r} needs {quantity(demand[customer])}, but {when} the sites with a "
            f"lane to it can serve at most {quantity(within_reach[customer])}."
        )


def _exceeds(load: Floats, capacity: Floats) -> Bools:
    return load > capacity * (1 + TOLERANCE)
