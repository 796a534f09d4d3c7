"""The scenario table: a row for each what-if."""

import os
import re
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, TypeAlias
from unicodedata import normalize

from rfldp_core.domain.errors import InputError, InputWarning, show, suggest
from rfldp_core.domain.fields import Field
from rfldp_core.domain.problem import Problem
from rfldp_core.domain.table_schema import LAYOUT, all_settings
from rfldp_core.io.tables.cells.findings import Findings
from rfldp_core.io.tables.cells.grid import Cell, Grid, as_text, is_blank
from rfldp_core.io.tables.cells.names import TOTAL, key, vocabulary_of
from rfldp_core.io.tables.cells.spelling import Misspelt
from rfldp_core.io.tables.cells.table import Table
from rfldp_core.io.tables.instance.settings import setting_value
from rfldp_core.io.tables.sources.source import Source, holds_tables
from rfldp_core.protocols import ReadOptions
from rfldp_core.what_ifs.record import VERBS
from rfldp_core.what_ifs.scaling import parameters_for, parse_factor

Questions: TypeAlias = Mapping[str, Mapping[str, Any]]
"""Each scenario's keywords for `what_if`, by its name."""

SHEET = "scenarios"
_REMARKS = {"note", "notes", "comment", "comments", "description", "remark", "remarks", "why"}
_NAME = ("name", "scenario", "scenarioname", "case")
_UNIT = re.compile(r"[(\[](.*)[)\]]|%")
_PLAIN_UNIT = re.compile(r"(km|[$€£¥]|eur|usd|gbp|chf)?", re.IGNORECASE)


def find_table(
    table: str | os.PathLike[str] | None, instance: object, encoding: str | None
) -> Grid | None:
    """The grid of a file, or of a sheet of the instance. None if the instance has no default."""
    wanted = SHEET if table is None else os.fspath(table)
    if table is not None and os.path.exists(wanted):  # noqa: PTH110 (it never raises)
        source = Source.of_path(Path(wanted), encoding)
        name = source.names[0] if len(source.names) == 1 else source.find(SHEET)
        if name is None:
            raise InputError(
                f"{wanted} has no table named {SHEET}; rename one of: {', '.join(source.names)}."
            )
        return source.grid(name)
    names: list[str] = []
    if isinstance(instance, str | os.PathLike) and holds_tables(Path(instance)):
        source = Source.of_path(Path(instance), encoding)
        if name := source.find(wanted):
            return source.grid(name)
        names = source.names
    if table is None:
        return None
    remedy = suggest(wanted, names) if names else "Check the path."
    raise InputError(
        f"{wanted}: there is no such file, and the instance has no such sheet. {remedy}"
    )


def read_table(grid: Grid, decimal: str | None, base: Problem) -> Questions:
    findings = Findings()
    settings = {
        n: each
        for n, each in all_settings(base).items()
        if n not in ("name", "description", *LAYOUT)
    }
    scales = [f"scale_{parameter}" for parameter in parameters_for(base)]
    names: dict[str, tuple[str, ...]] = {
        name: (key(name),) for name in (*VERBS, *scales, *settings)
    }
    names |= vocabulary_of(each for each in settings.values() if each.table == "rules")
    names, options = {"name": _NAME, **names}, ReadOptions(decimal=decimal)
    titles = Table(SHEET, grid, names, options, Findings()).titles
    table = Table(SHEET, grid, names | _targeted(titles, names), options, findings)
    if "name" not in table:
        raise InputError(
            f"{table.place(table.header)}: there is no column name; add it, and name each scenario."
        )
    _check_headers(table, {base.currency, base.unit})
    questions: dict[str, dict[str, Any]] = {}
    columns = {name: table.cells(name) for name in table.found if name != "name"}
    for position, name in enumerate(table.texts("name")):
        cells = {k: column[position] for k, column in columns.items()}
        question = _question(
            table, position, {k: v for k, v in cells.items() if not is_blank(v)}, settings
        )
        if not name and question:
            table.fault(position, "name", "give the scenario a name")
        elif TOTAL.fullmatch(name):
            table.fault(position, "name", "that looks like a row of totals; remove or rename it")
        elif name in questions:
            table.fault(position, "name", "an earlier scenario has that name; choose another")
        elif name:
            questions[name] = question
    findings.raise_faults()
    if not questions:
        warnings.warn(f"{grid.place}: it lists no scenario.", InputWarning, stacklevel=2)
    return questions


def _targeted(
    titles: Iterable[str], names: Mapping[str, tuple[str, ...]]
) -> dict[str, tuple[str, ...]]:
    """The columns headed NAME@WHO, such as capacity@Duisburg, with NAME spelt as it is known."""
    known = {each: name for name in names if name not in ("name", *VERBS) for each in names[name]}
    headers = ((title, *title.partition("@")) for title in titles)
    return {
        f"{known[key(name)]}@{_UNIT.sub('', who).strip()}": (key(title),)
        for title, name, _, who in headers
        if who and key(name) in known
    }


def _check_headers(table: Table, units: set[str]) -> None:
    """A column that is passed over would leave its scenarios equal to the base, in silence."""
    for column, title in enumerate(table.titles):
        place, unit = table.place(table.header, column), _UNIT.search(title)
        if all(map(is_blank, table.cells(column))) or key(title) in _REMARKS:
            continue
        if column not in table.found.values():
            remedy = suggest(title.replace(" ", "_"), [*table.vocabulary, "notes"], most=8)
            table.findings.fault(
                f"{place}: a scenario cannot change {show(title)}. A column is a setting, or "
                f"open, close, harden, or scale_ and a parameter of `rfldp sweep`. {remedy}"
            )
        elif unit and unit[1] not in units and not _PLAIN_UNIT.fullmatch(unit[1] or "%"):
            table.findings.fault(
                f"{place}: {show(unit[0])} may change what the numbers mean; take it out of the "
                "header, and write each value in full, as in 250000 or 95%."
            )


def _question(
    table: Table, position: int, cells: Mapping[str, Cell], settings: Mapping[str, Field]
) -> dict[str, Any]:
    question: dict[str, Any] = {}
    for column, cell in cells.items():
        try:
            if column in VERBS:
                question[column] = [as_text(cell)]
            elif (bare := column.partition("@")[0]) not in settings:
                question.setdefault("scale", {})[column.removeprefix("scale_")] = _factor(
                    column, cell
                )
            else:
                value = setting_value(settings[bare], cell, table.decimal_mark(column))
                question.setdefault("settings", {})[column] = value
        except Misspelt as error:
            table.fault(position, column, str(error).partition(", or read the column")[0])
    return question


def _factor(parameter: str, cell: Cell) -> float:
    try:
        return parse_factor(parameter, normalize("NFKC", as_text(cell)))
    except InputError:
        raise Misspelt("give a factor of 0 or more, such as 1.2 for 20% more") from None
