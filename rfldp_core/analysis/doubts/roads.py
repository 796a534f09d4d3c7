"""Distances that contradict the coordinates, and coordinates that contradict the rate."""

from collections.abc import Iterator

import numpy as np

from rfldp_core.analysis.doubts.stand_ins import least_stand_in
from rfldp_core.analysis.doubts.wording import Headers, spelt
from rfldp_core.domain.arrays import Bools, Floats
from rfldp_core.domain.errors import Message, Remedy, quantity
from rfldp_core.domain.lanes import PerDistance, distances
from rfldp_core.domain.plan import RELIABLE
from rfldp_core.domain.problem import Problem

_SHORTEST = 0.95  # times the straight line, which leaves room for rounding
_LONGEST = 100  # as the usual ratio; beyond it, the distances have another unit
_ODD = (0.4, 10)  # times the usual ratio, for one lane
_NEAR = 0.1  # of the usual lane; the ends of a shorter one may be one place, roughly located
_MILE = 1.609344
_HALF_THE_GLOBE = 20_000  # km
_DWARFS = 10
_CROWD = 5  # fewer places than this may look like degrees by chance


class Roads:
    """The listed distances beside the straight lines, with a row for each customer."""

    def __init__(self, problem: Problem, listed: Floats, headers: Headers) -> None:
        self.problem, self.headers = problem, headers
        first = {name: at for at, name in reversed(list(enumerate(problem.customer_ids)))}
        self.lines = sorted(first.values())
        self.listed = listed[self.lines]
        ends = problem.customer_coordinates[self.lines], problem.site_coordinates
        self.straight = distances(*ends, problem.geographic)
        self.straight /= headers.km if problem.geographic else 1.0
        self.compared = (self.straight > 0) & (self.listed < (least_stand_in(listed) or np.inf))
        if self.compared.any():
            self.compared &= self.straight > _NEAR * np.median(self.straight[self.compared])
        real = self.compared & (self.listed > 0)
        self.ratio = float(np.median(self.listed[real] / self.straight[real])) if real.any() else 0
        """The usual one, or 0 if there is none."""

    def doubts(self) -> Iterator[str]:
        yield from self._unit()
        if (zero := self.compared & (self.listed == 0)).any():
            yield self._of_lanes(
                zero,
                "That makes it free. If it means no road, leave the cell empty (null in JSON).",
            )
        usual = (self.ratio or 1) * self.straight
        odd = (self.listed < _ODD[0] * usual) | (self.listed > _ODD[1] * usual)
        if (odd := odd & self.compared & ~zero).any():
            yield self._of_lanes(
                odd,
                f"Most are {self.ratio:,.3g} times the straight line, so check its unit and the "
                "coordinates of its ends.",
            )

    def notes(self) -> Iterator[str]:
        if 1.005 <= self.ratio < 3:
            yield Message(
                f"The listed distances are about {self.ratio:.2f} times the straight lines. For "
                "distances that are worked out from coordinates, that is ",
                Remedy("settings", "circuity", f"{self.ratio:.2f}"),
                ".",
            )

    def _unit(self) -> Iterator[str]:
        """On a plane, the coordinates may well have another unit than the distances."""
        ratio, stated = self.ratio, self.headers.length
        if not ratio or not self.problem.geographic or _SHORTEST <= ratio < _LONGEST:
            return
        km = ratio * self.headers.km
        units = {"metres": 1000.0, "km": 1.0, "miles": 1 / _MILE}
        likely = next((name for name, each in units.items() if _SHORTEST <= km / each < 2), "")
        start = (
            f"The listed distances are about {float(f'{ratio:.3g}'):,g} times the straight lines"
        )
        yield (
            f"{start} in {stated or 'km'}{'s' * (stated not in ('', 'km'))}, so they seem to be in "
            f"{likely or 'another unit'}. They are taken as they stand, so each rate and limit by "
            "distance has to be in that unit too. Convert them, or name their unit in the header "
            f"of their table, as in 'distance ({likely or 'km'})', and that of the rate beside it."
        )

    def _of_lanes(self, chosen: Bools, advice: str) -> str:
        problem, (row, site) = self.problem, np.unravel_index(chosen.argmax(), chosen.shape)
        more = int(chosen.sum()) - 1
        apart = self.straight[row, site] * (self.headers.km if problem.geographic else 1.0)
        return (
            f"The distance between customer {problem.customer_ids[self.lines[row]]!r} and site "
            f"{problem.site_ids[site]!r} is {quantity(self.listed[row, site])}, but they lie "
            f"{spelt(apart, problem.geographic)} apart. {advice}"
        ) + (f" The same goes for {more:,} more." if more else "")


def coordinates_against_rate(problem: Problem, headers: Headers) -> Iterator[str]:
    """A rate is seldom meant for a metre, and never for a degree."""
    lanes = problem.lane_distance
    if lanes is None or not isinstance(problem.primary, PerDistance):
        return
    if headers.length == "metre" and not headers.rate_length and _freight_dwarfs_sites(problem):
        yield (
            "Distances are in metres, so cost_per_distance is taken to be for a metre, and freight "
            "dwarfs every other cost. Name the rate's unit in the settings table, as in 'per km'."
        )
    if problem.geographic or problem.distances is not None or headers.length:
        return
    places = np.unique(np.vstack([problem.customer_coordinates, problem.site_coordinates]), axis=0)
    stated = headers.rate_length in ("km", "mile")
    rate = f", but the rate is for a {headers.rate_length}" if stated else ""
    if _look_like_degrees(places) and (stated or len(places) >= _CROWD):
        yield (
            f"x and y look like degrees{rate}. Distances are measured in their unit, on a plane. "
            "If they are degrees, call them lon and lat; if not, name their unit, as in 'x (km)'."
        )
    elif np.abs(places).max() > _HALF_THE_GLOBE and (stated or _freight_dwarfs_sites(problem)):
        yield (
            f"x and y look like metres{rate}. Distances are measured in their unit, and reach "
            f"{spelt(lanes.max(), False)}. Convert them, or name their unit, as in 'x (m)', and "
            "that of the rate beside it."
        )


def _look_like_degrees(places: Floats) -> bool:
    """They have decimals, lie within a globe's range, and keep well away from the equator."""
    size, span = np.abs(places), np.ptp(places, axis=0)
    is_latitude = (size.max(axis=0) <= 90) & (size.min(axis=0) > np.maximum(span, 10))
    return bool(size.max() <= 180 and is_latitude.any() and (places % 1 > 0).mean() > 0.5)


def _freight_dwarfs_sites(problem: Problem) -> bool:
    """Even with every site open, which no real network would then do without."""
    fixed, nearest = problem.option_cost[:, RELIABLE:].min(axis=1), problem.primary_cost.min(axis=1)
    freight = problem.demand @ np.where(np.isfinite(nearest), nearest, 0.0)
    return bool(0 < _DWARFS * fixed[np.isfinite(fixed)].sum() < freight)
