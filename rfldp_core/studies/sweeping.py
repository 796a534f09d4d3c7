"""`sweep`: scale a parameter, solve again, and rank what changes (Table 6.4 of Anand, 2017)."""

import math
import numbers
import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from rfldp_core.domain.arrays import Floats, Ints
from rfldp_core.domain.errors import InputError, InputWarning, naming, show, suggest
from rfldp_core.domain.plan import CLOSED, NONE, RELIABLE, Plan, Response
from rfldp_core.domain.pricing import check
from rfldp_core.domain.problem import FEATURES, Problem
from rfldp_core.protocols import Solver
from rfldp_core.registry import Registry
from rfldp_core.result import Result
from rfldp_core.run.limits import whole_number
from rfldp_core.studies.entrants import enter_for, problem_identity
from rfldp_core.studies.ledger import (
    PLAN_COLUMNS,
    RUN_COLUMNS,
    Instance,
    Ledger,
    Reporter,
    Row,
    as_problem,
    outcome_cells,
)
from rfldp_core.studies.measures import grouped
from rfldp_core.studies.risk.wording import describe_site_changes, describe_sites
from rfldp_core.studies.runner import Chain, Request, Runner, improved
from rfldp_core.studies.workers import Outcome, pack
from rfldp_core.summary import Wording
from rfldp_core.table import Heading, Table
from rfldp_core.what_ifs.record import changed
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
ASPECT_NAMES = {
    "cost": "Cost",
    "reliable_sites": "Hardened sites",
    "unreliable_sites": "Standard sites",
    "unreliable_service": "Standard service",
    "direct_service": "Hardened service",
}
ASPECTS = tuple(ASPECT_NAMES)
_SAME = 1e-9  # costs this close, relatively, are equal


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
    """Solve with a parameter times each factor, in worker processes.

    A solve starts from the parameter's last plan if that is still feasible, so its factors run in
    order, and parameters run side by side.

    Args:
        instance: A problem, a path or an example.
        vary: A parameter such as "demand", several, or "all".
        factors: What to multiply it by.
        solver: A name or a solver of your own. By default it is the one that `solve` chooses.
        options: The solver's options.
        seed: The seed of each solve.
        output: A CSV file that gets the rows as they finish. Those already there are reused.
        gap: The gap at which each solve stops.
        time_limit: Seconds for each solve.
        threads: The most for each solve, within its share of the cores.
        jobs: How many worker processes to use.
        scheduler: The address of a Dask scheduler, to use its workers instead.
        progress: Called with the number of solves done, their total, and the new row or None.
        registry: The plugins to use.

    Returns:
        A dict for each solve.

    Example:
        >>> small = rfldp.Problem(demand=[10], reliable_cost=[5, 50], primary=[[1, 2]])
        >>> [row["objective"] for row in rfldp.studies.sweep(small, "demand", [1, 2])]
        [15.0, 25.0]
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
    _share_plans(problem, ledger.rows)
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


def rank_parameters(rows: Iterable[Row]) -> list[Row]:
    """Rank the parameters of a sweep by what they change.

    Args:
        rows: What `sweep` returned.

    Returns:
        A dict for each parameter, the most influential first. `changes` lists what it changed at
        any factor. `impact` is its share of all the parameters' changes, and `cost_range`, which
        breaks ties, is the range of its costs over its base cost. Those that still tie share a
        `rank`.

    Example:
        >>> row = {"parameter": "demand", "status": "optimal", "changes": "cost"}
        >>> rows = [row | {"factor": 1, "objective": 10}, row | {"factor": 2, "objective": 15}]
        >>> rfldp.studies.rank_parameters(rows)[0]["cost_range"]
        0.5
    """
    lines: list[Row] = []
    for parameter, steps in grouped(rows, "parameter").items():
        seen = {aspect for row in steps for aspect in (row["changes"] or "").split()}
        costs, base = [row["objective"] for row in steps if _has_plan(row)], _base(steps)
        spread = None
        if base is not None:
            spread = (max(costs) - min(costs)) / (base["objective"] or max(costs) or 1)
        lines.append(
            {
                "parameter": parameter,
                "changes": [aspect for aspect in ASPECTS if aspect in seen],
                "cost_range": spread,
                "infeasible": [row["factor"] for row in steps if row["status"] == "infeasible"],
            }
        )
    total = sum(len(line["changes"]) for line in lines)
    for line in lines:
        line["impact"] = len(line["changes"]) / total if total else 0.0
    weights = [(line["impact"], round(line["cost_range"] or 0, 9)) for line in lines]
    for line, weight in zip(lines, weights, strict=True):
        line["rank"] = 1 + sum(other > weight for other in weights)
    return sorted(lines, key=lambda line: line["rank"])


def at_factor(problem: Problem, parameter: str, factor: float) -> Problem:
    return problem if factor == 1 else changed(problem, scale={parameter: factor})


def _share_plans(problem: Problem, rows: Sequence[Row]) -> None:
    """Each row takes any better plan of its parameter, so that no gap looks like a trend."""
    for parameter, steps in grouped(rows, "parameter").items():
        plans = [plan_of(row) for row in steps if _has_plan(row)]
        for row in (row for row in steps if row["status"] in ("feasible", "unknown")):
            own = Result(
                problem=at_factor(problem, parameter, row["factor"]),
                solver=row["solver"],
                plan=row["plan"] and plan_of(row),
                **{name: row[name] for name in ("lower_bound", "seconds", "stop_reason")},
            )
            if (best := improved(own, plans)) is not own:
                row.update(outcome_cells(Outcome.of(best)), plan=plan_cell(best.plan))


def mark_changes(problem: Problem, rows: Sequence[Row]) -> None:
    """Fill in each row's sites and changes, against the plan at the factor nearest to 1."""
    for parameter, steps in grouped(rows, "parameter").items():
        if (base := _base(steps)) is None:
            continue
        before = at_factor(problem, parameter, base["factor"])
        for row in steps:
            changes = ["cost"] if row["status"] == "infeasible" else []
            if _has_plan(row):
                after = at_factor(problem, parameter, row["factor"])
                old, new = plan_of(base), plan_of(row)
                changes = _changes(before, old, after, new)
                row["sites"] = describe_sites(problem, new)
                row["site_changes"] = describe_site_changes(problem, old, new) or None
            row["changes"] = " ".join(changes) or None


