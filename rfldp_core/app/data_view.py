"""The data screen as JSON: each table as it was understood, with the choices to correct it."""

from contextlib import suppress
from functools import partial

from rfldp_core.app.advice import OPTIONS, Request, action_of, advice, label_of, worded
from rfldp_core.app.form import choices_of, unit_of
from rfldp_core.app.source import IGNORED, Source, as_remedy, subject_of
from rfldp_core.app.tables import View, table_view
from rfldp_core.app.typed import as_typed
from rfldp_core.domain.errors import InputError, Message, Remedy
from rfldp_core.domain.fields import Field
from rfldp_core.domain.lanes import PRIMARY, terms_of
from rfldp_core.domain.table_schema import all_settings
from rfldp_core.io.mapping_file import mapping_text
from rfldp_core.io.project_file import READER
from rfldp_core.io.tables.instance.settings import parse_settings
from rfldp_core.io.tables.instance.understanding import SeenColumn, SeenTable
from rfldp_core.registry import Registry
from rfldp_core.report.layout import has_map
from rfldp_core.summary import Wording, count_of

_OF_THE_PROBLEM = ("name", "currency", "unit", "model")
_ALWAYS_SHOWN = (PRIMARY.rate, *_OF_THE_PROBLEM, "candidates")
_COMMON = ("model", "years", "growth", "discount", "candidates")
_COMMON_IF_GIVEN = ("first_year", "period", "pattern", "candidates_at")
_MARKS = [["", "as the file shows"], ["point", "point: 1,234.5"], ["comma", "comma: 1.234,5"]]
_FIXED = {"matrix": "a column of the matrix"}
_MOST_PLACES = 2000


def understood(source: Source) -> View:
    seen, problem = source.seen, source.seen.problem
    unsaid = [doubt for doubt in seen.doubts if not any(doubt in each for each in seen.errors)]
    remedies = [each for message in (*seen.errors, *unsaid) for each in Message(message).remedies]
    errors, doubts = (
        [advice(message, partial(_correction, source)) for message in messages]
        for messages in (seen.errors, unsaid)
    )
    if problem is None:
        summary = f"Not ready yet: {count_of(len(errors), 'thing')} to mend."
    else:
        customers = count_of(Wording(problem).n_customers, "customer")
        summary = f"Ready: {customers} and {count_of(problem.n_sites, 'candidate site')}."
    roles = [[role, f"The {role.replace('_', ' ')} table"] for role in seen.roles]
    return {
        "name": problem.name if problem else source.data.name,
        "ready": problem is not None,
        "summary": summary,
        "errors": errors,
        "doubts": doubts,
        "notes": [*map(worded, seen.notes)],
        "settings": [*_settings(source, remedies), *_options(source, remedies)],
        "roles": [*roles, [IGNORED, "Left out on purpose"]],
        "tables": [_table(source, table) for table in _with_ignored(source)],
        "places": [table_view(each, _MOST_PLACES) for each in seen.places],
        "mapping": mapping_text(seen.mapping),
    }


def common_fields(source: Source) -> list[View]:
    """The settings of every scenario that the plan screen offers too."""
    known, problem = all_settings(source.problem), source.problem
    later = [name for name in _COMMON_IF_GIVEN if name in source.settings]
    later += ["first_year"] * ("years" in source.settings)
    hidden = {"candidates"} if not has_map(problem) else set()
    if problem.periods and "years" not in source.settings:  # the data has its own
        hidden |= {"years", "growth"}
    names = sorted({*_COMMON, *later} - hidden, key=[*known].index)
    return [_setting(source, known[name]) for name in names]


def _correction(source: Source, remedy: Remedy) -> Request | None:
    """The request that applies a remedy, unless it is applied or leaves something to choose."""
    tables, (role, _, meaning) = source.seen.tables, remedy.key.partition(".")
    plain = ("settings", "ignore", "percent", "skip_rows", "where", "west_positive", *OPTIONS)
    works = {
        "tables": remedy.key in source.seen.roles,
        "columns": any(each.role == role and meaning in each.meanings for each in tables),
        **dict.fromkeys(plain, True),
    }
    in_force = remedy in map(as_remedy, source.corrections)
    if remedy.value is None or in_force or not works.get(remedy.keyword):
        return None
    return "correct", {"keyword": remedy.keyword, "key": remedy.key, "value": str(remedy.value)}


