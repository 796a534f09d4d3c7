"""The lanes of an instance, from its tables and formulas."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from attrs import define, evolve, field

from rfldp_core.domain.arrays import Bools, Floats, Ints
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
    overridden,
    scale_lanes,
)
from rfldp_core.domain.limits import check_size
from rfldp_core.domain.plan import NONE
from rfldp_core.domain.supply_chain import DEPOT, ROLES, Product
from rfldp_core.domain.table_schema import SUPPLY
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
from rfldp_core.io.tables.instance.demand import Demand
from rfldp_core.io.tables.instance.lane_ends import with_labels
from rfldp_core.io.tables.instance.matrices import PRICES
from rfldp_core.io.tables.instance.places import Places
from rfldp_core.io.tables.instance.product_lanes import Listed, read_by_product, turned_downstream
from rfldp_core.io.tables.instance.products import own_terms
from rfldp_core.io.tables.instance.roles import Roles

_BETWEEN_SITES = (TRANSFER, SUPPLY)


@define(kw_only=True)
class LaneReader:
    customers: Places
    sites: Places
    roles: Roles
    products: list[Product]
    """They are given their own lanes as those are read."""
    ships_direct: Any
    _roads: Floats | None = field(default=None, init=False)

    @property
    def settings(self) -> Mapping[str, Any]:
        return self.roles.options.settings

    @property
    def findings(self) -> Findings:
        return self.roles.findings

    @property
    def _demand(self) -> Demand:
        assert self.customers.demand is not None
        return self.customers.demand

    def listed(self) -> dict[int, Listed]:
        """The matrices in the distances and costs tables: NONE's for all, then products' own."""
        ends = {"customer": self.customers.ids, "site": self.sites.ids}
        found, length = self._matrices(
            "distances", ends, self.customers.length or self.sites.length
        )
        listed, self.roles.length = self._matrices("costs", ends, length)
        roads, costs = found[NONE].matrices, listed[NONE].matrices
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
        kept = {name: m for name, m in roads.items() if not (priced and name in PRICES)}
        return listed | {NONE: Listed(kept | costs, listed[NONE].named | found[NONE].named)}

    def service(self, listed: Mapping[int, Listed]) -> dict[str, Any]:
        """The primary and backup lanes, by demand line. Primary is None if nothing prices it."""
        given, demand = listed[NONE].matrices, self._demand
        self._roads = _roads_in(listed)
        allowed = np.isfinite([m for each in listed.values() for m in each.matrices.values()])
        if allowed.any() and "totals_row" not in self.settings:
            self._refuse_laneless_totals(allowed.any(axis=0))

        def by_unit(product: int) -> Floats | None:
            return self._by_unit(listed[product].matrices, product, *PRICES)

        spare = self._by_unit(given, NONE, "backup", "backup lane_cost", "backup cost_per_distance")
        usual, table = by_unit(NONE), self.roles.tables.get("costs")
        if usual is not None and table and table.is_matrix and len(listed) == 1:
            self._warn_of_unlisted_sites(usual)
        backup = self._lanes(spare, self.settings, BACKUP)
        primary, own = self._by_product(listed, by_unit, PRIMARY, self._roads)
        for at, lanes in own.items():
            lanes = _of_rows(lanes, demand.customer[demand.product == at])
            self.products[at] = evolve(self.products[at], primary=lanes)
        return {
            "primary": _of_rows(primary, demand.customer),
            "backup": TimesPrimary(1.0) if backup is None else _of_rows(backup, demand.customer),
            "distances": _of_rows(self._roads, demand.customer),
        }

    def listed_supply(self) -> tuple[dict[int, Listed], str]:
        """The matrices in the supply table, and the unit of the distances between sites."""
        ends = {"from": self.sites.ids, "to": self.sites.ids}
        listed, length = self._matrices("supply", ends, self.sites.length)
        if (table := self.roles.tables.get("supply")) is not None and table.is_matrix:
            listed = {at: turned_downstream(each, self.sites) for at, each in listed.items()}
        return listed, length

    def supply(self, listed: Mapping[int, Listed]) -> Lanes | None:
        roads = _roads_in(listed)

        def by_unit(product: int) -> Floats | None:
            return self._between_sites(listed[product].matrices, roads, SUPPLY)

        usual, own = self._by_product(listed, by_unit, SUPPLY, roads)
        for at, lanes in own.items():
            self.products[at] = evolve(self.products[at], supply=lanes)
        return usual

    def _by_product(
        self,
        listed: Mapping[int, Listed],
        by_unit: Callable[[int], Floats | None],
        names: TermNames,
        roads: Floats | None,
    ) -> tuple[Lanes | None, dict[int, Lanes]]:
        """The usual lanes, and those of each product that has its own rows or its own formula."""
        usual, own = by_unit(NONE), dict[int, Lanes]()
        for at, terms in enumerate(own_terms(self.roles, len(self.products))):
            product, terms = self.products[at], {n: v for n, v in terms.items() if n in names}
            matrix = by_unit(at) if at in listed else None
            if matrix is None and not terms:
                continue
            named, shared = listed.get(at, listed[NONE]).named, None
            if names.rate not in terms and names.flat not in terms:
                terms, shared = overridden(self.settings, terms, names), usual
            if matrix is None or shared is None:
                matrix = shared if matrix is None else matrix
            else:
                matrix, named = np.where(named, matrix, shared), named | listed[NONE].named
            needed = np.isin(range(len(named)), self._demand.customer[self._demand.product == at])
            if matrix is not None and named[needed if names is PRIMARY else ...].all():
                terms = {name: value for name, value in terms.items() if name == names.reach}
            lanes = self._lanes(matrix, terms, names, roads, named, f" for {product.id!r}")
            own |= {} if lanes is None else {at: lanes}
            if (factor := product.size * product.freight_factor) != 1:
                self.findings.note(
                    f"The rates of {product.id!r} are multiplied by its size and freight_factor: "
                    f"one unit of it pays {factor:g} times the rate."
                )
        return self._lanes(usual, self.settings, names, roads, listed[NONE].named), own

    def _by_unit(
        self, given: Mapping[str, Floats], product: int, own: str, whole: str, rate: str
    ) -> Floats | None:
        """What a unit costs, from costs for each unit, for the whole lane and by distance."""
        parts, demand = [given[own]] if own in given else [], self._demand
        if whole in given:
            weights = [each.size * each.freight_factor for each in self.products] or [1.0]
            carried = demand.units * np.array(weights)[demand.product]
            carried *= (demand.product == product) | (product == NONE)
            each = np.bincount(demand.customer, carried)[:, None]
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
        listed, length = self._matrices("transfers", ends, self.sites.length)
        return listed[NONE].matrices, length

    def transfer(self, given: Mapping[str, Floats]) -> Lanes | None:
        roads = given.get("distance")
        return self._lanes(
            self._between_sites(given, roads, TRANSFER), self.settings, TRANSFER, roads
        )

    def _between_sites(
        self, given: Mapping[str, Floats], roads: Floats | None, names: TermNames
    ) -> Floats | None:
        if "cost cost_per_distance" in given:
            return self._times_distance(given["cost cost_per_distance"], roads, names)
        return given.get("cost")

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
    ) -> tuple[dict[int, Listed], str]:
        """A table's matrices, and the unit of distance: `length`, unless it has distances."""
        nothing = {NONE: Listed({}, np.zeros([len(ids) for ids in ends.values()], bool))}
        if not self.roles.has(role):
            return nothing, length
        grid = self.roles.grid(role)
        if role != "supply" or grid.is_bare:
            grid = with_labels(grid, ends, self.settings.get("matrix_rows"), self.findings)
        table = self.roles.open(role, {name for ids in ends.values() for name in ids.ids}, grid)
        if table is None:
            return nothing, length
        table.length = length
        return nothing | read_by_product(table, ends, self._demand.products), table.length

    def _lanes(
        self,
        listed: Floats | None,
        terms: Mapping[str, Any],
        names: TermNames,
        roads: Floats | None = None,
        named: Bools | None = None,
        whose: str = "",
    ) -> Lanes | None:
        """Lanes from a table if it lists them, or else from the formula.

        A table that only forbids the `named` lanes leaves the others to the formula.
        """
        roads = roads if names in _BETWEEN_SITES else self._roads
        lanes = formula_of(terms, names)
        if not (listed is None or lanes is None or named is None) and np.isinf(listed).all():
            self.findings.note(f"The lanes that no table forbids are priced by formula{whose}.")
            return np.where(named, np.inf, self._applied(lanes, names, roads))
        if listed is not None:
            if lanes is not None:
                unused = next(n for n in (names.rate, names.flat, names.factor) if n in terms)
                self.findings.warn(
                    f"{unused} is not used{whose}, because a table lists those lanes."
                )
            lanes = listed
        if isinstance(lanes, PerDistance):
            if roads is None:
                self._require_coordinates(names, names.rate)
            if roads is None or names not in _BETWEEN_SITES:
                return lanes
            return self._applied(lanes, names, roads)
        if not np.isfinite(terms.get(names.reach, np.inf)):
            return lanes
        if not isinstance(lanes, np.ndarray):
            if names in (PRIMARY, SUPPLY):
                return None
            raise InputError(f"{names.reach} needs {names.rate} beside it; add that, or remove it.")
        roads = self._straight(names, names.reach) if roads is None else roads
        lanes = lanes if listed is not None else self._applied(lanes, names, roads)
        return np.where(roads > terms[names.reach], np.inf, lanes)

    def _applied(self, formula: Any, names: TermNames, roads: Floats | None) -> Floats:
        """A formula as a matrix, with just the lanes that the sites' roles allow it."""
        role, costs = np.array(self.sites.roles), formula
        if isinstance(formula, PerDistance):
            roads = self._straight(names, names.rate) if roads is None else roads
            known = np.isfinite(roads)
            costs = np.where(known, formula.apply(np.where(known, roads, 0.0)), np.inf)
        allowed: Any = True
        if names is SUPPLY:
            tier = np.array([ROLES.index(each) for each in self.sites.roles])
            allowed = tier[:, None] > tier
        elif names is PRIMARY:
            allowed = np.tile(
                (role == DEPOT) | (self.ships_direct > 0), (len(self.customers.ids), 1)
            )
        return np.where(allowed, costs, np.inf)

    def _straight(self, names: TermNames, term: str) -> Floats:
        rows = self._require_coordinates(names, term)
        apart = distances(rows.coordinates, self.sites.coordinates, self.sites.geographic)
        return apart * float(self.settings.get("circuity", 1.0))

    def _require_coordinates(self, names: TermNames, term: str) -> Places:
        rows = self.sites if names in _BETWEEN_SITES else self.customers
        reason = "lanes are priced by distance" if term == names.rate else f"{term} is set"
        rows.require_coordinates(reason, self.customers if rows is self.sites else self.sites)
        self.sites.require_coordinates(reason, self.customers)
        return rows

    def _warn_of_unlisted_sites(self, primary: Floats) -> None:
        idle = np.isinf(primary).all(axis=0) & (np.array(self.sites.roles) == DEPOT)
        unlisted = [self.sites.ids.ids[j] for j in np.flatnonzero(idle).tolist()]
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
                    refuse_ambiguous_total(*places.row_of(position))


def _roads_in(listed: Mapping[int, Listed]) -> Floats | None:
    """A list by product gives a lane's distance in each product's rows."""
    given = [each.matrices["distance"] for each in listed.values() if "distance" in each.matrices]
    return np.min(given, axis=0) if given else None


def _of_rows(lanes: Any, customers: Ints) -> Any:
    """Lanes by customer, as lanes by demand line."""
    return lanes[customers] if isinstance(lanes, np.ndarray) and lanes.ndim == 2 else lanes
