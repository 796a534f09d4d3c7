"""What each site may be, and what that holds."""

import numpy as np

from rfldp_core.domain.arrays import Bools, Floats, Ints
from rfldp_core.domain.errors import InputError
from rfldp_core.domain.horizon import Horizon
from rfldp_core.domain.limits import TOLERANCE
from rfldp_core.domain.plan import RELIABLE
from rfldp_core.domain.problem import Problem

_SLACK = 1e-12  # of a capacity, so that rounding in a sum cannot hide a fit


def allowed_options(problem: Problem, options: Bools | None) -> Bools:
    """The options in the mask that are on offer; all of those without a mask."""
    if not isinstance(problem, Horizon) and problem.periods:
        raise InputError(
            f"{problem.name!r} has periods; hand the toolkit `unrolled(problem)` in its place."
        )
    offered: Bools = np.isfinite(problem.option_cost)
    return offered if options is None else offered & options


def useful_options(problem: Problem) -> Bools:
    """The options on offer, less those that the model finds needless and no rule tells apart."""
    offered, useful = allowed_options(problem, None), problem.definition.useful_options(problem)
    entries, count = problem.rule_rows.options, offered.shape[1]
    site, option = np.divmod(entries.cell, count)
    pairs, pair = np.unique(entries.row * problem.n_sites + site, return_inverse=True)
    values = np.zeros((len(pairs), count))
    values[pair, option] = entries.value
    levels = values[:, RELIABLE + 1 :]
    kept = np.zeros(offered.shape, bool)
    kept[pairs[(levels != levels[:, :1]).any(axis=1)] % problem.n_sites] = True
    kept[site, : RELIABLE + 1] = True
    return np.asarray(offered & (useful | kept))


def only(problem: Problem, design: Ints) -> Bools:
    """The mask of options that allows `design` and nothing else.

    Args:
        problem: The one whose design it is.
        design: Each site's option.

    Returns:
        A mask shaped as `problem.option_cost`.

    Example:
        >>> int(only(problem, result.plan.design).sum()) == problem.n_sites
        True
    """
    return np.asarray(np.arange(problem.option_cost.shape[1]) == np.asarray(design)[:, None])


def usable(problem: Problem, capacity: Floats) -> Floats:
    """Capacities as a bound must take them: with the tolerance, and no more than all demand.

    Args:
        problem: The one whose demand they serve.
        capacity: An array of any shape.

    Returns:
        An array of the same shape.

    Example:
        >>> room = usable(problem, problem.option_capacity)
    """
    return np.asarray(np.minimum(capacity * (1 + TOLERANCE), problem.demand.sum()) * (1 + _SLACK))


def covering_row(problem: Problem) -> tuple[Floats, float]:
    """The row that every design must meet, so as to cover the demand after failures.

    Args:
        problem: The one to cover.

    Returns:
        Each option's part, by site and option, and what the chosen parts must sum to.

    Example:
        >>> cover, need = covering_row(problem)
    """
    return problem.definition.covering(problem)


def cost_ceiling(problem: Problem) -> float:
    """More than any plan can cost, so that a bound above it proves that there is no plan."""
    fixed = problem.option_cost.max(axis=1, where=np.isfinite(problem.option_cost), initial=0.0)
    return float(1.01 * (problem.definition.service_ceiling(problem) + fixed.sum())) or 1.0


def obeys_site_rules(problem: Problem, design: Ints) -> bool:
    """Whether the design is on offer, and keeps to every rule that is about sites alone.

    Args:
        problem: The one with the rules.
        design: Each site's option.

    Returns:
        True if it does.

    Example:
        >>> obeys_site_rules(problem, result.plan.design)
        True
    """
    design, rows = np.asarray(design), problem.rule_rows
    offered = np.isfinite(problem.option_cost[np.arange(problem.n_sites), design]).all()
    return bool(offered and not (rows.broken(rows.of_design(design)) & ~rows.on_lanes).any())
