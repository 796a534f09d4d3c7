"""Reading an instance from its tables."""

import math
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
from attrs import evolve, fields

from rfldp_core.domain import lookup
from rfldp_core.domain.errors import InputError, Message, Remedy, naming
from rfldp_core.domain.fields import Field, fields_of
from rfldp_core.domain.lanes import BACKUP, PRIMARY, TRANSFER, overridden
from rfldp_core.domain.model import ModelTable
from rfldp_core.domain.problem import Problem
from rfldp_core.domain.rule import Rule
from rfldp_core.domain.schema import KM, own_fields
from rfldp_core.domain.supply_chain import PLANT
from rfldp_core.domain.table_schema import SUPPLY, all_settings
from rfldp_core.io.tables.cells.findings import Findings, check_options, ignoring, some
from rfldp_core.io.tables.cells.names import like
from rfldp_core.io.tables.cells.units import Unit, factor_of, measure_of, times
from rfldp_core.io.tables.instance import towns
from rfldp_core.io.tables.instance.assigning import Assigner
from rfldp_core.io.tables.instance.chain_roles import (
    assign_by_ids,
    leave_out_plants,
    role_by_headers,
)
from rfldp_core.io.tables.instance.columns import read_column
from rfldp_core.io.tables.instance.demand import Demand
from rfldp_core.io.tables.instance.ids import warn_of_gaps
from rfldp_core.io.tables.instance.lanes import LaneReader
from rfldp_core.io.tables.instance.periods import read_periods, read_site_periods
from rfldp_core.io.tables.instance.places import (
    Places,
    customer_fields,
    read_customers,
    read_labels,
    read_sites,
)
from rfldp_core.io.tables.instance.products import read_products, read_site_products
from rfldp_core.io.tables.instance.roles import CHAIN_ROLES, Roles
from rfldp_core.io.tables.instance.rules import read_model_rows, read_rules
from rfldp_core.io.tables.instance.settings import read_settings
from rfldp_core.io.tables.instance.sites import read_site_fields
from rfldp_core.io.tables.instance.unit_checks import check_units
from rfldp_core.io.tables.instance.unread import Unread, judge_unread, refuse_idle_ignores
from rfldp_core.io.tables.sources.source import Source
from rfldp_core.protocols import ReadOptions
from rfldp_core.what_ifs.candidates import NEW_SITES
from rfldp_core.what_ifs.settings import describe_settings, general_fields

_LINK_ROLES = ("links", "link_lanes", "transfers")
_PLACES = ("customers", "sites")
_SUPPLY_RATE = Remedy("settings", SUPPLY.rate, blank="RATE")


