"""The load screen as JSON: each table as it was understood, with the choices to correct it."""

from functools import partial
from typing import Any

from rfldp_core.app.advice import OPTIONS, advice, label_of, worded
from rfldp_core.app.question import choices_of, spelt
from rfldp_core.app.source import IGNORED, Source
from rfldp_core.domain import lookup
from rfldp_core.domain.errors import Message, Remedy
from rfldp_core.domain.fields import Field
from rfldp_core.domain.lanes import PRIMARY
from rfldp_core.domain.table_schema import all_settings
from rfldp_core.io.mapping_file import mapping_text
from rfldp_core.io.tables.instance.understanding import SeenColumn, SeenTable
from rfldp_core.registry import Registry
from rfldp_core.summary import count_of

View = dict[str, Any]

_ALWAYS_SHOWN = (PRIMARY.rate, "currency", "unit", "model")
_MARKS = [["", "as the file shows"], ["point", "point: 1,234.5"], ["comma", "comma: 1.234,5"]]
_FIXED = {"matrix": "a column of the matrix"}


def understood(source: Source) -> View:
    seen, problem = source.seen, source.problem
    unsaid = [doubt for doubt in seen.doubts if not any(doubt in each for each in seen.errors)]
    remedies = [each for message in (*seen.errors, *unsaid) for each in Message(message).remedies]
    errors, doubts = (
        [advice(source.told(message), partial(_correction, source)) for message in messages]
        for messages in (seen.errors, unsaid)
    )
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
        "doubts": doubts,
        "notes": [worded(source.told(note)) for note in seen.notes],
        "settings": [*_settings(source, remedies), *_options(source, remedies)],
        "roles": [["", "Not read"], *roles, [IGNORED, "Left out on purpose"]],
        "tables": [_table(table) for table in seen.tables],
        "mapping": mapping_text(seen.mapping),
    }


def _correction(source: Source, remedy: Remedy) -> View | None:
    """The request that applies a remedy, unless it leaves the planner something to choose."""
    tables, (role, _, meaning) = source.seen.tables, remedy.key.partition(".")
    works = {
        "tables": remedy.key in source.seen.roles,
        "columns": any(each.role == role and meaning in each.meanings for each in tables),
        **dict.fromkeys(
            ("settings", "ignore", "percent", "skip_rows", "west_positive", *OPTIONS), True
        ),
    }
    if remedy.value is None or not works.get(remedy.keyword):
        return None
    return {"keyword": remedy.keyword, "key": remedy.key, "value": str(remedy.value)}


def _settings(source: Source, remedies: list[Remedy]) -> list[View]:
    """Every setting. One is shown if it is missing, advised or given, and else once chosen."""
    needed, given = source.seen.needed, source.mapping.get("settings", {})
    advised = [each.key for each in remedies if each.keyword == "settings" and each.value is None]
    shown, known = [*_ALWAYS_SHOWN, *needed, *advised, *given], all_settings(source.problem)
    known |= {name: Field(name, "any", "") for name in given if name not in known}  # to be cleared
    fields = []
    for each in (known[name] for name in dict.fromkeys([*shown, *known]) if name in known):
        name, choices = each.name, choices_of(each)
        usual = getattr(source.problem, name, "") if name in _ALWAYS_SHOWN else ""
        choices = tuple(model.name for model in lookup.all_models()) if name == "model" else choices
        control = _control("settings", name, label_of(each), given.get(name, usual), choices)
        help = needed.get(name) or each.help.partition(". ")[0].removesuffix(".")
        fields.append(control | {"help": help, "needed": name in needed, "shown": name in shown})
    return fields


def _options(source: Source, remedies: list[Remedy]) -> list[View]:
    given = {**source.flags, **source.mapping}
    wanted = {each.keyword for each in remedies} | {name for name in OPTIONS if given.get(name)}
    choices = {"format": tuple(Registry().readers) if "format" in wanted else ()}
    controls = {
        name: _control(name, "", label, given.get(name) or "", choices.get(name, ()))
        for name, label in OPTIONS.items()
        if name in wanted or (name == "decimal" and source.seen.tables)
    }
    controls.get("decimal", {}).update(choices=_MARKS)
    return list(controls.values())


def _control(keyword: str, key: str, label: str, value: object, choices: tuple[str, ...]) -> View:
    text = spelt(value)
    menu = [[each, each or "as the file says"] for each in dict.fromkeys(["", *choices, text])]
    control = {"keyword": keyword, "key": key, "name": key or keyword, "label": label}
    return control | {"text": text, "choices": menu if choices else None, "shown": True}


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
