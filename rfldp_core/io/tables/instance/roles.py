"""Which sheet or file plays which role: as the user chose, or else by name, or else by content."""

from collections.abc import Collection

from rfldp_core.domain import lookup
from rfldp_core.domain.errors import Argument, InputError, Message, Remedy, show, suggest
from rfldp_core.domain.model import Model
from rfldp_core.domain.schema import fields_in
from rfldp_core.domain.table_schema import TABLE_FIELDS
from rfldp_core.io.tables.cells.findings import Findings
from rfldp_core.io.tables.cells.grid import Grid
from rfldp_core.io.tables.cells.header import likely_titles
from rfldp_core.io.tables.cells.names import (
    COLUMNS,
    TABLES,
    Fields,
    Vocabulary,
    key,
    plain_meaning,
    vocabulary_of,
)
from rfldp_core.io.tables.cells.table import Table
from rfldp_core.io.tables.instance.rules import rule_columns
from rfldp_core.io.tables.sources import csv_files
from rfldp_core.io.tables.sources.layouts import RANGE, cell_range, stacked, take_apart
from rfldp_core.io.tables.sources.source import Source, is_aside, role_by_name, stem
from rfldp_core.protocols import ReadOptions

_TELLING = {"customers": {"demand"}, "sites": {"fixed_cost", "reliable_cost"}}
_COORDINATES = {"lat", "lon", "x", "y"}
_PRICES = {"primary", "lane_cost", "cost_per_distance"}


