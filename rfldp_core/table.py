"""The one table of results: typed columns, drawn as text, CSV, HTML, a data frame or a sheet."""

from __future__ import annotations

import csv
import html
import io
import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import IO, Any, Literal, NamedTuple, TypeAlias

from attrs import field, frozen

from rfldp_core.formatting import amount, percent

Value: TypeAlias = str | float | None
Kind: TypeAlias = Literal["text", "warning", "number", "count", "amount", "difference", "percent"]
Column: TypeAlias = tuple[Any, Iterable[Value]]
"""A heading, as `Table` takes it, and its values."""

LONGEST_CELL = 30_000  # characters; a workbook holds little more
FORMULA = re.compile(r"'*[=+\-@]")
"""How a text starts that a spreadsheet would run, or would take for one that is escaped."""


class Heading(NamedTuple):
    """A column. Text may stand among figures, such as "unlimited"; None and NaN are `missing`."""

    name: str
    kind: Kind = "text"
    help: str = ""
    decimals: int | None = None
    """Of figures as people see them. None suits them to the column. CSV always has every digit."""
    missing: str = "-"
    group: str = ""
    """A title that it shares with its neighbours."""

    @property
    def is_text(self) -> bool:
        return self.kind in ("text", "warning")


def _headings(given: Iterable[Any]) -> tuple[Heading, ...]:
    return tuple(Heading(each) if isinstance(each, str) else Heading(*each) for each in given)


@frozen(eq=False)
class Table:
    """A table of results, which every output can draw.

    Args:
        title: Its heading, and the name of its sheet or CSV file.
        columns: Each is a name, for text, or `(name, kind)`, or `(name, kind, help)`. A kind is
            "text", "count", "amount", "difference", "percent" (of 1) or a plain "number".
        rows: Lists of values, or a function that gives them one by one. None is not known.
        notes: Sentences to go below it.
        sideways: Whether to draw each column as a line, as for a few things with many figures.

    Example:
        >>> print(Table("Docks", ["Site", ("Used", "percent")], [["Venlo", 0.85]]))
        Docks
          Site   Used
          Venlo   85%
    """

    title: str
    columns: tuple[Heading, ...] = field(converter=_headings)
    _rows: Sequence[Sequence[Value]] | Callable[[], Iterable[Sequence[Value]]] = ()
    notes: Sequence[str] = ()
    sideways: bool = False

    def __iter__(self) -> Iterator[Sequence[Value]]:
        return iter(self._rows() if callable(self._rows) else self._rows)

    def __str__(self) -> str:
        return "\n".join(filter(None, [self.title, *aligned(self), *self.notes]))

    def to_csv(self) -> str:
        """The header and the rows, with every digit, and no text that would run as a formula."""
        text = io.StringIO()
        write_csv(self, text, line_end="\n")
        return text.getvalue()

    def to_html(self) -> str:
        """A `<table>` of the figures as people see them, with all text escaped."""
        return html_of(self)

    def to_frame(self) -> Any:
        """A pandas data frame of the values. It needs pandas."""
        import pandas

        return pandas.DataFrame(list(self), columns=[each.name for each in self.columns])

    _repr_html_ = to_html


def table_of(
    title: str,
    columns: Iterable[Column],
    *,
    without_empty: bool = False,
    **rest: Any,
) -> Table:
    """From pairs of a heading and its values. `without_empty` leaves out a column that has none."""
    filled = [(heading, list(values)) for heading, values in columns]
    filled = [each for each in filled if not without_empty or set(each[1]) - {None, ""}]
    rows = list(zip(*(values for _, values in filled), strict=True))
    return Table(title, [heading for heading, _ in filled], rows, **rest)


def pairs_table(title: str, pairs: Iterable[tuple[Any, Value]]) -> Table:
    """A line for each pair of a heading and its value, under the header `key` and `value`."""
    return table_of(title, ((h, [v]) for h, v in [("key", "value"), *pairs]), sideways=True)


def lines(table: Table) -> Iterator[Sequence[Value]]:
    """The values as they are laid out, with the header first."""
    names = [each.name for each in table.columns]
    if table.sideways:
        yield from zip(names, *table, strict=True)
    else:
        yield names
        yield from table


