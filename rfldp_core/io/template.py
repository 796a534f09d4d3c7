"""The made-up network that `rfldp template` writes, with its optional columns explained."""

import inspect
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs

from rfldp_core.domain import lookup
from rfldp_core.domain.fields import Field, fields_of
from rfldp_core.domain.lanes import (
    BACKUP,
    LINK_COST,
    LINK_FAILURE,
    PRIMARY,
    TRANSFER,
    PerDistance,
    TimesPrimary,
)
from rfldp_core.domain.model import Model
from rfldp_core.domain.problem import IN_EVERY_MODEL, Problem
from rfldp_core.domain.schema import fields_in
from rfldp_core.domain.table_schema import CORE_SETTINGS, SUPPLY, TABLE_FIELDS, rule_settings
from rfldp_core.io.instance_document import write_instance_json
from rfldp_core.io.tables.output.destinations import instance_files, write_folder
from rfldp_core.io.tables.output.instance_sheets import instance_sheets
from rfldp_core.io.tables.output.workbook import write_workbook
from rfldp_core.table import Heading, Kind, Table, Value, lines, table_of

_CUSTOMERS = {  # demand, latitude, longitude
    "Cleveland": (120, 41.50, -81.69),
    "Detroit": (180, 42.33, -83.05),
    "Milwaukee": (95.5, 43.04, -87.91),
    "St. Louis": (140, 38.63, -90.20),
    "Cincinnati": (110, 39.10, -84.51),
    "Pittsburgh": (105, 40.44, -79.99),
    "Louisville": (80, 38.25, -85.76),
    "Nashville": (130, 36.16, -86.78),
}
_SITES = {"Chicago": (41.88, -87.63), "Columbus": (39.96, -82.99)} | {
    "Indianapolis": (39.77, -86.16),
    "Memphis": (35.15, -90.05),
}
_TEXT_UNITS = ("text", "ids", "a site's id")
_INTRODUCTION = (
    "Every figure here is made up: put yours in its place. Use one currency, one unit of demand "
    "and one period (a year, below) throughout. An empty cell means absent."
)
_NAME = Field("name", "text", "Shown beside the id. Any other column of text is kept too.")
_TYPE = Field("type", "text", "One rule a row. The types follow; leave other columns empty.")
_OTHER_SPELLINGS = (
    *("x", "y", "hardening_extra", "min_throughput", "times_a_year", "days"),
    *("product", "products"),
)
_TERMS = (*PRIMARY[:3], BACKUP.factor, TRANSFER.rate, *SUPPLY[:3])
_FURTHER_TABLES = {
    "levels": (
        "site, cost, capacity",
        "Add it for sites with several sizes, in place of fixed_cost.",
    ),
    "distances": (
        "customer, site, distance",
        "Add it for road distances, as a list or a matrix. A pair left out has no road.",
    ),
    "periods": (
        "id, length, demand_factor",
        "Add it to plan over several years. Sites may then have an opening_cost and a change_cost.",
    ),
    "costs": (
        "customer, site, primary",
        "Add it for each lane's own cost, in place of cost_per_distance.",
    ),
}
_Helps = Mapping[str, Mapping[str, Field]]


def template(model: str) -> Problem:
    facility = Problem(
        name="my-network",
        customer_ids=tuple(_CUSTOMERS),
        demand=[row[0] for row in _CUSTOMERS.values()],
        customer_coordinates=[row[1:] for row in _CUSTOMERS.values()],
        site_ids=tuple(_SITES),
        site_coordinates=list(_SITES.values()),
        geographic=True,
        level_cost=[2500, 1800, 2100, 1500],
        level_capacity=[500, 550, 450, 300],
        reliable_cost=[9000, 9500, 7500, 7000],
        reliable_capacity=[1200, 1000, 1100, 700],
        failure_probability=[0.1, 0.05, 0.08, 0.15],
        holding_cost=[0.5, 0.4, 0.4, 0.3],
        primary=PerDistance(0.05),
        backup=TimesPrimary(1.25),
    )
    definition = lookup.find("models", model)
    unused = {"holding_cost": 0.0, "backup": TimesPrimary(1.0)}
    changes = {name: value for name, value in unused.items() if name in definition.ignores}
    return facility.replace(**changes | {"model": model, **definition.template(facility)})


