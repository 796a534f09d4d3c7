"""Places that lie far from all the others."""

from collections.abc import Iterator

import numpy as np

from rfldp_core.analysis.doubts.wording import named, spelt
from rfldp_core.domain.arrays import Bools, Floats
from rfldp_core.domain.lanes import distances
from rfldp_core.domain.problem import Problem

_FAR = 4  # times the spread of the rest, if a mend also brings a place this many times nearer
_GAP = 6  # times as far out as any of the rest, with no mend in sight
_CROWD = 5  # fewer places than this show no pattern to stand out from
_LEAST_KM = 500  # nearer than this, a place on the globe is never far


def far_places(problem: Problem) -> Iterator[str]:
    places = np.vstack([problem.customer_coordinates, problem.site_coordinates])
    known = ~np.isnan(places[:, 0])
    is_site = np.arange(len(places)) >= problem.n_customers
    if problem.geographic and (at_zero := _at_zero(places, known)).any():
        yield (
            f"The coordinates of {_named(problem, at_zero)} are 0, 0, which is in the Atlantic and "
            "often marks an address that was not found; give the real ones."
        )
        known &= ~at_zero
    if apart := _tables_apart(problem, places[known & ~is_site], places[known & is_site]):
        yield apart
    elif known.any():
        yield from _strays(problem, places, known)


def _at_zero(places: Floats, known: Bools) -> Bools:
    zero: Bools = (places == 0).all(axis=1)
    nearest = _away(places[known & ~zero], np.zeros(2), geographic=True).min(initial=np.inf)
    return zero & bool(nearest > _LEAST_KM)


def _tables_apart(problem: Problem, customers: Floats, sites: Floats) -> str | None:
    if not len(customers) or not len(sites):
        return None
    geographic = problem.geographic
    groups = [np.unique(group, axis=0) for group in (customers, sites)]
    centres = [np.median(group, axis=0) for group in groups]
    radii = [_away(group, at, geographic) for group, at in zip(groups, centres, strict=True)]
    apart = float(_away(centres[1][None], centres[0], geographic)[0])
    if apart <= max(_FAR * max(map(_majority, radii)), _LEAST_KM * geographic):
        return None
    nearest = min(_away(groups[k], centres[1 - k], geographic).min() for k in (0, 1))
    if nearest < apart / 2:
        return None
    crowded = sum(map(len, groups)) >= _CROWD
    start = f"The sites lie about {spelt(apart, geographic)} from the customers"
    for fault, mended in _mends(centres[1][None], geographic).items():
        if (geographic or crowded) and _away(mended, centres[0], geographic)[0] < apart / _FAR:
            return f"{start}: one of the two tables seems to have {fault}; mend it."
    if crowded and apart > _GAP * max(each.max() for each in radii):
        return f"{start}; check that both have their coordinates in the same system and unit."
    return None


def _strays(problem: Problem, places: Floats, known: Bools) -> Iterator[str]:
    geographic, distinct = problem.geographic, np.unique(places[known], axis=0)
    centre = np.median(distinct, axis=0)
    radii = np.sort(_away(distinct, centre, geographic))
    away = np.where(known, _away(places, centre, geographic), 0.0)
    far = away > max(_FAR * _majority(radii), _LEAST_KM * geographic)
    inner = radii[max(len(radii) // 2, _CROWD - 1) :]
    edge = inner[:-1][inner[1:] > _GAP * inner[:-1]].min(initial=np.inf)
    isolated = far & (away > _GAP * edge)
    suspect = far if geographic else isolated
    for fault, mended in _mends(places, geographic).items():
        if (mendable := suspect & (_away(mended, centre, geographic) < away / _FAR)).any():
            yield (
                f"The coordinates of {_named(problem, mendable)} are "
                f"{spelt(away[mendable].min(), geographic)} from the middle of the other places, "
                f"and seem to have {fault}; mend them."
            )
            suspect, isolated = suspect & ~mendable, isolated & ~mendable
    if isolated.any():
        yield (
            f"The coordinates of {_named(problem, isolated)} are "
            f"{spelt(away[isolated].min(), geographic)} from the middle of the other places, "
            f"which all lie within {spelt(edge, geographic)} of it; check them."
        )


def _mends(places: Floats, geographic: bool) -> dict[str, Floats]:
    """Where the places would be without each common slip."""
    if not geographic:
        return {"x and y swapped": places[:, ::-1]}
    return {
        "lat and lon swapped": places[:, ::-1],
        "the wrong sign of lon (west is negative)": places * [1, -1],
        "the wrong sign of lat (south is negative)": places * [-1, 1],
    }


def _away(places: Floats, centre: Floats, geographic: bool) -> Floats:
    with np.errstate(invalid="ignore"):  # a mend may put a latitude past a pole
        return distances(places, centre[None], geographic)[:, 0]


def _majority(radii: Floats) -> float:
    """The radius that holds more than half of the places."""
    return float(np.sort(radii)[len(radii) // 2])


def _named(problem: Problem, chosen: Bools) -> str:
    customers = named("customer", problem.customer_ids, chosen[: problem.n_customers])
    sites = named("site", problem.site_ids, chosen[problem.n_customers :])
    return " and of ".join(filter(None, (customers, sites)))
