"""The map's script and the styles that every page shares, as plain text."""

from pathlib import Path

from rfldp_core.report import palette
from rfldp_core.report.layout import OUTLINES

_STATIC = Path(__file__).with_name("static")
_SCRIPTS = ("viewport", "sheet", "paint", "markers", "details", "choices", "map")
_COLOURS = {
    "ink": palette.INK,
    "muted": palette.MUTED,
    "rule": palette.GRID,
    "reliable": palette.RELIABLE_COLOUR,
    "unreliable": palette.UNRELIABLE_COLOUR,
    "transfer": palette.TRANSFER_COLOUR,
    "supply": palette.SUPPLY_COLOUR,
    "good": palette.GREEN,
    "bad": palette.RED,
    "sea": palette.SEA,
    "land": palette.LAND,
    "border": palette.BORDER,
}


def script() -> str:
    """JavaScript that defines one global, `NetworkMap`; static/map.js says how to use it."""
    parts = "\n".join(static(f"{name}.js") for name in _SCRIPTS)
    return f'var NetworkMap = (() => {{\n"use strict";\n{parts}\nreturn NetworkMap;\n}})();\n'


def styles() -> str:
    """The colours as CSS variables, the look of text, tables and cards, and the map's."""
    colours = " ".join(f"--{name}: {colour};" for name, colour in _COLOURS.items())
    keys = (_key(role, corners) for role, corners in OUTLINES.items())
    return "\n".join([f":root {{ {colours} }}", static("theme.css"), *keys, static("map.css")])


def _key(role: str, corners: list[list[float]]) -> str:
    points = ",".join(f"{50 + 45 * x:g}% {50 + 45 * y:g}%" for x, y in corners)
    look = "width: 14px; height: 14px; margin-right: 5px; border-radius: 0"
    return f".key.{role} {{ {look}; clip-path: polygon({points}); }}"


def static(name: str) -> str:
    return (_STATIC / name).read_text(encoding="utf-8")
