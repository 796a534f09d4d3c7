"""The lanes of an instance, from its tables and rules."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from attrs import define, field

from rfldp_core.domain.arrays import Floats
from rfldp_core.domain.errors import InputError
from rfldp_core.domain.lane_terms import (
    BACKUP,
    LINK_COST,
    LINK_FAILURE,
    PRIMARY,
    TRANSFER,
    RuleNames,
    rule_of,
)
from rfldp_core.domain.lanes import Lanes, Link, PerDistance, TimesPrimary, distances
from rfldp_core.domain.limits import check_size
from rfldp_core.io.files import naming
from rfldp_core.io.tables.cells import spelling
from rfldp_core.io.tables.cells.findings import Findings
from rfldp_core.io.tables.cells.records import AMBIGUOUS_TOTAL, read_ids, says_total
from rfldp_core.io.tables.cells.references import Ids, read_references, refuse_repeats
from rfldp_core.io.tables.cells.table import Table
from rfldp_core.io.tables.instance.matrices import read_matrices
from rfldp_core.io.tables.instance.places import Places
from rfldp_core.io.tables.instance.settings import rule_kinds


@define(kw_only=True)
class LaneReader:
    customers: Places
    sites: Places
    settings: Mapping[str, Any]
    findings: Findings
    open_table: Callable[..., Table | None]
    _roads: Floats | None = field(default=None, init=False)

    def service(self) -> dict[str, Any]:
        """The primary and backup lanes. Primary is None if nothing prices it."""
        ends = {"customer": self.customers.ids, "site": self.sites.ids}
        given = self._matrices("distances", ends) | self._matrices("costs", ends)
        self._roads = given.get("distance")
        if given and "totals_row" not in self.settings:
            self._refuse_laneless_totals(np.isfinite(list(given.values())).any(axis=0))
        primary = self._lanes(given.get("primary"), self.settings, PRIMARY)
        backup = self._lanes(given.get("backup"), self.settings, BACKUP)
        return {
            "primary": primary,
            "backup": TimesPrimary(1.0) if backup is None else backup,
            "distances": self._roads,
        }

    def transfer(self) -> Lanes | None:
        given = self._matrices("transfers", {"from": self.sites.ids, "to": self.sites.ids})
        return self._lanes(given.get("cost"), self.settings, TRANSFER, given.get("distance"))

    def links(self) -> list[Link]:
        table = self.open_table("links")
        if table is None:
            if self.open_table("link_lanes") is not None:
                raise InputError("link_lanes needs a links table that lists the ids; add one.")
            return []
        ids = Ids("link", read_ids(table, totals_row_of(self.settings)))
        with naming(table.grid.place):
            check_size(len(self.customers.ids), len(self.sites.ids), links=len(ids))
        kinds = rule_kinds(LINK_COST) | rule_kinds(LINK_FAILURE, spelling.SHARE)
        columns = {name: table.numbers(name, kind) for name, kind in kinds.items()}
        table.describe()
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
        table = self.open_table("link_lanes")
        if table is None:
            return {}
        n, m = len(self.customers.ids), len(self.sites.ids)
        link, customer, site = read_references(
            table, {"link": links, "customer": self.customers.ids, "site": self.sites.ids}
        )
        refuse_repeats(table, "link", (link * n + customer) * m + site, "this lane")
        matrices = {}
        for name, kind in (("cost", spelling.LANE), ("failure_probability", spelling.LANE_SHARE)):
            values = table.numbers(name, kind)
            for at in np.unique(link[~np.isnan(values)]).tolist():
                rows = (link == at) & ~np.isnan(values)
                matrices[name, at] = np.full((n, m), np.inf)
                matrices[name, at][customer[rows], site[rows]] = values[rows]
        table.describe()
        return matrices

    def _matrices(self, role: str, ends: Mapping[str, Ids]) -> dict[str, Floats]:
        table = self.open_table(role, {name for ids in ends.values() for name in ids.ids})
        if table is None or not len(table):
            return {}
        return read_matrices(table, ends, self.settings.get("matrix_rows"))

    def _lanes(
        self,
        listed: Floats | None,
        terms: Mapping[str, Any],
        names: RuleNames,
        between_sites: Floats | None = None,
    ) -> Lanes | None:
        """Lanes from a table if it lists them, or else from the rule."""
        roads = between_sites if names is TRANSFER else self._roads
        lanes = rule_of(terms, names)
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
        if roads is None:
            rows = self._require_coordinates(names, names.reach)
            roads = distances(rows.coordinates, self.sites.coordinates, self.sites.geographic)
        return np.where(roads > terms[names.reach], np.inf, lanes)

    def _require_coordinates(self, names: RuleNames, term: str) -> Places:
        rows = self.sites if names is TRANSFER else self.customers
        for places in (rows, self.sites):
            places.require_coordinates(
                "lanes are priced by distance" if term == names.rate else f"{term} is set"
            )
        return rows

    def _refuse_laneless_totals(self, allowed: Any) -> None:
        for places, axis in ((self.customers, 1), (self.sites, 0)):
            for position in np.flatnonzero(~allowed.any(axis=axis)).tolist():
                if says_total(places.ids.ids[position]):
                    places.table.fault(position, "id", AMBIGUOUS_TOTAL)


def totals_row_of(settings: Mapping[str, Any]) -> bool | None:
    return bool(settings["totals_row"]) if "totals_row" in settings else None