def write_template(model: str, path: Path) -> None:
    """To .json, to .xlsx or to a folder. Tables explain themselves, and show what is optional."""
    problem = template(model)
    if path.suffix.lower() == ".json":
        write_instance_json(problem, path)
    elif path.suffix.lower() == ".xlsx":
        write_workbook(template_sheets(problem), path)
    else:
        write_folder(template_sheets(problem), path, instance_files())


def template_sheets(problem: Problem) -> list[Table]:
    model, written = problem.definition, {sheet.title: sheet for sheet in instance_sheets(problem)}
    helps = {
        table: {each.name: each for each in fields if _applies(model, each)}
        for table, fields in _offered(model).items()
        if table in written or table == "rules"
    }
    helps |= {table.name: {each.name: each for each in table.columns} for table in model.tables}
    if "demand" in written:
        del helps["customers"]["demand"]
    settings = _settings(written.pop("settings"), helps["settings"])
    names = dict.fromkeys([*written, *(table.name for table in model.tables), "rules"])
    sheets = [
        _with_every_column(written.get(name, Table(name, ())), helps.get(name, {}), model)
        for name in names
    ]
    rows = list(_help_rows({name: helps[name] for name in names if name in helps}))
    return [*sheets, settings, Table("help", ("table", "column", "unit", "meaning"), rows)]


def _offered(model: Model) -> dict[str, list[Field]]:
    """The columns and settings that a template shows: each field in its usual spelling."""
    offered = {}
    for table in ("customers", "sites"):
        first, *rest = (
            each for each in TABLE_FIELDS[table].values() if each.name not in _OTHER_SPELLINGS
        )
        offered[table] = [first, _NAME, *rest, *fields_in(table, model)]
    offered["demand"] = [TABLE_FIELDS["demand"][name] for name in ("id", "product", "demand")]
    offered["products"] = list(TABLE_FIELDS["products"].values())[:4]
    offered["site_products"] = list(TABLE_FIELDS["site_products"].values())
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
    """A template is for one year."""
    taken = declared.needs in {"", *IN_EVERY_MODEL, *model.takes} - {"periods"}
    return taken and not _is_ignored(model, declared.name)


def _is_ignored(model: Model, name: str) -> bool:
    return name in model.ignores or name.partition("_")[0] in model.ignores


def _with_every_column(sheet: Table, helps: Mapping[str, Field], model: Model) -> Table:
    present = [each.name for each in sheet.columns]
    filled = dict(zip(present, zip(*sheet, strict=True), strict=False))
    idle = {name for name in filled if _is_ignored(model, name) and not any(filled[name])}
    in_order = [*present, *helps] if sheet.title in TABLE_FIELDS else [*helps, *present]
    blank = [None] * max(map(len, filled.values()), default=0)

    def heading(name: str) -> Heading:
        if (each := helps.get(name)) is None:
            return Heading(name, "number")
        kind: Kind = "text" if each.unit in _TEXT_UNITS else "number"
        return Heading(name, kind, f"{each.help} ({each.unit})")

    names = (name for name in dict.fromkeys(in_order) if name not in idle)
    return table_of(sheet.title, ((heading(name), filled.get(name, blank)) for name in names))


def _settings(sheet: Table, helps: Mapping[str, Field]) -> Table:
    values = {str(name): value for name, value in list(lines(sheet))[1:]}
    if "direct_uses_capacity" not in helps and values["direct_uses_capacity"] == "yes":
        del values["direct_uses_capacity"]
    rows = [
        (name, values.get(name), _described(helps[name]) if name in helps else None)
        for name in dict.fromkeys([*values, *helps])
    ]
    return Table("settings", ("key", "value", "notes"), rows)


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
