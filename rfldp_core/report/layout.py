"""Where everything stands on the map, for the page and the figure alike. Sizes are in pixels."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from rfldp_core.domain.arrays import Floats, Ints
from rfldp_core.domain.errors import Argument, InputError, show, suggest
from rfldp_core.domain.plan import CLOSED, NONE, RELIABLE, Plan
from rfldp_core.domain.problem import Problem
from rfldp_core.domain.supply_chain import DEPOT, HUB, PLANT, ROLES, Period, Product

CROWD = 600  # with more customers than this, backup lanes hide everything else

_CLOSED_RADIUS = 4.5
_WIDEST_CLUSTER = 22.0  # the radius that the dots of one spot would fill, packed without gaps
_GAP = 0.5
WIDTH = 1000.0
_COUNTRIES = Path(__file__).parent.parent / "data" / "countries.npz"
_HEIGHTS = (420.0, 760.0)
_MARGIN = 56.0
_LAST_LATITUDE = 85.0
_SUPPLY_WIDTHS = (1.5, 9.0)
OUTLINES: dict[str, list[list[float]]] = {
    PLANT: [[-1, 0.8], [-1, 0], [-0.3, -0.5], [-0.3, 0], [0.4, -0.5], [0.4, -1], [1, -1], [1, 0.8]],
    HUB: [[-1.1, 0], [-0.55, -1], [0.55, -1], [1.1, 0], [0.55, 1], [-0.55, 1]],
}
"""The corners of a factory and of a hexagon, for a radius of 1. Depots are discs and squares."""


def has_map(problem: Problem) -> bool:
    places = (problem.customer_coordinates, problem.site_coordinates)
    return not all(np.isnan(each).all() for each in places)


def blank_plan(problem: Problem) -> Plan:
    return Plan(design=np.full(problem.n_sites, CLOSED), site=np.full(problem.n_customers, NONE))


def position_of(name: str, known: Sequence[Period | Product], kind: str) -> int:
    """That of the period or product which a figure is asked to show."""
    ids = [each.id for each in known]
    if str(name) not in ids:
        remedy = suggest(str(name), ids) if ids else f"The instance has no {kind}s; leave it out."
        raise InputError(Argument(kind), f": there is no {kind} {show(name)}. {remedy}")
    return ids.index(str(name))


def one_period(problem: Problem, plan: Plan, period: str | None) -> tuple[Problem, Plan, str]:
    """A horizon's problem, plan and id in the named period, or else in the last."""
    if period is None and not problem.periods:
        return problem, plan, ""
    periods = problem.periods
    at = len(periods) - 1 if period is None else position_of(period, periods, "period")
    return problem.in_period(at), plan.periods[at], periods[at].id


def kind_of(option: int) -> str:
    return {CLOSED: "closed", RELIABLE: "reliable"}.get(option, "unreliable")


def customer_lines(problem: Problem) -> tuple[Ints, Ints]:
    """Each customer's first demand line, and each demand line's customer."""
    order = {name: at for at, name in enumerate(dict.fromkeys(problem.customer_ids))}
    owner = np.array([order[name] for name in problem.customer_ids], np.int64)
    return np.unique(owner, return_index=True)[1], owner


def product_sizes(problem: Problem) -> list[float]:
    return [each.size for each in problem.products] or [1.0]


def supply_widths(volumes: Floats, most: float) -> Floats:
    """The width of the lanes that carry these volumes."""
    least, widest = _SUPPLY_WIDTHS
    return np.asarray(least + (widest - least) * volumes / (most or 1.0))


class Layout:
    """One period's plan on the plane. A place without coordinates is NaN.

    A customer stands once, however many products it takes. `owner` is each demand line's.

    Markers that share a spot are fanned out round it: each is drawn at its place plus its
    `nudge`, which keeps its length in pixels when the map is zoomed.
    """

    def __init__(self, problem: Problem, plan: Plan) -> None:
        first, self.owner = customer_lines(problem)
        places = np.concatenate([problem.customer_coordinates[first], problem.site_coordinates])
        self.projection = Projection(places, problem.geographic)
        self.customers = self.projection(places[: len(first)])
        self.sites = self.projection(problem.site_coordinates)
        self.unplaced = int(np.isnan(places[:, 0]).sum())
        self.crowded = len(first) > CROWD

        self.site_radius = _site_radii(problem, plan)
        dot = float(np.clip(70 / np.sqrt(len(first)), 1.6, 5.0))
        peak = np.fmax.reduce([problem.demand, *problem.demand_in.T])
        self.customer_radius = _radii(
            np.bincount(self.owner, peak).astype(float), min(dot, 3.6) / 2, dot
        )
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


