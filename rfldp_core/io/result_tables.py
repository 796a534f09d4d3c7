"""Reading a result from its tables, which a planner may have edited."""

import contextlib
import json
import math
import re
import typing
import warnings
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, cast

import attrs
import numpy as np

from rfldp_core.domain.arrays import Ints
from rfldp_core.domain.errors import InputError, InputWarning, naming, show
from rfldp_core.domain.limits import OPTIMAL_GAP
from rfldp_core.domain.plan import NONE
from rfldp_core.domain.problem import Problem
from rfldp_core.io.documents import VERSION, Node
from rfldp_core.io.stored_result import StoredResult, parse_what_ifs, recalled
from rfldp_core.io.tables.cells import spelling
from rfldp_core.io.tables.cells.findings import Findings
from rfldp_core.io.tables.cells.grid import Cell, as_text, is_blank
from rfldp_core.io.tables.cells.names import PLAN_COLUMNS, Vocabulary, key
from rfldp_core.io.tables.cells.records import Ids, read_optional_references, read_references
from rfldp_core.io.tables.cells.table import Table
from rfldp_core.io.tables.sources.source import Source
from rfldp_core.protocols import ReadOptions
from rfldp_core.result import Result, StopReason
from rfldp_core.table import LONGEST_CELL
from rfldp_core.what_ifs.record import WhatIf

_EVENT, _PRODUCT = {"event": ("event",)}, {"product": ("product",)}
_ASSIGNMENTS = {**PLAN_COLUMNS["assignments"], **_PRODUCT, "share": ("share", "fraction")}
_SHIPMENTS = {**PLAN_COLUMNS["transfers"], **_PRODUCT}
_PARTS: Mapping[str, Vocabulary] = {
    "sites": PLAN_COLUMNS["sites"],
    "assignments": _ASSIGNMENTS,
    "transfers": PLAN_COLUMNS["transfers"],
    "shipments": _SHIPMENTS,
    "responses": _EVENT | {n: _ASSIGNMENTS[n] for n in ("customer", "product", "site", "share")},
    "response_shipments": _EVENT | _SHIPMENTS,
    "extras": PLAN_COLUMNS["summary"],
}
LAYOUT: Mapping[str, Vocabulary] = {
    "summary": PLAN_COLUMNS["summary"],
    **{role: {**columns, "period": ("period",)} for role, columns in _PARTS.items()},
}
_TYPES = {
    **dict.fromkeys(("hardened", "reliable"), "reliable"),
    **dict.fromkeys(("standard", "unreliable"), "unreliable"),
    "closed": "closed",
}
"""What a planner may write in a site's type, and what JSON calls it."""
PLAN_KEYS = frozenset(
    name for vocabulary in LAYOUT.values() for names in vocabulary.values() for name in names
)
_ONE_OF_THEM = re.compile(rf"(.*-|)({'|'.join(LAYOUT)})\.(csv|tsv|txt)", re.IGNORECASE)
_ANY_NUMBER = spelling.Kind(least=-1e100, most=1e100)
_SHOWN_TO = 0.00501  # the lower bound's cell shows cents
_Records = list[dict[str, Any]]
_AMOUNT = spelling.Kind(least=-1e100, most=1e100, expected="a number")


def not_served(problem: Problem) -> str | None:
    """What stands for no site. An empty cell always does."""
    return None if "notserved" in map(key, problem.site_ids) else "not served"


def json_cells(value: Any) -> list[str]:
    """A value as JSON, over as many cells as it needs, none of which ends in a space."""
    text = json.dumps(value, separators=(",", ":"))
    cells = (text[start : start + LONGEST_CELL] for start in range(0, len(text), LONGEST_CELL))
    return [re.sub(r"\A | \Z", r"\\u0020", cell) for cell in cells]


def from_json_cells(cells: Iterable[Cell], name: str) -> Any:
    text = "".join(map(as_text, cells))
    try:
        return json.loads(text.lower() if text in ("TRUE", "FALSE") else text)
    except (ValueError, RecursionError):
        raise InputError(f"{name} is {show(text)}; give valid JSON, as rfldp wrote it.") from None


