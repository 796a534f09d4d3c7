"""The full matrix of each kind of lane, from rows, a number or a formula."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from rfldp_core.domain.arrays import Floats, float_array, read_only, shaped
from rfldp_core.domain.errors import InputError
from rfldp_core.domain.lanes import Lanes, Link, PerDistance, TimesPrimary, distances
from rfldp_core.domain.limits import MAX_NUMBER, check_range


def lane_fields(given: Mapping[str, Any]) -> dict[str, Any]:
    service, transfers = _Matrices(given, "customer"), _Matrices(given, "site")
    roads = given["distances"]
    if roads is not None:
        roads = service.distance = service.matrix(roads, "distances")
    service.primary = service.matrix(given["primary"], "costs.primary")
    backup = service.matrix(given["backup"], "costs.backup")
    transfer = np.array(np.inf) if given["transfer"] is None else given["transfer"]
    links = [service.of_link(link, f"links[{index}]") for index, link in enumerate(given["links"])]
    return {
        "distances": roads,
        "primary_cost": service.primary,
        "backup_cost": backup,
        "transfer_cost": transfers.matrix(transfer, "costs.transfer"),
        "link_cost": tuple(cost for cost, _ in links),
        "link_failure_probability": tuple(chance for _, chance in links),
    }


class _Matrices:
    """Makes matrices with a row for each customer, or for each site, and a column a site."""

    def __init__(self, given: Mapping[str, Any], kind: str) -> None:
        self._given, self._kind = given, kind
        self.distance: Floats | None = None
        self.primary: Floats | None = None

    def of_link(self, link: Link, place: str) -> tuple[Floats, Floats]:
        """A lane that either matrix forbids has an infinite cost, and a finite probability."""
        cost = self.matrix(link.cost, f"{place}.cost")
        chance = self.matrix(link.failure_probability, f"{place}.failure_probability", most=1.0)
        if (forbidden := np.isinf(chance)).any():
            cost, chance = np.where(forbidden, np.inf, cost), np.where(forbidden, 0.0, chance)
        return read_only(cost), read_only(chance)

    def matrix(self, lanes: Lanes, name: str, most: float = MAX_NUMBER) -> Floats:
        kind, rows, sites = self._kind, self._given[f"{self._kind}_ids"], self._given["site_ids"]
        if isinstance(lanes, PerDistance):
            matrix = self._by_distance(lanes, name)
        elif isinstance(lanes, TimesPrimary):
            matrix = self._times_primary(lanes, name)
        else:
            matrix = shaped(
                lanes, (len(rows), len(sites)), name, f"a row a {kind} and a column a site"
            )
        if kind == "site":
            matrix = read_only(np.where(np.eye(len(sites), dtype=bool), np.inf, matrix))
        check_range(
            matrix,
            lambda i, j: f"{name}[{i}][{j}] ({kind} {rows[i]!r}, site {sites[j]!r})",
            most=most,
            infinite_ok=True,
        )
        return matrix

    def _by_distance(self, formula: PerDistance, name: str) -> Floats:
        if self.distance is None:
            ends = self._located(self._kind, name), self._located("site", name)
            self.distance = distances(*ends, self._given["geographic"])
        reach = float_array(formula.max_distance, name)
        check_range(reach, lambda: f"{name}.max_distance", infinite_ok=True)
        check_range(float_array([formula.rate, formula.base], name), lambda _: f"a term of {name}")
        return formula.apply(self.distance)

    def _times_primary(self, formula: TimesPrimary, name: str) -> Floats:
        if self.primary is None:
            raise InputError(
                f"{name} cannot be given as times_primary; give rows, a number or per_distance."
            )
        check_range(float_array(formula.factor, name), lambda: f"{name}.times_primary")
        return formula.apply(self.primary)

    def _located(self, kind: str, needed_by: str) -> Floats:
        places: Floats = self._given[f"{kind}_coordinates"]
        for index in np.flatnonzero(np.isnan(places[:, 0]))[:1]:
            raise InputError(
                f"{needed_by} is priced by distance, but {kind} "
                f"{self._given[f'{kind}_ids'][index]!r} has no coordinates; "
                "give it lat and lon, or x and y."
            )
        return places