class Roles:
    """The tables of an instance by role, with those that installed models and rules add."""

    def __init__(self, source: Source, options: ReadOptions, findings: Findings) -> None:
        self.source, self.options, self.findings = source, options, findings
        self.of_models = {
            layout.name: (model, layout)
            for model in lookup.all_models()
            for layout in model.tables
            if layout.name not in TABLES
        }
        self.added = {"rules": ("rules", "rule", "constraints", "businessrules")} | {
            role: tuple(map(key, (role, *layout.synonyms)))
            for role, (_, layout) in self.of_models.items()
        }
        """The names of the tables that are known only by their name and columns together."""
        self.fields: dict[str, Fields] = {**TABLE_FIELDS, "rules": rule_columns()}
        for role, (_, layout) in self.of_models.items():
            self.fields[role] = {each.name: each for each in layout.columns}
        self.add_columns_of(lookup.all_models())
        self.sheets: dict[str, str] = {}
        """The sheet that has each role."""
        self.parts: set[str] = set()
        """The sheets that are read as a part of another."""
        self.joined: set[str] = set()
        self.ignored: dict[str, str] = {}
        """The sheets that are left out on purpose, each with the item of `ignore` that says so."""
        self.tables: dict[str, Table] = {}
        """Those that were opened."""
        self.length = ""
        """The unit of the distances from sites to customers, where that is known."""

    def add_columns_of(self, models: list[Model]) -> None:
        """Let the customers and the sites have the fields of just these models."""
        for role in ("customers", "sites"):
            own = {each.name: each for model in models for each in fields_in(role, model)}
            self.fields[role] = {**TABLE_FIELDS[role], **own}

    def assign(self) -> None:
        source = self.source
        if source.find("assignments") and source.find("summary") and not source.find("customers"):
            raise InputError(source.place, ": it holds a plan; give the instance here.")
        take_apart(source, {name for names in self.added.values() for name in names})
        self.ignored = {name: item for item in self.options.ignore for name in self._named(item)}
        for role, name in self.options.tables.items():
            if role not in self.fields:
                raise InputError(
                    Argument("tables"),
                    f": there is no table {show(role)}. {suggest(role, self.fields)}",
                )
            if name:
                self.sheets[role] = self._given(role, str(name))
        for role in self.added:
            for name in self.free():
                if self._is_added(role, name):
                    self._take(role, [name])
        guesses = {name: self._guess(name) for name in self.free()}
        for role in TABLES:
            fits = {name: found[1] for name, found in guesses.items() if found and found[0] == role}
            self._take(role, [name for name in fits if fits[name] == min(fits.values())])
        self._assign_by_content()

    def has(self, role: str) -> bool:
        return role in self.sheets

    def grid(self, role: str) -> Grid:
        return self.source.grid(self.sheets[role])

    def table(self, role: str, grid: Grid, labels: Collection[str] = ()) -> Table:
        fields = self.fields[role]
        table = self.tables[role] = Table(
            role, grid, vocabulary_of(fields.values()), self.options, self.findings, labels, fields
        )
        table.length = self.length
        return table

    def open(
        self, role: str, labels: Collection[str] = (), grid: Grid | None = None
    ) -> Table | None:
        """None if there is no such table, or it has no rows."""
        if not self.has(role):
            return None
        grid = grid or self.grid(role)
        if grid.top_rows() and len(table := self.table(role, grid, labels)):
            return table
        if role not in ("settings", *self.added):
            self.findings.warn(self.emptiness(role))
        return None

    def emptiness(self, role: str) -> Message:
        grid = self.grid(role)
        return Message(
            grid.called,
            f" has no rows, so the plan is made without {role} from a table. Fill it in, or "
            "leave it out on purpose with ",
            Remedy("ignore", value=grid.sheet),
            ".",
        )

    def free(self) -> list[str]:
        """The sheets that have no role, and may be given one."""
        taken = {
            *self.sheets.values(),
            *self.parts,
            *self.joined,
            *self.ignored,
            *self.source.spare,
        }
        return [n for n in self.source.names if n not in taken and not self.is_known(n)]

    def is_known(self, name: str) -> bool:
        """Whether a sheet has a use other than as a table of the instance."""
        return key(self.source.title(name)) in ("scenarios", "help")

    def no_table(self, role: str) -> InputError:
        other = self.sheets.get("sites" if role == "customers" else "customers")
        same = Message(" If they are the same places, add ", Remedy("tables", role, other), ".")
        return InputError(
            self.source.place,
            f": there is no {role} table; say which it is with ",
            Remedy("tables", role, blank="SHEET_OR_FILE"),
            f". Choose from: {', '.join(self.source.names[:30])}.",
            same if other else "",
        )

    def _named(self, item: str) -> list[str]:
        """A sheet or a file, with whatever is within it."""
        name = item if "!" in item else self.source.find(item) or item
        return [each for each in self.source.names if name in (each, each.partition("!")[0])]

    def _given(self, role: str, wanted: str) -> str:
        """The name of what a flag asks for: a sheet, a file, a range, or several joined by +."""
        source = self.source
        if wanted in source.names:
            return wanted
        if " + " in wanted:
            parts = [self._given(role, part.strip()) for part in wanted.split(" + ")]
            self.parts |= set(parts)
            source.add(wanted, lambda: stacked([source.grid(part) for part in parts]))
            return wanted
        if span := RANGE.fullmatch(wanted):
            self.parts.add(sheet := self._given(role, span[1]))
            source.add(wanted, lambda: cell_range(source.whole(sheet), span))
            return wanted
        in_workbook = stem(wanted) != wanted and not wanted.lower().endswith(csv_files.SUFFIXES)
        name = (in_workbook and source.add_file(wanted)) or source.find(wanted)
        if name := name or source.add_file(wanted):
            return name
        raise InputError(
            Argument("tables", role),
            f": {source.place} has no {show(wanted)}. {suggest(wanted, source.names)}",
        )

    def _is_added(self, role: str, name: str) -> bool:
        """A sheet that is named and headed as rfldp writes it may have one column, or none."""
        title = key(self.source.title(name))
        if title == key(role) and {*_titles(self.source.grid(name))} <= self.fields[role].keys():
            return True
        vocabulary = vocabulary_of(self.fields[role].values())
        return title in self.added[role] and len(self._meanings(name, role, vocabulary)) > 1

    def _guess(self, name: str) -> tuple[str, int] | None:
        found = role_by_name(self.source.title(name))
        if found and found[0] in ("costs", "levels") and self._is_about_sites(name, found):
            return "sites", 3
        return found

    def _is_about_sites(self, name: str, found: tuple[str, int]) -> bool:
        """Such as "Handling costs" or "Risk levels", with a row a site."""
        meanings = self._meanings(name, "sites")
        if found[0] == "levels":
            return found[1] > 1 and "cost" not in self._meanings(name, "levels")
        narrow = (grid := self.source.readable(name)) and len(_titles(grid)) == len(meanings) > 1
        return bool(narrow) and "id" in meanings and "customer" not in self._meanings(name, "costs")

    def _take(self, role: str, names: list[str]) -> None:
        if not names or role in self.sheets:
            return
        if role in self.options.tables:  # as left out
            self.ignored |= dict.fromkeys(names, "")
            return
        if len(names) == 1:
            self.sheets[role] = names[0]
            return
        if not (role in _TELLING and self._complement(role, names)):
            raise InputError(
                self.source.place,
                f": {' and '.join(names)} could each be the {role} table; say which it is with ",
                Remedy("tables", role, blank="SHEET_OR_FILE"),
                ", or read the rows of all with ",
                Remedy("tables", role, " + ".join(names)),
                ".",
            )
        located = [name for name in names if self._meanings(name, role) & _COORDINATES]
        self.sheets[role] = (located or names)[0]

    def _complement(self, role: str, names: list[str]) -> bool:
        """Whether these hold different columns of one table, which can be joined."""
        meanings = [self._meanings(name, role) - {"id"} for name in names]
        return sum(map(len, meanings)) == len(set().union(*meanings)) > 0

    def _assign_by_content(self) -> None:
        unnamed = not self.sheets
        for name in [name for name in self.free() if unnamed or name in self.source.titles]:
            meanings = self._meanings(name, "costs")
            if meanings >= {"customer", "site"} and meanings & {*_PRICES, "distance"}:
                self._take("costs" if meanings & _PRICES else "distances", [name])
            elif self._meanings(name, "settings") == {"key", "value"}:
                self._take("settings", [name])
        for role in [role for role in _TELLING if role not in self.sheets]:
            shared = [name for other, name in self.sheets.items() if other in _TELLING]
            free = [name for name in (*shared, *self.free()) if not is_aside(name)] or self.free()
            if len(self.source.names) == 1:
                self.source.grid(self.source.names[0])  # say why it cannot be read
            telling = [name for name in free if self._tells_of(role, name)]
            lone = len(free) == 1 and not role_by_name(self.source.title(free[0]))
            self._take(role, telling or (free if lone else []))

    def _tells_of(self, role: str, name: str) -> bool:
        grid = self.source.readable(name)
        if grid is None:
            return False
        known = {each for column in _TELLING[role] for each in COLUMNS[role][column]} - {"cost"}
        cells = [cell for row in grid.top_rows() for cell in grid.row(row)[:200]]
        return any(key(cell) in known for cell in cells) or any(
            plain_meaning(role, title) in _TELLING[role] and key(title) != "cost"
            for title in _titles(grid)
        )

    def _meanings(self, name: str, role: str, vocabulary: Vocabulary | None = None) -> set[str]:
        grid = self.source.readable(name)
        return set() if grid is None else header_meanings(grid, role, vocabulary)


def header_meanings(grid: Grid, role: str, vocabulary: Vocabulary | None = None) -> set[str]:
    """The meanings that a grid's header would have in this role."""
    known = vocabulary or COLUMNS[role]
    meaning = {each: name for name, names in known.items() for each in names}
    found = (meaning.get(key(title)) or plain_meaning(role, title) for title in _titles(grid))
    return set(filter(None, found))


def _titles(grid: Grid) -> list[str]:
    return list(filter(None, likely_titles(grid, 200)))
