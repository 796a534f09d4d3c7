"""JSON documents: parsing them safely, and taking typed values out with their place."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any, NoReturn, cast

import numpy as np

from rfldp_core.domain.errors import InputError, Message, as_flag, show, suggest
from rfldp_core.domain.fields import Field, converted, refusal
from rfldp_core.domain.limits import MAX_NESTING, MAX_NUMBER
from rfldp_core.domain.schema import FIELDS
from rfldp_core.io.files import read_bytes, unicode_encoding

VERSION = max(each.since for each in FIELDS.values())
"""The newest. A file says 1 whenever that is enough."""
FIRST_MODELS = ("facility", "link")  # those that a reader of version 1 knows

_STRING = re.compile(rb'"[^"\\]*+(?:\\.[^"\\]*+)*+"?', re.DOTALL)
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))


class Node:
    """A value in a document, which knows where it is."""

    def __init__(self, value: Any, place: str = "") -> None:
        self.value, self.place = value, place

    def refuse(self, remedy: str) -> NoReturn:
        raise refusal(self.place or "the document", self.value, remedy)

    def fields(self, known: Collection[str] | None = None) -> Node:
        """This node, once it is seen to be an object with no unknown key."""
        if not isinstance(self.value, dict):
            self.refuse("give an object, in braces")
        for key in self.value:
            if known is not None and key not in known:
                where = self.place or "the top level"
                raise InputError(f"{where} has an unknown key {show(key)}. {suggest(key, known)}")
        return self

    def __contains__(self, key: str) -> bool:
        """Whether the key is there and not null."""
        return self.value.get(key) is not None

    def __getitem__(self, key: str) -> Node:
        place = f"{self.place}.{key}" if self.place else key
        if key not in self.value:
            raise InputError(f"{place} is missing; add it.")
        return Node(self.value[key], place)

    def get(self, key: str, default: object) -> Node:
        return self[key] if key in self else Node(default, f"{self.place}.{key}".lstrip("."))

    def __iter__(self) -> Iterator[Node]:
        return (Node(item, f"{self.place}[{i}]") for i, item in enumerate(self.as_list()))

    def as_list(self) -> list[Any]:
        if not isinstance(self.value, list):
            self.refuse("give a list, in square brackets")
        return self.value

    def number(self, least: float = 0.0, most: float = MAX_NUMBER) -> float:
        return cast(float, converted(self.value, float, self.place, least, most))

    def number_or(self, key: str, default: float, most: float = MAX_NUMBER) -> float:
        return self[key].number(most=most) if key in self else default

    def whole_number(self, least: int = 0, most: float = 2**62) -> int:
        return cast(int, converted(self.value, int, self.place, least, most))

    def text(self) -> str:
        return cast(str, converted(self.value, str, self.place))

    def flag(self) -> bool:
        return cast(bool, converted(self.value, bool, self.place))

    def field(self, declared: Field) -> Any:
        """This object's value of a plain field, or else the default."""
        if declared.name in self:
            node = self[declared.name]
            return declared.converted(node.value, node.place)
        return declared.default

    def one_of(self, choices: Collection[str]) -> str:
        if self.text() not in choices:
            self.refuse(f"that is not known. {suggest(self.value, choices)}".removesuffix("."))
        return self.text()


def load_document(path: Path, kind: str) -> Node:
    """The top-level object of a JSON file, once its `format` and `version` are seen to fit."""
    root = Node(_parse(read_bytes(path))).fields()
    if "format" not in root.value:
        raise InputError(f'format is missing; an rfldp file of this kind has "format": "{kind}".')
    if root.value["format"] != kind:
        root["format"].refuse(f"a file with format {kind!r} is needed here")
    if root["version"].whole_number(least=1) > VERSION:
        root["version"].refuse(
            f"the file is from a newer rfldp, and this one reads version {VERSION}. Upgrade rfldp"
        )
    return root


def _parse(data: bytes) -> Any:
    try:
        text = data.decode(unicode_encoding(data))
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"line {line} is not valid UTF-8; save the file as UTF-8.") from None
    text = text.rstrip("\x00\x1a")  # padding that some tools leave
    _check_nesting(text.encode())
    try:
        return json.loads(text, object_pairs_hook=_unique_keys)
    except json.JSONDecodeError as error:
        cut_short = error.pos >= len(text.rstrip()) or error.msg.startswith("Unterminated")
        remedy = "the file ends too early, so get a whole copy" if cut_short else "mend it there"
        raise InputError(
            f"not valid JSON at line {error.lineno}, column {error.colno} ({error.msg}); {remedy}."
        ) from None
    except InputError:
        raise
    except ValueError:
        raise InputError("a number has thousands of digits; shorten it.") from None


def _check_nesting(data: bytes) -> None:
    brackets = np.frombuffer(_STRING.sub(b"", data).translate(None, _NOT_BRACKETS), np.uint8)
    steps = np.where((brackets == ord("[")) | (brackets == ord("{")), np.int8(1), np.int8(-1))
    depth = np.cumsum(steps, dtype=np.int32).max(initial=0)
    if depth > MAX_NESTING:
        raise InputError(
            f"its brackets nest {depth:,} deep, and the limit is {MAX_NESTING}; "
            "check that this is an rfldp file."
        )


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        seen = set()
        for key, _ in pairs:
            if key in seen:
                owner = f" with id {show(fields['id'])}" if "id" in fields else ""
                raise InputError(f"the key {show(key)} stands twice in an object{owner}; keep one.")
            seen.add(key)
    return fields


def stored_text(message: str) -> str:
    """A message as a file holds it, which names flags whichever front end wrote it."""
    return Message(message).worded(as_flag)


def json_number(value: float) -> float | int | None:
    """A float as a file should hold it: null for infinity, and no needless `.0`."""
    if not math.isfinite(value):
        return None
    return int(value) if value == int(value) and abs(value) < 2**53 else float(value)


def json_scalar(value: object) -> object:
    """An option or a count as JSON can hold it: null if it is not finite, text if it is odd."""
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value if isinstance(value, bool | int | float | str | None) else str(value)


def format_document(value: Any, indent: str = "") -> str:
    """JSON with one line for each record or matrix row."""
    inner = indent + " "
    if isinstance(value, list) and value and isinstance(value[0], list | Mapping):
        rows = (format_document(row, inner) if _has_rows(row) else _line(row) for row in value)
        return "[\n" + ",\n".join(inner + row for row in rows) + f"\n{indent}]"
    if isinstance(value, Mapping) and (not indent or any(map(_is_nested, value.values()))):
        items = (f"{inner}{_line(k)}: {format_document(v, inner)}" for k, v in value.items())
        return "{\n" + ",\n".join(items) + f"\n{indent}}}"
    return _line(value)


def _is_nested(value: Any) -> bool:
    return isinstance(value, list | Mapping)


def _has_rows(record: Any) -> bool:
    values = record.values() if isinstance(record, Mapping) else ()
    return any(isinstance(v, list) and v and isinstance(v[0], list) for v in values)


def _line(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False, allow_nan=False)
