"""What a reading has to tell the user: its faults by cause, its doubts, and what it understood."""

import warnings
from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager

from attrs import define, field

from rfldp_core.domain.errors import InputError, InputWarning, Message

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
        self._quiet = quiet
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
        """Keep an input error as a fault, and go on after the block."""
        try:
            yield
        except InputError as error:
            self.fault(error.message)

    @property
    def faults(self) -> list[Message]:
        return [line for cause in self._causes.values() for line in cause.lines()]

    def raise_faults(self) -> None:
        raise_all(self.faults)


def raise_all(faults: Sequence[str]) -> None:
    if len(faults) == 1:
        raise InputError(faults[0])
    if faults:
        more = [f"and {len(faults) - MOST_LISTED:,} more."] if len(faults) > MOST_LISTED else []
        heading = f"there are {len(faults):,} things to mend:"
        raise InputError(Message("\n  ").join([heading, *faults[:MOST_LISTED], *more]))


def some(names: Sequence[str], most: int = 3) -> str:
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(map(repr, names[:most])) + more
