"""An instance's tables for a planner to fill in: with the optional columns, and explained."""

import inspect
from collections.abc import Iterator, Mapping, Sequence

import attrs

from rfldp_core.domain import lookup
from rfldp_core.domain.model import Model
from rfldp_core.domain.problem import Problem
from rfldp_core.domain.typed_fields import field_kinds
from rfldp_core.io.tables.output.instance_sheets import instance_sheets
from rfldp_core.io.tables.output.sheet import TEXT, Sheet, Value
from rfldp_core.io.tables.output.template_help import FURTHER_TABLES, HELP, INTRODUCTION, Help

_TEXT_UNITS = ("text", "ids", "a site's id")
_UNIT_OF_KIND = {"text": "text", "number": "number", "signed": "number", "share": "0 to 1, or %"}
_Helps = Mapping[str, Mapping[str, Help]]


def template_sheets(problem: Problem) -> list[Sheet]:
    model, written = problem.definition, {sheet.name: sheet for sheet in instance_sheets(problem)}
    helps = {
        table: {name: each for name, each in columns.items() if _applies(model, name, each)}
        for table, columns in HELP.items()
        if table in written or table == "rules"
    }
    for table in model.tables:
        helps[table.name] = {c.name: Help(_UNIT_OF_KIND[c.kind], c.help) for c in table.columns}
    settings = _settings(written.pop("settings"), helps["settings"], model)
    names = dict.fromkeys([*written, *(table.name for table in model.tables), "rules"])
    sheets = [
        _with_every_column(written.get(name, Sheet(name, (), list)), helps.get(name, {}), model)
        for name in names
    ]
    rows = list(_help_rows({name: helps[name] for name in names if name in helps}))
    return [*sheets, settings, Sheet("help", ("table", "column", "unit", "meaning"), lambda: rows)]


def _applies(model: Model, name: str, help: Help) -> bool:
    return not _is_ignored(model, name) and (not help.needs or help.needs in model.takes)


def _is_ignored(model: Model, name: str) -> bool:
    return name in model.ignores or name.partition("_")[0] in model.ignores


def _with_every_column(sheet: Sheet, helps: Mapping[str, Help], model: Model) -> Sheet:
    filled = dict(zip(sheet.header, zip(*sheet.rows(), strict=True), strict=False))
    idle = {name for name in filled if _is_ignored(model, name) and not any(filled[name])}
    in_order = [*sheet.header, *helps] if sheet.name in HELP else [*helps, *sheet.header]
    header = [name for name in dict.fromkeys(in_order) if name not in idle]
    blank = [None] * max(map(len, filled.values()), default=0)
    columns: dict[str, Sequence[Value]] = {name: filled.get(name, blank) for name in header}
    return attrs.evolve(
        Sheet.of(sheet.name, columns),
        formats={name: TEXT for name, each in helps.items() if each.unit in _TEXT_UNITS},
        tips={name: f"{each.meaning} ({each.unit})" for name, each in helps.items()},
    )


def _settings(sheet: Sheet, helps: Mapping[str, Help], model: Model) -> Sheet:
    values = {str(name): value for name, value in sheet.rows()}
    if "direct_uses_capacity" in model.ignores and values["direct_uses_capacity"] == "yes":
        del values["direct_uses_capacity"]
    rows = [
        (name, values.get(name), _described(helps[name]) if name in helps else None)
        for name in dict.fromkeys([*values, *helps])
    ]
    return Sheet("settings", ("key", "value", "notes"), lambda: rows)


def _described(help: Help) -> str:
    return help.meaning if help.unit == "text" else f"{help.meaning} ({help.unit})"


def _help_rows(helps: _Helps) -> Iterator[Sequence[Value]]:
    yield "all", None, None, INTRODUCTION
    for table, columns in helps.items():
        yield from ((table, name, each.unit, each.meaning) for name, each in columns.items())
    for name, kind in lookup.all_rules().items():
        meaning = (inspect.getdoc(kind) or "").partition("\n")[0].replace("`", "")
        yield "rules", f"type {name}", None, f"{meaning} Columns: {', '.join(field_kinds(kind))}."
    for table, (columns_of_table, each) in FURTHER_TABLES.items():
        yield table, columns_of_table, each.unit, each.meaning
