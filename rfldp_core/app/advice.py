"""Errors and warnings in the page's terms: their arguments and remedies become its controls."""

import os
import re
import traceback
from collections.abc import Callable
from typing import Any

from rfldp_core.domain import lookup
from rfldp_core.domain.errors import Argument, Message, Remedy, RfldpError, as_flag
from rfldp_core.domain.fields import Field
from rfldp_core.domain.table_schema import CORE_SETTINGS, all_settings

Request = tuple[str, dict[str, Any]]
"""An action that the page can send, with its fields."""

_MODELS = {
    "facility": "Only hardened sites back others up",
    "link": "Roads fail too, and hardened sites send help",
    "events": "Sites cover for each other, and share customers",
    "network": "Sites cover for each other",
}
OPTIONS = {
    "decimal": "Decimal mark",
    "encoding": "Encoding",
    "format": "File format",
    "capacity": "Capacity of each site",
}
"""The keywords of `read` that take one value, with the labels of their fields."""

_LABELS = {
    "model": "How failures behave",
    "cost_per_distance": "Freight rate",
    "base_cost": "Fixed part of the transport rate",
    "max_distance": "Longest lane",
    "flat_cost": "Flat transport rate",
    "backup_cost_per_distance": "Freight rate of a backup",
    "transfer_cost_per_distance": "Freight rate between sites",
    "supply_cost_per_distance": "Inbound transport rate",
    "primary_cost": "Transport cost",
    "supply_cost": "Inbound transport cost",
    "reliable_cost": "Fixed cost when hardened",
    "reliable_capacity": "Capacity when hardened",
    "failure_probability": "Chance of failure",
    "all_failures": "Chance of every failure",
    "change_cost": "Cost of changing a site",
    "circuity": "Road distance factor",
    "candidates": "New sites to propose",
    "candidates_at": "New sites at",
    "pattern": "New sites are like",
    "period": "Only the period",
}
"""A planner's words for the names that have no label, and are not plain by themselves."""
_BY_HAND = "“Edit the mapping as text”"
_CONTROLS = {
    "settings": "“Other setting”",
    "scale": "“Other setting”",
    "tables": "the table's menu",
    "columns": "the column's menu",
    "ignore": "“Left out on purpose”",
    "where": "“Keep only some rows”",
    **dict.fromkeys(("percent", "skip_rows", "west_positive", "mapping"), _BY_HAND),
    **{keyword: f"“{label}”" for keyword, label in OPTIONS.items()},
}


def label_of(setting: Field | str) -> str:
    if isinstance(setting, str) and "@" in setting:
        bare, who = setting.split("@", 1)
        return f"{label_of(bare)} for {who}"
    if isinstance(setting, str):
        known = CORE_SETTINGS if setting in CORE_SETTINGS else all_settings()  # which is slow
        setting = known.get(setting) or Field(setting, "any", "")
    plain = " ".join(re.split("[_.]", setting.name)).capitalize()
    return setting.label or _LABELS.get(setting.name, plain)


def model_choices() -> dict[str, str]:
    """How failures behave in each model. A plugin's goes by its name."""
    return {each.name: _MODELS.get(each.name, each.name) for each in lookup.all_models()}


def worded(message: object, offered: Callable[[Remedy], object] = lambda _: False) -> str:
    """`offered` says which remedies have a button. Any other points to a field or a menu."""

    def voice(argument: Argument) -> str:
        if isinstance(argument, Remedy) and offered(argument):
            return f"“{action_of(argument)}”"
        if argument.keyword == "settings" and argument.key and not argument.key.isupper():
            value = argument.value if isinstance(argument, Remedy) else None
            value = f"“{_MODELS[value]}”" if argument.key == "model" and value in _MODELS else value
            return f"“{label_of(argument.key)}”{'' if value is None else f' at {value}'}"
        return _CONTROLS.get(argument.keyword) or as_flag(argument)  # a flag of `rfldp app`

    return Message(message).worded(voice)


def advice(message: str, request: Callable[[Remedy], Request | None]) -> dict[str, Any]:
    """The text, and a button for each remedy for which there is a `request` to send."""
    offers = {each: found for each in Message(message).remedies if (found := request(each))}
    buttons = [
        {"label": action_of(each), "action": action, "fields": fields}
        for each, (action, fields) in offers.items()
    ]
    return {"text": worded(message, offers.get), "remedies": buttons}


def message_of(error: Exception) -> str:
    if isinstance(error, RfldpError):
        return worded(error)
    if isinstance(error, MemoryError):
        return "out of memory; try a smaller instance."
    if os.environ.get("RFLDP_TRACEBACK"):
        traceback.print_exception(error)
    return f"that failed with {type(error).__name__}: {error}"


def action_of(remedy: Remedy) -> str:
    """What applying it does, as a button would say."""
    key, value = remedy.key, str(remedy.value)
    column = key.partition(".")[2]
    if (remedy.keyword, key) == ("settings", "model") and value in _MODELS:
        return _MODELS[value]
    return {
        "settings": f"Set {label_of(key).lower()} to {value}",
        "scale": f"Multiply the {label_of(key).lower()} by {value}",
        "tables": f"Read {value} as the {key} table" if value else f"There is no {key} table",
        "columns": f"Read {value} as {column}" if value else f"There is no {column}",
        "ignore": f"Leave out {value}",
        "percent": f"Read {value} as percentages",
        "where": f"Keep only the rows where {column or key} is {value}",
        "skip_rows": f"Leave out row {value}" + (key and f" of the {key}"),
        "decimal": f"Read a decimal {value}",
        "west_positive": "Read longitudes as positive to the west",
    }.get(remedy.keyword, f"Read it as {value}")