class ResultTables:
    """In a workbook or a folder, or beside one CSV file of them.

    LibreOffice saves the sheets of plan.xlsx as plan-sites.csv and so on, perhaps among others.
    """

    def __init__(self, path: Path, options: ReadOptions) -> None:
        if not path.exists():
            raise InputError(f"{path}: there is no such file or folder; check the path.")
        self.path, self.findings, self._options = path, Findings(), options
        named = None if path.is_dir() else _ONE_OF_THEM.fullmatch(path.name)
        self._source = Source.of_path(path.parent if named else path, options.encoding)
        found = filter(None, map(_ONE_OF_THEM.fullmatch, self._source.names))
        plans = [named] if named else [each for each in found if each[2].lower() == "assignments"]
        if len(plans) > 1 and all(each[1] for each in plans):
            raise InputError(
                f"{path}: it holds several plans; give one file of the one that you mean, "
                f"such as {path / plans[0][0]}."
            )
        self._prefix = min((each[1] for each in plans), default="")

    def optional(self, role: str) -> Table | None:
        name = self._source.find(self._prefix + role)
        if name is None or not (grid := self._source.grid(name)).top_rows():
            return None
        return Table(role, grid, LAYOUT[role], self._options, self.findings)

    def required(self, role: str) -> Table:
        if (table := self.optional(role)) is None:
            raise InputError(
                f"{self.path}: there is no {role} table; give a plan as rfldp "
                "writes it, with the tables sites and assignments."
            )
        return table


class Summary:
    def __init__(self, tables: ResultTables) -> None:
        self._path = tables.path
        self._cells: dict[str, list[Cell]] = {}
        try:
            if (table := tables.optional("summary")) is not None:
                table.require("key", "value")
                for label, cell in zip(table.cells("key"), table.cells("value"), strict=True):
                    self._cells.setdefault(key(label), []).append(cell)
        except InputError as error:
            lost = "the summary is left out, with its bound, what-ifs and warnings: "
            warnings.warn(InputWarning(lost, error), stacklevel=2)
        if (self.number("version") or 0) > VERSION:
            raise InputError(f"{self._path}: the file is from a newer rfldp; upgrade rfldp.")

    def __bool__(self) -> bool:
        return bool(self._cells)

    def texts(self, name: str) -> list[str]:
        return list(filter(None, map(as_text, self._cells.get(key(name), []))))

    def text(self, name: str) -> str:
        return next(iter(self.texts(name)), "")

    def number(self, name: str) -> float | None:
        """A number that rfldp wrote, perhaps with its point since saved as a comma."""
        with contextlib.suppress(spelling.Misspelt):
            value = spelling.parse(self._cells.get(key(name), [""])[0], _ANY_NUMBER, lambda m: m)
            return None if math.isnan(value) else value
        return None

    def bound(self) -> float | None:
        """To the last digit, unless its cell was changed by more than rounding."""
        shown = self.number("lower_bound")
        with contextlib.suppress(ValueError, OverflowError):
            exact = float.fromhex(self.text("exact_bound"))
            if shown is not None and math.isclose(exact, shown, abs_tol=_SHOWN_TO):
                return exact
        return shown

    def what_ifs(self) -> list[WhatIf]:
        cells = self.texts("what_ifs")
        with naming(self._path):
            return parse_what_ifs(from_json_cells(cells, "what_ifs")) if cells else []


