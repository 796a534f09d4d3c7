"""Why a problem has no plan, where the quick checks found no reason."""

import numpy as np

from rfldp_core.domain.arrays import Floats
from rfldp_core.domain.linear import EngineRequest, EngineResult
from rfldp_core.domain.plan import Plan
from rfldp_core.domain.problem import Problem
from rfldp_core.domain.summary import count_of, describe_option
from rfldp_core.protocols import Engine, Tracker
from rfldp_core.run.elastic import ElasticModel, without_costs_or_capacities
from rfldp_core.toolkit import count_ways

_MOST_WAYS = 200_000
_MOST_NAMED = 10
_GAP = 1e-6
_NOISE = 1e-6  # in the relaxed model's units


def diagnose(problem: Problem, engine: Engine, clock: Tracker) -> str | Plan | None:
    """What would make a plan possible, if that is found in time; or a plan, if there is one."""
    if problem.n_customers * problem.n_sites > 5 * _MOST_WAYS:
        return None
    bare = without_costs_or_capacities(problem)
    if count_ways(bare) > _MOST_WAYS:
        return None
    elastic = ElasticModel(problem, bare)

    def request() -> EngineRequest:
        return EngineRequest(time_limit=clock.remaining, should_stop=clock.should_stop, gap=_GAP)

    answer = engine.solve_milp(elastic.least_extra_capacity(), request())
    if answer.values is not None:
        plan = elastic.plan(answer.values) if answer.objective <= _NOISE else None
        return plan or _extra_capacity(problem, elastic, answer.values, answer.bound)
    if answer.status == "infeasible":
        return _left_out(problem, elastic, engine.solve_milp(elastic.fewest_left_out(), request()))
    return None


def _extra_capacity(
    problem: Problem, elastic: ElasticModel, values: Floats, bound: float
) -> str | None:
    design, extra = elastic.extra_capacity(values)
    sites = np.flatnonzero(extra > min(_NOISE * elastic.unit, extra.max() / 2))
    if not len(sites):
        return None
    total = extra[sites].sum()
    if total <= bound * elastic.unit * (1 + 10 * _GAP):
        opening = f"The least extra capacity that allows a plan is {_rounded_up(total)}:"
    else:
        opening = f"An extra capacity of {_rounded_up(total)} allows a plan, and less may do:"
    lines = [
        f"  {_rounded_up(extra[site])} at site {problem.site_ids[site]!r} "
        f"({describe_option(design[site])})"
        for site in sites
    ]
    return "\n".join([opening, *lines])


def _left_out(problem: Problem, elastic: ElasticModel, answer: EngineResult) -> str | None:
    if answer.values is None:
        return None
    customers = np.flatnonzero(elastic.left_out(answer.values))
    names = [repr(problem.customer_ids[customer]) for customer in customers[:_MOST_NAMED]]
    more = f" and {len(customers) - _MOST_NAMED:,} more" if len(customers) > _MOST_NAMED else ""
    count = count_of(len(customers), "customer")
    if answer.bound > len(customers) - 0.5:
        finding = f"at least {count} cannot be served, for example"
    else:
        finding = f"the best design found leaves {count} that cannot be served:"
    limited = problem.max_sites is not None and problem.max_sites < problem.n_sites
    remedy = f", or raise max_sites from {problem.max_sites}" if limited else ""
    return (
        f"Even with unlimited capacity, {finding} {', '.join(names)}{more}. "
        f"Allow more lanes{remedy}."
    )


def _rounded_up(value: float) -> str:
    """To six digits, and never less than is needed but for the engine's own rounding."""
    step = 10.0 ** (np.floor(np.log10(value)) - 5)
    return f"{np.ceil(value / step - 0.01) * step:,.12g}"
