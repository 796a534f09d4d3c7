"""The settings table, and `--set`."""

import contextlib
import difflib
import json
import numbers
from collections.abc import Mapping
from typing import Any

from rfldp_core.domain import lookup
from rfldp_core.domain.errors import Argument, InputError, Message, Remedy, show, suggest
from rfldp_core.domain.fields import Field
from rfldp_core.domain.problem import Problem
from rfldp_core.domain.table_schema import TABLE_FIELDS, all_settings
from rfldp_core.io.tables.cells import spelling
from rfldp_core.io.tables.cells.grid import Cell, as_text, is_blank, unquoted
from rfldp_core.io.tables.cells.names import key, likely_meanings
from rfldp_core.io.tables.cells.records import is_footnote, says_total
from rfldp_core.io.tables.cells.spelling import DecimalMark, Misspelt
from rfldp_core.io.tables.cells.table import Table
from rfldp_core.io.tables.cells.units import factor_of, times, unit_of
from rfldp_core.io.tables.instance.rules import cell_value


def settings_by_key(problem: Problem | None = None) -> dict[str, Field]:
    """Every setting, under the `key` of each of its names."""
    known = all_settings(problem).values()
    others = {key(name): each for each in known if each.table == "rules" for name in each.synonyms}
    return others | {key(each.name): each for each in known}


def parse_settings(
    given: Mapping[str, Any], decimal: str | None = None, problem: Problem | None = None
) -> dict[str, Any]:
    """Settings from the command line or from Python, as numbers and text."""
    stated = {"point": ".", "comma": ","}.get(decimal or "")
    settings, faults, known = {}, [], settings_by_key(problem) if given else {}
    for label, value in given.items():
        declared, name = _named(str(label), known)
        if declared is None:
            remedy = _nearest(str(label), known)
            faults.append(
                Message(Argument("settings"), f": there is no setting {show(label)}. {remedy}")
            )
            continue
        cell = "null" if value is None else str(value)
        if isinstance(value, numbers.Real) and not isinstance(value, numbers.Integral):
            cell = repr(float(value))
        elif declared.kind == "any" and isinstance(value, bool | list | tuple | dict):
            cell = json.dumps(value, default=str)
        try:
            settings[name] = setting_value(
                declared, cell, lambda seen: "." if seen == "." else stated
            )
        except Misspelt as error:
            faults.append(Message(Argument("settings", name), f" is {show(value)}; ", error, "."))
    if faults:
        raise InputError(Message("\n").join(faults))
    return settings


def read_settings(table: Table) -> dict[str, Any]:
    table.require("key", "value")
    settings: dict[str, Any] = {}
    mark, units = table.decimal_mark("value"), table.texts("unit")
    known, strangers = settings_by_key(), []
    for position, (label, cell) in enumerate(
        zip(table.texts("key"), table.cells("value"), strict=True)
    ):
        (declared, name), row = _named(label, known), table.row(position)
        if declared is None:
            strangers += [] if says_total(label or cell) or is_footnote(row) else [position]
        elif name in settings:
            table.fault(position, "key", "that is set twice; keep one")
        elif not is_blank(cell):
            try:
                text = f"{label} ({units[position]})" if units[position] else label
                settings[name] = _in_its_unit(table, declared, text, cell, mark)
            except Misspelt as error:
                table.fault(position, "value", error)
                settings[name] = "" if declared.kind == "text" else 0.0
    if strangers:
        _refuse_strangers(table, strangers, known)
    table.summary = ", ".join(settings) or "nothing set"
    return settings


def _refuse_strangers(table: Table, positions: list[int], known: Mapping[str, Field]) -> None:
    """Rows that are no settings: the likely meaning of each, and how to leave them out."""
    labels, values = table.texts("key"), table.texts("value")
    rows = ",".join(str(table.row_number(position)) for position in positions)
    whole = len(positions) == len(table)
    way_out = (
        Remedy("ignore", value=table.grid.sheet) if whole else Remedy("skip_rows", "settings", rows)
    )
    for position in positions:
        label, advice = labels[position], list[object]()
        near = difflib.get_close_matches(key(label), known, 1, 0.8)
        meant = [known[each].name for each in near] or likely_meanings(
            "settings", label, TABLE_FIELDS["settings"]
        )
        for name in [name for name in meant if key(name) in known][:1]:
            setting = Remedy("settings", name, values[position] or None)
            advice = [f". Did you mean {name!r}? Rename it, or leave it out and add ", setting]
        if position == positions[-1]:
            advice += [". To leave out the rows that are no settings, add ", way_out]
        place = table.place(table.rows[position], "key")
        said = f": the cell is {show(label)}; there is no such setting"
        table.findings.fault(Message(place, said, *advice, "."))


def _named(label: str, known: Mapping[str, Field]) -> tuple[Field | None, str]:
    """A label's setting, and its own name with any `@WHO`."""
    bare, at, who = label.partition("@")
    declared = known.get(key(bare))
    return declared, "" if declared is None else declared.name + at + who.strip()


def _in_its_unit(table: Table, declared: Field, text: str, cell: Cell, mark: DecimalMark) -> Any:
    """A setting's value, scaled as its key or its unit says. Lengths are converted later."""
    kind, unit = spelling.kind_of(declared), unit_of(text)
    if declared.kind in ("text", "any", "flag") or not table.heeds_units:
        return setting_value(declared, cell, mark)
    if unit.percent and kind.percent_ok and "%" not in as_text(cell):
        if 0 < spelling.parse(cell, spelling.AMOUNT, mark) <= 1:
            raise Misspelt(
                "its unit says %, which is ambiguous for so small a value; put a % sign in the cell"
            )
        return spelling.parse(cell, kind, mark, percent=True)
    declared = TABLE_FIELDS["sites"].get(declared.name, declared)  # a rule's may name a column too
    table.other_units.append((declared, text, unit))
    value, factor = spelling.parse(cell, kind, mark), factor_of(declared, unit)
    return value if factor == 1 or kind.whole else times(value, factor)


def setting_value(declared: Field, cell: Cell, mark: DecimalMark) -> Any:
    if declared.kind == "any":
        return cell_value(cell, declared.annotation, mark)
    if declared.kind != "text":
        kind = spelling.kind_of(declared)
        if is_blank(cell):
            raise Misspelt(kind.remedy())
        number = spelling.parse(cell, kind, mark)
        return bool(number) if declared.kind == "flag" else number
    if declared.name == "model":
        with contextlib.suppress(InputError):
            return str(lookup.find("models", key(cell)).name)
        try:
            return str(lookup.find("models", as_text(cell)).name)
        except InputError as error:
            *parts, last = error.message.parts  # a remedy has no full stop of its own
            raise Misspelt(
                *parts, last.removesuffix(".") if isinstance(last, str) else last
            ) from None
    if not declared.choices:
        return unquoted(as_text(cell))
    if key(cell) not in map(key, declared.choices):
        raise Misspelt(f"give {' or '.join(declared.choices)}")
    return next(each for each in declared.choices if key(each) == key(cell))


def _nearest(label: str, known: Mapping[str, Field]) -> str:
    names = dict.fromkeys(each.name for each in known.values())
    return suggest(label, names, most=len(names))
