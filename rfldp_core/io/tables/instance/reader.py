"""Reading an instance from its tables."""

from collections.abc import Collection
from typing import Any

import numpy as np

from rfldp_core.domain.errors import InputError
from rfldp_core.domain.lane_terms import BACKUP, PRIMARY, TRANSFER, overridden
from rfldp_core.domain.limits import check_size
from rfldp_core.domain.problem import Problem
from rfldp_core.domain.what_if import describe_settings, general_fields
from rfldp_core.io.files import naming
from rfldp_core.io.tables.cells.findings import Findings
from rfldp_core.io.tables.cells.names import COLUMNS
from rfldp_core.io.tables.cells.read_flags import check_options
from rfldp_core.io.tables.cells.table import Table
from rfldp_core.io.tables.instance.lanes import LaneReader, totals_row_of
from rfldp_core.io.tables.instance.matrices import sample_of_labels
from rfldp_core.io.tables.instance.places import Places, read_demand, read_places, read_site_fields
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
        self.roles = source.cast(options.tables)
        self.unused = [name for name in source.names if name not in self.roles.values()]
        check_options(options, list(self.roles))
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
        findings.raise_faults()
        if self.unused:
            findings.note(f"Not read: {', '.join(self.unused)}.")
        if self.options.settings:
            findings.note(describe_settings(self.options.settings))
        notes = sorted(findings.notes, key=lambda note: not note.startswith("Read "))
        with naming(self.source.place):
            return Problem(**self.fields, notes=notes)

    def _open(self, role: str, labels: Collection[str] = ()) -> Table | None:
        if role not in self.roles:
            return None
        grid = self.source.grid(self.roles[role])
        if role not in ("customers", "sites") and not grid.top_rows():
            return None
        return Table(role, grid, COLUMNS[role], self.options, self.findings, labels)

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
        self.fields |= {"model": model} | general_fields(self.settings)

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
        table = Table(role, grid, COLUMNS[role], self.options, self.findings)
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
        if self.fields["model"] == "link":
            self._require_finite_levels(sites.table)
            with self.findings.collecting():
                self.fields["transfer"] = lanes.transfer()
            self.fields["links"] = lanes.links()
        elif self._speaks_of_links():
            self.findings.warn("The facility model leaves out the links and transfers.")

    def _require_finite_levels(self, sites: Table) -> None:
        unlimited = np.isinf(self.fields.get("level_capacity", [[]])).any(axis=1)
        for position in np.flatnonzero(unlimited):
            sites.fault(
                position, "capacity", "in the link model each level needs a finite capacity"
            )
