"""The step between today's network and the best one: the same sites, used as well as can be."""

from collections.abc import Iterator
from contextlib import suppress

import attrs
import numpy as np

from rfldp_core.analysis.today import today_of
from rfldp_core.domain.errors import RfldpError
from rfldp_core.domain.plan import CLOSED, RELIABLE, Plan
from rfldp_core.domain.problem import Problem
from rfldp_core.registry import Registry
from rfldp_core.result import Result
from rfldp_core.run.limits import require_result
from rfldp_core.studies.runner import Runner, cheapest, improved
from rfldp_core.studies.variants import fixing, lane_rules
from rfldp_core.what_ifs.record import decided

_SHARE_OF_TIME, _LEAST_SECONDS = 0.1, 2.0


def with_baseline(
    result: Result, *, time_limit: float | None = None, registry: Registry | None = None
) -> Result:
    """Solve the step "same sites, best assignments" for a result's `baseline`.

    Where today's sites allow no plan as they are, they may be hardened or change level.

    Args:
        result: The result of a solve.
        time_limit: Seconds for the step. By default, a tenth of the result's limit.
        registry: The plugins to use.

    Returns:
        The result with the step, whose plan it takes if that is the better one. If the problem
        does not state today's network, the result comes back as it is.

    Example:
        >>> rfldp.studies.with_baseline(result).objective <= result.objective
        True
    """
    require_result(result)
    if result.same_sites is not None or (today := today_of(result.problem)) is None:
        return result
    if time_limit is None:
        time_limit = max(_SHARE_OF_TIME * _number(result, "time_limit", 60), _LEAST_SECONDS)
    gap, threads = _number(result, "gap", 0.001), int(_number(result, "threads", 0)) or None
    runner = Runner(
        {"gap": gap, "time_limit": time_limit, "threads": threads, "registry": registry}
    )
    before, found = today.figures.plan, None
    for problem, as_they_are in _same_sites(today.problem, before):
        with suppress(RfldpError):  # the step is an extra, and must not cost the result
            step = runner.solve(problem)
            found = step.plan
            if found is not None and as_they_are:
                found = _with_design(found, before)
            if step.status != "infeasible":
                break
    if found is None:
        return result
    rivals = [plan for plan in (result.plan, before) if plan is not None]
    rivals = [plan for plan in rivals if np.array_equal(plan.design, found.design)]
    plan = cheapest(today.problem, [*rivals, found]) or found
    return improved(attrs.evolve(result, same_sites=plan), [plan] if result.plan else [])


def _number(result: Result, name: str, default: float) -> float:
    value = result.options.get(name)
    return value if isinstance(value, int | float) and 0 <= value < np.inf else default


def _same_sites(problem: Problem, today: Plan) -> Iterator[tuple[Problem, bool]]:
    """First with today's options, then with any. A rule that today's sites break is left out."""
    first = today.periods[0] if today.periods else today
    rows, design = problem.rule_rows, first.design
    sources = zip(rows.sources, rows.on_lanes, rows.broken(rows.of_design(design)), strict=True)
    unmet = [rule for (rule, _), on_lanes, broken in sources if broken and not on_lanes]
    fixed = fixing(problem, design) | {"current": np.minimum(design, RELIABLE + 1)}
    yield problem.replace(**fixed, rules=lane_rules(problem)), True
    ids = np.array(problem.site_ids)
    sites = {"open": ids[design != CLOSED].tolist(), "close": ids[design == CLOSED].tolist()}
    lenient = problem.replace(rules=[r for r in problem.rules if r not in unmet], max_sites=None)
    yield decided(lenient, [sites]), False


def _with_design(plan: Plan, today: Plan) -> Plan:
    if plan.periods:
        return Plan.of_periods(map(_with_design, plan.periods, today.periods))
    return attrs.evolve(plan, design=today.design)
