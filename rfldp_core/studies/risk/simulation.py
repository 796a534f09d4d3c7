"""Drawing years of failures, and summing them up."""

import math
from statistics import NormalDist
from typing import Any

import attrs
import numpy as np
from attrs import field, frozen

from rfldp_core.domain.arrays import Floats, read_only
from rfldp_core.domain.errors import InputError
from rfldp_core.run.limits import whole_number
from rfldp_core.studies.risk.exposure import Exposure

DEFAULT_SAMPLES = 10_000
MAX_SAMPLES = 10_000_000

_Z_95 = NormalDist().inv_cdf(0.975)
_ROUNDING = 1e-12


@frozen(kw_only=True, eq=False)
class Distribution:
    """A yearly figure, such as cost. `normal`, `expected` and `worst_case` are exact.

    The rest come from the simulated `years`: `mean` with its 95% confidence interval, the 95th
    and 99th percentiles, and `tail_mean`, the mean of the worst 5% of years.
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

    def to_dict(self) -> dict[str, Any]:
        """The figures, without the years."""
        return attrs.asdict(self, filter=attrs.filters.exclude("years"))


def check_sampling(samples: int, seed: int) -> None:
    whole_number(seed, "seed", 0)
    if whole_number(samples, "samples", 1) > MAX_SAMPLES:
        raise InputError(f"samples is {samples:,}; give at most {MAX_SAMPLES:,}.")


def simulate(exposure: Exposure, samples: int, seed: int) -> Distribution:
    """Draw `samples` years.

    Each event has a random stream of its own. So with one seed a site fails in the same years
    under every plan, and memory grows with the years alone.
    """
    years = np.full(samples, exposure.normal)
    for event in np.flatnonzero(exposure.probability * exposure.effect).tolist():
        stream = np.random.default_rng(np.random.SeedSequence(int(seed), spawn_key=(event,)))
        years += (stream.random(samples) < exposure.probability[event]) * exposure.effect[event]
    worst = exposure.worst_case
    years = np.minimum(years, worst)  # the two sums round differently
    ranked = np.sort(years)
    mean = _mean(ranked)
    # The exact deviation keeps the interval honest when a rare failure was never drawn.
    margin = _Z_95 * exposure.standard_deviation / math.sqrt(samples) + _ROUNDING * abs(mean)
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
    )


def _mean(ranked: Floats) -> float:
    return float(np.clip(ranked.mean(), ranked[0], ranked[-1]))
