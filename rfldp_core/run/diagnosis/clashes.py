"""The rules that cannot hold together, by a deletion filter (Chinneck and Dravnieks, 1991)."""

from collections.abc import Callable

import numpy as np

from rfldp_core.domain.problem import Problem
from rfldp_core.domain.rule import Rule
from rfldp_core.domain.rule_rows import OneReliableSite
from rfldp_core.run.diagnosis.nearest import nearest_limit, under
from rfldp_core.run.diagnosis.search import Search


def explain_rules(search: Search) -> tuple[list[str], list[str]]:
    """Sentences on each clash, and the changes to the rules that each allow a plan."""
    problem = search.problem
    rules = list({id(rule): rule for rule, _ in problem.rule_rows.sources}.values())
    rules = [rule for rule in rules if not isinstance(rule, OneReliableSite)]
    clashes = [_clash(search, rules)]
    if not clashes[0]:
        return ["There is no plan even without the rules."] * bool(problem.rules), []
    limits = (nearest_limit(search, rule, rules) for rule in clashes[0])
    if changes := [limit.words for limit in limits if limit]:
        return [_described(search, clashes[0], also=False)], changes
    while clashes[-1]:
        rules = [rule for rule in rules if all(rule is not each for each in clashes[-1])]
        if search.plan_for(under(problem, rules)) is not False:
            break
        clashes.append(_clash(search, rules))
    findings = [_described(search, each, also=each is not clashes[0]) for each in clashes if each]
    if not clashes[-1]:
        return [*findings, "There is no plan without the rules either."], []
    return findings, _joint_change(search, rules, [rule for clash in clashes for rule in clash])


def _clash(search: Search, rules: list[Rule]) -> list[Rule]:
    """Of rules with no plan: those that are each needed for that, as far as time tells."""
    on_sites = rules and search.sites_allow(under(search.problem, rules)) is False
    return _filtered(search.problem, rules, search.sites_allow if on_sites else search.plan_for)


def _filtered(
    problem: Problem, rules: list[Rule], has_plan: Callable[[Problem], object]
) -> list[Rule]:
    for rule in reversed(rules):
        others = [each for each in rules if each is not rule]
        if has_plan(under(problem, others)) is False:
            rules = others
    return rules


def _joint_change(search: Search, kept: list[Rule], clashing: list[Rule]) -> list[str]:
    """Put the rules back one at a time, and move each that no longer fits."""
    words = []
    for rule in clashing:
        if not search.plan_for(under(search.problem, [*kept, rule])):
            if (limit := nearest_limit(search, rule, [*kept, rule])) is None:
                return []
            words.append(limit.words)
            rule = limit.rule
        kept = [*kept, rule]
    return ["\n    and ".join(words)] if words else []


def _described(search: Search, clash: list[Rule], also: bool) -> str:
    variant, named = under(search.problem, clash), list(map(str, clash))
    implied = np.array([isinstance(rule, OneReliableSite) for rule, _ in variant.rule_rows.sources])
    on_sites = search.sites_allow(variant) is False
    if on_sites and implied.any() and search.sites_allow(variant, ignoring=implied):
        named.append(str(OneReliableSite()))
    *first, last = named
    listed = f"{', '.join(first)} and {last}" if first else last
    if first:
        return f"These {'too ' * also}cannot hold together: {listed}."
    return f"This rule cannot be met{' either' * also}: {listed}."
