"""The tables that plugins declare: the rules, and a model's own."""

import json
import math
import typing
from collections.abc import Mapping, Sequence
from typing import Any

from attrs import evolve

from rfldp_core.domain import lookup
from rfldp_core.domain.errors import InputError, naming
from rfldp_core.domain.fields import Field, fields_of
from rfldp_core.domain.model import ModelTable
from rfldp_core.domain.rule import Rule, as_rule
from rfldp_core.io.tables.cells import spelling
from rfldp_core.io.tables.cells.grid import Cell, as_text, is_blank, quoted, unquoted
from rfldp_core.io.tables.cells.names import Fields, key
from rfldp_core.io.tables.cells.records import is_footnote, is_totals_row, says_total
from rfldp_core.io.tables.cells.spelling import DecimalMark, Kind, Misspelt
from rfldp_core.io.tables.cells.table import Table
from rfldp_core.io.tables.cells.units import factor_of, times

_NUMBER = Kind(least=-math.inf, most=math.inf, percent_ok=True, expected="a number")
_OTHER_NAMES = {"type": ("rule",), "min": ("minimum",), "max": ("maximum",), "sites": ("site",)}


def rule_columns() -> Fields:
    own = (each for kind in lookup.all_rules().values() for each in fields_of(kind).values())
    return {
        each.name: evolve(each, synonyms=_OTHER_NAMES.get(each.name, ()))
        for each in (Field("type", "text", "The kind of rule."), *own)
    }


def read_rules(table: Table) -> list[Rule]:
    table.require("type")
    types = {key(name): name for name in lookup.all_rules()}
    columns = {name: table.cells(name) for name in table.found if name != "type"}
    rules = []
    for position, title in enumerate(table.texts("type")):
        if is_footnote(table.row(position)):
            continue
        with table.findings.collecting(), naming(table.place(table.rows[position])):
            if not title:
                raise InputError(f"the rule has no type; give one of {', '.join(types.values())}.")
            kind = lookup.find(
                "rules", title if title in lookup.all_rules() else types.get(key(title), title)
            )
            record: dict[str, Any] = {"type": kind.type}
            kinds = {name: each.annotation for name, each in fields_of(kind).items()}
            for name, cells in columns.items():
                if not is_blank(cell := cells[position]):
                    try:
                        record[name] = _field(table, name, cell, kinds.get(name, str))
                    except Misspelt as error:
                        raise InputError(f"{name} is {as_text(cell)!r}; ", error, ".") from None
            rules.append(as_rule(record))
    return rules


def value_cell(value: Any, kind: Any) -> str | float:
    """A cell from which `cell_value` gives the value back, for a field of this annotation."""
    if kind is Any and type(value) not in (int, float):
        return json.dumps(value, ensure_ascii=False)
    if value is None:
        return "null"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        return value
    if isinstance(value, str):
        return json.dumps(value) if value.startswith(("[", "{")) else quoted(value)
    pairs = value.items() if isinstance(value, Mapping) else [(item,) for item in value]
    if value and all(_is_plain(part) for pair in pairs for part in pair):
        return "; ".join("=".join(map(_spelt, pair)) for pair in pairs)
    return json.dumps(value, ensure_ascii=False)


def _field(table: Table, name: str, cell: Cell, kind: Any) -> Any:
    """A cell's value in its header's unit. A count shares its column with amounts, and has none."""
    value = cell_value(cell, kind, table.decimal_mark(name))
    factor = factor_of(table.declared(name), table.unit(name), table.length)
    told = f"{table.role}.{name}" in table.options.percent
    if (told or table.unit(name).percent) and "%" not in as_text(cell):
        if not told and isinstance(value, float) and 0 < value <= 1:
            raise Misspelt(
                "its header says %, which is ambiguous for so small a value; take the % out of "
                f"the header, or write {value:g}% as text"
            )
        factor = 0.01
    if factor == 1 or kind is int:
        return value

    def scaled(number: Any) -> Any:
        return times(number, factor) if type(number) in (int, float) else number

    return {n: scaled(v) for n, v in value.items()} if isinstance(value, dict) else scaled(value)


