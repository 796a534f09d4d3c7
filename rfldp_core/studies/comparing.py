"""`compare`: instances x solvers x seeds, under the same limits."""

import json
import os
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from typing import Any, cast

from rfldp_core.domain.errors import InputError
from rfldp_core.domain.problem import Problem
from rfldp_core.protocols import Solver
from rfldp_core.registry import Registry
from rfldp_core.run.limits import whole_number
from rfldp_core.studies.entrants import (
    Entrant,
    SolverChoice,
    enter,
    has_options,
    installed_solvers,
    problem_identity,
)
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
from rfldp_core.studies.measures import (
    Published,
    contradiction,
    find_published,
    flag_contradictions,
)
from rfldp_core.studies.runner import Chain, Request, Runner
from rfldp_core.studies.workers import pack

_COLUMNS: dict[str, Callable[[str], Any]] = {
    "instance": str,
    "solver": str,
    "seed": int,
    **RUN_COLUMNS,
    **PLAN_COLUMNS,
    "optimum": float,
    "contradiction": str,
    "message": str,
    "statistics": json.loads,
}


def compare(
    instances: Instance | Iterable[Instance] | Mapping[str, Instance],
    solvers: str | Solver | Iterable[SolverChoice] | Mapping[str, SolverChoice] | None = None,
    *,
    seeds: int | Iterable[int] = 1,
    gap: float | str = 0.001,
    time_limit: float | None = 60,
    threads: int | None = None,
    engine: str | None = None,
    optima: str | os.PathLike[str] | Mapping[str, float] | None = None,
    output: str | os.PathLike[str] | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Reporter | None = None,
    registry: Registry | None = None,
) -> list[Row]:
    """Run each solver on each instance with each seed, in worker processes.

    Args:
        instances: Problems, paths or examples. A dict gives them labels of your own.
        solvers: Names, solvers, or pairs of one and its options, or a dict of these by label.
            By default, all that are installed.
        seeds: A count from 0, or the seeds themselves.
        engine: The name of the MILP engine.
        optima: Published values to check against: a CSV file, or a dict by instance.
        output: A CSV file that gets the rows as they finish. Those already there are reused.
        gap: The gap at which each solve stops.
        time_limit: Seconds for each solve.
        threads: The most for each solve, within its share of the cores.
        jobs: How many worker processes to use.
        scheduler: The address of a Dask scheduler, to use its workers instead.
        progress: Called with the number of solves done, their total, and the new row or None.
        registry: The plugins to use.

    Returns:
        A dict for each run. A solver's failure raises nothing: it is a row, which also has a
        `traceback` and the end of the run's `log`.

    Example:
        >>> small = rfldp.Problem(demand=[10], reliable_cost=[5, 50], primary=[[1, 2]])
        >>> [row["objective"] for row in rfldp.studies.compare(small, "exact_scip")]
        [15.0]
    """
    registry = registry or Registry()
    runner = Runner(jobs=jobs, scheduler=scheduler)
    entrants = _entrants(
        solvers, registry, gap=gap, time_limit=time_limit, threads=threads, engine=engine
    )
    problems, seed_list = _labelled(instances, registry), _seeds(seeds)
    published = {} if optima is None else find_published(optima, problems)
    identities = {name: problem_identity(problem) for name, problem in problems.items()}
    runs = {
        entrant.key(name, *identities[name], seed): (name, entrant, seed)
        for name in problems
        for entrant in entrants
        for seed in seed_list
    }
    for problem in problems.values():
        pack(problem)  # one that cannot travel is refused before any work
    ledger = Ledger(output, _COLUMNS, list(runs), progress)

    def run(key: str, name: str, entrant: Entrant, seed: int) -> Chain:
        outcome = yield Request(problems[name], entrant=entrant, seed=seed)
        row = {"instance": name, "solver": entrant.label, "seed": seed, **outcome_cells(outcome)}
        result = outcome.result
        row["statistics"] = dict(result.statistics) if result else {}
        row["trace"] = [list(p) for p in result.trace] if result and outcome.answered else []
        ledger.add(key, row | _against(published.get(name), row))

    runner.run(run(key, *runs[key]) for key in runs if not ledger.get(key))
    if runner.interrupted:
        raise KeyboardInterrupt
    rows = ledger.rows
    for row in rows:
        row.setdefault("trace", [])
        row |= _against(published.get(row["instance"]), row)
    flag_contradictions(rows)
    ledger.save()
    return rows


def _against(published: Published | None, row: Row) -> Row:
    if published is None:
        return {"optimum": None, "contradiction": None}
    return {"optimum": published.optimum, "contradiction": contradiction(published, row)}


def _entrants(solvers: Any, registry: Registry, **limits: Any) -> list[Entrant]:
    if solvers is None:
        solvers = installed_solvers(registry)
    if has_options(solvers) or isinstance(solvers, str) or not isinstance(solvers, Iterable):
        solvers = [solvers]
    labelled = solvers.items() if isinstance(solvers, Mapping) else [(None, s) for s in solvers]
    entrants = [enter(choice, registry, label=label, **limits) for label, choice in labelled]
    labels = [entrant.label for entrant in entrants]
    if not labels:
        raise InputError("there are no solvers to compare; name at least one.")
    for label in labels:
        if labels.count(label) > 1:
            raise InputError(f"solver {label!r} is listed twice; drop one, or vary its options.")
    return entrants


def _labelled(instances: Any, registry: Registry) -> dict[str, Problem]:
    if isinstance(instances, str) or not isinstance(instances, Iterable):
        instances = [instances]
    if isinstance(instances, Mapping):
        problems = {str(name): as_problem(each, registry) for name, each in instances.items()}
    else:
        problems = label_instances((each, as_problem(each, registry)) for each in instances)
    if not problems:
        raise InputError("there are no instances to compare on; give at least one.")
    return problems


def label_instances(read: Iterable[tuple[Instance, Problem]]) -> dict[str, Problem]:
    """Each problem under its name. Where several share one, under its path, or else numbered."""
    distinct: dict[tuple[str, str], tuple[Instance, Problem]] = {}
    for source, problem in read:
        distinct.setdefault((problem.name, problem.fingerprint), (source, problem))
    bearers = Counter(name for name, _ in distinct)
    problems: dict[str, Problem] = {}
    for source, problem in distinct.values():
        by_name = bearers[problem.name] == 1 or isinstance(source, Problem)
        label = stem = problem.name if by_name else os.fspath(cast(str, source))
        number = 1
        while problems.setdefault(label, problem) is not problem:
            number += 1
            label = f"{stem} ({number})"
    return problems


def _seeds(seeds: int | Iterable[int]) -> list[int]:
    if not isinstance(seeds, Iterable):
        return list(range(whole_number(seeds, "seeds", 1)))
    listed = list(dict.fromkeys(whole_number(seed, "seed", 0) for seed in seeds))
    if not listed:
        raise InputError("there are no seeds; give at least one.")
    return listed
