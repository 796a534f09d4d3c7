"""The one way in which the page's fields are read and shown: each in its own unit."""

import math
from typing import Any

from rfldp_core.app.advice import label_of
from rfldp_core.domain.errors import InputError, show
from rfldp_core.domain.fields import Field
from rfldp_core.io.tables.cells.spelling import Kind, Misspelt, parse
from rfldp_core.io.tables.instance.settings import setting_value

SCALE = "scale:"
"""Before a parameter, it names the field that changes that parameter by a percentage."""


def value_typed(declared: Field, text: str, decimal: str | None) -> Any:
    """Only a number such as 1,234 needs the `decimal` mark, which by default is a point."""

    def mark(_seen: str) -> str:
        return "," if decimal == "comma" else "."

    try:
        if declared.table == SCALE:
            return (100 + parse(text.removesuffix("%") or text, Kind(least=-100), mark)) / 100
        if declared.kind == "share":
            share = Kind(least=declared.least, most=declared.most, percent_ok=True)
            return parse(text, share, mark, percent=True)
        return setting_value(declared, text, mark)
    except Misspelt as error:
        remedy: object = error
    if declared.table == SCALE:
        remedy = "give a percentage, such as 20 or -5"
    elif declared.kind == "share":
        remedy = f"give a percentage from {100 * declared.least:g} to {100 * declared.most:g}"
    raise InputError(f"“{label_of(declared)}” is {show(text)}; ", remedy, ".")


def as_typed(declared: Field, value: Any, decimal: str | None) -> str:
    """Thousands are parted by spaces, so that the planner sees how a mark was understood."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list | tuple):
        return "; ".join(as_typed(declared, each, decimal) for each in value)
    if not isinstance(value, int | float):
        return str(value)
    if math.isinf(value):
        return "unlimited"
    if declared.table == SCALE:
        text = f"{100 * value - 100:+.10g}"
    elif declared.kind in ("number", "limit"):
        text = f"{value:,.12g}".replace(",", " ")
    else:
        text = f"{100 * value if declared.kind == 'share' else value:.12g}"
    return text.replace(".", ",") if decimal == "comma" else text