def _settings(source: Source, remedies: list[Remedy]) -> list[View]:
    """Every setting. One is shown if it is missing, advised or given, and else once chosen."""
    needed, known = source.seen.needed, all_settings(source.seen.problem)
    advised = [each.key for each in remedies if each.keyword == "settings" and each.value is None]
    shown = [*needed, *_ALWAYS_SHOWN, *advised, *source.settings]
    for name in source.settings.keys() - known.keys():  # for one site, or only to be cleared
        like, label = known.get(name.partition("@")[0]) or Field(name, "any", ""), label_of(name)
        known[name] = Field(name, like.kind, like.help, unit=like.unit, label=label)
    return [
        _setting(source, known[name]) | {"shown": name in shown, "needed": name in needed}
        for name in dict.fromkeys([*shown, *known])
        if name in known
    ]


def _setting(source: Source, declared: Field) -> View:
    name, problem, decimal = declared.name, source.seen.problem, source.mapping.get("decimal")
    value = source.settings.get(name, "")
    if name in source.settings and declared.kind != "any":
        with suppress(InputError):  # it is then shown as it was given
            (value,) = parse_settings({name: value}, decimal, problem).values()
    usual = getattr(problem, name, "") if name in _OF_THE_PROBLEM else ""
    choices = choices_of(declared)
    if name == "model":
        value, usual = value or usual, ""
    elif name in ("discount", PRIMARY.rate) and problem is not None:
        in_force = {"discount": problem.discount_rate, **terms_of(problem.primary, PRIMARY)}
        usual = as_typed(declared, in_force.get(name, ""), decimal)
    elif name == "pattern" and problem is not None:
        choices = dict(zip(problem.site_ids, Wording(problem).site_names, strict=True))
    text = as_typed(declared, value, decimal)
    help = source.seen.needed.get(name) or declared.help.partition(". ")[0].removesuffix(".")
    about = {"help": help, "unit": unit_of(declared, problem), "usual": usual}
    return _control("settings", name, label_of(declared), text, choices) | about


def _options(source: Source, remedies: list[Remedy]) -> list[View]:
    given = {**source.flags, **source.mapping}
    wanted = {each.keyword for each in remedies} | {name for name in OPTIONS if given.get(name)}
    formats = Registry().readers if "format" in wanted else ()
    choices = {
        "format": {name: name for name in formats if name != READER},
        "decimal": dict(_MARKS),
    }
    return [
        _control(name, name, label, str(given.get(name) or ""), choices.get(name, {}))
        for name, label in OPTIONS.items()
        if name in (*wanted, "decimal")
    ]


def _control(keyword: str, name: str, label: str, text: str, choices: dict[str, str]) -> View:
    menu = {"": "as the data says"} | choices | ({} if text in ("", *choices) else {text: text})
    control = {"keyword": keyword, "name": name, "label": label, "text": text, "shown": True}
    return control | {"choices": [*menu.items()] if choices else []}


def _with_ignored(source: Source) -> list[SeenTable]:
    """A sheet that is left out on purpose stays on the screen, so that it can be taken in again."""
    tables = source.seen.tables
    ignored = [
        c[2] for c in source.corrections if c[0] == "ignore" and not _is_column(source, c[2])
    ]
    return tables + [
        SeenTable(name=name, role=None, rows=0, columns=[], meanings={}, missing=[])
        for name in ignored
        if all(each.name != name for each in tables)
    ]


def _is_column(source: Source, name: str) -> bool:
    role, _, ref = name.partition(".")
    return any(role == t.role and c.ref == ref for t in source.seen.tables for c in t.columns)


def _table(source: Source, table: SeenTable) -> View:
    ignored = table.name in source.mapping.get("ignore", ())
    filters = [
        {"text": action_of(as_remedy(each)), "keyword": each[0], "key": each[1]}
        for each in source.corrections
        if each[0] in ("where", "skip_rows")
        and table.role
        and subject_of(each)[0] in (table.role, "")
    ]
    return {
        "name": table.name,
        "role": table.role or (IGNORED if ignored else ""),
        "size": "" if ignored else count_of(table.rows, "row"),
        "meanings": [[name, f"{name}: {help}"] for name, help in table.meanings.items()],
        "columns": [] if ignored else [_column(table, column) for column in table.columns],
        "filters": filters,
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
        "samples": column.samples,
        "doubted": column.doubt is not None,
    }
