"""Sites that a what-if opens, closes or hardens."""

import math
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

import attrs

from rfldp_core.domain.errors import Argument, InputError, show, suggest
from rfldp_core.domain.problem import Problem

VERBS = ("open", "close", "harden")
FIELDS = ("must_open", "reliable_cost", "level_cost", "level_capacity", "capacity_loss", "rules")
"""What a decision changes."""


def named_sites(problem: Problem, verb: str, names: Iterable[str]) -> list[str]:
    """The ids of sites given by id or name. Commas and semicolons part them, unless in an id."""
    ids, found = problem.site_ids, []
    labels = problem.site_labels.get("name", ())
    known = {label: ids[site] for site, label in enumerate(labels) if labels.count(label) == 1}
    known |= {each: each for each in ids}
    for given in map(str, [names] if isinstance(names, str | int) else names):
        for name in _parted(given, known, (r"[;\n]", ",")):
            if not name or name not in known:
                raise InputError(
                    Argument(verb), f": there is no site {show(name)}. {suggest(name, ids)}"
                )
            found.append(known[name])
    return list(dict.fromkeys(found))


def _parted(text: str, known: Collection[str], separators: Sequence[str]) -> list[str]:
    if text in known or not separators:
        return [text]
    parts = [part.strip() for part in re.split(separators[0], text) if part.strip()] or [text]
    return [name for part in parts for name in _parted(part, known, separators[1:])]


def decisions_in(what_ifs: Iterable[Mapping[str, Any]]) -> dict[str, str]:
    """The verb for each decided site. A later one wins, but opening leaves a site hardened."""
    decisions: dict[str, str] = {}
    for record in what_ifs:
        for verb in VERBS:
            for site in record.get(verb, ()):
                if (decisions.get(site), verb) != ("harden", "open"):
                    decisions[site] = verb
    return decisions


def decided(problem: Problem, decisions: Mapping[str, str]) -> Problem:
    if not decisions:
        return problem
    opened, closed, hardened = (
        [site for site, name in enumerate(problem.site_ids) if decisions.get(name) == verb]
        for verb in VERBS
    )
    for site in hardened:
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
        rules=[_with_spend_kept(rule, problem, hardened) for rule in problem.rules],
    )


def _with_spend_kept(rule: Any, problem: Problem, hardened: list[int]) -> Any:
    """A hardened site loses its levels, from which a budget works out what it spends."""
    if rule.type != "hardening_budget" or not hardened:
        return rule
    spending = rule.spending(problem)
    spend = {problem.site_ids[site]: float(spending[site]) for site in hardened}
    return attrs.evolve(rule, spend={**(rule.spend or {}), **spend})
