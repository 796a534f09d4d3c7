"""A table: which of its columns has which meaning, and their values in the problem's units."""

import re
from collections.abc import Collection, Sequence
from functools import cache

import numpy as np

from rfldp_core.domain.arrays import Floats
from rfldp_core.domain.errors import (
    Argument,
    Message,
    Remedy,
    quantity,
    show,
    suggest,
)
from rfldp_core.domain.fields import Field
from rfldp_core.io.tables.cells import spelling
from rfldp_core.io.tables.cells.filtering import keep_rows
from rfldp_core.io.tables.cells.findings import Findings
from rfldp_core.io.tables.cells.grid import Cell, Grid, as_text, is_blank
from rfldp_core.io.tables.cells.header import HeadedGrid
from rfldp_core.io.tables.cells.names import (
    TOTAL,
    Fields,
    Vocabulary,
    contradiction,
    declaration,
    is_weighty,
    key,
    like,
    likely_meanings,
    plain_meaning,
    qualified,
)
from rfldp_core.io.tables.cells.spelling import DecimalMark, Kind, Misspelt
from rfldp_core.io.tables.cells.units import Unit, distinct_currencies, factor_of, times, unit_of
from rfldp_core.protocols import ReadOptions

_MOST_UNREAD = 60
_IGNORED = re.compile(r"[(\[](ignored?|not used|unused)[)\]]", re.IGNORECASE)
_EVERYDAY_WORDS = {
    "customers": ("split",),
    "sites": ("current", "days", "times_a_year"),
    "levels": ("level",),
}
"""Meanings whose names may head a column that is about something else."""
_NO_FIGURES = str.maketrans("", "", "0123456789.,")


