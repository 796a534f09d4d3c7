"""A rule that keeps its meaning in a variant of its problem.

A rule may work its rows out from data that a variant changes: a hardening budget's spend comes
from the levels, which "reliable sites only" takes away.
"""

from collections.abc import Iterator, Sequence

import attrs
import numpy as np
from attrs import field, frozen

from rfldp_core.domain.arrays import Floats, Ints
from rfldp_core.domain.errors import InputError
from rfldp_core.domain.limits import TOLERANCE
from rfldp_core.domain.problem import Problem
from rfldp_core.domain.rule import Row, Rule


@frozen(kw_only=True)
class KeptRule(Rule):
    """The rows that `rule` has in `source`, over the options of the variant."""

    type = "kept_rule"

    rule: Rule
    source: Problem
    digest: str
    """Of `source`, so that the variant's fingerprint depends on it."""
    fixed: tuple[Row, ...] = field(repr=False)

    def __attrs_post_init__(self) -> None:
        """Its fields never come from a file, so there is nothing to convert."""

    def rows(self, problem: Problem) -> Iterator[Row]:
        yield from self.fixed

    def asks(self, problem: Problem) -> str:
        return self.rule.asks(self.source)

    def reached(self, problem: Problem, row: Row, value: float) -> str:
        return self.rule.reached(self.source, row, value)

    def broken(self, problem: Problem, row: Row, value: float) -> str:
        return self.rule.broken(self.source, row, value)

    def nearest(self, problem: Problem, row: Row, value: float) -> str:
        return self.rule.nearest(self.source, row, value)

    def __str__(self) -> str:
        return str(self.rule)


def kept(
    rule: Rule, source: Problem, variant: Problem, stands_for: Ints, *, waive: bool
) -> Rule | None:
    """`rule` for `variant`, whose options stand for these of `source`. None if it says nothing.

    With `waive`, a row is left out if only options that the variant lacks could meet it.
    """
    rows = []
    for row in rule.rows(source):
        mapped = row
        if row.options is not None:
            options = np.take_along_axis(_options(row, source), stands_for[_sites(row)], -1)
            mapped = attrs.evolve(row, options=options)
        if not (waive and _out_of_reach(mapped, variant) and not _out_of_reach(row, source)):
            rows.append(mapped)
    if _says_the_same(rule, variant, rows):
        return rule
    fixed = tuple(row for row in rows if _says_something(row))
    digest = source.fingerprint
    return KeptRule(rule=rule, source=source, digest=digest, fixed=fixed) if fixed else None


def _sites(row: Row) -> int | slice:
    return slice(None) if row.site is None else row.site


def _options(row: Row, problem: Problem) -> Floats:
    given = np.asarray(0.0 if row.options is None else row.options, float)
    return np.broadcast_to(given, problem.option_cost[_sites(row)].shape)


def _out_of_reach(row: Row, problem: Problem) -> bool:
    offered, options = np.isfinite(problem.option_cost[_sites(row)]), _options(row, problem)
    least = np.where(offered, options, np.inf).min(axis=-1).sum()
    most = np.where(offered, options, -np.inf).max(axis=-1).sum()
    over, under = least - row.upper, row.lower - most
    slack = TOLERANCE * abs(options).max()
    return row.shares is None and bool(over > slack or under > slack)


def _says_something(row: Row) -> bool:
    counts = row.shares is not None or np.any(np.asarray(row.options))
    return bool(counts) or not row.lower <= 0 <= row.upper


def _says_the_same(rule: Rule, variant: Problem, rows: Sequence[Row]) -> bool:
    try:
        own = list(rule.rows(variant))
    except (InputError, LookupError, ValueError):  # it needs data that the variant lacks
        return False
    return len(own) == len(rows) and all(
        (one.site, one.lower, one.upper) == (other.site, other.lower, other.upper)
        and np.array_equal(_options(one, variant), _options(other, variant))
        and np.array_equal(np.asarray(one.shares), np.asarray(other.shares))
        for one, other in zip(own, rows, strict=True)
    )
