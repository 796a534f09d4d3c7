"""What a reading tells the user, and the options by which the user steers it."""

import re
import warnings
from collections.abc import Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager

import numpy as np
from attrs import define, field

from rfldp_core.analysis.doubts import Headers
from rfldp_core.domain.arrays import Bools
from rfldp_core.domain.errors import (
    Argument,
    InputError,
    InputWarning,
    Message,
    Remedy,
    show,
    suggest,
)
from rfldp_core.io.tables.cells.grid import Grid
from rfldp_core.io.tables.cells.names import Fields
from rfldp_core.protocols import ReadOptions

MOST_LISTED = 200
_MOST_OF_A_CAUSE = 3


@define
class _Cause:
    messages: list[Message] = field(factory=list)
    rows: list[int] = field(factory=list)
    count: int = 0

    def lines(self) -> list[Message]:
        if self.count <= _MOST_OF_A_CAUSE:
            return self.messages
        rows = ", ".join(map(str, self.rows[1:])) + (
            ", ..." if self.count > len(self.rows) else "."
        )
        more = self.messages[0] + f" The same goes for {self.count - 1:,} more"
        return [more + (f", in rows {rows}" if self.rows else ".")]


class Findings:
    def __init__(self, *, quiet: bool = False) -> None:
        """If `quiet`, whoever reads must pass the `doubts` on; otherwise each is a warning."""
        self.notes: list[str] = []
        self.doubts: list[Message] = []
        self.needed: dict[str, str] = {}
        """The settings that would make up for something missing, each with a phrase."""
        self.left_out: dict[str, set[str]] = {}
        """By kind, such as "site", the ids whose rows the user leaves out, in lower case."""
        self.headers = Headers()
        self.passed_over: list[Message] = []
        """The doubts of whole sheets, which may be the cause of a fault."""
        self._quiet, self._raised = quiet, ""
        self._causes: dict[Hashable, _Cause] = {}

    def fault(self, message: str, cause: Hashable = None, row: int | None = None) -> None:
        """Many faults of one `cause` are told as one."""
        known = self._causes.setdefault(message if cause is None else cause, _Cause())
        if message in known.messages:  # one table may be read in two roles
            return
        known.count += 1
        if known.count <= 2 * _MOST_OF_A_CAUSE:
            known.messages.append(Message(message))
            known.rows += [] if row is None else [row]

    def note(self, message: str) -> None:
        if message not in self.notes:
            self.notes.append(message)

    def warn(self, *parts: object) -> None:
        if (message := Message(*parts)) not in self.doubts:
            self.doubts.append(message)
            if not self._quiet:
                warnings.warn(message, InputWarning, stacklevel=2)

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Keep an input error as a fault, unless it repeats the others, and go on."""
        try:
            yield
        except InputError as error:
            if error.message != self._raised:
                self.fault(error.message)

    @property
    def faults(self) -> list[Message]:
        return [line for cause in self._causes.values() for line in cause.lines()]

    def raise_faults(self) -> None:
        faults = self.faults
        untold = [each for each in self.passed_over if not any(each in fault for fault in faults)]
        try:
            raise_all(faults, untold)
        except InputError as error:
            self._raised = error.message
            raise


def raise_all(faults: Sequence[str], remarks: Sequence[str] = ()) -> None:
    if not faults:
        return
    heading = [f"there are {len(faults):,} things to mend:"] if faults[1:] else []
    more = [f"and {len(faults) - MOST_LISTED:,} more."] if len(faults) > MOST_LISTED else []
    listed = Message("\n  ").join([*heading, *faults[:MOST_LISTED], *more])
    raise InputError(listed, *("\nAlso, " + each for each in remarks[:MOST_LISTED]))


def some(names: Sequence[str], most: int = 3) -> str:
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(map(repr, names[:most])) + more


def check_options(options: ReadOptions, roles: Mapping[str, Fields]) -> None:
    """Refuse a flag that would have no effect on tables in these roles."""
    columns = {f"{role}.{name}": each for role in roles for name, each in roles[role].items()}
    shares = [
        name
        for name, each in columns.items()
        if each.kind == "share" or (name.startswith("rules.") and each.kind in ("number", "any"))
    ]
    for option, given, known in (
        ("columns", options.columns, columns),
        ("percent", options.percent, shares),
        ("skip_rows", [role for role in options.skip_rows if role], roles),
        ("where", [name.partition(".")[0] for name in options.where], roles),
        ("decimal", [options.decimal] if options.decimal else [], ["point", "comma"]),
    ):
        for name in given:
            if name not in known:
                raise InputError(
                    Argument(option), f" cannot take {show(name)}. {suggest(str(name), known)}"
                )


def setting(name: str, value: str) -> Remedy:
    return Remedy("settings", name, value)


def either(name: str, *values: str) -> Message:
    """A setting with each of its values, for the user to pick one."""
    return Message(" or ").join(setting(name, value) for value in values)


def ignoring(item: str) -> Message:
    return Message("To leave it out on purpose, add ", Remedy("ignore", value=item), ".")


def skipped_rows(options: ReadOptions, role: str, grid: Grid) -> Bools:
    skipped = np.zeros(grid.height, dtype=bool)
    spans = ",".join(str(options.skip_rows.get(name, "")) for name in (role, ""))
    if spans == ",":
        return skipped
    numbers = np.arange(grid.height) + grid.first_row
    if grid.origin is not None:
        cells = (grid.source(row, 0) for row in range(grid.height))
        numbers = np.array([own.first_row + row for own, row, _ in cells])
    for span in filter(None, spans.replace(" ", "").split(",")):
        match = re.fullmatch(r"([0-9]{1,9})(?:-([0-9]{1,9}))?", span)
        if not match:
            raise InputError(
                Argument("skip_rows"), f" has {show(span)}; give row numbers, such as 3,10-12."
            )
        first, last = sorted(map(int, match.groups(match[1])))
        skipped |= (numbers >= first) & (numbers <= last)
    return skipped