class Table(HeadedGrid):
    def __init__(
        self,
        role: str,
        grid: Grid,
        vocabulary: Vocabulary,
        options: ReadOptions,
        findings: Findings,
        labels: Collection[str] = (),
        fields: Fields | None = None,
    ) -> None:
        """`labels` are ids that may head columns. `fields` declare the columns, if not the core."""
        self.vocabulary, self.fields = vocabulary, fields
        self.labels = set(map(str.casefold, labels))
        self.labels.update(*(findings.left_out.values() if labels else ()))
        self.role = role
        self.chosen = {
            name.removeprefix(f"{role}."): str(title)
            for name, title in options.columns.items()
            if name.startswith(f"{role}.") and name.removeprefix(f"{role}.") in vocabulary
        }
        meaning = {
            each: self.declared(name) for name, names in vocabulary.items() for each in names
        }
        meaning |= {
            key(title): self.declared(name) for name, title in self.chosen.items() if key(title)
        }
        super().__init__(role, grid, meaning, options, findings, self.labels)
        self.heeds_units = bool(options.settings.get("header_units", True))
        self.remarks = [grid.remark] if grid.remark else []
        self.length = ""
        """The unit of the problem's distances, once that is known."""
        self.addends: dict[str, list[int]] = {}
        self.also_read: dict[int, str] = {}
        """Columns that are put to a use other than those in `found`, with a word for it."""
        self.missing: list[str] = []
        self.is_matrix = False
        self.other_units: list[tuple[Field, str, Unit]] = []
        """The field, text and unit of what is no header: a setting's key, a matrix's corner."""
        self.summary = ""
        """How it was read, where the list of its columns would not say."""
        self.filters: dict[str, int] = {}
        """For each entry of `where` that is applied, its column."""
        self.find_columns()
        self._keep_rows()
        if not (fields and like(role) in ("customers", "sites")):  # columns may yet be joined on
            self.refuse_unknown_choices()

    def declared(self, name: str) -> Field:
        return declaration(self.role, name, self.fields)

    def find_columns(self) -> None:
        """As the user chose, or else by their names, or else `inferred` from their words."""
        self.ignored = {at: "" for at, title in enumerate(self.titles) if _IGNORED.search(title)}
        """The columns that are left out on purpose, each with the item of `ignore` that says so."""
        for item in self.options.ignore:
            for column in self._columns_called(own := item.removeprefix(f"{self.role}.")):
                if own != item or "!" in item or item == self.titles[column]:
                    self.ignored[column] = item
        self.found, named = {}, self.named_columns()
        for name, wanted in self.chosen.items():
            if columns := self._columns_called(wanted):
                self.found[name], *self.addends[name] = columns
        for name in [name for name in self.vocabulary if name in named and name not in self.chosen]:
            free = [column for column in named[name] if column not in self.columns_read()]
            if name in _EVERYDAY_WORDS.get(like(self.role), ()):
                free = [column for column in free if self.can_hold(column, name, wholly=True)]
            if free:
                self.found[name] = free[0]
                self._refuse_twins(name, free)
        inferred = self._inferred_columns()
        found, self.inferred = self.found | inferred, set(inferred)
        self.found = {name: found[name] for name in self.vocabulary if name in found}
        for name in [name for name, wanted in self.chosen.items() if not wanted]:
            self.ignored |= {c: "" for c in named.get(name, [])[:1] if c not in self.used()}

    def named_columns(self) -> dict[str, list[int]]:
        """For each meaning, the columns whose header is one of its names, the likeliest first."""
        ranks: dict[str, list[tuple[str, int]]] = {}
        for name, names in self.vocabulary.items():
            for rank, each in enumerate(dict.fromkeys(names)):
                ranks.setdefault(each, []).append((name, rank))
        ranked: dict[str, list[tuple[int, int]]] = {}
        for column, title in enumerate(self.titles):
            for name, rank in () if column in self.ignored else ranks.get(key(title), ()):
                meant = name
                if (unit := self.unit(column)) != Unit():
                    meant = qualified(self.role, name, title, unit)
                    meant = meant if meant in self.vocabulary else name
                late = 1000 * (self.is_joined(column) + (meant != name))
                ranked.setdefault(meant, []).append((late + rank, column))
        return {name: [column for _, column in sorted(each)] for name, each in ranked.items()}

    def can_hold(self, column: int, name: str, *, wholly: bool = False) -> bool:
        """Whether a column has values, and half of them suit this meaning, or `wholly` all.

        The others are then faults in their cells, and no reason to pass the column over.
        """
        filled = [(at, c) for at, c in enumerate(self.cells(column)[:2000]) if not is_blank(c)]
        if (declared := self.declared(name)).kind == "text":
            return bool(filled)
        percent, values = self.unit(column).percent and declared.kind == "share", []
        kind, misfits, errors = spelling.kind_of(declared), 0, 0
        for position, cell in filled:
            try:
                values.append(spelling.parse(cell, kind, lambda seen: seen, percent))
            except Misspelt:
                texts = self.grid.texts(self.rows[position])
                if as_text(cell).startswith("#"):  # a formula's error says nothing of its kind
                    errors += 1
                elif len(texts) > 1 and not any(map(TOTAL.fullmatch, texts)):
                    misfits += 1
                    if wholly or 2 * misfits > len(filled):
                        return False
        is_tiny = percent and 0 < max(values, default=0) <= 0.01
        return len(values) + errors >= max(misfits, 1) and not is_tiny

    def refuse_unknown_choices(self) -> None:
        """Once the table has all its columns, each that the user names has to be there."""
        self._keep_rows()
        lacking = [
            (wanted, Argument("columns", f"{self.role}.{name}"))
            for name, wanted in self.chosen.items()
            if wanted and name not in self
        ]
        lacking += [(name, Argument("where", f"{self.role}.{name}")) for name in self._unapplied()]
        for wanted, argument in lacking:
            raise self.refusal(
                f"there is no column {show(wanted)}, which ",
                argument,
                f" names. {suggest(wanted, filter(None, self.titles))}",
            )

    def withdraw(self, *names: str) -> None:
        """Give up these columns if they were only inferred. They are then warned of."""
        self.found = {n: at for n, at in self.found.items() if n not in self.inferred & {*names}}

    def require(self, *names: str, advice: str = "") -> None:
        if missing := [name for name in names if name not in self]:
            self.missing += missing
            remedies = map(self.choosing if missing[1:] else self.likely_choice, missing)
            raise self.refusal(
                f"there is no column {' or '.join(missing)}; name it with ",
                Message(" ").join(remedies),
                f", or add it. {suggest(missing[0], filter(None, self.titles))}",
                advice,
            )

    def likely_choice(self, name: str) -> Remedy:
        """The remedy for a missing column, filled in if one stands out and its unit agrees."""
        hints = {
            column: likely_meanings(self.role, self.titles[column], self.fields)
            for column in self.unread()
            if self.can_hold(column, name)
            and not contradiction(self.declared(name), self.unit(column))
        }
        vague = [c for c in hints if not hints[c] and not is_weighty(self.titles[c])]
        vague = [column for column in vague if not self.is_joined(column)]  # its sheet says what
        fits = [column for column in hints if name in hints[column]] or vague
        return self.choosing(name, self.reference(fits[0]) if len(fits) == 1 else None)

    def columns_of(self, name: str) -> list[int]:
        """The column of a meaning, and those that the user adds to it."""
        return [self.found[name], *self.addends.get(name, ())]

    def columns_read(self) -> dict[int, str]:
        return {column: name for name in self.found for column in self.columns_of(name)}

    def used(self) -> set[int]:
        return {*self.columns_read(), *self.also_read}

    def unread(self) -> list[int]:
        """Those of the first columns that are neither read nor left out on purpose."""
        taken = {*self.used(), *self.ignored, *self.filters.values()}
        return [at for at in range(min(len(self.titles), _MOST_UNREAD)) if at not in taken]

    def unit(self, column: str | int) -> Unit:
        return unit_of(self.titles[self._index(column)]) if self.heeds_units else Unit()

    def numbers(
        self, column: str | int, kind: Kind | None = None, barred: Collection[int] = ()
    ) -> Floats:
        """A column's numbers, with NaN where it is empty or absent, and 0 where it has a fault.

        The lanes at the `barred` positions are forbidden, whatever their cells hold.
        """
        name = column if isinstance(column, str) else ""
        if name and name not in self:
            return np.full(len(self), np.nan)
        kind = kind or spelling.kind_of(self.declared(name))
        columns = self.columns_of(name) if name else [self._index(column)]
        parts = [self._numbers(name, each, kind, barred) for each in columns]
        if len(parts) == 1:
            return parts[0]
        return np.where(np.isnan(parts).all(axis=0), np.nan, np.nansum(parts, axis=0))

    def decimal_mark(self, column: str | int) -> DecimalMark:
        """As the user said, or else as the column's other numbers show, or else the table's."""

        @cache
        def mark(seen: str) -> str | None:
            if self.options.decimal:
                return "." if self.options.decimal == "point" else ","
            if shown := spelling.marks_shown(self.cells(column)):
                return shown.pop() if len(shown) == 1 else None
            return self._borrowed_mark(self._index(column), seen)

        return mark

    def _borrowed_mark(self, column: int, seen: str) -> str | None:
        """That of the columns in the same unit, or else of any.

        Coordinates are pasted in with their points, and so may be any point beside semicolons.
        """
        fields = [each for each in map(self.declared, self.found) if each.kind != "text"][:50]
        units = {each.unit for each in fields if self.found[each.name] == column}
        alike, trusted, pasted = set[str](), set[str](), set[str]()
        for each in fields:
            shown = spelling.marks_shown(self.cells(each.name), small=each.most < 1000)
            alike |= shown if each.unit in units else set()
            is_pasted = each.name in ("lat", "lon") or self.grid.separator == ";"
            pasted |= shown & {"."} if is_pasted and not self.grid.points_by_default else set()
            trusted |= shown - pasted
        usual = {"."} if seen == "." and self.grid.points_by_default else set()
        marks = alike or trusted or pasted or usual
        if len(marks) != 1 or (seen in marks and spelling.suggests_thousands(self.cells(column))):
            return None
        if marks is pasted:
            self.warn(
                f": numbers such as 1{seen}234 are read as "
                f"{'a little over one' if seen == '.' else '1234'}, only because other columns "
                "have decimal points. Confirm with ",
                Remedy("decimal", value="point"),
                ", or add ",
                Remedy("decimal", value="comma"),
                ".",
            )
        return next(iter(marks))

    def _unapplied(self) -> dict[str, str]:
        """The entries of `where` that are for this table, and still wait for their column."""
        entries = ((name.partition("."), value) for name, value in self.options.where.items())
        return {
            name: str(value)
            for (role, _, name), value in entries
            if role == self.role and name not in self.filters
        }

    def _keep_rows(self) -> None:
        for name, given in self._unapplied().items():
            headed = [at for at, title in enumerate(self.titles) if key(title) == key(name)]
            meant = [self.found[name]] if name in self and not headed else []
            for column in (meant or self._columns_called(name))[:1]:
                self.filters[name] = column
                keep_rows(self, column, Argument("where", f"{self.role}.{name}"), given)

    def _columns_called(self, wanted: str) -> list[int]:
        """The column that the user names by header or letter, or those in "Rent + Wages"."""
        if not wanted:
            return []
        titles, count, is_sum = self.titles, range(len(self.titles)), " + " in wanted
        for names, sought in (
            (titles, wanted),
            ([as_text(cell) for cell in self.grid.row(self.header)], wanted),
            ([f"{self.sheet_of(c)}!{titles[c]}".casefold() for c in count], wanted.casefold()),
            ([" ".join(title.casefold().split()) for title in titles], wanted.casefold()),
            (list(map(key, titles)), "" if is_sum else key(wanted)),
            (list(map(self.letter, count)), wanted),
        ):
            if sought and sought in names:
                return [names.index(sought)]
        parts = [self._columns_called(part.strip()) for part in wanted.split(" + ") if is_sum]
        return [columns[0] for columns in parts] if all(parts) else []

    def _inferred_columns(self) -> dict[str, int]:
        """The meanings that the words of just one free header fit, if its cells suit them too."""
        fits: dict[str, list[int]] = {}
        taken = {*self.columns_read(), *self.ignored}
        for column, title in enumerate(self.titles[:200]):
            if title and column not in taken and title.casefold() not in self.labels:
                meant = plain_meaning(self.role, title, self.fields)
                if meant in self.vocabulary and meant not in (*self.found, *self.chosen):
                    fits.setdefault(str(meant), []).append(column)
        return {n: c[0] for n, c in fits.items() if len(c) == 1 and self.can_hold(c[0], n)}

    def _refuse_twins(self, name: str, columns: list[int]) -> None:
        twins = [c for c in columns[:2] if key(self.titles[c]) == key(self.titles[columns[0]])]
        by_period_or_product = name == "demand" and len({self.titles[c].lower() for c in twins}) > 1
        if len(twins) == 2 and not (self.is_joined(twins[1]) or by_period_or_product):
            first, second = map(self.letter, twins)
            said = f": columns {first} and {second} are both {name}; remove one, or choose with "
            self.findings.fault(
                Message(self.place(self.header), said, self.choosing(name, first), ".")
            )

    def _numbers(self, name: str, column: int, kind: Kind, barred: Collection[int]) -> Floats:
        cells, mark = self.cells(column), self.decimal_mark(column)
        if len(barred):
            cells = ["" if position in barred else cell for position, cell in enumerate(cells)]
        percent = kind.most <= 1 and kind.percent_ok and self._in_percent(name, mark)
        values = None if percent else spelling.parse_plain(cells, kind, mark)
        if values is None:
            values = np.zeros(len(self))
            for position, cell in enumerate(cells):
                try:
                    values[position] = spelling.parse(cell, kind, mark, percent)
                except spelling.MaybePercent as error:
                    remedy = ", or read the column as percentages with ", self.as_percent(name)
                    self.fault(position, column, error, *remedy)
                except Misspelt as error:
                    self.fault(position, column, error)
            self._doubt_currencies(column, cells)
        factor = factor_of(self.declared(name), self.unit(column), self.length)
        if name and factor != 1 and not (kind.most <= 1 or kind is spelling.TODAY):
            values = np.array([times(value, factor) for value in values.tolist()])
            remark = f"{self.titles[column]!r} multiplied by {quantity(factor)}"
            self.remarks += [] if remark in self.remarks else [remark]
        values[list(barred)] = np.inf
        return values

    def _doubt_currencies(self, column: int, cells: Sequence[Cell]) -> None:
        signs = {text.translate(_NO_FIGURES) for text in set(cells) if isinstance(text, str)}
        named = distinct_currencies(unit_of(sign).currency for sign in signs)
        if len(named) > 1 and self.heeds_units:
            self.findings.warn(
                self.place(self.header, column),
                f" has figures in {' and '.join(named)}, and nothing is converted. "
                "Convert them to one currency.",
            )

    def _in_percent(self, name: str, mark: DecimalMark) -> bool:
        if f"{self.role}.{name}" in self.options.percent:
            return True
        title = self.titles[self.found[name]]
        if not unit_of(title).percent or name in self.chosen:
            return False
        bare = [cell for cell in self.cells(name) if "%" not in as_text(cell)]
        values = spelling.parse_plain(bare, spelling.AMOUNT, mark)
        if values is not None and 0 < np.nanmax(values, initial=0) <= 1:
            said = ": the header says %, but no value is above 1, which is ambiguous; add "
            ways = self.as_percent(name), " for percentages, or ", self.choosing(name, title)
            self.findings.fault(
                Message(self.place(self.header, name), said, *ways, " for fractions.")
            )
        return True
