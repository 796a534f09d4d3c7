"""What can go wrong, and the helpers that word it."""

import difflib
from collections.abc import Iterable
from typing import Any


class RfldpError(Exception):
    """The base of every error that rfldp raises on purpose."""


class InputError(RfldpError, ValueError):
    """Bad data or a bad argument. The message names the place, the value and the remedy."""


class InputWarning(UserWarning):
    """Something odd in the input that was read past."""


class PluginWarning(UserWarning):
    """A plugin misbehaved, and the work went on without it."""


class SolverError(RfldpError):
    """A solver or plugin failed. `result` is the `Result` of what was found by then, or None."""

    def __init__(self, message: str, result: Any = None) -> None:
        super().__init__(message)
        self.result = result


def show(value: object) -> str:
    """A value as a message should quote it: short, and safe to print."""
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def suggest(name: str, known: Iterable[str], most: int = 15) -> str:
    """The remedy for an unknown name: the nearest known one, and the list if it is short."""
    names = list(known)
    by_lower_case = {each.lower(): each for each in names}
    nearest = difflib.get_close_matches(name[:100].lower(), by_lower_case, n=1)
    hint = f"Did you mean {by_lower_case[nearest[0]]!r}? " if nearest else ""
    if not names:
        return "There are none to choose from."
    listed = ", ".join(names[:most]) + (", ..." if len(names) > most else "")
    return f"{hint}Choose from: {listed}."


def quantity(value: float) -> str:
    """A number for people, with thousands separators and enough digits to tell two apart."""
    return f"{value:,.12g}"
