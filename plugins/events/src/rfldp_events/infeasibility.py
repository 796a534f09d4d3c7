"""Quick proofs that some state cannot be served, whatever opens."""

from collections.abc import Iterator

import numpy as np

from rfldp_core import Problem, Remedy
from rfldp_core.toolkit import TOLERANCE, Bools, Floats, Message, quantity
from rfldp_events.site_options import most_room, required_demand, tiers
from rfldp_events.states import NORMAL, States, line_name, product_phrase
from rfldp_events.supply_graph import SupplyGraph

_MOST_SAID = 5
_REMEDY = Message(
    "Add capacity, or give a lost_demand_cost with ",
    Remedy("settings", "lost_demand_cost", blank="COST"),
    ".",
)


def quick_proofs(problem: Problem) -> list[str]:
    if not required_demand(problem).any():
        return []
    states: States = problem.data
    by_tier, reachable = tiers(problem), np.isfinite(SupplyGraph(problem).lane_cost[:, :-1])

    def reasons_in(state: int) -> list[str]:
        room = most_room(problem, state)
        most = np.minimum(room, room[:, :1])
        short = [each for tier in by_tier.items() for each in _tier(problem, state, most, *tier)]
        return short or list(_lines(problem, state, most, reachable))

    reasons = reasons_in(NORMAL) or [
        reason for state in range(1, len(states)) for reason in reasons_in(state)
    ]
    more = [f"There are {len(reasons) - _MOST_SAID:,} more such reasons."]
    return reasons[:_MOST_SAID] + more * (len(reasons) > _MOST_SAID)


def _tier(problem: Problem, state: int, most: Floats, name: str, tier: Bools) -> Iterator[str]:
    """Each product that the tier cannot hold, or else all of them together."""
    states: States = problem.data
    limited = name != "plants" and "plant" not in np.array(problem.role)[tier.any(axis=1)]
    count = problem.max_sites if limited and (problem.max_sites or 0) < problem.n_sites else None
    sites = f"all the {name}" if count is None else f"with max_sites {count} the {name}"
    required, verb = required_demand(problem), "make" if name == "plants" else "serve"

    def reason(demand: str, need: float, held: float) -> str:
        short = f", which is {quantity(need - held)} short" if states.floored else ""
        return Message(
            f"{demand} is {quantity(need)}, but {states.when(state)} {sites} can {verb} at most "
            f"{quantity(held)}{short}. ",
            _REMEDY,
        )

    held = np.sort(np.where(tier, most[:, 1:], 0), axis=0)[::-1][:count].sum(axis=0)
    short = np.flatnonzero(_exceeds(required, held))
    for product in short:
        size = states.size[product]
        of = f" for {problem.products[product].id!r}" if problem.products else ""
        yield reason(f"Demand{of}", required[product] / size, held[product] / size)
    held = np.sort(np.where(tier[:, required > 0].any(axis=1), most[:, 0], 0))[::-1][:count].sum()
    if not len(short) and _exceeds(required.sum(), held):
        yield reason("Demand that may not be lost, times size,", required.sum(), held)


def _lines(problem: Problem, state: int, most: Floats, reachable: Bools) -> Iterator[str]:
    demand, when = problem.demand * np.isinf(problem.unit_loss), problem.data.when(state)
    held = np.minimum(most[:, 1:], demand.sum()).T[problem.product] * reachable
    whole = ~problem.splittable & (state == NORMAL)
    within_reach = np.where(whole, held.max(axis=1), held.sum(axis=1))
    for line in np.flatnonzero(_exceeds(demand, within_reach)).tolist():
        need, can = (quantity(each[line] / problem.size[line]) for each in (demand, within_reach))
        start = f"Customer {line_name(problem, line)} needs {need}"
        if np.isfinite(problem.primary_cost[line]).any() and not reachable[line].any():
            of = product_phrase(problem, problem.product[line])
            yield f"{start}, but no supply{of} reaches any site with a lane to it."
        elif whole[line] and reachable[line].any():
            yield Message(
                f"{start} from one site, but none with a lane to it can serve more than {can}. "
                "Add capacity, or let demand be split with ",
                Remedy("settings", "split_demand", True),
                ".",
            )
        else:
            yield f"{start}, but {when} the sites with a lane to it can serve at most {can}."


def _exceeds(load: Floats, capacity: Floats) -> Bools:
    return load > capacity * (1 + TOLERANCE)
