"""`scenarios`: solve an instance under each of several what-ifs."""

import math
import numbers
import os
import warnings
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import Any, Literal

import attrs

from rfldp_core.domain import lookup
from rfldp_core.domain.errors import (
    InputError,
    InputWarning,
    Remedy,
    SolverError,
    naming,
    quantity,
    show,
    suggest,
)
from rfldp_core.domain.plan import Plan
from rfldp_core.domain.problem import Problem
from rfldp_core.io.project_file import is_project, read_project, stored_result
from rfldp_core.io.tables.cells.findings import Findings
from rfldp_core.io.tables.instance.settings import parse_settings
from rfldp_core.protocols import Solver
from rfldp_core.registry import Registry
from rfldp_core.run import reading
from rfldp_core.run.limits import Limits, require, whole_number
from rfldp_core.run.reading import what_if
from rfldp_core.studies.ledger import Instance, Reporter, as_problem
from rfldp_core.studies.runner import Chain, Request, Runner, shared
from rfldp_core.studies.scenario_study.comparison import (
    BASE,
    TODAY,
    Comparison,
    Scenario,
    hardening_spend,
    with_today,
)
from rfldp_core.studies.scenario_study.table import Questions, find_table, read_table
from rfldp_core.studies.workers import Outcome, pack
from rfldp_core.summary import count_of
from rfldp_core.summary.what_ifs import describe_asked
from rfldp_core.what_ifs.record import VERBS, WhatIf, changed

_MOST_BUDGETS = 15
_BUDGET_STEP = 1e-6  # of a plan's spend: well above the tolerance by which a rule holds
_KEYWORDS = (*VERBS, "settings", "scale")


def scenarios(
    instance: Instance,
    table: str | os.PathLike[str] | Questions | None = None,
    *,
    sites: Iterable[int] = (),
    budgets: Iterable[float] | Literal["all"] = (),
    solver: str | Solver | None = None,
    options: Mapping[str, Any] | None = None,
    gap: float | str = 0.001,
    time_limit: float | None = 60,
    seed: int = 0,
    threads: int | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    read: Callable[..., Problem] | None = None,
    progress: Reporter | None = None,
    registry: Registry | None = None,
) -> Comparison:
    """Solve the base and each scenario in worker processes, and set them beside today's network.

    Args:
        instance: A problem, a path or an example. A project brings its scenarios and their plans,
            which are solved further only if the solver or a limit is not the default.
        table: A file, a sheet of the instance, or a dict of `what_if` keywords by name. Without
            one, and without `sites` or `budgets`, it is the instance's `scenarios` sheet.
        sites: Adds a scenario for each of these numbers of sites.
        budgets: Adds one for each hardening budget. "all" finds those at which the plan changes.
        decimal: The decimal mark of the tables.
        encoding: The encoding of CSV files.
        read: Stands in for `rfldp_core.read`, to give it keywords.
        solver: A name or a solver of your own. By default it is the one that `solve` chooses.
        options: The solver's options.
        seed: The seed of each solve.
        gap: The gap at which each solve stops.
        time_limit: Seconds for each solve.
        threads: The most for each solve, within its share of the cores.
        jobs: How many worker processes to use.
        scheduler: The address of a Dask scheduler, to use its workers instead.
        progress: Called with the number of solves done, their total, and the new row or None.
        registry: The plugins to use.

    Returns:
        A comparison to print, `write`, or take the `rows()` of. After Ctrl-C it has the plans
        found so far.

    Example:
        >>> small = rfldp.Problem(demand=[10], reliable_cost=[5, 50], primary=[[1, 2]])
        >>> comparison = rfldp.studies.scenarios(small, sites=[2])
        >>> [(row["scenario"], row["objective"]) for row in comparison.rows()]
        [('base', 15.0), ('2 sites', 65.0)]
    """
    registry = registry or Registry()
    arguments = {"solver": solver, "options": options, "registry": registry, "seed": seed}
    limits = {"gap": gap, "time_limit": time_limit, "threads": threads}
    runner = Runner(arguments | limits, jobs=jobs, scheduler=scheduler)
    require("table", table or {}, (str, os.PathLike, Mapping), "a path, or a dict by name")
    seed, reread, project = whole_number(seed, "seed", 0), None, None
    if isinstance(instance, str | os.PathLike):
        reader = read or partial(reading.read, decimal=decimal, encoding=encoding)
        reread = partial(reader, instance, registry=registry)
        project = read_project(Path(instance)) if is_project(instance) else None
    base = reread() if reread else as_problem(instance, registry)
    every_budget = isinstance(budgets, str) and budgets == "all"
    ready = ready_made(sites, () if every_budget else budgets)
    own: Questions = table if isinstance(table, Mapping) else {}
    if project is not None and table is None:
        own = project.scenarios
    elif not isinstance(table, Mapping) and (table is not None or not (ready or every_budget)):
        if (grid := find_table(table, instance, encoding)) is not None:
            own = read_table(grid, decimal, base)
        elif not base.current.any():
            raise InputError(
                f"{base.name!r} has no scenarios sheet; give a TABLE with the columns name and, "
                "say, close or scale_demand, or ask for ",
                Remedy("sites", blank="LIST"),
                " or ",
                Remedy("budgets", value="all"),
                ".",
            )
    runner.entrant(base)  # bad limits or options are refused before any work
    pack(base)
    study = _Study(asked(base, own, ready, reread, registry), progress)
    if project is not None:
        given = Limits(gap=gap, time_limit=time_limit, seed=seed, threads=threads)
        usual = given == attrs.evolve(given, gap=0.001, time_limit=60, seed=0)
        study.recall(project.plans, as_they_are=usual and solver is None and not options)
    chains = [study.run(name) for name in study.found]
    if every_budget:
        chains[0] = study.run_budgets(base)
    try:
        runner.run(chains)
    except SolverError as error:  # the cluster is lost, and what it solved is not
        study.fail_the_rest(str(error))
    found = study.found
    for name, result in shared(
        {n: each.result for n, each in found.items() if each.result}
    ).items():
        if result is not found[name].result:
            found[name] = Scenario.solved(name, result, found[name].what_if)
    return with_today(list(found.values()))


