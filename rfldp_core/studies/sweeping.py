"""`sweep`: scale a parameter step by step, and solve again."""

import math
import numbers
import os
import warnings
from collections.abc import Iterable, Mapping
from typing import Any

from rfldp_core.domain.errors import InputError, InputWarning, naming, show, suggest
from rfldp_core.domain.pricing import check
from rfldp_core.domain.problem import FEATURES, Problem
from rfldp_core.protocols import Solver
from rfldp_core.registry import Registry
from rfldp_core.run.limits import whole_number
from rfldp_core.studies.entrants import enter_for
from rfldp_core.studies.influence import at_factor, mark_changes, plan_cell, plan_of
from rfldp_core.studies.ledger import Ledger, Reporter, Row
from rfldp_core.studies.plugin_code import problem_identity
from rfldp_core.studies.rows import PLAN_COLUMNS, RUN_COLUMNS, Instance, as_problem, outcome_cells
from rfldp_core.studies.runner import Chain, Request, Runner
from rfldp_core.studies.workers import pack
from rfldp_core.what_ifs.scaling import parameters_for, parameters_of, why_ignored

_COLUMNS: dict[str, type] = {
    "parameter": str,
    "factor": float,
    **RUN_COLUMNS,
    **PLAN_COLUMNS,
    "changes": str,
    "start_factor": float,
    "instance": str,
    "solver": str,
    "seed": int,
    "message": str,
    "sites": str,
    "site_changes": str,
}


def sweep(
    instance: Instance,
    vary: str | Iterable[str],
    factors: Iterable[float] = (0.5, 1, 2),
    *,
    solver: str | Solver | None = None,
    options: Mapping[str, Any] | None = None,
    gap: float | str = 0.001,
    time_limit: float | None = 60,
    seed: int = 0,
    threads: int | None = None,
    output: str | os.PathLike[str] | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Reporter | None = None,
    registry: Registry | None = None,
) -> list[Row]:
    """Solve with a parameter times each factor, and return a row (a dict) for each solve.

    `vary` is a parameter, several, or "all". A solve starts from the parameter's last plan if
    that is still feasible, so its factors run in order, and parameters run side by side.
    """
    registry = registry or Registry()
    runner = Runner(jobs=jobs, scheduler=scheduler)
    problem, seed = as_problem(instance, registry), whole_number(seed, "seed", 0)
    parameters, steps = _parameters(vary, problem), _factors(factors)
    for parameter in parameters:
        with naming(f"{parameter} times {max(steps):g}"):
            at_factor(problem, parameter, max(steps))
    entrant = enter_for(
        problem, solver, options, registry, gap=gap, time_limit=time_limit, threads=threads
    )
    identity = problem_identity(problem)
    keys = {  # the earlier factors count, because they supply the start plan
        (parameter, factor): entrant.key(
            problem.name, *identity, seed, parameter, steps[: index + 1]
        )
        for parameter in parameters
        for index, factor in enumerate(steps)
    }
    pack(problem)  # one that cannot travel is refused before any work
    ledger = Ledger(output, _COLUMNS, list(keys.values()), progress)
    common = {"instance": problem.name, "solver": entrant.label, "seed": seed}

    def run(parameter: str) -> Chain:
        start, start_factor = None, None
        for factor in steps:
            row = ledger.get(keys[parameter, factor])
            if row is None or "plan" not in row:
                changed = at_factor(problem, parameter, factor)
                warm = start is not None and check(changed, start).feasible
                outcome = yield Request(changed, start if warm else None, entrant, seed)
                cells = {"parameter": parameter, "factor": factor, **outcome_cells(outcome)}
                cells["start_factor"] = start_factor if warm else None
                cells["plan"] = plan_cell(outcome.plan)
                row = ledger.add(keys[parameter, factor], cells | common)
            if row["plan"] is not None:
                start, start_factor = plan_of(row), factor

    runner.run(map(run, parameters))
    if runner.interrupted:
        raise KeyboardInterrupt
    mark_changes(problem, ledger.rows)
    ledger.save()
    return [{name: row[name] for name in (*_COLUMNS, "key")} for row in ledger.rows]


def _parameters(vary: str | Iterable[str], problem: Problem) -> list[str]:
    names = [name.strip() for name in vary.split(",")] if isinstance(vary, str) else list(vary)
    for name in names or [""]:
        if name not in (*parameters_for(problem), "all"):
            remedy = suggest(str(name), (*parameters_for(problem), "all"))
            raise InputError(f"unknown parameter {show(name)}. {remedy}")
    if "all" in names:
        names = [name for name in names if name != "all"]
        return list(dict.fromkeys([*parameters_of(problem), *names]))
    for name in dict.fromkeys(names):
        if reason := _why_idle(name, problem):
            message = f"{name} changes nothing in {problem.name!r}: {reason}"
            warnings.warn(message, InputWarning, stacklevel=3)
    return list(dict.fromkeys(names))


def _why_idle(parameter: str, problem: Problem) -> str | None:
    if reason := why_ignored(problem, parameter):
        return reason
    if parameter == "link_failure_probability" and not problem.links:
        return "it has no unsafe links"
    if parameter in FEATURES and parameter not in problem.features:
        return f"it has no {parameter}"
    return None


def _factors(factors: Iterable[float]) -> list[float]:
    listed = list(factors) if isinstance(factors, Iterable) else [factors]
    for factor in listed:
        if not isinstance(factor, numbers.Real) or not 0 <= float(factor) < math.inf:
            raise InputError(f"a factor is {show(factor)}; give finite numbers, 0 or more.")
    if not listed:
        raise InputError("there are no factors; give some, such as 0.5, 1 and 2.")
    return list(dict.fromkeys(map(float, listed)))
