"""Errors and warnings in the page's terms: their arguments and remedies become its controls."""

import os
import traceback
from collections.abc import Callable
from typing import Any

from rfldp_core.domain.errors import Argument, Message, Remedy, RfldpError, as_flag
from rfldp_core.domain.fields import Field
from rfldp_core.domain.table_schema import CORE_SETTINGS, all_settings

OPTIONS = {
    "decimal": "Decimal mark",
    "encoding": "Encoding",
    "format": "File format",
    "capacity": "Capacity of each site",
}
"""The keywords of `read` that take one value, with the labels of their fields."""

_BY_HAND = "“Edit the mapping as text”"
_CONTROLS = {
    "settings": "“Other setting”",
    "tables": "the table's menu",
    "columns": "the column's menu",
    "ignore": "“Left out on purpose”",
    **dict.fromkeys(("percent", "skip_rows", "west_positive", "mapping"), _BY_HAND),
    **{keyword: f"“{label}”" for keyword, label in OPTIONS.items()},
}


def label_of(setting: Field | str) -> str:
    if isinstance(setting, str):
        known = CORE_SETTINGS if setting in CORE_SETTINGS else all_settings()  # which is slow
        setting = known.get(setting) or Field(setting, "any", "")
    return setting.label or " ".join(setting.name.split("_")).capitalize()


def worded(message: object, offered: Callable[[Remedy], object] = lambda _: False) -> str:
    """`offered` says which remedies have a button. Any other points to a field or a menu."""

    def voice(argument: Argument) -> str:
        if isinstance(argument, Remedy) and offered(argument):
            return f"“{_button_label(argument)}”"
        if argument.keyword == "settings" and argument.key and not argument.key.isupper():
            value = argument.value if isinstance(argument, Remedy) else None
            return f"“{label_of(argument.key)}”{'' if value is None else f' at {value}'}"
        return _CONTROLS.get(argument.keyword) or as_flag(argument)  # a flag of `rfldp app`

    return Message(message).worded(voice)


def advice(message: str, request: Callable[[Remedy], dict[str, Any] | None]) -> dict[str, Any]:
    """The text, and a button for each remedy for which `request` gives the fields to send."""
    offers = {each: fields for each in Message(message).remedies if (fields := request(each))}
    buttons = [{"label": _button_label(each), "fields": offers[each]} for each in offers]
    return {"text": worded(message, offers.get), "remedies": buttons}


def message_of(error: Exception) -> str:
    if isinstance(error, RfldpError):
        return worded(error)
    if isinstance(error, MemoryError):
        return "out of memory; try a smaller instance."
    if os.environ.get("RFLDP_TRACEBACK"):
        traceback.print_exception(error)
    return f"that failed with {type(error).__name__}: {error}"


def _button_label(remedy: Remedy) -> str:
    key, value = remedy.key, remedy.value
    column = key.partition(".")[2]
    return {
        "settings": f"Set {label_of(key).lower()} to {value}",
        "tables": f"Read {value} as the {key} table" if value else f"There is no {key} table",
        "columns": f"Read {value} as {column}" if value else f"There is no {column}",
        "ignore": f"Leave out {value}",
        "percent": f"Read {value} as percentages",
        "skip_rows": f"Leave out row {value}",
        "decimal": f"Read a decimal {value}",
        "west_positive": "Read longitudes as positive to the west",
    }.get(remedy.keyword, f"Read it as {value}")
