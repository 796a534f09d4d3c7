"""The lanes of an instance, from its tables and formulas."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from attrs import define, field

from rfldp_core.domain.arrays import Floats
from rfldp_core.domain.errors import InputError, Place, Remedy, naming
from rfldp_core.domain.lanes import (
    BACKUP,
    LINK_COST,
    LINK_FAILURE,
    PRIMARY,
    TRANSFER,
    Lanes,
    Link,
    PerDistance,
    TermNames,
    TimesPrimary,
    distances,
    formula_of,
    scale_lanes,
)
from rfldp_core.domain.limits import check_size
from rfldp_core.io.tables.cells.findings import Findings, some
from rfldp_core.io.tables.cells.records import (
    Ids,
    checked_ids,
    drop_strays,
    read_references,
    refuse_ambiguous_total,
    refuse_repeats,
    says_total,
)
from rfldp_core.io.tables.instance.lane_ends import with_labels
from rfldp_core.io.tables.instance.matrices import PRICES, read_matrices
from rfldp_core.io.tables.instance.places import Places
from rfldp_core.io.tables.instance.roles import Roles


@define(kw_only=True)
class LaneReader:
    customers: Places
    sites: Places
    roles: Roles
    _roads: Floats | None = field(default=None, init=False)

    @property
    def settings(self) -> Mapping[str, Any]:
        return self.roles.options.settings

    @property
    def findings(self) -> Findings:
        return self.roles.findings

    def listed(self) -> dict[str, Floats]:
        """The matrices in the distances and costs tables, by meaning."""
        ends = {"customer": self.customers.ids, "site": self.sites.ids}
        roads, length = self._matrices(
            "distances", ends, self.customers.length or self.sites.length
        )
        costs, self.roles.length = self._matrices("costs", ends, length)
        for name in roads.keys() & ({*costs, *PRICES} if costs.keys() & PRICES else costs):
            if name not in costs or not np.array_equal(roads[name], costs[name]):
                self.findings.warn(
                    "Both the distances and ",
                    Place("the costs table", self.roles.grid("costs").place),
                    f" give {name}, and only that of costs is read. To read the other, add ",
                    Remedy("columns", f"costs.{name}", ""),
                    ".",
                )
        priced = not costs.keys().isdisjoint(PRICES)
        return {name: m for name, m in roads.items() if not (priced and name in PRICES)} | costs

    def service(self, given: Mapping[str, Floats]) -> dict[str, Any]:
        """The primary and backup lanes. Primary is None if nothing prices it."""
        self._roads = given.get("distance")
        if given and "totals_row" not in self.settings:
            self._refuse_laneless_totals(np.isfinite(list(given.values())).any(axis=0))
        usual = self._by_unit(given, "primary", "lane_cost", "cost_per_distance")
        spare = self._by_unit(given, "backup", "backup lane_cost", "backup cost_per_distance")
        if usual is not None and (table := self.roles.tables.get("costs")) and table.is_matrix:
            self._warn_of_unlisted_sites(usual)
        backup = self._lanes(spare, self.settings, BACKUP)
        return {
            "primary": self._lanes(usual, self.settings, PRIMARY),
            "backup": TimesPrimary(1.0) if backup is None else backup,
            "distances": self._roads,
        }

    def _by_unit(
        self, given: Mapping[str, Floats], own: str, whole: str, rate: str
    ) -> Floats | None:
        """What a unit costs, from costs for each unit, for the whole lane and by distance."""
        parts = [given[own]] if own in given else []
        if whole in given:
            demand = self.customers.demand
            each = (np.ones(len(self.customers.ids)) if demand is None else demand)[:, None]
            by_unit = given[whole] / np.where(each > 0, each, 1)
            parts.append(scale_lanes(by_unit, np.where(each > 0, 1.0, 0.0)))
        if rate in given:
            parts.append(self._times_distance(given[rate], self._roads, PRIMARY))
        return sum(parts[1:], parts[0]) if parts else None

    def _times_distance(self, rates: Floats, roads: Floats | None, names: TermNames) -> Floats:
        roads = self._straight(names, names.rate) if roads is None else roads
        return np.where(np.isinf(roads), np.inf, scale_lanes(rates, roads))

    def listed_transfers(self) -> tuple[dict[str, Floats], str]:
        """The matrices in the transfers table, and the unit of the distances between sites."""
        ends = {"from": self.sites.ids, "to": self.sites.ids}
        return self._matrices("transfers", ends, self.sites.length)

    def transfer(self, given: Mapping[str, Floats]) -> Lanes | None:
        listed, roads = given.get("cost"), given.get("distance")
        if "cost cost_per_distance" in given:
            listed = self._times_distance(given["cost cost_per_distance"], roads, TRANSFER)
        return self._lanes(listed, self.settings, TRANSFER, roads)

    def links(self) -> list[Link]:
        table = self.roles.open("links")
        if table is None:
            if self.roles.open("link_lanes") is not None:
                raise InputError("link_lanes needs a links table that lists the ids; add one.")
            return []
        drop_strays(table)
        ids = Ids("link", checked_ids(table))
        with naming(table.grid.place):
            check_size(len(self.customers.ids), len(self.sites.ids), links=len(ids))
        columns = {name: table.numbers(name) for name in (*LINK_COST, *LINK_FAILURE) if name}
        listed, links = self._link_lanes(ids), []
        for at, name in enumerate(ids.ids):
            terms = {key: float(row[at]) for key, row in columns.items() if not np.isnan(row[at])}
            with self.findings.collecting(), naming(table.place(table.rows[at])):
                cost = self._lanes(listed.get(("cost", at)), terms, LINK_COST)
                failure = self._lanes(listed.get(("failure_probability", at)), terms, LINK_FAILURE)
                if cost is None:
                    raise InputError(f"link {name!r} has no cost; give its cost_per_distance.")
                links.append(Link(name, cost, 0.0 if failure is None else failure))
        return links

    def _link_lanes(self, links: Ids) -> dict[tuple[str, int], Floats]:
        table = self.roles.open("link_lanes")
        if table is None:
            return {}
        n, m = len(self.customers.ids), len(self.sites.ids)
        link, customer, site = read_references(
            table, {"link": links, "customer": self.customers.ids, "site": self.sites.ids}
        )
        refuse_repeats(table, "link", (link * n + customer) * m + site, "this lane")
        matrices = {}
        for name in ("cost", "failure_probability"):
            values = table.numbers(name)
            for at in np.unique(link[~np.isnan(values)]).tolist():
                rows = (link == at) & ~np.isnan(values)
                matrices[name, at] = np.full((n, m), np.inf)
                matrices[name, at][customer[rows], site[rows]] = values[rows]
        return matrices

    def _matrices(
        self, role: str, ends: Mapping[str, Ids], length: str
    ) -> tuple[dict[str, Floats], str]:
        """A table's matrices, and the unit of distance: `length`, unless it has distances."""
        if not self.roles.has(role):
            return {}, length
        matrix_rows = self.settings.get("matrix_rows")
        grid = with_labels(self.roles.grid(role), ends, matrix_rows, self.findings)
        table = self.roles.open(role, {name for ids in ends.values() for name in ids.ids}, grid)
        if table is None:
            return {}, length
        table.length = length
        return read_matrices(table, ends), table.length

    def _lanes(
        self,
        listed: Floats | None,
        terms: Mapping[str, Any],
        names: TermNames,
        between_sites: Floats | None = None,
    ) -> Lanes | None:
        """Lanes from a table if it lists them, or else from the formula."""
        roads = between_sites if names is TRANSFER else self._roads
        lanes = formula_of(terms, names)
        if listed is not None:
            if lanes is not None:
                unused = next(n for n in (names.rate, names.flat, names.factor) if n in terms)
                self.findings.warn(f"{unused} is not used, because a table lists those lanes.")
            lanes = listed
        if isinstance(lanes, PerDistance):
            if roads is None:
                self._require_coordinates(names, names.rate)
            if roads is None or names is not TRANSFER:
                return lanes
            known = np.isfinite(roads)
            return np.where(known, lanes.apply(np.where(known, roads, 0.0)), np.inf)
        if not np.isfinite(terms.get(names.reach, np.inf)):
            return lanes
        if not isinstance(lanes, np.ndarray):
            if names is PRIMARY:
                return None
            raise InputError(f"{names.reach} needs {names.rate} beside it; add that, or remove it.")
        roads = self._straight(names, names.reach) if roads is None else roads
        return np.where(roads > terms[names.reach], np.inf, lanes)

    def _straight(self, names: TermNames, term: str) -> Floats:
        rows = self._require_coordinates(names, term)
        return distances(rows.coordinates, self.sites.coordinates, self.sites.geographic)

    def _require_coordinates(self, names: TermNames, term: str) -> Places:
        rows = self.sites if names is TRANSFER else self.customers
        for places in (rows, self.sites):
            places.require_coordinates(
                "lanes are priced by distance" if term == names.rate else f"{term} is set"
            )
        return rows

    def _warn_of_unlisted_sites(self, primary: Floats) -> None:
        unlisted = [
            self.sites.ids.ids[j] for j in np.flatnonzero(np.isinf(primary).all(axis=0)).tolist()
        ]
        if unlisted:
            self.findings.warn(
                self.roles.grid("costs").called,
                f" has no lane from {some(unlisted)}, which can "
                "then serve nobody in normal operation. Add the lanes, or delete the site.",
            )

    def _refuse_laneless_totals(self, allowed: Any) -> None:
        for places, axis in ((self.customers, 1), (self.sites, 0)):
            for position in np.flatnonzero(~allowed.any(axis=axis)).tolist():
                if says_total(places.ids.ids[position]):
                    refuse_ambiguous_total(places.table, position)
