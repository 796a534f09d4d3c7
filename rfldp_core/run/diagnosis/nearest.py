"""The nearest limit of one rule with which there is a plan. Each is backed by a checked plan."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from attrs import evolve, frozen

from rfldp_core.domain.arrays import Ints
from rfldp_core.domain.limits import TOLERANCE
from rfldp_core.domain.plan import Plan
from rfldp_core.domain.problem import Problem
from rfldp_core.domain.rule import Row, Rule
from rfldp_core.run.diagnosis.outline import outline
from rfldp_core.run.diagnosis.search import Search, is_large
from rfldp_core.toolkit import Milp, ModelBuilder

_DIGITS = 6  # of a limit that is not whole
_NOISE = 2e-7  # of a limit: what an engine's tolerance may have gained
_ZERO = 1e-13  # what is left of a sum that should be 0
_HAIR = 1e-5  # of a limit: so near the least move counts as the least
_LEEWAYS = (0.0, 0.01, 0.05, 0.25, 1.0)  # of a limit: added in turn to the least move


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
    words = f"{rule.nearest(search.problem, row, value)}, in place of {rule}"
    moved = _Moved(rule, value - (row.upper if sign > 0 else row.lower))
    return Limit(words if is_nearest else f"{words}; a nearer limit may do", moved)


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