class _Study:
    def __init__(self, waiting: list[Scenario], progress: Reporter | None) -> None:
        self.found = {each.name: each for each in waiting}
        self._progress, self._done = progress or (lambda *_: None), 0
        self._progress(0, len(waiting), None)
        self._starts: dict[str, Plan | None] = {}

    def recall(self, plans: Mapping[str, bytes], *, as_they_are: bool) -> None:
        """A project's stored plans are the answers, or else where the solves start."""
        for name, scenario in [*self.found.items()]:
            if (result := stored_result(plans, scenario.problem)) is not None:
                self._starts[name] = result.plan
                if as_they_are:
                    self._keep(Scenario.solved(name, result, scenario.what_if))

    def run(self, name: str) -> Chain:
        if (scenario := self.found[name]).result is None:
            request = Request(scenario.problem, self._starts.get(name))
            self._keep(_answered(scenario, (yield request)))

    def run_budgets(self, base: Problem) -> Chain:
        """From the base's spend downwards, each budget is just too small for the last plan."""
        yield from self.run(BASE)
        plan = self.found[BASE].plan
        for step in range(_MOST_BUDGETS):
            if plan is None or not (spend := hardening_spend(base, plan)):
                return
            limit = 0.0 if step == _MOST_BUDGETS - 1 else spend * (1 - _BUDGET_STEP)
            outcome = yield Request(budget_question(base, limit).problem)
            if outcome.status == "declined":
                self._keep(_no_budgets(base, "declined", outcome.message or ""))
                return
            if (plan := outcome.plan) is not None:
                limit = hardening_spend(base, plan)  # the answer, and its bound, hold there too
            scenario = budget_question(base, limit)
            if plan is None and limit:
                name = f"budget below {quantity(spend)}"
                scenario = attrs.evolve(scenario, name=name, what_if=f"A hardening {name}")
            if scenario.name not in self.found:
                self._keep(_answered(scenario, outcome))

    def fail_the_rest(self, reason: str) -> None:
        """With none waiting, what was cut short is the search for budgets."""
        waiting = [each for each in self.found.values() if each.status == "not_run"]
        for each in waiting or [_no_budgets(self.found[BASE].problem, "error", reason)]:
            self._keep(attrs.evolve(each, status="error", message=reason))

    def _keep(self, scenario: Scenario) -> None:
        self.found[scenario.name] = scenario
        self._done += 1
        row = {"scenario": scenario.name, "status": scenario.status}
        self._progress(self._done, len(self.found), row)


def _no_budgets(base: Problem, status: str, reason: str) -> Scenario:
    return Scenario(name="other budgets", problem=base, status=status, message=reason)


