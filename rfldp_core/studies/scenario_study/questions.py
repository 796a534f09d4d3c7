"""From what is asked to the problem of each scenario."""

import math
import numbers
import warnings
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from rfldp_core.domain import lookup
from rfldp_core.domain.errors import InputError, InputWarning, naming, quantity, show, suggest
from rfldp_core.domain.problem import Problem
from rfldp_core.io.tables.cells.findings import Findings
from rfldp_core.io.tables.instance.settings import parse_settings
from rfldp_core.registry import Registry
from rfldp_core.run.limits import whole_number
from rfldp_core.run.reading import what_if
from rfldp_core.studies.scenario_study.scenario import BASE, TODAY, Scenario
from rfldp_core.studies.scenario_study.table import Questions
from rfldp_core.summary import count_of
from rfldp_core.what_ifs.record import VERBS, changed, describe_what_ifs

_KEYWORDS = (*VERBS, "settings", "scale")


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


def _scenario(
    name: str, base: Problem, question: Mapping[str, Any], reread: Callable[..., Problem] | None
) -> Scenario:
    """Tables are read again with the scenario's settings, so that they mean what `--set` does."""
    settings, start = parse_settings(question.get("settings") or {}, problem=base), base
    if settings and reread is not None:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", InputWarning)
            start = reread(settings={**_given(reread), **settings})
        question = {**question, "settings": {}}
    problem = what_if(start, **question)
    records = [{"settings": settings}] if start is not base else []
    doubts = [doubt for doubt in problem.warnings if doubt not in base.warnings]
    doubts += ["it asks for no change, so it is the base again."] * (problem is base)
    for doubt in doubts:
        warnings.warn(f"scenario {name!r}: {doubt}", InputWarning, stacklevel=2)
    return _waiting(name, problem, [*records, *problem.what_ifs[len(start.what_ifs) :]])


def _given(reread: Callable[..., Problem]) -> Mapping[str, Any]:
    """The settings that are bound to a reader, which a scenario adds to."""
    return getattr(reread, "keywords", {}).get("settings") or {}


def _waiting(name: str, problem: Problem, what_ifs: Iterable[Mapping[str, Any]]) -> Scenario:
    words = describe_what_ifs(what_ifs)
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
