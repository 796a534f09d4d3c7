"""A yearly figure's distribution: simulated, or exact for events whose lengths are not known.

A failure with probability p that lasts d days is played by cutting the year into spells of d days,
the last one shorter. It strikes in each with chance p. So it happens about 365 p / d times a year,
takes a share p of the year on average, and never takes more than the whole year.
"""

import math
from collections.abc import Sequence
from statistics import NormalDist
from typing import Any

import attrs
import numpy as np
from attrs import field, frozen

from rfldp_core.analysis.playbook import Playbook
from rfldp_core.domain.arrays import Floats, read_only
from rfldp_core.domain.errors import InputError, Remedy
from rfldp_core.domain.plan import NONE
from rfldp_core.domain.problem import Problem
from rfldp_core.domain.risk import Failure, Risk
from rfldp_core.run.limits import require_problem, whole_number

DEFAULT_SAMPLES = 10_000
MAX_SAMPLES = 10_000_000

DAYS_A_YEAR = 365

_SHORTEST = 1e-9  # of a year, so that the count of spells is a whole number
_Z_95 = NormalDist().inv_cdf(0.975)
_ROUNDING = 1e-12
_TAIL = 0.05


@frozen(kw_only=True, eq=False)
class Distribution:
    """A yearly figure, such as cost. `normal`, `expected` and `worst_case` are always exact.

    Where failures come one at a time and none has a known length, the distribution is that of the
    figure's yearly rate on a random day.

    Args:
        normal: In a year in which nothing fails.
        expected: Its expected value.
        mean: Of the simulated years.
        mean_interval: The mean's 95% confidence interval.
        p95: The 95th percentile.
        p99: The 99th percentile.
        tail_mean: The mean of the worst 5% of years.
        worst_case: The worst that can happen, with failures that last the whole year.
        years: The simulated years, or if `exact` evenly spaced quantiles.
        exact: Whether it is that of a random day, so that nothing is simulated.
        share_above_normal: Of the years, or if `exact` the days, with a figure above `normal`.
        timed: Whether the simulated outages have their real lengths, and not whole years.

    Example:
        >>> rfldp.studies.risk.stress(result).lost_demand.normal
        0.0
    """

    normal: float
    expected: float
    mean: float
    mean_interval: tuple[float, float]
    p95: float
    p99: float
    tail_mean: float
    worst_case: float
    years: Floats = field(repr=False)
    exact: bool = False
    share_above_normal: float = 0.0
    timed: bool = False

    def to_dict(self) -> dict[str, Any]:
        """The figures, without the years."""
        return attrs.asdict(self, filter=attrs.filters.exclude("years"))


@frozen(kw_only=True, eq=False)
class Exposure:
    """A yearly figure: `normal`, plus the `effect` of each failure that happens.

    Failures are independent, or else `exclusive`: one at a time, each for its share of the year.
    """

    normal: float
    probability: Floats
    effect: Floats
    days: Floats
    """How long each lasts, or 0 if that is not known."""
    exclusive: bool = False
    timed: bool = False
    """Whether the problem gives the length of any failure, even of one that this plan avoids."""

    @property
    def expected(self) -> float:
        return self.normal + math.fsum(self.probability * self.effect)

    def plus(self, other: "Exposure", times: float) -> "Exposure":
        """With a multiple of another figure of the same plan."""
        normal, effect = self.normal + times * other.normal, self.effect + times * other.effect
        return attrs.evolve(self, normal=normal, effect=effect)


def check_sampling(samples: int, seed: int) -> None:
    whole_number(seed, "seed", 0)
    if whole_number(samples, "samples", 1) > MAX_SAMPLES:
        raise InputError(f"samples is {samples:,}; give at most {MAX_SAMPLES:,}.")


def distribution(exposure: Exposure, samples: int, seed: int) -> Distribution:
    is_exact = exposure.exclusive and not exposure.timed
    return _exact(exposure, samples) if is_exact else _simulated(exposure, samples, seed)


def worst_case(exposure: Exposure) -> float:
    """The worst that can happen. A failure can be cheaper than none, certain or impossible."""
    if exposure.exclusive:
        return float(_states(exposure)[0][-1])
    chance, effect = exposure.probability, exposure.effect
    return exposure.normal + math.fsum(effect[(chance == 1) | ((chance > 0) & (effect > 0))])


def _simulated(exposure: Exposure, samples: int, seed: int) -> Distribution:
    """Draw `samples` years.

    Each failure has a random stream of its own. So with one seed a site fails in the same years
    under every plan, and memory grows with the years alone. Without a length, a chance is that of
    a whole year, and an exclusive share is borne by every year alike.
    """
    chance, effect = exposure.probability, exposure.effect
    unknown = _SHORTEST if exposure.exclusive else 1.0
    spell = np.where(exposure.days > 0, exposure.days / DAYS_A_YEAR, unknown).clip(_SHORTEST, 1)
    whole = np.ceil(1 / spell).astype(int) - 1
    last = 1 - whole * spell
    years = np.full(samples, exposure.normal)
    for at in np.flatnonzero(chance * effect).tolist():
        stream = np.random.default_rng(np.random.SeedSequence(int(seed), spawn_key=(at,)))
        years += (stream.random(samples) < chance[at]) * last[at] * effect[at]
        if whole[at]:
            years += stream.binomial(whole[at], chance[at], samples) * spell[at] * effect[at]
    worst = worst_case(exposure)
    if exposure.exclusive:  # long events that are drawn apart can overlap
        worst = max(worst, float(years.max()))
    years = np.minimum(years, worst)  # the two sums round differently
    ranked = np.sort(years)
    mean = _mean(ranked)
    # The exact deviation keeps the interval honest when a rare failure was never drawn.
    deviation = math.sqrt(
        math.fsum(chance * (1 - chance) * effect**2 * (whole * spell**2 + last**2))
    )
    margin = _Z_95 * deviation / math.sqrt(samples) + _ROUNDING * abs(mean)
    p95, p99 = np.quantile(ranked, [0.95, 0.99], method="inverted_cdf").tolist()
    return Distribution(
        normal=exposure.normal,
        expected=exposure.expected,
        mean=mean,
        mean_interval=(mean - margin, mean + margin),
        p95=p95,
        p99=p99,
        tail_mean=_mean(ranked[-math.ceil(samples / 20) :]),
        worst_case=worst,
        years=read_only(years),
        share_above_normal=float(np.mean(years > exposure.normal)),
        timed=exposure.timed,
    )


