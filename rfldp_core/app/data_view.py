"""The load screen as JSON: each table as it was understood, with the choices to correct it."""

import math
from typing import Any

from rfldp_core.app.advice import RATE, Advice, label_of
from rfldp_core.app.corrections import IGNORED
from rfldp_core.app.source import Source
from rfldp_core.domain import lookup
from rfldp_core.io.mapping_file import mapping_text
from rfldp_core.io.tables.instance.understanding import SeenColumn, SeenTable
from rfldp_core.summary import count_of

View = dict[str, Any]

_HELP = {
    RATE: "for one unit over one km, or over your unit of distance",
    "currency": "such as EUR or €",
    "unit": "such as pallets",
    "model": "how sites fail, and who steps in",
}
_MARKS = [["", "as the file shows"], ["point", "point: 1,234.5"], ["comma", "comma: 1.234,5"]]
_FIXED = {"matrix": "a column of the matrix"}


def understood(source: Source) -> View:
    seen, problem = source.seen, source.problem
    errors = [Advice.of(source.told(error)) for error in seen.errors]
    unsaid = [doubt for doubt in seen.doubts if not any(doubt in each for each in seen.errors)]
    doubts = [Advice.of(source.told(doubt)) for doubt in unsaid]
    if problem is None:
        summary = f"Not ready yet: {count_of(len(errors), 'thing')} to mend."
    else:
        customers = count_of(problem.n_customers, "customer")
        summary = f"Ready: {customers} and {count_of(problem.n_sites, 'candidate site')}."
    roles = [[role, f"The {role} table"] for role in seen.roles]
    return {
        "name": problem.name if problem else source.known_as,
        "ready": problem is not None,
        "summary": summary,
        "errors": [each._asdict() for each in errors],
        "doubts": [each._asdict() for each in doubts],
        "notes": [source.told(note) for note in seen.notes],
        "settings": _settings(source, [name for each in errors + doubts for name in each.settings]),
        "roles": [["", "Not read"], *roles, [IGNORED, "Left out on purpose"]],
        "tables": [_table(table) for table in seen.tables],
        "mapping": mapping_text(seen.mapping),
    }


def _settings(source: Source, advised: list[str]) -> list[View]:
    """A field for each setting that is missing or advised. It stays once it is given."""
    needed, given, problem = source.seen.needed, source.mapping.get("settings", {}), source.problem
    fields: list[View] = []
    for name in dict.fromkeys([RATE, *needed, *advised, *given, *_HELP]):
        usual = getattr(problem, name, "") if name in _HELP else ""
        field = {"name": name, "label": label_of(name), "help": _HELP.get(name, needed.get(name))}
        fields.append(field | {"text": _spelt(given.get(name, usual)), "needed": name in needed})
        if name == "model":
            unknown = [] if fields[-1]["text"] else [["", "as the file says"]]
            fields[-1]["choices"] = unknown + [[each.name] * 2 for each in lookup.all_models()]
    if source.seen.tables:
        mark = source.mapping.get("decimal") or ""
        fields.append({"name": "decimal", "label": "Decimal mark", "text": mark, "choices": _MARKS})
    return fields


def _spelt(value: object) -> str:
    if isinstance(value, float):
        return "unlimited" if math.isinf(value) else f"{value:.15g}"
    return str(value)


def _table(table: SeenTable) -> View:
    meanings = [[name, f"{name}: {help}"] for name, help in table.meanings.items()]
    return {
        "name": table.name,
        "role": table.role or "",
        "size": count_of(table.rows, "row"),
        "meanings": meanings,
        "columns": [_column(table, column) for column in table.columns],
    }


def _column(table: SeenTable, column: SeenColumn) -> View:
    meaning = column.meaning or ""
    is_label = meaning == "label"
    offered = table.role and (is_label or meaning in {"", IGNORED, *table.meanings})
    return {
        "header": column.header,
        "ref": column.ref,
        "meaning": "" if is_label else meaning,
        "unread": "Kept as a label" if is_label else "Not read",
        "fixed": None if offered else _FIXED.get(meaning, meaning),
        "samples": ", ".join(column.samples),
        "doubted": column.doubt is not None,
    }
