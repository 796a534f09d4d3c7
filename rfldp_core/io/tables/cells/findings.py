"""What a reading has to tell the user: every fault at once, and how things were understood."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from rfldp_core.domain.errors import InputError, InputWarning

MOST_LISTED = 200


class Findings:
    def __init__(self) -> None:
        self.notes: list[str] = []
        self._faults: list[str] = []
        self._unlisted = 0

    def fault(self, message: str) -> None:
        if len(self._faults) >= MOST_LISTED:
            self._unlisted += 1
        elif message not in self._faults:  # one table may be read in two roles
            self._faults.append(message)

    def note(self, message: str) -> None:
        if message not in self.notes:
            self.notes.append(message)

    def warn(self, message: str) -> None:
        """A note that also reaches those who never see the summary."""
        if message not in self.notes:
            warnings.warn(message, InputWarning, stacklevel=2)
        self.note(message)

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Keep an input error as a fault, and go on after the block."""
        try:
            yield
        except InputError as error:
            self.fault(str(error))

    def raise_faults(self) -> None:
        if len(self._faults) == 1:
            raise InputError(self._faults[0])
        if self._faults:
            more = [f"and {self._unlisted:,} more."] if self._unlisted else []
            heading = f"there are {len(self._faults) + self._unlisted:,} things to mend:"
            raise InputError("\n  ".join([heading, *self._faults, *more]))
