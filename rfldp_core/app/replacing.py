"""Replacing a project's data: which files and which corrections carry over to the new edition."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from typing import Any

from attrs import evolve

from rfldp_core.app.intake import Drop, Files, data_of
from rfldp_core.app.source import Correction, Source, subject_of
from rfldp_core.domain.errors import InputError
from rfldp_core.domain.lanes import PRIMARY, terms_of
from rfldp_core.domain.problem import Problem
from rfldp_core.domain.schema import fields_in, value_of
from rfldp_core.io.project_file import ATTACHED, Data
from rfldp_core.io.tables.cells.names import key
from rfldp_core.io.tables.instance.settings import read_settings
from rfldp_core.io.tables.sources import csv_files
from rfldp_core.run.reading import Reading

_LISTED = -1.0  # stands for the rate of lanes that are priced one by one


def replaced(old: Source, drop: Drop) -> tuple[Source, list[str], list[Correction]]:
    """The new source, the old files that it keeps, and the corrections that it does not."""
    data, renamed = _with_files(old.data, drop.files)
    fresh = {f"{data.name}/{name}" for name in drop.files} | {*drop.files}
    stayed = [path.partition("/")[2] for path in data.files if path not in fresh]
    new = evolve(old, data=data)
    if drop.mapping is not None:
        new = evolve(new, mapping=drop.mapping)
        return new, stayed, [each for each in old.corrections if each not in new.corrections]
    given = [_renamed(each, renamed) for each in old.corrections]
    same = [*data.files.values()] == [*old.data.files.values()]
    carried = given if same else _carried(old, new, given)
    return new.with_only(carried), stayed, [each for each in given if each not in carried]


def _with_files(data: Data, dropped: Files) -> tuple[Data, dict[str, str]]:
    """A CSV file takes the place of the one with its name, or else of the one with its header.

    The other files stay, unless the drop is a workbook or a whole set that has nothing in common.
    """
    attached = {path: each for path, each in data.files.items() if path.startswith(ATTACHED)}
    own = {path.rpartition("/")[2]: data.files[path] for path in data.files if path not in attached}
    renamed: dict[str, str] = {}
    for name in (name for name in dropped if name not in own and _is_csv(name)):
        like = [n for n in own if n not in dropped and _header(own[n]) == _header(dropped[name])]
        renamed |= {like[0]: name} if len(like) == 1 else {}
    adds = len(dropped) == 1 and all(map(_is_csv, [*dropped, *(() if data.is_folder else own)]))
    files = dict(dropped)
    if renamed or adds or own.keys() & dropped.keys():
        files = {renamed.get(name, name): content for name, content in own.items()} | files
    new = data_of(files, data.name if data.is_folder and len(files) > 1 else None)
    return Data(new.name, {**new.files, **attached}), renamed


def _carried(old: Source, new: Source, given: list[Correction]) -> list[Correction]:
    """Nothing goes by a row's number, names what is gone, or overrides what the new data states."""
    layout = [each for each in given if each[0] != "settings"]
    before = old.with_only([each for each in old.corrections if each[0] != "settings"])
    cast, contents = old.seen.mapping.get("tables", {}), set(new.data.files.values())
    untouched = {
        role
        for role, name in cast.items()
        if old.data.files.get(f"{old.data.name}/{name}", old.data.files.get(name)) in contents
    }
    bare = new.with_only([each for each in layout if each[0] in ("decimal", "encoding")])
    sheets = {key(table.name) for table in bare.seen.tables}
    gone = {key(column.ref) for table in old.seen.tables for column in table.columns}
    gone -= {key(column.header) for table in bare.seen.tables for column in table.columns}

    def fits(correction: Correction) -> bool:
        (keyword, name, value), (role, column) = correction, subject_of(correction)
        if not bare.seen.tables:
            return keyword in ("decimal", "encoding")
        if (name if keyword == "tables" else role) in untouched:
            return True
        if keyword == "tables" or (keyword == "ignore" and role not in cast):
            parts = [part for part in value.split(" + ") if part and not part.startswith(ATTACHED)]
            return {*map(key, parts)} <= sheets
        return keyword != "skip_rows" and (column is None or key(column) not in gone)

    layout = [*filter(fits, layout)]
    own = _stated_anew(_stated(before), _stated(new.with_only(layout)))
    return layout + [each for each in given if each[0] == "settings" and each[1] not in own]


def _stated_anew(before: Mapping[str, Any], now: Mapping[str, Any]) -> Collection[str]:
    """A setting that overrode the old data stays if the new data says what the old did."""
    names = {name for name, value in now.items() if before.get(name) != value}
    return names | {*PRIMARY} if names & {*PRIMARY} else names


def _stated(source: Source) -> dict[str, Any]:
    """The settings that the data gives by itself."""
    stated: dict[str, Any] = {}
    with source.data.unpacked() as place:
        mapping, attached = place.located(source.mapping)
        reading = Reading(place.path, {**source.flags, "mapping": mapping}, attached)
        with suppress(InputError):
            stated |= _settings_of(reading.problem())
        if reading.tables is not None and "settings" in reading.tables.roles.tables:
            with suppress(InputError):
                stated |= read_settings(reading.tables.roles.tables["settings"])
    return stated


def _settings_of(problem: Problem) -> dict[str, Any]:
    values = {
        each: value_of(problem, each) for each in fields_in("settings") if each.name != "name"
    }
    stated = {each.name: value for each, value in values.items() if value != each.default}
    return stated | (terms_of(problem.primary, PRIMARY) or {PRIMARY.rate: _LISTED})


def _renamed(correction: Correction, names: Mapping[str, str]) -> Correction:
    keyword, role, value = correction
    if keyword not in ("tables", "ignore"):
        return correction
    return keyword, role, " + ".join(names.get(part, part) for part in value.split(" + "))


def _is_csv(name: str) -> bool:
    return name.lower().endswith(csv_files.SUFFIXES)


def _header(content: bytes) -> bytes:
    return content.partition(b"\n")[0].strip()
