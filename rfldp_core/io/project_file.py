"""The project format: one zip file with the data, how to read it, the scenarios and their plans.

project.json      all but the data and the plans
data/...          the planner's own files, byte for byte
plans/HASH.json   a JSON result, under the fingerprint of the problem that it answers
"""

from __future__ import annotations

import io
import os
import re
import tempfile
import warnings
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from attrs import field, frozen

from rfldp_core.domain.errors import InputError, InputWarning, Message, Place, naming, show
from rfldp_core.domain.limits import MAX_FILE_BYTES
from rfldp_core.domain.problem import Problem
from rfldp_core.io.documents import Node, format_document, json_scalar, load_document
from rfldp_core.io.files import read_bytes
from rfldp_core.io.mapping_file import read_mapping
from rfldp_core.io.results import read_result
from rfldp_core.result import Result
from rfldp_core.what_ifs.record import VERBS, storable

FORMAT, VERSION, SUFFIX = "rfldp-project", 1, ".rfldp"
READER = "project"
ATTACHED = "attached/"
"""The folder of the tables that were named beside the data, and were no part of it."""
FLAGS = ("format", "capacity", "strict")

_DOCUMENT, _DATA = "project.json", "data/"
_PLAN = re.compile(r"plans/(\w+)\.json")
_MAX_NAME_BYTES = 200


@frozen
class Data:
    """A planner's files, held in memory."""

    name: str
    """The file or the folder to read."""
    files: Mapping[str, bytes] = field(repr=False)
    """By a relative path of one or two parts."""

    @property
    def is_folder(self) -> bool:
        return self.name not in self.files

    @contextmanager
    def unpacked(self) -> Iterator[Unpacked]:
        """Readers take paths, so the files are in a temporary folder while they are read."""
        with _scratch() as folder:
            for name, content in self.files.items():
                (folder / name).parent.mkdir(exist_ok=True)
                (folder / name).write_bytes(content)
            yield Unpacked(self, folder)


@frozen
class Unpacked:
    data: Data
    folder: Path

    @property
    def path(self) -> Path:
        return self.folder / self.data.name

    def located(self, mapping: Mapping[str, Any]) -> tuple[dict[str, Any], list[str]]:
        """The mapping with the paths of its attached tables, and all that may be opened by path."""
        tables, allowed = {}, []
        for role, wanted in mapping.get("tables", {}).items():
            parts = wanted.split(" + ")
            for at, part in enumerate(parts):
                if self._is_attached(part):
                    parts[at] = path = f"{self.folder}{os.sep}{part}"
                    allowed += [path, path.rpartition("!")[0]]
            tables[role] = " + ".join(parts)
        return {**mapping, "tables": tables}, allowed

    def told(self, message: object) -> Message:
        return _without(self.folder, message)

    def retold(self, problem: Problem) -> Problem:
        notes, doubts = ([*map(self.told, texts)] for texts in (problem.notes, problem.warnings))
        return problem.replace(notes=notes, warnings=doubts)

    def _is_attached(self, part: str) -> bool:
        files = (name for name in self.data.files if name.startswith(ATTACHED))
        return any(re.fullmatch(rf"{re.escape(name)}(![^/\\]*)?", part) for name in files)


@frozen(kw_only=True)
class Project:
    data: Data
    mapping: Mapping[str, Any] = field(factory=dict)
    flags: Mapping[str, Any] = field(factory=dict)
    """The keywords of `read` that a mapping does not hold."""
    scenarios: Mapping[str, Mapping[str, Any]] = field(factory=dict)
    """The keywords of `what_if`, by name."""
    question: Mapping[str, Any] = field(factory=dict)
    """Those of the plan on the screen."""
    plans: Mapping[str, bytes] = field(factory=dict, repr=False)
    """JSON results, by the fingerprints of their problems."""


def is_project(path: str | os.PathLike[str]) -> bool:
    return Path(path).suffix.lower() == SUFFIX


def checked_name(name: str) -> str:
    """The name of a file, if it can be no path on any system."""
    plain = not any(mark in "/\\:" or mark < " " for mark in name)
    if not (plain and name.strip(". ") and len(name.encode(errors="replace")) <= _MAX_NAME_BYTES):
        raise InputError(f"a file is called {show(name)}; give it a short name without / \\ or :.")
    return name


def stored_result(plans: Mapping[str, bytes], problem: Problem) -> Result | None:
    """The one for exactly this problem, priced afresh. One that does not hold up is not used."""
    if (content := plans.get(problem.fingerprint)) is None:
        return None
    try:
        with _scratch() as folder:
            (folder / "plan.json").write_bytes(content)
            return read_result(folder / "plan.json", problem)
    except InputError as error:
        warnings.warn(InputWarning("a stored plan is solved again: ", error), stacklevel=2)
        return None


