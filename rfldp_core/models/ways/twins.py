"""Sites that could change places in any plan."""

import numpy as np

from rfldp_core.domain.arrays import Ints
from rfldp_core.domain.problem import Problem

_FIRST_LANES = 20  # tell most sites apart


def twins(problem: Problem) -> list[Ints]:
    own = np.column_stack(
        [
            *(problem.option_cost, problem.option_capacity, problem.option_surviving_capacity),
            *(problem.failure_probability, problem.holding_cost, problem.handling_cost),
            problem.primary_cost[:_FIRST_LANES].T,
        ]
    )
    alike: dict[bytes, list[int]] = {}
    for site, row in enumerate(own):
        alike.setdefault(row.tobytes(), []).append(site)
    groups = [
        [first, *(site for site in others if _can_swap(problem, first, site))]
        for first, *others in alike.values()
    ]
    return [np.array(group) for group in groups if len(group) > 1]


def _can_swap(problem: Problem, first: int, second: int) -> bool:
    """Whether the lanes, the transfers and the rules are the same with these two exchanged."""
    swapped = np.arange(problem.n_sites)
    swapped[[first, second]] = second, first
    lanes = [problem.primary_cost, problem.backup_cost, *problem.link_cost]
    lanes += problem.link_failure_probability
    transfer = problem.transfer_cost
    return (
        all(np.array_equal(costs[:, first], costs[:, second]) for costs in lanes)
        and np.array_equal(transfer[first], transfer[second, swapped])
        and np.array_equal(transfer[:, first], transfer[swapped, second])
        and _coefficients(problem, first) == _coefficients(problem, second)
    )


def _coefficients(problem: Problem, site: int) -> list[list[tuple[int, int, float]]]:
    """The site's entries in the rules' rows: by option, and by customer."""
    options, lanes = problem.rule_rows.options, problem.rule_rows.lanes
    option_site, option = np.divmod(options.cell, problem.option_cost.shape[1])
    customer, lane_site = np.divmod(lanes.cell, problem.n_sites)
    return [
        sorted(zip(entries.row[own], which[own], entries.value[own], strict=True))
        for entries, which, own in (
            (options, option, option_site == site),
            (lanes, customer, lane_site == site),
        )
    ]
