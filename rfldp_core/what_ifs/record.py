"""What-if questions: the same problem with other settings, scaled, or with some sites decided.

Each is kept in `Problem.what_ifs` as a record that JSON can hold, with any of `settings`,
`scale`, `open`, `close` and `harden`. Sites are always decided last, so that no later setting
undoes a decision, and no decision changes what a setting means. Settings that a reader of
tables applied, where they mean a little less, are kept apart as `read_with`.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import attrs
import numpy as np

from rfldp_core.domain.arguments import LEVEL_ARRAYS
from rfldp_core.domain.errors import Argument, InputError, quantity
from rfldp_core.domain.problem import Problem
from rfldp_core.what_ifs.scaling import parse_scale, scaled, why_ignored
from rfldp_core.what_ifs.settings import describe_settings, with_settings
from rfldp_core.what_ifs.targets import named_sites, period_at

WhatIf: TypeAlias = Mapping[str, Any]

READ_WITH = "read_with"
_WORDING = ("name", "description", "currency", "unit")
VERBS = ("open", "close", "harden")
FIELDS = ("must_open", "reliable_cost", *LEVEL_ARRAYS, "rules", "decisions")
"""What a decision changes."""


def changed(
    problem: Problem,
    *,
    settings: Mapping[str, Any] | None = None,
    scale: Mapping[str, Any] | None = None,
    open: Iterable[str] = (),
    close: Iterable[str] = (),
    harden: Iterable[str] = (),
) -> Problem:
    """`problem` after one more what-if, which it remembers. `settings` are already parsed."""
    data: dict[str, Any] = {"settings": storable(settings or {})}
    after = _with_data_changed(undecided(problem), data)
    data["scale"] = parse_scale(scale or {}, after)
    after = _with_data_changed(after, {"scale": data["scale"]})
    sites = {
        verb: named_sites(after, verb, names)
        for verb, names in zip(VERBS, (open, close, harden), strict=True)
    }
    for site in sites["close"]:
        if site in sites["open"] + sites["harden"]:
            raise InputError(f"site {site!r} is to be both open and closed; choose one.")
    record = {name: part for name, part in (data | sites).items() if part}
    if not record:
        return problem
    what_ifs = (*problem.what_ifs, record)
    after = decided(after, what_ifs)
    notes = [f"What if: {phrase}." for phrase in _phrases(record | {"settings": {}})]
    return after.replace(
        notes=[*after.notes, *notes], what_ifs=what_ifs, _original=problem._original or problem
    )


def settings_record(settings: Mapping[str, Any]) -> WhatIf:
    """The record of settings that a reader has itself applied."""
    return {READ_WITH: storable(settings)}


def undecided(problem: Problem) -> Problem:
    """`problem` with its settings and scaling, but with every site's options on offer again."""
    if not decisions_in(problem.what_ifs) or (before := problem._original) is None:
        return problem
    for record in problem.what_ifs[len(before.what_ifs) :]:
        before = _with_data_changed(before, record)
    if before.site_ids != problem.site_ids or before.periods != problem.periods:
        return problem
    after = decided(before, problem.what_ifs)
    untouched = [  # by a `replace` since
        name for name in FIELDS if np.array_equal(getattr(after, name), getattr(problem, name))
    ]
    if not set(LEVEL_ARRAYS) <= set(untouched):
        untouched = [name for name in untouched if name not in LEVEL_ARRAYS]
    return problem.replace(**{name: getattr(before, name) for name in untouched})


def replayed(problem: Problem, what_ifs: Sequence[WhatIf]) -> Problem:
    """`problem` under a stored result's what-ifs. Its own are not applied twice, and they win."""
    start = problem._original or problem
    stored, given = ([*map(_as_keywords, each)] for each in (what_ifs, problem.what_ifs))
    own = given[len(start.what_ifs) :]
    if stored[: len(given)] == given:
        start, records = problem, stored[len(given) :]
    else:
        records = [_without(record, given) for record in stored]
        if not any(records):
            return problem
        records = [_merged(records[0], own[0]), *records[1:], *own[1:]] if own else records
    for record in records:
        start = changed(start, **record)
    return start


def describe_what_ifs(what_ifs: Iterable[WhatIf]) -> str:
    """Such as "max_sites = 4; demand times 1.2; close 'Venlo'". Titles and units are left out."""
    return "; ".join(phrase for record in what_ifs for phrase in _phrases(record))


def _phrases(record: WhatIf) -> list[str]:
    phrases = []
    if settings := {name: v for name, v in _parsed(record).items() if name not in _WORDING}:
        phrases.append(describe_settings(settings).removeprefix("Set ").removesuffix("."))
    phrases += [f"{name} times {quantity(by)}" for name, by in record.get("scale", {}).items()]
    return phrases + [
        f"{verb} {', '.join(map(repr, record[verb]))}" for verb in VERBS if verb in record
    ]


