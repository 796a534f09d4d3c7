"""A table on its way to a workbook or a CSV file."""

import math
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import TypeAlias

from attrs import field, frozen

from rfldp_core.domain.arrays import Floats

Value: TypeAlias = str | float | None

MONEY = "#,##0.00"
PERCENT = "0.0%"
SMALL_PERCENT = "0.000%"
TEXT = "@"


@frozen(eq=False)
class Sheet:
    """A CSV file holds the header and the rows. The rest is for workbooks."""

    name: str
    header: Sequence[str]
    rows: Callable[[], Iterable[Sequence[Value]]]
    """Gives the rows one by one, since there may be millions."""
    formats: Mapping[str, str] = field(factory=dict)
    """Excel's number format by column."""
    row_formats: Mapping[str, str] = field(factory=dict)
    """The same by a row's first cell, for a table whose rows are measures."""
    tips: Mapping[str, str] = field(factory=dict)
    """What a column means, shown on its header."""
    alerts: Collection[str] = ()
    """The first cells of the rows that must not be overlooked."""
    pictures: Sequence[tuple[str, bytes]] = ()
    """Titles and PNG files, to go below the rows."""

    @classmethod
    def of(cls, name: str, columns: Mapping[str, Sequence[Value]], **formats: str) -> "Sheet":
        return cls(name, list(columns), lambda: zip(*columns.values(), strict=True), formats)

    @classmethod
    def of_pairs(cls, name: str, pairs: Iterable[tuple[str, Value]], **formats: str) -> "Sheet":
        rows = list(pairs)
        return cls(name, ("key", "value"), lambda: rows, row_formats=formats)


def finite(values: Floats) -> list[Value]:
    """The numbers as cells, which are empty for infinity and NaN."""
    return [value if math.isfinite(value) else None for value in values.tolist()]