def _site_radii(problem: Problem, plan: Plan) -> Floats:
    """By what each ships, against the others of its role."""
    served, sizes = plan.site != NONE, product_sizes(problem)
    amounts = (problem.demand[plan.customer] * plan.share)[served]
    load = np.bincount(plan.site[served], amounts, problem.n_sites).astype(float)
    for each in plan.shipments:
        load[each.source] += each.amount * sizes[each.product]
    least, most = (6.0, 13.0) if np.count_nonzero(plan.design) <= 30 else (3.5, 8.0)
    radius = np.empty(problem.n_sites)
    for role in (role for role in ROLES if role in problem.role):
        own, more = np.array(problem.role) == role, 0.0 if role == DEPOT else 2.5
        opened = _radii(load[own], least, most)
        radius[own] = more + np.where(plan.design[own] == CLOSED, _CLOSED_RADIUS, opened)
    return radius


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


class Projection:
    """A frame `WIDTH` wide round some places, with y downwards. The globe is drawn by Mercator."""

    def __init__(self, places: Floats, geographic: bool) -> None:
        places = places[~np.isnan(places[:, 0])]
        self.geographic = geographic
        self._west = _western_edge(places[:, 1]) if geographic else 0.0
        flat = self._flatten(places)
        self._centre = (flat.min(axis=0) + flat.max(axis=0)) / 2
        span = np.ptp(flat, axis=0)
        room = np.array([WIDTH, _HEIGHTS[1]]) - 2 * _MARGIN
        self._unit = float((span / room).max()) or 0.01
        self.height = round(max(float(span[1]) / self._unit + 2 * _MARGIN, _HEIGHTS[0]))

    def __call__(self, places: Floats) -> Floats:
        """Where places fall on the map; NaN stays NaN."""
        return self._fit(self._flatten(places))

    def place_at(self, x: float, y: float) -> tuple[float, float]:
        """The coordinates of a point of the map."""
        offset = (np.array([x, y]) - [WIDTH / 2, self.height / 2]) * [1, -1]
        across, up = (offset * self._unit + self._centre).tolist()
        if not self.geographic:
            return across, up
        return math.degrees(math.atan(math.sinh(math.radians(up)))), (across + 180) % 360 - 180

    def countries(self, beyond: float = 10.0) -> list[Floats]:
        """The outlines that show in the frame, cut off this far beyond it."""
        if not self.geographic:
            return []
        with np.load(_COUNTRIES) as stored:
            points, ends = stored["points"] / 100, stored["ends"]
        low, high = np.full(2, -beyond), np.array([WIDTH, self.height]) + beyond
        outlines = []
        for turn in (-360, 0, 360, 720):
            drawn = self._fit(_mercator(points[:, 1], points[:, 0] + turn))
            for ring in np.split(drawn, ends[:-1]):
                if (ring.max(axis=0) > low).all() and (ring.min(axis=0) < high).all():
                    outlines.append(_without_repeats(np.clip(ring, low, high).round(1)))
        return [ring for ring in outlines if len(ring) > 2]

    def _flatten(self, places: Floats) -> Floats:
        if not self.geographic:
            return places
        return _mercator(places[:, 0], self._west + (places[:, 1] - self._west) % 360)

    def _fit(self, flat: Floats) -> Floats:
        middle = np.array([WIDTH, self.height]) / 2
        return np.asarray((flat - self._centre) / self._unit * [1, -1] + middle)


def _western_edge(longitudes: Floats) -> float:
    """Where to cut the globe open: in the middle of the widest stretch without a place."""
    ordered = np.sort(longitudes % 360)
    gaps = np.diff(ordered, append=ordered[0] + 360)
    return float(ordered[gaps.argmax()] + gaps.max() / 2) % 360 - 360


def _mercator(latitudes: Floats, longitudes: Floats) -> Floats:
    angle = np.radians(np.clip(latitudes, -_LAST_LATITUDE, _LAST_LATITUDE))
    return np.column_stack([longitudes, np.degrees(np.arcsinh(np.tan(angle)))])


def _without_repeats(ring: Floats) -> Floats:
    return ring[np.r_[True, np.diff(ring, axis=0).any(axis=1)]]
