"""The sites that a line of a register hits: from a list in one cell, or from a circle."""

import re
import unicodedata
from collections.abc import Mapping
from typing import Any

import numpy as np

from rfldp_core import InputError, Problem
from rfldp_core.toolkit import Floats, distances, quantity, show, suggest

_WITH_SEVERITY = re.compile(r"(.*?\S)(?:\s*[:=(]\s*|\s+)(-?\d*[.,]?\d+(?:e-?\d+)?)\s*(%?)\s*\)?")
CENTRE_COLUMNS = ("centre", "lat", "lon", "x", "y")


def listed_sites(problem: Problem, text: str, severity: float) -> dict[str, float]:
    """From such as `Venlo; Neuss: 50%`. Commas separate too, where no semicolon or line does."""
    names = _Names(problem.site_ids, problem.site_labels)
    if text in problem.site_ids or names.knows(text):
        parts = [text]
    else:
        parts = re.split(r"[;|\n]" if re.search(r"[;|\n]", text) else ",", text)
        if len(parts) > 1 and (one := _WITH_SEVERITY.fullmatch(text)) and names.knows(one[1]):
            parts = [text]
    sites: dict[str, float] = {}
    for part in filter(None, map(str.strip, parts)):
        name, own = part, severity
        if not names.knows(part) and (match := _WITH_SEVERITY.fullmatch(part)):
            is_bare = not re.search(r"[:=(%.,]", part[len(match[1]) :])
            if not is_bare:  # "Depot 1" is more likely a wrong name than Depot at severity 1
                name, own = match[1], float(match[2].replace(",", ".")) / (100 if match[3] else 1)
        if not 0 <= own <= 1:
            raise InputError(f"the severity in {show(part)} is not from 0 to 1; write 0.5 or 50%.")
        if (site := problem.site_ids[names.find(name)]) in sites:
            raise InputError(f"site {site!r} is listed twice; keep one.")
        sites[site] = own
    return sites


def spelt_sites(sites: Mapping[str, float]) -> str:
    return "; ".join(name if each == 1 else f"{name}: {each!r}" for name, each in sites.items())


def sites_in_circle(problem: Problem, row: Mapping[str, Any]) -> list[str]:
    if "radius" not in row:
        raise InputError("it has a centre but no radius; add that.")
    for site in np.flatnonzero(np.isnan(problem.site_coordinates[:, 0]))[:1]:
        raise InputError(
            f"a radius needs every site's coordinates, and {problem.site_ids[site]!r} has none; "
            "give them, or list the sites."
        )
    away = distances(_centre(problem, row)[None], problem.site_coordinates, problem.geographic)[0]
    if away.min() > row["radius"]:
        raise InputError(
            f"no site is within {quantity(row['radius'])} of its centre; the nearest is "
            f"{problem.site_ids[away.argmin()]!r}, at {away.min():,.1f}"
            f"{' km' * problem.geographic}. Mend the centre or the radius, or remove the row."
        )
    return [problem.site_ids[site] for site in np.flatnonzero(away <= row["radius"])]


def _centre(problem: Problem, row: Mapping[str, Any]) -> Floats:
    axes = ["lat", "lon"] if problem.geographic else ["x", "y"]
    given = [name for name in CENTRE_COLUMNS if name in row]
    if given == axes:
        if problem.geographic and (abs(row["lat"]) > 90 or abs(row["lon"]) > 360):
            raise InputError(f"lat {row['lat']:g}, lon {row['lon']:g} is nowhere; mend them.")
        return np.array([row[axis] for axis in axes], float)
    if given != ["centre"]:
        raise InputError(
            f"its centre is given by {' and '.join(given) or 'nothing'}; give either "
            f"{' and '.join(axes)}, as the sites have, or a site or customer under centre."
        )
    name = str(row["centre"])
    sites = _Names(problem.site_ids, problem.site_labels)
    if sites.knows(name):
        return np.asarray(problem.site_coordinates[sites.find(name)])
    customers = _Names(problem.customer_ids, problem.customer_labels)
    if not customers.knows(name):
        remedy = suggest(name, dict.fromkeys(problem.site_ids + problem.customer_ids))
        raise InputError(f"its centre {show(name)} is no site and no customer. {remedy}")
    place: Floats = problem.customer_coordinates[customers.find(name)]
    if np.isnan(place).any():
        raise InputError(f"its centre {name!r} has no coordinates; give {' and '.join(axes)}.")
    return place


class _Names:
    """Finds a place by its id, or else by an id or a name that only it has, in any case."""

    def __init__(self, ids: tuple[str, ...], labels: Mapping[str, tuple[str, ...]]) -> None:
        self._ids = ids
        self._loose: dict[str, set[int]] = {}
        for texts in (ids, labels.get("name", ())):
            for position, text in enumerate(texts):
                self._loose.setdefault(_folded(text), set()).add(position)

    def knows(self, name: str) -> bool:
        return name in self._ids or len(self._loose.get(_folded(name), ())) == 1

    def find(self, name: str) -> int:
        if not self.knows(name):
            raise InputError(f"there is no site {show(name)}. {suggest(name, self._ids)}")
        return self._ids.index(name) if name in self._ids else min(self._loose[_folded(name)])


def _folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())
