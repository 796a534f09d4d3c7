"""A table on its way to a workbook or a CSV file."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TypeAlias

from attrs import field, frozen

Value: TypeAlias = str | float | None

MONEY = "#,##0.00"
PERCENT = "0.0%"


@frozen(eq=False)
class Sheet:
    name: str
    header: Sequence[str]
    rows: Callable[[], Iterable[Sequence[Value]]]
    """Gives the rows one by one, since there may be millions."""
    formats: Mapping[str, str] = field(factory=dict)
    """Excel's number format by column, or in a table of keys and values by key."""

    @classmethod
    def of(cls, name: str, columns: Mapping[str, Sequence[Value]], **formats: str) -> "Sheet":
        return cls(name, list(columns), lambda: zip(*columns.values(), strict=True), formats)

    @classmethod
    def of_pairs(cls, name: str, pairs: Iterable[tuple[str, Value]], **formats: str) -> "Sheet":
        rows = list(pairs)
        return cls(name, ("key", "value"), lambda: rows, formats)
