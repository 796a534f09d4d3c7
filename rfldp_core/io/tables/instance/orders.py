"""Several rows for one customer: what has to agree among them, and what a sum of them hides."""

import contextlib
import re
from collections import Counter
from collections.abc import Collection, Hashable, Sequence
from datetime import date

import numpy as np

from rfldp_core.domain.arrays import Ints
from rfldp_core.domain.errors import Message, Remedy
from rfldp_core.io.tables.cells.findings import some
from rfldp_core.io.tables.cells.names import COLUMNS, holds_units, is_weighty, key, words
from rfldp_core.io.tables.cells.table import Table

YEAR = re.compile(r"(?<!\d)(?:19|20)\d\d(?!\d)")
_PART_OF_A_YEAR = re.compile(
    r"\b(jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sep(t|tember)?"
    r"|oct(ober)?|nov(ember)?|dec(ember)?|month|quarter|week)(?![a-z])"
    r"|(?<![a-z])(q[1-4]|[mw]\d\d?|wk)\b|\b\d{4}[-/.](0\d|1[0-2]|\d)\b|\b\d\d?[-/.]\d{4}\b"
    r"|\b(19|20)\d\d(0[1-9]|1[0-2])\b",
    re.IGNORECASE,
)
_IN_A_YEAR = {"month": (12,), "quarter": (4,), "week": (52, 53)}
_DAYS_OF_A_YEAR = range(330, 372)  # from the first order to the last


def is_within_a_year(name: str) -> bool:
    """Whether the name of a period or of its column is that of a month, a week or the like."""
    return bool(_PART_OF_A_YEAR.search(name.replace("_", " ")))


def by_months(table: Table) -> str:
    """What to add to the advice to sum a table's rows, if they are for parts of a year."""
    titles = [table.titles[at] for at in table.unread() if is_within_a_year(table.titles[at])]
    said = ". Its rows are by {!r}, and the sum is set against a year's costs"
    return said.format(titles[0]) if titles else ""


def as_year(text: str) -> str:
    """A year that was saved as 2027.0 is 2027. Any other text stays."""
    return text[:4] if YEAR.fullmatch(text.removesuffix(".0")) else text


def groups_of(keys: Sequence[Hashable]) -> Ints:
    """The same number for the same key, counted as they first appear."""
    numbers: dict[Hashable, int] = {}
    return np.array([numbers.setdefault(each, len(numbers)) for each in keys], np.int64)


def fullest_rows(table: Table, group: Ints, names: Collection[str]) -> list[int]:
    """For each group in order, the row that fills most of these columns. The others must agree."""
    columns = {name: table.texts(name) for name in names}
    filled = np.zeros(len(table), np.int64)
    for texts in columns.values():
        filled += list(map(bool, texts))
    order = np.lexsort((-filled, group))
    _, starts, of_row = np.unique(group[order], return_index=True, return_inverse=True)
    fullest = np.empty_like(order)
    fullest[order] = order[starts][of_row]
    for name, texts in columns.items():
        for row, other in enumerate(fullest.tolist()):
            if texts[row] not in ("", texts[other]):
                remedy = f"make it agree with row {table.row_number(other)}, of the same customer"
                table.fault(row, name, remedy)
    return list(order[starts].tolist())


def tell_what_differs(table: Table, sums: Sequence[Ints]) -> None:
    """Warn of each column that says that the rows in one of the `sums` are not alike."""
    for column in table.unread():
        title, texts = table.titles[column], table.texts(column)
        varies = any(len({texts[row] for row in rows.tolist()}) > 1 for rows in sums)
        if "status" in words(title) and len(set(texts)) > 1:
            varies = True  # a cancelled order may be a customer's only one
        advice = varies and _advice(table, column, texts)
        if advice or (varies and not (is_weighty(title) or holds_units(title))):
            table.also_read[column] = "summed over"
        if advice:
            table.warn(
                f": rows are added up although they differ in {title!r} "
                f"({some(list(dict.fromkeys(texts)))}). ",
                advice,
                " If the sum is right, add ",
                Remedy("ignore", value=f"{table.role}.{table.reference(column)}"),
                ".",
            )


def _advice(table: Table, column: int, texts: list[str]) -> Message | None:
    title, header = table.titles[column], table.reference(column)
    said = set(words(title))
    commonest = Counter(filter(None, texts)).most_common(1)[0][0]
    one = Remedy("where", f"{table.role}.{header}", commonest)
    if said & {"date", "day", *_IN_A_YEAR} or all(map(is_within_a_year, set(texts[:50]))):
        times: dict[str, set[str]] = {}
        for period, text in zip(table.texts("period"), texts, strict=True):
            times.setdefault(period, set()).add(text)
        span = max(_span(said, each - {""}) for each in times.values())
        against = "The sum is set against a year's costs and capacities, but "
        return Message(against, span, "; keep one year's rows, or scale it.") if span else None
    for axis in ("product", "period"):
        if key(title) in COLUMNS["demand"][axis] or said & {axis, axis.replace("period", "year")}:
            apart = table.choosing(axis, header)
            return Message(f"To keep the {axis}s apart, add ", apart, "; to keep one, ", one, ".")
    if said & {"status", "type", "category", "scenario", "version"}:
        return Message("To keep just one kind, add ", one, ".")
    return None


def _span(said: set[str], times: set[str]) -> str:
    """What these dates or months cover; "" if that is a year."""
    for part in sorted(said & _IN_A_YEAR.keys()):
        return "" if len(times) in _IN_A_YEAR[part] else f"it covers {len(times)} {part}s"
    with contextlib.suppress(ValueError):
        days = [date.fromisoformat(text[:10]).toordinal() for text in times]
        count = max(days) - min(days) + 1
        return "" if count in _DAYS_OF_A_YEAR else f"it covers {count:,} days"
    return "it may cover more or less than a year"
