"""Taking data into the app, from the command line or from files that are dropped on the page."""

import os
import re
import time
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from attrs import frozen

from rfldp_core.app.question import Question
from rfldp_core.app.source import Source
from rfldp_core.domain.errors import OWN_FLAGS, InputError, Message, naming
from rfldp_core.io.files import read_bytes, unicode_encoding
from rfldp_core.io.mapping_file import merged, read_mapping
from rfldp_core.io.project_file import ATTACHED, FLAGS, Data, checked_name
from rfldp_core.io.tables.sources.source import csv_names, workbook_names
from rfldp_core.registry import Registry
from rfldp_core.run.inspecting import inspect
from rfldp_core.run.reading import bundled_examples
from rfldp_core.what_ifs.record import VERBS, changed

Files = Mapping[str, bytes]

_MAPPING_SUFFIX = ".toml"
_SNIFFED = 4096  # bytes


@frozen
class Drop:
    files: Files
    mapping: Mapping[str, Any] | None

    @classmethod
    def of(cls, files: Files, *, has_data: bool) -> "Drop":
        mappings = [name for name in files if name.lower().endswith(_MAPPING_SUFFIX)]
        if len(mappings) == len(files) and not has_data:  # a plugin may read instances of that kind
            mappings = []
        if len(mappings) > 1:
            raise InputError(f"{mappings[0]} and {mappings[1]} are mappings; give one.")
        mapping = None
        for name in mappings:
            with Data(name, {name: files[name]}).unpacked() as place:
                mapping = read_mapping(place.path)
        return cls({name: files[name] for name in files if name not in mappings}, mapping)

    def source(self) -> Source:
        """That of a new project. Files that no correction could make readable are refused."""
        for name in (name for name, content in self.files.items() if not content.strip()):
            raise InputError(f"{name} is empty, so nothing was changed.")
        source = Source(data=data_of(self.files), mapping=self.mapping or {})
        seen = source.seen
        if seen.problem is not None or any(each.columns for each in seen.tables):
            return source
        if not (remedies := Message(*seen.errors).remedies):
            raise InputError(seen.errors[0], " Nothing was changed.")
        if remedies[0].keyword == "format" and not all(map(_is_text, self.files.values())):
            raise InputError(
                f"{', '.join(self.files)} is no workbook, CSV file, JSON instance or project, "
                "so nothing was changed."
            )
        return source


def data_of(files: Files, folder: str | None = None) -> Data:
    """Several files make a folder. It is named by the first word that they share, or the time."""
    if len(files) == 1 and folder is None:
        return Data(next(iter(files)), files)
    starts = {re.split(r"[-_ .]", name)[0] for name in files}
    shared = starts.pop() if len(starts) == 1 else ""
    folder = folder or shared or time.strftime("Network of %d %b, %Hh%M")
    return Data(folder, {f"{folder}/{name}": content for name, content in files.items()})


def example(name: str) -> Source:
    path = bundled_examples()[name]
    return Source(data=data_of({path.name: read_bytes(path)}))


def named(instance: str, reading: Mapping[str, Any]) -> tuple[Source, Question]:
    """A copy of what the command line named. Its what-ifs become the first question."""
    exists = os.path.exists(instance)  # noqa: PTH110 (it does not raise on impossible names)
    if not exists and instance not in bundled_examples():
        raise InputError(inspect(instance).errors[0])
    data = _copy_of(Path(instance)) if exists else example(instance).data
    mapping = merged(read_mapping(reading.get("mapping", {})), reading)
    mapping["settings"] |= {name: reading[name] for name in OWN_FLAGS if name in reading}
    data, mapping["tables"] = _with_attached(data, mapping["tables"])
    flags = {name: reading[name] for name in FLAGS if name in reading}
    source = Source(data=data, mapping=mapping, flags=flags)
    asked = {name: reading[name] for name in ("scale", *VERBS) if name in reading}
    if asked and source.seen.problem is not None:
        asked = dict(changed(source.problem, **asked).what_ifs[-1])
    return source, Question.of(asked)


def _copy_of(path: Path) -> Data:
    """Of a folder only the tables, unless a plugin reads it: a project is passed on to others."""
    if not path.is_dir():
        return data_of({_plain(path.name): _content(path)})
    names = [*csv_names(path), *workbook_names(path)]
    for reader in (each for each in Registry().readers.values() if each.name != "tables"):
        with suppress(Exception):
            if reader.recognises(path):
                names = [each.name for each in path.iterdir() if each.is_file()]
    if not names:
        raise InputError(inspect(path).errors[0])
    files = {checked_name(name): _content(path / name) for name in names}
    return data_of(files, _plain(path.resolve().name or "data"))


def _with_attached(data: Data, tables: Mapping[str, str]) -> tuple[Data, dict[str, str]]:
    """Copy in each file that `tables` names from outside the data, and name it by its copy."""
    copies: dict[str, str] = {}

    def inside(part: str) -> str:
        file = part
        while file and not os.path.isfile(file):  # noqa: PTH113
            file = file.rpartition("!")[0]
        if not file or f"{data.name}/{file}" in data.files:
            return part
        copy = ATTACHED + _plain(Path(file).name)
        if copy in copies.values():
            copy = f"{ATTACHED}{len(copies) + 1}-{copy.removeprefix(ATTACHED)}"
        return copies.setdefault(file, copy) + part.removeprefix(file)

    tables = {
        role: " + ".join(inside(part.strip()) for part in wanted.split(" + "))
        for role, wanted in tables.items()
    }
    files = {copy: _content(Path(file)) for file, copy in copies.items()}
    return Data(data.name, {**data.files, **files}), tables


def _content(path: Path) -> bytes:
    with naming(path):
        return read_bytes(path)


def _plain(name: str) -> str:
    return checked_name(re.sub(r"[\\:]", "-", name))


def _is_text(content: bytes) -> bool:
    return b"\0" not in content[:_SNIFFED] or unicode_encoding(content).startswith("utf-16")
