"""The report's charts, as positions in percent, so that their text stays legible at any width."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from rfldp_core.domain.arrays import Floats
from rfldp_core.domain.limits import TOLERANCE
from rfldp_core.result import Result
from rfldp_core.studies.risk import Distribution, wording
from rfldp_core.summary import brief
from rfldp_core.summary.rollout import Rollout
from rfldp_core.table import Table

_BINS = 40


class Axis(NamedTuple):
    low: float
    high: float

    def at(self, value: float) -> float:
        return round(100 * (value - self.low) / (self.high - self.low), 2)

    def ticks(self, most: int = 5) -> list[tuple[float, str]]:
        """Round values by their position, with the digits that tell them apart."""
        least = (self.high - self.low) / most
        size = 10.0 ** math.floor(math.log10(least))
        step = next(size * each for each in (1, 2, 5, 10) if size * each >= least)
        values = np.arange(math.ceil(self.low / step), math.floor(self.high / step) + 1) * step
        digits = max(math.floor(math.log10(self.high)) - math.floor(math.log10(step)) + 1, 2)
        return [
            (self.at(value), f"{value:z,.10g}" if step < 1 else brief(value, digits))
            for value in values.tolist()
        ]


class Histogram(NamedTuple):
    across: Axis
    up: Axis
    """In percent of the years."""
    heights: list[float]


class Bounds(NamedTuple):
    across: Axis
    up: Axis
    plans: str
    bounds: str
    """Each is an SVG path in a square of side 100."""


class Spending(NamedTuple):
    up: Axis
    columns: list[tuple[float, float, float | None]]
    """For each period, the heights of its running cost, its one-off spend and today's cost."""


def spending(rollout: Rollout) -> Spending:
    unknown: list[float | None] = [None] * len(rollout.running)
    today = rollout.today_running or unknown
    costs = list(zip(rollout.running, rollout.one_off, today, strict=True))
    up = Axis(0.0, 1.05 * max(max(own + once, kept or 0.0) for own, once, kept in costs) or 1.0)
    return Spending(
        up, [(up.at(own), up.at(once), kept and up.at(kept)) for own, once, kept in costs]
    )


def histogram(distribution: Distribution) -> Histogram:
    years = distribution.years
    across = _axis(min(years.min(), distribution.mean), years.max(), 0.02)
    shares = 100 * np.histogram(years, _BINS, range=across)[0] / len(years)
    up = Axis(0.0, 1.05 * float(shares.max()))
    return Histogram(across, up, [up.at(share) for share in shares.tolist()])


def bad_spells(stress: Distribution) -> list[tuple[float, str]]:
    """The costs of 1 year or day in 20 and in 100, without one that is below the expected cost."""
    spell = "day" if stress.exact else "year"
    rare = [(stress.p95, f"1 {spell} in 20"), (stress.p99, f"1 {spell} in 100")]
    return [each for each in rare if _is_bad(each[0], stress)]


def kinds_of_year(stress: Distribution, cost_header: str) -> Table:
    """The normal and the average year, and the bad ones that are no cheaper than that."""
    normal, average, *rare = wording.year_table(stress)
    rows = [normal, average, *(row for row in rare if _is_bad(float(row[1] or 0), stress))]
    spell = "day" if stress.exact else "year"
    columns = [f"Kind of {spell}", (cost_header, "amount"), ("Rise", "percent")]
    return Table(f"Kinds of {spell}", columns, rows, [wording.describe_interval(stress)])


def _is_bad(cost: float, stress: Distribution) -> bool:
    return cost >= stress.expected * (1 - TOLERANCE)


def has_trace(result: Result) -> bool:
    return any(point[1:] != (None, None) for point in result.trace)


def trace_of(result: Result) -> tuple[Floats, Axis]:
    """Rows of seconds, cost and bound up to the solve's end, and the costs worth showing."""
    points = np.array(result.trace, dtype=float)
    points[np.isinf(points)] = np.nan
    points = np.vstack([points, [max(result.seconds, points[-1, 0]), *points[-1, 1:]]])
    values = points[:, 1:][~np.isnan(points[:, 1:])]
    if final := [value for value in points[-1, 1:] if value > 0]:  # wild early values flatten all
        values = values[(values >= 0.8 * min(final)) & (values <= 1.25 * max(final))]
    return points, _axis(values.min(), values.max(), 0.12) if len(values) else Axis(0.0, 1.0)


def bounds(result: Result) -> Bounds:
    points, up = trace_of(result)
    across = Axis(0.0, 1.05 * float(points[-1, 0]) or 1.0)

    def steps(values: Floats) -> str:
        known = ~np.isnan(values)
        heights = (100 - up.at(value) for value in np.minimum(values[known], 2 * up.high).tolist())
        corners = zip(map(across.at, points[known, 0].tolist()), heights, strict=True)
        moves = [f"H{x}V{y:.2f}" if at else f"M{x} {y:.2f}" for at, (x, y) in enumerate(corners)]
        return "".join(moves) + "h1" * bool(moves)

    return Bounds(across, up, steps(points[:, 1]), steps(points[:, 2]))


def path(lines: Iterable[Floats]) -> str:
    """Lines as one SVG path, to the pixel."""
    return "".join("M" + " ".join(f"{value:.0f}" for value in line.ravel()) for line in lines)


def dots(places: Floats) -> str:
    """An SVG path that shows a dot at each place, when its stroke has round ends."""
    return "".join(f"M{x:.0f} {y:.0f}h0" for x, y in places.tolist())


def _axis(low: float, high: float, margin: float) -> Axis:
    room = max(margin * (high - low), 0.002 * high) or 1.0
    return Axis(max(float(low - room), 0.0), float(high + room))
