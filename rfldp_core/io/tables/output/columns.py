"""Building a result's sheet column by column, with names beside ids."""

import math
from collections.abc import Iterable, Sequence

import attrs

from rfldp_core.domain.plan import NONE
from rfldp_core.io.plan_tables.layout import PLAN_KEYS, not_served
from rfldp_core.io.tables.cells.names import key
from rfldp_core.io.tables.output.sheet import MONEY, Sheet, Value
from rfldp_core.summary import Wording


class Columns:
    """Each method adds to the right. Customers and sites are given by position."""

    def __init__(self, words: Wording) -> None:
        self._words, self._problem = words, words.problem
        self._columns: dict[str, Sequence[Value]] = {}
        self._formats: dict[str, str] = {}
        self._tips: dict[str, str] = {}

    def add(self, title: str, values: Iterable[Value], pattern: str = "", tip: str = "") -> None:
        self._columns[title] = [
            None if isinstance(value, float) and math.isnan(value) else value for value in values
        ]
        self._formats |= {title: pattern} if pattern else {}
        self._tips |= {title: tip} if tip else {}

    def money(self, title: str, values: Iterable[Value], tip: str = "") -> None:
        self.add(self._words.money_header(title), values, MONEY, tip)

    def quantity(self, title: str, values: Iterable[Value], tip: str = "") -> None:
        self.add(self._words.quantity_header(title), values, MONEY, tip)

    def distance(self, title: str, values: Iterable[float]) -> None:
        cells = ("no road" if math.isinf(value) else value for value in values)
        self.add(self._words.distance_header(title), cells, "#,##0.0")

    def customers(self, positions: Sequence[int]) -> None:
        self._places("customer", "customer", positions, None)

    def sites(self, title: str, positions: Sequence[int], *, serving: bool = False) -> None:
        """Where they are `serving`, no site is spelt out as demand that is not served."""
        self._places("site", title, positions, not_served(self._problem) if serving else None)

    def labels(self, kind: str, positions: Sequence[int]) -> None:
        """The instance's other columns of text."""
        for header, texts in getattr(self._problem, f"{kind}_labels").items():
            if header != "name":
                taken = not key(header) or key(header) in {*PLAN_KEYS, *map(key, self._columns)}
                title = f"label: {header}" if taken else header
                self.add(title, (texts[at] or None for at in positions))

    def sheet(self, name: str) -> Sheet:
        return attrs.evolve(Sheet.of(name, self._columns), formats=self._formats, tips=self._tips)

    def _places(self, kind: str, title: str, positions: Sequence[int], nobody: Value) -> None:
        ids = getattr(self._problem, f"{kind}_ids")
        self.add(title, (nobody if at == NONE else ids[at] for at in positions))
        if names := getattr(self._problem, f"{kind}_labels").get("name"):
            named = (None if at == NONE else names[at] or None for at in positions)
            self.add("name" if title == "id" else f"{title}_name", named)