def _answered(scenario: Scenario, outcome: Outcome) -> Scenario:
    if outcome.answered:
        return Scenario.solved(scenario.name, outcome.unwrap(), scenario.what_if)
    return attrs.evolve(scenario, status=outcome.status, message=outcome.message or "")


def ready_made(sites: Iterable[int], budgets: Iterable[float] | str) -> Questions:
    """The best network with exactly each number of sites, and within each hardening budget."""
    questions: dict[str, Any] = {}
    for given in _listed(sites):
        count = whole_number(given, "a number of sites", 0)
        questions[count_of(count, "site")] = {"settings": {"min_sites": count, "max_sites": count}}
    for budget in _listed(budgets):
        if not isinstance(budget, numbers.Real) or not 0 <= float(budget) < math.inf:
            raise InputError(f"a budget is {show(budget)}; give amounts of 0 or more, or 'all'.")
        questions[_budget_name(float(budget))] = {"settings": {"hardening_budget": budget}}
    return questions


def budget_question(base: Problem, budget: float) -> Scenario:
    problem = changed(base, settings={"hardening_budget": budget})
    return _waiting(_budget_name(budget), problem, problem.what_ifs[-1:])


def asked(
    base: Problem,
    own: Questions,
    ready: Questions,
    reread: Callable[..., Problem] | None,
    registry: Registry,
) -> list[Scenario]:
    """The base and each scenario, not yet solved. Every faulty one is named at once."""
    findings, found = Findings(), [_waiting(BASE, base, ())]
    for name, question in [*own.items(), *((n, q) for n, q in ready.items() if n not in own)]:
        with findings.collecting(), naming(f"scenario {show(name)}"), lookup.using(registry):
            _check_keywords(question)
            if str(name).casefold() not in (BASE, TODAY):
                found.append(_scenario(str(name), base, question, reread if name in own else None))
            elif any(question.values()):
                raise InputError(f"that name is kept for the row {name.lower()}; choose another.")
    findings.raise_faults()
    return found


def posed(
    base: Problem, question: Mapping[str, Any], reread: Callable[..., Problem] | None
) -> tuple[Problem, list[WhatIf]]:
    """The base under the keywords of `what_if`, and the records of how the two differ.

    Tables are read again, by `reread(settings=...)`, so that a setting means what `--set` does.
    """
    settings, start = parse_settings(question.get("settings") or {}, problem=base), base
    if settings and reread is not None:
        start = reread(settings={**_given(reread), **settings})
        question = {**question, "settings": {}}
    problem = what_if(start, **question)
    records: list[WhatIf] = [{"settings": settings}] if start is not base else []
    return problem, [*records, *problem.what_ifs[len(start.what_ifs) :]]


def _scenario(
    name: str, base: Problem, question: Mapping[str, Any], reread: Callable[..., Problem] | None
) -> Scenario:
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        problem, records = posed(base, question, reread)
    if problem.site_ids != base.site_ids:
        raise InputError(
            "it has other sites than the base, so the two cannot be compared. Give the base ",
            *("those candidates, with ", Remedy("settings", "candidates", blank="N"), "."),
        )
    doubts = [doubt for doubt in problem.warnings if doubt not in base.warnings]
    doubts += ["it asks for no change, so it is the base again."] * (problem is base)
    for doubt in doubts:
        warnings.warn(InputWarning(f"scenario {name!r}: ", doubt), stacklevel=2)
    return _waiting(name, problem, records)


def _given(reread: Callable[..., Problem]) -> Mapping[str, Any]:
    """The settings that are bound to a reader, which a scenario adds to."""
    return getattr(reread, "keywords", {}).get("settings") or {}


def _waiting(name: str, problem: Problem, what_ifs: Iterable[Mapping[str, Any]]) -> Scenario:
    words = describe_asked(problem, what_ifs)
    return Scenario(name=name, problem=problem, status="not_run", what_if=words)


def _check_keywords(question: object) -> None:
    if not isinstance(question, Mapping):
        raise InputError(f"it is {show(question)}; give a dict, such as {{'close': ['North']}}.")
    for word in (word for word in question if word not in _KEYWORDS):
        raise InputError(f"what_if takes no {show(word)}. {suggest(str(word), _KEYWORDS)}")


def _listed(values: Any) -> list[Any]:
    return (
        list(values) if isinstance(values, Iterable) and not isinstance(values, str) else [values]
    )


def _budget_name(budget: float) -> str:
    return f"budget {quantity(budget)}"