def _is_plain(part: object) -> bool:
    if isinstance(part, str):
        return quoted(part) == part and set(part).isdisjoint(";=[{")
    is_number = isinstance(part, int | float) and not isinstance(part, bool)
    return is_number and len(_spelt(part).partition(".")[2]) != 3  # 1.234 reads in two ways


def _spelt(part: Any) -> str:
    return part if isinstance(part, str) else as_text(part)


def cell_value(cell: Cell, kind: Any, mark: DecimalMark) -> Any:
    text, origin, arguments = as_text(cell), typing.get_origin(kind), typing.get_args(kind)
    if kind is not str and text == "null":
        return None
    if kind is Any and spelling.is_number(cell):
        number = spelling.parse(cell, _NUMBER, mark)
        return int(number) if text.lstrip("-").isdigit() else number
    if kind is Any and text.lower() in ("true", "false"):
        return text.lower() == "true"
    if kind in (int, float):
        return spelling.parse(cell, _NUMBER, mark)
    if kind is bool:
        return bool(spelling.parse(cell, spelling.FLAG, mark))
    if origin is typing.Literal:
        return next((each for each in arguments if key(str(each)) == key(text)), text)
    if kind is not str and text.startswith(("[", "{")):
        try:
            return json.loads(text)
        except (ValueError, RecursionError):
            raise Misspelt("give valid JSON, or items separated by semicolons") from None
    items = [item.strip() for item in text.replace("\n", ";").split(";") if item.strip()]
    if origin in (dict, Mapping):
        pairs = [item.rpartition("=") for item in items]
        if not all(name for name, _, _ in pairs) or len({p[0].strip() for p in pairs}) < len(pairs):
            raise Misspelt("give each name once with its value, such as A=1; B=2")
        return {
            cell_value(n, arguments[0], mark): cell_value(v, arguments[1], mark)
            for n, _, v in pairs
        }
    if origin in (tuple, list, Sequence):
        return [cell_value(item, arguments[0], mark) for item in items]
    if text.startswith('"' if kind is Any else ('"[', '"{')) and text.endswith('"'):
        return cell_value(f"[{text}]", Any, mark)[0]
    return unquoted(text) if kind is str or isinstance(cell, str) else cell


def read_model_rows(table: Table, layout: ModelTable) -> dict[str, dict[str, Any]]:
    """Each row's filled cells by column, under the row's place."""
    texts = [each.name for each in layout.columns if each.kind == "text" and each.name in table]
    strays = [position for position in range(len(table)) if _is_stray(table, position, texts)]
    for position in strays:
        table.findings.note(f"Skipped {table.row_called(position)}, a total or a footnote.")
    table.drop(strays)
    rows: list[dict[str, Any]] = [{} for _ in range(len(table))]
    for column in layout.columns:
        if column.kind == "text":
            filled = {
                at: unquoted(text) for at, text in enumerate(table.texts(column.name)) if text
            }
        else:
            numbers = table.numbers(column.name).tolist()
            filled = {at: value for at, value in enumerate(numbers) if not math.isnan(value)}
        for position, value in filled.items():
            rows[position][column.name] = value
    return {table.place(at): row for at, row in zip(table.rows.tolist(), rows, strict=True) if row}


def _is_stray(table: Table, position: int, texts: list[str]) -> bool:
    """A footnote, or a totals row: one that says so, says nothing else, and sums up those above."""
    row, said = table.row(position), table.options.settings.get("totals_row")
    named = [row[table.found[name]] for name in texts if row[table.found[name]]]
    if len(named) == 1 < len(texts) and says_total(named[0]):
        return is_totals_row(table, position, named[0]) if said is None else bool(said)
    return is_footnote(row)
