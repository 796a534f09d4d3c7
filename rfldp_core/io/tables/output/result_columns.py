"""A sheet of a result, put together column by column, and the sheets of all periods as one."""

import math
from collections.abc import Iterable, Sequence

from rfldp_core.domain.plan import NONE
from rfldp_core.io.result_tables import PLAN_KEYS, not_served
from rfldp_core.io.tables.cells.names import key
from rfldp_core.summary import Wording
from rfldp_core.table import Heading, Kind, Table, Value, lines, table_of


class Columns:
    """Each method adds to the right. Customers and sites are given by position."""

    def __init__(self, words: Wording) -> None:
        self._words, self._problem = words, words.problem
        self._columns: list[tuple[Heading, list[Value]]] = []

    def add(
        self,
        title: str,
        values: Iterable[Value],
        tip: str = "",
        kind: Kind = "number",
        decimals: int | None = None,
    ) -> None:
        self._columns.append((Heading(title, kind, tip, decimals), list(values)))

    def money(self, title: str, values: Iterable[Value], tip: str = "") -> None:
        self.add(self._words.money_header(title), values, tip, "amount", 2)

    def quantity(self, title: str, values: Iterable[Value], tip: str = "") -> None:
        self.add(self._words.quantity_header(title), values, tip, "amount", 2)

    def distance(self, title: str, values: Iterable[float]) -> None:
        cells = ("no road" if math.isinf(value) else value for value in values)
        self.add(self._words.distance_header(title), cells, "", "amount", 1)

    def customers(self, positions: Sequence[int]) -> None:
        self._places("customer", "customer", positions, None)

    def lines(self, positions: Sequence[int]) -> None:
        """Customers, each with its demand line's product."""
        self.customers(positions)
        self.products(self._problem.product[list(positions)].tolist())

    def products(self, positions: Iterable[int]) -> None:
        if products := self._problem.products:
            self.add("product", (products[at].id for at in positions))

    def units(self, title: str, values: Iterable[Value], tip: str = "") -> None:
        """In each row's product's own units."""
        self.add(self._words.units_header(title), values, tip, "amount", 2)

    def sites(self, title: str, positions: Sequence[int], *, serving: bool = False) -> None:
        """Where they are `serving`, no site is spelt out as demand that is not served."""
        self._places("site", title, positions, not_served(self._problem) if serving else None)

    def labels(self, kind: str, positions: Sequence[int]) -> None:
        """The instance's other columns of text."""
        for header, texts in getattr(self._problem, f"{kind}_labels").items():
            if header != "name":
                used = (key(heading.name) for heading, _ in self._columns)
                taken = key(header) in {"", *PLAN_KEYS, *used}
                title = f"label: {header}" if taken else header
                self.add(title, (texts[at] or None for at in positions))

    def sheet(self, name: str) -> Table:
        return table_of(name, self._columns)

    def _places(self, kind: str, title: str, positions: Sequence[int], nobody: Value) -> None:
        ids = getattr(self._problem, f"{kind}_ids")
        self.add(title, (nobody if at == NONE else ids[at] for at in positions))
        if names := getattr(self._problem, f"{kind}_labels").get("name"):
            named = (None if at == NONE else names[at] or None for at in positions)
            self.add("name" if title == "id" else f"{title}_name", named)


def stacked(periods: Iterable[tuple[str, Sequence[Table]]]) -> list[Table]:
    """The tables of each title as one, with the period's id first. A column may be in only some."""
    headings: dict[str, dict[tuple[str, int], Heading]] = {}
    records: dict[str, list[tuple[str, dict[tuple[str, int], Value]]]] = {}
    for period, tables in periods:
        for table in tables:
            header, *rows = lines(table)
            names = [(str(name), header[:at].count(name)) for at, name in enumerate(header)]
            own = [Heading(name) for name, _ in names] if table.sideways else table.columns
            headings.setdefault(table.title, {}).update(zip(names, own, strict=True))
            named = ((period, dict(zip(names, row, strict=True))) for row in rows)
            records.setdefault(table.title, []).extend(named)
    return [
        Table(
            title,
            ["period", *columns.values()],
            [[period, *map(row.get, columns)] for period, row in records[title]],
        )
        for title, columns in headings.items()
    ]
