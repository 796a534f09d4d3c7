"""Changed copies of a problem, whose plans are plans for the problem itself.

A rule may work its rows out from data that a variant changes: a hardening budget's spend comes
from the levels, which "hardened sites only" takes away. So each rule is `kept` to its meaning.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import attrs
import numpy as np
from attrs import field, frozen

from rfldp_core.domain.arrays import Floats, Ints
from rfldp_core.domain.errors import Argument, InputError, show, suggest
from rfldp_core.domain.limits import MAX_NUMBER, TOLERANCE
from rfldp_core.domain.plan import CLOSED, NONE, RELIABLE, Plan
from rfldp_core.domain.problem import Problem
from rfldp_core.domain.risk import Risk
from rfldp_core.domain.rule import Row, Rule
from rfldp_core.result import Result
from rfldp_core.what_ifs.targets import period_at

_DEAR = 100  # times the dearest lane for each site: above what any chain of moves could cost


def reliable_only(problem: Problem) -> Problem:
    changes = {"level_cost": np.inf, "level_capacity": np.inf, "capacity_loss": 1.0}
    return variant(problem, "hardened sites only", changes)


def weighted(risk: Risk, weight: float) -> Problem:
    """The problem in which a plan costs its normal year plus `weight` times its expected extra."""
    return variant(risk.problem, f"weight {weight:.3g}", risk.weighted(weight))


def covering_for_each_other(risk: Risk) -> Problem | None:
    """None if the sites do so already. Its plans are of another model, and not the problem's."""
    if (changes := risk.covering_for_each_other()) is None:
        return None
    return risk.problem.replace(**changes, name=f"{risk.problem.name}, sites cover for each other")


def ignoring_failures(risk: Risk) -> Problem:
    """A rule that asks for protection, which this variant may not offer, is waived."""
    changes = risk.ignoring_failures()
    return variant(risk.problem, "ignoring failures", changes, risk.as_built, waive=True)


def variant(
    problem: Problem,
    label: str,
    changes: dict[str, Any],
    as_built: Callable[[Plan], Plan] = lambda plan: plan,
    *,
    waive: bool = False,
) -> Problem:
    """`problem` after `changes`, where each rule still means what it means in `problem`."""
    unbound = {"rules": (), "current": CLOSED, "current_site": NONE}
    bare = problem.replace(**changes | unbound, name=f"{problem.name}, {label}")
    if not problem.rules:
        return bare
    sites, options = bare.option_cost.shape
    built = [as_built(Plan(design=[option] * sites, site=[])).design for option in range(options)]
    stands_for = np.column_stack(built)
    rules = [kept(rule, problem, bare, stands_for, waive=waive) for rule in problem.rules]
    return bare.replace(rules=[rule for rule in rules if rule is not None])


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


def fixing(problem: Problem, design: Ints) -> dict[str, Any]:
    """The changes that leave `problem` this design alone.

    A site's level becomes its only one, so a plan for them needs `design` put back into it.
    """
    at_level = np.flatnonzero(design > RELIABLE)

    def only_level(values: Floats, otherwise: float) -> Floats:
        chosen = np.full(problem.n_sites, otherwise)
        chosen[at_level] = values[at_level, design[at_level] - RELIABLE - 1]
        return chosen[:, None]

    return {
        "must_open": design != CLOSED,
        "max_sites": None,
        "reliable_cost": np.where(design == RELIABLE, problem.reliable_cost, np.inf),
        "level_cost": only_level(problem.level_cost, np.inf),
        "level_capacity": only_level(problem.level_capacity, np.inf),
        "capacity_loss": only_level(problem.capacity_loss, 1.0),
    }


def lane_rules(problem: Problem) -> list[Rule]:
    """The rules that a fixed design leaves something to decide."""
    rows = problem.rule_rows
    on_lanes = [rule for (rule, _), lanes in zip(rows.sources, rows.on_lanes, strict=True) if lanes]
    return [rule for rule in problem.rules if any(rule is each for each in on_lanes)]


def at_the_end(plan: Plan) -> Plan:
    """The plan itself, or that of a horizon's last period."""
    return plan.periods[-1] if plan.periods else plan


def in_period(result: Result, period: str | int) -> Result:
    """One period of a result, by id or position. The horizon's bound says nothing of it."""
    problem, plan = result.problem, result.plan
    is_position = isinstance(period, int) and 0 <= period < len(problem.periods)
    at = int(period) if is_position else period_at(problem, str(period), Argument("period"))
    record = {"settings": {"period": problem.periods[at].id}}
    return attrs.evolve(
        result,
        problem=problem.in_period(at).replace(what_ifs=(*problem.what_ifs, record)),
        plan=plan and plan.periods[at],
        lower_bound=None,
        trace=(),
        same_sites=None,
    )


def design_of(given: Result | Plan, problem: Problem) -> Ints:
    """The given design in `problem`. A result's sites are matched by id, a plan's by position."""
    plan = given.plan if isinstance(given, Result) else given
    if not isinstance(plan, Plan):
        raise InputError(f"plan is {show(given)}; give a Plan, or a Result that holds one.")
    ids = given.problem.site_ids if isinstance(given, Result) else problem.site_ids
    if len(plan.design) != len(ids):
        raise InputError(
            f"the plan has {len(plan.design)} sites, and {problem.name!r} has {len(ids)}; "
            "give its Result, whose sites are matched by id."
        )
    design = np.full(problem.n_sites, CLOSED)
    for name, option in zip(ids, plan.design.tolist(), strict=True):
        if option == CLOSED:
            continue
        if name not in problem.site_ids:
            remedy = suggest(name, problem.site_ids)
            raise InputError(f"the plan opens {name!r}, which {problem.name!r} lacks. {remedy}")
        costs = problem.option_cost[problem.site_ids.index(name)]
        if not 0 <= option < len(costs) or np.isinf(costs[option]):
            how = "as a hardened site" if option == RELIABLE else f"at level {option - RELIABLE}"
            raise InputError(
                f"the plan opens {name!r} {how}, which {problem.name!r} does not offer; "
                "give that option a cost there."
            )
        design[problem.site_ids.index(name)] = option
    return design


def with_design(problem: Problem, design: Ints) -> Iterator[Problem]:
    """Problems with only this design, to try in turn until one has a plan.

    Rules on sites have nothing left to decide, so they go. If the design cannot meet the other
    rules, they go too; and if it cannot serve everyone, it may lose demand at a high price.
    """
    changes = fixing(problem, design)
    if on_lanes := lane_rules(problem):
        ruled = problem.replace(rules=on_lanes)
        yield variant(ruled, "the given sites", changes, partial(attrs.evolve, design=design))
    free = variant(problem.replace(rules=()), "the given sites", changes)
    yield free
    if np.isinf(problem.unit_loss).any() and "lost_demand_cost" in problem.definition.takes:
        lanes = np.append(problem.primary_cost, problem.backup_cost)
        lanes = np.append(lanes, problem.supply_cost)
        dearest = lanes[np.isfinite(lanes)].max(initial=0.0) + problem.handling_cost.max()
        dearest = dearest * problem.size.max() + problem.product_cost.max(initial=0.0)
        price = min(_DEAR * np.count_nonzero(design) * dearest, MAX_NUMBER) or 1.0
        yield free.replace(name=f"{free.name}, losing demand", lost_demand_cost=float(price))
