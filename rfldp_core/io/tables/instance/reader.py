"""Reading an instance from its tables."""

from collections.abc import Collection
from typing import Any

from rfldp_core.domain import lookup
from rfldp_core.domain.errors import InputError
from rfldp_core.domain.lane_terms import BACKUP, PRIMARY, TRANSFER, overridden
from rfldp_core.domain.limits import check_size
from rfldp_core.domain.model_tables import ModelTable
from rfldp_core.domain.problem import Problem
from rfldp_core.domain.settings import describe_settings, general_fields
from rfldp_core.io.files import naming
from rfldp_core.io.tables.cells import spelling
from rfldp_core.io.tables.cells.findings import Findings
from rfldp_core.io.tables.cells.read_flags import check_options
from rfldp_core.io.tables.cells.references import read_optional_references
from rfldp_core.io.tables.cells.table import Table
from rfldp_core.io.tables.instance.labels import read_labels
from rfldp_core.io.tables.instance.lanes import LaneReader, totals_row_of
from rfldp_core.io.tables.instance.matrices import sample_of_labels
from rfldp_core.io.tables.instance.model_fields import read_model_rows
from rfldp_core.io.tables.instance.places import Places, read_demand, read_places, read_site_fields
from rfldp_core.io.tables.instance.roles import Roles
from rfldp_core.io.tables.instance.rules import read_rules
from rfldp_core.io.tables.instance.settings import read_settings
from rfldp_core.io.tables.sources.source import Source
from rfldp_core.protocols import ReadOptions

_LINK_ROLES = ("links", "link_lanes", "transfers")


def read_tables(source: Source, options: ReadOptions) -> Problem:
    return _InstanceReader(source, options).read()


