"""From coordinates to the plane of a map, with the countries round them."""

from pathlib import Path

import numpy as np

from rfldp_core.domain.arrays import Floats

WIDTH = 1000.0

_COUNTRIES = Path(__file__).parent.parent / "data" / "countries.npz"
_HEIGHTS = (420.0, 760.0)
_MARGIN = 56.0
_LAST_LATITUDE = 85.0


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
