"""Why a problem has no plan, where the quick checks found no reason, and what would allow one.

Rules that cannot hold together are found by a deletion filter (Chinneck and Dravnieks, 1991).
Each nearest limit that is offered for one of them is backed by a checked plan.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from attrs import evolve, frozen

from rfldp_core.analysis.doubts import obvious_infeasibility
from rfldp_core.domain.arrays import Ints
from rfldp_core.domain.errors import Message, Remedy
from rfldp_core.domain.limits import TOLERANCE
from rfldp_core.domain.plan import Plan
from rfldp_core.domain.problem import Problem
from rfldp_core.domain.rule import OneReliableSite, Row, Rule
from rfldp_core.protocols import Engine, Tracker
from rfldp_core.run.diagnosis.search import Search, is_large, outline
from rfldp_core.toolkit import Milp, ModelBuilder

_SECONDS_FOR_MORE = 2.0  # that the model gets once a rule has been named
_DIGITS = 6  # of a limit that is not whole
_NOISE = 2e-7  # of a limit: what an engine's tolerance may have gained
_ZERO = 1e-13  # what is left of a sum that should be 0
_HAIR = 1e-5  # of a limit: so near the least move counts as the least
_LEEWAYS = (0.0, 0.01, 0.05, 0.25, 1.0)  # of a limit: added in turn to the least move


def diagnose(problem: Problem, engine: Engine, clock: Tracker) -> str | Plan | None:
    """What is found in time; or a plan, if there is one after all."""
    search = Search(problem, engine, clock)
    findings, changes = explain_rules(search)
    changes += _settings(search)
    if search.disproof is not None:
        return search.disproof
    seconds = _SECONDS_FOR_MORE if findings else clock.remaining
    own = None
    rules_alone = findings and search.solve(outline(problem, serving=True).model).values is None
    if not rules_alone and not clock.should_stop():
        own = problem.definition.diagnose(problem, engine, search.request(seconds))
    if isinstance(own, Plan):
        return own
    if changes:
        findings.append(f"{'Any one of these' if changes[1:] else 'This'} would allow a plan:")
    lines = [*findings, *("  " + change for change in changes), own]
    return Message("\n").join(filter(None, lines)) or None


def _settings(search: Search) -> Iterator[str]:
    """The settings that allow a plan, but for those that the quick proofs have offered."""
    problem, takes = search.problem, search.problem.definition.takes
    offered = {remedy.key for remedy in Message(obvious_infeasibility(problem)).remedies}
    if "split_demand" in takes and "split_demand" not in offered:
        shared = problem.replace(split_demand=True)
        if (shared.splittable != problem.splittable).any() and search.plan_for(shared):
            yield Message(
                "letting several sites share a customer, with ",
                Remedy("settings", "split_demand", "yes"),
            )
    may_lose = "lost_demand_cost" in {*takes} - offered and np.isinf(problem.unit_loss).any()
    if may_lose and search.plan_for(problem.replace(lost_demand_cost=search.dear_loss)):
        yield Message(
            "letting demand be lost at a price, with ",
            Remedy("settings", "lost_demand_cost", blank="COST"),
        )


@frozen(eq=False)
class _Moved(Rule):
    """A rule with its upper limits moved up `by` so much, or if negative its lower ones down."""

    type = "moved"

    rule: Rule
    by: float

    def __attrs_post_init__(self) -> None:
        pass

    def rows(self, problem: Problem) -> Iterator[Row]:
        for row in self.rule.rows(problem):
            yield evolve(row, lower=row.lower + min(self.by, 0), upper=row.upper + max(self.by, 0))


class _Move(NamedTuple):
    by: float
    least: float
    """No smaller move in that direction allows a plan."""
    design: Ints


class Limit(NamedTuple):
    words: str
    rule: Rule
    """The rule with that limit."""


def under(problem: Problem, rules: list[Rule]) -> Problem:
    """The problem with these rules alone, `max_sites` counting as one."""
    return problem.replace(max_sites=None, rules=rules)


def nearest_limit(search: Search, rule: Rule, rules: list[Rule]) -> Limit | None:
    """The limit, if changing `rule` alone among `rules` is found to allow a plan."""
    variant = under(search.problem, rules)
    rows = np.flatnonzero([source is rule for source, _ in variant.rule_rows.sources])
    found = []
    for sign, limits in ((1, variant.rule_rows.upper[rows]), (-1, variant.rule_rows.lower[rows])):
        if np.isfinite(limits).any():
            plan, least = _plan_past(search, variant, rule, rows, sign)
            if plan is not None:
                values = variant.rule_rows.of_plan(plan)[rows]
                worst = int(np.argmax(sign * (values - limits)))
                move = sign * (values - limits)[worst]
                is_nearest = move <= least + 3 * _HAIR * (abs(values[worst]) + move)
                found.append((move, rows[worst], _rounded(values[worst], sign), is_nearest, sign))
    if not found:
        return None
    _, index, value, is_nearest, sign = min(found)
    row = variant.rule_rows.sources[index][1]
    words = Message(rule.nearest(search.problem, row, value))
    moved = _Moved(rule, value - (row.upper if sign > 0 else row.lower))
    return Limit(words if is_nearest else words + "; a nearer limit may do", moved)


def _plan_past(
    search: Search, variant: Problem, rule: Rule, rows: Ints, sign: int
) -> tuple[Plan | None, float]:
    """A plan that passes the limits on one side by little, and the least by which any does."""

    limits = (variant.rule_rows.upper if sign > 0 else variant.rule_rows.lower)[rows]
    limit = float(limits[np.isfinite(limits)][0])

    def moved(move: _Move, leeways: Sequence[float]) -> Iterator[Problem]:
        for leeway in leeways:
            by = move.by + leeway * (abs(limit) + move.by)
            if sign * (by := _rounded(limit + sign * by, sign, _NOISE) - limit) > 0:
                rules = [_Moved(rule, by) if each is rule else each for each in variant.rules]
                yield under(variant, rules)

    move = _least_move(search, outline(variant, serving=True, cover=True), rows, sign)
    if not move:
        return None, math.inf
    for each in moved(move, _LEEWAYS) if is_large(variant) else ():
        if plan := search.heuristic_plan(each, move.design):
            return plan, move.least
    milp = search.whole(variant)
    if not (exact := milp and _least_move(search, milp, rows, sign)):
        return None, math.inf
    plans = map(search.plan_for, moved(exact, (0.0, _HAIR, *_LEEWAYS[1:])))
    return next((plan for plan in plans if plan), None), max(exact.least, move.least)


def _least_move(search: Search, milp: Milp, rows: Ints, sign: int) -> _Move | None:
    """Minimise one slack on these of the rules' rows. None if no solution is found."""
    builder, scale = ModelBuilder(milp.model), milp.rule_scale[rows]
    slack = builder.add_columns([1.0], upper=np.inf)
    builder.add_entries(milp.rule_rows[rows], slack, -sign * scale / scale.max())
    answer = search.solve(builder.build())
    if answer.values is None:
        return None
    by, least = (max(each, 0.0) / scale.max() for each in (answer.objective, answer.bound))
    return _Move(by, least, milp.design(answer.values))


def _rounded(value: float, sign: int, noise: float = 0.995 * TOLERANCE) -> float:
    """Outwards, so that it allows `value` but for this share of it. A whole number stays."""
    if abs(value - round(value)) <= noise * abs(value) + _ZERO:
        return float(round(value))
    digits = _DIGITS - 1 - math.floor(math.log10(abs(value)))
    steps = math.ceil((sign * value - noise * abs(value)) * 10.0**digits)
    return round(sign * steps / 10.0**digits, digits)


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
    return [Message("\n    and ").join(words)] if words else []


def _described(search: Search, clash: list[Rule], also: bool) -> str:
    variant, named = under(search.problem, clash), [rule.asks(search.problem) for rule in clash]
    implied = np.array([isinstance(rule, OneReliableSite) for rule, _ in variant.rule_rows.sources])
    on_sites = search.sites_allow(variant) is False
    if on_sites and implied.any() and search.sites_allow(variant, ignoring=implied):
        named.append(OneReliableSite().asks(variant))
    if named[1:]:
        return f"These {'too ' * also}cannot hold together: {'; '.join(named)}."
    return f"This rule cannot be met{' either' * also}: {named[0]}."
