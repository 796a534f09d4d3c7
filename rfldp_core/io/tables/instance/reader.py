"""Reading an instance from its tables."""

import math
from collections.abc import Collection
from typing import Any

from attrs import evolve, fields

from rfldp_core.domain import lookup
from rfldp_core.domain.errors import Message, Remedy, naming
from rfldp_core.domain.fields import Field
from rfldp_core.domain.lanes import BACKUP, PRIMARY, TRANSFER, overridden
from rfldp_core.domain.model import ModelTable
from rfldp_core.domain.problem import Problem
from rfldp_core.domain.rule import Rule
from rfldp_core.domain.schema import own_fields
from rfldp_core.io.tables.cells.findings import Findings, check_options
from rfldp_core.io.tables.cells.units import Unit, factor_of, times
from rfldp_core.io.tables.instance.ids import warn_of_gaps
from rfldp_core.io.tables.instance.lanes import LaneReader
from rfldp_core.io.tables.instance.places import (
    Places,
    read_column,
    read_labels,
    read_places,
    shared_fields,
)
from rfldp_core.io.tables.instance.roles import Roles
from rfldp_core.io.tables.instance.rules import read_model_rows, read_rules
from rfldp_core.io.tables.instance.settings import read_settings
from rfldp_core.io.tables.instance.sites import read_site_fields
from rfldp_core.io.tables.instance.unit_checks import check_units
from rfldp_core.io.tables.instance.unread import Unread, judge_unread, refuse_idle_ignores
from rfldp_core.io.tables.sources.source import Source
from rfldp_core.protocols import ReadOptions
from rfldp_core.what_ifs.settings import describe_settings, general_fields

_LINK_ROLES = ("links", "link_lanes", "transfers")


class InstanceReader:
    """Goes on past each fault as far as it can, so that the user hears of them all at once.

    Afterwards, whether it failed or not, its attributes say how things were understood.
    """

    def __init__(self, source: Source, options: ReadOptions) -> None:
        self.source, self.options, self.findings = source, options, Findings(quiet=True)
        self.roles = Roles(source, options, self.findings)
        self.unread = Unread({}, {})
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
        tables = list(roles.tables.values())
        ids = {role: places.ids for role, places in self._places.items()}
        warn_of_gaps([(each.table, join) for each in self._places.values() for join in each.joins])
        self.unread = judge_unread(roles, tables, ids, findings)
        self._fields = check_units(tables, roles.length, findings) | self._fields
        if self._fields.get("primary", True) is None:
            findings.fault(self._no_lane_costs())
        findings.raise_faults()
        refuse_idle_ignores(roles, tables, self.options.ignore)
        if self.options.settings:
            findings.note(describe_settings(self.options.settings))
        return self._problem()

    def _read_tables(self) -> None:
        findings, roles, places = self.findings, self.roles, self._places
        roles.assign()
        used = ("customers", "sites", *roles.sheets)
        check_options(self.options, {role: roles.fields[role] for role in used})
        self._read_settings()
        model = lookup.find("models", self._fields["model"])
        roles.add_columns_of([model])
        for role in sorted(("customers", "sites"), key=lambda role: not roles.has(role)):
            with findings.collecting():
                places[role] = read_places(role, roles, next(iter(places.values()), None))
        if "sites" in places:
            with findings.collecting():
                demand = places["customers"].demand if "customers" in places else None
                of_sites, rules = read_site_fields(places["sites"], roles, demand)
                self._fields |= of_sites
                self._rules += rules
        for each in (each for each in own_fields(model).values() if each.table in places):
            values = read_column(places[each.table].table, each)
            self._extras[each.name] = [None if value == math.inf else value for value in values]
        if len(places) == 2:
            with findings.collecting():
                self._fields |= shared_fields(places["customers"], places["sites"])
                self._read_lanes(places["customers"], places["sites"])
        with findings.collecting():
            if (table := roles.open("rules")) is not None:
                self._rules += read_rules(table)
        self._read_model_rows()

    def _problem(self) -> Problem:
        for role, places in self._places.items():
            kept = [c for c, each in self.unread.columns[role].items() if each.kind == "label"]
            self._fields[f"{role[:-1]}_labels"] = read_labels(places.table, kept)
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
        rules, given = (PRIMARY, BACKUP, TRANSFER), self.options.settings
        merged = {**stated, **given}
        self._settings = {n: v for n, v in merged.items() if not any(n in rule for rule in rules)}
        for rule in rules:
            self._settings |= overridden(stated, given, rule)
        self.roles.options = evolve(self.options, settings=self._settings)
        self._fields["model"] = self._settings.get("model") or self._implied_model()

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
        lanes = LaneReader(customers=customers, sites=sites, roles=self.roles)
        with self.findings.collecting():
            listed = lanes.listed()
            self._convert_lengths(self._units.keys() - set(TRANSFER), self.roles.length)
            self._fields |= lanes.service(listed)
        model = lookup.find("models", self._fields["model"])
        if "links" in model.takes:
            with self.findings.collecting():
                listed, length = lanes.listed_transfers()
                self._convert_lengths(self._units.keys() & set(TRANSFER), length)
                self._fields["transfer"] = lanes.transfer(listed)
            self._fields["links"] = lanes.links()
        elif self._speaks_of_links():
            self.findings.warn(f"The {model.name} model leaves out the links and transfers.")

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

    def _no_lane_costs(self) -> Message:
        self.findings.needed["cost_per_distance"] = "the cost of moving one unit one km or mile"
        unread = [doubt for doubt in self.unread.sheets.values() if doubt]
        return Message(
            self.source.place,
            ": nothing says what lanes cost. Give cost_per_distance in a settings table or with ",
            Remedy("settings", "cost_per_distance", blank="RATE"),
            ", or add a costs table (",
            Remedy("tables", "costs", blank="SHEET_OR_FILE"),
            ").",
            *(" " + doubt for doubt in unread[:3]),
        )
