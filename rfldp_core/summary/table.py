"""A table in words, which the summary prints and the report lays out."""

import math
from collections.abc import Iterable, Sequence

from attrs import frozen

from rfldp_core.formatting import amount, text_table

Column = tuple[str, Sequence[str]]


@frozen
class Table:
    """The first `left` columns hold text, and the rest figures."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    left: int = 1
    notes: Sequence[str] = ()

    def __str__(self) -> str:
        return "\n".join(
            [self.title, text_table([self.header, *self.rows], self.left), *self.notes]
        )


def table_of(
    title: str, texts: Iterable[Column], figures: Iterable[Column], notes: Iterable[str] = ()
) -> Table:
    """From columns under their headers. One that says nothing is left out."""
    left, right = (
        [column for column in group if set(column[1]) - {"", "-"}] for group in (texts, figures)
    )
    columns = [*left, *right]
    rows = list(zip(*(cells for _, cells in columns), strict=True))
    return Table(title, [header for header, _ in columns], rows, len(left), tuple(notes))


def cells(values: Iterable[float | None], missing: str = "-") -> list[str]:
    """Figures with the same decimals: none if they are large or whole."""
    every = list(values)
    known = [abs(each) for each in every if each is not None and math.isfinite(each)]
    largest = max(known, default=0.0)
    decimals = 0 if largest >= 1000 or all(abs(each - round(each)) < 1e-9 for each in known) else 2

    def cell(value: float) -> str:
        return amount(value) if math.isinf(value) or largest < 1 else f"{value:z,.{decimals}f}"

    return [missing if each is None else cell(each) for each in every]