class _InstanceReader:
    """Goes on past each fault as far as it can, so that the user hears of them all at once."""

    def __init__(self, source: Source, options: ReadOptions) -> None:
        self.source, self.options, self.findings = source, options, Findings()
        if source.find("assignments") and source.find("summary") and not source.find("customers"):
            raise InputError(f"{source.place}: it holds a plan; give the instance here.")
        self.known = Roles()
        self.roles = source.cast(options.tables, self.known.added, self.known.columns)
        self.unused = [name for name in source.names if name not in self.roles.values()]
        check_options(options, {role: self.known.columns[role] for role in self.roles})
        self.settings: dict[str, Any] = {}
        self.fields: dict[str, Any] = {"name": source.name}

    def read(self) -> Problem:
        findings = self.findings
        self._read_settings()
        places = {}
        for role in ("customers", "sites"):
            with findings.collecting():
                places[role] = self._read_places(role)
        with findings.collecting():
            if "customers" in places:
                self.fields["demand"] = read_demand(places["customers"].table)
        with findings.collecting():
            if "sites" in places:
                self.fields |= read_site_fields(
                    places["sites"], self._open("levels"), self.settings
                )
        if len(places) == 2:
            with findings.collecting():
                self._join(**places)
                self._read_lanes(**places)
        rules = []
        with findings.collecting():
            if (table := self._open("rules")) is not None and len(table):
                rules = read_rules(table)
        model_rows = self._read_model_rows()
        findings.raise_faults()
        if self.unused:
            findings.note(f"Not read: {', '.join(self.unused)}.")
        if self.options.settings:
            findings.note(describe_settings(self.options.settings))
        notes = sorted(findings.notes, key=lambda note: not note.startswith("Read "))
        with naming(self.source.place):
            general = general_fields(self.settings, tuple(rules))
            problem = Problem(**self.fields | {"rules": rules} | general, notes=notes)
        extras = {layout.name: layout.read(problem, rows) for layout, rows in model_rows.items()}
        with naming(self.source.place):
            return problem.replace(extras=extras) if extras else problem

    def _open(self, role: str, labels: Collection[str] = ()) -> Table | None:
        if role not in self.roles:
            return None
        grid = self.source.grid(self.roles[role])
        if role not in ("customers", "sites") and not grid.top_rows():
            return None
        return Table(role, grid, self.known.columns[role], self.options, self.findings, labels)

    def _read_settings(self) -> None:
        stated: dict[str, Any] = {}
        with self.findings.collecting():
            if (table := self._open("settings")) is not None:
                stated = read_settings(table)
        rules = (PRIMARY, BACKUP, TRANSFER)
        settings = {**stated, **self.options.settings}
        self.settings = {n: v for n, v in settings.items() if not any(n in rule for rule in rules)}
        for rule in rules:
            self.settings |= overridden(stated, self.options.settings, rule)
        model = "link" if self._speaks_of_links() else "facility"
        for role in self.known.of_models.keys() & self.roles.keys():
            if len(self.source.grid(self.roles[role]).top_rows()) > 1:
                model = self.known.of_models[role][0].name
        self.fields["model"] = self.settings.get("model") or model

    def _speaks_of_links(self) -> bool:
        grids = (self.source.grid(self.roles[role]) for role in _LINK_ROLES if role in self.roles)
        filled = any(len(grid.top_rows()) > 1 for grid in grids)
        return filled or any(name in self.settings for name in TRANSFER)

    def _read_places(self, role: str) -> Places:
        mentioned: set[str] = set()
        for lanes in {"costs", "distances"} & self.roles.keys():
            with self.findings.collecting():
                mentioned |= sample_of_labels(self.source.grid(self.roles[lanes]))
        grid = self.source.grid(self.roles[role])
        table = Table(role, grid, self.known.columns[role], self.options, self.findings)
        return read_places(table, mentioned, totals_row_of(self.settings))

    def _join(self, customers: Places, sites: Places) -> None:
        with naming(self.source.place):
            check_size(len(customers.ids), len(sites.ids))
        if customers.located and sites.located and customers.geographic != sites.geographic:
            raise InputError(
                f"{self.source.place}: one of the customers and sites tables has lat and lon, and "
                "the other x and y; use one kind only."
            )
        geographic = customers.geographic or sites.geographic
        if self.options.west_positive and not geographic:
            raise InputError("--west-positive needs lat and lon columns; leave it out.")
        shared = self.roles["customers"] == self.roles["sites"]
        customers.table.describe(sites.table.found.values() if shared else ())
        sites.table.describe(customers.table.found.values() if shared else ())
        self.fields |= {
            "customer_ids": customers.ids.ids,
            "customer_coordinates": customers.coordinates,
            "site_ids": sites.ids.ids,
            "site_coordinates": sites.coordinates,
            "geographic": geographic,
            "split": customers.table.numbers("split", spelling.FLAG),
            "current_site": read_optional_references(customers.table, "current_site", sites.ids),
            "customer_labels": read_labels(customers.table, customers.table.found.values()),
            "site_labels": read_labels(sites.table, sites.table.found.values()),
        }

    def _read_lanes(self, customers: Places, sites: Places) -> None:
        lanes = LaneReader(
            customers=customers,
            sites=sites,
            settings=self.settings,
            findings=self.findings,
            open_table=self._open,
        )
        with self.findings.collecting():
            self.fields |= lanes.service()
            if self.fields["primary"] is None:
                unread = f" Not read: {', '.join(self.unused)}." if self.unused else ""
                raise InputError(
                    f"{self.source.place}: nothing says what lanes cost. Give cost_per_distance in "
                    "a settings table or with --set cost_per_distance=RATE, or add a costs table "
                    f"(--table costs=SHEET_OR_FILE).{unread}"
                )
        model = lookup.find("models", self.fields["model"])
        if "links" in model.takes:
            with self.findings.collecting():
                self.fields["transfer"] = lanes.transfer()
            self.fields["links"] = lanes.links()
        elif self._speaks_of_links():
            self.findings.warn(f"The {model.name} model leaves out the links and transfers.")

    def _read_model_rows(self) -> dict[ModelTable, dict[str, dict[str, Any]]]:
        rows = {}
        own = {layout.name: layout for layout in lookup.find("models", self.fields["model"]).tables}
        for role in self.known.of_models:
            with self.findings.collecting():
                if (table := self._open(role)) is not None and role in own:
                    rows[own[role]] = read_model_rows(table, own[role])
                elif table is not None and len(table):
                    self.findings.warn(f"The {self.fields['model']} model leaves out the {role}.")
        return rows
