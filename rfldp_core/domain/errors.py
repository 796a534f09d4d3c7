"""Errors and warnings, which carry their place and their remedies as data.

A `Message` is text made of parts. Each front end words the parts that name an argument in its own
terms: Python as keywords, the command line as flags, and the app as controls.
"""

from __future__ import annotations

import copy
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, Self, TypeAlias

_FLAGS = {"settings": "--set", "tables": "--table", "columns": "--column"}
OWN_FLAGS = ("years", "growth", "discount", "period", "candidates")
"""The settings that have a flag and a keyword of their own name."""
_LISTS = ("ignore", "percent", "open", "close", "harden")


class Place(str):
    """Where something stands in the input: in words, and as a `source`, a `row` and a `column`.

    The source is a file, a sheet or a path into a JSON document.
    """

    source: str
    row: int | None
    column: str

    def __new__(cls, text: str, source: str = "", row: int | None = None, column: str = "") -> Self:
        place = super().__new__(cls, text)
        place.source, place.row, place.column = source or str(text), row, column
        return place


class Argument:
    """An argument that the user gave, or one entry of it. It is the place of a fault in that.

    It is no attrs class or dataclass, because importing either would slow `rfldp --help`.
    """

    __slots__ = ("key", "keyword")

    def __init__(self, keyword: str, key: str = "") -> None:
        self.keyword, self.key = keyword, key

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {as_keyword(self)}>"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Argument) and repr(self) == repr(other)

    def __hash__(self) -> int:
        return hash(repr(self))


class Remedy(Argument):
    """An argument that would mend a fault, as a part of an `InputError`.

    Args:
        keyword: The keyword of `read`, such as "settings".
        key: The entry, where that keyword takes a dict.
        value: What to give. It is left out where the user has to choose.
        blank: A word that stands for the user's choice, such as "COST".

    Example:
        >>> remedy = Remedy("settings", "lost_demand_cost", blank="COST")
        >>> print(InputError("every site can fail; add ", remedy, "."))
        every site can fail; add settings={'lost_demand_cost': COST}.
    """

    __slots__ = ("blank", "value")

    def __init__(
        self, keyword: str, key: str = "", value: str | bool | None = None, *, blank: str = "VALUE"
    ) -> None:
        super().__init__(keyword, key)
        self.value, self.blank = value, blank


Voice: TypeAlias = Callable[[Argument], str]


def as_keyword(argument: Argument) -> str:
    keyword, key = argument.keyword, argument.key
    if not isinstance(argument, Remedy):
        return f"{keyword}[{key!r}]" if key else keyword
    value = argument.blank if argument.value is None else repr(argument.value)
    value = f"{{{key!r}: {value}}}" if key else f"[{value}]" if keyword in _LISTS else value
    return f"{keyword}={value}"


def as_flag(argument: Argument) -> str:
    """A remedy can be pasted into a shell."""
    if argument.keyword == "settings" and argument.key in OWN_FLAGS:
        argument = copy.copy(argument)
        argument.keyword, argument.key = argument.key, ""
    flag = _FLAGS.get(argument.keyword, f"--{argument.keyword.replace('_', '-')}")
    if not isinstance(argument, Remedy) or argument.value is True:
        return f"{flag} {argument.key}".rstrip()
    value = argument.blank if argument.value is None else argument.value
    text = f"{argument.key}={value}" if argument.key else str(value)
    if re.fullmatch(r"[\w.=/,%-]+", text):
        return f"{flag} {text}"
    return f'{flag} "{text}"' if "'" in text else f"{flag} '{text}'"


_voices: list[Voice] = [as_keyword]  # not a context variable, since solvers' threads speak too


@contextmanager
def speaking(voice: Voice) -> Iterator[None]:
    """Word the messages of this process in a front end's terms."""
    _voices.append(voice)
    try:
        yield
    finally:
        _voices.pop()


def voice_in_use() -> Voice:
    return _voices[-1]


class Message(str):
    """Text in the voice of the running front end, which keeps the `parts` that it is made of.

    `+` and `join` keep the parts. An f-string does not, so pass a message on as a part.

    Args:
        given: The pieces: text, other messages, errors and any `Remedy`.

    Example:
        >>> (Message("Add ", rfldp.Remedy("settings", "max_sites")) + ".").remedies[0].key
        'max_sites'
    """

    parts: tuple[str | Argument, ...]
    """Its text, places, arguments and remedies, in order."""

    def __new__(cls, *given: object) -> Self:
        parts = tuple(part for each in given for part in _parts(each))
        message = super().__new__(cls, _worded(parts, _voices[-1]))
        message.parts = parts
        return message

    @property
    def place(self) -> Place | Argument | None:
        """The first place or argument that it names."""
        named = (part for part in self.parts if isinstance(part, Place | Argument))
        return next((part for part in named if not isinstance(part, Remedy)), None)

    @property
    def remedies(self) -> tuple[Remedy, ...]:
        """Each `Remedy` among its parts."""
        return tuple(dict.fromkeys(part for part in self.parts if isinstance(part, Remedy)))

    def worded(self, voice: Voice) -> str:
        """Its text in another front end's voice."""
        return _worded(self.parts, voice)

    def join(self, items: Iterable[object]) -> Message:
        """As for a string, but the items keep their parts."""
        return Message(*[part for item in items for part in (self, item)][1:])

    def __add__(self, other: str) -> Message:
        return Message(self, other)

    def __radd__(self, other: str) -> Message:
        return Message(other, self)

    def __reduce__(self) -> tuple[Any, ...]:
        return Message, self.parts


