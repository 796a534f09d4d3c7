"""The reader's messages advise flags. On the load screen those become buttons, menus and fields."""

from __future__ import annotations

import re
from typing import Any, NamedTuple

RATE = "cost_per_distance"

_LABELS = {RATE: "Transport rate", "unit": "Unit of demand"}
_FLAG = re.compile(
    r"--(column|table|set|ignore|percent|skip-rows|decimal|encoding) "
    r"""(?:'([^']+)'|"([^"]+)"|([\w.=/,%-]*[\w%=]))|--(west-positive)"""
)
_PLACEHOLDER = re.compile(r"HEADER|SHEET(_OR_FILE)?|NAME|ROWS")
_MENUS = {"column": "the column's menu", "table": "the table's menu"}


class Advice(NamedTuple):
    text: str
    remedies: list[dict[str, Any]]
    """A button for each flag that the message gives in full."""
    settings: list[str]
    """Those for which it asks for a value."""

    @classmethod
    def of(cls, message: str) -> Advice:
        remedies, settings = {}, []

        def reworded(found: re.Match[str]) -> str:
            flag, argument = found[1] or found[5], found[2] or found[3] or found[4] or ""
            name, _, value = argument.rpartition("=")
            if flag == "set" and value.isupper():
                settings.append(name)
                return f"the field “{label_of(name)}”"
            if _PLACEHOLDER.fullmatch(value):
                return _MENUS.get(flag, found[0])
            label = _button(flag, argument)
            remedies[label] = {"label": label, "fields": {"flag": flag, "argument": argument}}
            return f"“{label}”"

        return cls(_FLAG.sub(reworded, message), list(remedies.values()), settings)


def label_of(setting: str) -> str:
    return _LABELS.get(setting) or setting.replace("_", " ").capitalize()


def _button(flag: str, argument: str) -> str:
    name, _, value = argument.partition("=")
    column = name.partition(".")[2] or name
    labels = {
        "column": f"Read {value} as {column}" if value else f"There is no {column}",
        "table": f"Read {value} as the {name} table" if value else f"There is no {name} table",
        "set": f"Set {name} to {value}",
        "ignore": f"Leave out {argument}",
        "percent": f"Read {column} as percentages",
        "skip-rows": f"Leave out row {value or name}",
        "decimal": f"Read a decimal {argument}",
        "encoding": f"Read it as {argument}",
    }
    return labels.get(flag, "Read longitudes as positive to the west")
