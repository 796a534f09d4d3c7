"""The load screen as JSON: each table as it was understood, with the choices to correct it."""

import math
from typing import Any

from rfldp_core.app.corrections import IGNORED, flags_in
from rfldp_core.app.source import Source
from rfldp_core.domain import lookup
from rfldp_core.domain.summary import count_of
from rfldp_core.io.mapping_file import mapping_text
from rfldp_core.io.tables.instance.understanding import SeenColumn, SeenTable

View = dict[str, Any]

_RATE = "cost_per_distance"
_SETTINGS = {
    _RATE: ("Transport rate", "for each unit and each km"),
    "currency": ("Currency", "such as EUR or €"),
    "unit": ("Unit of demand", "such as pallets"),
}
_DECIMALS = [["", "as the file shows"], ["point", "point: 1,234.5"], ["comma", "comma: 1.234,5"]]
_FIXED = {"matrix": "a column of the matrix"}


def understood(source: Source) -> View:
    seen, problem = source.seen, source.problem
    errors = [_remark(source, error) for error in seen.errors]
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
        "errors": errors,
        "doubts": [_remark(source, doubt) for doubt in seen.doubts],
        "notes": [source.told(note) for note in seen.notes],
        "settings": _settings(source),
        "roles": [["", "Not read"], *roles, [IGNORED, "Left out on purpose"]],
        "tables": [_table(table) for table in seen.tables],
        "mapping": mapping_text(seen.mapping),
    }


def _remark(source: Source, message: str) -> View:
    text = source.told(message)
    remedies = [
        {"label": _label(flag, argument), "fields": {"flag": flag, "argument": argument}}
        for flag, argument in dict.fromkeys(flags_in(text))
    ]
    return {"text": text, "remedies": remedies}


def _label(flag: str, argument: str) -> str:
    name, _, value = argument.partition("=")
    last = name.partition(".")[2] or name
    labels = {
        "column": f"Read “{value}” as {last}" if value else f"There is no {last}",
        "table": f"Read “{value}” as the {name} table" if value else f"There is no {name} table",
        "set": f"Set {name} to {value}",
        "ignore": f"Leave out {argument}",
        "percent": f"Read {last} as percentages",
        "skip-rows": f"Leave out row {value or name}",
        "decimal": f"Read a decimal {argument}",
        "encoding": f"Read it as {argument}",
    }
    return labels.get(flag, "Read longitudes as positive to the west")


def _settings(source: Source) -> list[View]:
    """What is missing comes first, and stays once it is given."""
    needed, given, problem = source.seen.needed, source.mapping.get("settings", {}), source.problem
    fields = []
    for name in dict.fromkeys([_RATE, *needed, *given, *_SETTINGS]):
        if name != "model":
            label, help = _SETTINGS.get(name) or (name.replace("_", " ").capitalize(), "")
            field = {"name": name, "label": label, "help": help or needed.get(name, "")}
            usual = getattr(problem, name, "") if name in _SETTINGS else ""
            fields.append(field | {"text": _spelt(given.get(name, usual)), "needed": name in needed})
    models = [[model.name, model.name] for model in lookup.all_models()]
    model = problem.model if problem else given.get("model", "")
    choices = models if model else [["", "as the file says"], *models]
    about = "how sites fail, and who steps in"
    fields.append({"name": "model", "label": "Model", "help": about, "text": model})
    fields[-1]["choices"] = choices
    if source.seen.tables:
        mark = source.mapping.get("decimal") or ""
        fields.append({"name": "decimal", "label": "Decimal mark", "text": mark})
        fields[-1]["choices"] = _DECIMALS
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