def _with_data_changed(problem: Problem, record: WhatIf) -> Problem:
    settings = _parsed(record)
    problem = with_settings(problem, {n: v for n, v in settings.items() if n != "period"})
    for parameter, factor in record.get("scale", {}).items():
        before, problem = problem, scaled(problem, parameter, factor)
        if factor != 1 and (reason := _why_idle(before, problem, parameter)):
            doubt = f"Scaling {parameter} changes nothing, because {reason}."
            problem = problem.replace(warnings=[*problem.warnings, doubt])
    if "period" in settings:
        problem = problem.in_period(
            period_at(problem, settings["period"], Argument("settings", "period"))
        )
    return problem


def _why_idle(before: Problem, after: Problem, parameter: str) -> str | None:
    if after.fingerprint == before.fingerprint:
        return "the data has none to scale"
    return why_ignored(before, parameter.partition("@")[0])


def storable(settings: Mapping[str, Any]) -> dict[str, Any]:
    """With None for unlimited, as JSON needs."""
    return {name: None if value == math.inf else value for name, value in settings.items()}


def _parsed(record: WhatIf) -> dict[str, Any]:
    stored = {**record.get(READ_WITH, {}), **record.get("settings", {})}
    return {name: math.inf if value is None else value for name, value in stored.items()}


def _as_keywords(record: WhatIf) -> dict[str, Any]:
    parts = {**record, "settings": _parsed(record)}
    return {part: items for part, items in parts.items() if items and part != READ_WITH}


def _without(record: WhatIf, others: Sequence[WhatIf]) -> dict[str, Any]:
    """The parts of `record` on which `others` say nothing."""
    rest: dict[str, Any] = {}
    for part, items in record.items():
        if part in VERBS:
            rest[part] = [site for site in items if site not in decisions_in(others)]
        else:
            said = {name for other in others for name in other.get(part, {})}
            rest[part] = {name: value for name, value in items.items() if name not in said}
    return {part: items for part, items in rest.items() if items}


def _merged(first: WhatIf, second: WhatIf) -> dict[str, Any]:
    both = {
        part: [*first[part], *second[part]] if part in VERBS else {**first[part], **second[part]}
        for part in first.keys() & second.keys()
    }
    return {**first, **second, **both}


def decisions_in(what_ifs: Iterable[Mapping[str, Any]]) -> dict[str, str]:
    """The verb for each decided site. A later one wins, but opening leaves a site hardened."""
    decisions: dict[str, str] = {}
    for record in what_ifs:
        for verb in VERBS:
            for site in record.get(verb, ()):
                if (decisions.get(site), verb) != ("harden", "open"):
                    decisions[site] = verb
    return decisions


def decided(problem: Problem, what_ifs: Sequence[WhatIf]) -> Problem:
    """One that is decided from some period on is left to `Problem.in_period`."""
    if not (decisions := decisions_in(what_ifs)):
        return problem
    timed = [
        (site, decisions[f"{site}@{period.id}"], period.id)
        for period in problem.periods
        for site in problem.site_ids
        if f"{site}@{period.id}" in decisions
    ]
    later = [problem.site_ids.index(site) for site, verb, _ in timed if verb == "harden"]
    opened, closed, hardened = (
        [site for site, name in enumerate(problem.site_ids) if decisions.get(name) == verb]
        for verb in VERBS
    )
    for site in hardened + later:
        if math.isinf(problem.reliable_cost[site]):
            raise InputError(
                f"site {problem.site_ids[site]!r} cannot be hardened, because it has no "
                "reliable_cost; give it one."
            )
    must_open, reliable_cost = problem.must_open.copy(), problem.reliable_cost.copy()
    level_cost = problem.level_cost.copy()
    must_open[opened + hardened], must_open[closed] = True, False
    reliable_cost[closed] = level_cost[closed + hardened] = math.inf
    return problem.replace(
        must_open=must_open,
        reliable_cost=reliable_cost,
        level_cost=level_cost,
        rules=[_with_spend_kept(rule, problem, hardened + later) for rule in problem.rules],
        decisions=(*problem.decisions, *timed),
    )


def _with_spend_kept(rule: Any, problem: Problem, hardened: list[int]) -> Any:
    """A hardened site loses its levels, from which a budget works out what it spends."""
    if rule.type != "hardening_budget" or not hardened:
        return rule
    spending = rule.spending(problem)
    spend = {problem.site_ids[site]: float(spending[site]) for site in hardened}
    return attrs.evolve(rule, spend={**(rule.spend or {}), **spend})