def _parts(given: object) -> tuple[str | Argument, ...]:
    if isinstance(given, _Told):
        return given.message.parts
    if isinstance(given, Message):
        return given.parts
    return (given if isinstance(given, Place | Argument) else str(given),)


def _worded(parts: Iterable[str | Argument], voice: Voice) -> str:
    return "".join(part if isinstance(part, str) else voice(part) for part in parts)


class _Told(Exception):
    def __init__(self, *parts: object) -> None:
        self.message = Message(*parts)
        super().__init__(str(self.message))

    @property
    def place(self) -> Place | Argument | None:
        """The first place that it names, or None. One in a file has `source`, `row`, `column`."""
        return self.message.place

    @property
    def remedies(self) -> tuple[Remedy, ...]:
        """Each `Remedy` that it offers, the likeliest first."""
        return self.message.remedies


class RfldpError(Exception):
    """The base of every error that rfldp raises on purpose.

    Example:
        >>> issubclass(rfldp.InputError, rfldp.RfldpError)
        True
    """


class InputError(_Told, RfldpError, ValueError):
    """Bad data or a bad argument. The message names the place, the value and the remedy.

    Args:
        parts: The pieces of the message: text, and any `Remedy`.

    Example:
        >>> error = InputError("it has no price; add ", Remedy("settings", "fixed_cost"), ".")
        >>> error.remedies[0].key
        'fixed_cost'
    """


class InputWarning(_Told, UserWarning):
    """Something odd in the input that was read past.

    Args:
        parts: The pieces of the message, as for `InputError`.

    Example:
        >>> print(InputWarning("The sheet ", "Notes", " is not read."))
        The sheet Notes is not read.
    """


@contextmanager
def naming(place: object) -> Iterator[None]:
    """Put a place in front of any `InputError` that is raised inside the `with` block.

    Args:
        place: Where the input stands, such as "events[2]".

    Yields:
        Nothing.

    Example:
        >>> with naming("ports[0]"):
        ...     mask = problem.site_mask(problem.site_ids[:1])
    """
    try:
        yield
    except InputError as error:
        named = place if isinstance(place, Place | Message | Argument) else Place(str(place))
        raise InputError(named, ": ", error) from None


class PluginWarning(UserWarning):
    """A plugin misbehaved, and the work went on without it.

    Example:
        >>> import warnings
        >>> with warnings.catch_warnings(action="error", category=PluginWarning):
        ...     registry = rfldp.Registry()
    """


class SolverError(RfldpError):
    """A solver or plugin failed.

    Args:
        message: What went wrong.
        result: The `Result` of what had been found by then, or None. It is kept as `result`.

    Example:
        >>> SolverError("the solver crashed.", result).result.plan is not None
        True
    """

    def __init__(self, message: str, result: Any = None) -> None:
        super().__init__(message)
        self.result = result


def show(value: object) -> str:
    """A value as a message should quote it: short, and safe to print.

    Args:
        value: Anything.

    Returns:
        Its `repr`, cut to 60 characters.

    Example:
        >>> print(show("Venlo "))
        'Venlo '
    """
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def suggest(name: str, known: Iterable[str], most: int = 15) -> str:
    """The remedy for an unknown name: the nearest known one, and the list if it is short.

    Args:
        name: The name that was given.
        known: The names that exist.
        most: How many of them to list.

    Returns:
        One or two sentences.

    Example:
        >>> print(suggest("venol", ["Venlo", "Lyon"]))
        Did you mean 'Venlo'? Choose from: Venlo, Lyon.
    """
    import difflib  # here, so that `rfldp --help` does without it

    names = list(known)
    by_lower_case = {each.lower(): each for each in names}
    nearest = difflib.get_close_matches(name[:100].lower(), by_lower_case, n=1)
    hint = f"Did you mean {by_lower_case[nearest[0]]!r}? " if nearest else ""
    if not names:
        return "There are none to choose from."
    listed = ", ".join(names[:most]) + (", ..." if len(names) > most else "")
    return f"{hint}Choose from: {listed}."


def quantity(value: float) -> str:
    """A number for people, with thousands separators and enough digits to tell two apart.

    Args:
        value: The number.

    Returns:
        Its text, with up to 12 digits.

    Example:
        >>> quantity(1234.5)
        '1,234.5'
    """
    return f"{value:,.12g}"
