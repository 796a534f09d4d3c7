"""A mapping after one correction on the load screen. Each function returns a new one."""

from collections.abc import Mapping
from typing import Any, TypeAlias

from rfldp_core.app.advice import label_of
from rfldp_core.domain.errors import InputError, show
from rfldp_core.io.mapping_file import merged
from rfldp_core.io.tables.instance.settings import parse_settings

Corrections: TypeAlias = Mapping[str, Any]

IGNORED = "ignored"


def with_table(mapping: Corrections, cast: Mapping[str, str], sheet: str, role: str) -> Corrections:
    """`cast` has each role's sheet now. What was said of its columns goes if that changes."""
    tables = mapping.get("tables", {})
    lost = tuple(f"{each}." for each in cast if (cast[each] == sheet) != (each == role))
    rest = {
        **mapping,
        "tables": {each: name for each, name in tables.items() if name != sheet},
        "columns": {k: v for k, v in mapping.get("columns", {}).items() if not k.startswith(lost)},
        "ignore": [x for x in mapping.get("ignore", ()) if x != sheet and not x.startswith(lost)],
    }
    if role == IGNORED:
        return merged(rest, {"ignore": [sheet]})
    return merged(rest, {"tables": {role: sheet}} if role else {})


def with_column(mapping: Corrections, role: str, ref: str, meaning: str) -> Corrections:
    """With no `meaning`, the column is left to the reader again."""
    rest = {
        **mapping,
        "columns": {
            name: header
            for name, header in mapping.get("columns", {}).items()
            if header != ref or not name.startswith(f"{role}.")
        },
        "ignore": [each for each in mapping.get("ignore", ()) if each != f"{role}.{ref}"],
    }
    if meaning == IGNORED:
        return merged(rest, {"ignore": [f"{role}.{ref}"]})
    return merged(rest, {"columns": {f"{role}.{meaning}": ref}} if meaning else {})


def with_setting(mapping: Corrections, name: str, text: str) -> Corrections:
    """An empty text takes the setting away."""
    if name == "decimal":
        return {**mapping, name: text or None}
    rest = {**mapping, "settings": {**mapping.get("settings", {})}}
    rest["settings"].pop(name, None)
    if not text.strip():
        return rest
    try:
        ((name, value),) = parse_settings({name: text}, mapping.get("decimal")).items()
    except InputError as error:
        raise InputError(str(error).replace(f"--set {name}", f"“{label_of(name)}”")) from None
    return merged(rest, {"settings": {name: text if text.isalpha() else value}})


def with_flag(mapping: Corrections, flag: str, argument: str) -> Corrections:
    name, _, value = argument.partition("=")
    match flag:
        case "column":
            role, _, meaning = name.partition(".")
            if value:
                return with_column(mapping, role, value, meaning)
            return merged(mapping, {"columns": {name: ""}})
        case "table":
            return merged(mapping, {"tables": {name: value}})
        case "set":
            return with_setting(mapping, name, value)
        case "skip-rows":
            role, _, rows = argument.rpartition("=")
            rows = ",".join(filter(None, [str(mapping.get("skip_rows", {}).get(role, "")), rows]))
            return merged(mapping, {"skip_rows": {role: rows}})
        case "ignore" | "percent":
            return merged(mapping, {flag: [argument]})
        case "decimal" | "encoding" | "west-positive":
            return {**mapping, flag.replace("-", "_"): argument or True}
    raise InputError(f"there is no flag {show(flag)} for reading tables.")
