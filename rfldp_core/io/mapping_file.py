"""A mapping: the keywords of `read` that say how to understand some tables, kept as TOML."""

import json
import math
import os
import re
import tomllib
from collections.abc import Mapping, Sequence
from datetime import date, time
from pathlib import Path
from typing import Any

from rfldp_core.domain.errors import InputError, naming, show, suggest
from rfldp_core.io.files import read_bytes
from rfldp_core.io.tables.sources.csv_files import Decoder

_SINGLE = {"decimal": str, "encoding": str, "west_positive": bool}
_LISTS = ("ignore", "percent")
_SECTIONS = ("tables", "columns", "where", "skip_rows", "settings")


def read_mapping(given: str | os.PathLike[str] | Mapping[str, Any]) -> dict[str, Any]:
    if isinstance(given, Mapping):
        with naming("mapping"):
            return _checked(given)
    with naming(Path(given)):
        return parse_mapping(Decoder(None).decode(read_bytes(Path(given)))[0])


def parse_mapping(text: str) -> dict[str, Any]:
    try:
        return _checked(tomllib.loads(re.sub(r"\r\n?", "\n", text)))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(
            f"it is not valid TOML: {error}. Put each header in straight quotes, as in "
            'demand = "Tonnes"; `rfldp inspect` can write an example.'
        ) from None


def merged(mapping: Mapping[str, Any], keywords: Mapping[str, Any]) -> dict[str, Any]:
    """The mapping after those keywords of `read` that add to it or override it."""
    both: dict[str, Any] = {}
    for name in _SINGLE:
        both[name] = keywords.get(name) or mapping.get(name)
    for name in _LISTS:
        own = keywords.get(name) or ()
        both[name] = (*mapping.get(name, ()), *([own] if isinstance(own, str) else own))
    for name in _SECTIONS:
        both[name] = {**mapping.get(name, {}), **(keywords.get(name) or {})}
    return both


def mapping_text(
    mapping: Mapping[str, Any], comments: Mapping[str, Sequence[str]] | None = None
) -> str:
    """`comments` are lines for the end of each section, such as "settings" or "columns.sites"."""
    comments = comments or {}
    sections: dict[str, dict[str, Any]] = {
        "": {name: mapping[name] for name in (*_SINGLE, *_LISTS) if mapping.get(name)},
        "tables": dict(mapping.get("tables", {})),
    }
    for name, header in mapping.get("columns", {}).items():
        role, _, meaning = name.partition(".")
        sections.setdefault(f"columns.{role}", {})[meaning] = header
    sections |= {name: {} for name in comments if name not in sections}
    sections |= {name: dict(mapping.get(name, {})) for name in _SECTIONS[2:]}
    blocks = []
    for title, entries in sections.items():
        lines = [f"{_key(name)} = {toml_value(value)}" for name, value in entries.items()]
        lines += [f"# {' '.join(line.split())}" for line in comments.get(title, ())]
        if lines:
            blocks.append("\n".join([f"[{title}]", *lines] if title else lines))
    return "\n\n".join(blocks) + "\n"


def toml_value(value: Any) -> str:
    if value is None or (isinstance(value, float) and math.isinf(value)):
        return '"unlimited"'
    if isinstance(value, date | time) or value != value:
        value = str(value)
    return json.dumps(value, ensure_ascii=False, default=float).replace("\x7f", "\\u007f")


def _key(name: str) -> str:
    return name if re.fullmatch(r"[\w-]+", name, re.ASCII) else toml_value(name)


def _checked(given: Mapping[str, Any]) -> dict[str, Any]:
    known, mapping = (*_SECTIONS, *_LISTS, *_SINGLE), {}
    for name, value in given.items():
        if name not in known:
            raise InputError(f"there is no section {show(name)}. {suggest(str(name), known)}")
        if value is None:
            continue
        if name in _SECTIONS and isinstance(value, Mapping):
            value = _flat(name, value)
        elif name in _LISTS and isinstance(value, str | list | tuple):
            value = [value] if isinstance(value, str) else list(map(str, value))
        elif not isinstance(value, _SINGLE.get(name, ())):
            form = "text in quotes" if _SINGLE.get(name) is str else "true or false"
            form = (
                "a list" if name in _LISTS else f"a [{name}] section" if name in _SECTIONS else form
            )
            raise InputError(f"{name} is {show(value)}; give {form}.")
        mapping[name] = value
    return mapping


def _flat(section: str, entries: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for name, value in entries.items():
        if section in ("columns", "where") and isinstance(value, Mapping) and not prefix:
            flat |= _flat(section, value, f"{name}.")
        elif section == "where" and isinstance(value, list):
            flat[f"{prefix}{name}"] = ",".join(map(str, value))
        elif isinstance(value, Mapping | list):
            above = " Move it above the first section." if name in _LISTS else ""
            raise InputError(f"{section}.{prefix}{name} is {show(value)}; give one value.{above}")
        else:
            flat[f"{prefix}{name}"] = value if section == "settings" else str(value)
    return flat