def _exact(exposure: Exposure, samples: int) -> Distribution:
    values, shares = _states(exposure)
    below, mean = shares.cumsum(), exposure.expected

    def quantiles(levels: Floats) -> Floats:
        return values[np.searchsorted(below[:-1], levels - _ROUNDING)]

    p95, p99 = quantiles(np.array([0.95, 0.99])).tolist()
    in_tail = np.diff(np.maximum(below, 1 - _TAIL), prepend=1 - _TAIL)
    return Distribution(
        normal=exposure.normal,
        expected=mean,
        mean=mean,
        mean_interval=(mean, mean),
        p95=p95,
        p99=p99,
        tail_mean=float(np.clip(values @ in_tail / in_tail.sum(), p95, values[-1])),
        worst_case=float(values[-1]),
        years=read_only(quantiles((np.arange(samples) + 0.5) / samples)),
        exact=True,
        share_above_normal=math.fsum(shares[values > exposure.normal]),
    )


def _states(exposure: Exposure) -> tuple[Floats, Floats]:
    """The figure in each state that can occur, the least first, and the state's share."""
    rest = 1 - math.fsum(exposure.probability)
    shares = np.append(exposure.probability, rest if rest > _ROUNDING else 0.0)
    values = exposure.normal + np.append(exposure.effect, 0.0)
    order = np.argsort(values, kind="stable")
    order = order[shares[order] > 0]
    return values[order], shares[order]


def _mean(ranked: Floats) -> float:
    return float(np.clip(ranked.mean(), ranked[0], ranked[-1]))


def risk_of(problem: Problem, study: str) -> Risk:
    require_problem(problem)
    if problem.periods:
        raise InputError(
            f"{study} is about one period, and {problem.name!r} has {len(problem.periods)}, from "
            f"{problem.periods[0].id!r} to {problem.periods[-1].id!r}; choose one with ",
            Remedy("period", blank="ID"),
            ".",
        )
    risk = problem.definition.risk(problem)
    if risk is None:
        raise InputError(
            f"{study} needs to know what failures do to a plan, and the {problem.model} model "
            "does not say (it has no `risk`). Use sweep or scenarios, or choose another model."
        )
    return risk


def days_of(problem: Problem, failure: Failure) -> float:
    """How long a failure lasts each time, or 0 if that is not known."""
    if failure.days or failure.name not in problem.site_ids:
        return failure.days
    return float(problem.outage_days[problem.site_ids.index(failure.name)])


def cost_exposure(book: Playbook) -> Exposure:
    """The cost of a year, with lost demand where the problem prices it."""
    effects = [failure.extra_cost for failure in book.failures]
    return _exposure(book, book.normal_cost, effects, *book.risk.lane_failures(book.plan))


def loss_exposure(book: Playbook, weight: Floats | None = None) -> Exposure:
    """The demand that goes unserved in a year, with each demand line's times its `weight`.

    The lines of one product must have the same weight.
    """
    problem, plan = book.problem, book.plan
    chance, _ = book.risk.lane_failures(plan)
    weight = np.ones(problem.n_customers) if weight is None else weight
    normal = book.unserved_demand * weight[0]
    effects = [failure.lost_demand * weight[0] for failure in book.failures]
    if (weight != weight[0]).any():
        served = np.bincount(plan.customer, plan.share * (plan.site != NONE), len(weight))
        normal = float(weight @ (problem.demand * (1 - served)).clip(0))
        of = {
            problem.products[at].id: each for at, each in zip(problem.product, weight, strict=True)
        }
        effects = [
            math.fsum(
                move.demand * of[move.product or ""] * ((move.backup is None) - (move.site is None))
                for move in failure.moves
            )
            for failure in book.failures
        ]
    return _exposure(book, normal, effects, chance, np.zeros(len(chance)))


def _exposure(
    book: Playbook, normal: float, effects: Sequence[float], chance: Floats, on_lanes: Floats
) -> Exposure:
    """A site's own failure has that site's place, so that it is drawn alike under every plan."""
    problem = book.problem
    places = {name: site for site, name in enumerate(problem.site_ids)}
    sites, others = np.zeros((len(places), 3)), []
    for failure, effect in zip(book.failures, effects, strict=True):
        figures = failure.probability, effect, days_of(problem, failure)
        if failure.name in places:
            sites[places.pop(failure.name)] = figures
        else:
            others.append(figures)
    lane_days = np.zeros(len(chance))
    parts = [sites, np.reshape(others, (-1, 3)), np.column_stack([chance, on_lanes, lane_days])]
    probability, every, days = np.concatenate(parts).T
    known = [problem.outage_days * problem.failure_probability, probability * days]
    return Exposure(
        normal=float(normal),
        probability=probability,
        effect=every,
        days=days,
        exclusive=book.exclusive,
        timed=any(each.any() for each in known),
    )