class PlanRecords:
    def __init__(self, tables: ResultTables, problem: Problem) -> None:
        self._tables, self._problem = tables, problem
        self._sites = Ids("site", problem.site_ids)
        self._customers = Ids("customer", list(dict.fromkeys(problem.customer_ids)))
        self._products = Ids("product", [each.id for each in problem.products])
        self._periods = Ids("period", [each.id for each in problem.periods])

    def of_sites(self) -> _Records:
        """Those of a horizon's first period."""
        return list(self._read({"sites": self._open_sites}, {}, 0)["sites"])

    def of_plan(self) -> dict[str, Any]:
        if not len(self._periods):
            return self._of_period(0)
        return {
            "periods": [self._of_period(at) | {"id": id} for at, id in enumerate(self._periods.ids)]
        }

    def _of_period(self, period: int) -> dict[str, Any]:
        optional = {"transfers": self._transfers, "responses": self._responses, "extras": _extras}
        if "shipments" in self._problem.definition.plan_fields:
            optional |= {"shipments": self._shipments, "response_shipments": self._event_shipments}
        required = {"assignments": self._assignments, "sites": self._open_sites}
        records = self._read(required, optional, period)
        responses = {each["event"]: each for each in records.get("responses", [])}
        for event, rows in records.pop("response_shipments", {}).items():
            responses.setdefault(event, {"event": event, "assignments": []})["shipments"] = rows
        extras: dict[str, Any] = records.pop("extras", {})
        return extras | records | {"responses": list(responses.values())}

    def _read(
        self,
        required: Mapping[str, Callable[[Table], Any]],
        optional: Mapping[str, Callable[[Table], Any]],
        period: int,
    ) -> dict[str, Any]:
        tables, records = self._tables, dict[str, Any]()
        for role, reader in {**required, **optional}.items():
            table = tables.required(role) if role in required else tables.optional(role)
            with tables.findings.collecting():
                records |= {} if table is None else {role: reader(self._within(table, period))}
        tables.findings.raise_faults()
        return records

    def _within(self, table: Table, period: int) -> Table:
        """Without the rows of a horizon's other periods."""
        if len(self._periods):
            (periods,) = read_references(table, {"period": self._periods})
            table.drop(np.flatnonzero(periods != period))
        elif table.found.get("period") == 0 and len(set(table.texts("period"))) > 1:
            raise InputError(
                table.grid.place,
                " has several periods, and the instance has none; give the instance that this "
                "plan was made for.",
            )
        return table

    def _open_sites(self, table: Table) -> _Records:
        table.require("id", "type")
        (sites,) = read_references(table, {"id": self._sites})
        levels = table.numbers("level", spelling.LEVEL)
        records = []
        for position, word in enumerate(map(key, table.cells("type"))):
            site, level = sites[position], levels[position]
            offered = np.isfinite(self._problem.level_cost[site]).sum()
            kind = _TYPES.get(("standard" if offered else "hardened") if word == "open" else word)
            if kind is None:
                table.fault(position, "type", "give hardened, standard or closed")
            if kind == "unreliable" and math.isnan(level) and offered > 1:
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
        may_lose = np.isfinite(problem.unit_loss).any()
        return [row for row in rows if row["share"] and (may_lose or row["site"] is not None)]

    def _responses(self, table: Table) -> _Records:
        table.require("event")
        by_event = _by_event(table, self._service(table), "share")
        return [{"event": event, "assignments": rows} for event, rows in by_event.items()]

    def _event_shipments(self, table: Table) -> dict[str, _Records]:
        table.require("event")
        return _by_event(table, self._shipments(table), "amount")

    def _named(self, table: Table, columns: Mapping[Any, Ids]) -> _Records:
        """The id in each of these columns, for each row."""
        found = read_references(table, columns)
        return [
            {name: ids.ids[at] for (name, ids), at in zip(columns.items(), row, strict=True)}
            for row in zip(*found, strict=True)
        ]

    @property
    def _product_column(self) -> dict[str, Ids]:
        return {"product": self._products} if len(self._products) else {}

    def _service(self, table: Table) -> _Records:
        """The customer, product, site and share of each row."""
        table.require("customer", "site")
        lines = self._named(table, {"customer": self._customers, **self._product_column})
        cells, nobody = table.cells("site"), not_served(self._problem)
        sites = self._sites.positions(cells)
        for position in np.flatnonzero(sites == NONE).tolist():
            if not is_blank(cell := cells[position]) and not (nobody and key(cell) == key(nobody)):
                table.fault(position, "site", self._sites.remedy(cell))
        self._doubt_names(table, "site", sites)
        shares = np.nan_to_num(table.numbers("share", spelling.SHARE), nan=1.0).tolist()
        site_ids = [*self._sites.ids, None]  # NONE picks the last
        return [
            line | {"site": site_ids[site], "share": share}
            for line, site, share in zip(lines, sites, shares, strict=True)
        ]

    def _shipments(self, table: Table) -> _Records:
        return self._transfers(table, **self._product_column)

    def _transfers(self, table: Table, **more: Ids) -> _Records:
        table.require("from", "to", "amount")
        rows = self._named(table, {"from": self._sites, "to": self._sites, **more})
        amounts = table.numbers("amount", _AMOUNT)
        for position in np.flatnonzero(np.isnan(amounts)):
            table.fault(position, "amount", "give an amount, or delete the row")
        return [
            row | {"amount": amount} for row, amount in zip(rows, amounts.tolist(), strict=True)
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


def _by_event(table: Table, rows: _Records, size: str) -> dict[str, _Records]:
    """A row whose `size` is 0 only names its event."""
    by_event: dict[str, _Records] = {}
    for position, (event, row) in enumerate(zip(table.texts("event"), rows, strict=True)):
        if not event:
            table.fault(position, "event", "name the event, on each of its rows")
        by_event.setdefault(event, []).extend([row] if row[size] else [])
    return by_event


def _extras(table: Table) -> dict[str, Any]:
    table.require("key", "value")
    cells: dict[str, list[Any]] = {}
    for name, cell in zip(table.texts("key"), table.cells("value"), strict=True):
        cells.setdefault(name, []).append(cell)
    with naming(table.grid.place):
        return {name: from_json_cells(parts, name) for name, parts in cells.items()}


class TablesResult(StoredResult):
    def __init__(self, path: Path, options: ReadOptions) -> None:
        super().__init__(path)
        self._tables = ResultTables(path, options)
        self._summary = Summary(self._tables)

    def what_ifs(self) -> list[WhatIf]:
        return self._summary.what_ifs()

    def answered(self, problem: Problem) -> Problem:
        fingerprint = self._summary.text("instance_fingerprint")
        return recalled(problem, fingerprint, self.what_ifs(), self._summary.texts("warning"))

    def result(self, problem: Problem) -> Result:
        problem, summary = self.answered(problem), self._summary
        stop = summary.text("stop_reason")
        result = Result(
            problem=problem,
            solver=summary.text("solver") or "unknown",
            stop_reason=cast(
                StopReason, stop if stop in typing.get_args(StopReason) else "finished"
            ),
            plan=self._feasible_plan(problem),
            explanation=summary.text("explanation") or None,
            seconds=summary.number("seconds") or 0.0,
            seed=int(summary.number("seed") or 0),
        )
        bound, cost = summary.bound(), math.inf if result.objective is None else result.objective
        same = summary.text("instance_fingerprint") == problem.fingerprint
        if same and (bound is None or bound <= cost * (1 + OPTIMAL_GAP)):
            return attrs.evolve(
                result,
                lower_bound=None if bound is None else min(max(bound, 0.0), cost),
                proved_infeasible=result.plan is None and summary.text("status") == "infeasible",
            )
        if summary:
            self._warn_of_other_data()
        return result

    def _plan_records(self, problem: Problem) -> Node | None:
        records = PlanRecords(self._tables, problem).of_plan()
        sites = [site for each in records.get("periods", [records]) for site in each["sites"]]
        return Node(records) if self._holds_plan(sites) else None

    def _site_records(self, problem: Problem) -> Any | None:
        sites = PlanRecords(self._tables, problem).of_sites()
        return sites if self._holds_plan(sites) else None

    def _holds_plan(self, sites: list[Any]) -> bool:
        """A plan for no demand may have no rows, so only the summary tells it from no plan."""
        found = self._summary.text("status") in ("optimal", "feasible")
        return bool(sites or len(self._tables.required("assignments"))) or found
