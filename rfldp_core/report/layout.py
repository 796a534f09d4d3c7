"""Where everything stands on the map, for the page and the figure alike. Sizes are in pixels."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from rfldp_core.domain.arrays import Floats
from rfldp_core.domain.plan import CLOSED, NONE, RELIABLE, Plan
from rfldp_core.domain.problem import Problem
from rfldp_core.report.projection import Projection

CROWD = 600  # with more customers than this, backup lanes hide everything else

_CLOSED_RADIUS = 4.5
_WIDEST_CLUSTER = 22.0  # the radius that the dots of one spot would fill, packed without gaps
_GAP = 0.5


def has_map(problem: Problem) -> bool:
    places = (problem.customer_coordinates, problem.site_coordinates)
    return not all(np.isnan(each).all() for each in places)


def blank_plan(problem: Problem) -> Plan:
    return Plan(design=np.full(problem.n_sites, CLOSED), site=np.full(problem.n_customers, NONE))


def kind_of(option: int) -> str:
    return {CLOSED: "closed", RELIABLE: "reliable"}.get(option, "unreliable")


class Layout:
    """A plan on the plane. A place without coordinates is NaN.

    Markers that share a spot are fanned out round it: each is drawn at its place plus its
    `nudge`, which keeps its length in pixels when the map is zoomed.
    """

    def __init__(self, problem: Problem, plan: Plan) -> None:
        places = np.concatenate([problem.customer_coordinates, problem.site_coordinates])
        self.projection = Projection(places, problem.geographic)
        self.customers = self.projection(problem.customer_coordinates)
        self.sites = self.projection(problem.site_coordinates)
        self.unplaced = int(np.isnan(places[:, 0]).sum())
        self.crowded = problem.n_customers > CROWD

        served = plan.site != NONE
        amounts = (problem.demand[plan.customer] * plan.share)[served]
        load = np.bincount(plan.site[served], amounts, problem.n_sites).astype(float)
        radii = (6.0, 13.0) if np.count_nonzero(plan.design) <= 30 else (3.5, 8.0)
        self.site_radius = np.where(plan.design == CLOSED, _CLOSED_RADIUS, _radii(load, *radii))
        dot = float(np.clip(70 / np.sqrt(problem.n_customers), 1.6, 5.0))
        self.customer_radius = _radii(problem.demand, min(dot, 3.6) / 2, dot)
        self.site_nudge = np.zeros_like(self.sites)
        self.customer_nudge = np.zeros_like(self.customers)
        self.site_reach = self.site_radius.copy()
        """How far from each site its marker and the dots round it go."""
        self._fan_out()

    def _fan_out(self) -> None:
        taken, hosts = {}, _by_spot(self.sites, self.site_radius)
        for spot, sites in hosts.items():
            corners = 1.25 * self.site_radius[sites]
            self.site_nudge[sites], taken[spot] = _rings(corners.tolist(), 0.0)
        for spot, members in _by_spot(self.customers, self.customer_radius).items():
            if len(members) > 1 or spot in taken:
                radii = self.customer_radius[members]
                radii *= min(1.0, _WIDEST_CLUSTER / math.hypot(*radii))
                self.customer_radius[members] = radii
                self.customer_nudge[members], reach = _rings(radii.tolist(), taken.get(spot, 0.0))
                if len(members) > 2:
                    self.site_reach[hosts.get(spot, [])] = reach


def _by_spot(places: Floats, radii: Floats) -> dict[tuple[float, float], list[int]]:
    """The places at each pixel, largest first."""
    spots, pixels = defaultdict(list), places.round().tolist()
    for index in np.argsort(-radii, kind="stable").tolist():
        x, y = pixels[index]
        if not math.isnan(x):
            spots[x, y].append(index)
    return spots


def _rings(radii: Sequence[float], hole: float) -> tuple[list[tuple[float, float]], float]:
    """Centres for discs of falling size, in rings round a hole, and the radius of the whole."""
    centres: list[tuple[float, float]] = []
    while left := len(radii) - len(centres):
        size = radii[len(centres)] * (1 + _GAP / 4) if hole else radii[0] + _GAP
        if hole:
            ring = hole + size
            count = min(left, int(math.pi / math.asin(size / ring)))
        else:
            count = left if left <= 5 else 1
            ring = size / math.sin(math.pi / count) if count > 1 else 0.0
        centres += _circle(ring, count)
        hole = ring + size
    return centres, hole


def _circle(radius: float, count: int) -> Iterator[tuple[float, float]]:
    for step in range(count):
        angle = 2 * math.pi * (step / count + 1 / 12)
        yield radius * math.cos(angle), radius * math.sin(angle)


def _radii(sizes: Floats, least: float, most: float) -> Floats:
    return np.asarray(least + (most - least) * np.sqrt(sizes / (sizes.max() or 1.0)))
