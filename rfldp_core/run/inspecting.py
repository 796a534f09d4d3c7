"""`inspect`: how an input is understood, whether or not it can be read."""

import os
from collections.abc import Collection, Mapping
from typing import Any

import attrs
from attrs import field, frozen

from rfldp_core.domain.errors import Argument, InputError, Message
from rfldp_core.domain.problem import Problem
from rfldp_core.io.mapping_file import mapping_text, toml_value
from rfldp_core.io.tables.cells.names import key
from rfldp_core.io.tables.cells.units import unit_of
from rfldp_core.io.tables.instance.reader import InstanceReader
from rfldp_core.io.tables.instance.towns import LABEL
from rfldp_core.io.tables.instance.understanding import SeenTable, seen_tables
from rfldp_core.run.reading import Reading
from rfldp_core.table import Table

_HOW_TO_EDIT = (
    'To set a line right, edit it; to use one that starts with #, remove the #. "" means none.'
)


@frozen(kw_only=True, eq=False)
class Inspection:
    problem: Problem | None
    """None if there are `errors`."""
    errors: list[Message]
    doubts: list[Message]
    notes: list[str]
    tables: list[SeenTable] = field(factory=list)
    roles: list[str] = field(factory=list)
    """All that a table can have."""
    needed: dict[str, str] = field(factory=dict)
    """Settings that would make up for something missing, each with a phrase."""
    mapping: dict[str, Any] = field(factory=dict)
    """What `read` takes as its `mapping`, to understand the input in the same way."""

    @property
    def places(self) -> list[Table]:
        """Where the customers and the sites landed that were placed by name."""
        tables = []
        for kind in ("customer", "site") if self.problem else ():
            ids, labels, places = (
                getattr(self.problem, f"{kind}_{part}") for part in ("ids", "labels", "coordinates")
            )
            rows = {
                (id, town, *place)
                for id, town, place in zip(
                    ids, labels.get(LABEL, ()), places.tolist(), strict=False
                )
                if town
            }
            columns = [
                kind.capitalize(),
                "Placed at",
                ("Latitude", "number"),
                ("Longitude", "number"),
            ]
            tables += [Table(f"Where the {kind}s landed", columns, sorted(rows))] if rows else []
        return tables

    def as_dict(self) -> dict[str, Any]:
        """Everything but the problem, as JSON can hold it."""
        parts = attrs.asdict(self, filter=lambda each, _: each.name != "problem")
        return parts | {"places": {each.title: list(each) for each in self.places}}

    def mapping_text(self) -> str:
        """The mapping as a file to edit, with the other choices as comments."""
        doubted = [table.name for table in self.tables if table.doubt]
        doubted += [f"{t.role}.{c.ref}" for t in self.tables for c in t.columns if c.doubt]
        use = Message("How rfldp reads these tables: pass this file as ", Argument("mapping"), ".")
        comments: dict[str, list[str]] = {"": [use, _HOW_TO_EDIT]}
        if doubted:
            lead = "Add to ignore:" if "ignore" in self.mapping else "ignore ="
            comments[""].append(f"{lead} {toml_value(doubted)} # to leave these out on purpose")
        comments["tables"] = [
            f"TABLE = {toml_value(table.name)} # not read" for table in self.tables if table.doubt
        ]
        for table in (table for table in self.tables if table.role):
            comments[f"columns.{table.role}"] = _choices(table)
        comments["settings"] = [f"{name} = NUMBER # {text}" for name, text in self.needed.items()]
        return mapping_text(self.mapping, comments)


def inspect(
    source: str | os.PathLike[str] | Mapping[str, Any],
    *,
    elsewhere: Collection[str] | None = None,
    **keywords: Any,
) -> Inspection:
    """Read as `read` does, with its keywords, but raise no input error and issue no warning.

    If `elsewhere` is given, a table may be in a file outside `source` only if it lists that file.
    """
    reading, problem, errors = Reading(source, keywords, elsewhere), None, []
    try:
        problem = reading.problem()
    except InputError as error:
        errors = (reading.tables and reading.tables.findings.faults) or [error.message]
    given = {name: value for name, value in reading.mapping.items() if value}
    seen = Inspection(problem=problem, errors=errors, doubts=[], notes=[], mapping=given)
    if (reader := reading.tables) is not None:
        seen = attrs.evolve(
            seen,
            doubts=reader.findings.doubts,
            notes=reader.findings.notes,
            tables=seen_tables(reader),
            roles=list(reader.roles.fields),
            needed=reader.findings.needed,
            mapping=_spelt_out(reader, given),
        )
    if problem is None:
        return seen
    return attrs.evolve(seen, doubts=[*map(Message, problem.warnings)], notes=[*problem.notes])


def _spelt_out(reader: InstanceReader, given: dict[str, Any]) -> dict[str, Any]:
    """What the user gave, and each table and column that was worked out."""
    columns, percent = {}, list(given.get("percent", ()))
    for role, table in reader.roles.tables.items():
        for name, column in () if table.is_matrix else table.found.items():
            title, own = table.titles[column], f"{role}.{name}"
            if title == name or title == "row number" or own in given.get("columns", ()):
                continue
            if name != "lane_cost" and not (role == "settings" and key(title) == name):
                columns[own] = table.reference(column)
            if unit_of(title).percent and table.declared(name).kind == "share":
                percent += [] if own in percent else [own]
    worked_out = {
        "tables": reader.roles.sheets | given.get("tables", {}),
        "columns": columns | given.get("columns", {}),
        "percent": percent,
    }
    return given | {name: value for name, value in worked_out.items() if value}


def _choices(table: SeenTable) -> list[str]:
    lines, offered = [], set[str]()
    for column in (column for column in table.columns if column.doubt):
        offered |= set(column.likely)
        lines += [
            f"{name} = {toml_value(column.ref)} # not read; "
            f"{table.meanings.get(name, 'choose one')}"
            for name in [n for n in column.likely[:2] if n in table.meanings] or ["MEANING"]
        ]
    lines += [
        f'{n} = "HEADER" # missing; {table.meanings[n]}' for n in table.missing if n not in offered
    ]
    if lines:
        lines.append(f"Meanings: {', '.join(table.meanings)}")
    return lines