def texts(table: Table) -> list[Sequence[str]]:
    """`lines` as people see them."""
    rows = list(table)
    columns = [
        [each.name, *_shown(each, [row[at] for row in rows])]
        for at, each in enumerate(table.columns)
    ]
    return list(columns if table.sideways else zip(*columns, strict=True))


def text_columns(table: Table) -> list[bool]:
    """Which columns of `lines` hold text, and so stand to the left."""
    return [True, *(False for _ in table)] if table.sideways else [c.is_text for c in table.columns]


def aligned(table: Table) -> list[str]:
    """`texts` as indented lines."""
    rows, left = texts(table), text_columns(table)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    patterns = [
        f"{'<' if is_text else '>'}{width}" for is_text, width in zip(left, widths, strict=True)
    ]
    return ["  ".join(["", *map(format, row, patterns)]).rstrip() for row in rows]


def html_of(
    table: Table, style: str = "", before: Sequence[str] = (), after: Sequence[str] = ()
) -> str:
    """`texts` as a `<table>` of the class `style`.

    `before` is markup for the start of each row, and `after` that of one more column, from its
    header down. Neither is escaped.
    """
    header, *rows = ([html.escape(text) for text in line] for line in texts(table))
    sides = [' class="text"' * is_text for is_text in text_columns(table)]
    more = '<{} class="text more">{}' if after else ""
    parts = [f'<table class="{style}"><thead><tr>']
    parts += [f'<th{side} scope="col">{name}' for side, name in zip(sides, header, strict=True)]
    parts += [more.format("th", *after[:1]), "</thead><tbody>"]
    groups = [html.escape(each.group) for each in table.columns]
    for at, (first, *rest) in enumerate(rows):
        if table.sideways and groups[at + 1] not in ("", groups[at]):
            parts.append(f'<tr class="group"><th class="text" scope="rowgroup">{groups[at + 1]}')
            parts.append(f'<td colspan="{len(rest)}">')
        parts.append(f'\n<tr><th{sides[0]} scope="row">{before[at] if before else ""}{first}')
        cells = zip(sides[1:], header[1:], rest, strict=True)
        parts += [f'<td{side} data-name="{name}">{text}' for side, name, text in cells]
        parts.append(more.format("td", *after[at + 1 : at + 2]))
    return "".join([*parts, "</tbody></table>"])


def write_csv(table: Table, file: IO[str], line_end: str = "\r\n") -> None:
    csv.writer(file, lineterminator=line_end).writerows(map(csv_cell, row) for row in lines(table))


def csv_cell(value: Value) -> str:
    if isinstance(value, str):
        return f"'{value}" if FORMULA.match(value) else value
    if isinstance(value, int):
        return str(value)
    return "" if value is None or math.isnan(value) else repr(float(value)).removesuffix(".0")


def decimals_of(heading: Heading, values: Iterable[Value]) -> int | None:
    """The same for a whole column: none if its figures are large or whole. None if all are tiny."""
    if heading.decimals is not None or heading.kind in ("count", "percent"):
        return heading.decimals or 0
    sizes = [
        abs(v) for v in values if v is not None and not isinstance(v, str) and math.isfinite(v)
    ]
    if (largest := max(sizes, default=0.0)) < 1:
        return None
    return 0 if largest >= 1000 or all(abs(each - round(each)) < 1e-9 for each in sizes) else 2


def _shown(heading: Heading, values: Sequence[Value]) -> list[str]:
    decimals = decimals_of(heading, values)

    def text(value: Value) -> str:
        if isinstance(value, str):
            return value
        if value is None or math.isnan(value):
            return heading.missing
        if heading.kind == "percent":
            return percent(value, decimals or 0)
        if heading.kind == "number" and heading.decimals is None:
            return f"{value:.12g}"
        figure = (
            amount(value) if decimals is None or math.isinf(value) else f"{value:z,.{decimals}f}"
        )
        is_rise = heading.kind == "difference" and value > 0 and figure.strip("0.")
        return f"+{figure}" if is_rise else figure

    return list(map(text, values))
