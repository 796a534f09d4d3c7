"""Where everything stands on the map, for the page and the figure alike. Sizes are in pixels."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from rfldp_core.domain.arrays import Bools, Floats, Ints
from rfldp_core.domain.plan import CLOSED, NONE, RELIABLE, Plan
from rfldp_core.domain.problem import Problem
from rfldp_core.formatting import shortened
from rfldp_core.summary import Wording
from rfldp_core.summary.model_parts import model_arcs

CROWD = 600  # with more customers than this, backup lanes hide everything else

_CLOSED_RADIUS = 4.5
_WIDEST_CLUSTER = 22.0  # the radius that the dots of one spot would fill, packed without gaps
_GAP = 0.5
WIDTH = 1000.0
_COUNTRIES = Path(__file__).parent.parent / "data" / "countries.npz"
_HEIGHTS = (420.0, 760.0)
_MARGIN = 56.0
_LAST_LATITUDE = 85.0
LABEL_SIZE = 13.0
_SIDES = np.array([[0, -1], [0, 1], [1, 0], [-1, 0]])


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


class StillMap:
    """A kind is `reliable`, `unreliable` or `closed`. What has no coordinates is left out."""

    def __init__(self, problem: Problem, plan: Plan | None) -> None:
        self.plan, self.words = plan or blank_plan(problem), Wording(problem)
        self.arcs = model_arcs(problem, plan) if plan else []
        self.layout = layout = Layout(problem, self.plan)
        self.width, self.height = WIDTH, layout.projection.height
        self.sites = layout.sites + layout.site_nudge
        self.customers = layout.customers + layout.customer_nudge
        self._kinds = np.array([kind_of(option) for option in self.plan.design])
        wanting = problem.demand[self.plan.customer] > 0
        unserved = np.where(wanting & (plan is not None), "lost", "closed")
        self._served_by = np.where(self.plan.site == NONE, unserved, self._kinds[self.plan.site])

    def sites_of(self, *kinds: str) -> list[int]:
        """The largest first."""
        chosen = np.flatnonzero(np.isin(self._kinds, kinds) & ~np.isnan(self.sites[:, 0]))
        return sorted(chosen.tolist(), key=lambda site: -self.layout.site_radius[site])

    def customers_of(self, kind: str) -> Ints:
        """Those with a share from that kind of site, or with one that is `lost`."""
        chosen = np.unique(self.plan.customer[self._served_by == kind])
        return np.asarray(chosen[~np.isnan(self.customers[chosen, 0])])

    def usual_lanes(self, kind: str) -> Floats:
        """A (start, end) pair of points for each assignment to that kind of site."""
        return self._lanes(self.plan.site, self._served_by == kind)

    def backup_lanes(self) -> Floats:
        return self._lanes(self.plan.backup, self.plan.backup != NONE)

    def arc_lanes(self) -> Iterator[Floats]:
        """Points along a bow from each source to its target."""
        along = np.linspace(0, 1, 21)[:, None]
        for source, target, *_ in self.arcs:
            start, step = self.sites[source], self.sites[target] - self.sites[source]
            bow = start + along * step + 0.5 * along * (1 - along) * step[::-1] * [1, -1]
            if not np.isnan(bow).any():
                yield bow

    def labels(self) -> Iterator[tuple[str, list[float]]]:
        """Busiest site first, each name goes on the free side where it hides fewest customers."""
        opened = self.sites_of("reliable", "unreliable")
        centres = self.sites[opened]
        halves = np.repeat(self.layout.site_radius[opened][:, None], 2, axis=1)
        frame = np.array([self.width, self.height]) / 2
        for site in opened:
            text = shortened(self.words.short_site_names[site], 24)
            half = np.array([0.32 * len(text), 0.55]) * LABEL_SIZE
            free = [
                centre
                for centre in self.sites[site] + _SIDES * (half + self.layout.site_reach[site] + 3)
                if (abs(centre - frame) + half < frame).all()
                and (abs(centre - centres) >= half + halves).any(axis=1).all()
            ]
            if free:
                best = free[int(np.argmin([self._hidden(centre, half + 2) for centre in free]))]
                centres, halves = np.vstack([centres, best]), np.vstack([halves, half])
                yield text, best.round(1).tolist()

    def _lanes(self, sites: Ints, users: Bools) -> Floats:
        ends = [self.sites[sites[users]], self.customers[self.plan.customer[users]]]
        lanes = np.stack(ends, axis=1)
        return np.asarray(lanes[~np.isnan(lanes).any(axis=(1, 2))])

    def _hidden(self, centre: Floats, half: Floats) -> float:
        covered = (abs(self.customers - centre) < half).all(axis=1)
        return float(self.layout.customer_radius[covered].sum())
