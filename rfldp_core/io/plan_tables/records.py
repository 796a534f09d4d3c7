"""A plan's tables as the records that a JSON file holds, with every fault at its cell."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from rfldp_core.domain.arrays import Ints
from rfldp_core.domain.errors import naming
from rfldp_core.domain.plan import NONE
from rfldp_core.domain.problem import Problem
from rfldp_core.io.plan_tables.layout import from_json_cells, not_served
from rfldp_core.io.plan_tables.source import ResultTables
from rfldp_core.io.tables.cells import spelling
from rfldp_core.io.tables.cells.grid import as_text, is_blank
from rfldp_core.io.tables.cells.names import key
from rfldp_core.io.tables.cells.references import Ids, read_optional_references, read_references
from rfldp_core.io.tables.cells.table import Table

_Records = list[dict[str, Any]]
_AMOUNT = spelling.Kind(least=-1e100, most=1e100, expected="a number")


class PlanRecords:
    def __init__(self, tables: ResultTables, problem: Problem) -> None:
        self._tables, self._problem = tables, problem
        self._sites = Ids("site", problem.site_ids)
        self._customers = Ids("customer", problem.customer_ids)

    def of_sites(self) -> _Records:
        return list(self._read({"sites": self._open_sites}, {})["sites"])

    def of_plan(self) -> dict[str, Any]:
        records = self._read(
            {"assignments": self._assignments, "sites": self._open_sites},
            {"transfers": self._transfers, "responses": self._responses, "extras": _extras},
        )
        extras: dict[str, Any] = records.pop("extras", {})
        return extras | records

    def _read(
        self,
        required: dict[str, Callable[[Table], Any]],
        optional: dict[str, Callable[[Table], Any]],
    ) -> dict[str, Any]:
        tables, records = self._tables, dict[str, Any]()
        for role, reader in (required | optional).items():
            table = tables.required(role) if role in required else tables.optional(role)
            with tables.findings.collecting():
                records |= {} if table is None else {role: reader(table)}
        tables.findings.raise_faults()
        return records

    def _open_sites(self, table: Table) -> _Records:
        table.require("id", "type")
        (sites,) = read_references(table, {"id": self._sites})
        levels = table.numbers("level", spelling.LEVEL)
        records = []
        for position, kind in enumerate(map(key, table.cells("type"))):
            site, level = sites[position], levels[position]
            if kind not in ("reliable", "unreliable", "closed"):
                table.fault(position, "type", "give reliable, unreliable or closed")
            several = np.isfinite(self._problem.level_cost[site]).sum() > 1
            if kind == "unreliable" and math.isnan(level) and several:
                table.fault(position, "level", "the site has several levels, so give one, from 1")
            level = 1 if math.isnan(level) else int(level)
            if kind != "closed":
                records.append({"id": self._sites.ids[site], "type": kind, "level": level})
        return records

    def _assignments(self, table: Table) -> _Records:
        problem, rows = self._problem, self._service(table)
        links = Ids("link", [link.id for link in problem.links])
        for column, ids in (("backup", self._sites), ("link", links)):
            found = read_optional_references(table, column, ids)
            for row, at in zip(rows, found.tolist(), strict=True):
                row |= {} if at == NONE else {column: ids.ids[at]}
            if column == "backup":
                self._doubt_names(table, column, found)
            if column in problem.definition.plan_fields and column not in table and len(ids):
                table.findings.warn(
                    f"{table.grid.place} has no column {column}, so no customer has a {column}."
                )
        may_lose = problem.lost_demand_cost is not None
        return [row for row in rows if row["share"] and (may_lose or row["site"] is not None)]

    def _responses(self, table: Table) -> _Records:
        table.require("event")
        rows, by_event = self._service(table), dict[str, _Records]()
        for position, (event, row) in enumerate(zip(table.texts("event"), rows, strict=True)):
            if not event:
                table.fault(position, "event", "name the event, on each of its rows")
            by_event.setdefault(event, []).extend([row] if row["share"] else [])
        return [{"event": event, "assignments": rows} for event, rows in by_event.items()]

    def _service(self, table: Table) -> _Records:
        """The customer, site and share of each row."""
        table.require("customer", "site")
        (customers,) = read_references(table, {"customer": self._customers})
        cells, nobody = table.cells("site"), not_served(self._problem)
        sites = self._sites.positions(cells)
        for position in np.flatnonzero(sites == NONE).tolist():
            if not is_blank(cell := cells[position]) and not (nobody and key(cell) == key(nobody)):
                table.fault(position, "site", self._sites.remedy(cell))
        self._doubt_names(table, "site", sites)
        shares = np.nan_to_num(table.numbers("share", spelling.SHARE), nan=1.0).tolist()
        site_ids = [*self._sites.ids, None]  # NONE picks the last
        return [
            {"customer": self._customers.ids[customer], "site": site_ids[site], "share": share}
            for customer, site, share in zip(customers, sites, shares, strict=True)
        ]

    def _transfers(self, table: Table) -> _Records:
        table.require("from", "to", "amount")
        sources, targets = read_references(table, {"from": self._sites, "to": self._sites})
        amounts, ids = table.numbers("amount", _AMOUNT), self._sites.ids
        for position in np.flatnonzero(np.isnan(amounts)):
            table.fault(position, "amount", "give an amount, or delete the row")
        return [
            {"from": ids[source], "to": ids[target], "amount": amount}
            for source, target, amount in zip(sources, targets, amounts.tolist(), strict=True)
        ]

    def _doubt_names(self, table: Table, column: str, sites: Ints) -> None:
        """A planner may have changed the name beside an id, and not the id."""
        names = [as_text(name) for name in self._problem.site_labels.get("name", ())]
        beside = [at for at, title in enumerate(table.titles) if key(title) == f"{column}name"]
        if not names or not beside or beside[0] == table.found.get(column):
            return
        known, own = set(names) - {""}, [*names, ""]
        for position, name in enumerate(table.texts(beside[0])):
            if name in known and name != own[sites[position]]:
                table.findings.warn(
                    f"{table.place(table.rows[position], beside[0])}: {name!r} is not the name of "
                    f"the row's {column}. Only the column {column} counts, here and below."
                )
                return


def _extras(table: Table) -> dict[str, Any]:
    table.require("key", "value")
    cells: dict[str, list[Any]] = {}
    for name, cell in zip(table.texts("key"), table.cells("value"), strict=True):
        cells.setdefault(name, []).append(cell)
    with naming(table.grid.place):
        return {name: from_json_cells(parts, name) for name, parts in cells.items()}