def plan_cell(plan: Plan | None) -> Row | None:
    """A plan as JSON can hold it."""
    if plan is None:
        return None
    responses, periods = list(map(_listed, plan.responses)), list(map(plan_cell, plan.periods))
    return _listed(plan) | {"responses": responses, "periods": periods}


def plan_of(row: Row) -> Plan:
    cell = row["plan"]
    responses = [Response(**each) for each in cell.get("responses", ())]
    periods = [plan_of({"plan": each}) for each in cell.get("periods", ())]
    return Plan(**cell | {"responses": responses, "periods": periods})


def _listed(part: Plan | Response) -> Row:
    parts = attrs.asdict(part, recurse=False)
    return {k: v.tolist() if isinstance(v, np.ndarray) else v for k, v in parts.items()}


def _has_plan(row: Row) -> bool:
    return row["status"] in ("optimal", "feasible")


def _base(steps: Sequence[Row]) -> Row | None:
    return min(filter(_has_plan, steps), key=lambda row: abs(row["factor"] - 1), default=None)


def _changes(before: Problem, old: Plan, after: Problem, new: Plan) -> list[str]:
    """What the parameter changed, and not what the solver happened to.

    Plans within the gap differ by chance. A difference counts only if the choice between the
    two plans turns on the parameter: neither is as good as the other on both problems.
    """
    (old_before, new_before), (old_after, new_after) = (
        (_cost(problem, old), _cost(problem, new)) for problem in (before, after)
    )
    if _below(old_before, new_before) and _below(new_after, old_after):
        pairs = zip(ASPECTS[1:], _decisions(old), _decisions(new), strict=True)
        decisions = [aspect for aspect, was, now in pairs if not np.array_equal(was, now)]
    else:
        decisions = []
    low, high = sorted([min(old_before, new_before), min(old_after, new_after)])
    return ["cost", *decisions] if _below(low, high) else decisions


def _cost(problem: Problem, plan: Plan) -> float:
    evaluation = check(problem, plan)
    return evaluation.objective if evaluation.feasible else math.inf


def _below(cost: float, other: float) -> bool:
    return cost * (1 + _SAME) < other


def _decisions(plan: Plan) -> list[Ints | Floats]:
    """What each aspect but the cost consists of. The order of assignments is no part of it."""
    if plan.periods:
        by_aspect = zip(*map(_decisions, plan.periods), strict=True)
        return [np.concatenate([np.append(each, NONE) for each in part]) for part in by_aspect]
    option = np.where(plan.site == NONE, CLOSED, plan.design[plan.site])
    ways = np.column_stack([plan.customer, plan.site, plan.backup, plan.link, plan.share.round(7)])
    return [
        np.flatnonzero(plan.design == RELIABLE),
        np.where(plan.design > RELIABLE, plan.design, NONE),
        np.unique(ways[option > RELIABLE], axis=0),
        np.unique(ways[option == RELIABLE], axis=0),
    ]


def sweep_table(rows: Sequence[Row], problem: Problem) -> Table:
    words = Wording(problem)
    headings = {
        "parameter": Heading("Parameter"),
        "status": Heading("Status"),
        "factor": Heading("Factor", "number"),
        "objective": Heading(words.money_header(words.cost_name), "amount"),
        "gap": Heading("Proved", "percent", decimals=3),
        "reliable_sites": Heading("Hardened", "count"),
        "unreliable_sites": Heading("Standard", "count"),
    }
    if any(row["unsafe_links"] for row in rows):
        headings["unsafe_links"] = Heading("Unsafe links", "count")
    notes = ["The sites are counted in the last period."] if problem.periods else []
    return Table("", headings.values(), [[row[name] for name in headings] for row in rows], notes)


def ranking_table(ranking: Sequence[Row]) -> Table:
    columns = [
        *("Parameter", ("Rank", "count"), Heading("Impact", "number", decimals=2)),
        Heading("Cost range", "percent", decimals=1),
        *ASPECT_NAMES.values(),
        "No plan at",
    ]
    rows = [
        [
            *(line[name] for name in ("parameter", "rank", "impact", "cost_range")),
            *("yes" if aspect in line["changes"] else None for aspect in ASPECTS),
            ", ".join(f"{factor:g}" for factor in line["infeasible"]) or None,
        ]
        for line in ranking
    ]
    return Table("Ranking by what each parameter changes", columns, rows)