class InstanceReader:
    """Goes on past each fault as far as it can, so that the user hears of them all at once.

    Afterwards, whether it failed or not, its attributes say how things were understood.
    """

    def __init__(self, source: Source, options: ReadOptions) -> None:
        self.source, self.options, self.findings = source, options, Findings(quiet=True)
        self.roles = Roles(source, options, self.findings)
        self.unread, self._assigner = Unread({}, {}), Assigner(self.roles)
        self._places: dict[str, Places] = {}
        self._settings: dict[str, Any] = {}
        self._units: dict[str, tuple[Field, Unit]] = {}
        self._fields: dict[str, Any] = {"name": source.name}
        self._rules: list[Rule] = []
        self._extras: dict[str, Any] = {}
        self._model_rows: dict[ModelTable, dict[str, dict[str, Any]]] = {}

    def read(self) -> Problem:
        findings, roles = self.findings, self.roles
        with findings.collecting():
            self._read_tables()
        if "primary" not in self._fields:  # it stopped early, so these were not passed over
            roles.parts |= {name for name in roles.free() if role_by_headers(roles, name)}
        if "customers" not in self._places and roles.has("customers"):
            roles.parts |= set(filter(None, [self.source.find("demand")]))
        tables = list(roles.tables.values())
        ids = {role: places.ids for role, places in self._places.items()}
        warn_of_gaps([join for each in self._places.values() for join in each.joins])
        self.unread = judge_unread(roles, tables, ids, findings)
        self._fields = check_units(tables, roles.length, findings) | self._fields
        if self._fields.get("primary", True) is None:
            products = self._fields["products"]
            unpriced = [each.id for each in products if each.primary is None]
            if unpriced or not products:
                findings.fault(self._no_lane_costs(unpriced * (len(unpriced) < len(products))))
        findings.raise_faults()
        refuse_idle_ignores(roles, tables, self.options.ignore)
        if self.options.settings:
            findings.note(describe_settings(self.options.settings))
        return self._problem()

    def _read_tables(self) -> None:
        findings, roles = self.findings, self.roles
        self._assigner.assign()
        self._check_options(*CHAIN_ROLES)
        self._read_settings()
        self._read_places()
        customers, sites = map(self._places.get, ("customers", "sites"))
        if customers and sites:
            with findings.collecting():
                self._fields |= customer_fields(customers, sites)
        if sites:
            with findings.collecting():
                has_register = roles.is_chain and self._any_filled(roles.of_models)
                of_sites, rules = read_site_fields(sites, roles, self._fields, has_register)
                self._fields |= of_sites
                self._rules += rules
                self._allow_plain_sizes(sites)
        model = lookup.find("models", self._fields["model"])
        for each in (each for each in own_fields(model).values() if each.table in self._places):
            places = self._places[each.table]
            values = [value for table in places.tables for value in read_column(table, each)]
            values = [None if value == math.inf else value for value in values]
            self._extras[each.name] = self._by_line(places, values)
        if customers and sites and "products" in self._fields:
            with findings.collecting():
                self._read_relations(customers, sites)
        with findings.collecting():
            if (table := roles.open("rules")) is not None:
                self._rules += read_rules(table)
        self._read_model_rows()
        if customers and sites and self._needs_coordinates():
            customers.place_by_name(sites)
            sites.place_by_name(customers)
        if not findings.faults:
            self._check_options()

    def _check_options(self, *possible: str) -> None:
        roles = self.roles
        used = {
            role: roles.fields[role] for role in ("customers", "sites", *roles.sheets, *possible)
        }
        address = {part: Field(part, "text", "") for part in towns.PARTS}
        used |= {role: {**own, **address} for role, own in used.items() if like(role) in _PLACES}
        check_options(self.options, used)

    def _read_places(self) -> None:
        """With the products and the periods, which the demand names. They settle the model."""
        findings, roles, places = self.findings, self.roles, self._places
        model, stated = lookup.find("models", self._fields["model"]), "model" in self._settings
        is_chain = "supply_chain" in model.takes if stated else None
        roles.add_columns_of([model])
        leave_out_plants(roles, is_chain)
        for role in sorted(_PLACES, key=lambda role: not roles.has(role)):
            with findings.collecting():
                places[role] = (
                    read_customers(roles, places.get("sites"))
                    if role == "customers"
                    else read_sites(roles, places.get("customers"), is_chain)
                )
        if "customers" in places and (demand := places["customers"].demand):
            with findings.collecting():
                self._fields |= _demand_fields(demand, roles)
        roles.has_plants = "sites" in places and PLANT in places["sites"].roles
        averse = "risk_weight" in self._settings
        roles.is_chain = roles.has_plants or bool(self._fields.get("products"))
        if roles.is_chain or averse:
            self._choose_chain_model()
        self._leave_out_idle_columns(is_chain)

    def _choose_chain_model(self) -> None:
        fits = [each.name for each in lookup.all_models() if "supply_chain" in each.takes]
        if fits and "model" not in self._settings:
            self._fields["model"] = fits[0]

    def _allow_plain_sizes(self, sites: Places) -> None:
        """Sites with sizes may never fail, and yet the default model would want one hardened."""
        known, usual = self._fields, fields(Problem).model.default
        is_plain = np.isinf(known["reliable_cost"]).all() and not known["failure_probability"].any()
        is_said = "reliable_cost" in sites or "lost_demand_cost" in self._settings
        if is_plain and not is_said and known["model"] == usual and self.roles.has("levels"):
            self._choose_chain_model()

    def _leave_out_idle_columns(self, is_chain: bool | None) -> None:
        """Without products or plants, the columns that are about them are read as any other."""
        roles, idle = self.roles, set[str]()
        idle |= set() if self._fields.get("products") else {"product", "products"}
        idle |= set() if roles.has_plants or is_chain else {"ships_direct"}
        for table in (table for places in self._places.values() for table in places.tables):
            table.found = {name: at for name, at in table.found.items() if name not in idle}
            named = table.named_columns().get("product", ())[:1] if "product" in idle else ()
            for column in (at for at in named if roles.has_plants and at in table.unread()):
                table.warn(
                    f": {table.titles[column]!r} is not read, so all goods are alike. If it names "
                    "products, add ",
                    table.choosing("product", table.reference(column)),
                    ". ",
                    ignoring(f"{table.role}.{table.reference(column)}"),
                )

    def _read_relations(self, customers: Places, sites: Places) -> None:
        """What joins the sites to periods, to products, to each other and to the customers."""
        roles, fields = self.roles, self._fields
        assert customers.demand is not None
        products = customers.demand.products
        assign_by_ids(roles, self._assigner.tied, customers, sites, products)
        fields |= read_site_periods(sites, fields["periods"])
        if products:
            with self.findings.collecting():
                fields |= read_site_products(sites, roles, products)
        self._read_lanes(customers, sites)

    def _needs_coordinates(self) -> bool:
        """Whether something other than the lanes' prices goes by distance."""
        measured = [[*fields_of(type(rule)).values()] for rule in self._rules]
        measured += [[each for name, each in all_settings().items() if name in self._settings]]
        by_road = any(measure_of(each) == KM for own in measured for each in own)
        around = any(
            measure_of(column) == KM and any(column.name in row for row in rows.values())
            for layout, rows in self._model_rows.items()
            for column in layout.columns
        )
        proposing = bool(self._settings.keys() & NEW_SITES)
        return around or proposing or (by_road and self._fields.get("distances") is None)

    @staticmethod
    def _by_line(places: Places, values: Sequence[Any]) -> Any:
        return [values[at] for at in places.demand.customer.tolist()] if places.demand else values

    def _problem(self) -> Problem:
        for role, places in self._places.items():
            labels = read_labels(places, self.unread.columns)
            self._fields |= {
                f"{role[:-1]}_labels": {n: self._by_line(places, own) for n, own in labels.items()},
                f"{role[:-1]}_coordinates": np.array(
                    self._by_line(places, list(places.coordinates))
                ),
            }
        self._fields["site_ids"] = self._places["sites"].ids.ids
        self._fields["geographic"] = any(each.geographic for each in self._places.values())
        notes = sorted(self.findings.notes, key=lambda note: not note.startswith("Read "))
        with naming(self.source.place):
            self._fields["rules"] = self._rules
            general = {name: value for name, value in self._settings.items() if "@" not in name}
            self._fields |= general_fields(general, tuple(self._rules))
            self._fields["extras"] = self._fields.get("extras", {}) | self._extras
            problem = Problem(**self._fields, notes=notes, warnings=self.findings.doubts)
        extras = {each.name: each.read(problem, rows) for each, rows in self._model_rows.items()}
        with naming(self.source.place):
            return problem.replace(extras={**problem.extras, **extras}) if extras else problem

    def _read_settings(self) -> None:
        stated: dict[str, Any] = {}
        with self.findings.collecting():
            if (table := self.roles.open("settings")) is not None:
                stated = read_settings(table)
                self._units = {each.name: (each, unit) for each, _, unit in table.other_units}
        rules, given = (PRIMARY, BACKUP, TRANSFER, SUPPLY), self.options.settings
        merged = {**stated, **given}
        self._settings = {n: v for n, v in merged.items() if not any(n in rule for rule in rules)}
        for rule in rules:
            self._settings |= overridden(stated, given, rule)
        if self._asks_only_for_distance():
            self._settings[PRIMARY.rate] = 1.0
            self.findings.note("No rate is given, so each cost is demand times distance.")
        self.roles.options = evolve(self.options, settings=self._settings)
        self._fields["model"] = self._settings.get("model") or self._implied_model()

    def _asks_only_for_distance(self) -> bool:
        """Where proposed sites are free and lanes are all that costs, every rate gives one plan."""
        is_greenfield = self._settings.keys() & NEW_SITES and not self.roles.has("sites")
        prices = [v for name, v in self._settings.items() if "cost" in name and v]
        return bool(is_greenfield) and self._settings.get("fixed_cost") == 0 and not prices

    def _implied_model(self) -> str:
        """One whose own table has rows, or else the first that has a use for links, if given."""
        own = self.roles.of_models.items()
        fits = [owner for role, (owner, _) in own if self._any_filled([role])][-1:]
        if self._speaks_of_links():
            fits += [m for m in lookup.all_models() if "links" in {*m.takes} - {*m.ignores}]
        return fits[0].name if fits else str(fields(Problem).model.default)

    def _any_filled(self, roles: Collection[str]) -> bool:
        return any(len(self.roles.grid(r).top_rows()) > 1 for r in roles if self.roles.has(r))

    def _speaks_of_links(self) -> bool:
        return self._any_filled(_LINK_ROLES) or any(name in self._settings for name in TRANSFER)

    def _read_lanes(self, customers: Places, sites: Places) -> None:
        lanes = LaneReader(
            customers=customers,
            sites=sites,
            roles=self.roles,
            products=self._fields["products"],
            ships_direct=self._fields.get("ships_direct", False),
        )
        with self.findings.collecting():
            by_product = lanes.listed()
            is_listed = any(each.matrices for each in by_product.values())
            if PRIMARY.rate in self._settings and not is_listed:  # towns lie some km apart
                customers.place_by_name(sites)
                sites.place_by_name(customers)
                self.roles.length = self.roles.length or customers.length or sites.length
            self._convert_lengths(self._units.keys() - {*TRANSFER, *SUPPLY}, self.roles.length)
            self._fields |= lanes.service(by_product)
        if self.roles.has_plants:
            with self.findings.collecting():
                by_product, length = lanes.listed_supply()
                self._convert_lengths(self._units.keys() & set(SUPPLY), length)
                self._fields["supply"] = lanes.supply(by_product)
                self._require_supply(sites)
        elif self.roles.has("supply") or any(name in self._settings for name in SUPPLY):
            self.findings.warn(
                "Supply lanes play no part, as no site is a plant. Add a plants table (",
                Remedy("tables", "plants", blank="SHEET_OR_FILE"),
                "), or a column role among the sites.",
            )
        model = lookup.find("models", self._fields["model"])
        if "links" in model.takes:
            with self.findings.collecting():
                listed, length = lanes.listed_transfers()
                self._convert_lengths(self._units.keys() & set(TRANSFER), length)
                self._fields["transfer"] = lanes.transfer(listed)
            self._fields["links"] = lanes.links()
        elif self._speaks_of_links():
            self.findings.warn(f"The {model.name} model leaves out the links and transfers.")

    def _require_supply(self, sites: Places) -> None:
        unpriced = [each.id for each in self._fields["products"] if each.supply is None]
        if self._fields["supply"] is not None or set(sites.roles) == {PLANT}:
            return
        if unpriced and len(unpriced) < len(self._fields["products"]):
            said = f"No supply lane is priced for {some(unpriced)}, so no depot receives it. Add "
            self.findings.warn(said, _SUPPLY_RATE, ", or its rows in the supply table.")
        elif unpriced or not self._fields["products"]:
            self.findings.needed[SUPPLY.rate] = "the cost of moving one unit one km from a plant"
            table, _ = sites.row_of(sites.roles.index(PLANT))
            own = f"sites.{table.reference(table.found['role'])}" if "role" in table else ""
            raise InputError(
                table.grid.place,
                ": there are plants, but nothing says what it costs to move goods from them. Add ",
                _SUPPLY_RATE,
                ", or a supply table with the columns from, to and cost (",
                Remedy("tables", "supply", blank="SHEET_OR_FILE"),
                "). If the plants are just depots, add " if own else "). To do without them, add ",
                Remedy("ignore", value=own or table.grid.sheet),
                ".",
            )

    def _convert_lengths(self, names: set[str], length: str) -> None:
        """A setting by the mile, where distances are in km. Its scale is already applied."""
        for name in sorted(names & self._settings.keys() - self.options.settings.keys()):
            declared, unit = self._units[name]
            if (factor := factor_of(declared, unit, length) / factor_of(declared, unit)) != 1:
                self._settings[name] = times(self._settings[name], factor)
                self.findings.note(
                    f"Converted {name} to {self._settings[name]:g}, by the {length}."
                )

    def _read_model_rows(self) -> None:
        model = lookup.find("models", self._fields["model"])
        own = {layout.name: layout for layout in model.tables}
        for role in self.roles.of_models:
            with self.findings.collecting():
                if role not in own and self._any_filled([role]):
                    self.findings.warn(f"The {model.name} model leaves out the {role}.")
                elif role not in own and self.roles.has(role):
                    self.findings.warn(self.roles.emptiness(role))
                elif role in own and (table := self.roles.open(role)) is not None:
                    self._model_rows[own[role]] = read_model_rows(table, own[role])

    def _no_lane_costs(self, products: list[str]) -> Message:
        self.findings.needed["cost_per_distance"] = "the cost of moving one unit one km or mile"
        tables = (
            Remedy("tables", r, n) for r in ("costs", "distances") for n in self.unread.sheets
        )
        offered = set(tables)
        doubts = filter(None, self.unread.sheets.values())
        likely = [doubt for doubt in doubts if offered.intersection(doubt.remedies)][:1]
        return Message(
            self.source.place,
            ": nothing says what lanes cost",
            f" for {some(products)}. " if products else ". ",
            *(Message(doubt, " Or else give") for doubt in likely),
            "" if likely else "Give",
            " cost_per_distance in a settings table or with ",
            Remedy("settings", "cost_per_distance", blank="RATE"),
            ", or add a costs table (",
            Remedy("tables", "costs", blank="SHEET_OR_FILE"),
            ").",
        )


def _demand_fields(demand: Demand, roles: Roles) -> dict[str, Any]:
    """The products and the periods, and each line's demand in units of size."""
    products, periods = read_products(roles, demand.products), read_periods(roles, demand)
    size = np.array([each.size for each in products] or [1.0])[demand.product]
    return {
        "products": products,
        "periods": periods,
        "product": demand.product,
        "demand": demand.units * size,
        "demand_in": demand.later * size[:, None] if demand.periods else np.nan,
    }
