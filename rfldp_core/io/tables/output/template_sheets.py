"""An instance's tables for a planner to fill in: with the optional columns, and explained."""

import inspect
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import attrs

from rfldp_core.domain import lookup
from rfldp_core.domain.fields import Field, fields_of
from rfldp_core.domain.lanes import BACKUP, LINK_COST, LINK_FAILURE, PRIMARY, TRANSFER
from rfldp_core.domain.model import Model
from rfldp_core.domain.problem import IN_EVERY_MODEL, Problem
from rfldp_core.domain.schema import fields_in
from rfldp_core.domain.table_schema import CORE_SETTINGS, TABLE_FIELDS, rule_settings
from rfldp_core.io.tables.output.instance_sheets import instance_sheets
from rfldp_core.io.tables.output.sheet import TEXT, Sheet, Value

_TEXT_UNITS = ("text", "ids", "a site's id")
_INTRODUCTION = (
    "Every figure here is made up: put yours in its place. Use one currency, one unit of demand "
    "and one period (a year, below) throughout. An empty cell means absent."
)
_NAME = Field("name", "text", "Shown beside the id. Any other column of text is kept too.")
_TYPE = Field("type", "text", "One rule a row. The types follow; leave other columns empty.")
_OTHER_SPELLINGS = ("x", "y", "hardening_extra", "min_throughput", "times_a_year", "days")
_TERMS = (*PRIMARY[:3], BACKUP.factor, TRANSFER.rate)
_FURTHER_TABLES = {
    "levels": (
        "site, cost, capacity",
        "Add it for sites with several sizes, in place of fixed_cost.",
    ),
    "distances": (
        "customer, site, distance",
        "Add it for road distances, as a list or a matrix. A pair left out has no road.",
    ),
    "costs": (
        "customer, site, primary",
        "Add it for each lane's own cost, in place of cost_per_distance.",
    ),
}
_Helps = Mapping[str, Mapping[str, Field]]


def template_sheets(problem: Problem) -> list[Sheet]:
    model, written = problem.definition, {sheet.name: sheet for sheet in instance_sheets(problem)}
    helps = {
        table: {each.name: each for each in fields if _applies(model, each)}
        for table, fields in _offered(model).items()
        if table in written or table == "rules"
    }
    helps |= {table.name: {each.name: each for each in table.columns} for table in model.tables}
    settings = _settings(written.pop("settings"), helps["settings"])
    names = dict.fromkeys([*written, *(table.name for table in model.tables), "rules"])
    sheets = [
        _with_every_column(written.get(name, Sheet(name, (), list)), helps.get(name, {}), model)
        for name in names
    ]
    rows = list(_help_rows({name: helps[name] for name in names if name in helps}))
    return [*sheets, settings, Sheet("help", ("table", "column", "unit", "meaning"), lambda: rows)]


def _offered(model: Model) -> dict[str, list[Field]]:
    """The columns and settings that a template shows: each field in its usual spelling."""
    offered = {}
    for table in ("customers", "sites"):
        first, *rest = (
            each for each in TABLE_FIELDS[table].values() if each.name not in _OTHER_SPELLINGS
        )
        offered[table] = [first, _NAME, *rest, *fields_in(table, model)]
    links = ("id", LINK_COST.rate, LINK_COST.base, LINK_FAILURE.flat)
    offered["links"] = [TABLE_FIELDS["links"][name] for name in links]
    rules = lookup.all_rules().values()
    offered["settings"] = [
        *(CORE_SETTINGS[name] for name in ("model", *_TERMS)),
        *(each for each in fields_in("settings", model) if each.name != "description"),
        *(each for kind in rules for each in rule_settings(kind) if "." not in each.name),
    ]
    offered["rules"] = [
        _TYPE,
        *(
            _rule_column(name, rules)
            for name in dict.fromkeys(n for kind in rules for n in fields_of(kind))
        ),
    ]
    return offered


def _rule_column(name: str, rules: Iterable[Any]) -> Field:
    """Several types of rule may share a column."""
    uses = {kind.type: fields_of(kind)[name] for kind in rules if name in fields_of(kind)}
    units = ", or ".join(dict.fromkeys(each.unit for each in uses.values()))
    help = " ".join(f"For {rule}: {each.help or name}" for rule, each in uses.items())
    return attrs.evolve(next(iter(uses.values())), help=help, unit=units)


def _applies(model: Model, declared: Field) -> bool:
    taken = declared.needs in ("", *IN_EVERY_MODEL, *model.takes)
    return taken and not _is_ignored(model, declared.name)


def _is_ignored(model: Model, name: str) -> bool:
    return name in model.ignores or name.partition("_")[0] in model.ignores


def _with_every_column(sheet: Sheet, helps: Mapping[str, Field], model: Model) -> Sheet:
    filled = dict(zip(sheet.header, zip(*sheet.rows(), strict=True), strict=False))
    idle = {name for name in filled if _is_ignored(model, name) and not any(filled[name])}
    in_order = [*sheet.header, *helps] if sheet.name in TABLE_FIELDS else [*helps, *sheet.header]
    header = [name for name in dict.fromkeys(in_order) if name not in idle]
    blank = [None] * max(map(len, filled.values()), default=0)
    columns: dict[str, Sequence[Value]] = {name: filled.get(name, blank) for name in header}
    return attrs.evolve(
        Sheet.of(sheet.name, columns),
        formats={name: TEXT for name, each in helps.items() if each.unit in _TEXT_UNITS},
        tips={name: f"{each.help} ({each.unit})" for name, each in helps.items()},
    )


def _settings(sheet: Sheet, helps: Mapping[str, Field]) -> Sheet:
    values = {str(name): value for name, value in sheet.rows()}
    if "direct_uses_capacity" not in helps and values["direct_uses_capacity"] == "yes":
        del values["direct_uses_capacity"]
    rows = [
        (name, values.get(name), _described(helps[name]) if name in helps else None)
        for name in dict.fromkeys([*values, *helps])
    ]
    return Sheet("settings", ("key", "value", "notes"), lambda: rows)


def _described(declared: Field) -> str:
    return declared.help if declared.unit == "text" else f"{declared.help} ({declared.unit})"


def _help_rows(helps: _Helps) -> Iterator[Sequence[Value]]:
    yield "all", None, None, _INTRODUCTION
    for table, columns in helps.items():
        yield from ((table, name, each.unit, each.help) for name, each in columns.items())
    for name, kind in lookup.all_rules().items():
        meaning = (inspect.getdoc(kind) or "").partition("\n")[0].replace("`", "")
        yield "rules", f"type {name}", None, f"{meaning} Columns: {', '.join(fields_of(kind))}."
    for table, (names, meaning) in _FURTHER_TABLES.items():
        yield table, names, TABLE_FIELDS[table][names.split()[-1]].unit, meaning