def format_project(project: Project) -> bytes:
    def what_if(keywords: Mapping[str, Any]) -> dict[str, Any]:
        return {k: storable(part) if k == "settings" else part for k, part in keywords.items()}

    mapping = {**project.mapping, "settings": _spelt(project.mapping.get("settings", {}))}
    document = {
        "format": FORMAT,
        "version": VERSION,
        "data": project.data.name,
        "mapping": {name: part for name, part in mapping.items() if part},
        "flags": _spelt(
            {name: value for name, value in project.flags.items() if value is not None}
        ),
        "scenarios": [{"name": name, **what_if(each)} for name, each in project.scenarios.items()],
        "question": what_if(project.question),
    }
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr(
            _DOCUMENT, f"{format_document(document)}\n".encode(errors="backslashreplace")
        )
        for name, content in project.data.files.items():
            archive.writestr(_DATA + name, content, zipfile.ZIP_STORED)  # to save at every click
        for fingerprint, content in project.plans.items():
            archive.writestr(f"plans/{fingerprint}.json", content)
    return packed.getvalue()


def _spelt(values: Mapping[str, Any]) -> dict[str, Any]:
    """What JSON cannot hold, such as inf or a date, becomes the text that a flag would give."""
    return {name: v if v == json_scalar(v) else str(v) for name, v in values.items()}


def read_project(path: Path) -> Project:
    with naming(path):
        return parse_project(read_bytes(path))


def parse_project(content: bytes) -> Project:
    members = _members(content)
    with naming(_DOCUMENT), _scratch() as folder:
        (folder / _DOCUMENT).write_bytes(members[_DOCUMENT])
        root = load_document(folder / _DOCUMENT, FORMAT)
        if root["version"].value > VERSION:
            root["version"].refuse("the project is from a newer rfldp. Upgrade rfldp")
        root.fields(("format", "version", "data", "mapping", "flags", "scenarios", "question"))
        if root.get("flags", {}).fields(FLAGS).value.get("format") == READER:
            root["flags"]["format"].refuse("a project cannot hold another")
        return Project(
            data=_data(root["data"], members),
            mapping=read_mapping(root.get("mapping", {}).fields().value),
            flags=root.get("flags", {}).value,
            scenarios={
                each.fields()["name"].text(): _what_if(each) for each in root.get("scenarios", [])
            },
            question=_what_if(root.get("question", {})),
            plans={at[1]: members[name] for name in members if (at := _PLAN.fullmatch(name))},
        )


def _members(content: bytes) -> dict[str, bytes]:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            entries = [each for each in archive.infolist() if not each.is_dir()]
            if (size := sum(each.file_size for each in entries)) <= MAX_FILE_BYTES:
                archive.getinfo(_DOCUMENT)
                return {each.filename: archive.read(each) for each in entries}
    except (zipfile.BadZipFile, zlib.error, KeyError, OSError, EOFError, RuntimeError, ValueError):
        raise InputError("it is no rfldp project, or a damaged one; get a whole copy.") from None
    raise InputError(
        f"it holds {size:,} bytes, and the limit is {MAX_FILE_BYTES:,}; use less data."
    )


def _data(named: Node, members: Mapping[str, bytes]) -> Data:
    name = checked_name(named.text())
    files = {each.removeprefix(_DATA): members[each] for each in members if each.startswith(_DATA)}
    for path in files.keys() - {name}:
        folder = ATTACHED if path.startswith(ATTACHED) or name in files else f"{name}/"
        if checked_name(path.removeprefix(folder)) == path:
            raise InputError(f"its file {show(path)} is no part of the data; remove it.")
    if is_project(name) or not any(each.partition("/")[0] == name for each in files):
        named.refuse("the project holds no such data")
    return Data(name, files)


def _what_if(node: Node) -> dict[str, Any]:
    node.fields(("name", "settings", "scale", *VERBS))
    parts: dict[str, Any] = {verb: [site.text() for site in node.get(verb, [])] for verb in VERBS}
    parts |= {name: node.get(name, {}).fields().value for name in ("settings", "scale")}
    return {name: part for name, part in parts.items() if part}


@contextmanager
def _scratch() -> Iterator[Path]:
    """A temporary folder, which no message names."""
    try:
        with tempfile.TemporaryDirectory(prefix="rfldp-") as folder:
            try:
                yield Path(folder)
            except InputError as error:
                raise InputError(_without(Path(folder), error)) from None
    except OSError as error:
        raise InputError(
            f"cannot write in the temporary folder ({error.strerror}); make room there."
        ) from None


def _without(folder: Path, message: object) -> Message:
    def shortened(part: object) -> object:
        if not isinstance(part, str):
            return part
        text = part.replace(f"{folder}{os.sep}", "")
        return Place(text, row=part.row, column=part.column) if isinstance(part, Place) else text

    return Message(*map(shortened, Message(message).parts))
